//! How far from the fitted covariance the true one may lie.
//!
//! Standardised errors do not depend on its size, which leaves the nugget's share and the reach. Their logarithms
//! have the normal law that the likelihood's curvature gives (Laplace's approximation).

use std::f64::consts::{SQRT_2, TAU};

use sklar_core::special::exp;

use crate::data::Samples;
use crate::geometry::search::SearchRules;
use crate::likelihood::{self, Data, Objective};
use crate::linear::Lower;
use crate::model::{Estimated, Field, varied};

/// With more samples, both are known too well to change an interval.
const MOST_SAMPLES: usize = 1000;
/// The step of the differences. It is long, since the curvature that counts is that over the whole plausible stretch.
const STEP: f64 = 0.7;
/// The sd of either logarithm where the samples say nothing of it.
const WIDEST_SD: f64 = 1.0;

pub(super) struct Spread {
    /// The factor of the precision of the logarithms of the ranges and of the nugget, in that order.
    precision: Lower,
    is_free: [f64; 2],
}

impl Spread {
    /// `None` if the covariance of `field` was given, or may as well have been.
    pub fn new(samples: &Samples, field: &Field<'_>, metric: &SearchRules) -> Option<Self> {
        let (Estimated { sills, ranges, .. }, covariance) = (field.estimated, &field.covariance);
        let is_free = [ranges, sills && covariance.nugget > 0.0];
        if is_free == [false; 2] || covariance.structures().is_empty() || samples.len() > MOST_SAMPLES {
            return None;
        }
        let is_free = is_free.map(f64::from);
        let rows = field.residuals[..samples.len()].iter().flat_map(|&residual| [1.0, residual]).collect();
        let data = Data { noise: field.noise.clone(), ..Data::new(rows, 2) };
        let likelihood = likelihood::portable(samples.sites(), metric);
        let cost = |[range, nugget]: [f64; 2]| {
            let factors = [nugget * is_free[1], range * is_free[0]].map(|share| exp(STEP * share));
            let whitened = likelihood.whiten(&varied(covariance, factors), &data)?;
            Some(whitened.assess(Objective { restricted: true, profiled: sills }, 0)?.cost)
        };
        let centre = cost([0.0; 2])?;
        let curvature = |way: [f64; 2]| {
            Some(((cost(way)? + cost(way.map(|own| -own))? - 2.0 * centre) / (STEP * STEP)).max(0.0))
        };
        let own = [curvature([1.0, 0.0])?, curvature([0.0, 1.0])?];
        let most_shared = (own[0] * own[1]).sqrt();
        let shared = (0.25 * (curvature([1.0, 1.0])? - curvature([1.0, -1.0])?)).clamp(-most_shared, most_shared);
        let entry = |row: usize, column| if row == column { own[row] + WIDEST_SD.powi(-2) } else { shared };
        Some(Self { precision: Lower::cholesky(2, entry)?, is_free })
    }

    /// The factors on the nugget and the ranges at `turn`, from 0 to 1, around an ellipse. Evenly spaced turns have
    /// the law's own variances.
    pub fn factors(&self, turn: f64) -> [f64; 2] {
        // An eighth of a turn more gives every one of four a share of both.
        let (sin, cos) = libm::sincos(TAU * (turn + 0.125));
        let mut logarithms = [SQRT_2 * sin, SQRT_2 * cos];
        self.precision.unwind(&mut logarithms);
        [1, 0].map(|own| exp(logarithms[own] * self.is_free[own]))
    }
}
