//! The terms that a space-time mean may have, and the test of whether they help.

use sklar_core::covariance::Covariance;
use sklar_core::special::ln;

use crate::data::Samples;
use crate::error::{Error, Result};
use crate::fit::mean::slopes;
use crate::fit::{FitOptions, MeanTest};
use crate::geometry::record::Record;
use crate::geometry::sweep::extent;
use crate::likelihood::{Data, Likelihood, Objective};
use crate::model::mean::{Axis, Term};
use crate::phrase;

const HARMONICS: usize = 3;
const DAYS_PER_YEAR: f64 = 365.2425;

/// Terms that come or go together.
pub(super) struct Candidate {
    pub terms: Vec<Term>,
    /// Whether the user has asked for them.
    pub is_fixed: bool,
}

pub(super) fn terms_of<'a>(candidates: impl IntoIterator<Item = &'a Candidate>) -> Vec<Term> {
    candidates.into_iter().flat_map(|candidate| &candidate.terms).copied().collect()
}

/// The terms that `options` ask for and, if the mean `is_open`, those that the samples could show.
pub(super) fn candidates(
    samples: &Samples,
    record: &Record,
    options: &FitOptions,
    is_open: bool,
) -> Result<Vec<Candidate>> {
    let span = |axis: Axis| extent(samples.points().iter().map(|&point| axis.of(point)));
    let possible = |axes: &[Axis]| Candidate { terms: slopes::possible(samples, axes), is_fixed: false };
    let mut candidates = match &options.space_time.trend {
        Some(axes) => {
            let fixed = |term| Candidate { terms: vec![term], is_fixed: true };
            slopes::demanded(samples, axes)?.into_iter().map(fixed).collect()
        }
        None if is_open => vec![possible(&[Axis::X, Axis::Y]), possible(&[Axis::Z]), possible(&[Axis::T])],
        None => Vec::new(),
    };

    let (seasons, period) = (options.space_time.seasons, options.space_time.period);
    let year = samples.schema().time.as_ref().and_then(|axis| axis.year());
    let waves = |period: f64, harmonics: usize, is_fixed: bool| {
        let wave =
            move |period| Candidate { terms: vec![Term::Cosine { period }, Term::Sine { period }], is_fixed };
        (1..=harmonics)
            .map(move |harmonic| period / harmonic as f64)
            .map(move |period| (period, wave(period)))
    };
    match (seasons.or(period.filter(|_| !is_open).map(|_| 1)), period.or(year)) {
        (Some(harmonics), Some(period)) => {
            candidates.extend(waves(period, harmonics, true).map(|wave| wave.1));
        }
        (Some(1..), None) => {
            let error = Error::usage(phrase!([seasons], " needs a period, and the times have no unit"));
            return Err(error.remedy(phrase!("give ", [period], " or ", [time_unit])));
        }
        (None, Some(first)) if is_open => {
            let day = year.filter(|_| period.is_none()).map(|year| year / DAYS_PER_YEAR);
            let [start, end] = span(Axis::T);
            // Less than two turns of a wave cannot be told from weather, nor two samples per turn from noise.
            let repeated = [first]
                .into_iter()
                .chain(day)
                .filter(|period| end - start + record.usual_step >= 1.99 * period);
            let resolved = repeated.flat_map(|period| waves(period, HARMONICS, false));
            candidates
                .extend(resolved.filter(|(period, _)| *period > 2.0 * record.usual_step).map(|wave| wave.1));
        }
        _ => {}
    }
    candidates.retain(|candidate| !candidate.terms.is_empty());
    Ok(candidates)
}

/// Tests terms against a fixed covariance.
pub(super) struct Test<'a> {
    pub likelihood: &'a dyn Likelihood,
    pub covariance: &'a Covariance<'a>,
    /// How many samples the likelihood sums over.
    pub count: usize,
}

impl Test<'_> {
    /// The terms that are fixed or that lower the Bayesian information criterion, given all the others. `rows`
    /// gets the verdict on each that was tested.
    pub fn select(
        &self,
        candidates: &[&Candidate],
        data: impl Fn(&[Term]) -> Data,
        rows: &mut Vec<MeanTest>,
    ) -> Vec<Term> {
        let all = terms_of(candidates.iter().copied());
        let with_all = self.cost(&data(&all));
        let mut passes = |name: String, rival: &Data, price: f64| {
            let gain = self.cost(rival) - with_all;
            rows.push(MeanTest { part: name, gain, needed: price });
            gain > price
        };
        let mut helps = |candidate: &Candidate| {
            let others = terms_of(candidates.iter().copied().filter(|other| other.terms != candidate.terms));
            let names: Vec<String> = candidate.terms.iter().map(|term| term.name()).collect();
            let price = 0.5 * candidate.terms.len() as f64 * ln(self.count as f64);
            if !passes(names.join(", "), &data(&others), price) {
                return false;
            }
            let [slope @ Term::Slope { axis: Axis::T, .. }] = candidate.terms[..] else { return true };
            // Forecasts carry a trend in time onward, so it must also beat one that ended halfway.
            let mut ended = data(&[&others[..], &[slope]].concat());
            for row in ended.rows.chunks_exact_mut(ended.width) {
                row[ended.width - 2] = row[ended.width - 2].min(0.0);
            }
            passes("t, going on past halfway".to_owned(), &ended, 0.0)
        };
        terms_of(candidates.iter().copied().filter(|candidate| candidate.is_fixed || helps(candidate)))
    }

    /// NaN if there are too few samples for so many regressors.
    fn cost(&self, data: &Data) -> f64 {
        let objective = Objective { restricted: false, profiled: true };
        let assessment = self.likelihood.bind(data)(self.covariance, objective);
        assessment.filter(|_| self.count >= 3 * data.width).map_or(f64::NAN, |assessment| assessment.cost)
    }
}
