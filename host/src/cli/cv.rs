//! `sklar cv`.

use std::path::PathBuf;

use sklar::files::write_table;
use sklar::report::{SummaryTable, Tabulate, cases};
use sklar::validation::{Folds, Validation, ValidationOptions};
use sklar::{Context, DataOptions, FitOptions, Result, Samples, TargetOptions};

use super::Job;
use super::batch::{self, BatchArgs, Data};
use super::data::DataArgs;
use super::job::{check_output, protect};
use super::model::ModelArgs;
use super::values::with;

/// Score methods on samples that they have not seen
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  sklar cv soil.csv --value zinc --methods kriging,auto
  sklar cv holes.csv --value cu --group hole --folds group --methods kriging,lag:frank,auto
  sklar cv train.csv --value rainfall --test test.csv")]
pub(super) struct Args {
    /// Methods to compare on the same folds, the reference first; `lag:frank` fixes a method's family
    #[arg(long, value_name = "A,B", value_delimiter = ',', conflicts_with_all = ["method", "kept_model"])]
    methods: Vec<String>,
    /// loo, a number of folds, group, blocks[:N], targets[:N] for the error of a map, or last:SPAN to forecast the
    /// last SPAN units of time
    #[arg(long, default_value = "10")]
    folds: Folds,
    /// The targets whose distances `--folds targets` matches, and whose secondaries stay known [default: places between the samples]
    #[arg(long, value_name = "FILE")]
    at: Option<PathBuf>,
    /// Keep all secondaries known where the value is withheld, as they will be at the targets
    #[arg(long, requires = "secondary")]
    keep_secondaries: bool,
    /// Refit for every sample or group under `loo` and `group`, which otherwise keep one model
    #[arg(long)]
    refit: bool,
    /// Score on the samples of this file instead
    #[arg(long, value_name = "FILE", conflicts_with_all = ["folds", "refit", "at", "keep_secondaries"])]
    test: Option<PathBuf>,
    /// The table of scores [default: CSV on standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Also write each withheld sample's prediction as CSV
    #[arg(long, value_name = "FILE")]
    predictions: Option<PathBuf>,
    #[command(flatten)]
    data: DataArgs,
    #[command(flatten)]
    batch: BatchArgs,
    #[command(flatten)]
    model: ModelArgs,
}

impl Args {
    pub fn run(&self, job: &mut Job) -> Result<()> {
        let entrants = job.context.entrants(&self.methods, &self.model.options(job)?)?;
        for input in std::iter::once(&self.data.data).chain(&self.test).chain(&self.at) {
            protect(input, &[self.output.as_deref(), self.predictions.as_deref()])?;
        }
        self.model.protect(self.output.as_deref())?;
        check_output(self.output.as_deref())?;
        check_output(self.predictions.as_deref())?;
        let fits: Vec<&FitOptions> = entrants.iter().map(|(_, options)| options).collect();
        let (scores, withheld) = match self.batch.read(&self.data, &fits, job)? {
            Data::One(samples) => {
                let validation =
                    job.tell(self.validate(&job.context, &samples, &entrants, self.data.options(&fits))?);
                self.tables(job.report.validation.insert(validation))
            }
            Data::Many(batch) => {
                let run = job.context.run_batch(&batch, |context, member, samples| {
                    let mut reading = with!(self.data.options(&fits), { value: member.value.clone() });
                    reading.filters.extend(batch.each().map(str::to_owned).zip(member.entry.clone()));
                    Ok(self.tables(&self.validate(context, samples, &entrants, reading)?))
                })?;
                job.summary.add(&run);
                batch::tell(&mut job.summary, batch::SCORES, &run, |tables| Some(&tables.0));
                (run.stack("", |tables| Some(&tables.0)), Some(run.stack("", |tables| tables.1.as_ref())))
            }
        };
        job.draft_report()?;
        self.predictions.iter().zip(&withheld).try_for_each(|(path, table)| write_table(path, table))?;
        // On a terminal the summary shows the scores, and better than CSV does.
        if self.output.is_none()
            && job.shows_summary_on_stdout()
            && scores.rows.len() <= batch::MOST_ROWS_SHOWN
        {
            return Ok(());
        }
        job.write_table(&scores, self.output.as_deref())
    }

    /// `reading` says how to read a test set for `samples`.
    fn validate(
        &self,
        context: &Context,
        samples: &Samples,
        entrants: &[(String, FitOptions)],
        reading: DataOptions,
    ) -> Result<Validation> {
        let files = &self.data.reading;
        let test = self
            .test
            .as_deref()
            .map(|path| context.samples_like(files.input(path), samples, &reading))
            .transpose()?;
        let targets = self.at.as_deref().map(|path| {
            let (at, rasters) = (Some(files.input(path)), files.rasters());
            context.targets(samples, &with!(TargetOptions::default(), { at, rasters }))
        });
        let options = with!(ValidationOptions::default(), {
            folds: self.folds.clone(), refit: self.refit, targets: targets.transpose()?, test,
            keep_secondaries: self.keep_secondaries,
        });
        context.validate(samples, entrants, &options)
    }

    /// The scores, and each withheld sample if those are wanted.
    fn tables(&self, validation: &Validation) -> (SummaryTable, Option<SummaryTable>) {
        (validation.table(), self.predictions.as_ref().map(|_| cases(validation)))
    }
}
