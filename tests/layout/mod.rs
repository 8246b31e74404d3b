//! The code keeps the shape that docs/architecture.md describes.

use std::path::{Path, PathBuf};

use crate::support::root;

struct Source {
    /// From the folder that was searched.
    path: PathBuf,
    /// Without comments and unit tests.
    code: String,
}

/// The Rust files below a `folder` of `host/`.
fn sources(folder: &str) -> Vec<Source> {
    let top = root().join("host").join(folder);
    let (mut pending, mut found) = (vec![top.clone()], Vec::new());
    while let Some(path) = pending.pop() {
        if path.is_dir() && !path.ends_with("template") {
            pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|ending| ending == "rs") && !path.ends_with("tests.rs") {
            let text = std::fs::read_to_string(&path).unwrap();
            let lines = text.lines().take_while(|line| *line != "mod tests {");
            let code =
                lines.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n");
            found.push(Source { path: path.strip_prefix(&top).unwrap().to_owned(), code });
        }
    }
    assert!(!found.is_empty(), "no source in {folder}");
    found
}

#[track_caller]
fn assert_free_of(sources: &[Source], words: &[&str]) {
    for Source { path, code } in sources {
        let found: Vec<_> = words.iter().filter(|word| code.contains(**word)).collect();
        assert!(found.is_empty(), "{} has {found:?}", path.display());
    }
}

/// The top-level modules that `code` at `path` names.
fn modules_used<'a>(path: &Path, code: &'a str) -> Vec<&'a str> {
    let depth = path.components().count() - usize::from(path.ends_with("mod.rs"));
    let first_word = |rest: &'a str| rest.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
    let from_root = ["crate::".to_owned(), "super::".repeat(depth)];
    let paths = from_root.iter().flat_map(|root| code.split(root.as_str()).skip(1));
    let words = paths.flat_map(|rest| match rest.strip_prefix('{') {
        Some(list) => {
            list.split(';').next().unwrap().split(',').map(|item| first_word(item.trim())).collect()
        }
        None => vec![first_word(rest)],
    });
    // Exported macros stand at the root.
    let module = |word| match word {
        "phrase" => "error",
        "choices" => "choice",
        other => other,
    };
    words.filter(|word| !word.is_empty()).map(module).collect()
}

#[test]
fn the_modules_that_a_file_uses_are_found() {
    let code = "use crate::{fit::X, phrase}; use super::super::tasks::Y; use super::near; crate::data::z()";
    assert_eq!(modules_used(Path::new("model/field.rs"), code), ["fit", "error", "data", "tasks"]);
}

#[test]
fn each_module_of_the_engine_uses_only_those_declared_before_it() {
    let sources = sources("engine/src");
    let (top, files): (Vec<_>, Vec<_>) =
        sources.iter().partition(|source| source.path == Path::new("lib.rs"));
    let order: Vec<&str> =
        top[0].code.lines().filter_map(|line| line.split_once("mod ")?.1.strip_suffix(';')).collect();
    let rank = |module: &str| {
        order.iter().position(|&known| known == module).unwrap_or_else(|| panic!("no module {module}"))
    };
    for Source { path, code } in files {
        let own = Path::new(path.iter().next().unwrap()).file_stem().unwrap().to_str().unwrap();
        for used in modules_used(path, code) {
            assert!(rank(used) <= rank(own), "{} uses {used}, which comes after {own}", path.display());
        }
    }
}

#[test]
fn the_engine_depends_on_no_format_terminal_or_sandbox() {
    // serde_json and base64 make a model's bytes, and realisations that outgrow the memory wait in a tempfile.
    let allowed = "base64 bumpalo faer jiff libm rand_core rand_xoshiro rayon rustc-hash rustfft serde serde_json \
        sklar-core strsim tempfile";
    let manifest = std::fs::read_to_string(root().join("host/engine/Cargo.toml")).unwrap();
    let listed =
        manifest.split_once("[dependencies]\n").unwrap().1.lines().take_while(|line| !line.starts_with('['));
    let names: Vec<&str> =
        listed.filter_map(|line| line.split(['.', ' ']).next()).filter(|name| !name.is_empty()).collect();
    assert_eq!(names, allowed.split_whitespace().collect::<Vec<_>>());
}

#[test]
fn the_engine_opens_no_file_and_spells_no_flag() {
    let sources = sources("engine/src");
    assert_free_of(
        &sources,
        &["File::open", "File::create", "fs::read", "fs::write", "stdin", "stdout", "stderr"],
    );
    for Source { path, code } in sources {
        let is_flag = |rest: &&str| rest.starts_with(|first: char| first.is_ascii_lowercase());
        assert_eq!(
            code.split("--").skip(1).find(is_flag).map(|rest| rest.lines().next()),
            None,
            "{}",
            path.display()
        );
    }
}

#[test]
fn no_library_prints_leaks_or_sets_anything_for_the_whole_process() {
    for folder in ["engine/src", "io/src", "link/src", "report/src", "wasm/src", "src"] {
        let mut sources = sources(folder);
        sources.retain(|source| !source.path.starts_with("cli"));
        assert_free_of(
            &sources,
            &["println!", "print!", "leak(", "forget(", "set_hook", "build_global", "env::", "exit("],
        );
    }
}

#[test]
fn the_command_line_has_no_statistics_but_the_librarys() {
    let mathematics = [
        "sklar_engine",
        "sklar_wasm",
        "rayon",
        "sklar_core::copula",
        "sklar_core::predict",
        "sklar_core::special",
    ];
    assert_free_of(&sources("src/cli"), &mathematics);
    // It is inside the library so that a wheel can have it, and yet may use only what any caller can.
    assert_free_of(&sources("src/cli"), &["crate::", ".inner", ".engine()", ".catalog"]);
}

#[test]
fn the_bindings_have_no_statistics_but_the_librarys() {
    let engine = ["fit", "kriging", "likelihood", "model", "tasks", "variogram"]
        .map(|own| format!("sklar_engine::{own}"));
    let core = ["sklar_core::copula", "sklar_core::predict", "sklar_core::special"];
    assert_free_of(
        &sources("binding/src"),
        &engine.iter().map(String::as_str).chain(core).collect::<Vec<_>>(),
    );
}
