//! The tasks whose result is one table.

use std::path::PathBuf;

use sklar::Error;
use sklar::mining::{CompositeOptions, TonnageOptions};
use sklar::study::StudyOptions;
use sklar::variogram::VariogramOptions;
use sklar_engine::phrase;

use super::predict::at_targets;
use crate::Value;
use crate::convert::Block;
use crate::job::Job;
use crate::keywords::{Keywords, filled};
use crate::messages::Outcome;
use crate::options::Read;

pub(super) fn variogram(keywords: &mut Keywords) -> Outcome<Value> {
    let options = filled!(keywords, VariogramOptions::default(), {
        cutoff, lags, estimator, directions, tolerance, dips, dip_tolerance, time_cutoff, time_lags, residuals,
    });
    let (source, mut job) = (keywords.source()?, Job::start(keywords, "Variogram")?);
    let Read::One(samples) = source.read(&job.context)? else {
        let remedy =
            phrase!("name one ", [value], ", and others as ", [secondary], "; pick rows with ", [filters]);
        return Err(Error::usage("a variogram is of one set of samples").remedy(remedy).into());
    };
    let variogram = job.context.variogram(&samples, &options)?;
    job.report.samples = Some(job.tell(samples));
    job.deliver(&variogram)
}

pub(super) fn composite(keywords: &mut Keywords) -> Outcome<Value> {
    let [collar, survey, assay] = ["collar", "survey", "assay"].map(|name| keywords.required_input(name));
    let (tables, value) =
        ([collar?.input, survey?.input, assay?.input], keywords.require::<String>("value")?);
    let options = filled!(keywords, CompositeOptions::new(tables, &value, keywords.require("length")?), {
        domain, hole, coords, survey_columns, interval, dip_down,
    });
    let job = Job::start(keywords, "Composites")?;
    let composites = job.context.composite(&options)?;
    job.deliver(&composites)
}

pub(super) fn tonnage(keywords: &mut Keywords) -> Outcome<Value> {
    let options =
        TonnageOptions::new(&keywords.require::<Vec<f64>>("cutoffs")?, keywords.require("density")?);
    let mut options = filled!(keywords, options, { thickness, quantiles, realisations });
    options.block = keywords.take("block")?.and_then(|Block(sides)| sides).unwrap_or_default();
    options.check()?;
    let (job, model, targets) = at_targets(keywords, "Grade and tonnage")?;
    let tonnage = job.context.tonnage(&model, &targets, &options)?;
    job.deliver(&tonnage)
}

pub(super) fn swath(keywords: &mut Keywords) -> Outcome<Value> {
    let slices = keywords.require("slices")?;
    let (job, model, targets) = at_targets(keywords, "Swath plots")?;
    let swaths = job.context.swaths(&model, &targets, slices)?;
    job.deliver(&swaths)
}

pub(super) fn study(keywords: &mut Keywords) -> Outcome<Value> {
    let mut options = filled!(keywords, StudyOptions::default(), {
        models, optimizers, likelihoods, side, times, replicates, cutoff, time_cutoff, upper,
    });
    options.tuning = keywords.tuning()?;
    let (journal, job) = (keywords.take::<PathBuf>("journal")?, Job::start(keywords, "Simulation study")?);
    let study = job.context.study(&options, journal.as_deref())?;
    job.deliver(&study)
}
