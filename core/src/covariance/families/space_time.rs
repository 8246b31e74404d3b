//! The eight space-time correlations of Omidi and Yadegari.

use crate::Parameter;
use crate::covariance::CovarianceFamily;
use crate::simd::widest;
use crate::special::{exp, exp_m1, ln_1p, pow};

// The rates are in the data's own units, so their bounds have to be wide.
const A: Parameter<'_> = Parameter::new("a", 1e-30, 1e30, 1.0);
const B: Parameter<'_> = Parameter::new("b", 1e-30, 1e30, 1.0);
const GAMMA1: Parameter<'_> = Parameter::new("gamma1", 0.01, 1.0, 0.6);
const GAMMA2: Parameter<'_> = Parameter::new("gamma2", 0.01, 1.0, 0.6);
const INTERACTION: Parameter<'_> = Parameter::new("gamma2", 0.0, 1.0, 0.6);
const GAMMA: Parameter<'_> = Parameter::new("gamma", 0.01, 1.0, 0.7);
const THETA: Parameter<'_> = Parameter::new("theta", 0.01, 100.0, 1.0);

/// A correlation of distance h and time lag u, with parameters `a`, `b`, `gamma1`, `gamma2` and, from the
/// second on, `gamma` or `theta`.
///
/// From the third on each is an outer function of A + B, where A grows with h (by `a` and `gamma1`) and B
/// with u (by `b` and `gamma2`): either as a *power*, a h^(2γ₁), or *shifted*, (1 + a h)^γ₁ - 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SpaceTime {
    /// Separable: exp(-b h^(2γ₂)) / (1 + a u^(2γ₁)).
    St1,
    /// Gneiting's (2002), for two dimensions of space: exp(-b h^(2γ) / ψ^γ) / ψ with ψ = (1 + a u^(2γ₁))^γ₂.
    St2,
    /// exp(-(A + B)^γ), with both powers.
    St3,
    /// (1 + A + B)^-θ, with both shifted.
    St4,
    /// exp(-(A + B)^γ), with both shifted.
    St5,
    /// exp(-(A + B)^γ), with a power in space and shifted in time.
    St6,
    /// (1 + A + B)^-θ, shifted in space and with a power in time.
    St7,
    /// (1 + A + B)^-θ, with both powers.
    St8,
}

impl SpaceTime {
    /// All eight, in order.
    pub const ALL: [Self; 8] =
        [Self::St1, Self::St2, Self::St3, Self::St4, Self::St5, Self::St6, Self::St7, Self::St8];

    /// Sets `a` and `b` among `parameters` so that distances count in units of `space_scale`, and time lags
    /// in units of `time_scale`.
    ///
    /// A rate's unit changes with its exponent, so a search does better on the scales.
    pub fn rates(self, space_scale: f64, time_scale: f64, parameters: &mut [f64]) {
        let (gamma1, gamma2) = (parameters[2], parameters[3]);
        let power = |scale: f64, exponent: f64| pow(scale, -2.0 * exponent);
        let [a, b] = match self {
            Self::St1 => [power(time_scale, gamma1), power(space_scale, gamma2)],
            Self::St2 => [power(time_scale, gamma1), power(space_scale, parameters[4])],
            Self::St3 | Self::St8 => [power(space_scale, gamma1), power(time_scale, gamma2)],
            Self::St4 | Self::St5 => [1.0 / space_scale, 1.0 / time_scale],
            Self::St6 => [power(space_scale, gamma1), 1.0 / time_scale],
            Self::St7 => [1.0 / space_scale, power(time_scale, gamma2)],
        };
        (parameters[0], parameters[1]) = (a.clamp(A.lower, A.upper), b.clamp(B.lower, B.upper));
    }
}

impl CovarianceFamily for SpaceTime {
    fn name(&self) -> &str {
        ["st1", "st2", "st3", "st4", "st5", "st6", "st7", "st8"][*self as usize]
    }

    fn parameters(&self) -> &[Parameter<'_>] {
        match self {
            Self::St1 => &[A, B, GAMMA1, GAMMA2],
            Self::St2 => &[A, B, GAMMA1, INTERACTION, GAMMA],
            Self::St3 | Self::St5 | Self::St6 => &[A, B, GAMMA1, GAMMA2, GAMMA],
            Self::St4 | Self::St7 | Self::St8 => &[A, B, GAMMA1, GAMMA2, THETA],
        }
    }

    fn is_space_time(&self) -> bool {
        true
    }

    fn correlate(&self, parameters: &[f64], distances: &mut [f64], time_lags: &[f64]) {
        let (a, b, gamma1, gamma2) = (parameters[0], parameters[1], parameters[2], parameters[3]);
        let last = parameters[parameters.len() - 1];
        // A pass per power: short loops keep more lanes in flight than one long formula does.
        macro_rules! pass {
            (|$value:ident, $u:pat_param| $formula:expr) => {
                widest(
                    #[inline(always)]
                    || {
                        for (slot, &$u) in distances.iter_mut().zip(time_lags) {
                            let $value = *slot;
                            *slot = $formula;
                        }
                    },
                )
            };
        }
        match self {
            Self::St1 => {
                pass!(|h, _| exp(-power(h, b, gamma2)));
                pass!(|space, u| space / (1.0 + power(u, a, gamma1)));
                return;
            }
            Self::St2 => {
                pass!(|h, _| power(h, b, last));
                pass!(|space, u| {
                    let ln_psi = gamma2 * ln_1p(power(u, a, gamma1));
                    exp(-ln_psi - space * exp(-last * ln_psi))
                });
                return;
            }
            Self::St3 | Self::St6 | Self::St8 => pass!(|h, _| power(h, a, gamma1)),
            Self::St4 | Self::St5 | Self::St7 => pass!(|h, _| shifted(h, a, gamma1)),
        }
        match self {
            Self::St3 | Self::St7 | Self::St8 => pass!(|space, u| space + power(u, b, gamma2)),
            _ => pass!(|space, u| space + shifted(u, b, gamma2)),
        }
        match self {
            Self::St3 | Self::St5 | Self::St6 => pass!(|sum, _| exp(-pow(sum, last))),
            _ => pass!(|sum, _| exp(-last * ln_1p(sum))),
        }
    }
}

#[cfg_attr(not(target_os = "none"), inline(always))]
fn power(lag: f64, rate: f64, exponent: f64) -> f64 {
    rate * pow(lag, 2.0 * exponent)
}

#[cfg_attr(not(target_os = "none"), inline(always))]
fn shifted(lag: f64, rate: f64, exponent: f64) -> f64 {
    exp_m1(exponent * ln_1p(rate * lag))
}
