//! What every command shares: the global flags, the families, and the summary that it prints at the end.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use super::report::Report;
use crate::catalog::Catalog;
use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::report::Exhibits;
use crate::summary::Summary;

#[derive(clap::Args)]
#[command(next_help_heading = "Everywhere")]
pub(super) struct GlobalArgs {
    /// Load a WebAssembly plugin; may be repeated
    #[arg(long, global = true, value_name = "FILE")]
    plugin: Vec<PathBuf>,
    /// Seed for everything random
    #[arg(long, global = true, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Worker threads; results do not depend on it [default: one per core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Also write a self-contained HTML page with figures
    #[arg(long, global = true, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Print the summary as JSON on standard output
    #[arg(long, global = true)]
    json: bool,
    /// Print no summary and no progress; warnings and errors remain
    #[arg(long, short, global = true)]
    quiet: bool,
}

pub(super) struct Context {
    pub catalog: Catalog,
    pub seed: u64,
    pub progress: Progress,
    /// Filled by the command, and printed after it.
    pub summary: Summary,
    /// Filled by the command, for the report.
    pub exhibits: Exhibits,
    /// Whether the summary is printed after a failure too, because it explains it.
    pub summarises_failure: bool,
    report: Report,
    json: bool,
    quiet: bool,
    stdout_is_taken: bool,
}

impl Context {
    pub fn new(args: &GlobalArgs, subject: &'static str) -> Result<Self> {
        if let Some(threads) = args.threads {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
            pool.map_err(|error| {
                Error::new(format!("cannot start {threads} threads: {error}")).remedy("lower --threads")
            })?;
        }
        let mut catalog = Catalog::default();
        args.plugin.iter().try_for_each(|path| catalog.plugins.load_file(path))?;
        let report = Report::new(subject, args.report.as_deref())?;
        Ok(Self {
            catalog,
            seed: args.seed,
            progress: Progress { visible: !args.quiet },
            summary: Summary::default(),
            exhibits: Exhibits::new(report.is_wanted()),
            summarises_failure: false,
            report,
            json: args.json,
            quiet: args.quiet,
            stdout_is_taken: false,
        })
    }

    /// Whether to write the command's table, given its `-o`. Without one the table takes standard output
    /// and the summary moves to standard error, unless `--json` has asked for standard output.
    pub fn wants_table(&mut self, output: Option<&Path>) -> bool {
        self.stdout_is_taken = output.is_none() && !self.json;
        output.is_some() || self.stdout_is_taken
    }

    /// Whether a table without `-o` would land on the terminal, where the summary goes too.
    pub fn shows_summary_on_stdout(&self) -> bool {
        !self.quiet && io::stdout().is_terminal() && io::stderr().is_terminal()
    }

    /// Asks for a picture and a page beside `output`.
    pub fn report_beside(&mut self, output: &Path) -> Result<()> {
        self.report.accompany(output)?;
        self.exhibits = Exhibits::new(self.report.is_wanted());
        Ok(())
    }

    /// Writes the report under temporary names. A command calls this before its own files appear, so that
    /// none does if the report fails.
    pub fn draft_report(&mut self) -> Result<()> {
        self.report.draft(&self.exhibits, &self.catalog, &mut self.summary)?;
        self.catalog.plugins.check()
    }

    /// Prints the warnings and, after a success, puts the report in place and prints the summary.
    pub fn finish(mut self, outcome: Result<()>) -> Result<()> {
        for warning in &self.summary.warnings {
            let _ = writeln!(io::stderr(), "warning: {warning}");
        }
        // A plugin's fault is the cause of whatever went wrong after it.
        let outcome = self.catalog.plugins.check().and(outcome);
        let outcome = outcome.and_then(|()| self.draft_report()).and_then(|()| self.report.commit());
        if outcome.is_err() && !self.summarises_failure {
            return outcome;
        }
        let printed = match (self.json, self.quiet, self.stdout_is_taken) {
            (true, ..) => writeln!(io::stdout(), "{:#}", self.summary.to_json()),
            (_, true, _) => Ok(()),
            (_, _, true) => write!(io::stderr(), "{}", self.summary),
            _ => write!(io::stdout(), "{}", self.summary),
        };
        outcome.and(printed.map_err(|error| Error::io("write", "standard output", &error)))
    }
}
