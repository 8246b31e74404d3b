//! The model and search flags.

use super::Context;
use super::optimizer::OptimizerArgs;
use super::papers::PaperArgs;
use super::spacetime::SpaceTimeArgs;
use crate::error::Result;
use crate::fit::likelihood::LikelihoodKind;
use crate::fit::{Declustering, FitOptions, MarginKind, Method, Neighbours};
use crate::search::Search;
use crate::spec::copula::parse_families;
use crate::spec::covariance::CovarianceSpec;

#[derive(clap::Args)]
#[command(next_help_heading = "Model")]
pub(super) struct ModelArgs {
    /// How to predict
    #[arg(long, value_enum, default_value_t)]
    method: Method,
    /// The distribution of the values [default: the best of several]
    #[arg(long, value_enum)]
    margin: Option<MarginKind>,
    /// Copula families to choose from, such as gumbel,survival(clayton)
    #[arg(long, value_name = "A,B")]
    families: Option<String>,
    /// A sum such as nugget+exponential(scale=400), on the latent scale; what is left out is fitted
    #[arg(long, value_name = "SPEC")]
    covariance: Option<String>,
    /// The known mean, on the latent scale: simple kriging
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    mean: Option<f64>,
    /// Maximise exactly this [default: a restricted likelihood with a weak prior]
    #[arg(long, value_enum)]
    likelihood: Option<LikelihoodKind>,
    /// Weight the margin against clustered sampling
    #[arg(long, value_enum, default_value_t, num_args = 0..=1, default_missing_value = "on", value_name = "WHEN")]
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
    papers: PaperArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
struct SearchArgs {
    /// Samples that each prediction uses [default: 32; 4 for maxid and convex; 5 for lag]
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
    pub fn options(&self, context: &Context) -> Result<FitOptions> {
        let SearchArgs { neighbours, radius, sectors, max_per_group, min_neighbours } = self.search;
        let catalog = &context.catalog;
        let mut options = FitOptions {
            method: self.method,
            margin: self.margin,
            families: self
                .families
                .as_deref()
                .map_or(Ok(Vec::new()), |text| parse_families(text, catalog))?,
            covariance: self
                .covariance
                .as_deref()
                .map(|text| CovarianceSpec::parse(text, catalog))
                .transpose()?,
            mean: self.mean,
            neighbours,
            search: Search { radius, sectors, max_per_group, min_neighbours, ..Search::nearest(1) },
            likelihood: self.likelihood,
            optimizer: self.optimizer.settings(context.seed)?,
            declustering: self.decluster,
            cap: self.cap,
            lagged: self.papers.options(),
            catalog: catalog.clone(),
            progress: context.progress,
            ..FitOptions::default()
        };
        self.space_time.apply(&mut options)?;
        Ok(options)
    }
}
