//! Kendall's tau by quadrature, and tables of its inverse.
//!
//! A vine turns tau into a parameter for every edge of every cell, and to nearly full precision, so the
//! quadrature is laid out for few calls into the module and is done once per table.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::f64::consts::PI;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use sklar_core::Parameters;
use sklar_core::special::{exp, find_root};
use thread_local::ThreadLocal;

use super::PluginCopula;
use super::chebyshev::Piecewise;
use crate::interface::{Fault, Function, Points};

/// Terms that can add no more than this to an integral are left out, which also keeps away from the corners.
const NEGLIGIBLE: f64 = 1e-14;
const MOST_TABLES: usize = 256;

/// The places and weights of the tanh-sinh rule on (0, 1), which does not mind singular ends.
static RULE: LazyLock<Vec<(f64, f64)>> = LazyLock::new(|| {
    const STEP: f64 = 1.0 / 6.0;
    let node = |index: i32| {
        let t = STEP * f64::from(index);
        let odds = exp(PI * libm::sinh(t));
        (odds / (1.0 + odds), STEP * PI * libm::cosh(t) * odds / ((1.0 + odds) * (1.0 + odds)))
    };
    (-18..=18).map(node).collect()
});

/// 4 E[C(U, V)] - 1, with V as the inverse of h at a uniform p. That integrand is smooth however strong the
/// dependence is.
pub(crate) fn integrate(copula: &PluginCopula, member: Parameters) -> Result<f64, Fault> {
    let mut mean = 0.0;
    for &(u, u_weight) in RULE.iter() {
        let matters = |&&(_, weight): &&(f64, f64)| u * u_weight * weight > NEGLIGIBLE;
        let (levels, weights): (Vec<f64>, Vec<f64>) = RULE.iter().filter(matters).copied().unzip();
        if !levels.is_empty() {
            let v = copula.h_inverse_at(member, u, &levels)?;
            let cdf = copula.cdf_at(&Points::along(member, u, &v))?;
            mean += u_weight * cdf.iter().zip(weights).map(|(cdf, weight)| cdf * weight).sum::<f64>();
        }
    }
    Ok(4.0 * mean - 1.0)
}

/// The first parameter as a function of tau, with the others held.
struct Table {
    template: Parameters,
    /// The least and the greatest tau, each with the bound that gives it.
    ends: [(f64, f64); 2],
    /// The size below which the parameter's absolute error matters, and not its relative one.
    unit: f64,
    strength_in_units: Piecewise<12>,
}

impl Table {
    fn new(copula: &PluginCopula, template: &Parameters) -> Result<Self, Fault> {
        let plugin = &copula.plugin;
        let (lower, upper) = (plugin.parameters()[0].lower, plugin.parameters()[0].upper);
        let tau_at = |strength: f64| {
            let mut member = *template;
            member[0] = strength;
            copula.tau_at(member)
        };
        // Tau is smooth in the logarithm of a large parameter, and of a small one too if, like an odds ratio,
        // it stands for dependence all the way down.
        let unit = if lower > 0.0 && tau_at(lower)?.abs() > 0.5 { lower } else { 1.0 };
        let span = (libm::asinh(lower / unit), libm::asinh(upper / unit));
        let is_exact = plugin.supplies(Function::H) || plugin.supplies(Function::Tau);
        let tolerance = if is_exact { 1e-11 } else { 1e-7 };
        let tau = Piecewise::<32>::fit(
            |s| tau_at((unit * libm::sinh(s)).clamp(lower, upper)),
            span,
            tolerance,
            12,
        )?;

        let mut ends = [(tau.at(span.0), lower), (tau.at(span.1), upper)];
        ends.sort_by(|a, b| a.0.total_cmp(&b.0));
        let solve = |target| Ok(libm::sinh(find_root(|s| tau.at(s) - target, span.0, span.1)));
        let strength_in_units = Piecewise::fit(solve, (ends[0].0, ends[1].0), 0.1 * tolerance, 128)?;
        Ok(Self { template: *template, ends, unit, strength_in_units })
    }

