//! A first look at samples without times: which way is near, and whether the field has a trend.
//!
//! This is settled once for all margins, on a cheap likelihood.

use rayon::prelude::*;
use sklar_core::Point;
use sklar_core::covariance::Anisotropy;
use sklar_core::special::ln;

use super::covariance::{Estimate, Estimator, STRONG_RATIO_PRICE};
use super::margin::{normal_scores, pilot_values};
use super::mean::{MeanForm, slopes};
use super::space::{Scales, Start};
use super::structure::{self, Families};
use super::{FitOptions, MeanTest, effects};
use crate::data::Samples;
use crate::error::Result;
use crate::geometry::search::{SearchRules, in_steps, leading_anisotropy};
use crate::likelihood;
use crate::likelihood::{Data, Likelihood, Objective, typical_variance};
use crate::model::Method;
use crate::model::mean::{Axis, Term};

/// A layout whose sides differ by more than this may have axes in different senses, as a section has.
const ELONGATED: f64 = 4.0;
/// What a frame of that shape has to gain in log-likelihood.
const FRAME_PRICE: f64 = 4.0;
/// An anisotropy beyond this ratio becomes the frame, so that no prior pulls it back.
const STRONG_RATIO: f64 = 0.2;
/// A trend is tested if it explains this share of the variance, and kept if its Bayes factor has this logarithm.
const STRONG_TREND: f64 = 0.2;
const TREND_EVIDENCE: f64 = 3.0;

pub(super) struct Survey<'c> {
    /// The anisotropy that a search starts from, and measures others against.
    pub frame: Anisotropy,
    /// The anisotropy by which a likelihood picks its neighbours.
    pub metric: Anisotropy,
    pub start: Start<'c>,
    pub mean: MeanForm,
    pub trend_test: Option<MeanTest>,
    /// The share of the variance that the covariates and the trend explain.
    pub explained: f64,
}

impl<'c> Survey<'c> {
    pub fn new(samples: &Samples, options: &FitOptions<'c>) -> Result<Self> {
        let named = options.covariance.as_ref();
        let mut survey = Self {
            frame: Anisotropy::NONE,
            metric: named.map_or(Anisotropy::NONE, |spec| leading_anisotropy(&spec.template())),
            start: Start::default(),
            mean: MeanForm::PLAIN.clone(),
            trend_test: None,
            explained: 0.0,
        };
        if samples.schema().time.is_some() {
            return Ok(survey);
        }
        if let Some(axes) = &options.space_time.trend {
            survey.mean.terms = slopes::demanded(samples, axes)?;
        }
        let is_turnable = named
            .is_none_or(|spec| spec.terms.iter().any(|term| term.ratio.and(term.vertical_ratio).is_none()));
        if options.likelihood.is_some() || !is_turnable {
            return Ok(survey);
        }
        let summary =
            options.learns_effects(samples).then(|| effects::summarised(samples, &normal_scores(samples)));
        let samples = summary.as_ref().unwrap_or(samples);
        let pilot = Pilot { samples, options, values: pilot_values(samples, options).0 };
        // Ranks, since two wild values in line would pass for a needle-thin anisotropy.
        let ranked = Pilot { samples, options, values: normal_scores(samples) };
        let (frame, found) = ranked.find_anisotropy(&ranked.data(&survey.mean))?;
        survey.frame = frame;
        survey.metric = in_steps(found);
        survey.start = Start::at(found, survey.frame);
        let is_open = named.is_none() && options.mean.is_none() && options.space_time.trend.is_none();
        if is_open && options.method != Method::Kriging {
            pilot.test_trend(&mut survey)?;
        }
        survey.explained = 1.0 - pilot.variance_left(&survey.mean) / typical_variance(&pilot.values);
        Ok(survey)
    }
}

