//! The exact dependence of binary fields.
//!
//! Two places are both 1 with a bivariate normal probability. That gives the binary variogram exactly, and can be
//! solved for the latent correlation.

use std::str::FromStr;

use sklar_core::Point;
use sklar_core::covariance::Covariance;
use sklar_core::special::{bivariate_normal_cdf, exp, find_root, normal_quantile};

use super::Probabilities;
use super::mesh::{axes_of, point_at};
use crate::data::targets::Targets;
use crate::error::{Error, Result};
use crate::geometry::search::{Tree, leading_anisotropy, unpack};
use crate::phrase;
use crate::words::rounded;
/// Where the probability varies, a figure for one distance is the average over this many pairs of targets.
const PAIRS: usize = 200;
const DEFAULT_DISTANCES: usize = 10;

/// A binary field at one distance.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BinaryLag {
    /// The distance, along the major axis.
    pub distance: f64,
    /// The correlation of the Gaussian field behind it.
    pub latent_correlation: f64,
    /// Its own correlation.
    pub binary_correlation: f64,
    /// Its semivariance.
    pub gamma: f64,
}

impl Probabilities {
    /// For each of `lags`, the probabilities at pairs of `targets` that are about that far apart.
    fn pairs(&self, targets: Option<&Targets>, lags: &[Point]) -> Vec<Vec<[f64; 2]>> {
        let (Self::Varying(probabilities), Some(targets)) = (self, targets) else {
            return vec![vec![[self.at(0); 2]]; lags.len()];
        };
        let chunk = targets.bare_chunk(0..targets.len());
        let is_uncertain = |&target: &usize| {
            chunk.skipped[target].is_none() && probabilities[target] > 0.0 && probabilities[target] < 1.0
        };
        let mut places: Vec<([f64; 4], f64)> = (0..targets.len())
            .filter(is_uncertain)
            .map(|target| (axes_of(chunk.points[target]), probabilities[target]))
            .collect();
        places.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        let (tree, mut keys) = (Tree::new((0..).zip(places.iter().map(|place| place.0))), Vec::new());
        let mut pairs_at = |lag: Point| -> Vec<[f64; 2]> {
            let pair = |(own, &(place, p)): (u32, &([f64; 4], f64))| {
                let ends = [point_at(place) + lag, point_at(place) - lag].into_iter().filter_map(|end| {
                    tree.nearest(&axes_of(end), 1, |other| other != own, &mut keys);
                    keys.first().copied()
                });
                ends.min().map(|key| [p, places[unpack(key).0 as usize].1])
            };
            (0..).zip(&places).step_by(places.len().div_ceil(PAIRS).max(1)).filter_map(pair).collect()
        };
        lags.iter().map(|&lag| pairs_at(lag)).collect()
    }

    /// The exact correlations and variogram at `distances` along the major axis, by default out to the range.
    pub fn variogram(
        &self,
        targets: Option<&Targets>,
        covariance: &Covariance<'_>,
        distances: &[f64],
    ) -> Vec<BinaryLag> {
        let range =
            covariance.structures().iter().map(|term| term.practical_range()).reduce(f64::max).unwrap_or(1.0);
        let distances = match distances {
            [] => {
                (1..=DEFAULT_DISTANCES).map(|step| range * step as f64 / DEFAULT_DISTANCES as f64).collect()
            }
            given => given.to_vec(),
        };
        let lags: Vec<Point> =
            distances.iter().map(|&distance| along_major_axis(covariance, distance)).collect();
        let exact = |((&distance, &lag), pairs): ((&f64, &Point), Vec<[f64; 2]>)| {
            let latent = covariance.at(lag) / covariance.variance();
            BinaryLag {
                distance,
                latent_correlation: latent,
                binary_correlation: average(&pairs, latent, correlation),
                gamma: average(&pairs, latent, semivariance),
            }
        };
        distances.iter().zip(&lags).zip(self.pairs(targets, &lags)).map(exact).collect()
    }
}

