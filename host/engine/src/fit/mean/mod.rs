//! Estimating a mean of a given form.
//!
//! Station levels are estimated first and taken out. Terms in space are then fitted to the levels, and terms in
//! time, with the covariates, to what is left. Without levels all terms are fitted together.

mod levels;
pub(super) mod slopes;

use std::sync::Arc;

use sklar_core::Point;
use sklar_core::special::normal_cdf;

pub(super) use self::levels::LevelField;
pub(crate) use self::levels::rough_covariance;
use self::levels::station_effects;
use super::{Coefficient, LevelCovariance, MeanRecord};
use crate::context::Cancellation;
use crate::data::Samples;
use crate::error::{Error, Result, Warning, Warnings};
use crate::geometry::record::Record;
use crate::likelihood::{Assessment, Data};
use crate::model::mean::effects::{Basis, Features};
use crate::model::mean::{Baseline, Effects, FittedTerm, Levels, Mean, Term, Trend};

/// What a mean consists of, besides a constant and the covariates.
#[derive(Clone, Debug)]
pub(super) struct MeanForm {
    pub terms: Vec<Term>,
    pub has_levels: bool,
}

/// The features of learnt effects, and their values at the samples.
pub(crate) struct Design {
    pub basis: Basis,
    pub features: Arc<Features>,
}

/// One set of latent values, ready for a likelihood. Values and covariates are centred, to keep their digits.
pub(super) struct Regression<'a> {
    /// Its regressors are a constant unless the mean is known, the covariates, and then `own_terms`. With a
    /// `design` they are `own_terms`, and then its features.
    pub data: Data,
    /// The stations and their levels, if the form has them.
    pub levels: Option<(&'a [Point], Vec<f64>)>,
    samples: &'a Samples,
    /// What was taken from the values, and from each covariate.
    level: f64,
    centres: Vec<f64>,
    own_terms: Vec<Term>,
    /// The terms that are left for the levels.
    level_terms: Vec<Term>,
    design: Option<Arc<Design>>,
}

/// `data` with `terms` at `points` as further regressors.
pub(super) fn with_terms(data: &Data, terms: &[Term], points: &[Point]) -> Data {
    let mut rows = Vec::with_capacity(points.len() * (data.width + terms.len()));
    for (sample, &point) in points.iter().enumerate() {
        let (regressors, value) = data.row(sample).split_at(data.width - 1);
        rows.extend(
            regressors.iter().copied().chain(terms.iter().map(|term| term.at(point))).chain([value[0]]),
        );
    }
    Data { rows, width: data.width + terms.len(), noise: data.noise.clone(), shrunk: 0 }
}

impl MeanForm {
    pub const PLAIN: &Self = &Self { terms: Vec::new(), has_levels: false };

    /// Station levels need the `record` of the samples. With a `known_mean` no constant is estimated.
    pub fn regression<'a>(
        &self,
        samples: &'a Samples,
        record: Option<&'a Record>,
        values: &[f64],
        noise: Vec<f64>,
        known_mean: Option<f64>,
    ) -> Regression<'a> {
        let count = samples.len();
        let average = |value: &dyn Fn(usize) -> f64| (0..count).map(value).sum::<f64>() / count as f64;
        let level = known_mean.unwrap_or_else(|| average(&|sample| values[sample]));
        let centres: Vec<f64> = (0..samples.covariates(0).len())
            .map(|column| average(&|sample| samples.covariates(sample)[column]))
            .collect();
        let mut rows = Vec::with_capacity(count * (2 + centres.len()));
        for (sample, value) in values.iter().enumerate() {
            rows.extend(known_mean.is_none().then_some(1.0));
            rows.extend(
                samples.covariates(sample).iter().zip(&centres).map(|(covariate, centre)| covariate - centre),
            );
            rows.push(value - level);
        }
        let mut data = Data { width: rows.len() / count, rows, noise, shrunk: 0 };

        let levels = record.filter(|_| self.has_levels).map(|record| {
            let levels = station_effects(samples.points(), record, &data.residuals().1);
            for (level, series) in levels.iter().zip(record.all_series()) {
                series.iter().for_each(|&sample| data.rows[(sample + 1) * data.width - 1] -= level);
            }
            (&record.stations[..], levels)
        });
        let (level_terms, own_terms): (Vec<Term>, Vec<Term>) =
            self.terms.iter().partition(|term| self.has_levels && term.is_spatial());
        if !own_terms.is_empty() {
            data = with_terms(&data, &own_terms, samples.points());
        }
        Regression { data, levels, samples, level, centres, own_terms, level_terms, design: None }
    }

    /// With the features of `design` in place of the constant and the covariates.
    pub fn regression_on<'a>(
        &self,
        design: Arc<Design>,
        samples: &'a Samples,
        values: &[f64],
        mut noise: Vec<f64>,
    ) -> Regression<'a> {
        let (level, width) =
            (values.iter().sum::<f64>() / values.len() as f64, self.terms.len() + design.basis.len() + 1);
        let mut rows = Vec::with_capacity(values.len() * width);
        for (sample, (value, &point)) in values.iter().zip(samples.points()).enumerate() {
            rows.extend(self.terms.iter().map(|term| term.at(point)));
            rows.extend(design.features.row(sample));
            rows.push(value - level);
        }
        design.features.add_missed(&mut noise);
        Regression {
            data: Data { rows, width, noise, shrunk: design.basis.len() - 1 },
            levels: None,
            samples,
            level,
            centres: Vec::new(),
            own_terms: self.terms.clone(),
            level_terms: Vec::new(),
            design: Some(design),
        }
    }
}

