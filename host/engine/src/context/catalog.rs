//! The families that a name can stand for: the built-in ones, and those of plugins.

use std::any::Any;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use sklar_core::copula::{
    CopulaFamily, {self},
};
use sklar_core::covariance::{CovarianceFamily, families};

use crate::error::{Error, Result};
use crate::phrase;
use crate::words::suggest;

/// A family of either kind.
#[derive(Clone, Copy)]
pub enum Family<'a> {
    Copula(&'a dyn CopulaFamily),
    Covariance(&'a dyn CovarianceFamily),
}

/// A family from outside, whose formulas may fail.
///
/// A formula cannot return an error, so after a fault it returns NaN at once, until all the work that was using
/// the plugin has left it. Ask for the [`status`](Self::status) before keeping a result.
pub trait Plugin: Any + Send + Sync + RefUnwindSafe {
    fn family(&self) -> Family<'_>;

    /// The bytes that it was made from, which a model carries with it.
    fn module(&self) -> &[u8];

    /// Where it came from, for messages.
    fn origin(&self) -> &str;

    /// How it describes itself.
    fn about(&self) -> &str;

    /// Notes that a piece of work begins.
    fn enter(&self);

    /// Notes that one has ended. When the last has, any fault is forgotten.
    fn leave(&self);

    /// The first fault since the plugin was last unused.
    fn status(&self) -> Result<()>;

    fn name(&self) -> &str {
        match self.family() {
            Family::Copula(family) => family.name(),
            Family::Covariance(family) => family.name(),
        }
    }
}

/// Whatever is made from a catalogue's families borrows from it, for a lifetime that is called `'c` throughout.
#[derive(Clone, Default)]
pub struct Catalog {
    plugins: Vec<Arc<dyn Plugin>>,
}

impl Catalog {
    /// The catalogue without plugins.
    pub const BUILT_IN: &Self = &Self { plugins: Vec::new() };

    /// Adds the plugin that `compile` makes of `module`, unless it is here already.
    pub fn load(&mut self, module: &[u8], compile: impl FnOnce() -> Result<Arc<dyn Plugin>>) -> Result<()> {
        if self.plugins().any(|plugin| plugin.module() == module) {
            return Ok(());
        }
        let new = compile()?;
        if let Some(old) = self.plugin(new.name()) {
            let clash =
                format!("plugin `{}` has the same name as a different one in {}", new.name(), old.origin());
            let remedy = "load only one of them (a model file brings its own), or rename one";
            return Err(Error::new(clash).in_file(new.origin()).remedy(remedy));
        }
        self.plugins.push(new);
        Ok(())
    }

    pub fn plugins(&self) -> impl Iterator<Item = &dyn Plugin> {
        self.plugins.iter().map(|plugin| &**plugin)
    }

    /// The plugin that defines the family `name`, if one does.
    pub fn plugin(&self, name: &str) -> Option<&dyn Plugin> {
        self.plugins().find(|plugin| plugin.name() == name)
    }

    /// Does `work` with the plugins. A fault in one fails it, and whatever else is using that one just then.
    pub fn in_use<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        struct Visit<'a>(&'a Catalog);
        impl Drop for Visit<'_> {
            fn drop(&mut self) {
                self.0.plugins().for_each(Plugin::leave);
            }
        }
        self.plugins().for_each(Plugin::enter);
        let _visit = Visit(self);
        let outcome = work();
        // A plugin's fault is the cause of whatever went wrong after it.
        self.check().and(outcome)
    }

    /// The first fault of any plugin during the work in hand.
    pub fn check(&self) -> Result<()> {
        self.plugins().try_for_each(Plugin::status)
    }

    pub(crate) fn plugin_copulas(&self) -> impl Iterator<Item = &dyn CopulaFamily> {
        self.plugins().filter_map(|plugin| {
            if let Family::Copula(family) = plugin.family() { Some(family) } else { None }
        })
    }

    pub(crate) fn plugin_covariances(&self) -> impl Iterator<Item = &dyn CovarianceFamily> {
        self.plugins().filter_map(|plugin| {
            if let Family::Covariance(family) = plugin.family() { Some(family) } else { None }
        })
    }

    pub fn copulas(&self) -> impl Iterator<Item = &dyn CopulaFamily> {
        copula::BUILT_IN.iter().copied().chain(self.plugin_copulas())
    }

    pub fn covariances(&self) -> impl Iterator<Item = &dyn CovarianceFamily> {
        families::BUILT_IN.iter().copied().chain(self.plugin_covariances())
    }

    pub fn copula(&self, name: &str) -> Result<&dyn CopulaFamily> {
        let known = || self.copulas().map(CopulaFamily::name).collect();
        let found = self.copulas().find(|family| family.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| unknown("copula family", name, known()))
    }

    pub fn covariance(&self, name: &str) -> Result<&dyn CovarianceFamily> {
        let known = || self.covariances().map(CovarianceFamily::name).chain(["nugget", "error"]).collect();
        let found = self.covariances().find(|family| family.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| unknown("covariance", name, known()))
    }
}

fn unknown(kind: &str, name: &str, known: Vec<&str>) -> Error {
    Error::usage(phrase!("there is no {kind} `{name}` (a plugin's needs ", [plugin = "FILE"], ")"))
        .remedy(suggest(name, known))
}
