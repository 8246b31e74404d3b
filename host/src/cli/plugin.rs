//! `sklar plugin`.

use std::path::{Path, PathBuf};

use sklar::plugin::{Family, Finding, PluginKind, new_project};
use sklar::report::SummaryTable;
use sklar::{Error, Result};
use sklar_report::{row, show};

use super::Job;
use super::values::one_of;

/// Write, test and list plugins: your own copulas and covariances
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sklar plugin new mine --kind copula
  sklar plugin check mine/target/wasm32-unknown-unknown/release/mine.wasm")]
pub(super) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Write a Rust project with one formula to replace
    #[command(after_help = "Example:\n  sklar plugin new stable --kind covariance")]
    New {
        /// The new folder. Its name becomes the family's
        name: PathBuf,
        /// What the plugin defines
        #[arg(long, value_parser = one_of::<PluginKind>())]
        kind: PluginKind,
    },
    /// Test a plugin's mathematics, and print a counter-example if it is wrong
    #[command(after_help = "Example:\n  sklar plugin check bb1.wasm")]
    Check {
        /// The built plugin [default: the one given with --plugin]
        file: Option<PathBuf>,
    },
    /// List the families and their parameters: the built-in ones, and those of plugins
    #[command(after_help = "Example:\n  sklar plugin list bb1.wasm cauchy.wasm")]
    List {
        /// Plugins to list, besides those given with --plugin
        files: Vec<PathBuf>,
    },
}

impl Args {
    pub fn run(&self, job: &mut Job) -> Result<()> {
        match &self.action {
            Action::New { name, kind } => new(name, *kind, job),
            Action::Check { file } => check_one(file.as_deref(), job),
            Action::List { files } => list(files, job),
        }
    }
}

fn new(folder: &Path, kind: PluginKind, job: &mut Job) -> Result<()> {
    let project = new_project(folder, kind)?;
    job.summary.fact("name", project.name);
    job.summary.fact("kind", kind.to_string());
    let steps = [
        row!["once", "rustup target add wasm32-unknown-unknown"],
        row!["edit", project.source.display().to_string()],
        row!["build", format!("(cd {} && cargo build --release)", folder.display())],
        row!["test", format!("sklar plugin check {}", project.module.display())],
        row!["use", format!("sklar COMMAND --plugin {}", project.module.display())],
    ];
    job.summary.table("next", SummaryTable::new("Next", &["step", "how"], steps));
    Ok(())
}

fn check_one(file: Option<&Path>, job: &mut Job) -> Result<()> {
    file.map_or(Ok(()), |file| job.context.load_plugin_file(file))?;
    let loaded: Vec<Family> =
        job.context.families().into_iter().filter(|family| family.origin.is_some()).collect();
    let [plugin] = &loaded[..] else {
        return Err(
            Error::usage("`plugin check` tests one plugin").remedy("name its .wasm file, and no other")
        );
    };
    let report = job.context.check_plugin(&plugin.name)?;
    let (verdict, summary) = (report.verdict(), &mut job.summary);
    summary.fact("name", report.name.as_str());
    summary.fact("kind", report.kind.to_string());
    summary.fact("supplies", report.supplies);
    summary.fact("members_tried", report.members_tried);

    summary.fact("valid", verdict.is_ok());
    let rows = report.findings.iter().map(|Finding { property, counter_example, .. }| {
        row![*property, counter_example.is_none(), counter_example.clone()]
    });
    summary.table(
        "properties",
        SummaryTable::new("Properties", &["property", "holds", "counter_example"], rows),
    );

    job.summarises_failure = true;
    verdict
}

fn list(files: &[PathBuf], job: &mut Job) -> Result<()> {
    files.iter().try_for_each(|file| job.context.load_plugin_file(file))?;
    let range = |(name, bounds): &(String, [f64; 2])| {
        format!("{name} {}", bounds.map(|bound| show(&bound.into())).join(".."))
    };
    let (mut built_in, mut loaded) = (Vec::new(), Vec::new());
    for Family { name, kind, parameters, origin, about, .. } in job.context.families() {
        let (kind, ranges) = (kind.to_string(), parameters.iter().map(range).collect::<Vec<_>>());
        match origin {
            Some(origin) => loaded.push(row![name, kind, ranges, origin, about]),
            None => built_in.push(row![name, kind, ranges]),
        }
    }
    let columns = ["name", "kind", "parameters", "file", "about"];
    job.summary.table("built_in", SummaryTable::new("Built in", &columns[..3], built_in));
    let title = if loaded.is_empty() { "Plugins: none was named" } else { "Plugins" };
    job.summary.table("plugins", SummaryTable::new(title, &columns, loaded));
    Ok(())
}
