//! `sklar map`.

use std::path::PathBuf;

use sklar::batch::Batch;
use sklar::report::Tabulate;
use sklar::validation::{Folds, Validation};
use sklar::{Context, FitOptions, Model, PredictOptions, Result, Samples, Targets, ValueKind};

use super::batch::{self, BatchArgs, Data, ModelFiles};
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
  sklar map soil.csv --value zinc --crs EPSG:28992 --cell 40 --exceed 500 -o zinc.tif
  sklar map daily.csv --value rain --each date --no-validation -o rain.nc")]
pub(super) struct Args {
    /// The file to write; its ending picks the format [default: CSV on standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Also save the model; for a batch, put {value} or {each} in the name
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
    batch: BatchArgs,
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
        let options = self.model.options(job)?;
        self.statistics.options(&[])?;
        protect(&self.data.data, &[self.output.as_deref(), self.save_model.as_deref()])?;
        self.model.protect(self.output.as_deref())?;
        self.targets.protect(&self.data.reading, self.output.as_deref())?;
        check_output(self.output.as_deref())?;
        ModelFiles::check(self.save_model.as_deref())?;
        if let Some(output) = self.output.as_deref().filter(|_| !self.no_report) {
            job.report_beside(output)?;
        }
        match self.batch.read(&self.data, &[&options], job)? {
            Data::One(samples) => self.map_one(&samples, &options, job),
            Data::Many(batch) => self.map_many(&batch, &options, job),
        }
    }

    /// What to predict of values of these `kinds`.
    fn wanted(&self, mut kinds: impl Iterator<Item = ValueKind>) -> Result<PredictOptions> {
        self.statistics.options(if kinds.all(|kind| kind == ValueKind::Class) {
            &[]
        } else {
            &DEFAULT_QUANTILES
        })
    }

    fn map_one(&self, samples: &Samples, options: &FitOptions, job: &mut Job) -> Result<()> {
        let wanted = self.wanted(std::iter::once(samples.kind()))?;
        let targets = self.targets.resolve(Some(samples), &self.data.reading, job)?;
        targets.check(&wanted)?;
        let mut sinks = job.sinks(self.output.as_deref(), &self.write, &targets)?;

        let model = job.tell(job.context.fit(samples, options)?);
        job.report.model = Some(model.clone());
        job.report.validation = self.validate(&job.context, &model, Some(&targets))?.map(|own| job.tell(own));
        job.summary.add(&job.context.predict(&model, &targets, &wanted, &mut sinks)?);
        job.finish_sinks(sinks, || self.save_model.iter().try_for_each(|path| model.save(path)))
    }

    fn map_many(&self, batch: &Batch, options: &FitOptions, job: &mut Job) -> Result<()> {
        let files = self.save_model.as_deref().map(|pattern| ModelFiles::new(pattern, batch)).transpose()?;
        let wanted = self.wanted(batch.values().map(|(_, kind)| kind))?;
        let targets = job.context.batch_targets(batch, &self.targets.options(&self.data.reading))?;
        job.summary.add(targets.targets());
        let mut sinks = job.sinks(self.output.as_deref(), &self.write, targets.targets())?;

        let run = job.context.predict_batch(
            &targets,
            &wanted,
            &mut sinks,
            |context, member, samples, targets| {
                let model = context.fit(samples, options)?;
                let is_constant = model.description().parts.iter().all(|part| part.constant.is_some());
                let validation = if is_constant { None } else { self.validate(context, &model, targets)? };
                files.iter().try_for_each(|files| model.save(files.of(member)))?;
                let tables = (model.table(), validation.map(|own| own.table()));
                Ok((model, tables))
            },
        )?;
        job.summary.add(&run);
        batch::tell(&mut job.summary, batch::MODELS, &run, |tables| Some(&tables.0));
        batch::tell(&mut job.summary, batch::SCORES, &run, |tables| tables.1.as_ref());
        job.finish_sinks(sinks, || Ok(()))
    }

    fn validate(
        &self,
        context: &Context,
        model: &Model,
        targets: Option<&Targets>,
    ) -> Result<Option<Validation>> {
        if self.no_validation {
            return Ok(None);
        }
        match context.validate_model(model, targets, self.folds.as_ref()) {
            // Too few samples to spare a fold are still enough for a map.
            Err(error) if self.folds.is_none() && error.plugin().is_none() => {
                context.warn(format!("the map is not validated: {}", spelling::error(&error)));
                Ok(None)
            }
            validation => validation.map(Some),
        }
    }
}
