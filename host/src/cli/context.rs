//! What every command shares: the global flags, the families, and the summary that it prints at the end.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::catalog::Catalog;
use crate::error::{Error, Result};
use crate::progress::Progress;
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
    /// Whether the summary is printed after a failure too, because it explains it.
    pub summarises_failure: bool,
    json: bool,
    quiet: bool,
    stdout_is_taken: bool,
}

impl Context {
    pub fn new(args: &GlobalArgs) -> Result<Self> {
        if let Some(threads) = args.threads {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
            pool.map_err(|error| {
                Error::new(format!("cannot start {threads} threads: {error}")).remedy("lower --threads")
            })?;
        }
        let mut catalog = Catalog::default();
        args.plugin.iter().try_for_each(|path| catalog.plugins.load_file(path))?;
        Ok(Self {
            catalog,
            seed: args.seed,
            progress: Progress { visible: !args.quiet },
            summary: Summary::default(),
            summarises_failure: false,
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

    /// Prints the warnings and, after a success, the summary.
    pub fn finish(self, outcome: Result<()>) -> Result<()> {
        for warning in &self.summary.warnings {
            let _ = writeln!(io::stderr(), "warning: {warning}");
        }
        // A plugin's fault is the cause of whatever went wrong after it.
        let outcome = self.catalog.plugins.check().and(outcome);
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
