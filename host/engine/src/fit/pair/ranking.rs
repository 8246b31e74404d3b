//! Ranks copula families by their fit to one set of pairs.

use rayon::prelude::*;
use sklar_core::copula::{Copula, Rotation};
use sklar_core::optimize::Step;

use super::{FamilySpace, Fit, rough_tau};
use crate::context::Catalog;
use crate::error::{Error, Result, Warnings};
use crate::model::CopulaMember;
use crate::model::spec::copula::rounded;
use crate::optimize::Settings;
use crate::phrase;
use crate::variogram::centred_ranks;

const FEWEST_PAIRS: usize = 5;

/// Spearman's correlation. It is NaN if either list is constant.
pub(crate) fn rank_correlation(u: &[f64], v: &[f64]) -> f64 {
    let (u, v) = (centred_ranks(u), centred_ranks(v));
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    dot(&u, &v) / (dot(&u, &u) * dot(&v, &v)).sqrt()
}

/// The best member of a copula family for some pairs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FamilyFit {
    /// The member.
    pub copula: CopulaMember,
    /// Its Kendall's tau.
    pub tau: f64,
    /// That of the pairs.
    pub log_likelihood: f64,
    /// Akaike's criterion.
    pub aic: f64,
    /// Whether a parameter stopped at its bound.
    pub is_at_bound: bool,
    /// The cost at each iteration.
    pub trace: Vec<Step>,
}

/// Pairs on the uniform scale, in an order that does not depend on that of the rows.
pub(crate) struct PairSample {
    u: Vec<f64>,
    v: Vec<f64>,
    pub rho: f64,
    pub is_ranked: bool,
}

impl PairSample {
    /// Takes values strictly between 0 and 1 as they are, unless `use_ranks`, and any others by their ranks.
    pub fn new(mut pairs: Vec<[f64; 2]>, use_ranks: bool) -> Result<Self> {
        if pairs.len() < FEWEST_PAIRS {
            return Err(Error::new(format!("there are only {} pairs", pairs.len()))
                .remedy(format!("a fit needs at least {FEWEST_PAIRS}")));
        }
        pairs.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
        let use_ranks = use_ranks || pairs.as_flattened().iter().any(|&x| x <= 0.0 || x >= 1.0);
        let [u, v] = [0, 1].map(|side| {
            let values: Vec<f64> = pairs.iter().map(|pair| pair[side]).collect();
            if use_ranks { centred_ranks(&values).iter().map(|rank| rank + 0.5).collect() } else { values }
        });
        let rho = rank_correlation(&u, &v);
        if rho.is_nan() {
            return Err(Error::new("all values of one column are equal").remedy(phrase!("check ", [columns])));
        }
        Ok(Self { u, v, rho, is_ranked: use_ranks })
    }

    /// Every family in `catalog`, in each distinct rotation that can follow the sign of the dependence.
    pub fn suitable_families<'c>(&self, catalog: &'c Catalog) -> Vec<Copula<'c>> {
        let tau = 0.1f64.copysign(self.rho);
        let mut families: Vec<Copula> = Vec::new();
        for family in catalog.copulas() {
            let first = families.len();
            for member in Rotation::ALL.map(|rotation| Copula::start(family).rotated(rotation).with_tau(tau))
            {
                let is_same =
                    |other: &Copula| (other.ln_pdf(0.1, 0.3) - member.ln_pdf(0.1, 0.3)).abs() < 1e-7;
                if member.tau() * tau > 1e-6 && !families[first..].iter().any(is_same) {
                    families.push(member);
                }
            }
        }
        families
    }

    /// The best member of each of `families`, by rising AIC.
    pub fn rank<'c>(
        &self,
        families: &[Copula<'c>],
        settings: &Settings,
        warnings: &mut Warnings,
    ) -> Result<Vec<FamilyFit>> {
        let fit = |&family: &Copula<'c>| {
            Fit::of_pairs(
                FamilySpace::new(family, true).starting_at(rough_tau(self.rho)),
                &self.u,
                &self.v,
                settings,
            )
        };
        let mut fits: Vec<Fit> = families.par_iter().map(fit).collect();
        fits.sort_by(|a, b| a.aic().total_cmp(&b.aic()));
        let best = fits.first().filter(|best| best.ln_likelihood.is_finite()).ok_or_else(|| {
            Error::new("no family has a density at all of these pairs")
                .remedy(phrase!("choose other ", [families]))
        })?;
        let copula = &best.members[0];

        for parameter in &best.at_bounds {
            warnings.add(format!("{parameter} of the best fit, {}, stopped at its bound", rounded(copula)));
        }
        let describe = |fit: Fit| FamilyFit {
            copula: CopulaMember::new(&fit.members[0]),
            tau: fit.members[0].tau(),
            log_likelihood: fit.ln_likelihood,
            aic: fit.aic(),
            is_at_bound: !fit.at_bounds.is_empty(),
            trace: fit.outcome.trace,
        };
        Ok(fits.into_iter().map(describe).collect())
    }
}
