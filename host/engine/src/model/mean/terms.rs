//! The part of a field's mean that depends on place and time.

use serde::{Deserialize, Serialize};
use sklar_core::Point;
use sklar_core::station::pack::Shape;

use super::levels::Levels;
use crate::choices;
use crate::words::rounded;

choices! {
    /// A coordinate, or time.
    #[derive(PartialOrd, Ord, Serialize, Deserialize)]
    #[serde(rename_all = "snake_case")]
    pub enum Axis {
        X = "x",
        Y = "y",
        Z = "z",
        T = "t",
    }
}

impl Axis {
    pub(crate) fn of(self, point: Point) -> f64 {
        [point.x, point.y, point.z, point.t][self as usize]
    }
}

/// A function of place or time that the mean may hold a multiple of.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", tag = "kind")]
pub enum Term {
    Slope { axis: Axis, centre: f64 },
    Cosine { period: f64 },
    Sine { period: f64 },
}

impl Term {
    /// The function as the core has it, with its parameter.
    pub fn shape(self) -> (Shape, f64) {
        match self {
            Self::Slope { axis, centre } => ([Shape::X, Shape::Y, Shape::Z, Shape::T][axis as usize], centre),
            Self::Cosine { period } => (Shape::Cosine, period),
            Self::Sine { period } => (Shape::Sine, period),
        }
    }

    pub fn at(self, point: Point) -> f64 {
        let (shape, parameter) = self.shape();
        shape.at(parameter, point)
    }

    pub fn is_spatial(self) -> bool {
        matches!(self, Self::Slope { axis, .. } if axis != Axis::T)
    }

    pub fn name(self) -> String {
        match self {
            Self::Slope { axis, .. } => axis.to_string(),
            Self::Cosine { period } => format!("cos({})", rounded(period)),
            Self::Sine { period } => format!("sin({})", rounded(period)),
        }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct FittedTerm {
    #[serde(flatten)]
    pub term: Term,
    pub coefficient: f64,
}

/// A trend, seasons and the stations' levels, all on the latent scale.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Baseline {
    pub terms: Vec<FittedTerm>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub levels: Option<Levels>,
}

pub(crate) fn sum_at(terms: &[FittedTerm], point: Point) -> f64 {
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
