//! Tests whether a plugin's formula is what it claims to be, and finds a counter-example if it is not.
//!
//! Passing is evidence and no proof: each property is tried at many points, for members of the family at its
//! start, at its bounds and at random.

mod copula;
mod covariance;

use std::any::Any;

use rand_core::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use sklar_core::special::{pow, uniform};
use sklar_core::{Parameter, Parameters};
use sklar_engine::context::Catalog;
use sklar_engine::error::{Error, Result, Warnings};

use super::Sandboxed;
use super::interface::{Fault, Function, Points};
use super::loaded::{Loaded, short};
use crate::PluginKind;

const RANDOM_MEMBERS: usize = 10;
const MOST_CORNERS: usize = 16;

/// What a test of a plugin's mathematics found. Passing is evidence, and no proof.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PluginCheck {
    /// The family's name.
    pub name: String,
    /// Where the plugin came from.
    pub origin: String,
    /// What it defines.
    pub kind: PluginKind,
    /// The functions that the module has. The host derives the rest.
    pub supplies: Vec<&'static str>,
    /// How many members of the family were tried.
    pub members_tried: usize,
    /// One for each property.
    pub findings: Vec<Finding>,
}

/// Whether one property holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Finding {
    /// The property, in words.
    pub property: &'static str,
    /// What depends on it.
    pub need: Need,
    /// Where it fails, if it does.
    pub counter_example: Option<String>,
}

impl PluginCheck {
    /// The first failure that makes the plugin wrong, as an error.
    pub fn verdict(&self) -> Result<()> {
        for Finding { property, need, counter_example } in &self.findings {
            if let (Need::Always, Some(counter_example)) = (need, counter_example) {
                let cause = format!("`{}` fails the check \"{property}\": {counter_example}", self.name);
                return Err(Error::new(cause)
                    .in_file(&self.origin)
                    .remedy("mend the formula, or narrow its bounds"));
            }
        }
        Ok(())
    }
}

/// What it means if a property does not hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Need {
    /// The plugin is wrong.
    Always,
    /// The plugin is sound, but not for this use.
    For(&'static str),
}

/// Why a property does not hold.
enum Violation {
    CounterExample(String),
    /// The module failed, which is wrong whatever the property.
    Fault(Fault),
}

impl From<Fault> for Violation {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

type Verdict = Result<(), Violation>;

/// `Ok` if `holds`, and otherwise the counter-example.
fn require(holds: bool, counter_example: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(Violation::CounterExample(counter_example())) }
}

/// Checks the plugin of `catalog` that defines the family `name`.
pub fn check(catalog: &Catalog, name: &str, seed: u64, warnings: &mut Warnings) -> Result<PluginCheck> {
    let family: &Sandboxed = catalog
        .plugin(name)
        .and_then(|plugin| (plugin as &dyn Any).downcast_ref())
        .ok_or_else(|| Error::usage(format!("no plugin defines `{name}`")).remedy("load it first"))?;
    let plugin = family.loaded();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut trial = Trial { plugin, members: members(plugin.parameters(), &mut rng), findings: Vec::new() };
    match family {
        Sandboxed::Copula(copula) => copula::check(copula, &mut trial),
        Sandboxed::Covariance(covariance) => covariance::check(covariance, &mut trial, &mut rng),
    }
    let check = PluginCheck {
        name: plugin.name().to_owned(),
        origin: plugin.origin.clone(),
        kind: plugin.manifest().kind,
        supplies: plugin.functions.iter().map(|function| function.name()).collect(),
        members_tried: trial.members.len(),
        findings: trial.findings,
    };
    for finding in check.findings.iter().filter(|_| check.verdict().is_ok()) {
        if let (Need::For(purpose), Some(_)) = (finding.need, &finding.counter_example) {
            warnings.add(format!("`{name}` is valid, but not always fit for {purpose}"));
        }
    }
    Ok(check)
}

struct Trial<'a> {
    plugin: &'a Loaded,
    members: Vec<Parameters>,
    findings: Vec<Finding>,
}

impl Trial<'_> {
    /// Tries a property on each member until it fails.
    fn each(&mut self, property: &'static str, need: Need, mut test: impl FnMut(Parameters) -> Verdict) {
        let violation = self.members.iter().find_map(|member| Some((member, test(*member).err()?)));
        let (need, counter_example) = match violation {
            None => (need, None),
            Some((member, Violation::CounterExample(text))) => {
                (need, Some(format!("for {}, {text}", self.plugin.spec(member))))
            }
            Some((_, Violation::Fault(fault))) => {
                (Need::Always, Some(format!("plugin `{}` {}", self.plugin.name(), fault.deed)))
            }
        };
        self.findings.push(Finding { property, need, counter_example });
    }
}

/// The module's own answers, which need only be finite.
fn finite(plugin: &Loaded, function: Function, points: &Points<'_>) -> Result<Vec<f64>, Fault> {
    let values = plugin.call(function, points)?;
    match values.iter().position(|value| !value.is_finite()) {
        Some(index) => Err(plugin.wrong_value(function, points, index, values[index])),
        None => Ok(values),
    }
}

/// Whether each answer is the same alone as among others. If not, results would depend on threads and tiles.
fn is_pure(plugin: &Loaded, function: Function, points: &Points<'_>) -> Verdict {
    let together = plugin.call(function, points)?;
    for index in (0..points.count).rev() {
        let alone = plugin.call(function, &points.part(index..index + 1))?[0];
        require(alone.to_bits() == together[index].to_bits(), || {
            let call = plugin.describe_call(function, points, index);
            format!("{call} was {} in one call and {} in another", short(together[index]), short(alone))
        })?;
    }
    Ok(())
}

/// The members to try, the simplest first, so that a counter-example is easy to follow.
fn members(parameters: &[Parameter<'_>], rng: &mut Xoshiro256PlusPlus) -> Vec<Parameters> {
    let start = Parameters::starts(parameters);
    let mut members = vec![start];
    let mut add = |value_of: &mut dyn FnMut(usize, &Parameter<'_>) -> f64| {
        let mut member = start;
        for (position, parameter) in parameters.iter().enumerate() {
            member[position] = value_of(position, parameter);
        }
        if !members.contains(&member) {
            members.push(member);
        }
    };
    for (moved, parameter) in parameters.iter().enumerate() {
        // Formulas often have a removable singularity at 0 or 1.
        for value in [parameter.lower, parameter.upper, 0.0, 1.0].into_iter().filter(|&x| parameter.admits(x))
        {
            add(&mut |position, other| if position == moved { value } else { other.start });
        }
    }
    let corners = 1 << parameters.len();
    for count in 0..corners.min(MOST_CORNERS) {
        let corner = if corners > MOST_CORNERS { (uniform(rng) * corners as f64) as usize } else { count };
        add(&mut |position, p| if corner >> position & 1 == 1 { p.upper } else { p.lower });
    }
    for count in 0..RANDOM_MEMBERS {
        add(&mut |_, p| {
            let in_logs = p.lower > 0.0 && count % 2 == 1;
            let share = uniform(rng);
            if in_logs {
                p.lower * pow(p.upper / p.lower, share)
            } else {
                p.lower + (p.upper - p.lower) * share
            }
        });
    }
    members
}
