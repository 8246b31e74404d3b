//! What its neighbours say of a censored reading, in single precision where that is enough.
//!
//! A dry day asks this thousands of times, always of the same few pairs of stations. So their covariances are
//! remembered, and the processor's own arithmetic solves the system unless its rounding could show.

use super::kriging::Kriging;
use super::pack::Field;
use super::scene::Scene;
use super::stand_ins::Site;
use crate::margin::{Evidence, Normal};
use crate::predict::{STAND_IN_NEIGHBOURS as NEIGHBOURS, triangle};
use crate::simd::sqrt;

/// Rounding grows as the share of its variance that a reading has left, given the others, falls. At this share
/// it is about 1e-5 sd.
const LEAST_SHARE: f32 = 0.01;
/// So many correlations are remembered, in pairs of which the less recently used one gives way.
const REMEMBERED: usize = 512;

/// A reading's station, and its time as the sum of two singles, so that a short lag keeps its digits.
#[derive(Clone, Copy, Default)]
struct Place {
    index: u16,
    station: u8,
    time: [f32; 2],
}

#[derive(Clone, Copy)]
#[repr(Rust, packed(2))]
struct Entry {
    stations: u16,
    /// The bits of the size of the lag in time.
    lag: u32,
    correlation: f32,
}

pub(super) struct Cavities<'a> {
    scene: &'a Scene<'a>,
    field: &'a Field<'a>,
    rise: f64,
    variance: f64,
    entries: [[Entry; 2]; REMEMBERED / 2],
}

impl<'a> Cavities<'a> {
    #[inline(always)]
    pub fn new(scene: &'a Scene<'a>, field: &'a Field<'a>, rise: f64) -> Self {
        let (variance, unused) =
            (field.covariance.sample_variance(), Entry { stations: 0, lag: !0, correlation: 0.0 });
        Self { scene, field, rise, variance, entries: [[unused; 2]; REMEMBERED / 2] }
    }

    /// The law of the residual of reading `index`, given these other readings and what stands for each.
    pub fn of(&mut self, index: u16, others: &[(u16, Site)]) -> Normal {
        let Normal { mean, sd } =
            self.in_singles(index, others).unwrap_or_else(|| self.in_doubles(index, others));
        Normal { mean, sd: sd.max(1e-6 * sqrt(self.variance)) }
    }

    /// Factorises the correlations as L D L', with the reading itself last. Its pivot is then its variance.
    #[inline(never)]
    fn in_singles(&mut self, index: u16, others: &[(u16, Site)]) -> Option<Normal> {
        let (origin, precision) = (self.scene.reading(index).time, self.variance.recip() as f32);
        let mut places = [Place::default(); NEIGHBOURS + 1];
        let mut lower = [0.0_f32; triangle(NEIGHBOURS)];
        let [mut inverse_pivots, mut innovations, mut scaled] = [[0.0_f32; NEIGHBOURS + 1]; 3];
        let mut pivot = 1.0;
        for (row, &(index, site)) in others.iter().chain([&(index, Site::default())]).enumerate() {
            places[row] = self.place(index, origin);
            let mut done = 0;
            for column in 0..row {
                let correlation = self.correlation(places[row], places[column]);
                scaled[column] = correlation - dot(&lower[done..done + column], &scaled);
                done += column;
            }
            let own = &mut lower[done..done + row];
            for ((own, scaled), inverse_pivot) in own.iter_mut().zip(&scaled).zip(&inverse_pivots) {
                *own = scaled * inverse_pivot;
            }
            pivot = 1.0 + site.noise * precision - dot(own, &scaled);
            (inverse_pivots[row], innovations[row]) = (pivot.recip(), site.residual - dot(own, &innovations));
            (pivot >= LEAST_SHARE).then_some(())?;
        }
        let (mean, variance) = (f64::from(-innovations[others.len()]), f64::from(pivot) * self.variance);
        Some(Normal { mean, sd: sqrt(variance) })
    }

    #[inline(never)]
    fn in_doubles(&self, index: u16, others: &[(u16, Site)]) -> Normal {
        let (scene, covariance) = (self.scene, &self.field.covariance);
        let [mut residuals, mut noise] = [[0.0; NEIGHBOURS]; 2];
        for (row, &(other, site)) in others.iter().enumerate() {
            (residuals[row], noise[row]) = match scene.residual(self.field, self.rise, other) {
                Evidence::Exact(residual) => (residual, 0.0),
                _ => (site.residual.into(), site.noise.into()),
            };
        }
        let points = &|row: usize| scene.point_of(others[row].0);
        let simple = Kriging::simple(covariance, points, &residuals[..others.len()], scene.point_of(index));
        let latent = Kriging { noise: &noise, target_error: covariance.error, ..simple }.solve_small();
        Normal { mean: latent.kriging_mean(), sd: latent.kriging_sd() }
    }

    fn place(&self, index: u16, origin: f64) -> Place {
        let reading = self.scene.reading(index);
        let mut place = Place { index, station: reading.station() as u8, time: [0.0; 2] };
        if self.scene.network.clock.is_space_time && reading.time.to_bits() != origin.to_bits() {
            let lag = reading.time - origin;
            place.time = [lag as f32, (lag - f64::from(lag as f32)) as f32];
        }
        place
    }

    #[inline(always)]
    fn correlation(&mut self, a: Place, b: Place) -> f32 {
        let lag = ((a.time[0] - b.time[0]) + (a.time[1] - b.time[1])).abs().to_bits();
        let stations = u16::from(a.station.min(b.station)) << 8 | u16::from(a.station.max(b.station));
        // Fibonacci hashing.
        let hash = (lag ^ u32::from(stations)).wrapping_mul(0x9E37_79B9) >> (32 - (REMEMBERED / 2).ilog2());
        let [recent, older] = &mut self.entries[hash as usize];
        if recent.stations != stations || recent.lag != lag {
            if older.stations != stations || older.lag != lag {
                let correlation = between(self.scene, self.field, a.index, b.index) / self.variance;
                *older = Entry { stations, lag, correlation: correlation as f32 };
            }
            core::mem::swap(recent, older);
        }
        recent.correlation
    }
}

#[inline(never)]
fn between(scene: &Scene<'_>, field: &Field<'_>, a: u16, b: u16) -> f64 {
    let mut covariance = [0.0];
    field.covariance.continuous(&[scene.point_of(a) - scene.point_of(b)], &mut covariance);
    covariance[0]
}

#[inline(always)]
fn dot(a: &[f32], b: &[f32]) -> f32 {
    let mut sum = 0.0;
    for at in 0..a.len().min(b.len()) {
        sum += a[at] * b[at];
    }
    sum
}
