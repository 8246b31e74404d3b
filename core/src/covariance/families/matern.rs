//! The Matérn correlation, through Temme's (1975) method for the Bessel function K.
//!
//! Write G(ν) = 2 (x/2)^ν K_ν(x), so that the correlation is G(ν) / Γ(ν). A series (near 0) or a backward
//! recurrence (further out) gives G(μ) and G(μ + 1) for the μ within 1/2 of 0 that differs from ν by a whole
//! number, and G(ν + 1) = ν G(ν) + (x/2)² G(ν - 1) climbs from there. Each loop has a fixed length, so that
//! several distances go through it at once.

use core::array::from_fn;
use core::f64::consts::PI;

use super::Exponential;
use crate::Parameter;
use crate::covariance::CovarianceFamily;
use crate::simd::{sqrt, widest};
use crate::special::{exp, exp_m1, ln, map_with_exp};

const LANES: usize = if cfg!(feature = "simd") { 16 } else { 1 };
type Lanes = [f64; LANES];

/// The series serves below this distance, and the recurrence from it on. The two lengths give both about
/// fourteen digits there, and more elsewhere.
const SERIES_END: f64 = 3.5;
const SERIES_TERMS: usize = 15;
const RECURRENCE_TERMS: usize = 36;
/// Beyond this distance every correlation is below 1e-200, and is taken as 0.
const FARTHEST: f64 = 700.0;

/// The Taylor coefficients of 1 / Γ(1 + μ), in pairs of an even and an odd power.
const RECIPROCAL_GAMMA: [[f64; 2]; 11] = [
    [1.0, 0.577_215_664_901_532_9],
    [-0.655_878_071_520_253_9, -0.042_002_635_034_095_24],
    [0.166_538_611_382_291_48, -0.042_197_734_555_544_33],
    [-0.009_621_971_527_876_973, 0.007_218_943_246_663_1],
    [-0.001_165_167_591_859_065_2, -2.152_416_741_149_509_8e-4],
    [1.280_502_823_881_162e-4, -2.013_485_478_078_824e-5],
    [-1.250_493_482_142_670_6e-6, 1.133_027_231_981_696e-6],
    [-2.056_338_416_977_607e-7, 6.116_095_104_481_416e-9],
    [5.002_007_644_469_223e-9, -1.181_274_570_487_02e-9],
    [1.043_426_711_691_100_5e-10, 7.782_263_439_905_071e-12],
    [-3.696_805_618_642_206e-12, 5.100_370_287_454_476e-13],
];

/// The correlation 2 (x/2)^ν K_ν(x) / Γ(ν), with smoothness `nu`.
///
/// At 0.5 it is [`Exponential`] and at 1 Whittle's. At 0.5, 1.5 and 2.5 it is several times cheaper.
#[derive(Clone, Copy, Debug)]
pub struct Matern;

impl CovarianceFamily for Matern {
    fn name(&self) -> &str {
        "matern"
    }

    fn parameters(&self) -> &[Parameter<'_>] {
        const { &[Parameter::new("nu", 0.01, 50.0, 1.0)] }
    }

    fn correlate(&self, parameters: &[f64], distances: &mut [f64], _: &[f64]) {
        match parameters[0] {
            0.5 => Exponential.correlate(&[], distances, &[]),
            nu @ (1.5 | 2.5) => {
                let quadratic = (nu - 1.5) / 3.0;
                map_with_exp(
                    distances,
                    |x| -x,
                    move |x, decay| {
                        if x > FARTHEST { 0.0 } else { (1.0 + x * (1.0 + quadratic * x)) * decay }
                    },
                );
            }
            _ if crate::IS_LEAN => distances.fill(f64::NAN),
            nu => Order::new(nu).correlate(distances),
        }
    }
}

/// All that depends on the smoothness alone.
struct Order {
    mu: f64,
    /// ν - μ.
    steps: usize,
    /// The even part of 1 / Γ(1 + μ), and its odd part over μ.
    even: f64,
    odd: f64,
    /// 1 / Γ(ν).
    normaliser: f64,
    /// 1 / (k (k² - μ²)) for k from 1.
    divisors: [f64; SERIES_TERMS],
    /// ((n + 1/2)² - μ²) / (n + 1) for n from 0.
    ratios: [f64; RECURRENCE_TERMS],
}

impl Order {
    fn new(nu: f64) -> Self {
        let steps = (nu + 0.5) as usize;
        let mu = nu - steps as f64;
        let part =
            |parity: usize| RECIPROCAL_GAMMA.iter().rev().fold(0.0, |sum, c| sum * mu * mu + c[parity]);
        let (even, odd) = (part(0), part(1));
        let rising = if steps == 0 { 1.0 / mu } else { (1..steps).map(|k| mu + k as f64).product() };
        let divisor = |k: f64| 1.0 / (k * (k * k - mu * mu));
        let ratio = |n: f64| ((n + 0.5) * (n + 0.5) - mu * mu) / (n + 1.0);
        Self {
            mu,
            steps,
            even,
            odd,
            normaliser: (even + mu * odd) / rising,
            divisors: from_fn(|k| divisor((k + 1) as f64)),
            ratios: from_fn(|n| ratio(n as f64)),
        }
    }

