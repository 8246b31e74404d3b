//! `sklar simulate`.

use std::ops::Range;
use std::path::{Path, PathBuf};

use clap::{ArgGroup, value_parser};
use sklar_core::covariance::Covariance;

use super::Context;
use super::data::{ReadArgs, parse_finite};
use super::targets::TargetArgs;
use crate::data::Schema;
use crate::error::{Error, Result};
use crate::input::Table;
use crate::model::Model;
use crate::output::{Writer, write_table};
use crate::predict::Statistics;
use crate::simulate::{
    Algorithm, Binary, BinaryCorrelation, Conditional, Free, Layout, Link, Probabilities, RandomField,
    Settings, Store, Tally, Totals, into_values, realise, study,
};
use crate::spec::covariance::{self, CovarianceSpec, Reach};
use crate::summary::{SummaryTable, rounded};
use crate::targets::Targets;

/// The most realisations that are written side by side.
const MOST_COLUMNS: u32 = 100_000;

/// Draw equally likely fields: free, or conditioned on a model's samples
#[derive(clap::Args)]
#[command(
    group(ArgGroup::new("source").required(true).args(["model", "covariance", "study"])),
    group(ArgGroup::new("cells").args(["grid", "cell"])),
    mut_arg("tile", |tile| tile.requires("cells")),
    after_help = "\
Examples:
  sklar simulate zinc.json --cell 40 -n 10 -o zinc.tif
  sklar simulate zinc.json --cell 40 -n 500 --exceed 500 --totals areas.csv -o risk.tif
  sklar simulate --covariance 'spherical(sill=1,range=20)' --grid 0:100:100,0:100:100 --binary 0.27"
)]
pub(super) struct Args {
    /// A model file from `sklar fit`, whose samples every field honours
    model: Option<PathBuf>,
    /// The covariance of a free field, with every value given, such as exponential(sill=1,scale=10)
    #[arg(long, value_name = "SPEC")]
    covariance: Option<String>,
    /// The binary-field study of Jin and others (2015): averaged variograms beside the exact ones
    #[arg(long, conflicts_with_all = ["TargetArgs", "MarginArgs", "BinaryArgs", "SummaryArgs", "at", "grid", "cell"])]
    study: bool,
    /// The number of realisations [default: 1; 100 for summaries; 500 for the study]
    #[arg(short = 'n', long, alias = "realizations", value_name = "N", value_parser = value_parser!(u32).range(1..=10_000_000))]
    realisations: Option<u32>,
    /// The number of the first; a realisation depends only on its number and the seed
    #[arg(long, value_name = "I", default_value_t = 1, value_parser = value_parser!(u32).range(1..))]
    first: u32,
    /// How to draw the Gaussian field
    #[arg(long, value_enum, default_value_t)]
    algorithm: Algorithm,
    /// The file to write; its ending picks the format [default: CSV on standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    margin: MarginArgs,
    #[command(flatten)]
    binary: BinaryArgs,
    #[command(flatten)]
    summaries: SummaryArgs,
    #[command(flatten)]
    targets: TargetArgs,
    #[command(flatten)]
    read: ReadArgs,
}

#[derive(clap::Args)]
#[group(conflicts_with_all = ["model", "binary"])]
#[command(next_help_heading = "Margin of a free field")]
struct MarginArgs {
    /// normal, lognormal, sqrt, boxcox(POWER), gamma(SHAPE,SCALE,ZERO_MASS), uniform or empirical
    #[arg(long, value_name = "SPEC")]
    margin: Option<String>,
    /// The mean on the latent scale: of the logarithms, for a lognormal margin [default: 0]
    #[arg(long, value_name = "M", allow_negative_numbers = true, value_parser = parse_finite)]
    mean: Option<f64>,
    /// A table whose values give the empirical margin
    #[arg(long, value_name = "FILE", requires = "value")]
    like: Option<PathBuf>,
    /// Their column
    #[arg(long, value_name = "COLUMN", requires = "like")]
    value: Option<String>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Binary fields")]
struct BinaryArgs {
    /// Ones with this probability: a number, a column of --at, or logistic(INTERCEPT,COLUMN=SLOPE,...)
    #[arg(long, value_name = "P|COLUMN", allow_negative_numbers = true)]
    binary: Option<String>,
    /// Solve for the range at which the ones have correlation R at distance D
    #[arg(
        long,
        value_name = "R@D",
        requires = "binary",
        conflicts_with = "model",
        allow_hyphen_values = true
    )]
    binary_correlation: Option<BinaryCorrelation>,
    /// Draw nothing, and write the exact binary variogram [default: ten distances out to the range]
    #[arg(long, value_name = "D1,D2", value_delimiter = ',', num_args = 0..=1, requires = "binary", conflicts_with = "model", value_parser = parse_finite)]
    variogram: Option<Vec<f64>>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Summaries across realisations")]
