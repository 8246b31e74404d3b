//! Prediction by a C-vine rooted at the target.
//!
//! The target's density is proportional to the vine's, as a function of the root. A neighbour in the first
//! lag can also equal the target exactly, which puts an atom at its value.

use heapless::Vec;

use super::conditional::{CELLS_AT_ONCE, Cell, within_table};
use super::upper::Factor;
use super::{Conditional, LaggedModel, MAX_NEIGHBOURS};
use crate::Point;
use crate::copula::{Mean, WIDTH};
use crate::simd::{sqrt, widest};
use crate::special::{at_least, at_most, exp, ln, normal_cdf, normal_cdf_each, normal_pdf, normal_quantile};

/// Gauss's two-point rule has its nodes this share of the width from the middle.
const GAUSS_OFFSET: f64 = 0.28867513459481287;

/// The normal score of an h, which far in a tail has rounded to 0 or 1.
#[inline(always)]
fn score(h: f64) -> f64 {
    normal_quantile(at_most(at_least(h, 1e-15), 1.0 - 1e-15))
}

struct Vine<'a> {
    model: &'a LaggedModel<'a>,
    mean: Mean,
    distances: Vec<f64, MAX_NEIGHBOURS>,
    uniforms: Vec<f64, MAX_NEIGHBOURS>,
    upper_trees: Factor,
}

pub(super) fn condition(
    model: &LaggedModel,
    mean: Mean,
    neighbours: &[Point],
    uniforms: &[f64],
    target: Point,
) -> Conditional {
    let mut vine = Vine {
        model,
        mean,
        distances: neighbours.iter().map(|&place| (place - target).length()).collect(),
        uniforms: uniforms.iter().map(|&u| within_table(u)).collect(),
        upper_trees: Factor::new(&model.upper_trees(), model.range(), neighbours, target),
    };
    // Taken literally, a tie between two neighbours would prove that the target equals both. It is far more
    // likely to come from rounding, so tied values are set a hair apart.
    for i in 1..vine.uniforms.len() {
        while vine.uniforms[..i].contains(&vine.uniforms[i]) {
            vine.uniforms[i] *= 1.0 - 1e-12;
        }
    }
    let atoms = (0..neighbours.len()).filter_map(|i| vine.atom(i));
    Conditional::tabulate(&vine.uniforms, atoms, |cells| vine.weigh(cells))
}

impl Vine<'_> {
    /// Sets each cell's mass by Gauss's rule on the scale of normal scores.
    fn weigh(&self, cells: &mut [Cell]) {
        let mut nodes = [0.0; 2 * CELLS_AT_ONCE];
        for (nodes, cell) in nodes.as_chunks_mut().0.iter_mut().zip(cells.iter()) {
            let (middle, offset) =
                (0.5 * (cell.lower + cell.upper), GAUSS_OFFSET * (cell.upper - cell.lower));
            *nodes = [middle - offset, middle + offset];
        }
        let mut values = nodes;
        normal_cdf_each(&mut values);
        let used = &mut values.as_chunks_mut::<WIDTH>().0[..(2 * cells.len()).div_ceil(WIDTH)];
        used.iter_mut().for_each(|roots| *roots = self.ln_density(roots));
        for ((cell, nodes), values) in
            cells.iter_mut().zip(nodes.as_chunks::<2>().0).zip(values.as_chunks::<2>().0)
        {
            let larger = values[0].max(values[1]);
            let sum: f64 = (0..2).map(|i| exp(values[i] - larger) * normal_pdf(nodes[i])).sum();
            cell.ln_mass = larger + ln(0.5 * (cell.upper - cell.lower) * sum);
        }
    }

    /// The vine's log density, up to a constant, with each of `roots` as the target's value.
    fn ln_density(&self, roots: &[f64; WIDTH]) -> [f64; WIDTH] {
        let mut scores = [[0.0; WIDTH]; MAX_NEIGHBOURS];
        let scores = &mut scores[..self.uniforms.len()];
        let mut sum = [0.0; WIDTH];
        for (i, scores) in scores.iter_mut().enumerate() {
            let [h, pdf] = self.edge(i, roots);
            widest(
                #[inline(always)]
                || {
                    for lane in 0..WIDTH {
                        scores[lane] = score(h[lane]);
                        sum[lane] += ln(at_least(pdf[lane], f64::MIN_POSITIVE));
                    }
                },
            );
        }
        let upper = self.upper_trees.whiten(scores);
        core::array::from_fn(|lane| sum[lane] + upper[lane])
    }

    /// The h and the density of neighbour `i` given each of `roots`.
    fn edge(&self, i: usize, roots: &[f64]) -> [[f64; WIDTH]; 2] {
        let (parts, weight) = self.model.between(self.distances[i]);
        self.mean.h_and_pdf(parts.each_ref(), &[weight], roots, &[self.uniforms[i]; WIDTH][..roots.len()])
    }

    /// The mass, on the scale of `ln_density`, of the target being equal to neighbour `own`.
    fn atom(&self, own: usize) -> Option<Cell> {
        let root = self.uniforms[own];
        let (parts, weight) = self.model.between(self.distances[own]);
        let jump = self.mean.atom(parts.each_ref(), weight, root);
        if jump <= 0.0 {
            return None;
        }
        // Column 0 has the other neighbours' scores, and column 1 the direction of this one's.
        let mut columns = [[0.0; 2]; MAX_NEIGHBOURS];
        let columns = &mut columns[..self.uniforms.len()];
        let (mut ln_mass, mut top) = (0.0, 0.0);
        for (i, column) in columns.iter_mut().enumerate() {
            let [h, pdf] = self.edge(i, &[root]).map(|lanes| lanes[0]);
            if i == own {
                (*column, top) = ([0.0, 1.0], h);
            } else {
                *column = [score(h), 0.0];
                ln_mass += ln(at_least(pdf, f64::MIN_POSITIVE));
            }
        }
        // This neighbour's h is anywhere in its jump. The upper trees' integral over it is a normal probability.
        ln_mass += self.upper_trees.whiten(columns)[0];
        let length = sqrt(columns.iter().map(|[_, own]| own * own).sum());
        let shift = columns.iter().map(|[others, own]| others * own).sum::<f64>() / length;
        let [low, high] = [top - jump, top].map(|h| length * score(h) + shift);
        let inside =
            if low > 0.0 { normal_cdf(-low) - normal_cdf(-high) } else { normal_cdf(high) - normal_cdf(low) };
        let place = normal_quantile(root);
        Some(Cell {
            lower: place,
            upper: place,
            ln_mass: ln_mass + 0.5 * shift * shift + ln(inside.max(0.0) / length),
        })
    }
}
