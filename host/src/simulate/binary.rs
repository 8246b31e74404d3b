//! Binary fields: 1 where a latent field is below the quantile of the local probability (Jin and others 2015).
//!
//! Two places are both 1 with a bivariate normal probability. That gives the binary variogram exactly, and can be
//! solved for the latent correlation.

use std::ops::Range;
use std::str::FromStr;

use sklar_core::Point;
use sklar_core::covariance::Covariance;
use sklar_core::special::{bivariate_normal_cdf, exp, find_root, normal_quantile};

use super::mesh::{axes_of, point_at};
use super::{RandomField, warn_of_no_data};
use crate::data::Schema;
use crate::error::{Error, Result};
use crate::fit::field::leading_anisotropy;
use crate::search::{Tree, unpack};
use crate::spec::syntax::{self, Value};
use crate::summary::{Summary, SummaryTable, rounded, row};
use crate::targets::Targets;

/// Where the probability varies, a figure for one distance is the average over this many pairs of targets.
const PAIRS: usize = 200;
const DEFAULT_DISTANCES: usize = 10;

/// The probability of a 1 at each target.
pub(crate) enum Probabilities {
    Constant(f64),
    /// NaN where it is missing.
    Varying(Vec<f64>),
}

impl Probabilities {
    /// The probability that `text` is, if it is a number.
    pub fn constant(text: &str) -> Result<Option<Self>> {
        match text.trim().parse() {
            Ok(p) if (0.0..=1.0).contains(&p) => Ok(Some(Self::Constant(p))),
            Ok(_) => {
                Err(Error::usage(format!("the probability {text} is outside [0, 1]"))
                    .remedy("give 27 % as 0.27"))
            }
            Err(_) => Ok(None),
        }
    }

    /// Reads a number, the name of a column of the targets, or `logistic(INTERCEPT,COLUMN=SLOPE,...)`.
    pub fn parse(text: &str, targets: &Targets, schema: &Schema) -> Result<Self> {
        if let Some(constant) = Self::constant(text)? {
            return Ok(constant);
        }
        if !text.trim_start().to_lowercase().starts_with("logistic(") {
            let probabilities = variable(text, targets, schema)?;
            let Some(target) = probabilities.iter().position(|p| !p.is_nan() && !(0.0..=1.0).contains(p))
            else {
                return Ok(Self::Varying(probabilities));
            };
            let row = target % targets.place_count();
            let predicate = format!("(row {}) is a probability outside [0, 1]", row + 1);
            let error = match targets.table().filter(|table| table.has_column(text)) {
                Some(table) => table.cell_error(row, table.column(text)?, &predicate),
                None => Error::new(format!("`{text}` {predicate}")),
            };
            return Err(error.remedy("mend the value; 27 % is 0.27"));
        }
        let mut odds = vec![0.0; targets.len()];
        for call in syntax::parse_sum(text)? {
            for argument in call.arguments {
                let (Value::Number(slope), true) =
                    (argument.value, call.name.eq_ignore_ascii_case("logistic"))
                else {
                    return Err(Error::usage(format!("`{text}` is no logistic model"))
                        .remedy("give an intercept and named slopes, as in logistic(-2,depth=0.5)"));
                };
                let covariate = match argument.name.filter(|name| name != "intercept") {
                    Some(name) => variable(&name, targets, schema)?,
                    None => vec![1.0; odds.len()],
                };
                odds.iter_mut().zip(covariate).for_each(|(sum, covariate)| *sum += slope * covariate);
            }
        }
        Ok(Self::Varying(odds.into_iter().map(logistic).collect()))
    }

    pub fn at(&self, target: usize) -> f64 {
        match self {
            Self::Constant(p) => *p,
            Self::Varying(probabilities) => probabilities[target],
        }
    }

    /// For each of `lags`, the probabilities at pairs of `targets` that are about that far apart.
    fn pairs(&self, targets: Option<&Targets>, lags: &[Point]) -> Result<Vec<Vec<[f64; 2]>>> {
        let (Self::Varying(probabilities), Some(targets)) = (self, targets) else {
            return Ok(vec![vec![[self.at(0); 2]]; lags.len()]);
        };
        let chunk = targets.chunk(0..targets.len())?;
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
        Ok(lags.iter().map(|&lag| pairs_at(lag)).collect())
    }

