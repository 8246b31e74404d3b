//! What the uncertainty of the covariates' effects does to a prediction.
//!
//! Kriging the residuals makes up for a wrong effect as far as the neighbours share it. What counts is therefore the
//! target's features less those kriged from its neighbours, as in universal kriging.

use crate::data::Samples;
use crate::geometry::Site;
use crate::linear::add_scaled;
use crate::model::Field;
use crate::model::mean::effects::Coded;

/// A sample that decides more than this of its own mean is treated as if it decided this much.
const GREATEST_LEVERAGE: f64 = 0.9;

/// The features of one target.
#[derive(Default)]
pub(super) struct TargetFeatures {
    coded: Coded,
    features: Vec<f64>,
    missed: f64,
}

/// A sample that is predicted without itself, though the effects were fitted with it.
pub(super) struct Withheld {
    /// Its residual, less the one that is kriged there.
    pub miss: f64,
    /// The variance of that, if the effects were known.
    pub variance: f64,
}

impl TargetFeatures {
    /// Takes a `target` among the `samples` of `field`, and returns its mean.
    pub fn load(&mut self, field: &Field<'_>, samples: &Samples, target: Site<'_>) -> f64 {
        let Some((effects, theirs)) = field.learnt() else { return field.mean.trend.at(target.covariates) };
        self.features.resize(effects.coefficients.len(), 0.0);
        self.missed = effects.evaluate(target, (samples, theirs), &mut self.coded, &mut self.features);
        effects.mean(&self.features)
    }

    /// What to add to the target's mean and variance, given its neighbours among the value's samples with their weights.
    pub fn correct(
        &mut self,
        field: &Field<'_>,
        weights: impl Iterator<Item = (usize, f64)>,
        withheld: Option<Withheld>,
    ) -> (f64, f64) {
        let Some((effects, features)) = field.learnt() else {
            return (0.0, 0.0);
        };
        weights.for_each(|(sample, weight)| add_scaled(&mut self.features, -weight, features.row(sample)));
        let doubt = effects.variance(&mut self.features[..]);
        // Taking one sample out of a regression has a closed form. Without it, a flexible mean would score too well.
        let (leverage, miss) =
            withheld.map_or((0.0, 0.0), |own| ((doubt / own.variance).min(GREATEST_LEVERAGE), own.miss));
        (-miss * leverage / (1.0 - leverage), self.missed + doubt / (1.0 - leverage))
    }
}
