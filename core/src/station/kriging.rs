//! Kriging at one target, in memory that is on the stack.

use heapless::Vec;

use super::MAX_GRADED;
use crate::Point;
use crate::covariance::families::Exponential;
use crate::covariance::{Covariance, Structure};
use crate::predict::{Fading, Latent, Law, Neighbourhood, System, faded, triangle};

/// A new place's level is kriged from so many stations.
pub const LEVEL_NEIGHBOURS: usize = 24;
const LAGS_AT_ONCE: usize = 16;

/// The length of the memory for a system, and for its drift functions as they are handed in.
const fn memory(size: usize, drifts: usize) -> usize {
    System::<1>::memory(size, drifts) + drifts * (size + 1)
}

const MEMORY: usize = memory(MAX_GRADED, 1);
/// Most systems need no more, and some callers have no more stack.
const SMALL_MEMORY: usize = memory(LEVEL_NEIGHBOURS, 1);

/// Whether there is room for so many neighbours and drift functions.
pub(super) const fn has_room(size: usize, drifts: usize) -> bool {
    size <= MAX_GRADED && memory(size, drifts) <= MEMORY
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
    if !(1..=LEVEL_NEIGHBOURS).contains(&stations.len()) || stations.len() != levels.len() {
        return None;
    }
    let kriging = Kriging {
        covariance: &Covariance::new(nugget, 0.0, [Structure::new(&Exponential, sill, scale)])?,
        points: &|row| stations[row],
        residuals: levels,
        noise: &[],
        fading: None,
        target,
        is_coincident: false,
        target_error: 0.0,
        trend: 0.0,
        drifts: 1,
        drift: &|_, _| 1.0,
    };
    let mut found = None;
    kriging.solve(&[&Law::Gaussian], None, &mut |level| {
        found = Some((level.kriging_mean(), level.kriging_sd() * level.kriging_sd()));
    });
    found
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
    pub drifts: usize,
    /// A drift function's value at a neighbour, or in the row after theirs at the target.
    pub drift: &'a dyn Fn(usize, usize) -> f64,
}

/// What is told of the conditional law under each law in turn.
type Emit<'a, 'l> = &'a mut dyn FnMut(&Latent<'l>);

impl Kriging<'_> {
    /// Conditions under each of `laws`. Any `weights` get what each neighbour counts for.
    pub fn solve<'l>(&self, laws: &[&'l Law<'l>], weights: Option<&mut [f64]>, emit: Emit<'_, 'l>) {
        let is_small = memory(self.residuals.len(), self.drifts) <= SMALL_MEMORY;
        let solve = if is_small { Self::solve_with::<SMALL_MEMORY> } else { Self::solve_with::<MEMORY> };
        solve(self, laws, weights, emit);
    }

    #[inline(never)]
    fn solve_with<'l, const LENGTH: usize>(
        &self,
        laws: &[&'l Law<'l>],
        weights: Option<&mut [f64]>,
        emit: Emit<'_, 'l>,
    ) {
        self.solve_in(&mut [0.0; LENGTH], laws, weights, emit);
    }

    #[inline(never)]
    fn solve_in<'l>(
        &self,
        memory: &mut [f64],
        laws: &[&'l Law<'l>],
        weights: Option<&mut [f64]>,
        emit: Emit<'_, 'l>,
    ) {
        let (size, variance) = (self.residuals.len(), self.covariance.sample_variance());
        let (drift, memory) = memory.split_at_mut(self.drifts * (size + 1));
        for (at, entry) in drift.iter_mut().enumerate() {
            *entry = (self.drift)(at / (size + 1), at % (size + 1));
        }
        let mut system =
            System::new(memory.as_chunks_mut().0, size, self.drifts).expect("a pack keeps within the room");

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
            drift,
        }];
        for law in laws {
            emit(&law.condition_fading(&mut system, &neighbourhood, &[self.fading])[0]);
        }
        if let Some(weights) = weights {
            system.kriging_weights(self.drifts, weights.as_chunks_mut().0);
        }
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
