//! Finding each target's neighbours.

mod alignment;
mod curve;
mod levels;
mod lists;
mod order;
mod patch;
mod rules;
mod secondary;
#[cfg(test)]
mod tests;
mod tree;

use std::collections::BTreeSet;
use std::f64::consts::TAU;

use sklar_core::Point;
use sklar_core::covariance::Covariance;

pub(crate) use self::alignment::Patches;
pub(crate) use self::curve::along_curve;
use self::curve::lattice_order;
use self::levels::Union;
pub use self::levels::{Grading, Level};
pub use self::lists::Lists;
pub(crate) use self::order::{coarse_to_fine, shuffle};
use self::patch::Patch;
pub use self::rules::SearchRules;
pub(crate) use self::rules::{MOST_NEIGHBOURS, Space, in_steps, leading_anisotropy};
use self::secondary::Secondaries;
pub(crate) use self::tree::{Position, Tree, bounds, squared_distance, unpack};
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
    /// Samples nearer than this are withheld too.
    pub buffer: f64,
}

impl Query {
    /// A query that may see every sample.
    pub fn new(id: usize, point: Point) -> Self {
        Self { id, point, withheld: Withheld::Nothing, buffer: 0.0 }
    }

    fn sees_all(&self) -> bool {
        self.withheld == Withheld::Nothing && self.buffer == 0.0
    }
}

/// Samples that a query must not see, for cross-validation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Withheld {
    Nothing,
    Sample(u32),
    Group(u32),
}

