//! Equally likely fields.

use sklar::report::totals;
use sklar::simulation::{FreeField, Simulation, SimulationOptions};
use sklar::{Error, Phrase};
use sklar_engine::phrase;

use crate::Value;
use crate::job::Job;
use crate::keywords::{Keywords, filled};
use crate::messages::Outcome;
use crate::options::tidy;
use crate::results::Destination;

pub(super) fn simulate(keywords: &mut Keywords) -> Outcome<Value> {
    let mut options = filled!(keywords, SimulationOptions::default(), {
        realisations, first, algorithm, binary, summary, quantiles, exceed,
    });
    (options.quantiles, options.exceed) = (tidy(options.quantiles), tidy(options.exceed));
    let (model, field) = (keywords.model()?, free_field(keywords)?);
    let (places, destination) = (keywords.target_options()?, Destination::read(keywords)?);
    let mut job = Job::start(keywords, "Simulation")?;
    options.check()?;
    let tell = |job: &mut Job, simulation: Simulation| {
        job.summary.add(&simulation);
        job.summary.detail("realisation_totals", totals(&simulation));
    };
    match (model, field) {
        (Some(model), None) => {
            let targets = job.tell(job.context.targets(model.samples(), &places)?);
            job.report.model = Some(model.clone());
            destination.receive(job, &targets, |job, sink| {
                job.context.simulate(&model, &targets, &options, sink).map(|own| tell(job, own))
            })
        }
        (None, Some(field)) => {
            let targets = job.tell(job.context.free_targets(&places)?);
            destination.receive(job, &targets, |job, sink| {
                job.context.simulate_free(&field, &targets, &options, sink).map(|own| tell(job, own))
            })
        }
        _ => Err(Error::usage(phrase!("a field needs either a ", [model], " or a ", [covariance]))
            .remedy("give one")
            .into()),
    }
}

pub(super) fn binary_variogram(keywords: &mut Keywords) -> Outcome<Value> {
    let field = free_field(keywords)?
        .map_or_else(|| keywords.require::<String>("covariance").map(|own| FreeField::new(&own)), Ok)?;
    let (binary, distances): (String, Option<Vec<f64>>) =
        (keywords.require("binary")?, keywords.take("distances")?);
    let (places, job) = (keywords.target_options()?, Job::start(keywords, "Simulation")?);
    let varies = binary.trim().parse::<f64>().is_err();
    let targets = varies.then(|| job.context.free_targets(&places)).transpose()?;
    let variogram =
        job.context.binary_variogram(&field, &binary, targets.as_ref(), &distances.unwrap_or_default())?;
    job.deliver(&variogram)
}

/// The field that `covariance` asks for, if it is given.
fn free_field(keywords: &mut Keywords) -> Outcome<Option<FreeField>> {
    let covariance: Option<String> = keywords.take("covariance")?;
    let mut field = filled!(keywords, FreeField::new(covariance.as_deref().unwrap_or_default()), {
        margin, mean, binary_correlation,
    });
    field.like = match (keywords.input("like")?, keywords.take("value")?) {
        (Some(table), Some(column)) => Some((table, column)),
        (None, None) => None,
        _ => {
            return Err(Error::usage(phrase!([like], " and ", [value], " need each other"))
                .remedy("give both")
                .into());
        }
    };
    let given = [
        ("margin", field.margin.is_some()),
        ("mean", field.mean.is_some()),
        ("like", field.like.is_some()),
        ("binary_correlation", field.binary_correlation.is_some()),
    ];
    if let Some((option, _)) = given.into_iter().find(|&(_, is_given)| is_given && covariance.is_none()) {
        let cause = phrase!({ Phrase::mention(option, None) }, " is for a free field");
        return Err(Error::usage(cause).remedy(phrase!("leave it out, or give ", [covariance])).into());
    }
    Ok(covariance.map(|_| field))
}
