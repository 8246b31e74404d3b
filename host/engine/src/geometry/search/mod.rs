//! Finding each target's neighbours.

mod curve;
mod patch;
mod rules;
#[cfg(test)]
mod tests;
mod tree;

use std::f64::consts::TAU;

use sklar_core::Point;
use sklar_core::covariance::Covariance;

pub(crate) use self::curve::along_curve;
use self::patch::Patch;
pub(crate) use self::rules::{MOST_NEIGHBOURS, SearchRules, Space, leading_anisotropy};
pub(crate) use self::tree::{Position, Tree, bounds, unpack};
use crate::geometry::sweep::diagonal;

/// In space and time, this many times the neighbours are found by distance and then ranked by covariance.
const POOL: usize = 4;
/// A search with sectors or a limit per group looks at no more than this many times the neighbours.
const WIDEST_POOL: usize = 64;

/// A target.
#[derive(Clone, Copy, Debug)]
pub struct Query {
    /// The caller's number for it, since queries get reordered.
    pub id: usize,
    pub point: Point,
    pub withheld: Withheld,
}

impl Query {
    /// A query that may see every sample.
    pub fn new(id: usize, point: Point) -> Self {
        Self { id, point, withheld: Withheld::Nothing }
    }
}

/// Samples that a query must not see, for cross-validation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Withheld {
    Nothing,
    Sample(u32),
    Group(u32),
}

/// The neighbours of a run of queries, and the working memory of the search.
#[derive(Default)]
pub struct Lists {
    indices: Vec<u32>,
    /// For each query, where its neighbours end in `indices`, and the sample that it lies on.
    entries: Vec<(usize, Option<u32>)>,
}

impl Lists {
    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    /// The neighbours of a query, nearest first. None means that it gets no prediction.
    pub fn of(&self, query: usize) -> &[u32] {
        let start = query.checked_sub(1).map_or(0, |before| self.entries[before].0);
        &self.indices[start..self.entries[query].0]
    }

    /// The sample that a query lies on.
    pub fn coincident(&self, query: usize) -> Option<u32> {
        self.entries[query].1
    }

    /// Puts each list in the order of the samples instead, so that equal sets become equal lists.
    pub fn sort_by_sample(&mut self) {
        let mut start = 0;
        for &(end, _) in &self.entries {
            self.indices[start..end].sort_unstable();
            start = end;
        }
    }
}

/// Samples, ready to be searched.
pub struct Index<'a> {
    search: &'a SearchRules,
    points: &'a [Point],
    groups: Option<&'a [u32]>,
    ranking: Option<&'a Covariance<'a>>,
    space: Space,
    tree: Tree,
    tolerance: f64,
}

/// How close to a sample a target must be to count as lying on it.
pub fn coincidence_tolerance(points: &[Point]) -> f64 {
    2e-12 + 1e-10 * diagonal(points)
}

impl<'a> Index<'a> {
    /// With a `ranking`, neighbours are those of greatest covariance rather than least distance.
    pub fn new(
        search: &'a SearchRules,
        points: &'a [Point],
        groups: Option<&'a [u32]>,
        ranking: Option<&'a Covariance<'a>>,
    ) -> Self {
        let space = search.space(points.first().copied().unwrap_or_default());
        let tree = Tree::new((0..).zip(points.iter().map(|&point| space.position(point))));
        Self { search, points, groups, ranking, space, tree, tolerance: coincidence_tolerance(points) }
    }

    /// `queries` in an order in which consecutive ones share most of their neighbours.
    pub fn arrange(&self, queries: &[Query]) -> Vec<Query> {
        along_curve(queries, |query| self.space.position(query.point))
    }

    /// The neighbours of each of `queries`. They do not depend on what else is asked.
    pub fn find(&self, queries: &[Query]) -> Lists {
        let count = self.search.neighbours.min(self.points.len());
        let mut lists = Lists {
            indices: Vec::with_capacity(queries.len() * count),
            entries: Vec::with_capacity(queries.len()),
        };
        let is_plain =
            self.ranking.is_none() && self.search.sectors.is_none() && self.search.max_per_group.is_none();
        if is_plain && queries.iter().all(|query| query.withheld == Withheld::Nothing) {
            let positions: Vec<Position> =
                queries.iter().map(|query| self.space.position(query.point)).collect();
            Patch::default().nearest(&self.tree, &positions, count, &mut |keys| {
                let target = queries[lists.len()].point;
                let (start, indices) = (lists.indices.len(), keys.iter().map(|&key| unpack(key).0));
                match self.search.radius {
                    None => lists.indices.extend(indices),
                    Some(_) => {
                        lists.indices.extend(indices.filter(|&index| self.is_within_radius(index, target)));
                    }
                }
                self.close(&mut lists, start, target);
            });
        } else {
            let mut keys = Vec::new();
            for query in queries {
                let start = lists.indices.len();
                self.select(query, &mut keys, &mut lists.indices);
                self.close(&mut lists, start, query.point);
            }
        }
        lists
    }

