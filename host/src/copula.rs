//! Pair copulas by themselves. Each is named by a specification such as `survival(gumbel(2))` or
//! `convex(0.5,clayton(2),frank(5))`.
//!
//! ```
//! use sklar::copula::PairFitOptions;
//! use sklar::{Context, Table};
//!
//! let context = Context::new();
//! assert!((context.copula_properties("clayton(2)")?.tau - 0.5).abs() < 1e-12);
//!
//! let (u, v) = context.draw_pairs("clayton(2)", 500)?.into_iter().map(|[u, v]| (u, v)).unzip();
//! let mut options = PairFitOptions::default();
//! options.families = Some("gumbel,clayton,frank".to_owned());
//! let fit = context.fit_pairs(Table::new("pairs").numbers("u", u).numbers("v", v), &options)?;
//! assert_eq!(fit.families[0].copula.family, "clayton");
//! # Ok::<(), sklar::Error>(())
//! ```

pub use sklar_engine::fit::FamilyFit;
use sklar_engine::model::spec::copula::with_copula;
use sklar_engine::tasks::copula;
pub use sklar_engine::tasks::copula::{CopulaProperties, CopulaValue, CopulaValues, PairFit, PairFitOptions};

use crate::{Context, Input, Result};

impl Context {
    /// Kendall's tau, Spearman's rho and the tail coefficients of a copula.
    pub fn copula_properties(&self, spec: &str) -> Result<CopulaProperties> {
        self.run(|_| with_copula(spec, &self.catalog, |own| Ok(copula::properties(&own))))
    }

    /// A copula's distribution function, density and h at the columns `u` and `v` of a table.
    pub fn copula_values(&self, spec: &str, at: impl Into<Input>) -> Result<CopulaValues> {
        let at = at.into();
        self.run(|warnings| with_copula(spec, &self.catalog, |own| copula::evaluate(&own, &at, warnings)))
    }

    /// Random pairs from a copula.
    pub fn draw_pairs(&self, spec: &str, count: usize) -> Result<Vec<[f64; 2]>> {
        self.run(|_| {
            with_copula(spec, &self.catalog, |own| {
                copula::draw(&own, count, self.seed, &self.progress.cancellation)
            })
        })
    }

    /// Fits families to the pairs in a table by maximum likelihood, and ranks them by AIC.
    pub fn fit_pairs(&self, pairs: impl Into<Input>, options: &PairFitOptions) -> Result<PairFit> {
        let pairs = pairs.into();
        self.run(|warnings| {
            copula::fit(&pairs, options, &self.catalog, (self.seed, &self.progress.cancellation), warnings)
        })
    }
}
