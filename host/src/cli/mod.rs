//! The command line. It turns flags into the library's options and shows its results, and holds no statistics.

#![expect(
    clippy::field_reassign_with_default,
    reason = "it builds options as a caller outside the crate has to"
)]

mod batch;
mod completions;
mod composite;
mod copula;
mod cv;
mod data;
mod fit;
mod job;
mod lagged;
mod logger;
mod map;
mod model;
mod optimizer;
mod plugin;
mod predict;
mod progress;
mod report;
mod simulate;
mod spacetime;
mod spelling;
mod study;
mod swath;
mod targets;
mod tonnage;
mod values;
mod variogram;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use sklar::{ErrorKind, Result};

use self::job::{GlobalArgs, Job};

/// Copula geostatistics: from scattered measurements to maps with honest uncertainty
#[derive(Parser)]
#[command(name = "sklar", version, max_term_width = 110)]
#[command(after_help = "\
Examples:
  sklar map rain.csv --value rainfall -o rain.tif
  sklar cv rain.csv --value rainfall --methods kriging,auto --report scores.html")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: GlobalArgs,
}

#[derive(Subcommand)]
enum Command {
    Map(Box<map::Args>),
    Fit(Box<fit::Args>),
    Predict(Box<predict::Args>),
    Cv(Box<cv::Args>),
    Variogram(Box<variogram::Args>),
    Simulate(Box<simulate::Args>),
    Composite(Box<composite::Args>),
    Tonnage(Box<tonnage::Args>),
    Swath(Box<swath::Args>),
    Copula(Box<copula::Args>),
    Study(Box<study::Args>),
    Plugin(Box<plugin::Args>),
    Logger(Box<logger::Args>),
    Completions(completions::Args),
}

impl Command {
    fn run(&self, job: &mut Job) -> Result<()> {
        match self {
            Self::Map(args) => args.run(job),
            Self::Fit(args) => args.run(job),
            Self::Predict(args) => args.run(job),
            Self::Cv(args) => args.run(job),
            Self::Variogram(args) => args.run(job),
            Self::Simulate(args) => args.run(job),
            Self::Composite(args) => args.run(job),
            Self::Tonnage(args) => args.run(job),
            Self::Swath(args) => args.run(job),
            Self::Copula(args) => args.run(job),
            Self::Study(args) => args.run(job),
            Self::Plugin(args) => args.run(job),
            Self::Logger(args) => args.run(job),
            Self::Completions(args) => args.run(),
        }
    }

    /// What the command makes, for the title of its report.
    fn subject(&self) -> &'static str {
        match self {
            Self::Map(_) => "Map",
            Self::Fit(_) => "Model",
            Self::Predict(_) => "Prediction",
            Self::Cv(_) => "Cross-validation",
            Self::Variogram(_) => "Variogram",
            Self::Simulate(_) => "Simulation",
            Self::Composite(_) => "Composites",
            Self::Tonnage(_) => "Grade and tonnage",
            Self::Swath(_) => "Swath plots",
            Self::Copula(_) => "Copula",
            Self::Study(_) => "Simulation study",
            Self::Plugin(_) => "Plugins",
            Self::Logger(_) => "Logger",
            Self::Completions(_) => "Completions",
        }
    }
}

/// Runs the command that the process was called with.
pub fn main() -> ExitCode {
    run(&std::env::args_os().collect::<Vec<_>>()).into()
}

/// Runs the command of a process with these `arguments`, of which the first is its name. Returns its exit status.
pub fn run(arguments: &[OsString]) -> u8 {
    let Cli { command, global } = Cli::parse_from(arguments);
    keep_quiet_about_damaged_files();
    let outcome = Job::new(&global, command.subject(), arguments).and_then(|mut job| {
        let outcome = command.run(&mut job);
        job.finish(outcome)
    });
    // Only a `main` in Rust does this by itself.
    let _ = std::io::stdout().flush();
    match outcome {
        Err(error) if error.kind() != ErrorKind::ClosedPipe => {
            // With standard error gone too, the exit status is all that is left to report with.
            let _ = writeln!(std::io::stderr(), "error: {}", spelling::error(&error));
            if error.kind() == ErrorKind::Usage { 2 } else { 1 }
        }
        _ => 0,
    }
}

/// A decoder's panic comes back as an error about the file, which says all that a user needs.
fn keep_quiet_about_damaged_files() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !sklar::files::is_decoding() {
            report(panic);
        }
    }));
}
