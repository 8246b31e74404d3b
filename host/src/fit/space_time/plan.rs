//! Choosing the form of a space-time model: station levels, then the covariance, then trend and seasons.

use rayon::prelude::*;
use serde_json::Value;
use sklar_core::covariance::families::SpaceTime;
use sklar_core::covariance::{Covariance, CovarianceFamily};
use sklar_core::special::ln;

use super::baseline::Term;
use super::candidates::{Candidate, Test, candidates, terms_of};
use super::levels::LevelField;
use super::mean::{MeanForm, Regression, with_terms};
use super::{distance_per_time, is_left_to_us, rough_estimator};
use crate::data::Samples;
use crate::error::{Error, Result};
use crate::fit::covariance::Estimate;
use crate::fit::likelihood::{self, Likelihood};
use crate::fit::margin::Marginal;
use crate::fit::space::Start;
use crate::fit::{FitOptions, MarginKind, Method};
use crate::model::latents;
use crate::search::Search;
use crate::spacetime::record::Record;
use crate::spec::covariance::{CovarianceSpec, TermSpec};
use crate::summary::{Summary, SummaryTable, row};

/// Station levels are tried if the stations have at least this many samples on average.
const SAMPLES_PER_LEVEL: usize = 8;

/// What is chosen once, for all margins.
pub(crate) struct Plan {
    /// For the likelihood's neighbours. It is 0 without time.
    pub distance_per_time: f64,
    pub(super) form: Option<Form>,
}

pub(super) struct Form {
    pub record: Record,
    pub mean: MeanForm,
    pub covariance: CovarianceSpec,
    pub start: Start,
    /// What was tried, and why it was kept or not.
    pub summary: Summary,
}

impl Plan {
    pub fn new(samples: &Samples, options: &FitOptions) -> Result<Self> {
        let Some(axis) = &samples.schema().time else {
            return Ok(Self { distance_per_time: 0.0, form: None });
        };
        let (record, mut summary) = (Record::new(samples.points()), Summary::default());
        let [first, last] = [0, samples.len() - 1].map(|sample| samples.points()[sample].t);
        if first == last {
            let error = Error::new(format!("all samples are of one time, {}", axis.format(first)));
            return Err(error.in_file(samples.source()).remedy("leave out --time"));
        }
        if options.space_time.station_levels == Some(true)
            && !(2..=samples.len() / 2).contains(&record.stations.len())
        {
            let error = Error::new("station levels need several stations, each with several samples");
            return Err(error.in_file(samples.source()).remedy("leave out --station-levels"));
        }
        summary.fact("stations", record.stations.len());
        summary.fact("record", format!("{} to {}", axis.format(first), axis.format(last)));

        let is_open = options.covariance.is_none() && options.mean.is_none();
        let candidates = candidates(samples, &record, options, is_open)?;
        let mut mean = MeanForm {
            // The covariance is first fitted without a trend, or a slow swing would pass for one.
            terms: terms_of(
                candidates.iter().filter(|c| c.is_fixed || !matches!(c.terms[0], Term::Slope { .. })),
            ),
            has_levels: options.space_time.station_levels == Some(true),
        };
        let (covariance, start, guess) = match &options.covariance {
            Some(spec) => {
                if samples.schema().dimensions() == 3 && spec.terms.iter().any(|term| is_planar(term.family))
                {
                    summary.warn("st2 is a valid covariance in two dimensions, and may not be one in three");
                }
                match spec.held() {
                    Some(held) => (spec.clone(), Start::default(), held),
                    None => {
                        let found = Pilot::new(samples, options, &record)?.estimate(
                            &mean,
                            spec,
                            &Start::default(),
                        )?;
                        (spec.clone(), found.start, found.covariance)
                    }
                }
            }
            None => {
                let mut pilot = Pilot::new(samples, options, &record)?;
                let (mut spec, found) = pilot.choose(&mut mean, &candidates, is_open, &mut summary)?;
                if is_left_to_us(options) {
                    hold_shapes(&mut spec, &found.covariance);
                }
                (spec, found.start, found.covariance)
            }
        };
        summary.fact("station_levels", mean.has_levels);
        let distance_per_time = distance_per_time(samples, Some(&guess));
        Ok(Self { distance_per_time, form: Some(Form { record, mean, covariance, start, summary }) })
    }
}

