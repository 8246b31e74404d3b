//! `sklar copula`.

use std::path::{Path, PathBuf};

use rand_core::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;
use sklar_core::copula::Copula;
use sklar_core::special::{exp, integrate};

use super::Context;
use super::data::ReadArgs;
use super::optimizer::OptimizerArgs;
use crate::error::{Error, Result};
use crate::input::{Table, list_lines};
use crate::output::write_table;
use crate::papers::ranking::Sample;
use crate::spec::copula::{parse, parse_families};
use crate::summary::{Summary, SummaryTable, row};

const SPECS: &str = "\
A SPEC is clayton(2), amh(0.5), gumbel(1.5), frank(5), joe(2), gaussian(0.5), student(0.5,4), independence,
upper or a plugin's family; survival(A), rotate90(A) or rotate270(A); or a blend: geometric(W,A,B) for
A^W B^(1-W), convex(W,A,B) for W A + (1-W) B.

Examples:
  sklar copula info 'geometric(0.3,upper,frank(5))'
  sklar copula sample 'survival(gumbel(2))' -n 500 -o pairs.csv
  sklar copula fit pairs.csv";

/// Evaluate, describe, sample and fit pair copulas
#[derive(clap::Args)]
#[command(after_help = SPECS)]
pub(super) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    Eval(Eval),
    Info(Info),
    Sample(Draw),
    Fit(Box<Fit>),
}

/// Write the distribution function, density and h = dC/du at given points
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sklar copula eval 'clayton(2)' --at uv.csv")]
struct Eval {
    /// The copula, such as clayton(2); `sklar copula --help` lists the forms
    spec: String,
    /// A table with columns u and v, between 0 and 1
    #[arg(long, value_name = "FILE")]
    at: PathBuf,
    /// Where to write the table [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    reading: ReadArgs,
}

/// Print Kendall's tau, Spearman's rho and the tail coefficients
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sklar copula info 'convex(0.5,clayton(2),gumbel(2))' --json")]
struct Info {
    /// The copula, such as clayton(2); `sklar copula --help` lists the forms
    spec: String,
}

/// Draw random pairs
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sklar copula sample 'gumbel(2)' -n 500 --seed 7 -o pairs.csv")]
struct Draw {
    /// The copula, such as clayton(2); `sklar copula --help` lists the forms
    spec: String,
    /// How many pairs
    #[arg(short = 'n', long, value_name = "N", default_value_t = 1000)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=10_000_000))]
    count: u32,
    /// Where to write the table [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

/// Fit families to pairs by maximum likelihood, and rank them by AIC
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  sklar copula fit pairs.csv\n  \
                        sklar copula fit meuse.csv --columns zinc,cadmium --families clayton,gumbel,frank")]
struct Fit {
    /// A table of pairs. Unless all values lie strictly between 0 and 1, their ranks are used
    pairs: PathBuf,
    /// The two columns [default: u,v, or the table's only two]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    columns: Vec<String>,
    /// The families to try [default: all, in every rotation that suits the data]
    #[arg(long, value_name = "A,B")]
    families: Option<String>,
    /// Use ranks even if the values lie between 0 and 1
    #[arg(long)]
    ranks: bool,
    /// Also write the ranking as a table
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    reading: ReadArgs,
    #[command(flatten)]
    optimizer: OptimizerArgs,
}

impl Args {
    pub fn run(&self, context: &mut Context) -> Result<()> {
        match &self.action {
            Action::Eval(args) => args.run(context),
            Action::Info(args) => args.run(context),
            Action::Sample(args) => args.run(context),
            Action::Fit(args) => args.run(context),
        }
    }
}

/// The copula that `spec` names, which a report will also draw.
fn exhibited(spec: &str, context: &mut Context) -> Result<Copula<'static>> {
    let copula = parse(spec, &context.catalog)?;
    context.exhibits.copula(copula);
    Ok(copula)
}

impl Eval {
    fn run(&self, context: &mut Context) -> Result<()> {
        let copula = exhibited(&self.spec, context)?;
        let table = Table::read(&self.at, &self.reading.options(), &mut context.summary)?;
        let column = |name: &str| {
            let column = table.column(name)?;
            let cell = |row| match table.number(row, column)? {
                Some(value) if (0.0..=1.0).contains(&value) => Ok(value),
                _ => Err(table
                    .cell_error(row, column, "is not a number from 0 to 1")
                    .remedy("a copula takes probabilities, such as ranks over n + 1")),
            };
            (0..table.len()).map(cell).collect::<Result<Vec<f64>>>()
        };
        let (u, v) = (column("u")?, column("v")?);
        let line =
            |(&u, &v): (&f64, &f64)| row![u, v, copula.cdf(u, v), exp(copula.ln_pdf(u, v)), copula.h(u, v)];
        let rows: Vec<_> = u.par_iter().zip(&v).map(line).collect();
        if copula.atom(0.5) > 0.0 {
            context
                .summary
                .warn("this copula has mass on the diagonal, where h jumps; pdf is the density of the rest");
        }
        write(
            context,
            self.output.as_deref(),
            &SummaryTable::new("Values", &["u", "v", "cdf", "pdf", "h"], rows),
        )
    }
}

