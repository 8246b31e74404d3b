//! Which samples count as a target's neighbours.

use serde::{Deserialize, Serialize};
use sklar_core::Point;
use sklar_core::covariance::{Anisotropy, Covariance, Metric};

use super::tree::{Position, squared_distance};
use super::{Grading, Level};
use crate::error::{Error, Result};
use crate::phrase;

/// The cost of a system grows with the cube of this, and its memory with the square.
pub(crate) const MOST_NEIGHBOURS: usize = 2000;
const MOST_SECTORS: usize = 16;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SearchRules {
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
    /// With this, neighbours fade in and out, and coarser levels may add to them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub grading: Option<Grading>,
    /// How many a target takes from each secondary variable.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub secondary_neighbours: Option<usize>,
    /// So many of the value's nearest samples also bring each secondary's nearest to themselves.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub with_companions: usize,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

impl SearchRules {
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
            grading: None,
            secondary_neighbours: None,
            with_companions: 0,
        }
    }

    /// The same search, with at most so many neighbours at each level.
    pub(crate) fn limited(&self, most: usize) -> Self {
        let mut rules = Self { neighbours: self.neighbours.min(most), ..self.clone() };
        rules.secondary_neighbours = self.secondary_neighbours.map(|count| count.min(most));
        let levels = rules.grading.iter_mut().flat_map(|grading| &mut grading.levels);
        levels.for_each(|level| level.neighbours = level.neighbours.min(most));
        rules
    }

    /// What a graded search takes besides the nearest.
    pub fn levels(&self) -> &[Level] {
        self.grading.as_ref().map_or(&[], |grading| &grading.levels)
    }

    /// No fewer than the neighbours that a target gets, at all levels together.
    pub fn most_neighbours(&self) -> usize {
        self.levels().iter().fold(self.neighbours, |sum, level| sum.saturating_add(level.neighbours))
    }

    pub fn validate(&self) -> Result<()> {
        let is_positive = |number: f64| number > 0.0 && number.is_finite();
        let Anisotropy { azimuth, dip, rake, ratio, vertical_ratio } = self.anisotropy;
        let is_metric = (azimuth + dip + rake).is_finite()
            && [ratio, vertical_ratio].iter().all(|ratio| (1e-6..=1e6).contains(ratio))
            && (0.0..1e100).contains(&self.distance_per_time);
        let demands = [
            (
                self.neighbours > 0
                    && self.most_neighbours().max(self.secondary_neighbours.unwrap_or(0)) <= MOST_NEIGHBOURS,
                phrase!([neighbours], " must be from 1 to {MOST_NEIGHBOURS}"),
            ),
            (
                (1..=self.neighbours).contains(&self.min_neighbours),
                phrase!([min_neighbours], (" must be from 1 to the {} neighbours", self.neighbours)),
            ),
            (self.radius.is_none_or(is_positive), phrase!([radius], " must be positive")),
            (
                self.sectors.is_none_or(|sectors| (1..=MOST_SECTORS).contains(&sectors)),
                phrase!([sectors], " must be from 1 to {MOST_SECTORS}"),
            ),
            (self.max_per_group != Some(0), phrase!([max_per_group], " must be at least 1")),
            (is_metric, "the search's anisotropy must be finite, with positive ratios".into()),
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
pub struct Space {
    origin: Point,
    metric: Metric,
    distance_per_time: f64,
}

impl Space {
    pub fn position(&self, point: Point) -> Position {
        let Point { x, y, z, t } = self.metric.apply(point - self.origin);
        [x, y, z, t * self.distance_per_time]
    }

    pub fn positions(&self, points: &[Point]) -> Vec<Position> {
        points.iter().map(|&point| self.position(point)).collect()
    }

    pub fn distance(&self, from: Point, to: Point) -> f64 {
        squared_distance(&self.position(from), &self.position(to)).sqrt()
    }
}

/// `anisotropy` in steps that hardly change what is near. What is picked in it, such as a thinning, then does not
/// hang on the last digits of a fit.
pub(crate) fn in_steps(anisotropy: Anisotropy) -> Anisotropy {
    let Anisotropy { azimuth, dip, rake, ratio, vertical_ratio } = anisotropy;
    let [ratio, vertical_ratio] =
        [ratio, vertical_ratio].map(|ratio| libm::exp2(0.5 * (2.0 * libm::log2(ratio)).round()));
    // The thinner the ellipsoid, the more its direction matters.
    let turned = |angle: f64, thinness: f64| (angle / (15.0 * thinness)).round() * 15.0 * thinness;
    let flatness = ratio.min(vertical_ratio).min(vertical_ratio.recip());
    let azimuth = turned(azimuth, if dip == 0.0 && rake == 0.0 { ratio } else { flatness });
    Anisotropy { azimuth, dip: turned(dip, flatness), rake: turned(rake, flatness), ratio, vertical_ratio }
}

/// The anisotropy of the term with the greatest sill.
pub(crate) fn leading_anisotropy(covariance: &Covariance<'_>) -> Anisotropy {
    let leading = covariance.structures().iter().max_by(|a, b| a.sill.total_cmp(&b.sill));
    leading.map_or(Anisotropy::NONE, |structure| structure.anisotropy())
}
