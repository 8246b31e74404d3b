//! `sklar plugin`.

use std::path::{Path, PathBuf};

use sklar_core::Parameter;

use super::Context;
use crate::error::{Error, Result};
use crate::plugin::check::{Finding, Need, check};
use crate::plugin::{Kind, scaffold};
use crate::summary::{SummaryTable, rounded, row};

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
        #[arg(long)]
        kind: Kind,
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
    pub fn run(&self, context: &mut Context) -> Result<()> {
        match &self.action {
            Action::New { name, kind } => new(name, *kind, context),
            Action::Check { file } => check_one(file.as_deref(), context),
            Action::List { files } => list(files, context),
        }
    }
}

fn new(folder: &Path, kind: Kind, context: &mut Context) -> Result<()> {
    let project = scaffold::create(folder, kind)?;
    context.summary.fact("name", project.name);
    context.summary.fact("kind", kind.name());
    let steps = [
        row!["once", "rustup target add wasm32-unknown-unknown"],
        row!["edit", project.source.display().to_string()],
        row!["build", format!("(cd {} && cargo build --release)", folder.display())],
        row!["test", format!("sklar plugin check {}", project.module.display())],
        row!["use", format!("sklar COMMAND --plugin {}", project.module.display())],
    ];
    context.summary.table("next", SummaryTable::new("Next", &["step", "how"], steps));
    Ok(())
}

fn check_one(file: Option<&Path>, context: &mut Context) -> Result<()> {
    file.map_or(Ok(()), |file| context.catalog.plugins.load_file(file))?;
    let report = check(&context.catalog.plugins, context.seed)?;
    let summary = &mut context.summary;
    summary.fact("name", report.name.as_str());
    summary.fact("kind", report.kind.name());
    summary.fact("supplies", report.supplies);
    summary.fact("members_tried", report.members_tried);

    let is_failure = |finding: &&Finding| finding.need == Need::Always && finding.counter_example.is_some();
    let failures: Vec<&Finding> = report.findings.iter().filter(is_failure).collect();
    summary.fact("valid", failures.is_empty());
    let rows = report.findings.iter().map(|Finding { property, counter_example, .. }| {
        row![*property, counter_example.is_none(), counter_example.clone()]
    });
    summary.table(
        "properties",
        SummaryTable::new("Properties", &["property", "holds", "counter_example"], rows),
    );

    let Some(Finding { property, counter_example: Some(counter_example), .. }) = failures.first() else {
        for finding in &report.findings {
            if let (Need::For(purpose), Some(_)) = (finding.need, &finding.counter_example) {
                summary.warn(format!("`{}` is valid, but not always fit for {purpose}", report.name));
            }
        }
        return Ok(());
    };
    context.summarises_failure = true;
    let cause = format!("`{}` fails the check \"{property}\": {counter_example}", report.name);
    Err(Error::new(cause).in_file(report.origin).remedy("mend the formula, or narrow its bounds"))
}

fn list(files: &[PathBuf], context: &mut Context) -> Result<()> {
    files.iter().try_for_each(|file| context.catalog.plugins.load_file(file))?;
    let catalog = &context.catalog;
    let copulas = catalog.copulas().map(|family| (family.name(), Kind::Copula, family.parameters()));
    let covariances = catalog.covariances().map(|family| {
        let kind = if family.is_space_time() { Kind::SpaceTime } else { Kind::Covariance };
        (family.name(), kind, family.parameters())
    });
    let range = |p: &Parameter<'_>| format!("{} {}..{}", p.name, rounded(p.lower), rounded(p.upper));
    let (mut built_in, mut loaded) = (Vec::new(), Vec::new());
    for (name, kind, parameters) in copulas.chain(covariances) {
        let ranges: Vec<String> = parameters.iter().map(range).collect();
        match catalog.plugins.origin_and_about(name) {
            Some((origin, about)) => loaded.push(row![name, kind.name(), ranges, origin, about]),
            None => built_in.push(row![name, kind.name(), ranges]),
        }
    }
    let columns = ["name", "kind", "parameters", "file", "about"];
    context.summary.table("built_in", SummaryTable::new("Built in", &columns[..3], built_in));
    let title = if loaded.is_empty() { "Plugins: none was named" } else { "Plugins" };
    context.summary.table("plugins", SummaryTable::new(title, &columns, loaded));
    Ok(())
}