impl Info {
    fn run(&self, context: &mut Context) -> Result<()> {
        let (copula, summary) = (exhibited(&self.spec, context)?, &mut context.summary);
        summary.fact("copula", self.spec.trim());
        describe(&copula, summary);
        Ok(())
    }
}

fn describe(copula: &Copula, summary: &mut Summary) {
    let names = copula.family().parameters().iter().map(|parameter| parameter.name);
    let rows: Vec<_> =
        names.zip(copula.parameters().iter()).map(|(name, &value)| row![name, value]).collect();
    summary.fact("tau", copula.tau());
    summary.fact("rho", copula.rho());
    summary.fact("lower_tail", copula.lower_tail());
    summary.fact("upper_tail", copula.upper_tail());
    summary.fact("diagonal_mass", integrate(|u| copula.atom(u), 0.0, 1.0, 1e-10));
    if !rows.is_empty() {
        summary.table("parameters", SummaryTable::new("Parameters", &["name", "value"], rows));
    }
}

impl Draw {
    fn run(&self, context: &mut Context) -> Result<()> {
        let copula = exhibited(&self.spec, context)?;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(context.seed);
        let rows = (0..self.count).map(|_| copula.sample(&mut rng)).map(|(u, v)| row![u, v]);
        write(context, self.output.as_deref(), &SummaryTable::new("Pairs", &["u", "v"], rows))
    }
}

/// Writes a command's table. Under `--json` without `-o`, the table goes into the JSON.
fn write(context: &mut Context, output: Option<&Path>, table: &SummaryTable) -> Result<()> {
    context.catalog.plugins.check()?;
    if context.wants_table(output) {
        return write_table(output, table);
    }
    context.summary.detail("rows", table.clone());
    Ok(())
}

impl Fit {
    fn run(&self, context: &mut Context) -> Result<()> {
        let settings = self.optimizer.settings(context.seed)?;
        let families =
            self.families.as_deref().map(|text| parse_families(text, &context.catalog)).transpose()?;
        let summary = &mut context.summary;
        let pairs = self.read(summary)?;
        context.exhibits.pairs(&pairs);
        let sample = Sample::new(pairs, self.ranks, summary).map_err(|error| error.in_file(&self.pairs))?;
        let families = families.unwrap_or_else(|| sample.suitable_families(&context.catalog));
        let (best, ranking) = sample.rank(&families, &settings, summary)?;
        context.exhibits.copula(best);
        context.catalog.plugins.check()?;
        self.output.iter().try_for_each(|path| write_table(Some(path), &ranking))?;
        summary.table("families", ranking);
        Ok(())
    }

    fn read(&self, summary: &mut Summary) -> Result<Vec<[f64; 2]>> {
        if !matches!(self.columns.len(), 0 | 2) {
            return Err(Error::usage("--columns takes two names").remedy("write --columns A,B"));
        }
        let table = Table::read(&self.pairs, &self.reading.options(), summary)?;
        let [first, second] = match self.columns.as_slice() {
            [first, second] => [table.column(first)?, table.column(second)?],
            _ if table.has_column("u") && table.has_column("v") => [table.column("u")?, table.column("v")?],
            _ if table.names().len() == 2 => [0, 1],
            _ => {
                return Err(Error::new("there are no columns `u` and `v`")
                    .in_file(&self.pairs)
                    .remedy(format!("choose two of {} with --columns A,B", table.names().join(", "))));
            }
        };
        let (mut pairs, mut incomplete) = (Vec::new(), Vec::new());
        for row in 0..table.len() {
            match table.number(row, first)?.zip(table.number(row, second)?) {
                Some(pair) => pairs.push(pair.into()),
                None => incomplete.push(table.line(row)),
            }
        }
        if !incomplete.is_empty() {
            summary.warn(format!(
                "{}, {}: left out, since a value is missing",
                table.source(),
                list_lines(&incomplete)
            ));
        }
        Ok(pairs)
    }
}