    fn serves(&self, template: &Parameters) -> bool {
        self.template[1..] == template[1..]
    }

    fn strength(&self, tau: f64) -> f64 {
        let [(least, at_least), (greatest, at_greatest)] = self.ends;
        if tau >= greatest {
            at_greatest
        } else if tau > least {
            let strength = self.unit * self.strength_in_units.at(tau);
            strength.clamp(at_least.min(at_greatest), at_least.max(at_greatest))
        } else {
            at_least
        }
    }
}

/// A family's most recent tables.
#[derive(Default)]
pub(super) struct TauTables {
    recent: Mutex<VecDeque<Arc<Table>>>,
    /// Spares the threads a shared lock on every edge.
    last: ThreadLocal<RefCell<Option<Arc<Table>>>>,
}

impl TauTables {
    pub fn strength(&self, copula: &PluginCopula, template: &Parameters, tau: f64) -> Result<f64, Fault> {
        match &mut *self.last.get_or_default().borrow_mut() {
            Some(table) if table.serves(template) => Ok(table.strength(tau)),
            last => Ok(last.insert(self.find_or_make(copula, template)?).strength(tau)),
        }
    }

    fn find_or_make(&self, copula: &PluginCopula, template: &Parameters) -> Result<Arc<Table>, Fault> {
        // The lock is held while a table is made, since the other threads are most likely after the same one.
        let mut tables = self.recent.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(table) = tables.iter().find(|table| table.serves(template)) {
            return Ok(Arc::clone(table));
        }
        let table = Arc::new(copula.plugin.health.unless_failed(|| Table::new(copula, template))?);
        tables.truncate(MOST_TABLES - 1);
        tables.push_front(Arc::clone(&table));
        Ok(table)
    }
}

#[cfg(all(test, feature = "plugins"))]
mod tests {
    use std::path::Path;

    use sklar_core::Parameters;
    use sklar_core::copula::CLAYTON;
    use sklar_engine::context::Catalog;

    fn example(name: &str) -> Catalog {
        let mut catalog = Catalog::default();
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/plugins");
        crate::load_file(&mut catalog, &folder.join(name).with_extension("wasm")).unwrap();
        catalog
    }

    #[test]
    fn a_copy_of_clayton_has_its_inverse_of_tau() {
        let catalog = example("clayton_copy");
        let (copy, template) = (catalog.copulas().last().unwrap(), Parameters::starts(CLAYTON.parameters()));
        for tau in (-10..=1000).map(|step| f64::from(step) / 1000.0) {
            let (found, exact) = (copy.with_tau(&template, tau)[0], CLAYTON.with_tau(&template, tau)[0]);
            assert!(
                (found - exact).abs() < 1e-11 * (1.0 + exact * exact),
                "tau {tau}: {found} is not {exact}"
            );
        }
    }

    #[test]
    fn each_template_keeps_its_other_parameters() {
        let catalog = example("bb1");
        let bb1 = catalog.copula("bb1").unwrap();
        for (delta, tau) in [(1.0, 0.3), (2.0, 0.6), (1.0, 0.7)] {
            let member = bb1.with_tau(&Parameters::new(&[1.0, delta]).unwrap(), tau);
            assert!(member[1] == delta && (bb1.tau(&member) - tau).abs() < 1e-12, "{member:?}");
        }
        assert_eq!(*bb1.with_tau(&Parameters::new(&[1.0, 2.0]).unwrap(), 0.1), [1e-6, 2.0]);
    }

    #[test]
    fn an_odds_ratio_is_followed_on_both_sides_of_independence() {
        let catalog = example("plackett");
        let plackett = catalog.copula("plackett").unwrap();
        let theta = |tau| plackett.with_tau(&Parameters::starts(plackett.parameters()), tau)[0];
        for tau in [0.0, 0.2, 0.7, 0.95] {
            assert!((plackett.tau(&[theta(tau)]) - tau).abs() < 1e-10, "tau {tau}");
            assert!((theta(tau) * theta(-tau) - 1.0).abs() < 1e-8, "tau {tau}");
        }
    }
}
