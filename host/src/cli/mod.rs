//! The command line. It parses and prints, and holds no statistics.

mod completions;
mod context;
mod copula;
mod cv;
mod data;
mod fit;
mod logger;
mod map;
mod model;
mod optimizer;
mod papers;
mod plugin;
mod predict;
mod report;
mod simulate;
mod spacetime;
mod study;
mod swath;
mod targets;
mod tonnage;
mod variogram;

use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use self::context::{Context, GlobalArgs};
use crate::error::{ErrorKind, Result};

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
    Tonnage(Box<tonnage::Args>),
    Swath(Box<swath::Args>),
    Copula(Box<copula::Args>),
    Study(Box<study::Args>),
    Plugin(Box<plugin::Args>),
    Logger(Box<logger::Args>),
    Completions(completions::Args),
}

impl Command {
    fn run(&self, context: &mut Context) -> Result<()> {
        match self {
            Self::Map(args) => args.run(context),
            Self::Fit(args) => args.run(context),
            Self::Predict(args) => args.run(context),
            Self::Cv(args) => args.run(context),
            Self::Variogram(args) => args.run(context),
            Self::Simulate(args) => args.run(context),
            Self::Tonnage(args) => args.run(context),
            Self::Swath(args) => args.run(context),
            Self::Copula(args) => args.run(context),
            Self::Study(args) => args.run(context),
            Self::Plugin(args) => args.run(context),
            Self::Logger(args) => args.run(context),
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
    let Cli { command, global } = Cli::parse();
    let outcome = Context::new(&global, command.subject()).and_then(|mut context| {
        let outcome = command.run(&mut context);
        context.finish(outcome)
    });
    match outcome {
        Err(error) if error.kind() != ErrorKind::ClosedPipe => {
            // With standard error gone too, the exit status is all that is left to report with.
            let _ = writeln!(std::io::stderr(), "error: {error}");
            ExitCode::from(if error.kind() == ErrorKind::Usage { 2 } else { 1 })
        }
        _ => ExitCode::SUCCESS,
    }
}
