//! The manual is true: its commands run, its links lead somewhere, and every `--help` has an example.

mod help;
mod markdown;

use std::path::{Path, PathBuf};

use markdown::Page;
use rayon::prelude::*;

/// Runs the page's `sh` blocks in one shell, and returns what went wrong.
#[cfg(unix)]
fn failure(page: &Page) -> Option<String> {
    let scratch = crate::support::Scratch::new();
    copy_folder(&crate::support::fixture(""), &scratch.path("fixtures"));
    let mut script = "set -e\n".to_owned();
    for (line, block) in page.blocks("sh") {
        script += &format!("echo '-- the block at line {line}' >&2\n{block}");
    }
    let inherited = std::env::var_os("PATH").unwrap();
    let own = Path::new(env!("CARGO_BIN_EXE_sklar")).parent().unwrap().to_owned();
    let path = std::env::join_paths([own].into_iter().chain(std::env::split_paths(&inherited))).unwrap();
    let run = crate::support::Run::from(
        scratch.command("sh", "-c").arg(script).env("PATH", path).output().unwrap(),
    );
    let last_block = run.stderr.rfind("-- the block").unwrap_or(0);
    (run.status != Some(0)).then(|| format!("{} {}", page.path.display(), &run.stderr[last_block..]))
}

/// A copy, and not a link, so that no command can change the originals.
#[cfg(unix)]
fn copy_folder(from: &Path, to: &Path) {
    std::fs::create_dir(to).unwrap();
    for entry in from.read_dir().unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &to.join(entry.file_name()));
        } else {
            std::fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}

#[cfg(unix)]
fn run_pages(with_plugins: bool) {
    let uses_plugins = |block: &str| block.contains("--plugin") || block.contains("sklar plugin");
    let mut pages = Page::all();
    pages.retain(|page| page.blocks("sh").next().is_some());
    pages.retain(|page| page.blocks("sh").any(|(_, block)| uses_plugins(&block)) == with_plugins);
    assert!(!pages.is_empty());
    let failures: Vec<String> = pages.par_iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
#[cfg(unix)]
fn the_commands_on_each_page_run() {
    run_pages(false);
}

#[test]
#[cfg(all(unix, feature = "plugins"))]
fn the_commands_on_pages_with_plugins_run() {
    run_pages(true);
}

#[test]
fn relative_links_lead_somewhere() {
    let (mut broken, mut count) = (Vec::new(), 0);
    for page in Page::all() {
        for link in page.links().filter(|link| !link.contains(':')) {
            let (file, anchor) =
                link.split_once('#').map_or((link, None), |(file, anchor)| (file, Some(anchor)));
            let target: PathBuf =
                if file.is_empty() { page.path.clone() } else { page.path.with_file_name(file) };
            if !(target.exists()
                && anchor.is_none_or(|anchor| Page::read(&target).anchors().any(|own| own == anchor)))
            {
                broken.push(format!("{}: {link}", page.path.display()));
            }
            count += 1;
        }
    }
    assert!(count > 0);
    assert!(broken.is_empty(), "{}", broken.join("\n"));
}
