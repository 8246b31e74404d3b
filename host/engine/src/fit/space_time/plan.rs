//! Choosing the form of a space-time model: station levels, then the covariance, then trend and seasons.

use rayon::prelude::*;
use sklar_core::covariance::families::SpaceTime;
use sklar_core::covariance::{Covariance, CovarianceFamily};
use sklar_core::special::ln;

use super::candidates::{Candidate, Test, candidates, terms_of};
use super::distance_per_time;
use crate::data::Samples;
use crate::error::{Error, Result, Warnings};
use crate::fit::covariance::{Estimate, Estimator, ROUGH};
use crate::fit::field::Stage;
use crate::fit::margin::pilot_values;
use crate::fit::mean::{LevelField, MeanForm, Regression, with_terms};
use crate::fit::space::Start;
use crate::fit::{CovarianceTrial, FitOptions, MeanTest, SpaceTimeRecord};
use crate::geometry::record::Record;
use crate::geometry::search::SearchRules;
use crate::likelihood::{Data, Likelihood};
use crate::model::mean::Term;
use crate::model::spec::covariance::{CovarianceSpec, TermSpec};

use crate::optimize::Settings;
use crate::{likelihood, phrase};

/// Station levels are tried if the stations have at least this many samples on average.
const SAMPLES_PER_LEVEL: usize = 8;

/// What is chosen once, for all margins.
pub(crate) struct Plan<'c> {
    /// For the likelihood's neighbours. It is 0 without time.
    pub distance_per_time: f64,
    pub form: Option<Form<'c>>,
}

pub(crate) struct Form<'c> {
    pub record: Record,
    pub mean: MeanForm,
    covariance: CovarianceSpec<'c>,
    start: Start<'c>,
    /// What was tried, and why it was kept or not.
    pub choices: SpaceTimeRecord,
    pub warnings: Warnings,
}

impl<'c> Form<'c> {
    /// Fits the covariance of this form.
    pub fn estimate(
        &self,
        mut estimator: Estimator<'_>,
        options: &FitOptions,
        stage: Stage,
        start: &Start<'c>,
    ) -> Result<Estimate<'c>> {
        if stage == Stage::Draft {
            estimator.optimizer =
                Settings::local(&options.progress.cancellation).with_tolerance(100.0 * ROUGH);
        } else if is_left_to_us(options) {
            estimator.optimizer = estimator.optimizer.with_tolerance(ROUGH);
        }
        estimator.estimate(&self.covariance, &start.or(&self.start))
    }
}

/// Whether the user has named neither a covariance nor a way to fit one, and so wants a good model soon rather
/// than an exact maximum.
fn is_left_to_us(options: &FitOptions) -> bool {
    options.covariance.is_none() && options.likelihood.is_none() && options.optimizer.is_local()
}

impl<'c> Plan<'c> {
    pub fn new(samples: &Samples, options: &FitOptions<'c>) -> Result<Self> {
        let Some(axis) = &samples.schema().time else {
            return Ok(Self { distance_per_time: 0.0, form: None });
        };
        let (record, mut warnings) = (Record::new(samples.points()), Warnings::default());
        let [first, last] = [0, samples.len() - 1].map(|sample| samples.points()[sample].t);
        if first == last {
            let error = Error::new(format!("all samples are of one time, {}", axis.format(first)));
            return Err(error.in_file(samples.source()).remedy(phrase!("leave out ", [time])));
        }
        if options.space_time.station_levels == Some(true)
            && !(2..=samples.len() / 2).contains(&record.stations.len())
        {
            let error = Error::new("station levels need several stations, each with several samples");
            return Err(error.in_file(samples.source()).remedy(phrase!("leave out ", [station_levels])));
        }
        let mut choices = SpaceTimeRecord {
            stations: record.stations.len(),
            first: axis.format(first),
            last: axis.format(last),
            covariances: Vec::new(),
            mean_tests: Vec::new(),
            has_station_levels: false,
        };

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
                    warnings.add("st2 is a valid covariance in two dimensions, and may not be one in three");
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
                let (mut spec, found) = pilot.choose(&mut mean, &candidates, is_open, &mut choices)?;
                if is_left_to_us(options) {
                    hold_shapes(&mut spec, &found.covariance);
                }
                (spec, found.start, found.covariance)
            }
        };
        choices.has_station_levels = mean.has_levels;
        let distance_per_time = distance_per_time(samples, Some(&guess));
        Ok(Self {
            distance_per_time,
            form: Some(Form { record, mean, covariance, start, choices, warnings }),
        })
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
struct Pilot<'a, 'c> {
    samples: &'a Samples,
    options: &'a FitOptions<'c>,
    record: &'a Record,
    values: Vec<f64>,
    known_mean: Option<f64>,
    likelihood: Box<dyn Likelihood + 'a>,
    /// How many samples the likelihood sums over.
    count: usize,
}

impl<'a, 'c> Pilot<'a, 'c> {
    fn new(samples: &'a Samples, options: &'a FitOptions<'c>, record: &'a Record) -> Result<Self> {
        let (values, known_mean) = pilot_values(samples, options);
        let (likelihood, count) = Self::likelihood(samples, None)?;
        Ok(Self { samples, options, record, values, known_mean, likelihood, count })
    }

