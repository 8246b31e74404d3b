//! A plugin as a copula family. What the module leaves out is derived from what it has.

mod chebyshev;
mod differences;
mod inverse;
mod tau;

use std::sync::OnceLock;

use sklar_core::copula::CopulaFamily;
use sklar_core::special::ln;
use sklar_core::{Parameter, Parameters};

use self::differences::{Variable, differentiate};
use self::tau::TauTables;
pub(super) use self::tau::integrate as integrate_tau;
use super::interface::{Column, Fault, Function, Points};
use super::loaded::{Loaded, member};

/// A module is never asked about a probability nearer than this to 0 or 1.
pub(super) const EDGE: f64 = 1e-16;

type Values = Result<Vec<f64>, Fault>;

pub(super) struct PluginCopula {
    pub plugin: Loaded,
    tables: TauTables,
    is_exchangeable: OnceLock<bool>,
}

impl PluginCopula {
    pub fn new(plugin: Loaded) -> Self {
        Self { plugin, tables: TauTables::default(), is_exchangeable: OnceLock::new() }
    }

    pub fn cdf_at(&self, points: &Points<'_>) -> Values {
        self.plugin.evaluate(Function::Cdf, points)
    }

    pub fn h_at(&self, points: &Points<'_>) -> Values {
        if self.plugin.supplies(Function::H) {
            return self.plugin.evaluate(Function::H, points);
        }
        differentiate(points, Variable::U, |points| self.cdf_at(points))
    }

    pub fn pdf_at(&self, points: &Points<'_>) -> Values {
        if self.plugin.supplies(Function::Pdf) {
            return self.plugin.evaluate(Function::Pdf, points);
        }
        differentiate(points, Variable::V, |points| self.h_at(points))
    }

    pub fn h_inverse_at(&self, member: Parameters, u: f64, p: &[f64]) -> Values {
        if self.plugin.supplies(Function::HInverse) {
            let v = self.plugin.evaluate(Function::HInverse, &Points::along(member, u, p))?;
            return Ok(inside_each(&v));
        }
        inverse::invert(|v| self.h_at(&Points::along(member, u, v)), u, p)
    }

    pub fn tau_at(&self, member: Parameters) -> Result<f64, Fault> {
        if self.plugin.supplies(Function::Tau) {
            return Ok(self.plugin.evaluate(Function::Tau, &Points::single(member, 0.5, 0.5))?[0]);
        }
        integrate_tau(self, member)
    }