/// `terms`, which come before the `last` regressors of `assessment`, with their coefficients and standard errors.
fn fitted(terms: &[Term], assessment: &Assessment, last: usize) -> (Vec<FittedTerm>, Vec<f64>) {
    let first = assessment.coefficients.len() - last - terms.len();
    let fitted = terms.iter().zip(&assessment.coefficients[first..]);
    let fitted = fitted.map(|(&term, &coefficient)| FittedTerm { term, coefficient });
    (fitted.collect(), assessment.standard_errors[first..][..terms.len()].to_vec())
}

fn coefficient(term: String, coefficient: f64, standard_error: f64) -> Coefficient {
    Coefficient {
        term,
        coefficient,
        standard_error,
        p_value: 2.0 * normal_cdf(-(coefficient / standard_error).abs()),
    }
}

impl Regression<'_> {
    /// The trend, the standard errors of its slopes, and the effects that it is the straight part of, if any.
    fn trend(&self, assessment: &Assessment) -> Result<(Trend, Vec<f64>, Option<Effects>)> {
        let Some(design) = &self.design else {
            let of_trend = &assessment.coefficients[..assessment.coefficients.len() - self.own_terms.len()];
            let (constant, slopes) = of_trend.split_first().unwrap_or((&0.0, &[]));
            let trend = Trend {
                level: self.level + constant,
                slopes: slopes.to_vec(),
                centres: self.centres.clone(),
            };
            return Ok((trend, assessment.standard_errors.iter().skip(1).copied().collect(), None));
        };
        let posterior =
            assessment.sums.as_ref().and_then(|sums| sums.posterior(sums.regressors() - design.basis.len()));
        let (mut coefficients, precision) = posterior.ok_or_else(|| {
            Error::new("the covariates' effects cannot be told apart")
                .remedy(crate::phrase!("use ", [effects = "linear"]))
        })?;
        coefficients[0] += self.level;
        let effects = Effects::new(design.basis.clone(), coefficients, precision, self.samples);
        let (trend, errors) = effects.trend();
        Ok((trend, errors, Some(effects)))
    }

    /// The mean that `assessment` of the data has found.
    pub fn conclude(
        &self,
        assessment: &Assessment,
        cancellation: &Cancellation,
        warnings: &mut Warnings,
    ) -> Result<(Mean, MeanRecord)> {
        let (trend, errors, effects) = self.trend(assessment)?;
        let names = self.samples.schema().covariate_names().into_iter();
        let estimates = names.zip(&trend.slopes).zip(&errors);
        let covariates: Vec<_> =
            estimates.map(|((name, &slope), &error)| coefficient(name, slope, error)).collect();
        for Coefficient { term, .. } in
            covariates.iter().filter(|own| own.coefficient == 0.0 && own.standard_error.is_nan())
        {
            let message =
                format!("the covariate `{term}` is constant or follows from the others, and is not used");
            warnings.add(Warning::new(message).in_column(term));
        }

        let (mut terms, mut errors) = fitted(&self.own_terms, assessment, usize::from(effects.is_some()));
        let mut levels = None;
        if let Some((stations, own)) = &self.levels {
            let field = LevelField::new(stations, own, cancellation)?;
            let estimate = field.estimate(&self.level_terms)?;
            let (spatial, spatial_errors) = fitted(&self.level_terms, &estimate.assessment, 0);
            levels = Some(field.into_levels(&spatial, &estimate.covariance));
            (terms, errors) = ([spatial, terms].concat(), [spatial_errors, errors].concat());
        }

        let at_zero = |fitted: &FittedTerm| match fitted.term {
            Term::Slope { centre, .. } => -centre * fitted.coefficient,
            _ => 0.0,
        };
        let intercept = trend.at(&vec![0.0; covariates.len()]) + terms.iter().map(at_zero).sum::<f64>();
        let of_terms = terms
            .iter()
            .zip(errors)
            .map(|(fitted, error)| coefficient(fitted.term.name(), fitted.coefficient, error));
        let record = MeanRecord {
            coefficients: [coefficient("intercept".to_owned(), intercept, f64::NAN)]
                .into_iter()
                .chain(covariates)
                .chain(of_terms)
                .collect(),
            depends_on_place_or_time: !terms.is_empty() || levels.is_some(),
            levels: levels.as_ref().map(|&Levels { nugget, sill, scale, .. }| LevelCovariance {
                nugget,
                sill,
                scale,
            }),
        };
        let baseline = record.depends_on_place_or_time.then_some(Baseline { terms, levels });
        Ok((Mean { trend, effects: effects.map(Arc::new), baseline, uncertain_slopes: Vec::new() }, record))
    }
}
