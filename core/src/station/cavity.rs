//! What its neighbours say of a censored reading, in single precision where that is enough.
//!
//! A dry day asks this thousands of times, always of the same few pairs of stations. So their correlations are
//! remembered, and the processor's own arithmetic solves the system unless its rounding could show.

use core::ops::{Add, Div, Mul, Sub};

use super::pack::Field;
use super::scene::Scene;
use super::stand_ins::Site;
use crate::margin::{Evidence, Normal};
use crate::predict::{STAND_IN_NEIGHBOURS as NEIGHBOURS, triangle};
use crate::simd::sqrt;

/// Rounding grows as the share of its variance that a reading has left, given the others, falls. At this share
/// it is about 1e-5 sd in single precision.
const LEAST_IN_SINGLES: f32 = 0.01;
/// With less than this a reading tells nothing new, as in the desktop's solver.
const REDUNDANT: f32 = 1e-11;
const BUCKETS: usize = 256;

/// A reading's station, and its time as the sum of two singles, so that a short lag keeps its digits.
#[derive(Clone, Copy, Default)]
struct Place {
    station: u8,
    time: [f32; 2],
}

#[derive(Clone, Copy)]
#[repr(Rust, packed(2))]
struct Entry {
    /// The two stations, with all bits flipped, so that an entry of zeros is of a reading with itself: never asked for.
    stations: u16,
    /// The bits of the size of the lag in time.
    lag: u32,
    correlation: f32,
}

/// The correlations that were asked for last: two in each bucket, the more recent first.
pub(super) struct Remembered([[Entry; 2]; BUCKETS]);

impl Remembered {
    pub const NOTHING: Self = Self([[Entry { stations: 0, lag: 0, correlation: 0.0 }; 2]; BUCKETS]);

    #[inline(always)]
    fn get(&mut self, a: &Place, b: &Place, compute: impl FnOnce() -> f32) -> f32 {
        let lag = ((a.time[0] - b.time[0]) + (a.time[1] - b.time[1])).abs().to_bits();
        let (low, high) = if a.station < b.station { (a.station, b.station) } else { (b.station, a.station) };
        let stations = !u16::from_le_bytes([low, high]);
        // Fibonacci hashing.
        let hash = (lag ^ u32::from(stations)).wrapping_mul(0x9E37_79B9) >> (u32::BITS - BUCKETS.ilog2());
        let [recent, older] = &mut self.0[hash as usize];
        if recent.stations != stations || recent.lag != lag {
            let is_older = older.stations == stations && older.lag == lag;
            let correlation = if is_older { older.correlation } else { compute() };
            *older = core::mem::replace(recent, Entry { stations, lag, correlation });
        }
        recent.correlation
    }
}

pub(super) struct Cavities<'a> {
    scene: &'a Scene<'a>,
    field: &'a Field<'a>,
    rise: f64,
    variance: f64,
    precision: f64,
    remembered: &'a mut Remembered,
}

impl<'a> Cavities<'a> {
    /// Those of `field`, whose mean has risen by `rise`. Nothing of another field may be `remembered`.
    pub fn new(
        scene: &'a Scene<'a>,
        field: &'a Field<'a>,
        rise: f64,
        remembered: &'a mut Remembered,
    ) -> Self {
        let variance = field.covariance.sample_variance();
        Self { scene, field, rise, variance, precision: variance.recip(), remembered }
    }

    /// The law of the residual of the last of `rows`, given the others. Each is the index of a reading, and its site.
    pub fn of_last(&mut self, rows: &[(u16, Site)]) -> Normal {
        let Kriged { mean, left, .. } = self.in_singles(rows).unwrap_or_else(|| self.in_doubles(rows));
        Normal { mean, sd: sqrt(self.variance * left.max(1e-12)) }
    }

