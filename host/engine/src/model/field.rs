//! A latent Gaussian field, and how it is tied to the samples.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sklar_core::covariance::Covariance;
use sklar_core::margin::{Evidence, Margin, Shape, Transform};
use sklar_core::predict::censored_mean;

use super::mean::effects::Features;
use super::{Joint, Kernel};
use crate::data::{Censoring, Samples};
use crate::geometry::Site;
use crate::geometry::search::coincidence_tolerance;
use crate::model::mean::{Drift, Effects, Mean};

/// A noisy latent value that tells its neighbours what a censored sample does. One without noise stands for a
/// sample that the fit did not trust.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct StandIn {
    pub sample: usize,
    pub latent: f64,
    pub noise: f64,
}

/// Which parts of a field were estimated rather than given. Realisations allow for their errors.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Estimated {
    pub level: bool,
    /// Any of the sills and the nugget.
    pub sills: bool,
    /// Any of the ranges.
    pub ranges: bool,
}

impl Estimated {
    pub(crate) const ALL: Self = Self { level: true, sills: true, ranges: true };
}

#[derive(Clone, Debug)]
pub struct Field<'c> {
    pub margin: Margin,
    pub covariance: Covariance<'c>,
    pub mean: Mean,
    pub drift: Drift,
    pub stand_ins: Vec<StandIn>,
    pub estimated: Estimated,
    /// How it goes with the secondary variables, if it uses them. Its covariance is then a part of this.
    pub joint: Option<Joint<'c>>,
    /// Each sample's latent value, less the mean. In a joint field those of the secondaries follow.
    pub residuals: Vec<f64>,
    /// Each sample's own noise variance; empty if none has any.
    pub noise: Vec<f64>,
    /// The samples' features, if the mean has effects.
    pub(crate) features: Option<Arc<Features>>,
}

/// What a sample says about the latent field of `margin`.
pub(crate) fn evidence(samples: &Samples, margin: &Margin, sample: usize) -> Evidence {
    let value = samples.values()[sample];
    match samples.censoring(sample) {
        Censoring::Above => Evidence::Above(margin.latent(value)),
        censoring => margin.evidence(value, censoring == Censoring::Below),
    }
}

/// One latent number for a sample, without regard to its neighbours.
pub(crate) fn score(samples: &Samples, margin: &Margin, sample: usize) -> f64 {
    margin.latent_law().given(evidence(samples, margin, sample)).mean
}

/// The variance that a sample's own measurement error has on the latent scale of `margin`.
pub(crate) fn error_variance(samples: &Samples, margin: &Margin, sample: usize) -> f64 {
    let Some(&error) = samples.errors().get(sample) else { return 0.0 };
    // A chord, since a margin can be far from straight over one sd. Near zero a logarithm has only its upper half.
    let value = samples.values()[sample];
    let below = if matches!(margin.shape(), Shape::Normal(_)) || value < 0.0 {
        error
    } else {
        error.min(0.5 * value)
    };
    let rise = margin.latent(value + error) - margin.latent(value - below);
    if error > 0.0 { (rise * error / (error + below)).powi(2) } else { 0.0 }
}

/// The samples on the latent scale of `margin`, and their noise variances if any has one.
pub(crate) fn latents(samples: &Samples, margin: &Margin, stand_ins: &[StandIn]) -> (Vec<f64>, Vec<f64>) {
    let mut latents: Vec<f64> = (0..samples.len()).map(|sample| score(samples, margin, sample)).collect();
    let noisy = if stand_ins.is_empty() && samples.errors().is_empty() { 0 } else { samples.len() };
    let mut noise: Vec<f64> = (0..noisy).map(|sample| error_variance(samples, margin, sample)).collect();
    for stand_in in stand_ins {
        latents[stand_in.sample] = stand_in.latent;
        noise[stand_in.sample] += stand_in.noise;
    }
    (latents, noise)
}

/// `covariance` with its nugget and its ranges multiplied by these factors.
pub(crate) fn varied<'c>(covariance: &Covariance<'c>, [nugget, range]: [f64; 2]) -> Covariance<'c> {
    let mut varied = covariance.clone();
    varied.nugget *= nugget;
    varied.structures_mut().iter_mut().for_each(|term| term.scale *= range);
    varied
}

impl<'c> Field<'c> {
    pub(crate) fn new(
        samples: &Samples,
        margin: Margin,
        covariance: Covariance<'c>,
        (mean, drift): (Mean, Drift),
        stand_ins: Vec<StandIn>,
    ) -> Self {
        let mut field = Self::unobserved(margin, covariance, (mean, drift), stand_ins);
        field.observe(samples);
        field
    }

    /// A field that has yet to [`observe`](Self::observe) its samples.
    pub(crate) fn unobserved(
        margin: Margin,
        covariance: Covariance<'c>,
        (mean, drift): (Mean, Drift),
        stand_ins: Vec<StandIn>,
    ) -> Self {
        let (estimated, residuals, noise) = (Estimated::ALL, Vec::new(), Vec::new());
        Self {
            margin,
            covariance,
            mean,
            drift,
            stand_ins,
            estimated,
            joint: None,
            residuals,
            noise,
            features: None,
        }
    }

