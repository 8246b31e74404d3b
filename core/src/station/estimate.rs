//! The predictive distribution at one target, from the fresh readings.

use heapless::Vec;

use super::error::require;
use super::kriging::{Kriging, LEVEL_NEIGHBOURS, krige_level};
use super::pack::{Field, Levels, Member, Predictor};
use super::scene::{Query, Scene};
use super::search::{Neighbours, keep_least};
use super::stand_ins::{Known, Overall, Site};
use super::{Error, MAX_COVARIATES, MAX_GRADED, MAX_NEIGHBOURS};
use crate::IS_LEAN;
use crate::Point;
use crate::lagged::{LaggedModel, Prediction, uniform_of};
use crate::margin::{Evidence, Margin};
use crate::predict::{
    Blend, Component, Distribution, Fading, Latent, Law, MAX_MEMBERS, Moments, neighbour_key,
};

/// What is known about the value at a [`Target`](super::Target).
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Estimate<'a> {
    /// Its mean, quantiles and chances of exceedance.
    pub distribution: &'a dyn Distribution,
    /// The number of readings that it rests on.
    pub neighbours: usize,
}

impl Scene<'_> {
    pub(super) fn estimate(
        &self,
        query: &Query<'_>,
        read: &mut dyn FnMut(Estimate<'_>),
    ) -> Result<(), Error> {
        let search = &self.model.search;
        let near = &self.neighbours(search, query);
        let neighbours = near.indices.len();
        require(neighbours >= search.min_neighbours, Error::TooFewReadings(search.min_neighbours))?;
        let read = &mut |distribution: &dyn Distribution| read(Estimate { distribution, neighbours });

        let smooths = self.model.fields().iter().any(|field| field.covariance.error > 0.0);
        let nearest = self.reading(near.indices[0]);
        match &self.model.predictor {
            _ if self.lies_on(query, near.indices[0]) && !smooths && !nearest.is_limit() => {
                read(&Certain(nearest.number));
            }
            Predictor::Blend { fields, members } => {
                let mut known = Known::NOTHING;
                self.learn(query, &near.indices, &mut known)?;
                self.blend(fields, members, query, near, &known, read);
            }
            Predictor::Lagged { margin, model } if !IS_LEAN => {
                self.lagged(margin, model, query, &near.indices, read);
            }
            Predictor::Lagged { .. } => return Err(Error::NoModel),
        }
        Ok(())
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

    pub(super) fn uniform(&self, margin: &Margin, index: u16) -> f64 {
        let reading = self.reading(index);
        let number =
            if reading.is_above() { margin.value(self.model.score(margin, reading)) } else { reading.number };
        uniform_of(margin, number, reading.is_below())
    }

    #[inline(never)]
    fn blend(
        &self,
        fields: &[Field<'_>],
        members: &[Member<'_>],
        query: &Query<'_>,
        near: &Neighbours,
        known: &Known<MAX_GRADED>,
        read: &mut dyn FnMut(&dyn Distribution),
    ) {
        let mut components = Vec::<Component<'_>, MAX_MEMBERS>::new();
        for (number, field) in fields.iter().enumerate() {
            let own = || members.iter().filter(move |member| member.field == number);
            let laws: Vec<&Law<'_>, MAX_MEMBERS> = own().map(|member| &member.law).collect();
            let stand_ins = self.model.settles.then_some(&known.sites[number]);
            let mut weights = own().map(|member| member.weight);
            self.condition(field, &laws, query, near, (known.overall[number], stand_ins), &mut |latent| {
                components.extend(weights.next().map(|weight| Component::new(&field.margin, latent, weight)));
            });
        }
        read(&Blend(&components));
    }

    /// Hands `emit` the conditional law of `field` under each of `laws`. Without `stand_ins` a
    /// censored neighbour counts as its mean score.
    #[inline(never)]
    pub(super) fn condition<'l>(
        &self,
        field: &Field<'_>,
        laws: &[&'l Law<'l>],
        query: &Query<'_>,
        Neighbours { indices: near, distances, presences }: &Neighbours,
        (Overall { rise, is_censored }, stand_ins): (Overall, Option<&[Site; MAX_GRADED]>),
        emit: &mut dyn FnMut(Latent<'l>),
    ) {
        let at_target = |column: usize| query.covariate(self.network, column);
        let (level, of_level) = field.levels.as_ref().map_or((0.0, 0.0), |levels| self.level(levels, query));
        let [mut residuals, mut noise, mut weights] = [[0.0; MAX_GRADED]; 3];
        for (row, &index) in near.iter().enumerate() {
            (residuals[row], noise[row]) = match (self.residual(field, rise, index), stand_ins) {
                (Evidence::Exact(residual), _) => (residual, 0.0),
                (_, Some(sites)) => (sites[row].residual.into(), sites[row].noise.into()),
                (_, None) => {
                    (self.model.score(&field.margin, self.reading(index)) - self.mean_at(field, index), 0.0)
                }
            };
        }
        // The constant and then each covariate, at a neighbour or at the target.
        let regressor = |number: usize, index: Option<u16>| {
            let Some(column) = number.checked_sub(1) else { return 1.0 };
            let at_station = |index| self.network.covariate(self.reading(index).station(), column);
            index.map_or_else(|| at_target(column), at_station) - field.slopes[column].centre
        };
        let is_coincident = self.lies_on(query, near[0]);
        let kriging = Kriging {
            covariance: &field.covariance,
            points: &|row| self.point_of(near[row]),
            residuals: &residuals[..near.len()],
            noise: &noise,
            fading: (!presences.is_empty())
                .then(|| Fading::new(distances, presences, self.model.search.neighbours)),
            target: if is_coincident { self.point_of(near[0]) } else { query.point },
            is_coincident,
            target_error: if query.is_check { field.covariance.error } else { 0.0 },
            trend: field.trend(&at_target) + rise,
            drifts: if is_censored { 0 } else { field.drifts() },
            drift: &|number, row| regressor(number, near.get(row).copied()),
        };
        let has_doubt = !field.errors.of_trend.is_empty();
        let mut latents = Vec::<Latent<'l>, MAX_MEMBERS>::new();
        kriging.solve(laws, has_doubt.then_some(&mut weights), &mut |&latent| _ = latents.push(latent));

        let mut variance = of_level + field.errors.beyond_samples(query.point, &at_target);
        if has_doubt {
            // Kriging makes up for a wrong slope as far as the neighbours share it.
            let missed = |number: usize| {
                let kriged =
                    near.iter().zip(&weights).map(|(&index, weight)| weight * regressor(number, Some(index)));
                regressor(number, None) - kriged.sum::<f64>()
            };
            let missed: Vec<f64, { 1 + MAX_COVARIATES }> = (0..=field.slopes.len()).map(missed).collect();
            variance += field.errors.of_contrast(&missed);
        }
        let shift = field.terms_at(query.point) + level;
        latents.iter().for_each(|latent| emit(latent.shifted(shift, variance)));
    }

    /// The level at a place, and its variance: exact at a station, and by ordinary kriging elsewhere.
    #[inline(never)]
    fn level(&self, levels: &Levels<'_>, query: &Query<'_>) -> (f64, f64) {
        if let Some(station) = query.station {
            return (levels.of(station), 0.0);
        }
        let (target, mut keys) = (Point { t: 0.0, ..query.point }, Vec::<u64, LEVEL_NEIGHBOURS>::new());
        for station in 0..self.network.len() {
            let squared = (self.network.point(station, 0.0) - target).squared_length();
            keep_least(&mut keys, LEVEL_NEIGHBOURS, neighbour_key(squared, station as u32));
        }
        let near = || keys.iter().map(|&key| key as u32 as usize);
        let points: Vec<Point, LEVEL_NEIGHBOURS> =
            near().map(|station| self.network.point(station, 0.0)).collect();
        let known: Vec<f64, LEVEL_NEIGHBOURS> = near().map(|station| levels.of(station)).collect();
        if (points[0] - target).length() <= self.network.tolerance {
            return (known[0], 0.0);
        }
        krige_level(&points, &known, target, [levels.nugget, levels.sill, levels.scale])
            .unwrap_or((f64::NAN, f64::NAN))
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