/// Samples, ready to be searched.
pub struct Index<'a> {
    search: &'a SearchRules,
    points: &'a [Point],
    groups: Option<&'a [u32]>,
    ranking: Option<&'a Covariance<'a>>,
    space: Space,
    /// That in which buffers are measured.
    buffer_space: Space,
    tree: Tree,
    /// Those of the beginnings of a graded search's order.
    thinned: Vec<Tree>,
    /// What a graded search takes, from the nearest of all samples on.
    levels: Vec<Level>,
    tolerance: f64,
    secondaries: Option<Secondaries<'a>>,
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
        let entry = |index: u32| (index, space.position(points[index as usize]));
        let tree = Tree::new((0..points.len() as u32).map(entry));
        let order = search.grading.as_ref().map_or(&[][..], |grading| &grading.order);
        let sizes: BTreeSet<usize> = search.levels().iter().map(|level| level.samples).collect();
        let thinned = sizes
            .range(..points.len())
            .map(|&size| Tree::new(order[..size].iter().copied().map(entry)))
            .collect();
        let (levels, tolerance) = (Vec::new(), coincidence_tolerance(points));
        let mut index = Self {
            search,
            points,
            groups,
            ranking,
            space,
            buffer_space: space,
            tree,
            thinned,
            levels,
            tolerance,
            secondaries: None,
        };
        index.take(search.neighbours, search.levels());
        index
    }

    /// The same index, with buffers measured in `space`. Models that differ in theirs can so withhold the same.
    pub(crate) fn buffering_in(self, buffer_space: Space) -> Self {
        Self { buffer_space, ..self }
    }

    /// Makes a graded search take so many of the `nearest`, and these `levels`, whose sizes are among its own.
    pub(crate) fn take(&mut self, nearest: usize, levels: &[Level]) {
        let all = Level { samples: self.points.len(), neighbours: nearest, gap_reach: None };
        self.levels = [&[all], levels].concat();
    }

    /// The most neighbours that a query has among the value's samples.
    pub(crate) fn most_neighbours(&self) -> usize {
        self.search.most_neighbours()
    }

    /// `queries` in an order in which consecutive ones share most of their neighbours.
    pub fn arrange(&self, queries: &[Query]) -> Vec<Query> {
        along_curve(queries, |query| self.space.position(query.point))
    }

    /// Their indices in such an order, which also keeps the queries of each patch together.
    pub(crate) fn order(&self, queries: &[Query]) -> Vec<usize> {
        lattice_order(queries, |query| self.space.position(query.point))
    }

    /// The neighbours of each of `queries`. They do not depend on what else is asked.
    pub fn find(&self, queries: &[Query]) -> Lists {
        let mut lists =
            Lists::with_capacity(queries.len(), self.search.most_neighbours().min(self.points.len()));
        let is_plain =
            self.ranking.is_none() && self.search.sectors.is_none() && self.search.max_per_group.is_none();
        if self.search.grading.is_some() {
            self.find_graded(queries, &mut lists);
        } else if is_plain {
            self.nearest(&self.tree, self.search.neighbours, queries, &mut |keys| {
                let target = queries[lists.len()].point;
                let indices = keys.iter().map(|&key| unpack(key).0);
                match self.search.radius {
                    None => lists.indices.extend(indices),
                    Some(_) => {
                        lists.indices.extend(indices.filter(|&index| self.is_within_radius(index, target)));
                    }
                }
                self.close(&mut lists, target);
            });
        } else {
            let mut keys = Vec::new();
            for query in queries {
                self.select(query, &mut keys, &mut lists.indices);
                self.close(&mut lists, query.point);
            }
        }
        lists.joined = self.secondaries.as_ref().map(|own| Box::new(self.join(own, queries, &lists)));
        lists
    }

    /// Calls `emit` with the keys of the `count` nearest in `tree` that each of `queries` may see.
    fn nearest(&self, tree: &Tree, count: usize, queries: &[Query], emit: &mut dyn FnMut(&[u64])) {
        let positions: Vec<Position> = queries.iter().map(|query| self.space.position(query.point)).collect();
        if tree.len() > 0 && queries.iter().all(Query::sees_all) {
            return Patch::default().nearest(tree, &positions, count.min(tree.len()), emit);
        }
        let mut keys = Vec::new();
        for (query, position) in queries.iter().zip(&positions) {
            tree.nearest(position, count, |index| self.is_visible(index, query), &mut keys);
            emit(&keys);
        }
    }

    fn find_graded(&self, queries: &[Query], lists: &mut Lists) {
        let tree_of =
            |level: &Level| self.thinned.iter().find(|own| own.len() == level.samples).unwrap_or(&self.tree);
        let search = |level: &Level| {
            let (mut keys, mut ends) = (Vec::with_capacity(queries.len() * (level.neighbours + 1)), vec![0]);
            self.nearest(tree_of(level), level.neighbours + 1, queries, &mut |own| {
                keys.extend_from_slice(own);
                ends.push(keys.len());
            });
            (keys, ends, level.neighbours)
        };
        let found: Vec<_> =
            self.levels.iter().filter(|level| level.gap_reach.is_none()).map(search).collect();
        let for_gaps = self.levels.last().and_then(|level| Some((level, level.gap_reach?)));
        let (mut union, mut rim) = (Union::default(), Vec::new());
        let radius = self.search.radius.unwrap_or(f64::INFINITY);
        lists.nearest = Some(self.levels[0].neighbours);
        for (number, query) in queries.iter().enumerate() {
            union.clear();
            for (level, (keys, ends, count)) in (1..).zip(&found) {
                union.join(
                    &keys[ends[number]..ends[number + 1]],
                    *count,
                    f64::INFINITY,
                    level == self.levels.len(),
                );
            }
            if let Some((level, gap_reach)) = for_gaps
                && let Some(reach) = union.reach_in_gap(gap_reach)
            {
                let is_visible = |index| self.is_visible(index, query);
                tree_of(level).nearest(
                    &self.space.position(query.point),
                    level.neighbours + 1,
                    is_visible,
                    &mut rim,
                );
                union.join(&rim, level.neighbours, reach, true);
            }
            union
                .neighbours()
                .take_while(|&(_, distance, _)| distance <= radius)
                .for_each(|own| lists.push(own));
            self.close(lists, query.point);
        }
    }

    fn is_visible(&self, index: u32, query: &Query) -> bool {
        let is_withheld = match query.withheld {
            Withheld::Nothing => false,
            Withheld::Sample(sample) => index == sample,
            Withheld::Group(group) => self.groups.is_some_and(|groups| groups[index as usize] == group),
        };
        let distance = || self.buffer_space.distance(query.point, self.points[index as usize]);
        !is_withheld && (query.buffer == 0.0 || distance() >= query.buffer)
    }

    fn is_within_radius(&self, index: u32, target: Point) -> bool {
        self.search.radius.is_none_or(|radius| {
            let [x, y, z, _] = self.offset(index, target);
            x * x + y * y + z * z <= radius * radius * (1.0 + 1e-12)
        })
    }

    #[inline(always)]
    fn position(&self, index: u32) -> Position {
        self.space.position(self.points[index as usize])
    }

    fn offset(&self, index: u32, target: Point) -> Position {
        let (sample, target) = (self.position(index), self.space.position(target));
        std::array::from_fn(|axis| sample[axis] - target[axis])
    }

    /// Ends the list of `target`.
    fn close(&self, lists: &mut Lists, target: Point) {
        lists.close(self.search.min_neighbours, |nearest| {
            let lag = self.points[nearest as usize] - target;
            lag.t == 0.0 && lag.x.abs() <= self.tolerance && lag.length() <= self.tolerance
        });
    }

    /// Appends one query's neighbours to `chosen`, under every rule of the search.
    fn select(&self, query: &Query, keys: &mut Vec<u64>, chosen: &mut Vec<u32>) {
        let SearchRules { neighbours, sectors, max_per_group, radius, .. } = *self.search;
        let group = |index: u32| self.groups.map(|groups| groups[index as usize]);
        let (start, position) = (chosen.len(), self.space.position(query.point));
        let mut pool = if self.ranking.is_some() { POOL * neighbours } else { neighbours };
        loop {
            self.tree.nearest(&position, pool, |index| self.is_visible(index, query), keys);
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
