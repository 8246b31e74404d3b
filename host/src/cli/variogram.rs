//! `sklar variogram`.

use std::path::PathBuf;

use clap::value_parser;
use sklar::Result;
use sklar::variogram::{Estimator, VariogramOptions};

use super::Job;
use super::data::DataArgs;
use super::job::protect;
use super::values::{finite, one_of, positive, with};

/// Measure how values differ with distance, and compare models of it
///
/// Writes a row per lag: its pairs, their mean distance, the semivariance gamma, and the rank correlation and
/// tail asymmetry. The summary ranks variogram models and margins.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sklar variogram soil.csv --value zinc
  sklar variogram soil.csv --value zinc --estimator cressie --directions 0,45,90,135 -o lags.csv")]
pub(super) struct Args {
    /// The greatest distance of a pair [default: a third of the data's diagonal]
    #[arg(long, value_name = "D", value_parser = positive)]
    cutoff: Option<f64>,
    /// How many equal lags the cut-off is divided into
    #[arg(long, value_name = "N", default_value_t = 15, value_parser = value_parser!(u16).range(1..=1000))]
    lags: u16,
    /// How the semivariance is estimated
    #[arg(long, value_parser = one_of::<Estimator>(), value_name = "NAME", default_value_t)]
    estimator: Estimator,
    /// A variogram for each of these azimuths, in degrees clockwise from north
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true, value_parser = finite)]
    directions: Vec<f64>,
    /// How far a pair may stray from an azimuth [default: 90 over the number of directions]
    #[arg(long, value_name = "DEGREES", requires = "directions", value_parser = positive)]
    tolerance: Option<f64>,
    /// In 3-D, a variogram for each of these dips, in degrees up from the horizontal; 90 is vertical
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true, value_parser = finite)]
    dips: Vec<f64>,
    /// How far a pair may stray from a dip [default: 90 over the number of dips]
    #[arg(long, value_name = "DEGREES", requires = "dips", value_parser = positive)]
    dip_tolerance: Option<f64>,
    /// The greatest time lag of a pair [default: one usual step per time lag]
    #[arg(long, value_name = "T", requires = "time", value_parser = positive)]
    time_cutoff: Option<f64>,
    /// How many time lags follow lag 0 [default: 6, or one per usual step]
    #[arg(long, value_name = "N", requires = "time", value_parser = value_parser!(u16).range(1..=1000))]
    time_lags: Option<u16>,
    /// Measure what a linear regression on --covariates leaves of the values
    #[arg(long)]
    residuals: bool,
    /// Where the lags go, as .csv or .tsv [default: CSV on standard output]
    #[arg(long, short, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    data: DataArgs,
}

impl Args {
    pub fn run(&self, job: &mut Job) -> Result<()> {
        let Self { cutoff, estimator, tolerance, dip_tolerance, time_cutoff, .. } = *self;
        let options = with!(VariogramOptions::default(), {
            cutoff, estimator, tolerance, dip_tolerance, time_cutoff,
            lags: Some(self.lags.into()),
            residuals: self.residuals,
            directions: self.directions.clone(),
            dips: self.dips.clone(),
            time_lags: self.time_lags.map(Into::into),
        });
        protect(&self.data.data, &[self.output.as_deref()])?;
        let samples = self.data.read(&[], job)?;
        job.deliver(&job.context.variogram(&samples, &options)?, self.output.as_deref())
    }
}
