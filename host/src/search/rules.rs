//! Which samples count as a target's neighbours.

use serde::{Deserialize, Serialize};
use sklar_core::Point;
use sklar_core::covariance::{Anisotropy, Metric};

use super::Position;
use crate::error::{Error, Result};

/// The cost of a system grows with the cube of this, and its memory with the square.
pub(crate) const MOST_NEIGHBOURS: usize = 2000;
const MOST_SECTORS: usize = 16;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Search {
    pub neighbours: usize,
    /// A target with fewer gets no prediction.
    pub min_neighbours: usize,
    /// The reach along the major axis of the anisotropy.
    pub radius: Option<f64>,
    /// Equal horizontal sectors, each of which may give an equal share of the neighbours.
    pub sectors: Option<usize>,
    pub max_per_group: Option<usize>,
    pub anisotropy: Anisotropy,
    /// The distance that one unit of time counts as. It is zero for purely spatial data.
    pub distance_per_time: f64,
}

impl Search {
    /// The nearest `neighbours` by plain distance.
    pub fn nearest(neighbours: usize) -> Self {
        Self {
            neighbours,
            min_neighbours: 1,
            radius: None,
            sectors: None,
            max_per_group: None,
            anisotropy: Anisotropy::NONE,
            distance_per_time: 0.0,
        }
    }

    pub fn validate(&self) -> Result<()> {
        let is_positive = |number: f64| number > 0.0 && number.is_finite();
        let Anisotropy { azimuth, dip, rake, ratio, vertical_ratio } = self.anisotropy;
        let is_metric = (azimuth + dip + rake).is_finite()
            && [ratio, vertical_ratio].iter().all(|ratio| (1e-6..=1e6).contains(ratio))
            && (0.0..1e100).contains(&self.distance_per_time);
        let demands = [
            (
                (1..=MOST_NEIGHBOURS).contains(&self.neighbours),
                format!("--neighbours must be from 1 to {MOST_NEIGHBOURS}"),
            ),
            (
                (1..=self.neighbours).contains(&self.min_neighbours),
                format!("--min-neighbours must be from 1 to the {} neighbours", self.neighbours),
            ),
            (self.radius.is_none_or(is_positive), "--radius must be positive".to_owned()),
            (
                self.sectors.is_none_or(|sectors| (1..=MOST_SECTORS).contains(&sectors)),
                format!("--sectors must be from 1 to {MOST_SECTORS}"),
            ),
            (self.max_per_group != Some(0), "--max-per-group must be at least 1".to_owned()),
            (is_metric, "the search's anisotropy must be finite, with positive ratios".to_owned()),
        ];
        demands
            .into_iter()
            .find(|(is_met, _)| !is_met)
            .map_or(Ok(()), |(_, demand)| Err(Error::usage(demand)))
    }

    /// The map into the search's own space. An `origin` among the data keeps large coordinates from costing digits.
    pub fn space(&self, origin: Point) -> Space {
        Space { origin, metric: self.anisotropy.metric(), distance_per_time: self.distance_per_time }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Space {
    origin: Point,
    metric: Metric,
    distance_per_time: f64,
}

impl Space {
    pub fn position(&self, point: Point) -> Position {
        let Point { x, y, z, t } = self.metric.apply(point - self.origin);
        [x, y, z, t * self.distance_per_time]
    }
}
