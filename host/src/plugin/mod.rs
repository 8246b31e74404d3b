//! WebAssembly plugins.

use std::path::Path;

use sklar_core::copula::CopulaFamily;
use sklar_core::covariance::CovarianceFamily;

use crate::error::{Error, Result};

/// The plugins that a run has loaded.
#[derive(Clone, Default)]
pub(crate) struct Plugins {}

impl Plugins {
    /// Loads the module in the file at `path`.
    pub fn load_file(&mut self, path: &Path) -> Result<()> {
        self.load(&[], &path.display().to_string())
    }

    /// Loads a module. `origin` says in messages where it came from. Loading one twice is harmless.
    pub fn load(&mut self, _module: &[u8], origin: &str) -> Result<()> {
        Err(Error::new("this build has no plugin support").in_file(origin))
    }

    pub fn copulas(&self) -> impl Iterator<Item = &'static dyn CopulaFamily> {
        std::iter::empty()
    }

    pub fn covariances(&self) -> impl Iterator<Item = &'static dyn CovarianceFamily> {
        std::iter::empty()
    }

    /// The module that defines the family `name`, if a plugin does.
    pub fn module(&self, _name: &str) -> Option<&[u8]> {
        None
    }

    /// The first fault of any plugin. A family that has failed returns NaN at once from then on, so ask
    /// before keeping a result.
    pub fn check(&self) -> Result<()> {
        Ok(())
    }
}
