//! The tasks. Each reads its keywords, makes the library's calls, and returns a value.

mod copula;
mod model;
mod predict;
mod simulate;
mod tables;
mod validate;

use sklar::Error;

use crate::Value;
use crate::keywords::Keywords;
use crate::messages::{Failure, Outcome};

type Task = fn(&mut Keywords) -> Outcome<Value>;

pub(crate) fn find(name: &str) -> Outcome<Task> {
    Ok(match name {
        "fit" => model::fit,
        "load" => model::load,
        "save" => model::save,
        "describe" => model::describe,
        "samples" => model::samples,
        "charts" => model::charts,
        "pack" => model::pack,
        "predict" => predict::predict,
        "predict_batch" => predict::predict_batch,
        "plan" => predict::plan,
        "footprints" => predict::footprints,
        "cv" => validate::cv,
        "validate" => validate::validate,
        "simulate" => simulate::simulate,
        "binary_variogram" => simulate::binary_variogram,
        "variogram" => tables::variogram,
        "composite" => tables::composite,
        "tonnage" => tables::tonnage,
        "swath" => tables::swath,
        "study" => tables::study,
        "copula" => copula::describe,
        "copula_values" => copula::values,
        "copula_sample" => copula::sample,
        "copula_fit" => copula::fit,
        "families" => copula::families,
        _ => return Err(Failure::Misuse(Error::usage(format!("there is no task `{name}`")))),
    })
}