/// The probability of two ones, where each has its own `p` and the latent field the correlation `latent`.
fn both([p, q]: [f64; 2], latent: f64) -> f64 {
    bivariate_normal_cdf(normal_quantile(p), normal_quantile(q), latent)
}

pub(super) fn semivariance([p, q]: [f64; 2], latent: f64) -> f64 {
    0.5 * (p + q) - both([p, q], latent)
}

fn correlation([p, q]: [f64; 2], latent: f64) -> f64 {
    (both([p, q], latent) - p * q) / (p * (1.0 - p) * q * (1.0 - q)).sqrt()
}

fn average(pairs: &[[f64; 2]], latent: f64, of: fn([f64; 2], f64) -> f64) -> f64 {
    pairs.iter().map(|&pair| of(pair, latent)).sum::<f64>() / pairs.len() as f64
}

fn along_major_axis(covariance: &Covariance<'_>, distance: f64) -> Point {
    let anisotropy = leading_anisotropy(covariance);
    let (east, north) = libm::sincos(anisotropy.azimuth.to_radians());
    let (rise, run) = libm::sincos(anisotropy.dip.to_radians());
    Point { x: distance * run * east, y: distance * run * north, z: distance * rise, t: 0.0 }
}

/// The binary correlation that is wanted at one distance. As text it is `R@D`, such as `0.4@10`.
#[derive(Clone, Copy, Debug)]
pub struct BinaryCorrelation {
    pub(super) correlation: f64,
    distance: f64,
}

impl FromStr for BinaryCorrelation {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parts = text.split_once('@').and_then(|(r, d)| r.trim().parse().ok().zip(d.trim().parse().ok()));
        parts
            .and_then(|(correlation, distance)| Self::new(correlation, distance))
            .ok_or("write a correlation and the positive distance at which it holds, such as 0.4@10")
    }
}

impl BinaryCorrelation {
    /// The request, unless the correlation is not finite or the distance is not positive.
    pub fn new(correlation: f64, distance: f64) -> Option<Self> {
        (correlation.is_finite() && (1e-100..1e100).contains(&distance))
            .then_some(Self { correlation, distance })
    }

    /// Stretches all ranges of `covariance` by the one factor that meets the request.
    /// Returns the latent correlation.
    pub(super) fn meet(
        self,
        covariance: &mut Covariance<'_>,
        probabilities: &Probabilities,
        targets: Option<&Targets>,
    ) -> Result<f64> {
        const WIDEST_STRETCH: f64 = 60.0;
        let lag = along_major_axis(covariance, self.distance);
        let pairs = probabilities.pairs(targets, &[lag]).swap_remove(0);
        let binary = |latent: f64| average(&pairs, latent, correlation);
        let greatest = 1.0 - covariance.nugget / covariance.variance();
        if binary(greatest).is_nan() {
            return Err(Error::new("values that are certain have no correlation")
                .remedy("give probabilities between 0 and 1"));
        }
        if !(self.correlation > 0.0 && self.correlation < binary(greatest)) {
            return Err(Error::new(format!(
                "a binary correlation of {} is unattainable: with these probabilities and this nugget it lies above 0 \
                 and below {} (no latent field at all goes outside {} to {})",
                self.correlation,
                rounded(binary(greatest)),
                rounded(binary(-1.0)),
                rounded(binary(1.0))
            ))
            .remedy("ask for one within the bounds, or lower the nugget"));
        }
        let latent = find_root(|latent| binary(latent) - self.correlation, 0.0, greatest);
        let shortfall = |ln_stretch: f64| {
            covariance.at(along_major_axis(covariance, self.distance / exp(ln_stretch)))
                / covariance.variance()
                - latent
        };
        let stretch = exp(find_root(shortfall, -WIDEST_STRETCH, WIDEST_STRETCH));
        if covariance.structures().iter().any(|term| term.family.is_space_time()) {
            return Err(Error::usage("a space-time term has no range to solve for").remedy(phrase!(
                "try its parameters with ",
                [variogram],
                " instead"
            )));
        }
        covariance.structures_mut().iter_mut().for_each(|term| term.scale *= stretch);
        Ok(latent)
    }
}