/// Holds the exponents of built-in terms as they are in `found`. They hardly change with the margin, and
/// would triple the cost of each one's fit.
fn hold_shapes(spec: &mut CovarianceSpec, found: &Covariance<'_>) {
    for (term, structure) in spec.terms.iter_mut().zip(found.structures()) {
        if SpaceTime::ALL.iter().any(|family| family.name() == term.family.name()) {
            let shapes = term.parameters.iter_mut().zip(structure.parameters.iter()).skip(2);
            shapes.for_each(|(setting, &value)| *setting = Some(value));
        }
    }
}

fn is_planar(family: &dyn CovarianceFamily) -> bool {
    family.name() == SpaceTime::St2.name()
}

/// The samples on one latent scale, with a cheap likelihood.
struct Pilot<'a> {
    samples: &'a Samples,
    options: &'a FitOptions,
    record: &'a Record,
    values: Vec<f64>,
    likelihood: Box<dyn Likelihood + 'a>,
    /// How many samples the likelihood sums over.
    count: usize,
}

impl<'a> Pilot<'a> {
    fn new(samples: &'a Samples, options: &'a FitOptions, record: &'a Record) -> Result<Self> {
        let marginal = Marginal::new(samples, None);
        let kind = options.margin.unwrap_or(MarginKind::BoxCox);
        let margin =
            (options.method != Method::Kriging && !marginal.is_binary()).then(|| marginal.fit(kind).ok());
        let values = latents(samples, &margin.flatten().unwrap_or_else(|| marginal.identity()), &[]).0;
        let (likelihood, count) = Self::likelihood(samples, None)?;
        Ok(Self { samples, options, record, values, likelihood, count })
    }

    fn likelihood(
        samples: &'a Samples,
        guess: Option<&Covariance<'_>>,
    ) -> Result<(Box<dyn Likelihood + 'a>, usize)> {
        let metric = Search { distance_per_time: distance_per_time(samples, guess), ..Search::nearest(1) };
        likelihood::cheap(samples.points(), &metric)
    }

