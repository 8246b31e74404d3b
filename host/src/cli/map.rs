//! `sklar map`.

use std::path::PathBuf;
use std::sync::Arc;

use super::Context;
use super::data::DataArgs;
use super::model::ModelArgs;
use super::predict::{Job, StatisticsArgs};
use super::report::check_writable;
use super::targets::TargetArgs;
use crate::data::Samples;
use crate::error::Result;
use crate::fit::{FitOptions, Method, fit};
use crate::model::Model;
use crate::output::Writer;
use crate::summary::Summary;
use crate::validate::{Folds, Plan, Validation, keep_common, score_table};

const DEFAULT_QUANTILES: [f64; 3] = [0.05, 0.5, 0.95];
/// Up to this many samples the model is refitted in each fold. With more, a fit can hardly flatter itself, and
/// this many are predicted by the model as it is.
const MOST_TO_REFIT: usize = 2000;

/// Fit, validate, predict and report, in one go
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  sklar map rain.csv --value rainfall -o rain.tif
  sklar map soil.csv --value zinc --crs EPSG:28992 --cell 40 --exceed 500 -o zinc.tif")]
pub(super) struct Args {
    /// The file to write; its ending picks the format [default: CSV on standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Also save the model
    #[arg(long, value_name = "MODEL")]
    save_model: Option<PathBuf>,
    /// How to validate, as in `sklar cv` [default: 5 folds, or leave-one-out for many samples]
    #[arg(long)]
    folds: Option<Folds>,
    /// Do not validate
    #[arg(long, conflicts_with = "folds")]
    no_validation: bool,
    /// Write no picture (.png) and no report (.html) beside OUT
    #[arg(long)]
    no_report: bool,
    #[command(flatten)]
    data: DataArgs,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    targets: TargetArgs,
    #[command(flatten)]
    statistics: StatisticsArgs,
}

impl Args {
    pub fn run(&self, context: &mut Context) -> Result<()> {
        let (options, statistics) =
            (self.model.options(context)?, self.statistics.statistics(&DEFAULT_QUANTILES)?);
        Writer::check(self.output.as_deref())?;
        self.save_model.as_deref().map(check_writable).transpose()?;
        if let Some(output) = self.output.as_deref().filter(|_| !self.no_report) {
            context.report_beside(output)?;
        }
        let samples = Arc::new(self.data.read(&mut context.summary)?);
        let targets = self.targets.resolve(
            samples.schema(),
            Some(&samples),
            &self.data.reading.options(),
            &mut context.summary,
        )?;
        let support = self.statistics.support(samples.schema(), &targets)?;
        let model = fit(Arc::clone(&samples), &options, &mut context.summary)?;
        let validations = match self.validate(&samples, &options, &model, context) {
            // Too few samples to spare a fold are still enough for a map.
            Err(error) if self.folds.is_none() => {
                context.summary.warn(format!("the map is not validated: {error}"));
                Vec::new()
            }
            validations => validations?,
        };
        context.exhibits.validations(validations);
        let job = Job { model: &model, targets: &targets, statistics: &statistics, support: &support };
        let writer = job.run(self.output.as_deref(), context)?;
        context.draft_report()?;
        self.save_model.iter().try_for_each(|path| model.save(path))?;
        writer.map_or(Ok(()), Writer::finish)
    }

    /// Scores the model beside ordinary kriging.
    fn validate(
        &self,
        samples: &Samples,
        options: &FitOptions,
        model: &Model,
        context: &mut Context,
    ) -> Result<Vec<Validation>> {
        if self.no_validation {
            return Ok(Vec::new());
        }
        let (folds, plan) = match self.folds {
            None if samples.len() > MOST_TO_REFIT => {
                let by_group = samples.groups().is_some() && samples.schema().time.is_none();
                (
                    if by_group { Folds::LeaveGroupOut } else { Folds::LeaveOneOut },
                    Plan::Fixed { by_group, most: MOST_TO_REFIT },
                )
            }
            folds => {
                let folds = folds.unwrap_or(Folds::Random(5));
                (folds, Plan::new(folds, samples, false, context.seed)?)
            }
        };
        let cases = plan.run(samples, options, Some(model), &mut context.summary)?;
        let mut validations = vec![Validation { name: options.method.name(), cases }];
        if options.method != Method::Kriging {
            // The user's covariance, mean and count of neighbours were meant for another scale and method.
            let kriging = FitOptions {
                covariance: None,
                mean: None,
                neighbours: None,
                ..options.for_method(Method::Kriging)
            };
            let cases = plan.run(samples, &kriging, None, &mut Summary::default())?;
            validations.push(Validation { name: Method::Kriging.name(), cases });
        }
        keep_common(&mut validations);
        context.summary.fact("validation", format!("{}, {}", folds.describe(samples), plan.caveat()));
        context.summary.table("scores", score_table(&validations));
        Ok(validations)
    }
}
