//! A conditional distribution on the uniform scale, tabulated where its probability lies.
//!
//! Both axes of the table are normal scores. There a distribution function is nearly straight, into the
//! tails too, so a few dozen cells give it to about 0.002.

use heapless::Vec;

use super::MAX_NEIGHBOURS;
use crate::special::{
    exp, ln, normal_cdf, normal_cdf_each, normal_pdf, normal_quantile, normal_quantile_each,
};

/// The table spans these scores, and cells start at each of the others.
const SCORE_LIMIT: f64 = 8.0;
const FIRST_EDGES: [f64; 11] = [-5.0, -3.5, -2.5, -1.6, -0.8, 0.0, 0.8, 1.6, 2.5, 3.5, 5.0];
/// Each round halves the cells that most need it.
pub(super) const MOST_ROUNDS: usize = 9;
const SPLITS: usize = 4;
/// The most cells that a method is asked about at once.
pub(super) const CELLS_AT_ONCE: usize = 2 * SPLITS;
const MOST_CELLS: usize = FIRST_EDGES.len() + 1 + 2 * MAX_NEIGHBOURS + MOST_ROUNDS * SPLITS;
/// Gauss's two-point rule has its nodes this share of the width from the middle.
pub(super) const GAUSS_OFFSET: f64 = 0.28867513459481287;

/// A neighbour's uniform value, brought within the table.
pub(super) fn within_table(u: f64) -> f64 {
    u.clamp(1e-14, 1.0 - 1e-14)
}

/// An interval of normal scores. One without width is an atom.
#[derive(Clone, Copy, Default)]
pub(super) struct Cell {
    pub lower: f64,
    pub upper: f64,
    /// Up to a constant that all cells share.
    pub ln_mass: f64,
}

/// The predictive distribution of a uniform value. It may have atoms at its neighbours' values.
#[derive(Clone, Debug)]
pub struct Conditional {
    /// Rising normal scores of values.
    scores: Vec<f64, { MOST_CELLS + 1 }>,
    /// The normal score of the probability up to each.
    levels: Vec<f64, { MOST_CELLS + 1 }>,
}

impl Conditional {
    fn straight(scores: [f64; 2]) -> Self {
        Self { scores: Vec::from_array(scores), levels: Vec::from_array([-SCORE_LIMIT, SCORE_LIMIT]) }
    }

    pub(super) fn uniform() -> Self {
        Self::straight([-SCORE_LIMIT, SCORE_LIMIT])
    }

    pub(super) fn certain(u: f64) -> Self {
        Self::straight([normal_quantile(within_table(u)); 2])
    }

    /// Tabulates a distribution that is smooth except at the values `breaks`, where it may have the
    /// `atoms`. `weigh` sets the mass of each cell that it is given: at first, and in each of `rounds`.
    pub(super) fn tabulate(
        rounds: usize,
        breaks: &[f64],
        atoms: impl Iterator<Item = Cell>,
        weigh: impl Fn(&mut [Cell]),
    ) -> Self {
        let inner = FIRST_EDGES.into_iter().chain(breaks.iter().map(|&u| normal_quantile(u)));
        let mut edges: Vec<f64, MOST_CELLS> = inner.chain([-SCORE_LIMIT, SCORE_LIMIT]).collect();
        sort(&mut edges, f64::total_cmp);
        let intervals = edges.windows(2).filter(|ends| ends[0] < ends[1]);
        let mut cells: Vec<Cell, MOST_CELLS> =
            intervals.map(|ends| Cell { lower: ends[0], upper: ends[1], ln_mass: 0.0 }).collect();
        cells.chunks_mut(CELLS_AT_ONCE).for_each(&weigh);
        for _ in 0..rounds {
            refine(&mut cells, &weigh);
        }
        cells.extend(atoms);
        sort(&mut cells, |a, b| a.lower.total_cmp(&b.lower).then(a.upper.total_cmp(&b.upper)));

        let heaviest = cells.iter().fold(f64::NEG_INFINITY, |most, cell| most.max(cell.ln_mass));
        let (mut table, mut total) = (Self::straight([-SCORE_LIMIT; 2]), 0.0);
        table.scores = [-SCORE_LIMIT].into_iter().chain(cells.iter().map(|cell| cell.upper)).collect();
        let running = cells.iter().map(|cell| {
            total += exp(cell.ln_mass - heaviest);
            total
        });
        table.levels = [0.0].into_iter().chain(running).collect();
        table.levels.iter_mut().for_each(|level| *level /= total);
        normal_quantile_each(&mut table.levels);
        // Rounding must not make the levels fall.
        let mut floor = -SCORE_LIMIT;
        for level in &mut table.levels {
            *level = level.clamp(floor, SCORE_LIMIT);
            floor = *level;
        }
        table
    }

