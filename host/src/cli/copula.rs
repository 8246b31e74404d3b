//! `sklar copula`.

use std::path::{Path, PathBuf};

use sklar::Result;
use sklar::copula::PairFitOptions;
use sklar::files::write_table;
use sklar::report::{SummaryTable, Tabulate};
use sklar_report::row;

use super::Job;
use super::data::ReadArgs;
use super::job::protect;
use super::optimizer::OptimizerArgs;
use super::values::with;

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
    pub fn run(&self, job: &mut Job) -> Result<()> {
        match &self.action {
            Action::Eval(args) => args.run(job),
            Action::Info(args) => args.run(job),
            Action::Sample(args) => args.run(job),
            Action::Fit(args) => args.run(job),
        }
    }
}

impl Eval {
    fn run(&self, job: &mut Job) -> Result<()> {
        let values = job.context.copula_values(&self.spec, self.reading.input(&self.at))?;
        job.report.copula = Some(self.spec.clone());
        write(values.table(), self.output.as_deref(), job)
    }
}

impl Info {
    fn run(&self, job: &mut Job) -> Result<()> {
        let properties = job.context.copula_properties(&self.spec)?;
        job.report.copula = Some(self.spec.clone());
        job.summary.fact("copula", self.spec.trim());
        job.summary.add(&properties);
        Ok(())
    }
}

impl Draw {
    fn run(&self, job: &mut Job) -> Result<()> {
        let rows =
            job.context.draw_pairs(&self.spec, self.count as usize)?.into_iter().map(|[u, v]| row![u, v]);
        job.report.copula = Some(self.spec.clone());
        write(SummaryTable::new("Pairs", &["u", "v"], rows), self.output.as_deref(), job)
    }
}

/// Writes a command's table. Under `--json` without `-o`, the table goes into the JSON.
fn write(table: SummaryTable, output: Option<&Path>, job: &mut Job) -> Result<()> {
    match job.table_path(output) {
        Some(path) => return write_table(path, &table),
        None => job.summary.detail("rows", table),
    }
    Ok(())
}

impl Fit {
    fn run(&self, job: &mut Job) -> Result<()> {
        protect(&self.pairs, &[self.output.as_deref()])?;
        let options = with!(PairFitOptions::default(), {
            columns: self.columns.clone(),
            families: self.families.clone(),
            ranks: self.ranks,
            optimizer: self.optimizer.optimizer,
            tuning: self.optimizer.tuning.options(),
        });
        let fit = job.tell(job.context.fit_pairs(self.reading.input(&self.pairs), &options)?);
        self.output.iter().try_for_each(|path| write_table(path, &fit.table()))?;
        job.report.copula = fit.families.first().map(|best| best.copula.spec.clone());
        job.report.pairs = fit.pairs;
        Ok(())
    }
}
