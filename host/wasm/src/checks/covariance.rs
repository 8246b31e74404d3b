//! What makes a function a correlation: 1 at the origin, and no weighted sum with a negative variance.

use faer::{Mat, Side};
use rand_xoshiro::Xoshiro256PlusPlus;
use sklar_core::Parameters;
use sklar_core::covariance::CovarianceFamily;
use sklar_core::special::{pow, uniform};

use super::{Need, Trial, Verdict, Violation, finite, is_pure, require};
use crate::covariance::{ORIGIN_TOLERANCE, PluginCovariance};
use crate::interface::{Fault, Function};
use crate::loaded::short;

/// Added to the diagonal, so that rounding cannot make a smooth correlation look indefinite.
const JITTER: f64 = 1e-8;
const POINTS: usize = 64;
/// Spacings of the layouts, in units of the distance at which the correlation has clearly fallen.
const SPACINGS: [f64; 8] = [1.0, 0.5, 2.0, 0.2, 2.8, 0.05, 4.0, 8.0];

/// Three coordinates and a time.
type Site = [f64; 4];

pub(super) fn check(covariance: &PluginCovariance, trial: &mut Trial<'_>, rng: &mut Xoshiro256PlusPlus) {
    let plugin = &covariance.plugin;
    let lags = [0.0, 1.0, 0.1, 0.5, 3.0, 30.0, 1e-3, 1e3, 1e-6, 1e6, 1e-12, 1e9];
    let (h, u): (Vec<f64>, Vec<f64>) = lags.iter().flat_map(|&u| lags.map(|h| (h, u))).unzip();

    trial.each("finite across the bounds", Need::Always, |member| {
        Ok(plugin.evaluate(Function::Correlation, &covariance.points(member, &h, &u)).map(drop)?)
    });
    trial.each("repeatable", Need::Always, |member| {
        is_pure(plugin, Function::Correlation, &covariance.points(member, &h, &u))
    });
    trial.each("1 at the origin", Need::Always, |member| {
        let value = Candidate { covariance, member }.correlations(&[0.0], &[0.0])?[0];
        require((value - 1.0).abs() <= ORIGIN_TOLERANCE, || {
            format!("the correlation there is {} (sklar adds the sill itself)", short(value))
        })
    });
    for (dimensions, property, need) in [
        (1, "positive definite on a line", Need::Always),
        (2, "positive definite in the plane", Need::Always),
        (3, "positive definite in 3-D", Need::For("data with three coordinates")),
    ] {
        trial.each(property, need, |member| Candidate { covariance, member }.is_definite(dimensions, rng));
    }
}

struct Candidate<'a> {
    covariance: &'a PluginCovariance,
    member: Parameters,
}

