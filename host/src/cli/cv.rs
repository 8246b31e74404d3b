//! `sklar cv`.

use std::path::PathBuf;

use sklar::files::write_table;
use sklar::report::{Tabulate, cases};
use sklar::validation::{Folds, ValidationOptions};
use sklar::{Error, FitOptions, Method, Result, TargetOptions};

use super::Job;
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
    #[arg(long, value_name = "A,B", value_delimiter = ',', conflicts_with = "method")]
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
    model: ModelArgs,
}

impl Args {
    pub fn run(&self, job: &mut Job) -> Result<()> {
        let entrants = self.entrants(job)?;
        for input in std::iter::once(&self.data.data).chain(&self.test).chain(&self.at) {
            protect(input, &[self.output.as_deref(), self.predictions.as_deref()])?;
        }
        check_output(self.output.as_deref())?;
        check_output(self.predictions.as_deref())?;
        let fits: Vec<&FitOptions> = entrants.iter().map(|(_, options)| options).collect();
        let samples = self.data.read(&fits, job)?;
        let test =
            self.test.as_deref().map(|path| self.data.read_like(path, &samples, &fits, job)).transpose()?;
        let targets = self.at.as_deref().map(|path| {
            let (at, rasters) = (Some(self.data.reading.input(path)), self.data.reading.rasters());
            job.context.targets(&samples, &with!(TargetOptions::default(), { at, rasters }))
        });
        let options = with!(ValidationOptions::default(), {
            folds: self.folds.clone(), refit: self.refit, targets: targets.transpose()?, test,
            keep_secondaries: self.keep_secondaries,
        });

        let validation = job.tell(job.context.validate(&samples, &entrants, &options)?);
        job.report.validation = Some(validation.clone());
        job.draft_report()?;
        self.predictions.iter().try_for_each(|path| write_table(path, &cases(&validation)))?;
        // On a terminal the summary shows the scores, and better than CSV does.
        if self.output.is_none() && job.shows_summary_on_stdout() {
            return Ok(());
        }
        job.write_table(&validation.table(), self.output.as_deref())
    }

    /// Each method's name and options. A flag applies to those of several methods that can use it.
    fn entrants(&self, job: &Job) -> Result<Vec<(String, FitOptions)>> {
        let options = self.model.options(job)?;
        if self.methods.is_empty() {
            return Ok(vec![(options.method.to_string(), options)]);
        }
        let entrant = |entry: &String| {
            let (name, family) =
                entry.split_once(':').map_or((entry.as_str(), None), |(name, family)| (name, Some(family)));
            let method = name.parse::<Method>().map_err(|unknown| {
                Error::usage(format!("there is no method `{name}`"))
                    .remedy(unknown.suggestion().cloned().unwrap_or_default())
            })?;
            let mut options = options.for_method(method);
            options.families = family.map(str::to_owned).or(options.families);
            job.context.check_fit(&options)?;
            Ok((entry.clone(), options))
        };
        self.methods.iter().map(entrant).collect()
    }
}
