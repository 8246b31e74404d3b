//! `sklar cv`.

use std::path::PathBuf;

use clap::ValueEnum;

use super::Context;
use super::data::DataArgs;
use super::model::ModelArgs;
use crate::data::Samples;
use crate::error::{Error, Result, suggest};
use crate::fit::{FitOptions, Method, flag_name};
use crate::output::{Writer, write_table};
use crate::spec::copula::parse_families;
use crate::summary::SummaryTable;
use crate::validate::{Folds, Plan, Validation, case_table, compare, keep_common, score_table};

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
    /// loo, a number of folds, group, blocks, blocks:N, or last:SPAN to forecast the last SPAN units of time
    #[arg(long, default_value = "10")]
    folds: Folds,
    /// Refit for every sample or group under `loo` and `group`, which otherwise keep one model
    #[arg(long)]
    refit: bool,
    /// Score on the samples of this file instead
    #[arg(long, value_name = "FILE", conflicts_with_all = ["folds", "refit"])]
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
    pub fn run(&self, context: &mut Context) -> Result<()> {
        let entrants = self.entrants(&self.model.options(context)?)?;
        [&self.output, &self.predictions]
            .into_iter()
            .flatten()
            .try_for_each(|path| Writer::check(Some(path)))?;
        let summary = &mut context.summary;
        let samples = self.data.read(summary)?;
        let (plan, scheme) = match &self.test {
            Some(path) => (
                Plan::Test(Box::new(self.data.read_like(path, samples.schema(), summary)?)),
                path.display().to_string(),
            ),
            None => {
                (Plan::new(self.folds, &samples, self.refit, context.seed)?, self.folds.describe(&samples))
            }
        };
        summary.fact("validation", format!("{scheme}, {}", plan.caveat()));
        let mut validations = Vec::new();
        for (name, options) in entrants {
            let cases = plan
                .run(&samples, &options, None, summary)
                .map_err(|error| error.within(&format!("`{name}`")))?;
            validations.push(Validation { name, cases });
        }
        keep_common(&mut validations);

        let mut scores = score_table(&validations);
        summary.table_with("scores", |summary| {
            compare(&validations, plan.truth(&samples), context.seed, &mut scores, summary);
            scores.clone()
        });
        let cases =
            self.predictions.as_ref().map(|path| (path, predictions(&validations, plan.truth(&samples))));
        context.exhibits.samples(&samples);
        context.exhibits.validations(validations);
        context.draft_report()?;
        cases.iter().try_for_each(|(path, cases)| write_table(Some(path), cases))?;
        // On a terminal the summary shows the scores, and better than CSV does.
        let is_repeat = self.output.is_none() && context.shows_summary_on_stdout();
        if !is_repeat && context.wants_table(self.output.as_deref()) {
            write_table(self.output.as_deref(), &scores)?;
        }
        Ok(())
    }

    /// Each method's name and options. A flag applies to those of several methods that can use it.
    fn entrants(&self, options: &FitOptions) -> Result<Vec<(String, FitOptions)>> {
        if self.methods.is_empty() {
            return Ok(vec![(options.method.name(), options.clone())]);
        }
        let entrant = |entry: &String| {
            let (name, family) =
                entry.split_once(':').map_or((entry.as_str(), None), |(name, family)| (name, Some(family)));
            let method = Method::from_str(name, true).map_err(|_| {
                let known: Vec<String> = Method::value_variants().iter().map(flag_name).collect();
                Error::usage(format!("there is no method `{name}`"))
                    .remedy(suggest(name, known.iter().map(String::as_str)))
            })?;
            let mut options = options.for_method(method);
            if let Some(family) = family {
                options.families = parse_families(family, &options.catalog)?;
            }
            Ok((entry.clone(), options))
        };
        self.methods.iter().map(entrant).collect()
    }
}

fn predictions(validations: &[Validation], truth: &Samples) -> SummaryTable {
    let schema = truth.schema();
    let mut columns: Vec<&str> = schema.coordinates.iter().map(String::as_str).collect();
    columns.extend(schema.time.iter().map(|axis| axis.column.as_str()));
    case_table(validations, &columns, |sample| {
        let place = truth.coordinates()[sample][..schema.coordinates.len()]
            .iter()
            .map(|&coordinate| coordinate.into());
        place.chain(schema.time.iter().map(|axis| axis.format(truth.points()[sample].t).into())).collect()
    })
}
