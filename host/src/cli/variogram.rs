//! `sklar variogram`.

use std::path::PathBuf;

use clap::value_parser;

use super::Context;
use super::data::{DataArgs, parse_finite};
use crate::error::{Error, Result};
use crate::output::write_table;
use crate::summary::Summary;
use crate::variogram::survey::{Survey, compare_margins, lag_table, model_table};
use crate::variogram::{Direction, Estimator};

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
    #[arg(long, value_enum, value_name = "NAME", default_value_t)]
    estimator: Estimator,
    /// A variogram for each of these azimuths, in degrees clockwise from north
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true, value_parser = parse_finite)]
    directions: Vec<f64>,
    /// How far a pair may stray from an azimuth [default: 90 over the number of directions]
    #[arg(long, value_name = "DEGREES", requires = "directions", value_parser = positive)]
    tolerance: Option<f64>,
    /// In 3-D, a variogram for each of these dips, in degrees up from the horizontal; 90 is vertical
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true, value_parser = parse_finite)]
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
    /// Where the lags go, as .csv or .tsv [default: CSV on standard output]
    #[arg(long, short, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    data: DataArgs,
}

pub(super) fn positive(text: &str) -> Result<f64, String> {
    parse_finite(text)
        .and_then(|number| if number > 0.0 { Ok(number) } else { Err("it must be above 0".into()) })
}

impl Args {
    pub fn run(&self, context: &mut Context) -> Result<()> {
        let samples = self.data.read(&mut context.summary)?;
        context.exhibits.samples(&samples);
        if !self.dips.is_empty() && samples.schema().dimensions() < 3 {
            return Err(Error::usage("--dips needs three coordinates").remedy("give --coords X,Y,Z"));
        }
        let survey = Survey {
            cutoff: self.cutoff,
            lags: self.lags.into(),
            time_cutoff: self.time_cutoff,
            time_lags: self.time_lags.map(Into::into),
            estimator: self.estimator,
            directions: self.directions(&mut context.summary),
        };
        let mut margins = Summary::default();
        let (curves, ()) = rayon::join(
            || survey.measure(&samples, &mut context.summary),
            || compare_margins(&samples, &mut margins),
        );
        let curves = curves?;
        let models = model_table(&curves, &context.catalog);
        context.catalog.plugins.check()?;
        if models.rows.is_empty() {
            context.summary.warn("too few lags have pairs for a model to be fitted");
        } else {
            context.summary.table("models", models);
        }
        context.summary.absorb(margins, None);
        let table = lag_table(&curves);
        if context.wants_table(self.output.as_deref()) {
            write_table(self.output.as_deref(), &table)?;
        }
        context.summary.detail("lags", table);
        Ok(())
    }

    /// Each azimuth with each dip.
    fn directions(&self, summary: &mut Summary) -> Vec<Direction> {
        if self.directions.is_empty() && self.dips.is_empty() {
            return Vec::new();
        }
        let [azimuths, dips] =
            [&self.directions, &self.dips].map(|given| if given.is_empty() { &[0.0] } else { &given[..] });
        let tolerance = self.tolerance.unwrap_or(90.0 / azimuths.len() as f64);
        let dip_tolerance = self.dip_tolerance.unwrap_or(90.0 / dips.len() as f64);
        if tolerance.min(dip_tolerance) >= 90.0 {
            summary.warn(
                "a tolerance of 90 degrees lets every pair count; narrow --tolerance or --dip-tolerance",
            );
        }
        let direction = |azimuth, dip| Direction { azimuth, dip, tolerance, dip_tolerance };
        azimuths.iter().flat_map(|&azimuth| dips.iter().map(move |&dip| direction(azimuth, dip))).collect()
    }
}
