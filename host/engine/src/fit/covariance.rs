//! Fitting the free parameters of one covariance specification.

use sklar_core::Point;
use sklar_core::covariance::Covariance;
use sklar_core::optimize::Cost;
use sklar_core::special::{exp, ln, ln_1p};

use super::scoring::{Scoring, Tried};
use super::space::{ParameterSpace, Scales, Start, stretch_between};
use crate::context::Cancellation;
use crate::error::{Error, Result};
use crate::likelihood::{Assessment, Criterion, Data, Likelihood, Objective};
use crate::model::spec::covariance::CovarianceSpec;
use crate::optimize::{Outcome, Settings};

/// The nugget, as a share of the variance, that makes a singular covariance solvable.
const JITTER: f64 = 1e-8;

/// The prior: the nugget's share to this power, and a normal law for the logarithm of the practical range, as a share
/// of the extent.
const NUGGET_PULL: f64 = 0.5;
const TYPICAL_RANGE: f64 = 0.3;
const LN_RANGE_SD: f64 = 2.0;
/// The logarithm of the horizontal anisotropy ratio, beyond that of the frame, has a narrow normal law. While the
/// frame is sought it also has a wide one, at this price in log-likelihood: in a section the ratio can be anything.
const MILD_LN_RATIO_SD: f64 = 0.35;
const STRONG_LN_RATIO_SD: f64 = 4.0;
pub(super) const STRONG_RATIO_PRICE: f64 = 8.0;

/// A fit that only guides a choice stops when it gains less log-likelihood than this.
pub(super) const ROUGH: f64 = 0.25;

/// Everything about a fit but the specification.
pub(crate) struct Estimator<'a> {
    pub criterion: Criterion<'a>,
    pub scales: Scales,
    pub optimizer: Settings,
    /// Whether to use the restricted likelihood and a weak prior, which steady small samples, rather than the
    /// plain maximum.
    pub is_steadied: bool,
    /// Samples with noise of their own, or shrunken effects, rule out a common factor on the covariance.
    pub has_noise: bool,
    /// Whether the prior allows an anisotropy far from that of the frame.
    pub is_frame_open: bool,
    /// Whether the form is the user's. Nothing is then known of how its terms get along.
    pub is_named: bool,
}

#[derive(Clone)]
pub(crate) struct Estimate<'c> {
    pub spec: CovarianceSpec<'c>,
    pub covariance: Covariance<'c>,
    pub assessment: Assessment,
    /// The assessment's cost with the prior's penalty.
    pub cost: f64,
    pub outcome: Outcome,
    pub start: Start<'c>,
    pub warnings: Vec<String>,
}

impl<'a> Estimator<'a> {
    /// The quick estimator, for the choices of a plan and for station levels.
    pub fn rough(
        likelihood: &'a dyn Likelihood,
        data: &'a Data,
        points: &[Point],
        cancellation: &Cancellation,
    ) -> Self {
        Self {
            criterion: likelihood.bind(data),
            scales: Scales::new(points, &data.column(data.width - 1)),
            optimizer: Settings::local(cancellation).with_tolerance(ROUGH),
            is_steadied: true,
            has_noise: false,
            is_frame_open: false,
            is_named: false,
        }
    }

    pub fn estimate<'c>(&self, spec: &CovarianceSpec<'c>, start: &Start<'c>) -> Result<Estimate<'c>> {
        self.optimizer.cancellation.check()?;
        let (estimate, met_singular) = self.attempt(spec, start, 0.0);
        let is_exact = spec
            .nugget
            .zip(spec.error)
            .is_some_and(|(nugget, error)| nugget + error < JITTER * self.scales.variance);
        let estimate = if estimate.is_none() || (met_singular && is_exact) {
            self.attempt(spec, start, JITTER).0
        } else {
            estimate
        };
        estimate.ok_or_else(|| {
            Error::new("the covariance has no finite likelihood for these samples")
                .remedy("add a nugget, or check that the covariates do not determine the values")
        })
    }

