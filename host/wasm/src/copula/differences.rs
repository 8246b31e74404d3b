//! Derivatives by central differences, for a module that has none.

use super::Values;
use crate::interface::{Column, Points};

/// The offset in steps, and the weight, of each point in the fourth-order rule.
const STENCIL: [(f64, f64); 4] =
    [(-2.0, 1.0 / 12.0), (-1.0, -8.0 / 12.0), (1.0, 8.0 / 12.0), (2.0, -1.0 / 12.0)];
/// The step, as a share of the way to the nearer edge: a copula changes ever faster towards its corners.
const STEP: f64 = 1.0 / 512.0;
/// Nearer to an edge than this, rounding would swamp the differences, so the slope here stands in.
const MARGIN: f64 = 1e-6;

#[derive(Clone, Copy)]
pub(super) enum Variable {
    U,
    V,
}

pub(super) fn differentiate(
    points: &Points<'_>,
    by: Variable,
    function: impl Fn(&Points<'_>) -> Values,
) -> Values {
    let column = match by {
        Variable::U => points.first,
        Variable::V => points.second,
    };
    let centres: Vec<f64> = (0..points.count).map(|i| column.at(i).clamp(MARGIN, 1.0 - MARGIN)).collect();
    // A power of two, so that the moved points are exact.
    let step =
        |centre: f64| f64::from_bits((STEP * centre.min(1.0 - centre)).to_bits() & f64::INFINITY.to_bits());
    let mut slopes = vec![0.0; points.count];
    for (offset, weight) in STENCIL {
        let moved: Vec<f64> = centres.iter().map(|&centre| centre + offset * step(centre)).collect();
        let values = function(&match by {
            Variable::U => Points { first: Column::Each(&moved), ..*points },
            Variable::V => Points { second: Column::Each(&moved), ..*points },
        })?;
        for ((slope, value), &centre) in slopes.iter_mut().zip(values).zip(&centres) {
            *slope += weight * value / step(centre);
        }
    }
    Ok(slopes)
}
