//! The errors of a fitted mean, which all targets share.
//!
//! Kriging the residuals makes up for a wrong coefficient as far as the neighbours share its regressor. So a target's
//! error is its regressors less those kriged from its neighbours, times the coefficients' errors.

use std::sync::Arc;

use crate::data::Samples;
use crate::geometry::Site;
use crate::geometry::search::SearchRules;
use crate::likelihood::{self, Data};
use crate::linear::{Lower, add_scaled};
use crate::model::Field;
use crate::model::mean::effects::{Coded, Features};
use crate::model::mean::{Drift, Effects, Regressor, Term};

use crate::tasks::simulate::totals::moments;

/// No regressor errs by more than about so many sd of the field, even if the others determine it.
const WIDEST_ERROR: f64 = 10.0;

pub(super) struct MeanErrors {
    effects: Option<(Arc<Effects>, Arc<Features>)>,
    slopes: Option<Slopes>,
}

/// A constant and some plain regressors.
struct Slopes {
    /// Each with its mean and its sd over the samples.
    regressors: Vec<(Regressor, [f64; 2])>,
    /// Their standardised values at the samples, after the constant.
    data: Data,
    precision: Lower,
    /// Whether the constant's own error counts. It does not if it was given, or is a part of the effects.
    has_level: bool,
}

impl MeanErrors {
    /// Those of the level and the covariates of `field`, and of `terms`.
    pub fn new(samples: &Samples, field: &Field<'_>, terms: &[Term], metric: &SearchRules) -> Self {
        let effects = field.mean.effects.clone().zip(field.features.clone());
        let covariates =
            if effects.is_none() && field.drift != Drift::Full { field.mean.trend.slopes.len() } else { 0 };
        let regressors =
            (0..covariates).map(Regressor::Covariate).chain(terms.iter().copied().map(Regressor::Term));
        let has_level = field.estimated.level && field.drift == Drift::None && effects.is_none();
        Self { slopes: Slopes::new(samples, field, regressors, has_level, metric), effects }
    }

    /// The number of independent standard normal errors.
    pub fn len(&self) -> usize {
        self.effects.as_ref().map_or(0, |(effects, _)| effects.coefficients.len())
            + self.slopes.as_ref().map_or(0, |slopes| slopes.data.width)
    }

    /// Writes how much of each error a `target` takes, given its neighbours among `samples` with their weights.
    pub fn load(
        &self,
        target: Site<'_>,
        (samples, neighbours): (&Samples, impl Iterator<Item = (usize, f64)> + Clone),
        coded: &mut Coded,
        mut loadings: &mut [f64],
    ) {
        if let Some((effects, features)) = &self.effects {
            let own = loadings.split_off_mut(..effects.coefficients.len()).unwrap_or_default();
            effects.evaluate(target, (samples, features), coded, own);
            neighbours.clone().for_each(|(sample, weight)| add_scaled(own, -weight, features.row(sample)));
            effects.precision.whiten(own);
        }
        if let Some(Slopes { regressors, data, precision, has_level }) = &self.slopes {
            loadings
                .iter_mut()
                .zip(standardised(regressors, target))
                .for_each(|(loading, own)| *loading = own);
            neighbours.for_each(|(sample, weight)| add_scaled(loadings, -weight, data.row(sample)));
            precision.whiten(loadings);
            loadings[0] *= f64::from(*has_level);
        }
    }
}

fn standardised(regressors: &[(Regressor, [f64; 2])], site: Site<'_>) -> impl Iterator<Item = f64> {
    std::iter::once(1.0).chain(regressors.iter().map(move |(own, [mean, sd])| (own.at(site) - mean) / sd))
}

impl Slopes {
    /// `None` if nothing is uncertain.
    fn new(
        samples: &Samples,
        field: &Field<'_>,
        regressors: impl Iterator<Item = Regressor>,
        has_level: bool,
        metric: &SearchRules,
    ) -> Option<Self> {
        let sites = (0..samples.len()).map(|sample| samples.sites().at(sample));
        let varies =
            |own: &Regressor| sites.clone().any(|site| own.at(site) != own.at(samples.sites().at(0)));
        let measure = |own: Regressor| (own, moments(sites.clone().map(|site| own.at(site))));
        let regressors: Vec<_> = regressors.filter(varies).map(measure).collect();
        if regressors.is_empty() && !has_level {
            return None;
        }
        let rows = sites.clone().flat_map(|site| standardised(&regressors, site)).collect();
        let data = Data { noise: field.noise.clone(), ..Data::new(rows, 1 + regressors.len()) };
        let sums = likelihood::portable(samples.sites(), metric).whiten(&field.covariance, &data)?;
        let least = (WIDEST_ERROR * WIDEST_ERROR * field.covariance.sample_variance()).recip();
        let precision = Lower::cholesky(data.width, |row, column| {
            sums.at(row, column) + least * f64::from(row == column)
        })?;
        Some(Self { regressors, data, precision, has_level })
    }
}
