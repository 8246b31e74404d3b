//! Copulas and covariances from sandboxed WebAssembly modules.
//!
//! A fault in a plugin fails the calls that are using it just then, and no later one.
//!
//! ```
//! # #[cfg(feature = "plugins")] {
//! # let module = include_bytes!(concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/plugins/bb1.wasm"));
//! let mut context = sklar::Context::new();
//! context.load_plugin(module, "bb1.wasm")?;
//! context.check_plugin("bb1")?.verdict()?;
//! assert!(context.copula_properties("bb1(1,2)")?.upper_tail > 0.5);
//! # }
//! # Ok::<(), sklar::Error>(())
//! ```

use std::path::Path;

use sklar_core::Parameter;
pub use sklar_wasm::{Finding, Need, PluginCheck, PluginKind, Project, new_project};

use crate::{Context, Result};

/// A family that a specification can name.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Family {
    /// Its name.
    pub name: String,
    /// What it defines.
    pub kind: PluginKind,
    /// Its parameters, each with its bounds.
    pub parameters: Vec<(String, [f64; 2])>,
    /// Where its plugin came from, unless it is built in.
    pub origin: Option<String>,
    /// How its plugin describes itself.
    pub about: Option<String>,
}

impl Context {
    /// Adds the family in `module`, which messages call `origin`. Loading one twice is harmless.
    pub fn load_plugin(&mut self, module: &[u8], origin: &str) -> Result<()> {
        sklar_wasm::load(&mut self.catalog, module, origin)
    }

    /// Adds the family in the module at `path`.
    pub fn load_plugin_file(&mut self, path: impl AsRef<Path>) -> Result<()> {
        sklar_wasm::load_file(&mut self.catalog, path.as_ref())
    }

    /// Tests the mathematics of the loaded plugin whose family is called `name`.
    pub fn check_plugin(&self, name: &str) -> Result<PluginCheck> {
        self.run(|warnings| sklar_wasm::check(&self.catalog, name, self.seed, warnings))
    }

    /// The copulas and then the covariances, both built in and loaded.
    pub fn families(&self) -> Vec<Family> {
        let family = |name: &str, kind, parameters: &[Parameter<'_>]| Family {
            name: name.to_owned(),
            kind,
            parameters: parameters.iter().map(|own| (own.name.to_owned(), [own.lower, own.upper])).collect(),
            origin: self.catalog.plugin(name).map(|plugin| plugin.origin().to_owned()),
            about: self.catalog.plugin(name).map(|plugin| plugin.about().to_owned()),
        };
        let copulas =
            self.catalog.copulas().map(|own| family(own.name(), PluginKind::Copula, own.parameters()));
        let covariances = self.catalog.covariances().map(|own| {
            let kind = if own.is_space_time() { PluginKind::SpaceTime } else { PluginKind::Covariance };
            family(own.name(), kind, own.parameters())
        });
        copulas.chain(covariances).collect()
    }
}
