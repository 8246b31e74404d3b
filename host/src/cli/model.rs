//! The model and search flags.

use std::path::{Path, PathBuf};

use sklar::fit::{Bounds, Declustering, EffectKind, LikelihoodKind, Neighbours, SearchOptions};
use sklar::{FitOptions, MarginKind, Method, Result};

use super::Job;
use super::job::protect;
use super::lagged::LagArgs;
use super::optimizer::OptimizerArgs;
use super::spacetime::SpaceTimeArgs;
use super::values::{one_of, with};

#[derive(clap::Args)]
#[command(next_help_heading = "Model")]
pub(super) struct ModelArgs {
    /// Keep this fitted model, and only give it these samples
    #[arg(long = "model", value_name = "FILE", conflicts_with = "method")]
    kept_model: Option<PathBuf>,
    /// How to predict
    #[arg(long, value_enum, default_value_t)]
    method: Method,
    /// The distribution of the values [default: the best of several]
    #[arg(long, value_enum)]
    margin: Option<MarginKind>,
    /// Copula families to choose from, such as gumbel,survival(clayton)
    #[arg(long, value_name = "A,B")]
    families: Option<String>,
    /// A sum such as nugget+exponential(range=100..500); what is left out is fitted; sills are as --mean is
    #[arg(long, value_name = "SPEC")]
    covariance: Option<String>,
    /// The known mean, in the values' unit or on the latent scale of --margin: simple kriging
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    mean: Option<f64>,
    /// What covariates may do [default: learnt; linear with --method, --covariance, --likelihood or --time]
    #[arg(long, value_parser = one_of::<EffectKind>())]
    effects: Option<EffectKind>,
    /// What the value can be, such as 0,100; either may be empty, and a LOW of -inf assumes no floor
    #[arg(long, value_name = "LOW,HIGH", allow_hyphen_values = true)]
    bounds: Option<Bounds>,
    /// Fit to a value or a place that is far from all others, rather than set it aside
    #[arg(long)]
    keep_outliers: bool,
    /// Maximise exactly this [default: a restricted likelihood with a weak prior]
    #[arg(long, value_parser = one_of::<LikelihoodKind>())]
    likelihood: Option<LikelihoodKind>,
    /// Weight the margin against clustered sampling
    #[arg(long, value_parser = one_of::<Declustering>(), default_value_t)]
    #[arg(num_args = 0..=1, default_missing_value = "on", value_name = "WHEN")]
    decluster: Declustering,
    /// Lower higher values to this before the fit
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true)]
    cap: Option<f64>,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    optimizer: OptimizerArgs,
    #[command(flatten)]
    space_time: SpaceTimeArgs,
    #[command(flatten)]
    lagged: LagArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
struct SearchArgs {
    /// Samples that each prediction uses [default: at several scales, fading out; 4 for maxid and convex; 5 for lag]
    #[arg(long, alias = "neighbors", value_name = "N|all", value_parser = parse_neighbours)]
    neighbours: Option<Neighbours>,
    /// Use no sample beyond this distance along the major axis of the anisotropy
    #[arg(long, value_name = "D")]
    radius: Option<f64>,
    /// Take equally many neighbours from each of N horizontal sectors
    #[arg(long, value_name = "N")]
    sectors: Option<usize>,
    /// Take at most N neighbours from one hole or station
    #[arg(long, value_name = "N")]
    max_per_group: Option<usize>,
    /// Give no data where there are fewer neighbours
    #[arg(long, alias = "min-neighbors", value_name = "N", default_value_t = 1)]
    min_neighbours: usize,
}

fn parse_neighbours(text: &str) -> Result<Neighbours, &'static str> {
    if text == "all" {
        Ok(Neighbours::All)
    } else {
        text.parse().map(Neighbours::Nearest).map_err(|_| "give a count, or `all`")
    }
}

impl ModelArgs {
    /// Refuses an `output` that would replace the model that is kept.
    pub fn protect(&self, output: Option<&Path>) -> Result<()> {
        self.kept_model.iter().try_for_each(|kept| protect(kept, &[output]))
    }

    pub fn options(&self, job: &Job) -> Result<FitOptions> {
        let Self { method, margin, mean, likelihood, decluster, cap, keep_outliers, .. } = *self;
        let SearchArgs { neighbours, radius, sectors, max_per_group, min_neighbours } = self.search;
        let options = with!(FitOptions::default(), {
            method, margin, mean, likelihood, decluster, cap, keep_outliers,
            model: self.kept_model.as_ref().map(|path| job.context.load_model(path)).transpose()?,
            effects: self.effects,
            bounds: self.bounds.unwrap_or_default(),
            families: self.families.clone(),
            covariance: self.covariance.clone(),
            search: with!(SearchOptions::default(), {
                neighbours, radius, sectors, max_per_group,
                min_neighbours: Some(min_neighbours),
            }),
            optimizer: self.optimizer.optimizer,
            tuning: self.optimizer.tuning.options(),
            space_time: self.space_time.mean(),
            pairs: self.space_time.pairs(),
            lagged: self.lagged.options(),
        });
        job.context.check_fit(&options)?;
        Ok(options)
    }
}
