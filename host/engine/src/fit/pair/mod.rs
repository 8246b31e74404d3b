//! Maximum likelihood over the members of copula families.
//!
//! A family's strength is searched as Kendall's tau. That gives every family one scale, on which a random
//! scout is as likely to try weak dependence as strong.

mod ranking;

use sklar_core::Parameter;
use sklar_core::copula::Copula;

pub use self::ranking::FamilyFit;
pub(crate) use self::ranking::{PairSample, rank_correlation};
use crate::error::Warnings;
use crate::optimize::{Outcome, Settings};

/// No fit goes beyond this tau: stronger dependence says that the two values are one.
const STRONGEST: f64 = 0.99;
/// A log-likelihood is settled when an iteration gains less than this.
const TOLERANCE: f64 = 1e-6;

#[derive(Clone, Copy, PartialEq)]
enum Scale {
    Tau,
    Logarithm,
    Plain,
}

/// A family whose members are named by a point in a box.
#[derive(Clone)]
pub(super) struct FamilySpace<'c> {
    template: Copula<'c>,
    axes: Vec<(Scale, Parameter<'c>)>,
}

impl<'c> FamilySpace<'c> {
    /// The members of `template`'s rotated family, starting from it.
    pub fn new(template: Copula<'c>, allow_negative: bool) -> Self {
        let weakest = template.with_tau(if allow_negative { -STRONGEST } else { 0.0 });
        let strongest = template.with_tau(STRONGEST);
        let axis = |(index, parameter): (usize, &Parameter<'c>)| {
            let Parameter { name, lower, upper, .. } = *parameter;
            let value = template.parameters()[index];
            let (scale, [lower, upper, start]) =
                if weakest.parameters()[index] != strongest.parameters()[index] {
                    (Scale::Tau, [weakest.tau(), strongest.tau(), template.tau()])
                } else if lower > 0.0 && upper > 100.0 * lower {
                    (Scale::Logarithm, [lower, upper, value].map(libm::log))
                } else {
                    (Scale::Plain, [lower, upper, value])
                };
            (scale, Parameter::new(name, lower, upper, start.max(lower).min(upper)))
        };
        Self { template, axes: template.family().parameters().iter().enumerate().map(axis).collect() }
    }

    pub fn starting_at(&self, tau: f64) -> Self {
        let mut search = self.clone();
        for (_, axis) in search.axes.iter_mut().filter(|(scale, _)| *scale == Scale::Tau) {
            axis.start = tau.max(axis.lower).min(axis.upper);
        }
        search
    }

    /// The member at the first of `coordinates`, which it takes.
    fn member(&self, coordinates: &mut impl Iterator<Item = f64>) -> Copula<'c> {
        let (family, mut values, mut tau) = (self.template.family(), *self.template.parameters(), None);
        for ((index, (scale, _)), x) in self.axes.iter().enumerate().zip(coordinates) {
            let bounds = family.parameters()[index];
            match scale {
                Scale::Tau => tau = Some(x),
                Scale::Logarithm => values[index] = libm::exp(x).clamp(bounds.lower, bounds.upper),
                Scale::Plain => values[index] = x,
            }
        }
        let member =
            Copula::new(family, &values).map_or(self.template, |new| new.rotated(self.template.rotation()));
        tau.map_or(member, |tau| member.with_tau(tau))
    }
}

/// The best member of each of some families.
pub(super) struct Fit<'c> {
    pub members: Vec<Copula<'c>>,
    pub ln_likelihood: f64,
    /// The names of the parameters that stopped at a bound.
    pub at_bounds: Vec<&'c str>,
    pub outcome: Outcome,
}

impl<'c> Fit<'c> {
    /// Maximises `ln_likelihood` over one member of each of `searches`.
    pub fn new(
        searches: &[FamilySpace<'c>],
        settings: &Settings,
        ln_likelihood: impl Fn(&[Copula<'c>]) -> f64,
    ) -> Self {
        let members = |x: &[f64]| {
            let mut coordinates = x.iter().copied();
            searches.iter().map(|search| search.member(&mut coordinates)).collect::<Vec<_>>()
        };
        let bounds: Vec<Parameter> =
            searches.iter().flat_map(|search| &search.axes).map(|axis| axis.1).collect();
        let outcome = settings
            .clone()
            .with_tolerance(TOLERANCE)
            .minimize(&bounds, &mut |x: &[f64]| -ln_likelihood(&members(x)));
        let stopped = bounds.iter().zip(&outcome.x).filter(|&(bounds, x)| {
            (x - bounds.lower).min(bounds.upper - x) <= 1e-5 * (bounds.upper - bounds.lower)
        });
        let at_bounds = stopped.map(|(bounds, _)| bounds.name).collect();
        Self { members: members(&outcome.x), ln_likelihood: -outcome.cost, at_bounds, outcome }
    }

    /// The best member of one family for the pairs of `u` and `v`.
    pub fn of_pairs(search: FamilySpace<'c>, u: &[f64], v: &[f64], settings: &Settings) -> Self {
        Self::new(&[search], settings, |members| {
            let mut terms = vec![0.0; u.len()];
            members[0].ln_pdf_each(u, v, &mut terms);
            terms.iter().sum()
        })
    }

    pub fn aic(&self) -> f64 {
        2.0 * (self.outcome.x.len() as f64 - self.ln_likelihood)
    }
}

/// Roughly the tau that goes with a rank correlation: near enough to start a search from.
pub(super) fn rough_tau(rank_correlation: f64) -> f64 {
    if rank_correlation.is_nan() {
        0.0
    } else {
        libm::asin(rank_correlation.clamp(-1.0, 1.0)) / std::f64::consts::FRAC_PI_2
    }
}

/// Says so if a fit by distance has run into the limit on dependence.
pub(super) fn warn_if_strongest(member: &Copula, warnings: &mut Warnings) {
    if member.tau() > STRONGEST - 1e-5 {
        warnings.add(format!(
            "near pairs have nearly identical ranks, so a parameter stopped at its bound (tau = {STRONGEST})"
        ));
    }
}