    /// The fit with `jitter` added, and whether the search met a singular matrix.
    fn attempt<'c>(
        &self,
        spec: &CovarianceSpec<'c>,
        start: &Start<'c>,
        jitter: f64,
    ) -> (Option<Estimate<'c>>, bool) {
        let space = ParameterSpace::new(spec, self.scales, !self.has_noise, start);
        let objective = Objective { restricted: self.is_steadied, profiled: space.is_profiled };
        let decode = |x: &[f64]| {
            let mut covariance = space.decode(x);
            covariance.nugget += jitter * covariance.variance();
            covariance
        };
        let penalty = |covariance: &Covariance<'_>| {
            if self.is_steadied { penalty(covariance, spec, self.scales, self.is_frame_open) } else { 0.0 }
        };
        let assess = |x: &[f64]| {
            let covariance = decode(x);
            let assessment = (self.criterion)(&covariance, objective)?;
            Some(Tried {
                x: x.to_vec(),
                cost: assessment.cost + penalty(&covariance),
                covariance,
                assessment,
            })
        };
        let penalty = |x: &[f64]| penalty(&decode(x));
        let mut scoring = Scoring::new(&assess, &penalty);
        // Scoring takes long steps where the samples say little. Without a prior on every range, a weak term can be
        // sent so far that it never comes back.
        let is_scored =
            self.is_steadied && !self.is_named && spec.terms.iter().all(|term| !term.family.is_space_time());
        let outcome = if space.bounds.is_empty() {
            Outcome { x: Vec::new(), cost: 0.0, evaluations: 0, trace: Vec::new() }
        } else if is_scored {
            self.optimizer.minimize(&space.bounds, &mut scoring)
        } else {
            self.optimizer.minimize(&space.bounds, &mut |x: &[f64]| scoring.at(x))
        };
        let estimate = scoring.take(&outcome.x).map(|Tried { cost, mut covariance, mut assessment, .. }| {
            assessment.innovations = Vec::new();
            covariance.rescale(assessment.factor);
            let on_bound = |name| {
                let is_users = spec.terms.iter().any(|term| term.limits(name).or(term.limits("scale").filter(|_| name == "range")).is_some());
                let reason = if is_users { "the data would take it further" } else { "the data say little about it" };
                format!("the covariance's `{name}` stopped at its bound; {reason}")
            };
            let mut warnings: Vec<String> = space.on_bounds(&outcome.x).into_iter().map(on_bound).collect();
            if jitter > 0.0 {
                warnings.push(format!(
                    "the covariance is numerically singular, so a jitter of {jitter:e} of its sill was added as a nugget"
                ));
            }
            Estimate { spec: spec.clone(), covariance, assessment, cost, start: space.remember(&outcome.x), outcome, warnings }
        });
        (estimate, scoring.met_singular)
    }
}

/// The negative logarithm of a weak prior, against ranges far from the size of the area, strong anisotropy, and
/// a nugget of nothing. A few dozen samples outweigh it wherever they have something to say.
pub(super) fn penalty(
    covariance: &Covariance<'_>,
    spec: &CovarianceSpec,
    scales: Scales,
    is_frame_open: bool,
) -> f64 {
    let normal = |deviation: f64, sd: f64| 0.5 * (deviation / sd).powi(2);
    let mut penalty = 0.0;
    if spec.nugget.is_none() {
        penalty -= NUGGET_PULL * ln(covariance.nugget / covariance.variance());
    }
    for (number, structure) in covariance.structures().iter().enumerate() {
        let ratio = structure.anisotropy().ratio;
        if !structure.family.is_space_time() {
            penalty += normal(
                ln(structure.practical_range() * ratio.sqrt() / (TYPICAL_RANGE * scales.extent)),
                LN_RANGE_SD,
            );
        }
        if number == 0 || !spec.shares_anisotropy {
            let stretch = stretch_between(structure.anisotropy(), scales.frame);
            let mild = normal(stretch, MILD_LN_RATIO_SD);
            let strong = normal(stretch, STRONG_LN_RATIO_SD) + STRONG_RATIO_PRICE;
            penalty += if is_frame_open { strong - ln_1p(exp(strong - mild)) } else { mild };
        }
    }
    penalty
}
