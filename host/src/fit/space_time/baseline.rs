//! The part of a space-time field's mean that depends on place and time.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};
use sklar_core::Point;

use super::levels::Levels;
use crate::fit::flag_name;
use crate::summary::rounded;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Axis {
    X,
    Y,
    Z,
    T,
}

impl Axis {
    pub fn of(self, point: Point) -> f64 {
        [point.x, point.y, point.z, point.t][self as usize]
    }
}

/// A function of place or time that the mean may hold a multiple of.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", tag = "kind")]
pub(crate) enum Term {
    Slope { axis: Axis, centre: f64 },
    Cosine { period: f64 },
    Sine { period: f64 },
}

impl Term {
    pub fn at(self, point: Point) -> f64 {
        match self {
            Self::Slope { axis, centre } => axis.of(point) - centre,
            Self::Cosine { period } => libm::cos(TAU * (point.t / period).fract()),
            // Exactly 0 at half turns, so that a wave which the record cannot see is seen to be absent.
            Self::Sine { period } if (2.0 * point.t / period).fract() == 0.0 => 0.0,
            Self::Sine { period } => libm::sin(TAU * (point.t / period).fract()),
        }
    }

    pub fn is_spatial(self) -> bool {
        matches!(self, Self::Slope { axis, .. } if axis != Axis::T)
    }

    pub fn name(self) -> String {
        match self {
            Self::Slope { axis, .. } => flag_name(&axis),
            Self::Cosine { period } => format!("cos({})", rounded(period)),
            Self::Sine { period } => format!("sin({})", rounded(period)),
        }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct FittedTerm {
    #[serde(flatten)]
    pub term: Term,
    pub coefficient: f64,
}

/// A trend, seasons and the stations' levels, all on the latent scale.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Baseline {
    pub terms: Vec<FittedTerm>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub levels: Option<Levels>,
}

pub(super) fn sum_at(terms: &[FittedTerm], point: Point) -> f64 {
    terms.iter().map(|fitted| fitted.coefficient * fitted.term.at(point)).sum()
}

impl Baseline {
    /// The mean at `point`, and the variance of its error. A `withheld` station counts as unknown.
    pub fn at(&self, point: Point, withheld: bool) -> (f64, f64) {
        let (level, variance) = self.levels.as_ref().map_or((0.0, 0.0), |levels| levels.at(point, withheld));
        (sum_at(&self.terms, point) + level, variance)
    }

    /// Whether a stored baseline can be used.
    pub fn is_valid(&self) -> bool {
        let is_valid = |fitted: &FittedTerm| match fitted.term {
            _ if fitted.coefficient.abs() > 1e200 => false,
            Term::Slope { centre, .. } => centre.abs() < 1e100,
            Term::Cosine { period } | Term::Sine { period } => period > 1e-100,
        };
        self.terms.iter().all(is_valid) && self.levels.as_ref().is_none_or(Levels::is_valid)
    }
}
