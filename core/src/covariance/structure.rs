//! One continuous term of a covariance.

use core::fmt;

use super::lags::Lags;
use super::{Anisotropy, CovarianceFamily, Metric};
use crate::Parameters;
use crate::simd::widest;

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
pub(super) fn add_all(structures: &[Structure<'_>], lags: impl Lags, sums: &mut [f64]) {
    if sums.len() <= SHORT {
        add_in_chunks::<SHORT>(structures, lags, sums);
    } else {
        add_in_chunks::<LONG>(structures, lags, sums);
    }
}

#[cfg_attr(feature = "simd", repr(align(64)))]
struct Buffers<const CHUNK: usize>([[f64; CHUNK]; 3]);

fn add_in_chunks<const CHUNK: usize>(structures: &[Structure<'_>], lags: impl Lags, sums: &mut [f64]) {
    let Buffers([lengths, distances, time_lags]) = &mut Buffers([[0.0; CHUNK]; 3]);
    for (number, sums) in sums.chunks_mut(CHUNK).enumerate() {
        let count = sums.len();
        let lags = lags.part(number * CHUNK..number * CHUNK + count);
        let (lengths, distances, time_lags) =
            (&mut lengths[..count], &mut distances[..count], &mut time_lags[..count]);
        // Terms mostly share their anisotropy, and so the lengths.
        let mut measured_in = None;
        for Structure { family, parameters, sill, scale, metric, .. } in structures {
            if measured_in.replace(metric) != Some(metric) {
                metric.lengths(lags, lengths);
            }
            let (sill, inverse_scale) = (*sill, scale.recip());
            update_each(distances, lengths, move |_, length| length * inverse_scale);
            if family.is_space_time() {
                lags.write_each(time_lags, |lag| lag.t.abs());
            }
            family.correlate(parameters, distances, time_lags);
            update_each(sums, distances, move |sum, correlation| sum + sill * correlation);
        }
    }
}

/// Replaces each of `values` by a short `function` of it and its counterpart in `others`.
#[inline(always)]
fn update_each(values: &mut [f64], others: &[f64], function: impl Fn(f64, f64) -> f64) {
    widest(
        #[inline(always)]
        move || {
            for (value, &other) in values.iter_mut().zip(others) {
                *value = function(*value, other);
            }
        },
    );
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
