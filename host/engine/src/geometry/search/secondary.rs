//! Neighbours from the secondary variables.
//!
//! Each gives its own nearest, since a dense variable would crowd out a sparse one. Those of a dense one all lie in a
//! small patch, and say nothing of how the value differs from it. So the value's nearest samples also bring their
//! companions: what was measured with them, or else nearest to them.

use rayon::prelude::*;
use sklar_core::Point;
use sklar_core::predict::{FADE, FAINTEST, presence};

use super::levels::Union;
use super::{Index, Lists, Query, Tree, unpack};
use crate::geometry::Sites;

pub(super) struct Secondaries<'a> {
    sites: Sites<'a>,
    places: &'a [u32],
    trees: Vec<Tree>,
    /// For each variable that has samples, the nearest of them to each of the value's.
    companions: Vec<Vec<u32>>,
    neighbours: usize,
    /// See [`Index::withholding_secondaries`].
    withheld: Vec<Option<f64>>,
}

impl<'a> Index<'a> {
    /// The same index, which also searches the further variables of `sites` if its rules ask for that. `places` has
    /// the first site at the place of each.
    pub(crate) fn with_secondaries(mut self, sites: Sites<'a>, places: &'a [u32]) -> Self {
        let Some(neighbours) = self.search.secondary_neighbours else { return self };
        let (Sites { points, variables, .. }, own) = (sites, self.points.len() as u32);
        let further = || own..points.len() as u32;
        let tree = |variable: u32| {
            let members = further().filter(|&site| variables[site as usize] == variable);
            Tree::new(members.map(|site| (site, self.space.position(points[site as usize]))))
        };
        let trees: Vec<Tree> =
            (1..=variables.last().copied().unwrap_or(0)).map(tree).filter(|own| own.len() > 0).collect();
        let companions = |tree: &Tree| {
            let nearest = |keys: &mut Vec<u64>, &point: &Point| {
                tree.nearest(&self.space.position(point), 1, |_| true, keys);
                unpack(keys[0]).0
            };
            self.points.par_iter().map_init(Vec::new, nearest).collect()
        };
        let companions = trees.iter().map(companions).collect();
        self.secondaries =
            Some(Secondaries { sites, places, trees, companions, neighbours, withheld: Vec::new() });
        self
    }

    /// The same index, for validation. A secondary variable with a reach is withheld at the places of withheld samples.
    /// It is also withheld within that reach of a query, as far as the value is.
    pub(crate) fn withholding_secondaries(mut self, reaches: &[Option<f64>]) -> Self {
        self.secondaries.iter_mut().for_each(|own| own.withheld = reaches.to_vec());
        self
    }

    /// Each of `lists`, followed by its query's neighbours from the `secondaries`.
    pub(super) fn join(&self, secondaries: &Secondaries<'_>, queries: &[Query], lists: &Lists) -> Lists {
        let &Secondaries { sites, places, ref trees, ref companions, neighbours, ref withheld } = secondaries;
        let radius = self.search.radius.map_or(f64::INFINITY, |radius| radius * (1.0 + 1e-7));
        let (mut joined, mut keys, mut union) = (lists.begun_alike(), Vec::new(), Union::default());
        for (number, query) in queries.iter().enumerate() {
            let distance = |site: u32| (sites.points[site as usize] - query.point).length();
            let is_visible = |site: u32| {
                let Some(&Some(reach)) = withheld.get(sites.variables[site as usize] as usize - 1) else {
                    return true;
                };
                match places[site as usize] {
                    place if (place as usize) < self.points.len() => self.is_visible(place, query),
                    _ => distance(site) >= reach.min(distance(lists.of(number)[0])),
                }
            };
            let is_within_radius =
                |site: u32| self.space.distance(sites.points[site as usize], query.point) <= radius;
            let mut found: Vec<(u32, f64)> = Vec::new();
            for tree in trees.iter().filter(|_| !lists.of(number).is_empty()) {
                tree.nearest(&self.space.position(query.point), neighbours + 1, is_visible, &mut keys);
                union.clear();
                union.join(&keys, neighbours, f64::INFINITY, true);
                let near = union.neighbours().filter(|&(_, distance, _)| distance <= radius);
                found.extend(near.map(|(site, _, presence)| (site, presence)));
            }
            let distances = lists.distances(number);
            let reach = distances.get(self.search.with_companions).copied();
            for (rank, &sample) in lists.of(number).iter().enumerate().take(self.search.with_companions) {
                let own =
                    reach.map_or(1.0, |reach| presence(distances[rank], reach, FADE * reach).max(FAINTEST));
                let sites = companions.iter().map(|of_variable| of_variable[sample as usize]);
                for site in sites.filter(|&site| is_visible(site) && is_within_radius(site)) {
                    match found.iter_mut().find(|(known, _)| *known == site) {
                        Some((_, known)) => *known = known.max(own),
                        None => found.push((site, own)),
                    }
                }
            }
            joined.follow(lists, number, &found);
        }
        joined
    }
}
