//! From a neighbourhood to the conditional law of the latent field at its target.

use core::array::from_fn;

use super::system::Kriged;
use super::vine::{self, LastEdge};
use super::{Fading, Student, System};
use crate::copula::Copula;
use crate::margin::Normal;
use crate::simd::sqrt;
use crate::special::ln;

/// One target and its neighbours on the latent scale, nearest first. The first three lists are equally long.
#[derive(Clone, Copy, Debug, Default)]
pub struct Neighbourhood<'a> {
    /// Each neighbour's latent number, less the trend there.
    pub residuals: &'a [f64],
    /// Each neighbour's variance: the diagonal of the covariance matrix.
    pub variances: &'a [f64],
    /// Each neighbour's covariance with the target.
    pub target_covariances: &'a [f64],
    /// The target's own variance.
    pub target_variance: f64,
    /// The trend at the target.
    pub trend: f64,
    /// Functions whose coefficients are estimated anew from these neighbours. For each in turn, its value at
    /// every neighbour and then at the target. None gives simple kriging, and a constant ordinary kriging.
    pub drift: &'a [f64],
}

/// How the latent field's values depend on each other.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "there is no heap to box in, and a model has only a few")]
pub enum Law<'a> {
    /// A Gaussian field: kriging.
    Gaussian,
    /// Kriging's centre, with a width that follows the local roughness.
    Student(Student),
    /// A C-vine with this copula's family in its first tree.
    Vine(Copula<'a>),
}

impl Law<'_> {
    /// The conditional law at each target, from the factorised `system` of their neighbours.
    ///
    /// # Panics
    ///
    /// If a neighbourhood has more neighbours or drift functions than the system has room for.
    pub fn condition<const N: usize>(
        &self,
        system: &mut System<'_, N>,
        neighbourhoods: &[Neighbourhood<'_>; N],
    ) -> [Latent<'_>; N] {
        self.condition_fading(system, neighbourhoods, &[None; N])
    }

    /// As [`condition`](Self::condition). Where a target has a [`Fading`], its law does not jump as neighbours
    /// change places.
    #[cfg_attr(target_os = "none", inline(always))]
    pub fn condition_fading<const N: usize>(
        &self,
        system: &mut System<'_, N>,
        neighbourhoods: &[Neighbourhood<'_>; N],
        fadings: &[Option<Fading<'_>>; N],
    ) -> [Latent<'_>; N] {
        let lead = |lane: usize| fadings[lane].map(|fading| fading.lead());
        let mut drifts = 0;
        for (lane, near) in neighbourhoods.iter().enumerate() {
            let count = near.residuals.len();
            system.set_row(0, lane, near.target_covariances, 0.0);
            system.set_row(1, lane, near.residuals, 0.0);
            for (column, function) in near.drift.chunks_exact(count + 1).enumerate() {
                system.set_row(2 + column, lane, &function[..count], function[count]);
                drifts = column + 1;
            }
            if let Self::Vine(copula) = self {
                vine::condition_on_root(copula, system, lane, near, lead(lane));
            }
        }
        let depth = if let Self::Student(student) = self { student.depth() } else { 0 };
        let kriged = system.solve(drifts, depth);
        from_fn(|lane| {
            let (near, kriged) = (&neighbourhoods[lane], kriged[lane]);
            let (widening, form) = match self {
                Self::Gaussian => (1.0, Form::Normal),
                Self::Student(student) => {
                    let (roughness, count) = match &fadings[lane] {
                        Some(fading) => system.roughness(lane, fading.shares(depth)),
                        None => (kriged.roughness, near.residuals.len().min(depth) as f64),
                    };
                    (student.widening(roughness, count), Form::Student(student))
                }
                Self::Vine(copula) => {
                    (1.0, LastEdge::new(copula, near, lead(lane)).map_or(Form::Normal, Form::Vine))
                }
            };
            Latent { widening, form, ..Latent::normal(near.trend, near.target_variance, kriged) }
        })
    }
}

/// The conditional law of the latent field at one target.
#[derive(Clone, Copy, Debug)]
pub struct Latent<'a> {
    trend: f64,
    centre: f64,
    kriging_sd: f64,
    widening: f64,
    form: Form<'a>,
}

#[derive(Clone, Copy, Debug)]
enum Form<'a> {
    Normal,
    Student(&'a Student),
    Vine(LastEdge<'a>),
}

impl Latent<'_> {
    #[inline(always)]
    pub(super) fn normal(trend: f64, target_variance: f64, kriged: Kriged) -> Self {
        let variance = target_variance - kriged.explained;
        // Rounding can leave a variance just below zero. Not `max`, which would hide NaN.
        let kriging_sd = if variance < 0.0 { 0.0 } else { sqrt(variance) };
        Self { trend, centre: kriged.centre, kriging_sd, widening: 1.0, form: Form::Normal }
    }

    /// The kriging estimate.
    pub fn kriging_mean(&self) -> f64 {
        self.trend + self.centre
    }

    /// The kriging standard deviation.
    pub fn kriging_sd(&self) -> f64 {
        self.kriging_sd
    }

    /// The same law about a trend that is higher by `shift`, and uncertain by `variance` more.
    pub fn shifted(self, shift: f64, variance: f64) -> Self {
        let kriging_sd = sqrt(self.kriging_sd * self.kriging_sd + variance / (self.widening * self.widening));
        Self { trend: self.trend + shift, kriging_sd, ..self }
    }

    /// The factor by which local roughness widens the law.
    pub(super) fn widening(&self) -> f64 {
        self.widening
    }

    /// Whether the law is the normal one of kriging.
    pub(super) fn is_normal(&self) -> bool {
        matches!(self.form, Form::Normal)
    }

    /// The logarithm of the density at `latent`. A vine has no closed form for it.
    pub fn ln_pdf(&self, latent: f64) -> Option<f64> {
        let normal = Normal { mean: self.kriging_mean(), sd: self.kriging_sd * self.widening };
        match self.form {
            Form::Normal => Some(normal.ln_pdf(latent)),
            Form::Student(student) => Some(student.ln_pdf(normal.standardise(latent)) - ln(normal.sd)),
            Form::Vine(_) => None,
        }
    }

    /// Replaces each normal score by the latent quantile of the same probability.
    pub fn quantiles(&self, scores: &mut [f64]) {
        if let Form::Student(student) = self.form {
            student.deviates(scores);
        }
        let spread = self.kriging_sd * self.widening;
        scores.iter_mut().for_each(|score| *score = self.centre + spread * *score);
        if let Form::Vine(edge) = &self.form {
            edge.bend(scores);
        }
        scores.iter_mut().for_each(|residual| *residual += self.trend);
    }
}