    /// Derives the residuals and the noise from the rest.
    pub(crate) fn observe(&mut self, samples: &Samples) {
        let known = self.features.take().filter(|own| own.missed.len() == samples.len());
        self.features = known.or_else(|| Some(Arc::new(self.mean.effects.as_ref()?.basis.features(samples))));
        let (latents, mut noise) = latents(samples, &self.margin, &self.stand_ins);
        let residual = |(sample, latent): (usize, f64)| {
            let baseline =
                self.mean.baseline.as_ref().map_or(0.0, |own| own.at(samples.points()[sample], false).0);
            latent - self.explained(samples, sample) - baseline
        };
        self.residuals = latents.into_iter().enumerate().map(residual).collect();
        self.features.iter().for_each(|features| features.add_missed(&mut noise));
        if let Some(joint) = &mut self.joint {
            joint.tolerance = coincidence_tolerance(samples.all_sites().points);
            for (field, own) in joint.secondaries.iter_mut().zip(samples.secondaries()) {
                field.observe(own);
                noise.resize(self.residuals.len(), 0.0);
                noise.extend(&field.noise);
                self.residuals.extend(&field.residuals);
            }
            noise.resize(self.residuals.len(), 0.0);
        }
        self.noise = noise;
    }

    /// Whether its level moves with new samples like these. With times it has a record behind it, and stays.
    pub fn follows_level(&self, samples: &Samples) -> bool {
        self.estimated.level && samples.schema().time.is_none()
    }

    /// By how much `samples`, which need not be its own, lie above its mean.
    pub fn mean_residual(&self, samples: &Samples) -> f64 {
        let mut own = Self { stand_ins: Vec::new(), joint: None, features: None, ..self.clone() };
        own.observe(samples);
        let mean_at = |sample: usize| score(samples, &own.margin, sample) - own.residuals[sample];
        let residual = |sample: usize| evidence(samples, &own.margin, sample).less(mean_at(sample));
        censored_mean(
            &(0..samples.len()).map(residual).collect::<Vec<_>>(),
            self.covariance.sample_variance().sqrt(),
        )
    }

    /// The covariates' effects with the samples' features, if they were learnt.
    pub(crate) fn learnt(&self) -> Option<(&Effects, &Features)> {
        self.mean.effects.as_deref().zip(self.features.as_deref())
    }

    /// Whether those effects have a curve.
    pub(crate) fn is_curved(&self) -> bool {
        self.mean.effects.as_ref().is_some_and(|effects| effects.basis.curve.is_some())
    }

    /// The level and the covariates' part of the mean at a sample.
    pub(crate) fn explained(&self, samples: &Samples, sample: usize) -> f64 {
        match self.learnt() {
            Some((effects, features)) => effects.mean(features.row(sample)),
            None => self.mean.trend.at(samples.covariates(sample)),
        }
    }

    /// The value's own residuals, as a field without covariates' effects or secondaries.
    pub(crate) fn bare(&self) -> Self {
        let trend = if self.mean.effects.is_some() { Default::default() } else { self.mean.trend.clone() };
        Self {
            mean: Mean { trend, effects: None, ..self.mean.clone() },
            joint: None,
            features: None,
            ..self.clone()
        }
    }

    /// The same field with its nugget and its ranges multiplied by these factors.
    pub(crate) fn varied(&self, [nugget, range]: [f64; 2]) -> Self {
        let mut field = self.clone();
        field.covariance = varied(&self.covariance, [nugget, range]);
        if let Some(joint) = &mut field.joint {
            joint.sills[0].0.iter_mut().for_each(|sill| *sill *= nugget);
            joint.take_terms(&field.covariance);
        }
        field
    }

    /// How many samples are known only to lie beyond a bound.
    pub fn censored(&self) -> usize {
        self.stand_ins.iter().filter(|stand_in| stand_in.noise > 0.0).count()
    }

    pub(crate) fn kernel(&self) -> &dyn Kernel {
        self.joint.as_ref().map_or(&self.covariance as &dyn Kernel, |joint| joint)
    }

    /// The number of variables, the value included.
    pub(crate) fn variables(&self) -> usize {
        1 + self.joint.as_ref().map_or(0, |joint| joint.secondaries.len())
    }

    /// The number of drift functions that each variable has in a neighbourhood.
    pub fn drift_count(&self) -> usize {
        match self.drift {
            Drift::None => 0,
            Drift::Level => 1,
            Drift::Full => 1 + self.mean.trend.slopes.len(),
        }
    }

    /// The value of one of those at `site`.
    pub(crate) fn drift_at(&self, function: usize, site: Site<'_>) -> f64 {
        function
            .checked_sub(1)
            .map_or(1.0, |column| site.covariates[column] - self.mean.trend.centres[column])
    }
}
