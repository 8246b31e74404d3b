//! A loaded module: its instance on each thread, the vetting of its results, and its first fault.

use std::cell::RefCell;
use std::sync::OnceLock;

use sklar_core::{Parameter, Parameters};

use super::interface::{BATCH, Fault, Function, MAX_MODULE_BYTES, Points};
use super::manifest::{Kind, Manifest};
use super::sandbox::{Instance, Module};
use crate::error::{Error, Result};

/// How far rounding may carry a probability or a correlation out of its range.
const SLACK: f64 = 1e-3;

thread_local! {
    /// This thread's instance of each plugin, by [`Plugin::index`].
    static INSTANCES: RefCell<Vec<Option<Box<Instance>>>> = const { RefCell::new(Vec::new()) };
}

pub(super) struct Plugin {
    /// Its place among all the plugins of the process.
    pub index: usize,
    pub origin: String,
    pub bytes: Vec<u8>,
    pub manifest: Manifest,
    pub parameters: Vec<Parameter<'static>>,
    /// The functions that it exports.
    pub functions: Vec<Function>,
    module: Module,
    fault: OnceLock<Fault>,
}

impl Plugin {
    pub fn new(index: usize, bytes: &[u8], origin: &str) -> Result<Self> {
        let refuse = |fault: Fault| {
            Error::new(format!("the plugin {}", fault.deed)).in_file(origin).remedy(fault.remedy)
        };
        let module = compile(bytes).map_err(refuse)?;
        let manifest = module
            .instantiate()
            .and_then(|mut instance| Manifest::parse(instance.manifest()?))
            .map_err(refuse)?;
        let required = if manifest.kind == Kind::Copula { Function::Cdf } else { Function::Correlation };
        let functions: Vec<_> =
            Function::ALL.into_iter().filter(|function| module.exports(function.export())).collect();
        if !functions.contains(&required) {
            let deed = format!("does not export `{}`", required.export());
            return Err(refuse(Fault::new(deed, "add it, or mend the kind in the manifest")));
        }
        let (origin, bytes, parameters) = (origin.to_owned(), bytes.to_vec(), manifest.leak_parameters());
        Ok(Self { index, origin, bytes, manifest, parameters, functions, module, fault: OnceLock::new() })
    }

    pub fn name(&self) -> &str {
        &self.manifest.name
    }

    pub fn supplies(&self, function: Function) -> bool {
        self.functions.contains(&function)
    }

    /// Whatever the module answers.
    pub fn call(&self, function: Function, points: &Points<'_>) -> Result<Vec<f64>, Fault> {
        INSTANCES.with_borrow_mut(|instances| {
            if instances.len() <= self.index {
                instances.resize_with(self.index + 1, || None);
            }
            // Taken out, so that an instance that fails is thrown away.
            let slot = &mut instances[self.index];
            let mut instance = slot.take().map_or_else(|| self.module.instantiate().map(Box::new), Ok)?;
            let mut values = vec![f64::NAN; points.count];
            for (start, out) in (0..).step_by(BATCH).zip(values.chunks_mut(BATCH)) {
                instance.call(function, &points.part(start..start + out.len()), out)?;
            }
            *slot = Some(instance);
            Ok(values)
        })
    }

    /// The module's answers, if all are finite and, but for rounding, possible.
    pub fn evaluate(&self, function: Function, points: &Points<'_>) -> Result<Vec<f64>, Fault> {
        let (least, most) = match function {
            Function::Cdf | Function::H | Function::HInverse => (-SLACK, 1.0 + SLACK),
            Function::Tau | Function::Correlation => (-1.0 - SLACK, 1.0 + SLACK),
            Function::Pdf => (f64::MIN, f64::MAX),
        };
        let values = self.call(function, points)?;
        match values.iter().position(|value| !(least..=most).contains(value)) {
            Some(index) => Err(self.wrong_value(function, points, index, values[index])),
            None => Ok(values),
        }
    }

    pub fn wrong_value(&self, function: Function, points: &Points<'_>, index: usize, value: f64) -> Fault {
        let value = if value.is_finite() {
            format!("the impossible value {}", short(value))
        } else {
            value.to_string()
        };
        let deed = format!("returned {value} for {}", self.describe_call(function, points, index));
        Fault::new(deed, "mend the formula or narrow its bounds, and test it with `sklar plugin check`")
    }

    /// For example "h at u = 0.5, v = 0.1 of bb1(theta=1,delta=2)".
    pub fn describe_call(&self, function: Function, points: &Points<'_>, index: usize) -> String {
        let (first, second) = (short(points.first.at(index)), short(points.second.at(index)));
        let place = match (function, self.manifest.kind) {
            (Function::Tau, _) => String::new(),
            (Function::HInverse, _) => format!(" at u = {first}, p = {second}"),
            (_, Kind::Copula) => format!(" at u = {first}, v = {second}"),
            (_, Kind::Covariance) => format!(" at distance {first}"),
            (_, Kind::SpaceTime) => format!(" at distance {first}, time lag {second}"),
        };
        format!("the {} of {}{place}", function.name(), self.spec(&points.parameters.at(index)))
    }

    /// A member of the family as a user would type it.
    pub fn spec(&self, member: &[f64]) -> String {
        let pairs =
            self.parameters.iter().zip(member).map(|(p, &value)| format!("{}={}", p.name, short(value)));
        format!("{}({})", self.name(), pairs.collect::<Vec<_>>().join(","))
    }

    /// Does `work` unless the plugin has failed before, and keeps its fault for [`status`](Self::status).
    pub fn unless_failed<T>(&self, work: impl FnOnce() -> Result<T, Fault>) -> Result<T, &Fault> {
        match self.fault.get() {
            Some(fault) => Err(fault),
            None => work().map_err(|fault| self.fault.get_or_init(|| fault)),
        }
    }

    pub fn status(&self) -> Result<()> {
        self.fault.get().map_or(Ok(()), |fault| {
            let cause = format!("plugin `{}` {}", self.name(), fault.deed);
            Err(Error::new(cause).in_file(&self.origin).remedy(fault.remedy))
        })
    }
}

fn compile(bytes: &[u8]) -> Result<Module, Fault> {
    if !bytes.starts_with(b"\0asm") {
        return Err(Fault::new("is not a WebAssembly file", "give the built .wasm file, not its source"));
    }
    if bytes.len() > MAX_MODULE_BYTES {
        let deed = format!("is larger than the limit of {} MiB", MAX_MODULE_BYTES >> 20);
        return Err(Fault::new(deed, "build it in release mode, without debug information"));
    }
    Module::compile(bytes)
}

/// The values that the traits pass, which are at most as many as a manifest may declare.
pub(super) fn member(values: &[f64]) -> Parameters {
    Parameters::new(values).unwrap_or_default()
}

/// The shortest text that reads back as `number`.
pub(super) fn short(number: f64) -> String {
    if number == 0.0 || (1e-4..1e9).contains(&number.abs()) {
        number.to_string()
    } else {
        format!("{number:e}")
    }
}
