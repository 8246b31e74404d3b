//! What every command shares: the global flags, the library's context, and the summary that it prints at the end.

use std::ffi::OsString;
use std::io::{
    IsTerminal, Write, {self},
};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, channel};

use sklar::files::{OutputFile, write_table};
use sklar::report::{Maps, Report, Summarise, Summary, SummaryTable, Tabulate};
use sklar::{Context, Error, Model, Result, Samples, Targets, Warning};

pub(super) use sklar_io::protect;

use super::progress::Bar;
use super::report::ReportFiles;
use super::spelling;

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

pub(super) struct Job {
    pub context: Context,
    /// Filled by the command, and printed after it.
    pub summary: Summary,
    /// Filled by the command, and drawn if a report is wanted.
    pub report: Report,
    /// Whether the summary is printed after a failure too, because it explains it.
    pub summarises_failure: bool,
    warnings: Receiver<Warning>,
    report_files: ReportFiles,
    json: bool,
    quiet: bool,
    stdout_is_taken: bool,
}

/// Where a command's rows go: to its output, and to the maps of its report.
pub(super) type Sinks<'a> = (Option<OutputFile<'a>>, Option<Maps>);

#[derive(clap::Args)]
#[command(next_help_heading = "Writing files")]
pub(super) struct WriteArgs {
    /// Write GeoJSON in longitude and latitude on WGS 84, as web maps need, and not in the samples' system
    #[arg(long, requires = "output")]
    rfc7946: bool,
}

/// Fails if `output` names no format or cannot be written, so that this is known before any long work.
pub(super) fn check_output(output: Option<&Path>) -> Result<()> {
    output.map_or(Ok(()), sklar_io::check_format)
}

impl Job {
    /// The job of a process that was called with these `arguments`.
    pub fn new(args: &GlobalArgs, subject: &'static str, arguments: &[OsString]) -> Result<Self> {
        let (sender, warnings) = channel();
        let mut context =
            Context::new().with_seed(args.seed).on_warning(move |warning| drop(sender.send(warning.clone())));
        if let Some(threads) = args.threads {
            context = context.with_threads(threads.into())?;
        }
        if !args.quiet {
            let bar = Bar::default();
            context = context.on_progress(move |event| bar.show(event));
        }
        args.plugin.iter().try_for_each(|path| context.load_plugin_file(path))?;
        Ok(Self {
            context,
            summary: Summary::default(),
            report: Report::new(subject),
            summarises_failure: false,
            warnings,
            report_files: ReportFiles::new(args.report.as_deref(), arguments)?,
            json: args.json,
            quiet: args.quiet,
            stdout_is_taken: false,
        })
    }

    /// Adds `result` to the summary, and hands it back.
    pub fn tell<T: Summarise>(&mut self, result: T) -> T {
        self.summary.add(&result);
        result
    }

    /// Tells of `samples`, in the report too, and hands them back.
    pub fn take_samples(&mut self, samples: Samples) -> Samples {
        self.report.samples = Some(samples.clone());
        self.tell(samples)
    }

    fn gather_warnings(&mut self) {
        self.warnings.try_iter().for_each(|warning| self.summary.warn(spelling::phrase(warning.message())));
    }

    /// Reads a model file, for the report too.
    pub fn load_model(&mut self, path: &Path) -> Result<Model> {
        Ok(self.report.model.insert(self.context.load_model(path)?).clone())
    }

    /// The sinks for rows at `targets`, given the command's `-o`.
    pub fn sinks<'a>(
        &mut self,
        output: Option<&Path>,
        write: &WriteArgs,
        targets: &'a Targets,
    ) -> Result<Sinks<'a>> {
        let path = self.table_path(output);
        let create = |path| {
            if write.rfc7946 {
                self.context.rfc7946_file(path, targets)
            } else {
                OutputFile::new(path, targets)
            }
        };
        let file = path.map(create).transpose()?;
        Ok((file, self.report_files.is_wanted().then(|| Maps::new(targets))))
    }

    /// Drafts the report with the maps of `sinks`, writes the files of `others`, and then puts the output in place.
    pub fn finish_sinks(
        &mut self,
        (file, maps): Sinks<'_>,
        others: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        self.report.maps = maps;
        self.draft_report()?;
        others()?;
        file.map_or(Ok(()), OutputFile::finish)
    }

    /// Tells of a command's one `result`, and writes its table.
    pub fn deliver(&mut self, result: &(impl Summarise + Tabulate), output: Option<&Path>) -> Result<()> {
        self.summary.add(result);
        self.draft_report()?;
        self.write_table(&result.table(), output)
    }

    /// Writes the command's table, given its `-o`, unless JSON takes its place.
    pub fn write_table(&mut self, table: &SummaryTable, output: Option<&Path>) -> Result<()> {
        self.table_path(output).map_or(Ok(()), |path| write_table(path, table))
    }

    /// Where to write the command's table, given its `-o`. Without one the table takes standard output
    /// and the summary moves to standard error, unless `--json` has asked for standard output.
    pub fn table_path<'a>(&mut self, output: Option<&'a Path>) -> Option<&'a Path> {
        self.stdout_is_taken = output.is_none() && !self.json;
        output.or(self.stdout_is_taken.then_some(Path::new("-")))
    }

    /// Whether a table without `-o` would land on the terminal, where the summary goes too.
    pub fn shows_summary_on_stdout(&self) -> bool {
        !self.quiet && io::stdout().is_terminal() && io::stderr().is_terminal()
    }

    /// Asks for a picture and a page beside `output`.
    pub fn report_beside(&mut self, output: &Path) -> Result<()> {
        self.report_files.accompany(output)
    }

    /// Writes the report under temporary names. A command calls this before its own files appear, so that
    /// none does if the report fails.
    pub fn draft_report(&mut self) -> Result<()> {
        self.gather_warnings();
        self.report_files.draft(&self.context, &mut self.report, &mut self.summary)
    }

    /// Prints the warnings and, after a success, puts the report in place and prints the summary.
    pub fn finish(mut self, outcome: Result<()>) -> Result<()> {
        self.gather_warnings();
        for warning in self.summary.warnings() {
            let _ = writeln!(io::stderr(), "warning: {warning}");
        }

        let outcome = outcome.and_then(|()| self.draft_report()).and_then(|()| self.report_files.commit());
        if outcome.is_err() && !self.summarises_failure {
            return outcome;
        }
        let printed = match (self.json, self.quiet, self.stdout_is_taken) {
            (true, ..) => writeln!(io::stdout(), "{:#}", self.summary.to_json()),
            (_, true, _) => Ok(()),
            (_, _, true) => write!(io::stderr(), "{}", self.summary),
            _ => write!(io::stdout(), "{}", self.summary),
        };
        outcome.and(printed.map_err(|error| Error::io("write", "standard output", error)))
    }
}
