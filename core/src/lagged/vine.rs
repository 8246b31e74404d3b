//! Prediction by a C-vine rooted at the target.
//!
//! The target's density is proportional to the vine's, as a function of the root. A neighbour in the first
//! lag can also equal the target exactly, which puts an atom at its value.

use heapless::Vec;

use super::conditional::{CELLS_AT_ONCE, Cell, GAUSS_OFFSET, within_table};
use super::upper::Factor;
use super::{Conditional, LaggedModel, MAX_NEIGHBOURS};
use crate::Point;
use crate::copula::{Mean, WIDTH};
use crate::simd::widest;
use crate::special::{at_least, at_most, exp, ln, normal_cdf, normal_cdf_each, normal_pdf, normal_quantile};

/// The density has one peak and is costly, so its table is refined less than a mixture's.
const ROUNDS: usize = 4;

/// The normal score of an h, which far in a tail has rounded to 0 or 1.
#[cfg_attr(not(target_os = "none"), inline(always))]
fn score(h: f64) -> f64 {
    normal_quantile(at_most(at_least(h, 1e-15), 1.0 - 1e-15))
}

struct Vine<'a> {
    model: &'a LaggedModel<'a>,
    mean: Mean,
    distances: Vec<f64, MAX_NEIGHBOURS>,
    uniforms: Vec<f64, MAX_NEIGHBOURS>,
    upper_trees: &'a Factor,
}

#[cfg_attr(target_os = "none", inline(never))]
pub(super) fn condition(
    model: &LaggedModel,
    mean: Mean,
    neighbours: &[Point],
    uniforms: &[f64],
    target: Point,
) -> Conditional {
    let mut factor = Factor::ZERO;
    factor.fill(&model.upper_trees(), model.range(), neighbours, target);
    let mut vine = Vine {
        model,
        mean,
        distances: neighbours.iter().map(|&place| (place - target).length()).collect(),
        uniforms: uniforms.iter().map(|&u| within_table(u)).collect(),
        upper_trees: &factor,
    };
    // Taken literally, a tie between two neighbours would prove that the target equals both. It is far more
    // likely to come from rounding, so tied values are set a hair apart.
    for i in 1..vine.uniforms.len() {
        while vine.uniforms[..i].contains(&vine.uniforms[i]) {
            vine.uniforms[i] *= 1.0 - 1e-12;
        }
    }
    let atoms = (0..neighbours.len()).step_by(WIDTH).flat_map(|first| vine.atoms(first));
    Conditional::tabulate(ROUNDS, &vine.uniforms, atoms, |cells| vine.weigh(cells))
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
    #[cfg_attr(target_os = "none", inline(never))]
    fn ln_density(&self, roots: &[f64; WIDTH]) -> [f64; WIDTH] {
        let mut scores = [[0.0; WIDTH]; MAX_NEIGHBOURS];
        let first = self.first_tree(roots, |_| None, &mut scores);
        let upper = self.upper_trees.whiten(&mut scores[..self.uniforms.len()]);
        core::array::from_fn(|lane| first[lane] + upper[lane])
    }

    /// The first tree's log density at each of `roots`. `scores` gets the score of each neighbour's h.
    /// The density of neighbour `i` is left out of the lane `equal_in(i)`.
    fn first_tree(
        &self,
        roots: &[f64],
        equal_in: impl Fn(usize) -> Option<usize>,
        scores: &mut [[f64; WIDTH]; MAX_NEIGHBOURS],
    ) -> [f64; WIDTH] {
        let mut sum = [0.0; WIDTH];
        for (i, (&u, scores)) in self.uniforms.iter().zip(scores).enumerate() {
            let (parts, weight) = self.model.between(self.distances[i]);
            let [h, mut pdf] =
                self.mean.h_and_pdf(parts.each_ref(), &[weight], roots, &[u; WIDTH][..roots.len()]);
            if let Some(own) = equal_in(i).and_then(|lane| pdf.get_mut(lane)) {
                *own = 1.0;
            }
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
        sum
    }

    /// The masses, on the scale of `ln_density`, of the target being equal to each of a block of neighbours.
    #[cfg_attr(target_os = "none", inline(never))]
    fn atoms(&self, first: usize) -> Vec<Cell, WIDTH> {
        let roots = &self.uniforms[first..self.uniforms.len().min(first + WIDTH)];
        let jump = |(&root, &distance): (&f64, &f64)| {
            let (parts, weight) = self.model.between(distance);
            self.mean.atom(parts.each_ref(), weight, root)
        };
        let jumps: Vec<f64, WIDTH> = roots.iter().zip(&self.distances[first..]).map(jump).collect();
        if jumps.iter().all(|&jump| jump <= 0.0) {
            return Vec::new();
        }
        let mut scores = [[0.0; WIDTH]; MAX_NEIGHBOURS];
        let others = self.first_tree(roots, |i| i.checked_sub(first), &mut scores);
        let atom = |lane: usize| {
            let (own, place) = (first + lane, normal_quantile(roots[lane]));
            let top = scores[own][lane];
            let span = [score(normal_cdf(top) - jumps[lane]), top];
            let column = scores[..self.uniforms.len()].iter().map(|scores| scores[lane]);
            Cell {
                lower: place,
                upper: place,
                ln_mass: others[lane] + self.upper_trees.ln_mass(column, own, span),
            }
        };
        (0..roots.len()).filter(|&lane| jumps[lane] > 0.0).map(atom).collect()
    }
}