/// Isotropy and, where the layout is elongated, the anisotropies that have its shape.
fn frames(samples: &Samples) -> Vec<Anisotropy> {
    let (points, count) = (samples.points(), samples.len() as f64);
    let mean =
        |of: &dyn Fn(Point) -> f64| points.iter().map(|&point| of(point - points[0])).sum::<f64>() / count;
    let (x, y, z) = (mean(&|lag| lag.x), mean(&|lag| lag.y), mean(&|lag| lag.z));
    let [east, north, both, up] = [
        mean(&|lag| (lag.x - x).powi(2)),
        mean(&|lag| (lag.y - y).powi(2)),
        mean(&|lag| (lag.x - x) * (lag.y - y)),
        mean(&|lag| (lag.z - z).powi(2)),
    ];
    let major = 0.5 * (east + north) + libm::hypot(0.5 * (north - east), both);
    let is_telling = |ratio: &f64| (ln(ELONGATED)..ln(1e6)).contains(&ln(*ratio).abs());
    let ratio = Some((east * north - both * both).sqrt() / major).filter(is_telling);
    let vertical =
        Some((up / major).sqrt()).filter(|ratio| is_telling(ratio) && samples.schema().dimensions() == 3);

    let mut frames = vec![Anisotropy::NONE];
    let azimuth = 0.5 * libm::atan2(2.0 * both, north - east).to_degrees();
    frames.extend(ratio.map(|ratio| Anisotropy { azimuth, ratio, ..Anisotropy::NONE }));
    if let Some(vertical_ratio) = vertical {
        frames.extend(frames.clone().into_iter().map(|flat| Anisotropy { vertical_ratio, ..flat }));
    }
    frames.into_iter().map(in_steps).collect()
}

/// What the covariance of `estimate` costs under another `likelihood` or other `data`, with its prior.
fn cost_under(likelihood: &dyn Likelihood, data: &Data, estimate: &Estimate<'_>) -> f64 {
    let assessment =
        likelihood.bind(data)(&estimate.covariance, Objective { restricted: true, profiled: true });
    assessment.map_or(f64::INFINITY, |own| own.cost + estimate.cost - estimate.assessment.cost)
}

/// The samples on one latent scale.
struct Pilot<'a, 'c> {
    samples: &'a Samples,
    options: &'a FitOptions<'c>,
    values: Vec<f64>,
}

impl<'a, 'c> Pilot<'a, 'c> {
    fn data(&self, mean: &MeanForm) -> Data {
        mean.regression(self.samples, None, &self.values, Vec::new(), None).data
    }

    fn variance_left(&self, mean: &MeanForm) -> f64 {
        self.data(mean).residuals().1.iter().map(|residual| residual * residual).sum::<f64>()
            / self.values.len() as f64
    }

