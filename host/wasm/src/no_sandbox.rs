//! Takes the sandbox's place in a build without the `plugins` feature, and refuses every module.

use std::convert::Infallible;

use super::interface::{Fault, Function, Points};

pub(super) struct Module(Infallible);

impl Module {
    pub fn compile(_: &[u8]) -> Result<Self, Fault> {
        let remedy = "build sklar with its default feature `plugins`";
        Err(Fault::new("cannot be loaded, since this build has no plugin support", remedy))
    }

    pub fn exports(&self, _: &str) -> bool {
        match self.0 {}
    }

    pub fn instantiate(&self) -> Result<Instance, Fault> {
        match self.0 {}
    }
}

pub(super) struct Instance(Infallible);

impl Instance {
    pub fn manifest(&mut self) -> Result<&[u8], Fault> {
        match self.0 {}
    }

    pub fn call(&mut self, _: Function, _: &Points<'_>, _: &mut [f64]) -> Result<(), Fault> {
        match self.0 {}
    }
}
