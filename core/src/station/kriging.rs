//! Kriging at one target, in memory that is on the stack.

use heapless::Vec;

use super::{MAX_COVARIATES, MAX_GRADED, MAX_NEIGHBOURS};
use crate::Point;
use crate::covariance::families::Exponential;
use crate::covariance::{Covariance, Structure};
use crate::predict::{
    Fading, Latent, Law, MAX_MEMBERS, Neighbourhood, STAND_IN_NEIGHBOURS, System, faded, triangle,
};

/// A new place's level is kriged from so many stations.
pub const LEVEL_NEIGHBOURS: usize = 24;
/// With more drift functions than this there is room only for [`MAX_NEIGHBOURS`].
const FEW_DRIFTS: usize = 3;
pub(super) const MAX_DRIFT_ENTRIES: usize = (1 + MAX_COVARIATES) * (MAX_NEIGHBOURS + 1);
const LAGS_AT_ONCE: usize = 24;

/// The most neighbours that there is room for beside so many drift functions.
pub(super) const fn room(drifts: usize) -> usize {
    if drifts <= FEW_DRIFTS { MAX_GRADED } else { MAX_NEIGHBOURS }
}

/// The level of a place without a record, and its variance, by ordinary kriging from the `levels` of `stations`.
///
/// The levels have a nugget, and an exponential covariance with a sill and a scale. There is no answer unless
/// there are from 1 to [`LEVEL_NEIGHBOURS`] stations, each with a level.
pub fn krige_level(
    stations: &[Point],
    levels: &[f64],
    target: Point,
    [nugget, sill, scale]: [f64; 3],
) -> Option<(f64, f64)> {
    if stations.is_empty() || stations.len() != levels.len() {
        return None;
    }
    let covariance = Covariance::new(nugget, 0.0, [Structure::new(&Exponential, sill, scale)])?;
    let (points, ones) = (&|row| stations[row], [1.0; LEVEL_NEIGHBOURS + 1]);
    let kriging = Kriging {
        drift: ones.get(..=stations.len())?,
        ..Kriging::simple(&covariance, points, levels, target)
    };
    let memory = &mut [[0.0]; System::<1>::memory(LEVEL_NEIGHBOURS, 1)];
    let level = kriging.solve_in(memory, &[&Law::Gaussian], None)[0];
    Some((level.kriging_mean(), level.kriging_sd() * level.kriging_sd()))
}

/// One kriging problem.
pub(super) struct Kriging<'a> {
    pub covariance: &'a Covariance<'a>,
    /// That of each neighbour.
    pub points: &'a dyn Fn(usize) -> Point,
    pub residuals: &'a [f64],
    /// What each neighbour has beyond the variance of any sample.
    pub noise: &'a [f64],
    pub fading: Option<Fading<'a>>,
    pub target: Point,
    /// Whether the target lies on the first point, and so shares its nugget.
    pub is_coincident: bool,
    pub target_error: f64,
    pub trend: f64,
    pub drift: &'a [f64],
}

impl<'a> Kriging<'a> {
    /// Simple kriging of the field from neighbours that are all alike.
    pub fn simple(
        covariance: &'a Covariance<'a>,
        points: &'a dyn Fn(usize) -> Point,
        residuals: &'a [f64],
        target: Point,
    ) -> Self {
        Self {
            covariance,
            points,
            residuals,
            noise: &[],
            fading: None,
            target,
            is_coincident: false,
            target_error: 0.0,
            trend: 0.0,
            drift: &[],
        }
    }

    /// The conditional law under each of `laws`. Any `weights` get what each neighbour counts for.
    #[inline(never)]
    pub fn solve<'l>(
        &self,
        laws: &[&'l Law<'l>],
        weights: Option<&mut [f64; MAX_GRADED]>,
    ) -> Vec<Latent<'l>, MAX_MEMBERS> {
        self.solve_in(&mut [[0.0]; System::<1>::memory(MAX_GRADED, FEW_DRIFTS)], laws, weights)
    }

    /// The Gaussian law from no more neighbours than a stand-in has, on a seventh of the stack.
    #[inline(never)]
    pub fn solve_small(&self) -> Latent<'static> {
        self.solve_in(&mut [[0.0]; System::<1>::memory(STAND_IN_NEIGHBOURS, 0)], &[&Law::Gaussian], None)[0]
    }

    #[inline(never)]
    fn solve_in<'l>(
        &self,
        memory: &mut [[f64; 1]],
        laws: &[&'l Law<'l>],
        weights: Option<&mut [f64; MAX_GRADED]>,
    ) -> Vec<Latent<'l>, MAX_MEMBERS> {
        let (size, variance) = (self.residuals.len(), self.covariance.sample_variance());
        let drifts = self.drift.len() / (size + 1);
        let mut system = System::new(memory, size, drifts).expect("a pack keeps within the room");

        let (target_covariances, variances) =
            (&mut [0.0; MAX_GRADED][..size], &mut [variance; MAX_GRADED][..size]);
        self.covariances(self.target, target_covariances);
        if self.is_coincident {
            target_covariances[0] += self.covariance.nugget;
        }
        variances.iter_mut().zip(self.noise).for_each(|(variance, noise)| *variance += noise);
        for (row, &presence) in self.fading.iter().flat_map(|fading| fading.presences()).enumerate() {
            variances[row] = faded(variances[row], target_covariances[row], presence);
        }
        for (row, &variance) in variances.iter().enumerate() {
            let entries = system.matrix_mut()[triangle(row)..triangle(row + 1)].as_flattened_mut();
            self.covariances((self.points)(row), &mut entries[..row]);
            entries[row] = variance;
        }
        system.factorise();

        let neighbourhood = [Neighbourhood {
            residuals: self.residuals,
            variances,
            target_covariances,
            target_variance: self.covariance.variance() + self.target_error,
            trend: self.trend,
            drift: self.drift,
        }];
        let condition =
            |law: &&'l Law<'l>| law.condition_fading(&mut system, &neighbourhood, &[self.fading])[0];
        let latents = laws.iter().map(condition).collect();
        if let Some(weights) = weights {
            system.kriging_weights(drifts, weights.as_chunks_mut().0);
        }
        latents
    }

    /// Fills `out` with the covariances between `from` and the first points.
    #[inline(never)]
    fn covariances(&self, from: Point, out: &mut [f64]) {
        for (first, out) in (0..).step_by(LAGS_AT_ONCE).zip(out.chunks_mut(LAGS_AT_ONCE)) {
            let mut lags = Vec::<Point, LAGS_AT_ONCE>::new();
            lags.extend((first..first + out.len()).map(|row| (self.points)(row) - from));
            self.covariance.continuous(&lags, out);
        }
    }
}