    /// The probability that the value is at most `v`.
    pub fn cdf(&self, v: f64) -> f64 {
        let score = normal_quantile(v.clamp(0.0, 1.0));
        match self.scores.partition_point(|&known| known <= score) {
            0 if !v.is_nan() => 0.0,
            all if all == self.scores.len() => 1.0,
            passed => normal_cdf(interpolate(&self.scores, &self.levels, passed, score)),
        }
    }

    /// Replaces each of `p` by the least value at which [`cdf`](Self::cdf) reaches it.
    pub fn quantile_each(&self, p: &mut [f64]) {
        normal_quantile_each(p);
        self.scores_at_levels(p);
        normal_cdf_each(p);
    }

    /// [`quantile_each`](Self::quantile_each), from normal scores to normal scores.
    pub(super) fn scores_at_levels(&self, levels: &mut [f64]) {
        for level in levels {
            let within = level.clamp(-SCORE_LIMIT.next_down(), SCORE_LIMIT);
            let index = self.levels.partition_point(|&known| known < within);
            *level = interpolate(&self.levels, &self.scores, index, within);
        }
    }

    /// The scores and weights of a quadrature: Gauss's two points on each short stretch of each cell.
    pub(super) fn nodes(&self) -> impl Iterator<Item = (f64, f64)> {
        const REACH: f64 = 6.0;
        const LONGEST_STRETCH: f64 = 0.5;
        (1..self.levels.len()).flat_map(move |cell| {
            let [from, to] = [cell - 1, cell].map(|end| self.levels[end].clamp(-REACH, REACH));
            let stretches = libm::ceil((to - from) / LONGEST_STRETCH);
            (0..2 * stretches as u32).map(move |node| {
                let width = (to - from) / stretches;
                let offset = if node % 2 == 0 { -GAUSS_OFFSET } else { GAUSS_OFFSET };
                let level = from + width * (f64::from(node / 2) + 0.5 + offset);
                (interpolate(&self.levels, &self.scores, cell, level), 0.5 * width * normal_pdf(level))
            })
        })
    }
}

/// On a microcontroller it sorts by insertion, since the library's sort takes 5 KiB of flash.
fn sort<T>(items: &mut [T], order: impl Fn(&T, &T) -> core::cmp::Ordering) {
    if cfg!(not(target_os = "none")) {
        return items.sort_unstable_by(order);
    }
    for mut at in 1..items.len() {
        while at > 0 && order(&items[at], &items[at - 1]).is_lt() {
            items.swap(at, at - 1);
            at -= 1;
        }
    }
}

/// The line through the entries just before and at `index`, at `x`.
fn interpolate(xs: &[f64], ys: &[f64], index: usize, x: f64) -> f64 {
    let i = index.clamp(1, xs.len() - 1);
    ys[i - 1] + (ys[i] - ys[i - 1]) * ((x - xs[i - 1]) / (xs[i] - xs[i - 1]))
}

/// Halves the cells with the largest width times root of mass: the heavy ones, but the tails in their turn.
fn refine(cells: &mut Vec<Cell, MOST_CELLS>, weigh: impl Fn(&mut [Cell])) {
    let mut needs: Vec<f64, MOST_CELLS> =
        cells.iter().map(|cell| 0.5 * cell.ln_mass + ln(cell.upper - cell.lower)).collect();
    let mut halves = [Cell::default(); CELLS_AT_ONCE];
    for pair in halves.as_chunks_mut().0 {
        let neediest = (0..needs.len()).fold(0, |best, i| if needs[i] > needs[best] { i } else { best });
        needs.swap_remove(neediest);
        let whole = cells.swap_remove(neediest);
        let middle = 0.5 * (whole.lower + whole.upper);
        *pair = [Cell { upper: middle, ..whole }, Cell { lower: middle, ..whole }];
    }
    weigh(&mut halves);
    cells.extend(halves);
}