    #[inline(never)]
    fn in_singles(&mut self, rows: &[(u16, Site)]) -> Option<Kriged<f64>> {
        let (scene, field, precision) = (self.scene, self.field, self.precision);
        let (origin, mut places) = (scene.reading(rows[0].0).time, [Place::default(); NEIGHBOURS + 1]);
        for (place, &(index, _)) in places.iter_mut().zip(rows) {
            let reading = scene.reading(index);
            place.station = reading.station() as u8;
            if scene.network.clock.is_space_time && reading.time.to_bits() != origin.to_bits() {
                let lag = reading.time - origin;
                place.time = [lag as f32, (lag - f64::from(lag as f32)) as f32];
            }
        }
        let per_variance = precision as f32;
        let Kriged { mean, left, least } = krige_last(rows.len(), &mut |row, correlations: &mut [f32]| {
            let ((index, Site { residual, noise }), own) = (rows[row], &places[row]);
            for column in 0..correlations.len().min(NEIGHBOURS) {
                let compute = || (precision * between(scene, field, index, rows[column].0)) as f32;
                correlations[column] = self.remembered.get(own, &places[column], compute);
            }
            [residual, noise * per_variance]
        });
        (least >= LEAST_IN_SINGLES).then(|| Kriged {
            mean: mean.into(),
            left: left.into(),
            least: least.into(),
        })
    }

    #[inline(never)]
    fn in_doubles(&self, rows: &[(u16, Site)]) -> Kriged<f64> {
        let Self { scene, field, rise, precision, .. } = *self;
        krige_last(rows.len(), &mut |row, correlations| {
            let (index, Site { residual, noise }) = rows[row];
            for (correlation, &(other, _)) in correlations.iter_mut().zip(rows) {
                *correlation = precision * between(scene, field, index, other);
            }
            match scene.residual(field, rise, index) {
                Evidence::Exact(residual) => [residual, 0.0],
                _ => [residual.into(), precision * f64::from(noise)],
            }
        })
    }
}

#[inline(never)]
fn between(scene: &Scene<'_>, field: &Field<'_>, a: u16, b: u16) -> f64 {
    let mut covariance = [0.0];
    field.covariance.continuous(&[scene.point_of(a) - scene.point_of(b)], &mut covariance);
    covariance[0]
}

/// Single or double precision.
trait Real:
    Copy
    + From<f32>
    + PartialOrd
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
{
}
impl Real for f32 {}
impl Real for f64 {}

struct Kriged<R> {
    mean: R,
    /// The share of the variance that is left.
    left: R,
    /// The least such share of any row, given those before it.
    least: R,
}

/// Kriges the last of `count` values of unit variance from the others, by factorising their correlations as L D L'.
///
/// `load` writes a row's correlations with those before it, and returns its value and the variance of its noise.
fn krige_last<R: Real>(count: usize, load: &mut dyn FnMut(usize, &mut [R]) -> [R; 2]) -> Kriged<R> {
    let [zero, one] = [R::from(0.0), R::from(1.0)];
    let mut kriged = Kriged { mean: zero, left: one, least: one };
    let lower = &mut [zero; triangle(NEIGHBOURS)];
    let [inverse_pivots, innovations, scaled] = &mut [[zero; NEIGHBOURS + 1]; 3];
    for row in 0..count {
        let loaded = load(row, &mut scaled[..row]);
        let [value, noise] = if row + 1 < count { loaded } else { [zero; 2] };
        let mut start = 0;
        for column in 1..row {
            start += column - 1;
            scaled[column] = less_products(scaled[column], &lower[start..start + column], scaled);
        }
        let own = &mut lower[row * row.saturating_sub(1) / 2..][..row];
        for column in 0..own.len().min(NEIGHBOURS) {
            own[column] = scaled[column] * inverse_pivots[column];
        }
        let pivot = less_products(one + noise, own, scaled);
        innovations[row] = less_products(value, own, innovations);
        inverse_pivots[row] = if pivot > R::from(REDUNDANT) { one / pivot } else { zero };
        let least = if pivot > kriged.least { kriged.least } else { pivot };
        kriged = Kriged { mean: zero - innovations[row], left: pivot, least };
    }
    kriged
}

/// `sum` less the product of each of `a` with its like in `b`.
#[inline(always)]
fn less_products<R: Real>(mut sum: R, mut a: &[R], b: &[R]) -> R {
    let mut b = &b[..a.len()];
    while let ([x, a_rest @ ..], [y, b_rest @ ..]) = (a, b) {
        (sum, a, b) = (sum - *x * *y, a_rest, b_rest);
    }
    sum
}
