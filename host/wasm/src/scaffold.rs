//! Writes a new plugin project. It has its own copy of the SDK, so it builds wherever it is.

use std::path::{Path, PathBuf};
use std::{fs, io};

use sklar_engine::error::{Error, Result};

use super::manifest::{is_built_in, validate_name};
use crate::PluginKind;

/// Files of the project, each with its source in `template/`, where `sdk` is a link to the SDK's sources.
macro_rules! templates {
    ($($target:literal from $source:literal,)*) => { &[$(($target, include_str!(concat!("template/", $source)))),*] };
}

const FILES: &[(&str, &str)] = templates![
    ".cargo/config.toml" from "config.toml",
    ".gitignore" from "gitignore",
    "Cargo.toml" from "project.toml",
    "sdk/Cargo.toml" from "sdk.toml",
    "sdk/src/elementary.rs" from "sdk/elementary.rs",
    "sdk/src/evaluate.rs" from "sdk/evaluate.rs",
    "sdk/src/export.rs" from "sdk/export.rs",
    "sdk/src/functions.rs" from "sdk/functions.rs",
    "sdk/src/jet.rs" from "sdk/jet.rs",
    "sdk/src/lib.rs" from "sdk/lib.rs",
    "sdk/src/polynomial.rs" from "sdk/polynomial.rs",
    "sdk/src/real.rs" from "sdk/real.rs",
];

/// Stands for the family's name in a template.
const PLACEHOLDER: &str = "FAMILY_NAME";

/// A plugin's source, ready to edit and build.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Project {
    /// The name of the family.
    pub name: String,
    /// The file with the formula.
    pub source: PathBuf,
    /// Where the build puts the module.
    pub module: PathBuf,
}

/// Writes a project into `folder`, whose name becomes the family's.
pub fn new_project(folder: &Path, kind: PluginKind) -> Result<Project> {
    let name = folder.file_name().unwrap_or_default().to_string_lossy().to_lowercase().replace('-', "_");
    validate_name(&name).map_err(|flaw| Error::usage(flaw).remedy("choose another"))?;
    if is_built_in(&name) || name == "sklar_plugin" {
        return Err(Error::usage(format!("`{name}` is a built-in name")).remedy("choose another"));
    }
    let formula = match kind {
        PluginKind::Copula => include_str!("template/copula.rs"),
        PluginKind::Covariance => include_str!("template/covariance.rs"),
        PluginKind::SpaceTime => include_str!("template/space_time.rs"),
    };

    folder.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::create_dir(folder)).map_err(
        |error| {
            if error.kind() == io::ErrorKind::AlreadyExists {
                Error::new("it exists already").in_file(folder).remedy("choose another name, or remove it")
            } else {
                Error::io("create", folder, error)
            }
        },
    )?;
    for (file, text) in FILES.iter().chain([&("src/lib.rs", formula)]) {
        let path = folder.join(file);
        let written = path.parent().map_or(Ok(()), fs::create_dir_all);
        if let Err(error) = written.and_then(|()| fs::write(&path, text.replace(PLACEHOLDER, &name))) {
            // The folder is new, so all that is in it is ours.
            let _ = fs::remove_dir_all(folder);
            return Err(Error::io("write", path, error));
        }
    }
    let module = folder.join(format!("target/wasm32-unknown-unknown/release/{name}.wasm"));
    Ok(Project { name, source: folder.join("src/lib.rs"), module })
}
