//! What a built-in or plugin covariance has to provide.

use crate::Parameter;

/// A family of stationary correlation functions of distance, or of distance and time lag.
///
/// The sill, the scale and the anisotropy belong to the term that uses the family, not to the family.
pub trait CovarianceFamily: Sync {
    /// The name that a specification uses.
    fn name(&self) -> &str;

    /// The shape parameters, in the order that the other methods expect their values.
    fn parameters(&self) -> &[Parameter<'_>] {
        &[]
    }

    /// Whether the correlation depends on the time lag. Such a family has no scale: it sees distances and
    /// time lags in the data's own units.
    fn is_space_time(&self) -> bool {
        false
    }

    /// Replaces each of `distances` by the correlation there, which is 1 at the origin.
    ///
    /// A spatial family gets distances in units of the scale and ignores `time_lags`. A space-time family
    /// gets one absolute time lag per distance.
    fn correlate(&self, parameters: &[f64], distances: &mut [f64], time_lags: &[f64]);

    /// The practical range in units of the scale: where the correlation first falls to 0.05.
    fn practical_range(&self, parameters: &[f64]) -> f64 {
        let is_beyond = |distance: f64| {
            let mut correlation = [distance];
            self.correlate(parameters, &mut correlation, &[0.0]);
            correlation[0] <= 0.05
        };
        let (mut near, mut far) = (0.0, 1e-6);
        while !is_beyond(far) && far < 1e100 {
            (near, far) = (far, 2.0 * far);
        }
        for _ in 0..f64::MANTISSA_DIGITS {
            let middle = 0.5 * (near + far);
            *if is_beyond(middle) { &mut far } else { &mut near } = middle;
        }
        far
    }
}
