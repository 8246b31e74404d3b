//! WebAssembly plugins: families that come from a file, behind the traits that the built-in ones implement.
//!
//! Like a shared library, a module stays loaded for as long as the process runs.

pub(crate) mod check;
mod copula;
mod covariance;
mod interface;
mod loaded;
mod manifest;
#[cfg_attr(not(feature = "plugins"), path = "no_sandbox.rs")]
mod sandbox;
pub(crate) mod scaffold;

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use sklar_core::copula::CopulaFamily;
use sklar_core::covariance::CovarianceFamily;

use self::copula::PluginCopula;
use self::covariance::PluginCovariance;
use self::interface::MAX_MODULE_BYTES;
use self::loaded::Plugin;
pub(crate) use self::manifest::Kind;
use crate::error::{Error, Result};

/// The plugins that a run has loaded.
#[derive(Clone, Default)]
pub(crate) struct Plugins {
    families: Vec<&'static Family>,
}

enum Family {
    Copula(PluginCopula),
    Covariance(PluginCovariance),
}

impl Plugins {
    /// Loads the module in the file at `path`.
    pub fn load_file(&mut self, path: &Path) -> Result<()> {
        // One byte past the limit is enough to refuse a file of any size.
        let mut module = Vec::new();
        let read =
            File::open(path).and_then(|file| file.take(MAX_MODULE_BYTES as u64 + 1).read_to_end(&mut module));
        read.map_err(|error| Error::io("read", path, &error))?;
        self.load(&module, &path.display().to_string())
    }

    /// Loads a module. `origin` says in messages where it came from. Loading one twice is harmless.
    pub fn load(&mut self, module: &[u8], origin: &str) -> Result<()> {
        let family = Family::intern(module, origin)?;
        let new = family.plugin();
        match self.find(&new.manifest.name) {
            None => self.families.push(family),
            Some(old) if std::ptr::eq(old, new) => {}
            Some(old) => {
                let clash =
                    format!("plugin `{}` has the same name as a different one in {}", new.name(), old.origin);
                let remedy = "load only one of them (a model file brings its own), or rename one";
                return Err(Error::new(clash).in_file(origin).remedy(remedy));
            }
        }
        Ok(())
    }

    pub fn copulas(&self) -> impl Iterator<Item = &'static dyn CopulaFamily> {
        self.families.iter().filter_map(|&family| match family {
            Family::Copula(copula) => Some(copula as &dyn CopulaFamily),
            Family::Covariance(_) => None,
        })
    }

    pub fn covariances(&self) -> impl Iterator<Item = &'static dyn CovarianceFamily> {
        self.families.iter().filter_map(|&family| match family {
            Family::Covariance(covariance) => Some(covariance as &dyn CovarianceFamily),
            Family::Copula(_) => None,
        })
    }

    /// The module that defines the family `name`, if a plugin does.
    pub fn module(&self, name: &str) -> Option<&[u8]> {
        self.find(name).map(|plugin| plugin.bytes.as_slice())
    }

    /// Where the family `name` came from and how it describes itself, if a plugin defines it.
    pub fn origin_and_about(&self, name: &str) -> Option<(&str, &str)> {
        self.find(name).map(|plugin| (plugin.origin.as_str(), plugin.manifest.about.as_str()))
    }

    /// The first fault of any plugin. A family that has failed returns NaN at once from then on, so ask
    /// before keeping a result.
    pub fn check(&self) -> Result<()> {
        self.families.iter().try_for_each(|family| family.plugin().status())
    }

    fn find(&self, name: &str) -> Option<&'static Plugin> {
        self.families.iter().map(|family| family.plugin()).find(|plugin| plugin.name() == name)
    }
}

impl Family {
    /// The family in `module`, which is compiled only the first time that the process sees it.
    fn intern(module: &[u8], origin: &str) -> Result<&'static Self> {
        static KNOWN: Mutex<Vec<&'static Family>> = Mutex::new(Vec::new());
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(family) = known.iter().find(|family| family.plugin().bytes == module) {
            return Ok(family);
        }
        let plugin = Plugin::new(known.len(), module, origin)?;
        let family = Box::leak(Box::new(match plugin.manifest.kind {
            Kind::Copula => Self::Copula(PluginCopula::new(plugin)),
            Kind::Covariance | Kind::SpaceTime => Self::Covariance(PluginCovariance { plugin }),
        }));
        known.push(family);
        Ok(family)
    }

    fn plugin(&self) -> &Plugin {
        match self {
            Self::Copula(copula) => &copula.plugin,
            Self::Covariance(covariance) => &covariance.plugin,
        }
    }
}