    fn likelihood(&self, anisotropy: Anisotropy) -> Result<Box<dyn Likelihood + 'a>> {
        Ok(likelihood::cheap(self.samples.sites(), &SearchRules { anisotropy, ..SearchRules::nearest(1) })?.0)
    }

    fn estimator<'d>(
        &self,
        likelihood: &'d dyn Likelihood,
        data: &'d Data,
        frame: Anisotropy,
    ) -> Estimator<'d> {
        let rough =
            Estimator::rough(likelihood, data, self.samples.points(), &self.options.progress.cancellation);
        Estimator { scales: Scales::in_frame(self.samples.points(), &self.values, frame), ..rough }
    }

    /// The frame, and a first estimate of the anisotropy.
    fn find_anisotropy(&self, data: &Data) -> Result<(Anisotropy, Anisotropy)> {
        let dimensions = self.samples.schema().dimensions();
        let (layout, found) = self.likeliest(&frames(self.samples), FRAME_PRICE, data, |estimator| {
            Estimator { is_frame_open: true, ..estimator }
                .estimate(&structure::directed(dimensions), &Start::default())
        })?;
        let round = Anisotropy { azimuth: 0.0, ratio: 1.0, ..layout };
        let frame_for = |found: Anisotropy| {
            let Anisotropy { azimuth, ratio, .. } =
                if found.ratio < STRONG_RATIO { in_steps(found) } else { round };
            Anisotropy { azimuth, ratio, ..layout }
        };
        if found.ratio >= STRONG_RATIO {
            return Ok((round, found));
        }
        // To a rough covariance, a smooth field seems stretched along any survey lines. So all families get a say.
        let (_, found) =
            self.likeliest(&[round, frame_for(found)], STRONG_RATIO_PRICE, data, |estimator| {
                structure::choose(
                    &estimator,
                    dimensions,
                    self.options.catalog,
                    Families::All,
                    &Start::default(),
                )
            })?;
        Ok((frame_for(found), found))
    }

    /// That of `frames` in which `fit` finds the likeliest covariance, and its anisotropy. All but the first pay `price`.
    fn likeliest(
        &self,
        frames: &[Anisotropy],
        price: f64,
        data: &Data,
        fit: impl Fn(Estimator<'_>) -> Result<Estimate<'c>>,
    ) -> Result<(Anisotropy, Anisotropy)> {
        let attempt = |&frame: &Anisotropy| {
            let likelihood = self.likelihood(frame)?;
            let estimate = fit(self.estimator(&*likelihood, data, frame))?;
            Ok((frame, estimate, likelihood))
        };
        let tried = super::survivors(frames.iter().map(attempt).collect())?;
        // Each likelihood has its own neighbours and terms, so every covariance is judged by all of them.
        let cost = |(frame, estimate, _): &(Anisotropy, Estimate<'_>, _)| {
            let total: f64 =
                tried.iter().map(|(.., likelihood)| cost_under(&**likelihood, data, estimate)).sum();
            total / tried.len() as f64 + if *frame == frames[0] { 0.0 } else { price }
        };
        let (frame, estimate, _) =
            tried.iter().min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or(&tried[0]);
        Ok((*frame, leading_anisotropy(&estimate.covariance)))
    }

    /// Gives the survey's mean a plane, if the samples are much likelier with it than with any covariance alone.
    fn test_trend(&self, survey: &mut Survey<'c>) -> Result<()> {
        let (samples, plain) = (self.samples, self.variance_left(&survey.mean));
        let with = |terms: Vec<Term>| MeanForm { terms, has_levels: false };
        let is_strong =
            |terms: &Vec<Term>| self.variance_left(&with(terms.clone())) < (1.0 - STRONG_TREND) * plain;
        let groups = [&[Axis::X, Axis::Y][..], &[Axis::Z]].map(|axes| slopes::possible(samples, axes));
        let sloping = with(groups.into_iter().filter(is_strong).flatten().collect());
        if sloping.terms.is_empty()
            || samples.len() < 4 * (2 + sloping.terms.len() + samples.covariates(0).len())
        {
            return Ok(());
        }
        let likelihood = self.likelihood(survey.metric)?;
        let data = [&survey.mean, &sloping].map(|mean| self.data(mean));
        let fit = |data: &Data| {
            let (estimator, dimensions) =
                (self.estimator(&*likelihood, data, survey.frame), samples.schema().dimensions());
            structure::choose(&estimator, dimensions, self.options.catalog, Families::All, &survey.start)
        };
        let found: Vec<Estimate> = data.par_iter().flat_map(fit).collect();
        // Each mean may take either covariance, lest a search that stopped early pass for evidence.
        let [without, with] = data.map(|data| {
            found.iter().map(|own| cost_under(&*likelihood, &data, own)).fold(f64::INFINITY, f64::min)
        });
        // The restricted likelihood has a flat prior on each slope. A proper one lets it explain all the variance.
        let width = |term: &Term| {
            let along: Vec<f64> = samples.points().iter().map(|&point| term.at(point)).collect();
            0.5 * (ln(std::f64::consts::TAU * plain / typical_variance(&along)) + 1.0)
        };
        let gain = without - with - sloping.terms.iter().map(width).sum::<f64>();
        let names: Vec<String> = sloping.terms.iter().map(|term| term.name()).collect();
        survey.trend_test = Some(MeanTest { part: names.join(", "), gain, needed: TREND_EVIDENCE });
        if gain > TREND_EVIDENCE {
            survey.mean = sloping;
        }
        Ok(())
    }
}