struct SummaryArgs {
    /// Write each target's mean and sd instead of the realisations
    #[arg(long)]
    summary: bool,
    /// The same, and quantiles at these probabilities
    #[arg(long, value_name = "P,Q", value_delimiter = ',')]
    quantiles: Vec<f64>,
    /// The same, and the probability and the area of values above these thresholds
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true)]
    exceed: Vec<f64>,
    /// Write each realisation's average, total and areas above the thresholds to this CSV file
    #[arg(long, value_name = "FILE")]
    totals: Option<PathBuf>,
}

impl SummaryArgs {
    fn replace_realisations(&self) -> bool {
        self.summary || !self.quantiles.is_empty() || !self.exceed.is_empty()
    }
}

/// Writes a command's one table: to the file, to standard output, or into the JSON summary under `key`.
pub(super) fn deliver(
    key: &str,
    table: SummaryTable,
    output: Option<&Path>,
    context: &mut Context,
) -> Result<()> {
    context.catalog.plugins.check()?;
    context.summary.detail(key, table.clone());
    context.draft_report()?;
    if context.wants_table(output) { write_table(output, &table) } else { Ok(()) }
}

impl Args {
    pub fn run(&self, context: &mut Context) -> Result<()> {
        let settings = Settings { seed: context.seed, algorithm: self.algorithm };
        let numbers = self.numbers()?;
        Writer::check(self.output.as_deref())?;
        self.summaries.totals.iter().try_for_each(|path| Writer::check(Some(path)))?;
        match (&self.model, &self.covariance) {
            (Some(path), _) => {
                let model = Model::load_with(path, &mut context.catalog)?;
                context.exhibits.model(&model);
                let (schema, summary) = (model.schema(), &mut context.summary);
                let targets =
                    self.targets.resolve(schema, Some(&model.samples), &self.read.options(), summary)?;
                let probabilities = self.probabilities(&targets, schema)?;
                let layout = Layout::points(&targets, schema)?;
                summary.fact("method", model.method.name());
                let field =
                    Conditional::new(&model, &targets, layout, false, (settings, numbers.end), summary)?;
                self.draw(Box::new(field), probabilities.as_ref(), &targets, schema, context)
            }
            (_, Some(text)) => self.run_free(text, settings, context),
            _ => {
                let table = study::run(numbers, settings, &mut context.summary)?;
                deliver("variograms", table, self.output.as_deref(), context)
            }
        }
    }

    fn numbers(&self) -> Result<Range<u64>> {
        let is_averaged = self.study || self.summaries.replace_realisations();
        let usual = if self.study {
            study::FIELDS
        } else if is_averaged {
            100
        } else {
            1
        };
        let count = self.realisations.unwrap_or(usual);
        if is_averaged && count == 1 {
            return Err(Error::usage("one realisation has no spread to summarise").remedy("raise -n"));
        }
        if !is_averaged && count > MOST_COLUMNS {
            return Err(Error::usage(format!("more than {MOST_COLUMNS} realisations side by side"))
                .remedy("add --summary, or write them in parts with --first"));
        }
        Ok(self.first.into()..u64::from(self.first) + u64::from(count))
    }

    fn probabilities(&self, targets: &Targets, schema: &Schema) -> Result<Option<Probabilities>> {
        self.binary.binary.as_deref().map(|text| Probabilities::parse(text, targets, schema)).transpose()
    }

    fn run_free(&self, text: &str, settings: Settings, context: &mut Context) -> Result<()> {
        let BinaryArgs { binary, variogram, .. } = &self.binary;
        let constant = binary.as_deref().map(Probabilities::constant).transpose()?.flatten();
        if let (Some(distances), Some(constant)) = (variogram, &constant) {
            let covariance = self.covariance(text, Some((constant, None)), context)?;
            let table = constant.variogram(None, &covariance, distances)?;
            return deliver("binary_variogram", table, self.output.as_deref(), context);
        }
        let (schema, targets) = self.targets.resolve_alone(&self.read.options(), &mut context.summary)?;
        let probabilities = self.probabilities(&targets, &schema)?;
        let covariance =
            self.covariance(text, probabilities.as_ref().map(|own| (own, Some(&targets))), context)?;
        if let Some(probabilities) = &probabilities {
            let table = probabilities.variogram(
                Some(&targets),
                &covariance,
                variogram.as_deref().unwrap_or_default(),
            )?;
            if variogram.is_some() {
                return deliver("binary_variogram", table, self.output.as_deref(), context);
            }
            context.summary.table("binary_variogram", table);
        }
        let (link, summary) = (self.link(context)?, &mut context.summary);
        if targets.times().len() > 1
            && !covariance.structures().iter().any(|term| term.family.is_space_time())
        {
            summary.warn("the covariance has no space-time term, so only the nugget changes with time");
        }
        let layout = Layout::points(&targets, &schema)?;
        let field = Free::new(layout, &covariance, link, settings, summary)?;
        self.draw(Box::new(field), probabilities.as_ref(), &targets, &schema, context)
    }

