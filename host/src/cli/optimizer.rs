//! The optimiser flags.

use sklar::fit::{BeesPreset, OptimizerKind, Tuning};

use super::values::{one_of, with};

#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "Optimiser")]
pub(super) struct OptimizerArgs {
    /// How parameters are fitted
    #[arg(long, value_parser = one_of::<OptimizerKind>(), value_name = "NAME", default_value_t)]
    pub optimizer: OptimizerKind,
    #[command(flatten)]
    pub tuning: TuningArgs,
}

/// The settings of all three optimisers. Short help leaves them out.
#[derive(Clone, Copy, Default, clap::Args)]
#[command(next_help_heading = "Optimiser")]
pub(super) struct TuningArgs {
    /// Independent runs, of which the best counts; later local runs start at random [default: 1]
    #[arg(long, value_name = "N", hide_short_help = true)]
    runs: Option<usize>,
    /// Generations, or the most iterations of the local method [default: 50; local: 500]
    #[arg(long, value_name = "N", hide_short_help = true)]
    generations: Option<usize>,
    /// Local: stop when an iteration gains less than this in cost [default: chosen by the fit]
    #[arg(long, value_name = "GAIN", hide_short_help = true)]
    min_gain: Option<f64>,
    /// Bees and genetic: the size of the population [default: 100]
    #[arg(long, value_name = "N", hide_short_help = true)]
    population: Option<usize>,
    /// Bees: start from a paper's settings [default: space-time]
    #[arg(long, value_parser = one_of::<BeesPreset>(), value_name = "PAPER", hide_short_help = true)]
    bees_preset: Option<BeesPreset>,
    /// Bees: sites searched further, m [default: 40]
    #[arg(long, value_name = "N", hide_short_help = true)]
    sites: Option<usize>,
    /// Bees: elite sites among them, e [default: 10]
    #[arg(long, value_name = "N", hide_short_help = true)]
    elite_sites: Option<usize>,
    /// Bees: recruits per elite site [default: 6]
    #[arg(long, value_name = "N", hide_short_help = true)]
    elite_recruits: Option<usize>,
    /// Bees: recruits per other site [default: 3]
    #[arg(long, value_name = "N", hide_short_help = true)]
    other_recruits: Option<usize>,
    /// Bees: the reach of recruits, as a share of each parameter's interval [default: 0.15]
    #[arg(long, value_name = "SHARE", hide_short_help = true)]
    patch: Option<f64>,
    /// Bees: the factor on a patch that yielded nothing [default: 0.7]
    #[arg(long, value_name = "FACTOR", hide_short_help = true)]
    patch_shrink: Option<f64>,
    /// Genetic: the chance that a child has two parents [default: 0.85]
    #[arg(long, value_name = "RATE", hide_short_help = true)]
    crossover: Option<f64>,
    /// Genetic: the chance that a gene is drawn afresh [default: 0.005]
    #[arg(long, value_name = "RATE", hide_short_help = true)]
    mutation: Option<f64>,
    /// Genetic: the share of the best that survives [default: 0.02]
    #[arg(long, value_name = "SHARE", hide_short_help = true)]
    kept: Option<f64>,
    /// Genetic: the share drawn afresh in each generation [default: 0.08]
    #[arg(long, value_name = "SHARE", hide_short_help = true)]
    fresh: Option<f64>,
}

impl TuningArgs {
    pub fn options(self) -> Tuning {
        with!(Tuning::default(), {
            runs: self.runs,
            generations: self.generations,
            min_gain: self.min_gain,
            population: self.population,
            bees_preset: self.bees_preset,
            sites: self.sites,
            elite_sites: self.elite_sites,
            elite_recruits: self.elite_recruits,
            other_recruits: self.other_recruits,
            patch: self.patch,
            patch_shrink: self.patch_shrink,
            crossover: self.crossover,
            mutation: self.mutation,
            kept: self.kept,
            fresh: self.fresh,
        })
    }
}
