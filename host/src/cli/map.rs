//! `sklar map`.

use std::path::PathBuf;

use sklar::validation::Folds;
use sklar::{Model, Result, Targets};
use sklar_io::check_writable;

use super::data::DataArgs;
use super::job::{WriteArgs, check_output, protect};
use super::model::ModelArgs;
use super::predict::StatisticsArgs;
use super::targets::TargetArgs;
use super::{Job, spelling};

const DEFAULT_QUANTILES: [f64; 3] = [0.05, 0.5, 0.95];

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
    /// How to validate, as in `sklar cv` [default: targets:5, with one model for many samples]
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
    #[command(flatten)]
    write: WriteArgs,
}

impl Args {
    pub fn run(&self, job: &mut Job) -> Result<()> {
        let (options, wanted) = (self.model.options(job)?, self.statistics.options(&DEFAULT_QUANTILES)?);
        protect(&self.data.data, &[self.output.as_deref(), self.save_model.as_deref()])?;
        self.targets.protect(&self.data.reading, self.output.as_deref())?;
        check_output(self.output.as_deref())?;
        self.save_model.as_deref().map(check_writable).transpose()?;
        if let Some(output) = self.output.as_deref().filter(|_| !self.no_report) {
            job.report_beside(output)?;
        }
        let samples = self.data.read(&[&options], job)?;
        let targets = self.targets.resolve(Some(&samples), &self.data.reading, job)?;
        targets.check(&wanted)?;
        let mut sinks = job.sinks(self.output.as_deref(), &self.write, &targets)?;

        let model = job.tell(job.context.fit(&samples, &options)?);
        job.report.model = Some(model.clone());
        if !self.no_validation {
            self.validate(&model, &targets, job)?;
        }
        job.summary.add(&job.context.predict(&model, &targets, &wanted, &mut sinks)?);
        job.finish_sinks(sinks, || self.save_model.iter().try_for_each(|path| model.save(path)))
    }

    fn validate(&self, model: &Model, targets: &Targets, job: &mut Job) -> Result<()> {
        match job.context.validate_model(model, Some(targets), self.folds.as_ref()) {
            Ok(validation) => job.report.validation = Some(job.tell(validation)),
            // Too few samples to spare a fold are still enough for a map.
            Err(error) if self.folds.is_none() && error.plugin().is_none() => {
                job.warn(format!("the map is not validated: {}", spelling::error(&error)));
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }
}