    /// The exact correlations and variogram at `distances` along the major axis, by default out to the range.
    pub fn variogram(
        &self,
        targets: Option<&Targets>,
        covariance: &Covariance<'_>,
        distances: &[f64],
    ) -> Result<SummaryTable> {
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
        let rows =
            distances.iter().zip(&lags).zip(self.pairs(targets, &lags)?).map(|((&distance, &lag), pairs)| {
                let latent = covariance.at(lag) / covariance.variance();
                row![
                    distance,
                    latent,
                    average(&pairs, latent, correlation),
                    average(&pairs, latent, semivariance)
                ]
            });
        let columns = ["distance", "latent_correlation", "binary_correlation", "gamma"];
        Ok(SummaryTable::new("Exact binary variogram", &columns, rows))
    }
}

pub(super) fn logistic(ln_odds: f64) -> f64 {
    (1.0 + exp(-ln_odds)).recip()
}

/// A column of the targets, or one of their coordinates, at each target.
fn variable(name: &str, targets: &Targets, schema: &Schema) -> Result<Vec<f64>> {
    let all = 0..targets.len();
    match (schema.coordinates.iter().position(|axis| axis == name), targets.table()) {
        (Some(axis), _) => Ok(all.map(|target| targets.coordinates(target)[axis]).collect()),
        _ if schema.time.as_ref().is_some_and(|axis| axis.column == name) => {
            Ok(all.map(|target| targets.time(target)).collect())
        }
        (_, Some(table)) => {
            let column = table.column(name)?;
            all.map(|target| Ok(table.number(target % table.len(), column)?.unwrap_or(f64::NAN))).collect()
        }
        _ => {
            Err(Error::usage(format!("a grid has no column `{name}`"))
                .remedy("give --at a table that has it"))
        }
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

/// The binary correlation that is wanted at one distance.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BinaryCorrelation {
    correlation: f64,
    distance: f64,
}

impl FromStr for BinaryCorrelation {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parts = text.split_once('@').and_then(|(r, d)| r.trim().parse().ok().zip(d.trim().parse().ok()));
        let request = parts.map(|(correlation, distance)| Self { correlation, distance });
        request
            .filter(|request| request.correlation.is_finite() && (1e-100..1e100).contains(&request.distance))
            .ok_or("write a correlation and the positive distance at which it holds, such as 0.4@10")
    }
}

impl BinaryCorrelation {
    /// Stretches all ranges of `covariance` by the one factor that meets the request.
    pub fn meet(
        self,
        covariance: &mut Covariance<'static>,
        probabilities: &Probabilities,
        targets: Option<&Targets>,
        summary: &mut Summary,
    ) -> Result<()> {
        const WIDEST_STRETCH: f64 = 60.0;
        let lag = along_major_axis(covariance, self.distance);
        let pairs = probabilities.pairs(targets, &[lag])?.swap_remove(0);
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
            return Err(Error::usage("a space-time term has no range to solve for")
                .remedy("try its parameters with --variogram instead"));
        }
        covariance.structures_mut().iter_mut().for_each(|term| term.scale *= stretch);
        summary.fact("binary_correlation", self.correlation);
        summary.fact("latent_correlation", latent);
        Ok(())
    }
}

/// A thresholded field. Its deviations are the latent ones negated, so that values rise with them.
pub(crate) struct Binary<'a> {
    latent: Box<dyn RandomField + 'a>,
    thresholds: Vec<f64>,
}

impl<'a> Binary<'a> {
    pub fn new(latent: Box<dyn RandomField + 'a>, probabilities: &Probabilities, targets: usize) -> Self {
        Self {
            latent,
            thresholds: (0..targets).map(|target| normal_quantile(probabilities.at(target))).collect(),
        }
    }
}

impl RandomField for Binary<'_> {
    fn deviations(&mut self, numbers: Range<u64>) -> Result<Vec<Vec<f64>>> {
        let mut batch = self.latent.deviations(numbers)?;
        for (deviation, threshold) in
            batch.iter_mut().flat_map(|deviations| deviations.iter_mut().zip(&self.thresholds))
        {
            *deviation = if threshold.is_nan() { f64::NAN } else { -*deviation };
        }
        Ok(batch)
    }

    fn cost(&self) -> usize {
        self.latent.cost()
    }

    fn sd(&self, target: usize) -> f64 {
        self.latent.sd(target)
    }

    fn values(&self, deviations: &mut [f64]) {
        for (target, deviation) in
            deviations.iter_mut().enumerate().filter(|(_, deviation)| !deviation.is_nan())
        {
            *deviation = f64::from(self.latent.is_below(target, -*deviation, self.thresholds[target]));
        }
    }

    fn describe(&self, summary: &mut Summary) {
        self.latent.describe(summary);
        let missing = self.thresholds.iter().filter(|threshold| threshold.is_nan()).count();
        warn_of_no_data(missing, "the probability is missing", summary);
    }

    fn is_below(&self, target: usize, deviation: f64, score: f64) -> bool {
        self.latent.is_below(target, deviation, score)
    }
}
