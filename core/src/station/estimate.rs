//! The predictive distribution at one target, from the fresh readings.

use heapless::Vec;
use heapless::binary_heap::{BinaryHeap, Min};

use super::error::require;
use super::kriging::{Kriging, LEVEL_NEIGHBOURS, MAX_DRIFTS, krige_level};
use super::pack::{Drift, Field, Levels, Member, Model, Network, Predictor};
use super::readings::{Reading, Readings};
use super::{Error, MAX_NEIGHBOURS, MAX_STATIONS};
use crate::lagged::{LaggedModel, Prediction, uniform_of};
use crate::margin::Margin;
use crate::predict::{Blend, Component, Distribution, Latent, Law, MAX_MEMBERS, Moments, neighbour_key};
use crate::{Frame, Point};

/// Where to estimate. Without a `time` it is the clock's; only a model of space and time takes another.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Target<'a> {
    /// A station of the pack. A fresh reading there is returned as it is, and a gap is filled.
    Station {
        /// Its number.
        station: usize,
        /// When.
        time: Option<f64>,
    },
    /// Any place.
    Point {
        /// As the model's data had them: x, y and perhaps z, or longitude and latitude.
        coordinates: &'a [f64],
        /// The model's covariates there.
        covariates: &'a [f64],
        /// When.
        time: Option<f64>,
    },
}

/// What is known about the value at a [`Target`].
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Estimate<'a> {
    /// Its mean, quantiles and chances of exceedance.
    pub distribution: &'a dyn Distribution,
    /// The number of readings that it rests on.
    pub neighbours: usize,
}

/// A model with its readings.
pub(super) struct Scene<'a> {
    pub network: &'a Network<'a>,
    pub model: &'a Model<'a>,
    pub readings: &'a Readings,
}

pub(super) struct Query<'a> {
    pub point: Point,
    /// The station at the point, whose covariates then count.
    pub station: Option<usize>,
    covariates: &'a [f64],
    /// The time at which readings have to be fresh.
    pub now: f64,
    /// Whether to predict the station's measurement, with its error, from the other stations alone.
    pub is_check: bool,
}