impl Candidate<'_> {
    fn correlations(&self, distances: &[f64], time_lags: &[f64]) -> Result<Vec<f64>, Fault> {
        let points = self.covariance.points(self.member, distances, time_lags);
        finite(&self.covariance.plugin, Function::Correlation, &points)
    }

    /// The first power of two at which the correlation is below 3/4, or 1 if there is none.
    fn reach(&self, lags_at: impl Fn(f64) -> (f64, f64)) -> Result<f64, Fault> {
        for lag in (-60..60).map(|exponent| libm::exp2(exponent.into())) {
            let (distance, time_lag) = lags_at(lag);
            if self.correlations(&[distance], &[time_lag])?[0] < 0.75 {
                return Ok(lag);
            }
        }
        Ok(1.0)
    }

    fn is_definite(&self, dimensions: usize, rng: &mut Xoshiro256PlusPlus) -> Verdict {
        let has_time = self.covariance.is_space_time();
        let axes: Vec<usize> = (0..dimensions).chain(has_time.then_some(3)).collect();
        let in_space = self.reach(|lag| (lag, 0.0))?;
        let in_time = if has_time { self.reach(|lag| (0.0, lag))? } else { 0.0 };
        for (spacing, is_regular) in
            SPACINGS.into_iter().flat_map(|spacing| [(spacing, false), (spacing, true)])
        {
            let space_step = in_space * spacing * pow(2.0, uniform(rng) - 1.0);
            let time_step = in_time * spacing * pow(16.0, uniform(rng) - 0.75);
            let steps = [space_step, space_step, space_step, time_step].map(|step| rounded_to(step, 3));
            let mut sites = layout(&axes, steps, is_regular, rng);
            if let Some(variance) = self.negative_variance(&sites)? {
                let variance = self.shrink(&mut sites, variance)?;
                return Err(Violation::CounterExample(describe(&sites, &axes, variance)));
            }
        }
        Ok(())
    }

    /// The first negative error variance in kriging each site from those before it.
    fn negative_variance(&self, sites: &[Site]) -> Result<Option<f64>, Fault> {
        let lag = |a: &Site, b: &Site| {
            (
                libm::sqrt((0..3).map(|axis| (a[axis] - b[axis]) * (a[axis] - b[axis])).sum()),
                (a[3] - b[3]).abs(),
            )
        };
        let pairs =
            sites.iter().enumerate().flat_map(|(row, a)| sites[..=row].iter().map(move |b| lag(a, b)));
        let (distances, time_lags): (Vec<f64>, Vec<f64>) = pairs.unzip();
        let lower = self.correlations(&distances, &time_lags)?;
        let entry = |i: usize, j: usize| {
            lower[i.max(j) * (i.max(j) + 1) / 2 + i.min(j)] + if i == j { JITTER } else { 0.0 }
        };
        // The factorisation stops only at a variance of exactly zero, which is no counter-example.
        let factors = Mat::from_fn(sites.len(), sites.len(), entry).ldlt(Side::Lower).ok();
        Ok(factors
            .and_then(|factors| factors.D().column_vector().iter().copied().find(|&variance| variance < 0.0)))
    }

    /// Drops every site that the counter-example can do without.
    fn shrink(&self, sites: &mut Vec<Site>, mut variance: f64) -> Result<f64, Fault> {
        for index in (0..sites.len()).rev() {
            let site = sites.remove(index);
            match self.negative_variance(sites)? {
                Some(still) => variance = still,
                None => sites.insert(index, site),
            }
        }
        Ok(variance)
    }
}

/// A lattice, which exposes what is only just indefinite, or random sites that are as dense.
fn layout(axes: &[usize], steps: Site, is_regular: bool, rng: &mut Xoshiro256PlusPlus) -> Vec<Site> {
    let side = pow(POINTS as f64, 1.0 / axes.len() as f64).round() as usize;
    let site = |mut index: usize| {
        let mut site = Site::default();
        for &axis in axes {
            let place = if is_regular {
                (index % side) as f64
            } else {
                (100.0 * side as f64 * uniform(rng)).round() / 100.0
            };
            site[axis] = rounded_to(place * steps[axis], 8);
            index /= side;
        }
        site
    };
    (0..side.pow(axes.len() as u32)).map(site).collect()
}

/// So that the printed sites are exactly those that were tried.
fn rounded_to(number: f64, digits: usize) -> f64 {
    format!("{number:.*e}", digits - 1).parse().unwrap_or(number)
}

fn describe(sites: &[Site], axes: &[usize], variance: f64) -> String {
    let tuple = |part: &dyn Fn(usize) -> String| {
        format!("({})", axes.iter().map(|&axis| part(axis)).collect::<Vec<_>>().join(", "))
    };
    let names = tuple(&|axis| ["x", "y", "z", "t"][axis].to_owned());
    let sites: Vec<String> = sites.iter().map(|site| tuple(&|axis| short(site[axis]))).collect();
    format!(
        "kriging the last of these points from the others has the variance {variance:.3e}: {names} = {}",
        sites.join(", ")
    )
}
