//! One continuous term of a covariance.

use core::fmt;

use super::{Anisotropy, CovarianceFamily, Metric};
use crate::simd::{map_in_place, sqrt};
use crate::{Parameters, Point};

/// Lags per call of a family. A long call hides a plugin's entry cost, but its buffers take time to clear, and
/// room that a logger's stack does not have.
const SHORT: usize = if cfg!(target_os = "none") { 16 } else { 32 };
const LONG: usize = if cfg!(feature = "simd") { 256 } else { SHORT };

/// A family with its shape parameters, sill, scale and anisotropy.
#[derive(Clone, Copy)]
pub struct Structure<'a> {
    /// The correlation function.
    pub family: &'a dyn CovarianceFamily,
    /// The values of the family's parameters.
    pub parameters: Parameters,
    /// The variance that this term contributes.
    pub sill: f64,
    /// The unit of distance along the major axis: gstat's range parameter. It is 1 in a space-time term.
    pub scale: f64,
    anisotropy: Anisotropy,
    metric: Metric,
}

impl<'a> Structure<'a> {
    /// An isotropic term, with the family's parameters at their starting values.
    pub fn new(family: &'a dyn CovarianceFamily, sill: f64, scale: f64) -> Self {
        let parameters = Parameters::starts(family.parameters());
        Self {
            family,
            parameters,
            sill,
            scale,
            anisotropy: Anisotropy::NONE,
            metric: Anisotropy::NONE.metric(),
        }
    }

    /// The same term with these values of the family's parameters.
    pub fn with_parameters(self, parameters: Parameters) -> Self {
        Self { parameters, ..self }
    }

    /// The same term with this anisotropy.
    pub fn with_anisotropy(self, anisotropy: Anisotropy) -> Self {
        Self { anisotropy, metric: anisotropy.metric(), ..self }
    }

    /// How the range depends on direction.
    pub fn anisotropy(&self) -> Anisotropy {
        self.anisotropy
    }

    /// The distance along the major axis at which the correlation has all but gone.
    pub fn practical_range(&self) -> f64 {
        self.scale * self.family.practical_range(&self.parameters)
    }
}

/// Adds the covariance of each of `structures` at each of `lags` to `sums`.
pub(super) fn add_all(structures: &[Structure<'_>], lags: &[Point], sums: &mut [f64]) {
    if lags.len() <= SHORT {
        add_in_chunks::<SHORT>(structures, lags, sums);
    } else {
        add_in_chunks::<LONG>(structures, lags, sums);
    }
}

fn add_in_chunks<const CHUNK: usize>(structures: &[Structure<'_>], lags: &[Point], sums: &mut [f64]) {
    let (mut lengths, mut distances, mut time_lags) = ([0.0; CHUNK], [0.0; CHUNK], [0.0; CHUNK]);
    for (lags, sums) in lags.chunks(CHUNK).zip(sums.chunks_mut(CHUNK)) {
        let count = lags.len();
        let (lengths, distances, time_lags) =
            (&mut lengths[..count], &mut distances[..count], &mut time_lags[..count]);
        // Terms mostly share their anisotropy, and so the lengths.
        let mut measured_in = None;
        for Structure { family, parameters, sill, scale, metric, .. } in structures {
            if measured_in.replace(metric) != Some(metric) {
                metric.squared_lengths(lags, lengths);
                map_in_place(lengths, sqrt);
            }
            let inverse_scale = scale.recip();
            distances
                .iter_mut()
                .zip(&*lengths)
                .for_each(|(distance, length)| *distance = length * inverse_scale);
            if family.is_space_time() {
                time_lags.iter_mut().zip(lags).for_each(|(time_lag, lag)| *time_lag = lag.t.abs());
            }
            family.correlate(parameters, distances, time_lags);
            for (sum, correlation) in sums.iter_mut().zip(&*distances) {
                *sum += sill * correlation;
            }
        }
    }
}

impl fmt::Debug for Structure<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct(self.family.name())
            .field("sill", &self.sill)
            .field("scale", &self.scale)
            .field("parameters", &self.parameters)
            .field("anisotropy", &self.anisotropy)
            .finish()
    }
}