    fn is_within_radius(&self, index: u32, target: Point) -> bool {
        self.search.radius.is_none_or(|radius| {
            let [x, y, z, _] = self.offset(index, target);
            x * x + y * y + z * z <= radius * radius * (1.0 + 1e-12)
        })
    }

    fn offset(&self, index: u32, target: Point) -> Position {
        let (sample, target) =
            (self.space.position(self.points[index as usize]), self.space.position(target));
        std::array::from_fn(|axis| sample[axis] - target[axis])
    }

    /// Ends the list that began at `start`.
    fn close(&self, lists: &mut Lists, start: usize, target: Point) {
        if lists.indices.len() - start < self.search.min_neighbours {
            lists.indices.truncate(start);
        }
        let coincident = lists.indices.get(start).copied().filter(|&nearest| {
            let lag = self.points[nearest as usize] - target;
            lag.t == 0.0 && lag.length() <= self.tolerance
        });
        lists.entries.push((lists.indices.len(), coincident));
    }

    /// Appends one query's neighbours to `chosen`, under every rule of the search.
    fn select(&self, query: &Query, keys: &mut Vec<u64>, chosen: &mut Vec<u32>) {
        let SearchRules { neighbours, sectors, max_per_group, radius, .. } = *self.search;
        let group = |index: u32| self.groups.map(|groups| groups[index as usize]);
        let is_visible = |index: u32| match query.withheld {
            Withheld::Nothing => true,
            Withheld::Sample(sample) => index != sample,
            Withheld::Group(withheld) => group(index) != Some(withheld),
        };
        let (start, position) = (chosen.len(), self.space.position(query.point));
        let mut pool = if self.ranking.is_some() { POOL * neighbours } else { neighbours };
        loop {
            self.tree.nearest(&position, pool, is_visible, keys);
            let has_left_radius = |key: &u64| {
                self.ranking.is_none() && radius.is_some_and(|radius| unpack(*key).1 > radius * radius)
            };
            let is_last_try = keys.len() < pool
                || pool >= WIDEST_POOL * neighbours
                || keys.last().is_some_and(has_left_radius);
            if let Some(covariance) = self.ranking {
                self.rank(covariance, query.point, keys);
            }
            chosen.truncate(start);
            let mut per_sector = [0; 16];
            for index in keys
                .iter()
                .map(|&key| unpack(key).0)
                .filter(|&index| self.is_within_radius(index, query.point))
            {
                let siblings =
                    || chosen[start..].iter().filter(|&&other| group(other) == group(index)).count();
                if self.groups.is_some() && max_per_group.is_some_and(|most| siblings() >= most) {
                    continue;
                }
                if let Some(sectors) = sectors {
                    let [x, y, ..] = self.offset(index, query.point);
                    let taken = &mut per_sector
                        [(x.atan2(y).rem_euclid(TAU) / TAU * sectors as f64) as usize % sectors];
                    if *taken == neighbours.div_ceil(sectors) {
                        continue;
                    }
                    *taken += 1;
                }
                chosen.push(index);
                if chosen.len() - start == neighbours {
                    return;
                }
            }
            if is_last_try {
                return;
            }
            pool *= 4;
        }
    }

    /// Sorts `keys` by falling covariance with `target`, keeping their order among equals.
    fn rank(&self, covariance: &Covariance<'_>, target: Point, keys: &mut [u64]) {
        let lags: Vec<Point> = keys.iter().map(|&key| self.points[unpack(key).0 as usize] - target).collect();
        let mut covariances = vec![0.0; lags.len()];
        covariance.continuous(&lags, &mut covariances);
        let mut ranked: Vec<(f64, u64)> = covariances.into_iter().zip(keys.iter().copied()).collect();
        ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        keys.iter_mut().zip(ranked).for_each(|(key, (_, ranked))| *key = ranked);
    }
}
