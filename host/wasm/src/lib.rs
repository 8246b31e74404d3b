//! WebAssembly plugins: families that come from a file, behind the traits that the built-in ones implement.
//!
//! This crate is internal and may change in any release: use the `sklar` crate.

// What `sklar` re-exports demands documentation again.
#![allow(missing_docs)]

mod checks;
mod copula;
mod covariance;
mod health;
mod interface;
mod loaded;
mod manifest;
#[cfg_attr(not(feature = "plugins"), path = "no_sandbox.rs")]
mod sandbox;
mod scaffold;

use std::fs::File;
use std::io::Read;
use std::panic::RefUnwindSafe;
use std::path::Path;
use std::sync::Arc;

use sklar_engine::context::{Catalog, Family, Plugin};
use sklar_engine::error::{Error, Result};

pub use self::checks::{Finding, Need, PluginCheck, check};
use self::copula::PluginCopula;
use self::covariance::PluginCovariance;
use self::interface::MAX_MODULE_BYTES;
use self::loaded::Loaded;
pub use self::manifest::PluginKind;
pub use self::scaffold::{Project, new_project};

/// Adds the plugin in the file at `path` to `catalog`.
pub fn load_file(catalog: &mut Catalog, path: &Path) -> Result<()> {
    // One byte past the limit is enough to refuse a file of any size.
    let mut module = Vec::new();
    let read =
        File::open(path).and_then(|file| file.take(MAX_MODULE_BYTES as u64 + 1).read_to_end(&mut module));
    read.map_err(|error| Error::io("read", path, error))?;
    load(catalog, &module, &path.display().to_string())
}

/// Adds a plugin to `catalog`. `origin` says in messages where it came from. Loading one twice is harmless.
pub fn load(catalog: &mut Catalog, module: &[u8], origin: &str) -> Result<()> {
    catalog.load(module, || {
        let plugin = Loaded::new(module, origin)?;
        Ok(Arc::new(match plugin.manifest().kind {
            PluginKind::Copula => Sandboxed::Copula(Box::new(PluginCopula::new(plugin))),
            _ => Sandboxed::Covariance(Box::new(PluginCovariance { plugin })),
        }))
    })
}

enum Sandboxed {
    Copula(Box<PluginCopula>),
    Covariance(Box<PluginCovariance>),
}

// An instance is taken out while it runs, and a table is kept only once it is whole.
impl RefUnwindSafe for Sandboxed {}

impl Sandboxed {
    fn loaded(&self) -> &Loaded {
        match self {
            Self::Copula(copula) => &copula.plugin,
            Self::Covariance(covariance) => &covariance.plugin,
        }
    }
}

impl Plugin for Sandboxed {
    fn family(&self) -> Family<'_> {
        match self {
            Self::Copula(copula) => Family::Copula(&**copula),
            Self::Covariance(covariance) => Family::Covariance(&**covariance),
        }
    }

    fn module(&self) -> &[u8] {
        &self.loaded().bytes
    }

    fn origin(&self) -> &str {
        &self.loaded().origin
    }

    fn about(&self) -> &str {
        &self.loaded().manifest().about
    }

    fn enter(&self) {
        self.loaded().health.enter();
    }

    fn leave(&self) {
        self.loaded().health.leave();
    }

    fn status(&self) -> Result<()> {
        self.loaded().health.fault().map_or(Ok(()), |fault| {
            Err(Error::new(format!("plugin `{}` {}", self.name(), fault.deed))
                .in_plugin(self.name())
                .in_file(self.origin())
                .remedy(fault.remedy))
        })
    }
}
