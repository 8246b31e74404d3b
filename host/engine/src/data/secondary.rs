//! Other variables that were measured, at the value's places or elsewhere.

use std::sync::{Arc, OnceLock};

use sklar_core::Point;

use super::{Samples, sort_key};
use crate::geometry::Sites;

/// Each is a set of samples of its own, with the value's frame, covariates and domains.
#[derive(Clone, Debug, Default)]
pub(super) struct Secondaries {
    pub variables: Vec<Arc<Samples>>,
    joined: OnceLock<Arc<Joined>>,
}

/// The value's samples, and then those of each secondary variable.
#[derive(Debug, Default)]
struct Joined {
    points: Vec<Point>,
    variables: Vec<u32>,
    covariates: Vec<f64>,
    places: Vec<u32>,
}

impl Secondaries {
    pub fn new(variables: Vec<Arc<Samples>>) -> Self {
        Self { variables, joined: OnceLock::new() }
    }
}

impl Samples {
    /// The samples of each secondary variable. In a domain or a fold, one may have none.
    pub fn secondaries(&self) -> &[Arc<Self>] {
        &self.secondaries.variables
    }

    /// The same samples with other secondary variables.
    pub(crate) fn with_secondaries(self, variables: impl IntoIterator<Item = Arc<Self>>) -> Self {
        Self { secondaries: Secondaries::new(variables.into_iter().collect()), ..self }
    }

    /// The same samples, with only those of each secondary variable that pass a test of its number and theirs.
    pub(crate) fn keeping_secondaries(self, passes: impl Fn(usize, &Self, usize) -> bool) -> Self {
        let select = |(variable, own): (usize, &Arc<Self>)| {
            let kept: Vec<usize> = (0..own.len()).filter(|&sample| passes(variable, own, sample)).collect();
            if kept.len() == own.len() { Arc::clone(own) } else { Arc::new(own.select(&kept)) }
        };
        let variables: Vec<_> = self.secondaries().iter().enumerate().map(select).collect();
        self.with_secondaries(variables)
    }

    /// The value's samples, and then those of each secondary variable.
    pub(crate) fn variables(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(self.secondaries().iter().map(|own| &**own))
    }

    fn joined(&self) -> &Joined {
        self.secondaries.joined.get_or_init(|| {
            let mut joined = Joined::default();
            for (variable, own) in (0..).zip(self.variables()) {
                joined.points.extend(&own.points);
                joined.covariates.extend(&own.covariates);
                joined.variables.resize(joined.points.len(), variable);
            }
            let mut order: Vec<_> = joined.points.iter().map(sort_key).zip(0_u32..).collect();
            order.sort_unstable();
            joined.places.resize(order.len(), 0);
            for place in order.chunk_by(|a, b| a.0 == b.0) {
                place.iter().for_each(|&(_, site)| joined.places[site as usize] = place[0].1);
            }
            Arc::new(joined)
        })
    }

    /// The sites of all [`variables`](Self::variables), end to end.
    pub(crate) fn all_sites(&self) -> Sites<'_> {
        if self.secondaries().is_empty() {
            return self.sites();
        }
        let Joined { points, variables, covariates, .. } = self.joined();
        Sites::new(points, covariates).of(variables)
    }

    /// For each of [`all_sites`](Self::all_sites), the first that is at its place.
    pub(crate) fn places(&self) -> &[u32] {
        &self.joined().places
    }

    /// The first sample at `point`.
    pub(crate) fn find(&self, point: Point) -> Option<usize> {
        let key = sort_key(&point);
        let first = self.points.partition_point(|own| sort_key(own) < key);
        self.points.get(first).filter(|own| sort_key(own) == key).map(|_| first)
    }

    /// These samples and those of `more` that are at other places, and the new index of each of these.
    pub(crate) fn extended(&self, more: &Self) -> (Self, Vec<usize>) {
        let new: Vec<usize> = (0..more.len()).filter(|&own| self.find(more.points[own]).is_none()).collect();
        let (more, mut all) = (more.select(&new), Self { lines: Vec::new(), ..self.clone() });
        all.coordinates.extend(more.coordinates);
        all.points.extend(more.points);
        all.values.extend(more.values);
        all.below_limit.extend(more.below_limit);
        all.above_limit.extend(more.above_limit);
        all.covariates.extend(more.covariates);
        all.domains.extend(more.domains);
        let mut order: Vec<usize> = (0..all.len()).collect();
        order.sort_by_key(|&sample| all.sort_key(sample));
        (all.select(&order), (0..order.len()).filter(|&now| order[now] < self.len()).collect())
    }
}