impl Scene<'_> {
    pub fn reading(&self, index: u16) -> &Reading {
        &self.readings.all()[usize::from(index)]
    }

    pub fn point_of(&self, index: u16) -> Point {
        let reading = self.reading(index);
        self.network.point(reading.station(), reading.time)
    }

    pub fn now(&self) -> Result<f64, Error> {
        self.readings.now.ok_or(Error::TooFewReadings(self.model.search.min_neighbours))
    }

    pub fn query<'a>(&self, target: Target<'a>) -> Result<Query<'a>, Error> {
        let (Target::Station { time, .. } | Target::Point { time, .. }) = target;
        let Network { frame, dimensions, clock, .. } = self.network;
        require(time.is_none() || clock.is_space_time, Error::Usage("no time, since the model is spatial"))?;
        require(time.is_none_or(f64::is_finite), Error::Time)?;
        let now = self.now()?;
        let time = if clock.is_space_time { time.unwrap_or(now) } else { 0.0 };
        let (point, station, covariates) = match target {
            Target::Station { station, .. } => {
                self.network.require(station)?;
                (self.network.point(station, time), Some(station), &[][..])
            }
            Target::Point { coordinates, covariates, .. } => {
                let are = |numbers: &[f64], count| {
                    numbers.len() == count && numbers.iter().all(|x| x.abs() < 1e100)
                };
                let is_on_globe = || coordinates[0].abs() <= 360.0 && coordinates[1].abs() <= 90.0;
                let is_place = are(coordinates, *dimensions) && (*frame == Frame::Cartesian || is_on_globe());
                require(is_place, Error::Coordinates(*dimensions))?;
                require(
                    are(covariates, self.network.covariates),
                    Error::Covariates(self.network.covariates),
                )?;
                let axis = |axis| coordinates.get(axis).copied().unwrap_or(0.0);
                (frame.place(core::array::from_fn(axis), time), None, covariates)
            }
        };
        Ok(Query { point, station, covariates, now, is_check: false })
    }

    /// The query for what `station` should have measured at `time`.
    pub fn check_query(&self, station: usize, time: f64, now: f64) -> Query<'static> {
        Query {
            point: self.network.point(station, time),
            station: Some(station),
            covariates: &[],
            now,
            is_check: true,
        }
    }

    pub fn estimate(&self, query: &Query<'_>, read: &mut dyn FnMut(Estimate<'_>)) -> Result<(), Error> {
        let search = &self.model.search;
        let near = self.neighbours(search, query);
        require(near.len() >= search.min_neighbours, Error::TooFewReadings(search.min_neighbours))?;
        let read =
            &mut |distribution: &dyn Distribution| read(Estimate { distribution, neighbours: near.len() });

        let smooths = self.model.fields().iter().any(|field| field.covariance.error > 0.0);
        let nearest = self.reading(near[0]);
        match &self.model.predictor {
            _ if self.lies_on(query, near[0]) && !smooths && !nearest.is_limit => {
                read(&Certain(nearest.number));
            }
            Predictor::Blend { fields, members } => self.blend(fields, members, query, &near, read),
            Predictor::Lagged { margin, model } => self.lagged(margin, model, query, &near, read),
        }
        Ok(())
    }

    fn lies_on(&self, query: &Query<'_>, index: u16) -> bool {
        let lag = self.point_of(index) - query.point;
        lag.t == 0.0 && lag.length() <= self.network.tolerance
    }

    #[inline(never)]
    fn lagged(
        &self,
        margin: &Margin,
        model: &LaggedModel<'_>,
        query: &Query<'_>,
        near: &[u16],
        read: &mut dyn FnMut(&dyn Distribution),
    ) {
        let points: Vec<Point, MAX_NEIGHBOURS> = near.iter().map(|&index| self.point_of(index)).collect();
        let uniforms: Vec<f64, MAX_NEIGHBOURS> =
            near.iter().map(|&index| self.uniform(margin, index)).collect();
        read(&Prediction { conditional: &model.condition(&points, &uniforms, query.point), margin });
    }

    pub fn uniform(&self, margin: &Margin, index: u16) -> f64 {
        let reading = self.reading(index);
        uniform_of(margin, reading.number, reading.is_limit)
    }

    #[inline(never)]
    fn blend(
        &self,
        fields: &[Field<'_>],
        members: &[Member<'_>],
        query: &Query<'_>,
        near: &[u16],
        read: &mut dyn FnMut(&dyn Distribution),
    ) {
        let mut components = Vec::<Component<'_>, MAX_MEMBERS>::new();
        for (number, field) in fields.iter().enumerate() {
            let own = || members.iter().filter(move |member| member.field == number);
            let laws: Vec<&Law<'_>, MAX_MEMBERS> = own().map(|member| &member.law).collect();
            let latents = self.condition(field, &laws, query, near);
            components.extend(
                own()
                    .zip(latents)
                    .map(|(member, latent)| Component::new(&field.margin, latent, member.weight)),
            );
        }
        read(&Blend(&components));
    }

    /// The conditional law of `field` under each of `laws`.
    pub fn condition<'l>(
        &self,
        field: &Field<'_>,
        laws: &[&'l Law<'l>],
        query: &Query<'_>,
        near: &[u16],
    ) -> Vec<Latent<'l>, MAX_MEMBERS> {
        let (level, level_variance) =
            field.levels.as_ref().map_or((0.0, 0.0), |levels| self.level(levels, query));
        let station_of = |index: u16| self.reading(index).station();
        let at_target = |column: usize| match query.station {
            Some(station) => self.network.covariate(station, column),
            None => query.covariates[column],
        };
        let mut drift = Vec::<f64, { MAX_DRIFTS * (MAX_NEIGHBOURS + 1) }>::new();
        if field.drift != Drift::None {
            drift.extend(core::iter::repeat_n(1.0, near.len() + 1));
        }
        for (column, slope) in field.slopes.iter().enumerate().filter(|_| field.drift == Drift::Full) {
            let at_neighbours = near.iter().map(|&index| self.network.covariate(station_of(index), column));
            drift.extend(at_neighbours.chain([at_target(column)]).map(|covariate| covariate - slope.centre));
        }
        let residual = |&index: &u16| {
            let (reading, station) = (self.reading(index), station_of(index));
            let level = field.levels.as_ref().map_or(0.0, |levels| levels.of(station));
            field.margin.score(reading.number, reading.is_limit)
                - field.trend(&|column| self.network.covariate(station, column))
                - (field.terms_at(self.point_of(index)) + level)
        };
        let is_coincident = self.lies_on(query, near[0]);
        let kriging = Kriging {
            covariance: &field.covariance,
            points: &near.iter().map(|&index| self.point_of(index)).collect::<Vec<_, MAX_NEIGHBOURS>>(),
            residuals: &near.iter().map(residual).collect::<Vec<_, MAX_NEIGHBOURS>>(),
            target: if is_coincident { self.point_of(near[0]) } else { query.point },
            is_coincident,
            target_error: if query.is_check { field.covariance.error } else { 0.0 },
            trend: field.trend(&at_target),
            drift: &drift,
        };
        let mut latents = kriging.solve(laws);
        if field.levels.is_some() || !field.terms.is_empty() {
            let shift = field.terms_at(query.point) + level;
            latents.iter_mut().for_each(|latent| *latent = latent.shifted(shift, level_variance));
        }
        latents
    }

    /// The level at a place, and its variance: exact at a station, and by ordinary kriging elsewhere.
    #[inline(never)]
    fn level(&self, levels: &Levels<'_>, query: &Query<'_>) -> (f64, f64) {
        if let Some(station) = query.station {
            return (levels.of(station), 0.0);
        }
        let target = Point { t: 0.0, ..query.point };
        let near = self.nearest_stations(target);
        let points: Vec<Point, LEVEL_NEIGHBOURS> =
            near.iter().map(|&station| self.network.point(station, 0.0)).collect();
        if (points[0] - target).length() <= self.network.tolerance {
            return (levels.of(near[0]), 0.0);
        }
        let known: Vec<f64, LEVEL_NEIGHBOURS> = near.iter().map(|&station| levels.of(station)).collect();
        krige_level(&points, &known, target, [levels.nugget, levels.sill, levels.scale])
            .unwrap_or((f64::NAN, f64::NAN))
    }

    #[inline(never)]
    fn nearest_stations(&self, target: Point) -> Vec<usize, LEVEL_NEIGHBOURS> {
        let mut keys = BinaryHeap::<u64, Min, MAX_STATIONS>::new();
        for station in 0..self.network.len() {
            let Point { x, y, z, .. } = self.network.point(station, 0.0) - target;
            let _ = keys.push(neighbour_key(x * x + y * y + z * z, station as u32));
        }
        core::iter::from_fn(|| keys.pop()).take(LEVEL_NEIGHBOURS).map(|key| key as u32 as usize).collect()
    }
}

/// A reading at the target itself. Unlike [`Known`](crate::predict::Known) it links no quadrature.
struct Certain(f64);

impl Distribution for Certain {
    fn quantiles_at_scores(&self, scores: &mut [f64]) {
        scores.fill(self.0);
    }

    fn moments(&self) -> Moments {
        Moments { mean: self.0, sd: 0.0 }
    }

    fn exceedance(&self, threshold: f64) -> f64 {
        f64::from(self.0 > threshold)
    }
}