    /// The covariance that `text` specifies, with its range solved for if a binary correlation is asked for.
    fn covariance(
        &self,
        text: &str,
        binary: Option<(&Probabilities, Option<&Targets>)>,
        context: &mut Context,
    ) -> Result<Covariance<'static>> {
        let mut spec = CovarianceSpec::parse(text, &context.catalog)?;
        let request = self.binary.binary_correlation.zip(binary);
        if let (Some(_), [only]) = (request, &mut spec.terms[..]) {
            only.reach = if only.reach == Reach::Free { Reach::Scale(1.0) } else { only.reach };
            only.sill = only.sill.or((spec.nugget == Some(0.0)).then_some(1.0));
        }
        let mut covariance = spec.held().ok_or_else(|| {
            Error::usage(format!("`{text}` leaves values to be fitted, and there are no samples")).remedy(
                format!("give them all, as in {}", covariance::format_with(&spec.template(), rounded)),
            )
        })?;
        if let Some((request, (probabilities, targets))) = request {
            request.meet(&mut covariance, probabilities, targets, &mut context.summary)?;
        }
        context.summary.fact("covariance", covariance::format(&covariance));
        Ok(covariance)
    }

    fn link(&self, context: &mut Context) -> Result<Link> {
        let MarginArgs { margin, mean, like, value } = &self.margin;
        let read = |path: &PathBuf| Table::read(path, &self.read.options(), &mut context.summary);
        let table = like.as_ref().map(read).transpose()?;
        let usual = if table.is_some() { "empirical" } else { "normal" };
        Link::parse(margin.as_deref().unwrap_or(usual), *mean, table.as_ref().zip(value.as_deref()))
    }

    fn draw(
        &self,
        mut field: Box<dyn RandomField + '_>,
        probabilities: Option<&Probabilities>,
        targets: &Targets,
        schema: &Schema,
        context: &mut Context,
    ) -> Result<()> {
        let SummaryArgs { quantiles, exceed, .. } = &self.summaries;
        let (numbers, output) = (self.numbers()?, self.output.as_deref());
        let count = (numbers.end - numbers.start) as usize;
        if let Some(probabilities) = probabilities {
            field = Box::new(Binary::new(field, probabilities, targets.len()));
        }
        let (names, mut tally) = if self.summaries.replace_realisations() {
            let whole = targets.grid().map_or(targets.place_count(), |grid| grid.whole().len())
                * targets.times().len().max(1);
            (
                Statistics::new(quantiles, exceed)?.names(),
                Some(Tally::new(quantiles, exceed, [targets.len(), whole], count)),
            )
        } else {
            (numbers.clone().map(|number| format!("sim{number}")).collect(), None)
        };
        let create = || Writer::create(output, targets, schema, &names);
        let mut writer = context.wants_table(output).then(create).transpose()?;
        context.exhibits.expect_maps(targets, schema, &names);
        let is_shown = writer.is_some() || context.exhibits.is_wanted();

        let (mut totals, mut store) = (Totals::new(targets, schema, exceed), Store::default());
        realise(&mut *field, numbers.clone(), context.progress, |field, deviations| {
            if let Some(tally) = &mut tally {
                totals.add(&tally.add(field, deviations)?);
                return Ok(());
            }
            let values = into_values(field, deviations)?;
            totals.add(&values);
            if is_shown { store.push(values) } else { Ok(()) }
        })?;
        context.catalog.plugins.check()?;

        let summary = &mut context.summary;
        summary.fact("realisations", count);
        summary.fact("no_data", totals.without_data);
        field.describe(summary);
        if let Some(tally) = tally {
            if !quantiles.is_empty() {
                summary.fact("exact_quantiles", tally.has_exact_quantiles());
            }
            store = tally.finish(&*field)?;
        }
        totals.describe(quantiles, summary);
        if is_shown {
            store.stream(targets, |chunk, rows| {
                context.exhibits.watch(chunk.first, rows);
                writer.iter_mut().try_for_each(|writer| writer.write(chunk, rows))
            })?;
        }
        context.draft_report()?;
        if let Some(path) = &self.summaries.totals {
            write_table(Some(path), &totals.table(numbers.start))?;
        }
        writer.map_or(Ok(()), Writer::finish)
    }
}
