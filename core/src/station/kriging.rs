//! Kriging at one target, in memory that is on the stack.

use heapless::Vec;

use super::{MAX_COVARIATES, MAX_NEIGHBOURS};
use crate::Point;
use crate::covariance::families::Exponential;
use crate::covariance::{Covariance, Structure};
use crate::predict::{Latent, Law, MAX_MEMBERS, Neighbourhood, System, triangle};

/// A new place's level is kriged from so many stations.
pub const LEVEL_NEIGHBOURS: usize = 24;
pub(super) const MAX_DRIFTS: usize = 1 + MAX_COVARIATES;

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
    let kriging = Kriging {
        covariance: &Covariance::new(nugget, 0.0, [Structure::new(&Exponential, sill, scale)])?,
        points: stations,
        residuals: levels,
        target,
        is_coincident: false,
        target_error: 0.0,
        trend: 0.0,
        drift: [1.0; LEVEL_NEIGHBOURS + 1].get(..=stations.len())?,
    };
    let level = kriging.solve(&[&Law::Gaussian])[0];
    Some((level.kriging_mean(), level.kriging_sd() * level.kriging_sd()))
}

/// One kriging problem.
pub(super) struct Kriging<'a> {
    pub covariance: &'a Covariance<'a>,
    pub points: &'a [Point],
    pub residuals: &'a [f64],
    pub target: Point,
    /// Whether the target lies on the first point, and so shares its nugget.
    pub is_coincident: bool,
    pub target_error: f64,
    pub trend: f64,
    pub drift: &'a [f64],
}

impl Kriging<'_> {
    #[inline(never)]
    pub fn solve<'l>(&self, laws: &[&'l Law<'l>]) -> Vec<Latent<'l>, MAX_MEMBERS> {
        let (size, variance) = (self.points.len(), self.covariance.sample_variance());
        let mut memory = [[0.0]; System::<1>::memory(MAX_NEIGHBOURS, MAX_DRIFTS)];
        let mut system =
            System::new(&mut memory, size, MAX_DRIFTS).expect("the memory suits the most neighbours");
        for (row, &point) in self.points.iter().enumerate() {
            let entries = system.matrix_mut()[triangle(row)..triangle(row + 1)].as_flattened_mut();
            self.covariances(point, &mut entries[..row]);
            entries[row] = variance;
        }
        system.factorise();

        let target_covariances = &mut [0.0; MAX_NEIGHBOURS][..size];
        self.covariances(self.target, target_covariances);
        if self.is_coincident {
            target_covariances[0] += self.covariance.nugget;
        }
        let neighbourhood = [Neighbourhood {
            residuals: self.residuals,
            variances: &[variance; MAX_NEIGHBOURS][..size],
            target_covariances,
            target_variance: self.covariance.variance() + self.target_error,
            trend: self.trend,
            drift: self.drift,
        }];
        laws.iter().map(|law| law.condition(&mut system, &neighbourhood)[0]).collect()
    }

    /// Fills `out` with the covariances between `from` and the first points.
    #[inline(never)]
    fn covariances(&self, from: Point, out: &mut [f64]) {
        let lags: Vec<Point, MAX_NEIGHBOURS> =
            self.points[..out.len()].iter().map(|&point| point - from).collect();
        self.covariance.continuous(&lags, out);
    }
}
