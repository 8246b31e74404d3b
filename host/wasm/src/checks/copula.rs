//! What makes a function a copula, and what the methods ask of one besides.

use sklar_core::Parameters;
use sklar_core::special::integrate;

use super::{Need, Trial, Verdict, finite, is_pure, require};
use crate::copula::{EDGE, PluginCopula, integrate_tau};
use crate::interface::{Fault, Function, Points};
use crate::loaded::short;

/// What rounding may do to a value of the distribution function.
const ROUNDING: f64 = 1e-9;
/// How well an integral of a derivative has to agree with a difference.
const AGREEMENT: f64 = 1e-5;
/// Where one argument is held while the other moves.
const SECTIONS: [f64; 5] = [0.53, 0.21, 0.82, 0.03, 0.96];

pub(super) fn check(copula: &PluginCopula, trial: &mut Trial<'_>) {
    let plugin = &copula.plugin;
    let pointwise = || {
        [Function::Cdf, Function::H, Function::Pdf, Function::HInverse]
            .into_iter()
            .filter(|&f| plugin.supplies(f))
    };
    let everywhere =
        [0.5, 0.1, 0.9, 1e-3, 1.0 - 1e-3, 1e-6, 1.0 - 1e-6, 1e-10, 1.0 - 1e-10, EDGE, 1.0 - EDGE];
    let (u, v): (Vec<f64>, Vec<f64>) = everywhere.iter().flat_map(|&u| everywhere.map(|v| (u, v))).unzip();

    trial.each("finite across the bounds", Need::Always, |member| {
        Ok(pointwise()
            .try_for_each(|function| plugin.evaluate(function, &Points::pairs(member, &u, &v)).map(drop))?)
    });
    trial.each("repeatable", Need::Always, |member| {
        pointwise().try_for_each(|function| is_pure(plugin, function, &Points::pairs(member, &u, &v)))
    });
    trial.each("uniform margins", Need::Always, |member| has_margins(copula, member));
    trial.each("2-increasing", Need::Always, |member| is_2_increasing(copula, member));
    trial.each("h agrees with the CDF", Need::Always, |member| h_agrees(copula, member));
    trial.each("density agrees with the CDF", Need::Always, |member| density_agrees(copula, member));
    if plugin.supplies(Function::HInverse) {
        trial.each("inverse of h", Need::Always, |member| inverse_agrees(copula, member));
    }
    if plugin.supplies(Function::Tau) {
        trial.each("tau agrees with the CDF", Need::Always, |member| tau_agrees(copula, member));
    }
    if !plugin.parameters().is_empty() {
        let need = Need::For("vines, which set that parameter from tau");
        trial.each("tau is monotone in the first parameter", need, |member| tau_is_monotone(copula, member));
    }
    let need = Need::For("geometric means and the maxid method");
    trial.each("max-id", need, |member| is_max_id(copula, member));
}

/// Even steps, and finer ones towards the edges.
fn axis() -> Vec<f64> {
    let even = (1..40).map(|step| f64::from(step) / 40.0);
    [1e-6, 1e-4, 1e-3, 0.01].into_iter().chain(even).chain([0.99, 0.999, 0.9999, 0.999999]).collect()
}

fn has_margins(copula: &PluginCopula, member: Parameters) -> Verdict {
    for x in SECTIONS.into_iter().chain(axis()) {
        let (u, v) = ([x, 1.0 - EDGE, x, EDGE], [1.0 - EDGE, x, EDGE, x]);
        let values = finite(&copula.plugin, Function::Cdf, &Points::pairs(member, &u, &v))?;
        for (side, value) in values.into_iter().enumerate() {
            let (u, v) = [(x, 1.0), (1.0, x), (x, 0.0), (0.0, x)][side];
            require((value - u * v).abs() <= ROUNDING, || {
                format!("C({u}, {v}) is {}, not {}", short(value), u * v)
            })?;
        }
    }
    Ok(())
}

/// A cell of the grid, with the distribution function at its corners.
#[derive(Clone, Copy)]
struct Cell {
    u: [f64; 2],
    v: [f64; 2],
    cdf: [[f64; 2]; 2],
}

/// The cell where `measure` is least, and that value.
fn worst_cell(
    copula: &PluginCopula,
    member: Parameters,
    measure: impl Fn([[f64; 2]; 2]) -> f64,
) -> Result<(Cell, f64), Fault> {
    let axis = axis();
    let row = |&u: &f64| finite(&copula.plugin, Function::Cdf, &Points::along(member, u, &axis));
    let grid: Vec<Vec<f64>> = axis.iter().map(row).collect::<Result<_, _>>()?;
    let cell = |i: usize, j: usize| {
        let cdf = [i, i + 1].map(|i| [grid[i][j], grid[i][j + 1]]);
        (Cell { u: [axis[i], axis[i + 1]], v: [axis[j], axis[j + 1]], cdf }, measure(cdf))
    };
    let cells = (0..axis.len() - 1).flat_map(|i| (0..axis.len() - 1).map(move |j| (i, j)));
    Ok(cells
        .map(|(i, j)| cell(i, j))
        .fold(cell(0, 0), |worst, next| if next.1 < worst.1 { next } else { worst }))
}

fn is_2_increasing(copula: &PluginCopula, member: Parameters) -> Verdict {
    let (Cell { u, v, .. }, mass) = worst_cell(copula, member, |c| c[1][1] - c[1][0] - c[0][1] + c[0][0])?;
    require(mass >= -ROUNDING, || format!("the rectangle {u:?} x {v:?} has the probability {mass:.3e}"))
}

