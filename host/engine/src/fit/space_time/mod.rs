//! What is particular to fitting a field in space and time.
//!
//! A [`Plan`] settles the form of the mean and of the covariance once, on a cheap likelihood. Their parameters are
//! then estimated under each margin.

mod candidates;
mod metric;
mod plan;

pub(super) use self::metric::distance_per_time;
pub(super) use self::plan::Plan;
use crate::error::{Phrase, Result};
use crate::model::mean::Axis;
use crate::{limits, phrase};

/// Choices for the mean of samples with times.
///
/// Whatever is `None` is used where it helps, unless a covariance is named.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SpaceTimeOptions {
    /// A linear trend along these axes. It serves samples without times too.
    pub trend: Option<Vec<Axis>>,
    /// The number of harmonics of the season.
    pub seasons: Option<usize>,
    /// The length of the season, in the unit of time. The default is a year, and a day.
    pub period: Option<f64>,
    /// Whether each station has a level of its own.
    pub station_levels: Option<bool>,
}

impl SpaceTimeOptions {
    pub(super) fn validate(&self) -> Result<()> {
        limits::within("seasons", self.seasons, 0..=12)?;
        limits::positive("period", self.period)
    }

    /// The first option that is given and needs times.
    pub(super) fn first_given(&self) -> Option<Phrase> {
        let given = [
            self.seasons.map(|_| phrase!([seasons])),
            self.period.map(|_| phrase!([period])),
            self.station_levels.map(|_| phrase!([station_levels])),
        ];
        given.into_iter().flatten().next()
    }
}
