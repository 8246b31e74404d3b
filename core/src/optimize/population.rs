//! A ranked population of points in borrowed memory.

use super::search::Attempt;

/// The largest population. Ranking takes time quadratic in the size.
pub(super) const MAX_POPULATION: usize = 10_000;

/// Each member is a row: its cost, one number for the algorithm's own use, and its point.
pub(super) struct Population<'a> {
    rows: &'a mut [f64],
    width: usize,
}

pub(super) struct Member<'a> {
    pub cost: &'a mut f64,
    pub note: &'a mut f64,
    pub point: &'a mut [f64],
}

impl<'a> Population<'a> {
    pub const fn memory_len(size: usize, dimensions: usize) -> usize {
        size * (dimensions + 2)
    }

    /// A population at the front of `memory`, and the rest of the memory.
    pub fn carve(memory: &'a mut [f64], size: usize, dimensions: usize) -> (Self, &'a mut [f64]) {
        let (rows, rest) = memory.split_at_mut(Self::memory_len(size, dimensions));
        (Self { rows, width: dimensions + 2 }, rest)
    }

    pub fn member(&mut self, rank: usize) -> Member<'_> {
        let (cost, rest) = self.rows[rank * self.width..][..self.width].split_at_mut(1);
        let (note, point) = rest.split_at_mut(1);
        Member { cost: &mut cost[0], note: &mut note[0], point }
    }

    pub fn cost(&self, rank: usize) -> f64 {
        self.rows[rank * self.width]
    }

    pub fn point(&self, rank: usize) -> &[f64] {
        &self.rows[rank * self.width..][2..self.width]
    }

    /// Sends the members from `rank` on to random points.
    pub fn scatter_from(&mut self, rank: usize, note: f64, search: &mut Attempt<'_>) {
        for rank in rank..self.size() {
            let member = self.member(rank);
            (*member.cost, *member.note) = (search.scatter(member.point), note);
        }
    }

    /// Puts the members in order of cost, and reports the best and the mean.
    pub fn rank(&mut self, generation: usize, search: &mut Attempt<'_>) {
        for rank in 0..self.size() {
            let best = (rank..self.size()).min_by(|&a, &b| self.cost(a).total_cmp(&self.cost(b)));
            if let Some(best) = best.filter(|&best| best != rank) {
                let (front, back) = self.rows.split_at_mut(best * self.width);
                front[rank * self.width..][..self.width].swap_with_slice(&mut back[..self.width]);
            }
        }
        let finite = || (0..self.size()).map(|rank| self.cost(rank)).filter(|cost| cost.is_finite());
        let count = finite().count();
        let mean = if count == 0 { f64::INFINITY } else { finite().sum::<f64>() / count as f64 };
        search.report(generation, self.cost(0), mean);
    }

    fn size(&self) -> usize {
        self.rows.len() / self.width
    }
}
