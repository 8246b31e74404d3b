//! The families that a name can stand for: the built-in ones, and those of plugins.

use sklar_core::copula::{self, CopulaFamily};
use sklar_core::covariance::{CovarianceFamily, families};

use crate::error::{Error, Result, suggest};
use crate::plugin::Plugins;

#[derive(Clone, Default)]
pub(crate) struct Catalog {
    pub plugins: Plugins,
}

impl Catalog {
    pub fn copulas(&self) -> impl Iterator<Item = &'static dyn CopulaFamily> {
        copula::BUILT_IN.iter().copied().chain(self.plugins.copulas())
    }

    pub fn covariances(&self) -> impl Iterator<Item = &'static dyn CovarianceFamily> {
        families::BUILT_IN.iter().copied().chain(self.plugins.covariances())
    }

    pub fn copula(&self, name: &str) -> Result<&'static dyn CopulaFamily> {
        let known = || self.copulas().map(CopulaFamily::name).collect();
        let found = self.copulas().find(|family| family.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| unknown("copula family", name, known()))
    }

    pub fn covariance(&self, name: &str) -> Result<&'static dyn CovarianceFamily> {
        let known = || self.covariances().map(CovarianceFamily::name).chain(["nugget", "error"]).collect();
        let found = self.covariances().find(|family| family.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| unknown("covariance", name, known()))
    }
}

fn unknown(kind: &str, name: &str, known: Vec<&str>) -> Error {
    Error::usage(format!("there is no {kind} `{name}` (a plugin's needs --plugin FILE)"))
        .remedy(suggest(name, known))
}
