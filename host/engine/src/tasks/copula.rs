//! Pair copulas by themselves: their properties, values and draws, and their fit to pairs.

#![deny(missing_docs)]

use rand_core::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;
use sklar_core::copula::Copula;
use sklar_core::special::{exp, integrate};

use crate::context::{Cancellation, Catalog};
use crate::data::Input;
use crate::data::table::Table;
use crate::error::{Error, Result, Warning, Warnings};
use crate::fit::FamilyFit;
use crate::fit::pair::PairSample;
use crate::model::CopulaMember;
use crate::model::spec::copula::parse_families;
use crate::optimize::{OptimizerKind, Settings, Tuning};
use crate::{limits, phrase};

const MOST_DRAWS: usize = 10_000_000;

/// How a copula ties its two variables.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CopulaProperties {
    /// Its family's parameters.
    pub parameters: Vec<(String, f64)>,
    /// Kendall's tau.
    pub tau: f64,
    /// Spearman's rho.
    pub rho: f64,
    /// The coefficient of lower tail dependence.
    pub lower_tail: f64,
    /// That of the upper tail.
    pub upper_tail: f64,
    /// The probability that the two variables are equal.
    pub diagonal_mass: f64,
}

/// A copula at the rows of a table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CopulaValues {
    /// One for each row.
    pub values: Vec<CopulaValue>,
    /// What was amiss.
    pub warnings: Vec<Warning>,
}

/// A copula at one point.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CopulaValue {
    /// The first variable.
    pub u: f64,
    /// The second.
    pub v: f64,
    /// The distribution function.
    pub cdf: f64,
    /// The density, apart from any mass on the diagonal.
    pub pdf: f64,
    /// The distribution function of v given u.
    pub h: f64,
}

/// How to fit copula families to pairs.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PairFitOptions {
    /// The two columns. The default is `u` and `v`, or the table's only two.
    pub columns: Vec<String>,
    /// Families joined by commas. The default is all, in every rotation that suits the pairs.
    pub families: Option<String>,
    /// Whether to use ranks even if all values lie strictly between 0 and 1.
    pub ranks: bool,
    /// How parameters are searched for.
    pub optimizer: OptimizerKind,
    /// The optimiser's settings.
    pub tuning: Tuning,
}

/// Copula families, ranked by their fit to pairs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PairFit {
    /// The complete pairs, as they were given.
    pub pairs: Vec<[f64; 2]>,
    /// Whether their ranks were fitted.
    pub is_ranked: bool,
    /// Their rank correlation.
    pub rho: f64,
    /// The best member of each family, by rising AIC. There is at least one.
    pub families: Vec<FamilyFit>,
    /// What was amiss.
    pub warnings: Vec<Warning>,
}

/// The properties of `copula`.
pub fn properties(copula: &Copula<'_>) -> CopulaProperties {
    CopulaProperties {
        parameters: CopulaMember::new(copula).parameters,
        tau: copula.tau(),
        rho: copula.rho(),
        lower_tail: copula.lower_tail(),
        upper_tail: copula.upper_tail(),
        diagonal_mass: integrate(|u| copula.atom(u), 0.0, 1.0, 1e-10),
    }
}

/// The values of `copula` at the columns `u` and `v` of a table.
pub fn evaluate(copula: &Copula<'_>, at: &Input, warnings: &mut Warnings) -> Result<CopulaValues> {
    let table = at.table(warnings)?;
    let column = |name: &str| {
        let column = table.column(name)?;
        let cell = |row| match table.number(row, column)? {
            Some(value) if (0.0..=1.0).contains(&value) => Ok(value),
            _ => Err(table
                .cell_error(row, column, "is not a number from 0 to 1")
                .remedy("a copula takes probabilities, such as ranks over n + 1")),
        };
        (0..table.len()).map(cell).collect::<Result<Vec<f64>>>()
    };
    let (u, v) = (column("u")?, column("v")?);
    if copula.atom(0.5) > 0.0 {
        warnings.add("this copula has mass on the diagonal, where h jumps; pdf is the density of the rest");
    }
    let value = |(&u, &v): (&f64, &f64)| CopulaValue {
        u,
        v,
        cdf: copula.cdf(u, v),
        pdf: exp(copula.ln_pdf(u, v)),
        h: copula.h(u, v),
    };
    Ok(CopulaValues { values: u.par_iter().zip(&v).map(value).collect(), warnings: warnings.to_vec() })
}

/// `count` random pairs from `copula`.
pub fn draw(
    copula: &Copula<'_>,
    count: usize,
    seed: u64,
    cancellation: &Cancellation,
) -> Result<Vec<[f64; 2]>> {
    limits::within("count", count, 0..=MOST_DRAWS)?;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    (0..count).map(|_| cancellation.check().map(|()| copula.sample(&mut rng).into())).collect()
}

/// Fits families to the pairs in a table by maximum likelihood.
pub fn fit(
    input: &Input,
    options: &PairFitOptions,
    catalog: &Catalog,
    (seed, cancellation): (u64, &Cancellation),
    warnings: &mut Warnings,
) -> Result<PairFit> {
    let settings = Settings::new(options.optimizer, &options.tuning, seed, cancellation)?;
    let families = options.families.as_deref().map(|text| parse_families(text, catalog)).transpose()?;
    if !matches!(options.columns.len(), 0 | 2) {
        return Err(
            Error::usage(phrase!([columns], " takes two names")).remedy(phrase!("write ", [columns = "A,B"]))
        );
    }
    let pairs = complete_pairs(&input.table(warnings)?, &options.columns, warnings)?;
    let sample =
        PairSample::new(pairs.clone(), options.ranks).map_err(|error| error.in_file(input.origin()))?;
    let families =
        sample.rank(&families.unwrap_or_else(|| sample.suitable_families(catalog)), &settings, warnings)?;
    Ok(PairFit { pairs, is_ranked: sample.is_ranked, rho: sample.rho, families, warnings: warnings.to_vec() })
}

fn complete_pairs(table: &Table, columns: &[String], warnings: &mut Warnings) -> Result<Vec<[f64; 2]>> {
    let [first, second] = match columns {
        [first, second] => [table.column(first)?, table.column(second)?],
        _ if table.has_column("u") && table.has_column("v") => [table.column("u")?, table.column("v")?],
        _ if table.names().len() == 2 => [0, 1],
        _ => {
            let remedy = phrase!(("choose two of {} with ", table.names().join(", ")), [columns = "A,B"]);
            return Err(Error::new("there are no columns `u` and `v`")
                .in_file(table.source())
                .remedy(remedy));
        }
    };
    let (mut pairs, mut incomplete) = (Vec::new(), Vec::new());
    for row in 0..table.len() {
        match table.number(row, first)?.zip(table.number(row, second)?) {
            Some(pair) => pairs.push(pair.into()),
            None => incomplete.push(table.line(row)),
        }
    }
    if !incomplete.is_empty() {
        let source = table.source();
        let message = format!("{source}, {}: left out, since a value is missing", source.list(&incomplete));
        warnings.add(Warning::new(message).at(source, &incomplete));
    }
    Ok(pairs)
}
