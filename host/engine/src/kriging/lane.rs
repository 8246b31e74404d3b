//! One target and its neighbours, as the solver takes them.

use sklar_core::Point;
use sklar_core::predict::{Neighbourhood, faded};

use super::Run;
use super::effects::{self, TargetFeatures};
use crate::geometry::Site;
use crate::geometry::search::Withheld;
use crate::model::{Field, Kernel, error_variance};

/// The lists that one lane's [`Neighbourhood`] borrows.
#[derive(Default)]
pub(super) struct Lane {
    residuals: Vec<f64>,
    pub variances: Vec<f64>,
    target_covariances: Vec<f64>,
    pub target_variance: f64,
    drift: Vec<f64>,
    trend: f64,
    features: TargetFeatures,
}

/// Lanes, whose covariances with their targets are computed together: short lists would leave the processor waiting.
#[derive(Default)]
pub(super) struct Lanes {
    lanes: Vec<Lane>,
    lags: Vec<Point>,
    covariances: Vec<f64>,
}

impl Run<'_> {
    /// The sample that the target at `position` counts as.
    pub(super) fn coincident(&self, position: usize) -> Option<u32> {
        self.lists.coincident(position).filter(|_| !self.support.is_block())
    }

    pub(super) fn target(&self, position: usize) -> Site<'_> {
        let query = &self.queries[position];
        let point =
            self.coincident(position).map_or(query.point, |sample| self.samples.points()[sample as usize]);
        Site { point, ..self.targets.at(query.id) }
    }
}

impl Lanes {
    /// A lane for the target at each of `positions`.
    pub fn load(
        &mut self,
        run: &Run<'_>,
        field: &Field,
        positions: &[usize],
        variances: impl Fn(u32) -> f64 + Copy,
    ) -> &mut [Lane] {
        self.covary(run, field.kernel(), positions);
        self.lanes.resize_with(positions.len(), Lane::default);
        let (mut covariances, nodes) = (&self.covariances[..], run.support.nodes());
        for (lane, &position) in self.lanes.iter_mut().zip(positions) {
            let (own, rest) = covariances.split_at(run.lists.of(position).len() * nodes.len());
            covariances = rest;
            if run.support.is_block() {
                let average = |own: &[f64]| {
                    own.iter().zip(nodes).map(|(covariance, (_, weight))| covariance * weight).sum()
                };
                refill(&mut lane.target_covariances, own.chunks(nodes.len()).map(average));
            } else {
                own.clone_into(&mut lane.target_covariances);
            }
            lane.load(run, field, position, variances);
        }
        &mut self.lanes
    }

    /// Computes the covariance of each neighbour with each node of its target.
    fn covary(&mut self, run: &Run<'_>, kernel: &dyn Kernel, positions: &[usize]) {
        let (sites, nodes) = (run.samples.all_sites(), run.support.nodes());
        self.lags.clear();
        for &position in positions {
            let point = run.target(position).point;
            let lags = run.lists.of(position).iter().map(|&sample| sites.points[sample as usize] - point);
            if run.support.is_block() {
                lags.for_each(|lag| self.lags.extend(nodes.iter().map(|&(node, _)| lag - node)));
            } else {
                self.lags.extend(lags);
            }
        }
        let mut pairs = positions.iter().flat_map(|&position| {
            let target = run.target(position);
            run.lists.of(position).iter().map(move |&sample| [sites.at(sample as usize), target])
        });
        self.covariances.resize(self.lags.len(), 0.0);
        if run.support.is_block() {
            let mut pairs = pairs
                .flat_map(|[site, target]| nodes.iter().map(move |&(node, _)| [site, target.moved(node)]));
            kernel.with_nodes(&self.lags, &mut pairs, &mut self.covariances);
        } else {
            kernel.between(&self.lags, &mut pairs, &mut self.covariances);
        }
    }
}

impl Lane {
    /// Fills all lists but that of the covariances with the target, which has to be in place.
    fn load(&mut self, run: &Run<'_>, field: &Field, position: usize, variances: impl Fn(u32) -> f64) {
        let (list, sites, target) = (run.lists.of(position), run.samples.all_sites(), run.target(position));
        self.trend = self.features.load(field, run.samples, target);
        refill(&mut self.residuals, list.iter().map(|&sample| field.residuals[sample as usize]));
        refill(&mut self.variances, list.iter().copied().map(variances));
        if let Some(row) =
            run.coincident(position).and_then(|sample| list.iter().position(|&other| other == sample))
        {
            self.target_covariances[row] += field.kernel().variances(target).nugget;
        }

        let rows = self.variances.iter_mut().zip(&self.target_covariances).zip(list);
        for (((variance, &covariance), &sample), &presence) in rows.zip(run.lists.presences(position)) {
            if presence < 1.0 {
                // A secondary's covariance with the target is in other units, and may be negative.
                let shared = match sample as usize >= run.samples.len() {
                    true => covariance.abs() * (*variance / field.covariance.variance()).sqrt(),
                    false => covariance,
                };
                *variance = faded(*variance, shared, presence);
            }
        }

        self.drift.clear();
        if field.drift_count() * field.variables() == 1 {
            return self.drift.resize(list.len() + 1, 1.0);
        }
        for variable in 0..field.variables() as u32 {
            for function in 0..field.drift_count() {
                let at = |site: Site<'_>| {
                    if site.variable == variable { field.drift_at(function, site) } else { 0.0 }
                };
                self.drift
                    .extend(list.iter().map(|&sample| sites.at(sample as usize)).chain([target]).map(at));
            }
        }
    }

    /// What the covariates' effects add to the mean and the variance of the target that was loaded.
    pub fn correct(
        &mut self,
        run: &Run<'_>,
        field: &Field,
        position: usize,
        weights: impl Iterator<Item = f64> + Clone,
        kriging_sd: f64,
    ) -> (f64, f64) {
        let query = &run.queries[position];
        let own = run.samples.find(query.point).filter(|_| query.withheld != Withheld::Nothing);
        let withheld = own.map(|sample| {
            let kriged: f64 =
                weights.clone().zip(&self.residuals).map(|(weight, residual)| weight * residual).sum();
            let noise = field
                .noise
                .get(sample)
                .map_or(0.0, |noise| noise - error_variance(run.samples, &field.margin, sample));
            effects::Withheld { miss: field.residuals[sample] - kriged, variance: kriging_sd.powi(2) + noise }
        });
        let neighbours = run.lists.of(position).iter().map(|&sample| sample as usize).zip(weights);
        self.features.correct(field, neighbours.filter(|&(sample, _)| sample < run.samples.len()), withheld)
    }

    pub fn neighbourhood(&self) -> Neighbourhood<'_> {
        Neighbourhood {
            residuals: &self.residuals,
            variances: &self.variances,
            target_covariances: &self.target_covariances,
            target_variance: self.target_variance,
            trend: self.trend,
            drift: &self.drift,
        }
    }
}

fn refill<T>(list: &mut Vec<T>, items: impl Iterator<Item = T>) {
    list.clear();
    list.extend(items);
}
