//! A model's fields and laws, as a logger holds them.

use sklar_core::Point;
use sklar_core::covariance::Covariance;
use sklar_core::station::pack::{self as device, Errors, MAX_TERMS, Slope};
use sklar_core::station::table::Tables;
use sklar_engine::data::Samples;
use sklar_engine::error::{Error, Result};
use sklar_engine::model::mean::{Drift, Mean, Regressor, Term};
use sklar_engine::model::{Field, Part, Predictor};
use sklar_engine::phrase;

use crate::tables::{self, written};

/// The parts of a field that a logger reads where they lie.
pub(crate) struct Lists {
    levels: Vec<u8>,
    trend_errors: Vec<u8>,
    slope_errors: Vec<u8>,
}

impl Lists {
    /// Those of a field with `mean`, for stations at `places`.
    pub fn new(mean: &Mean, places: &[Point]) -> Self {
        let levels = mean.baseline.iter().flat_map(|baseline| &baseline.levels);
        let levels: Vec<f64> =
            levels.flat_map(|own| places.iter().map(|&place| own.at(place, false).0)).collect();
        let of_trend = mean.effects.as_ref().map(|effects| effects.trend_covariances()).unwrap_or_default();
        let slope_errors = written(|writer| {
            for slope in &mean.uncertain_slopes {
                let regressor = match slope.regressor {
                    Regressor::Covariate(column) => device::Regressor::Covariate(column),
                    Regressor::Term(term) => device::Regressor::Term(term.shape().0, term.shape().1),
                };
                Errors::write_slope(regressor, [slope.error, slope.low, slope.high], writer);
            }
        });
        let [levels, trend_errors] =
            [levels, of_trend].map(|numbers| written(|writer| writer.numbers(&numbers)));
        Self { levels, trend_errors, slope_errors }
    }
}

pub(crate) fn predictor<'a>(
    part: &Part<'a>,
    tables: &'a Tables<'_>,
    lists: &'a [Lists],
) -> Result<device::Predictor<'a>> {
    match &part.predictor {
        Predictor::Constant(_) | Predictor::Facets(_) => unreachable!("they have been refused"),
        Predictor::Lagged(lagged) => {
            let knots = tables::knots(tables, lagged.model.knots());
            device::Predictor::lagged(&lagged.margin, &lagged.model, &knots)
                .map_err(|error| Error::new(error.to_string()))
        }
        Predictor::Blend { fields, members } => Ok(device::Predictor::Blend {
            fields: (fields.iter().zip(lists).enumerate())
                .map(|(number, (own, lists))| field(own, number, &part.samples, tables, lists))
                .collect::<Result<_>>()?,
            members: (members.iter().enumerate())
                .map(|(number, own)| device::Member {
                    field: own.field,
                    weight: own.weight,
                    law: tables::law(tables, number, &own.law),
                })
                .collect(),
        }),
    }
}

fn field<'a>(
    field: &Field<'a>,
    number: usize,
    samples: &Samples,
    tables: &'a Tables<'_>,
    lists: &'a Lists,
) -> Result<device::Field<'a>> {
    let Field { margin, covariance, mean: Mean { trend, baseline, .. }, drift, .. } = field;
    let terms = baseline.as_ref().map_or(&[][..], |baseline| &baseline.terms);
    if terms.len() > MAX_TERMS {
        let cause = format!("the model's mean has {} terms, and a logger holds {MAX_TERMS}", terms.len());
        return Err(Error::new(cause).remedy(phrase!("fit it with fewer ", [seasons])));
    }
    let structures = covariance.structures().iter().enumerate();
    let structures = structures.map(|(term, &structure)| tables::structure(tables, number, term, structure));
    Ok(device::Field {
        margin: margin.clone(),
        covariance: Covariance::new(covariance.nugget, covariance.error, structures)
            .expect("the terms are as many"),
        level: trend.level,
        slopes: trend
            .slopes
            .iter()
            .zip(&trend.centres)
            .map(|(&slope, &centre)| Slope { slope, centre })
            .collect(),
        drift: match drift {
            Drift::None => device::Drift::None,
            Drift::Level => device::Drift::Level,
            Drift::Full => device::Drift::Full,
        },
        terms: terms.iter().map(|fitted| term(fitted.term, fitted.coefficient)).collect(),
        levels: baseline.as_ref().and_then(|baseline| baseline.levels.as_ref()).map(|own| device::Levels {
            nugget: own.nugget,
            sill: own.sill,
            scale: own.scale,
            unit: 1.0,
            numbers: &lists.levels,
        }),
        usual_residual: field.follows_level(samples).then(|| field.mean_residual(samples)),
        errors: Errors { of_trend: &lists.trend_errors, of_slopes: &lists.slope_errors, ..Errors::NONE },
    })
}

fn term(term: Term, coefficient: f64) -> device::Term {
    let (shape, parameter) = term.shape();
    device::Term { shape, parameter, coefficient }
}