/// Every positive power of C is a distribution function just if C is totally positive of order 2
/// (Marshall and Olkin 1990).
fn is_max_id(copula: &PluginCopula, member: Parameters) -> Verdict {
    let (Cell { u: [u0, u1], v: [v0, v1], cdf }, excess) =
        worst_cell(copula, member, |c| c[0][0] * c[1][1] - c[0][1] * c[1][0])?;
    require(excess >= -ROUNDING, || {
        let (along, across) = (cdf[0][0] * cdf[1][1], cdf[0][1] * cdf[1][0]);
        format!(
            "C({u0}, {v0}) C({u1}, {v1}) = {along:.6e} is less than C({u0}, {v1}) C({u1}, {v0}) = {across:.6e}"
        )
    })
}

fn h_agrees(copula: &PluginCopula, member: Parameters) -> Verdict {
    SECTIONS.into_iter().try_for_each(|v| {
        let h = |u| Ok(copula.h_at(&Points::single(member, u, v))?[0]);
        let cdf = |u| Ok(copula.cdf_at(&Points::single(member, u, v))?[0]);
        is_derivative(h, cdf, v, |from, to, area, rise| {
            format!("h(u, {v}) integrates to {area:.6} from u = {from} to {to}, where C rises by {rise:.6}")
        })
    })
}

/// By way of h, which is itself held against the distribution function. A copula with mass on a curve fails.
fn density_agrees(copula: &PluginCopula, member: Parameters) -> Verdict {
    SECTIONS.into_iter().try_for_each(|u| {
        let pdf = |v| Ok(copula.pdf_at(&Points::single(member, u, v))?[0]);
        let h = |v| Ok(copula.h_at(&Points::single(member, u, v))?[0]);
        is_derivative(pdf, h, u, |from, to, area, rise| {
            format!(
                "c({u}, v) integrates to {area:.6} from v = {from} to {to}, where dC/du rises by {rise:.6}"
            )
        })
    })
}

/// Whether `slope` integrates to the rises of `function`, along a section at `held`.
fn is_derivative(
    slope: impl Fn(f64) -> Result<f64, Fault>,
    function: impl Fn(f64) -> Result<f64, Fault>,
    held: f64,
    describe: impl Fn(f64, f64, f64, f64) -> String,
) -> Verdict {
    // A strong dependence has a narrow ridge on one of the diagonals.
    let mut cuts =
        vec![0.001, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999, held, (100.0 - 100.0 * held).round() / 100.0];
    cuts.sort_by(f64::total_cmp);
    for &[from, to] in cuts.array_windows() {
        let rise = function(to)? - function(from)?;
        let mut area = area_under(&slope, from, to, 1)?;
        if (area - rise).abs() > AGREEMENT {
            // The quadrature may have stepped over a kink.
            area = area_under(&slope, from, to, 61)?;
        }
        require((area - rise).abs() <= AGREEMENT, || describe(from, to, area, rise))?;
    }
    Ok(())
}

fn area_under(
    function: impl Fn(f64) -> Result<f64, Fault>,
    from: f64,
    to: f64,
    parts: u32,
) -> Result<f64, Fault> {
    let mut outcome = Ok(());
    // Lifted by 1, so that the tolerance is absolute where the function is tiny.
    let mut lifted = |x| 1.0 + function(x).map_err(|fault| outcome = Err(fault)).unwrap_or(f64::NAN);
    let cut = |part: u32| from + (to - from) * f64::from(part) / f64::from(parts);
    let mut area = from - to;
    for part in 0..parts {
        area += integrate(&mut lifted, cut(part), cut(part + 1), 0.01 * AGREEMENT);
        if area.is_nan() {
            break;
        }
    }
    outcome.map(|()| area)
}

fn inverse_agrees(copula: &PluginCopula, member: Parameters) -> Verdict {
    let levels = axis();
    for u in SECTIONS {
        let v = copula.h_inverse_at(member, u, &levels)?;
        let h = copula.h_at(&Points::along(member, u, &v))?;
        for ((p, v), h) in levels.iter().zip(v).zip(h) {
            require((h - p).abs() <= AGREEMENT, || {
                format!("h_inverse({u}, {p}) is {}, but h there is {}", short(v), short(h))
            })?;
        }
    }
    Ok(())
}

fn tau_agrees(copula: &PluginCopula, member: Parameters) -> Verdict {
    let (claimed, integrated) = (copula.tau_at(member)?, integrate_tau(copula, member)?);
    require((claimed - integrated).abs() <= 10.0 * AGREEMENT, || {
        format!("tau is given as {claimed:.6}, but the CDF implies {integrated:.6}")
    })
}

/// Whether the member's tau lies between those at the ends of the first parameter's range.
fn tau_is_monotone(copula: &PluginCopula, member: Parameters) -> Verdict {
    let strength = &copula.plugin.parameters()[0];
    let values = [strength.lower, member[0], strength.upper];
    let mut taus = [0.0; 3];
    for (tau, value) in taus.iter_mut().zip(values) {
        let mut moved = member;
        moved[0] = value;
        *tau = copula.tau_at(moved)?;
    }
    let [first, middle, last] = taus;
    require((first.min(last) - AGREEMENT..=first.max(last) + AGREEMENT).contains(&middle), || {
        format!("tau is {middle:.4}, but {first:.4} and {last:.4} at the bounds of {}", strength.name)
    })
}
