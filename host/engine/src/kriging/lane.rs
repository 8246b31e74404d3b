//! One target and its neighbours, as the solver takes them.

use sklar_core::Point;
use sklar_core::predict::{Neighbourhood, faded};

use super::Run;
use super::effects::{self, TargetFeatures};
use crate::geometry::Site;
use crate::geometry::search::Withheld;
use crate::model::{Field, error_variance};

/// The lists that one lane's [`Neighbourhood`] borrows.
#[derive(Default)]
pub(super) struct Lane {
    residuals: Vec<f64>,
    pub variances: Vec<f64>,
    target_covariances: Vec<f64>,
    pub target_variance: f64,
    drift: Vec<f64>,
    trend: f64,
    lags: Vec<Point>,
    node_covariances: Vec<f64>,
    features: TargetFeatures,
}

impl Lane {
    pub fn load(&mut self, run: &Run<'_>, field: &Field, position: usize, variances: impl Fn(u32) -> f64) {
        let (query, list, sites) = (&run.queries[position], run.lists.of(position), run.samples.all_sites());
        let coincident = run.lists.coincident(position).filter(|_| !run.support.is_block());
        let point = coincident.map_or(query.point, |sample| sites.points[sample as usize]);
        let (target, kernel) = (Site { point, ..run.targets.at(query.id) }, field.kernel());
        self.trend = self.features.load(field, run.samples, target);
        refill(&mut self.residuals, list.iter().map(|&sample| field.residuals[sample as usize]));
        refill(&mut self.variances, list.iter().copied().map(variances));

        let neighbours = list.iter().map(|&sample| sites.at(sample as usize));
        let lags = list.iter().map(|&sample| sites.points[sample as usize] - point);
        self.target_covariances.resize(list.len(), 0.0);
        if run.support.is_block() {
            let nodes = run.support.nodes();
            self.lags.clear();
            lags.for_each(|lag| self.lags.extend(nodes.iter().map(|&(node, _)| lag - node)));
            let mut pairs =
                neighbours.flat_map(|site| nodes.iter().map(move |&(node, _)| [site, target.moved(node)]));
            self.node_covariances.resize(self.lags.len(), 0.0);
            kernel.with_nodes(&self.lags, &mut pairs, &mut self.node_covariances);
            for (average, covariances) in
                self.target_covariances.iter_mut().zip(self.node_covariances.chunks(nodes.len()))
            {
                *average =
                    covariances.iter().zip(nodes).map(|(covariance, (_, weight))| covariance * weight).sum();
            }
        } else {
            refill(&mut self.lags, lags);
            kernel.between(
                &self.lags,
                &mut neighbours.map(|site| [site, target]),
                &mut self.target_covariances,
            );
        }
        if let Some(row) = coincident.and_then(|sample| list.iter().position(|&other| other == sample)) {
            self.target_covariances[row] += kernel.variances(target).nugget;
        }

        let rows = self.variances.iter_mut().zip(&self.target_covariances).zip(list);
        for (((variance, &covariance), &sample), presence) in rows.zip(run.lists.presences(position)) {
            // A secondary's covariance with the target is in other units, and may be negative.
            let shared = match sample as usize >= run.samples.len() {
                true => covariance.abs() * (*variance / field.covariance.variance()).sqrt(),
                false => covariance,
            };
            *variance = faded(*variance, shared, *presence);
        }

        self.drift.clear();
        if field.drift_count() * field.variables() == 1 {
            return self.drift.resize(list.len() + 1, 1.0);
        }
        for variable in 0..field.variables() as u32 {
            for function in 0..field.drift_count() {
                let at = |site: Site<'_>| match function.checked_sub(1) {
                    _ if site.variable != variable => 0.0,
                    None => 1.0,
                    Some(column) => site.covariates[column] - field.mean.trend.centres[column],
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