    fn regression(&self, mean: &MeanForm) -> Regression<'a> {
        mean.regression(self.samples, self.record, &self.values, Vec::new(), self.options.mean)
    }

    fn estimate(&self, mean: &MeanForm, spec: &CovarianceSpec, start: &Start) -> Result<Estimate> {
        let data = self.regression(mean).data;
        rough_estimator(&*self.likelihood, &data, self.samples.points()).estimate(spec, start)
    }

    /// Settles `mean`, and returns the covariance that goes with it.
    fn choose(
        &mut self,
        mean: &mut MeanForm,
        candidates: &[Candidate],
        is_open: bool,
        summary: &mut Summary,
    ) -> Result<(CovarianceSpec, Estimate)> {
        let mut rows = Vec::new();
        let first = self.choose_levels(mean, is_open, &mut rows)?;
        (self.likelihood, self.count) = Self::likelihood(self.samples, Some(&first.covariance))?;
        let (spec, mut found) = self.choose_covariance(mean, &first.start, summary)?;
        let terms = self.choose_terms(mean.has_levels, candidates, &found.covariance, &mut rows)?;
        let has_grown = terms.iter().any(|term| !mean.terms.contains(term));
        mean.terms = terms;
        if has_grown {
            found = self.estimate(mean, &spec, &found.start)?;
        }
        if !rows.is_empty() {
            let (title, columns) =
                ("Parts of the mean, by gain in log-likelihood", ["part", "gain", "needed", "used"]);
            summary.table("mean_tests", SummaryTable::new(title, &columns, rows));
        }
        Ok((spec, found))
    }

    /// Gives `mean` station levels if they lower the Bayesian information criterion of a separable model, and
    /// returns that model.
    fn choose_levels(
        &self,
        mean: &mut MeanForm,
        is_open: bool,
        rows: &mut Vec<Vec<Value>>,
    ) -> Result<Estimate> {
        let (spec, stations) =
            (CovarianceSpec::nugget_and([TermSpec::free(&SpaceTime::St1)]), self.record.stations.len());
        let mut found = self.estimate(mean, &spec, &Start::default())?;
        let may_level = is_open && self.options.space_time.station_levels.is_none();
        if may_level && (2..=self.samples.len() / SAMPLES_PER_LEVEL).contains(&stations) {
            // With a trend in space, the two fits would restrict their likelihoods differently.
            let terms = mean.terms.iter().copied().filter(|term| !term.is_spatial()).collect();
            let plain = MeanForm { terms, has_levels: false };
            let without = if plain.terms == mean.terms {
                found.cost
            } else {
                self.estimate(&plain, &spec, &found.start)?.cost
            };
            // Levels that explain everything have no likelihood, and nothing to add either.
            if let Ok(with) = self.estimate(&MeanForm { has_levels: true, ..plain }, &spec, &Start::default())
            {
                let each = self.samples.len() as f64 / stations as f64;
                let (gain, price) = (without - with.cost, 0.5 * (1.0 + ln(each)) * self.count as f64 / each);
                rows.push(row!["station levels", gain, price, gain > price]);
                if gain > price {
                    (mean.has_levels, found) = (true, with);
                }
            }
        }
        Ok(found)
    }

    fn choose_terms(
        &self,
        has_levels: bool,
        candidates: &[Candidate],
        covariance: &Covariance<'_>,
        rows: &mut Vec<Vec<Value>>,
    ) -> Result<Vec<Term>> {
        let bare = self.regression(&MeanForm { terms: Vec::new(), has_levels });
        let (of_levels, of_samples): (Vec<_>, Vec<_>) =
            candidates.iter().partition(|candidate| has_levels && candidate.terms[0].is_spatial());
        let mut terms = Vec::new();
        if let Some(levels) = &bare.levels {
            let field = LevelField::new(&self.record.stations, levels)?;
            let covariance = &field.estimate(&[])?.covariance;
            let test = Test { likelihood: &*field.likelihood, covariance, count: levels.len() };
            terms = test.select(&of_levels, |terms| field.data(terms), rows);
        }
        let test = Test { likelihood: &*self.likelihood, covariance, count: self.count };
        terms.extend(test.select(
            &of_samples,
            |terms| with_terms(&bare.data, terms, self.samples.points()),
            rows,
        ));
        Ok(terms)
    }

    /// The family of least AIC, with a second term for what is particular to each station if that lowers it.
    fn choose_covariance(
        &self,
        mean: &MeanForm,
        start: &Start,
        summary: &mut Summary,
    ) -> Result<(CovarianceSpec, Estimate)> {
        let data = self.regression(mean).data;
        let estimator = rough_estimator(&*self.likelihood, &data, self.samples.points());
        let is_solid = self.samples.schema().dimensions() == 3;
        let families = self.options.catalog.covariances().filter(|family| family.is_space_time());
        let specs: Vec<_> = families
            .filter(|&family| !(is_solid && is_planar(family)))
            .map(|family| CovarianceSpec::nugget_and([TermSpec::free(family)]))
            .collect();
        let task = self.options.progress.task("choosing a covariance", specs.len() + 1);
        let attempt = |spec: CovarianceSpec, start: &Start| {
            let estimate = estimator.estimate(&spec, start);
            task.advance(1);
            Ok((spec, estimate?))
        };
        let mut tried =
            crate::fit::survivors(specs.into_par_iter().map(|spec| attempt(spec, start)).collect())?;
        let aic = |(_, estimate): &(CovarianceSpec, Estimate)| {
            2.0 * (estimate.cost + estimate.outcome.x.len() as f64)
        };
        tried.sort_by(|a, b| aic(a).total_cmp(&aic(b)));
        let mut nested = tried[0].0.clone();
        nested.terms.push(TermSpec::free(&SpaceTime::St1));
        tried.extend(attempt(nested, &tried[0].1.start.with_local_term()));
        tried.sort_by(|a, b| aic(a).total_cmp(&aic(b)));

        let line = |candidate: &(CovarianceSpec, Estimate)| {
            let names: Vec<&str> = candidate.0.terms.iter().map(|term| term.family.name()).collect();
            row![names.join("+"), candidate.1.outcome.x.len() + 1, aic(candidate) - aic(&tried[0])]
        };
        let columns = ["model", "parameters", "aic_above_best"];
        summary.table(
            "models",
            SummaryTable::new("Covariance models, each with a nugget", &columns, tried.iter().map(line)),
        );
        Ok(tried.swap_remove(0))
    }
}
