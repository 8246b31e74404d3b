//! Equally likely fields: free, or conditioned on a model's samples.
//!
//! ```
//! use sklar::simulation::{FreeField, SimulationOptions};
//! use sklar::{Context, TargetOptions, Values};
//!
//! let (context, mut cells) = (Context::new(), TargetOptions::default());
//! cells.grid = Some("0:40:20,0:40:20".parse()?);
//! let targets = context.free_targets(&cells)?;
//!
//! let mut field = FreeField::new("spherical(sill=0.5,range=10)");
//! field.margin = Some("lognormal".to_owned());
//! let (mut options, mut drawn) = (SimulationOptions::default(), Values::default());
//! options.realisations = Some(3);
//! let simulation = context.simulate_free(&field, &targets, &options, &mut drawn)?;
//!
//! assert_eq!(drawn.columns(), ["sim1", "sim2", "sim3"]);
//! assert!(simulation.totals[0].name == "average" && simulation.totals[0].mean > 0.0);
//! # Ok::<(), sklar::Error>(())
//! ```

use sklar_engine::tasks::simulate;
pub use sklar_engine::tasks::simulate::{
    Algorithm, BinaryCorrelation, BinaryLag, BinaryVariogram, FreeCovariance, FreeField, Generation,
    Quantity, SimulatedField, Simulation, SimulationOptions,
};

use crate::{Context, Model, Result, Sink, Targets};

impl Context {
    /// Draws fields that honour the samples of `model`, and gives `sink` a row for each target.
    pub fn simulate(
        &self,
        model: &Model,
        targets: &Targets,
        options: &SimulationOptions,
        sink: &mut dyn Sink,
    ) -> Result<Simulation> {
        self.run_on(model, |model, warnings| {
            simulate::conditional(model, &targets.inner, options, sink, (self.seed, &self.progress), warnings)
        })
    }

    /// Draws realisations of `field`, and gives `sink` a row for each target.
    pub fn simulate_free(
        &self,
        field: &FreeField,
        targets: &Targets,
        options: &SimulationOptions,
        sink: &mut dyn Sink,
    ) -> Result<Simulation> {
        self.run(|warnings| {
            simulate::free(
                field,
                &targets.inner,
                options,
                sink,
                (&self.catalog, self.seed, &self.progress),
                warnings,
            )
        })
    }

    /// The exact variogram of `field` as ones with the probability `binary`, at `distances` or else at ten out to
    /// the range. A probability that is not a number needs `targets`.
    pub fn binary_variogram(
        &self,
        field: &FreeField,
        binary: &str,
        targets: Option<&Targets>,
        distances: &[f64],
    ) -> Result<BinaryVariogram> {
        self.run(|_| {
            simulate::binary_variogram(
                field,
                binary,
                targets.map(|targets| &*targets.inner),
                distances,
                &self.catalog,
            )
        })
    }
}