    fn likelihood(
        samples: &'a Samples,
        guess: Option<&Covariance<'_>>,
    ) -> Result<(Box<dyn Likelihood + 'a>, usize)> {
        let metric =
            SearchRules { distance_per_time: distance_per_time(samples, guess), ..SearchRules::nearest(1) };
        likelihood::cheap(samples.sites(), &metric)
    }

    fn regression(&self, mean: &MeanForm) -> Regression<'a> {
        mean.regression(self.samples, Some(self.record), &self.values, Vec::new(), self.known_mean)
    }

    fn estimator<'d>(&'d self, data: &'d Data) -> Estimator<'d> {
        Estimator::rough(&*self.likelihood, data, self.samples.points(), &self.options.progress.cancellation)
    }

    fn estimate(
        &self,
        mean: &MeanForm,
        spec: &CovarianceSpec<'c>,
        start: &Start<'c>,
    ) -> Result<Estimate<'c>> {
        let data = self.regression(mean).data;
        self.estimator(&data).estimate(spec, start)
    }

    /// Settles `mean`, and returns the covariance that goes with it.
    fn choose(
        &mut self,
        mean: &mut MeanForm,
        candidates: &[Candidate],
        is_open: bool,
        choices: &mut SpaceTimeRecord,
    ) -> Result<(CovarianceSpec<'c>, Estimate<'c>)> {
        let first = self.choose_levels(mean, is_open, &mut choices.mean_tests)?;
        (self.likelihood, self.count) = Self::likelihood(self.samples, Some(&first.covariance))?;
        let (spec, mut found) = self.choose_covariance(mean, &first.start, choices)?;
        let terms =
            self.choose_terms(mean.has_levels, candidates, &found.covariance, &mut choices.mean_tests)?;
        let has_grown = terms.iter().any(|term| !mean.terms.contains(term));
        mean.terms = terms;
        if has_grown {
            found = self.estimate(mean, &spec, &found.start)?;
        }

        Ok((spec, found))
    }

    /// Gives `mean` station levels if they lower the Bayesian information criterion of a separable model, and
    /// returns that model.
    fn choose_levels(
        &self,
        mean: &mut MeanForm,
        is_open: bool,
        rows: &mut Vec<MeanTest>,
    ) -> Result<Estimate<'c>> {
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
                rows.push(MeanTest { part: "station levels".to_owned(), gain, needed: price });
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
        rows: &mut Vec<MeanTest>,
    ) -> Result<Vec<Term>> {
        let bare = self.regression(&MeanForm { terms: Vec::new(), has_levels });
        let (of_levels, of_samples): (Vec<_>, Vec<_>) =
            candidates.iter().partition(|candidate| has_levels && candidate.terms[0].is_spatial());
        let mut terms = Vec::new();
        if let Some((stations, levels)) = &bare.levels {
            let field = LevelField::new(stations, levels, &self.options.progress.cancellation)?;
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
        start: &Start<'c>,
        choices: &mut SpaceTimeRecord,
    ) -> Result<(CovarianceSpec<'c>, Estimate<'c>)> {
        let data = self.regression(mean).data;
        let estimator = self.estimator(&data);
        let is_solid = self.samples.schema().dimensions() == 3;
        let families = self.options.catalog.covariances().filter(|family| family.is_space_time());
        let specs: Vec<_> = families
            .filter(|&family| !(is_solid && is_planar(family)))
            .map(|family| CovarianceSpec::nugget_and([TermSpec::free(family)]))
            .collect();
        let task = self.options.progress.task("choosing a covariance", specs.len() + 1);
        let attempt = |spec: CovarianceSpec<'c>, start: &Start<'c>| {
            let estimate = estimator.estimate(&spec, start);
            task.advance(1);
            Ok((spec, estimate?))
        };
        let mut tried =
            crate::fit::survivors(specs.into_par_iter().map(|spec| attempt(spec, start)).collect())?;
        let aic = |(_, estimate): &(CovarianceSpec<'c>, Estimate<'c>)| {
            2.0 * (estimate.cost + estimate.outcome.x.len() as f64)
        };
        tried.sort_by(|a, b| aic(a).total_cmp(&aic(b)));
        let mut nested = tried[0].0.clone();
        nested.terms.push(TermSpec::free(&SpaceTime::St1));
        tried.extend(attempt(nested, &tried[0].1.start.with_local_term()));
        tried.sort_by(|a, b| aic(a).total_cmp(&aic(b)));

        let line = |candidate: &(CovarianceSpec<'c>, Estimate<'c>)| {
            let names: Vec<&str> = candidate.0.terms.iter().map(|term| term.family.name()).collect();
            CovarianceTrial {
                model: names.join("+"),
                parameters: candidate.1.outcome.x.len() + 1,
                aic_above_best: aic(candidate) - aic(&tried[0]),
            }
        };
        choices.covariances = tried.iter().map(line).collect();
        Ok(tried.swap_remove(0))
    }
}
