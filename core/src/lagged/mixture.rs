//! Prediction by [`Kind::Lag`](super::Kind::Lag): the neighbours' conditional distributions, mixed by 1 / distance.

use heapless::Vec;

use super::conditional::{CELLS_AT_ONCE, Cell, MOST_ROUNDS, within_table};
use super::{Conditional, LaggedModel, MAX_NEIGHBOURS};
use crate::Point;
use crate::copula::Copula;
use crate::special::{ln, normal_cdf_each};

/// The member whose parameters lie between those of two members of one family.
fn interpolate<'a>([near, far]: [Copula<'a>; 2], weight: f64) -> Copula<'a> {
    let mut values = *far.parameters();
    for (value, near) in values.iter_mut().zip(near.parameters().iter()) {
        *value += weight * (near - *value);
    }
    // Rounding can step over a bound only right beside the nearer knot.
    Copula::new(near.family(), &values).map_or(near, |member| member.rotated(near.rotation()))
}

#[cfg_attr(target_os = "none", inline(never))]
pub(super) fn condition(
    model: &LaggedModel,
    neighbours: &[Point],
    uniforms: &[f64],
    target: Point,
) -> Conditional {
    let uniforms: Vec<f64, MAX_NEIGHBOURS> = uniforms.iter().map(|&u| within_table(u)).collect();
    let weigh = |cells: &mut [Cell]| {
        let [mut ends, mut h] = [[0.0; 2 * CELLS_AT_ONCE]; 2];
        for (ends, cell) in ends.as_chunks_mut().0.iter_mut().zip(cells.iter()) {
            *ends = [cell.lower, cell.upper];
        }
        normal_cdf_each(&mut ends);
        let mut masses = [0.0; CELLS_AT_ONCE];
        for (&place, &u) in neighbours.iter().zip(&uniforms) {
            let distance = (place - target).length();
            let (parts, weight) = model.between(distance);
            interpolate(parts, weight).h_pairs(&[u; 2 * CELLS_AT_ONCE], &ends, &mut h);
            for (mass, [below, above]) in masses.iter_mut().zip(h.as_chunks().0) {
                *mass += (above - below).max(0.0) / distance;
            }
        }
        cells.iter_mut().zip(masses).for_each(|(cell, mass)| cell.ln_mass = ln(mass));
    };
    Conditional::tabulate(MOST_ROUNDS, &uniforms, core::iter::empty(), weigh)
}
