//! A loaded module: its instance on each thread, and the vetting of its results.

use std::cell::Cell;

use sklar_core::{Parameter, Parameters};
use sklar_engine::error::{Error, Result};
use thread_local::ThreadLocal;

use super::health::Health;
use super::interface::{BATCH, Fault, Function, MAX_MODULE_BYTES, Points};
use super::manifest::Manifest;
use super::sandbox::{Instance, Module};
use crate::PluginKind;

/// How far rounding may carry a probability or a correlation out of its range.
const SLACK: f64 = 1e-3;

type Borrowed<'a> = Vec<Parameter<'a>>;

self_cell::self_cell! {
    /// A manifest, with its parameters in the form that the traits lend out.
    struct Declaration {
        owner: Manifest,
        #[covariant]
        dependent: Borrowed,
    }
}

pub(super) struct Loaded {
    pub origin: String,
    pub bytes: Vec<u8>,
    declaration: Declaration,
    /// The functions that it exports.
    pub functions: Vec<Function>,
    module: Module,
    instances: ThreadLocal<Cell<Option<Box<Instance>>>>,
    pub health: Health,
}

impl Loaded {
    pub fn new(bytes: &[u8], origin: &str) -> Result<Self> {
        let refuse = |fault: Fault| {
            Error::new(format!("the plugin {}", fault.deed)).in_file(origin).remedy(fault.remedy)
        };
        let module = compile(bytes).map_err(refuse)?;
        let manifest = module
            .instantiate()
            .and_then(|mut instance| Manifest::parse(instance.manifest()?))
            .map_err(refuse)?;
        let required =
            if manifest.kind == PluginKind::Copula { Function::Cdf } else { Function::Correlation };
        let functions: Vec<_> =
            Function::ALL.into_iter().filter(|function| module.exports(function.export())).collect();
        if !functions.contains(&required) {
            let deed = format!("does not export `{}`", required.export());
            return Err(refuse(Fault::new(deed, "add it, or mend the kind in the manifest")));
        }
        Ok(Self {
            origin: origin.to_owned(),
            bytes: bytes.to_vec(),
            declaration: Declaration::new(manifest, |manifest| manifest.parameters()),
            functions,
            module,
            instances: ThreadLocal::new(),
            health: Health::default(),
        })
    }

    pub fn manifest(&self) -> &Manifest {
        self.declaration.borrow_owner()
    }

    pub fn parameters(&self) -> &[Parameter<'_>] {
        self.declaration.borrow_dependent()
    }

    pub fn name(&self) -> &str {
        &self.manifest().name
    }

    pub fn supplies(&self, function: Function) -> bool {
        self.functions.contains(&function)
    }

    /// Whatever the module answers.
    pub fn call(&self, function: Function, points: &Points<'_>) -> Result<Vec<f64>, Fault> {
        // Taken out, so that an instance that fails is thrown away.
        let slot = self.instances.get_or_default();
        let mut instance = slot.take().map_or_else(|| self.module.instantiate().map(Box::new), Ok)?;
        let mut values = vec![f64::NAN; points.count];
        for (start, out) in (0..).step_by(BATCH).zip(values.chunks_mut(BATCH)) {
            instance.call(function, &points.part(start..start + out.len()), out)?;
        }
        slot.set(Some(instance));
        Ok(values)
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
        let place = match (function, self.manifest().kind) {
            (Function::Tau, _) => String::new(),
            (Function::HInverse, _) => format!(" at u = {first}, p = {second}"),
            (_, PluginKind::Copula) => format!(" at u = {first}, v = {second}"),
            (_, PluginKind::Covariance) => format!(" at distance {first}"),
            (_, PluginKind::SpaceTime) => format!(" at distance {first}, time lag {second}"),
        };
        format!("the {} of {}{place}", function.name(), self.spec(&points.parameters.at(index)))
    }

    /// A member of the family as a user would type it.
    pub fn spec(&self, member: &[f64]) -> String {
        let pairs =
            self.parameters().iter().zip(member).map(|(p, &value)| format!("{}={}", p.name, short(value)));
        format!("{}({})", self.name(), pairs.collect::<Vec<_>>().join(","))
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