    /// Whether C(u, v) = C(v, u) for members whose parameters are in no special relation to each other.
    fn looks_exchangeable(&self) -> Result<bool, Fault> {
        let (u, v) = ([0.11, 0.37, 0.23, 0.71], [0.29, 0.43, 0.83, 0.93]);
        let starts = Parameters::starts(self.plugin.parameters());
        for reach in [0.0, 1e-3, 0.1, 0.9, -0.1, -0.9_f64] {
            let mut member = starts;
            for (position, (value, bounds)) in member.iter_mut().zip(self.plugin.parameters()).enumerate() {
                let bound = if reach < 0.0 { bounds.lower } else { bounds.upper };
                *value += (bound - *value) * reach.abs() / (1.0 + 0.3 * position as f64);
            }
            let straight = self.cdf_at(&Points::pairs(member, &u, &v))?;
            let mirrored = self.cdf_at(&Points::pairs(member, &v, &u))?;
            if straight.iter().zip(mirrored).any(|(straight, mirrored)| (straight - mirrored).abs() > 1e-10) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Fills `out` from `work`, or with NaN if the plugin has failed or was passed a NaN, which is not its doing.
    fn fill(&self, out: &mut [f64], inputs: &[&[f64]], work: impl FnOnce() -> Values) {
        let is_valid = !inputs.iter().any(|input| input.iter().any(|x| x.is_nan()));
        out.fill(f64::NAN);
        let values = is_valid.then(|| self.plugin.health.unless_failed(work).ok()).flatten();
        out.iter_mut().zip(values.into_iter().flatten()).for_each(|(out, value)| *out = value);
    }
}

fn inside(probability: f64) -> f64 {
    probability.clamp(EDGE, 1.0 - EDGE)
}

fn inside_each(probabilities: &[f64]) -> Vec<f64> {
    probabilities.iter().copied().map(inside).collect()
}

/// What `each` makes of an array with the one item `start`.
fn single(start: f64, each: impl FnOnce(&mut [f64])) -> f64 {
    let mut item = [start];
    each(&mut item);
    item[0]
}

impl CopulaFamily for PluginCopula {
    fn name(&self) -> &str {
        self.plugin.name()
    }

    fn parameters(&self) -> &[Parameter<'_>] {
        self.plugin.parameters()
    }

    fn cdf(&self, theta: &[f64], u: f64, v: f64) -> f64 {
        single(0.0, |out| self.cdf_each(theta, &[u], &[v], out))
    }

    fn ln_pdf(&self, theta: &[f64], u: f64, v: f64) -> f64 {
        single(0.0, |out| self.ln_pdf_each(theta, &[u], &[v], out))
    }

    fn h(&self, theta: &[f64], u: f64, v: f64) -> f64 {
        single(v, |v| self.h_each(&[member(theta)], u, v))
    }

    fn h_inverse(&self, theta: &[f64], u: f64, p: f64) -> f64 {
        single(p, |p| self.h_inverse_each(theta, u, p))
    }

    fn tau(&self, theta: &[f64]) -> f64 {
        single(0.0, |out| self.fill(out, &[theta], || Ok(vec![self.tau_at(member(theta))?.clamp(-1.0, 1.0)])))
    }

    fn with_tau(&self, template: &Parameters, tau: f64) -> Parameters {
        let mut member = *template;
        if let Some(strength) = member.first_mut() {
            // After a fault the template stands in, so that a caller always has valid parameters.
            let solve = || self.tables.strength(self, template, tau);
            *strength = self.plugin.health.unless_failed(solve).unwrap_or(*strength);
        }
        member
    }

    fn is_exchangeable(&self) -> bool {
        // What a fault leaves is not kept, since later work may fare better.
        let find = || self.plugin.health.unless_failed(|| self.looks_exchangeable()).ok();
        let known = self.is_exchangeable.get().copied();
        known.or_else(|| find().map(|found| *self.is_exchangeable.get_or_init(|| found))).unwrap_or(false)
    }

    fn cdf_each(&self, theta: &[f64], u: &[f64], v: &[f64], out: &mut [f64]) {
        self.fill(out, &[theta, u, v], || {
            self.cdf_at(&Points::pairs(member(theta), &inside_each(u), &inside_each(v)))
        });
    }

    fn ln_pdf_each(&self, theta: &[f64], u: &[f64], v: &[f64], out: &mut [f64]) {
        self.fill(out, &[theta, u, v], || {
            let values = self.pdf_at(&Points::pairs(member(theta), &inside_each(u), &inside_each(v)))?;
            // A density that has underflowed, or cancelled to below zero, must leave a likelihood finite.
            Ok(values.into_iter().map(|density| ln(density.max(f64::MIN_POSITIVE))).collect())
        });
    }

    fn h_pairs(&self, theta: &[f64], u: &[f64], v: &[f64], out: &mut [f64]) {
        self.fill(out, &[theta, u, v], || {
            self.h_at(&Points::pairs(member(theta), &inside_each(u), &inside_each(v)))
        });
    }

    fn h_each(&self, thetas: &[Parameters], u: f64, v: &mut [f64]) {
        let count = v.len().min(thetas.len());
        let second = inside_each(&v[..count]);
        let (parameters, first) = (Column::Each(thetas), Column::Same(inside(u)));
        let points = Points { count, parameters, first, second: Column::Each(&second) };
        self.fill(&mut v[..count], &[&[u], &second], || self.h_at(&points));
    }

    fn h_each_with_tau(&self, template: &Parameters, taus: &[f64], u: f64, v: &mut [f64]) {
        let members: Vec<Parameters> = taus.iter().map(|&tau| self.with_tau(template, tau)).collect();
        self.h_each(&members, u, v);
    }

    fn h_inverse_each(&self, theta: &[f64], u: f64, p: &mut [f64]) {
        let levels = inside_each(p);
        self.fill(p, &[theta, &[u], &levels], || self.h_inverse_at(member(theta), inside(u), &levels));
    }
}
