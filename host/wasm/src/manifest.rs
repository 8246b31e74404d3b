//! How a module describes its family: a name, a kind and parameters, in JSON.

use serde::Deserialize;
use sklar_core::covariance::families;
use sklar_core::{MAX_PARAMETERS, Parameter, copula};
use sklar_engine::choices;

use super::interface::Fault;

/// Words of the specification languages that are not families.
const RESERVED_FAMILIES: &[&str] = &[
    "auto",
    "convex",
    "error",
    "geometric",
    "independence",
    "nugget",
    "rotate90",
    "rotate180",
    "rotate270",
    "survival",
    "upper",
];
/// What the host adds to every covariance.
const RESERVED_PARAMETERS: &[&str] =
    &["azimuth", "dip", "rake", "range", "ratio", "scale", "sill", "vertical_ratio"];
const LONGEST_NAME: usize = 32;

choices! {
    /// What a family defines.
    #[derive(Deserialize)]
    #[serde(rename_all = "kebab-case")]
    pub enum PluginKind {
        /// A family of pair copulas
        Copula = "copula",
        /// A covariance of distance
        Covariance = "covariance",
        /// A covariance of distance and time lag
        SpaceTime = "space-time",
    }
}

#[derive(Deserialize)]
pub(super) struct Manifest {
    pub name: String,
    pub kind: PluginKind,
    #[serde(default)]
    pub about: String,
    parameters: Vec<Declared>,
}

#[derive(Deserialize)]
struct Declared {
    name: String,
    lower: f64,
    upper: f64,
    start: f64,
}

impl Manifest {
    pub fn parse(json: &[u8]) -> Result<Self, Fault> {
        let invalid =
            |flaw| Fault::new(format!("has an invalid manifest: {flaw}"), "mend it and rebuild the plugin");
        let manifest: Self = serde_json::from_slice(json).map_err(|error| invalid(error.to_string()))?;
        manifest.validate().map_err(invalid)?;
        if is_built_in(&manifest.name) {
            let clash = format!("is named `{}`, which is a built-in name", manifest.name);
            return Err(Fault::new(clash, "give it another name and rebuild it"));
        }
        Ok(manifest)
    }

    pub fn parameters(&self) -> Vec<Parameter<'_>> {
        self.parameters.iter().map(|p| Parameter::new(&p.name, p.lower, p.upper, p.start)).collect()
    }

    fn validate(&self) -> Result<(), String> {
        validate_name(&self.name)?;
        if self.about.contains(char::is_control) {
            return Err("`about` is not one line of plain text".to_owned());
        }
        if self.parameters.len() > MAX_PARAMETERS {
            return Err(format!(
                "it has {} parameters, and {MAX_PARAMETERS} are the most",
                self.parameters.len()
            ));
        }
        for (position, Declared { name, lower, upper, start }) in self.parameters.iter().enumerate() {
            validate_name(name)?;
            if self.parameters[..position].iter().any(|earlier| earlier.name == *name) {
                return Err(format!("two parameters are named `{name}`"));
            }
            if self.kind != PluginKind::Copula && RESERVED_PARAMETERS.contains(&name.as_str()) {
                return Err(format!("the parameter name `{name}` is reserved for sklar's own"));
            }
            if !(lower < upper && (upper - lower).is_finite() && (lower..=upper).contains(&start)) {
                return Err(format!(
                    "`{name}` needs a lower bound below the upper, and a start between them"
                ));
            }
        }
        Ok(())
    }
}

pub(super) fn validate_name(name: &str) -> Result<(), String> {
    let is_valid = name.len() <= LONGEST_NAME
        && name.starts_with(|first: char| first.is_ascii_lowercase())
        && name.chars().all(|letter| matches!(letter, 'a'..='z' | '0'..='9' | '_'));
    let rule =
        || format!("`{name}` is not a name: a letter and up to {} of a-z, 0-9 and _", LONGEST_NAME - 1);
    is_valid.then_some(()).ok_or_else(rule)
}

pub(super) fn is_built_in(name: &str) -> bool {
    RESERVED_FAMILIES.contains(&name)
        || copula::BUILT_IN.iter().any(|family| family.name() == name)
        || families::BUILT_IN.iter().any(|family| family.name() == name)
}