    fn correlate(&self, distances: &mut [f64]) {
        widest(
            #[inline(always)]
            || {
                for chunk in distances.chunks_mut(LANES) {
                    let mut x = [chunk[0]; LANES];
                    x[..chunk.len()].copy_from_slice(chunk);
                    chunk.copy_from_slice(&self.correlations(&x)[..chunk.len()]);
                }
            },
        );
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn correlations(&self, x: &Lanes) -> Lanes {
        let near = x.iter().filter(|&&x| x < SERIES_END).count();
        let unused = [[0.0; LANES]; 2];
        let series = if near > 0 { self.series(x) } else { unused };
        let recurrence = if near < LANES { self.recurrence(x) } else { unused };
        let [mut lower, mut upper] = unused;
        for i in 0..LANES {
            lower[i] = if x[i] < SERIES_END { series[0][i] } else { recurrence[0][i] };
            upper[i] = if x[i] < SERIES_END { series[1][i] } else { recurrence[1][i] };
        }
        for step in 1..self.steps {
            let order = self.mu + step as f64;
            for i in 0..LANES {
                (lower[i], upper[i]) = (upper[i], order * upper[i] + 0.25 * x[i] * x[i] * lower[i]);
            }
        }
        let mut result = if self.steps == 0 { lower } else { upper };
        for i in 0..LANES {
            let correlation = result[i] * self.normaliser;
            let correlation = if x[i] == 0.0 || correlation > 1.0 { 1.0 } else { correlation };
            result[i] = if x[i] > FARTHEST { 0.0 } else { correlation };
        }
        result
    }

    /// G(μ) and G(μ + 1) for small x. `f`, `p` and `q` are Temme's, times 2 (x/2)^(μ + 2k) / k!.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn series(&self, x: &Lanes) -> [Lanes; 2] {
        let mu = self.mu;
        let (gamma_plus, gamma_minus) =
            (1.0 / (self.even + mu * self.odd), 1.0 / (self.even - mu * self.odd));
        let [mut f, mut p, mut q] = [[0.0; LANES]; 3];
        for i in 0..LANES {
            let log = ln(0.5 * x[i].max(f64::MIN_POSITIVE));
            let power = exp(2.0 * mu * log);
            // (power - 1) / μ, which has a limit as μ goes to 0.
            let slope = if mu == 0.0 { 2.0 * log } else { exp_m1(2.0 * mu * log) / mu };
            f[i] = -gamma_plus * gamma_minus * ((1.0 + power) * self.odd + slope * self.even);
            (p[i], q[i]) = (gamma_plus, gamma_minus * power);
        }
        let (mut lower, mut upper) = (f, p);
        for (k, divisor) in (1..).map(f64::from).zip(self.divisors) {
            for i in 0..LANES {
                let factor = 0.25 * x[i] * x[i] * divisor;
                f[i] = (k * f[i] + p[i] + q[i]) * factor;
                p[i] *= (k + mu) * factor;
                q[i] *= (k - mu) * factor;
                lower[i] += f[i];
                upper[i] += p[i] - k * f[i];
            }
        }
        [lower, upper]
    }

    /// G(μ) and G(μ + 1) for large x, by Miller's algorithm on the confluent hypergeometric functions
    /// z(n) = U(μ + 1/2 + n, 2μ + 1, 2x), whose weighted sum is known.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn recurrence(&self, x: &Lanes) -> [Lanes; 2] {
        let mu = self.mu;
        let (mut z, mut next, mut sum) = ([1.0; LANES], [0.0; LANES], [1.0; LANES]);
        for (n, ratio) in self.ratios.iter().enumerate().rev() {
            let n = n as f64;
            let weight = (n + 1.5) * (n + 1.5) - mu * mu;
            for i in 0..LANES {
                (z[i], next[i]) = (2.0 * (n + 1.0 + x[i]) * z[i] - weight * next[i], z[i]);
                sum[i] = z[i] + ratio * sum[i];
            }
        }
        let [mut lower, mut upper] = [[0.0; LANES]; 2];
        for i in 0..LANES {
            let common = sqrt(PI) * exp((mu - 0.5) * ln(0.5 * x[i]) - x[i]);
            lower[i] = common * (z[i] / sum[i]);
            upper[i] = common * (0.5 * ((mu + 0.5 + x[i]) * z[i] + (mu * mu - 0.25) * next[i]) / sum[i]);
        }
        [lower, upper]
    }
}
