//! Scores on withheld samples.

use sklar::report::{Tabulate, Topic, cases};
use sklar::validation::{Validation, ValidationOptions};
use sklar::{Context, DataOptions, FitOptions, Samples, TargetOptions};

use crate::job::Job;
use crate::keywords::{Keywords, filled};
use crate::messages::Outcome;
use crate::options::Read;
use crate::value::record;
use crate::{Value, results};

pub(super) fn cv(keywords: &mut Keywords) -> Outcome<Value> {
    let (source, fit) = (keywords.source()?, keywords.fit_options()?);
    let methods: Vec<String> = keywords.take("methods")?.unwrap_or_default();
    let options = filled!(keywords, ValidationOptions::default(), { folds, refit, keep_secondaries });
    let (test, mut places) = (keywords.input("test")?, TargetOptions::default());
    (places.at, places.rasters) = (keywords.input("at")?, source.options.rasters.clone());
    let mut job = Job::start(keywords, "Cross-validation")?;
    job.context.check_fit(&fit)?;
    let entrants = job.context.entrants(&methods, &fit)?;
    let source = source.for_fits(entrants.iter().map(|(_, options)| options));

    let validate = |context: &Context, samples: &Samples, reading: &DataOptions| {
        let mut options = options.clone();
        options.test = test.clone().map(|test| context.samples_like(test, samples, reading)).transpose()?;
        options.targets = places.at.as_ref().map(|_| context.targets(samples, &places)).transpose()?;
        context.validate(samples, &entrants, &options)
    };
    let batch = match source.read(&job.context)? {
        Read::One(samples) => {
            let validation = validate(&job.context, &samples, &source.options)?;
            job.report.samples = Some(job.tell(samples));
            return deliver(job, validation);
        }
        Read::Many(batch) => job.tell(batch),
    };
    let run = job.tell(job.context.run_batch(&batch, |context, member, samples| {
        let mut reading = source.options.clone();
        reading.value.clone_from(&member.value);
        reading.filters.extend(batch.each().map(str::to_owned).zip(member.entry.clone()));
        validate(context, samples, &reading).map(|own| [own.table(), cases(&own)])
    })?);
    let [scores, withheld] =
        [0, 1].map(|which| run.stack("Cross-validation of each member", |own| Some(&own[which])));
    let (table, predictions) = (results::table(&scores), results::table(&withheld));
    job.summary.table("batch_scores", scores);
    job.report.batch = Some(batch);
    Ok(
        record! { table: table, predictions: predictions, charts: results::charts(&[]), summary: job.finish()? },
    )
}

/// Scores a `model` as `sklar map` does. One that was stored has lost the options of its fit, and so is kept as it is.
pub(super) fn validate(keywords: &mut Keywords) -> Outcome<Value> {
    let (model, folds, mut places) =
        (keywords.required_model()?, keywords.take("folds")?, TargetOptions::default());
    (places.at, places.rasters) = (keywords.input("at")?, keywords.rasters()?);
    let mut job = Job::start(keywords, "Cross-validation")?;
    let targets = places.at.as_ref().map(|_| job.context.targets(model.samples(), &places)).transpose()?;
    let validation = if model.record().is_some() {
        job.context.validate_model(&model, targets.as_ref(), folds.as_ref())?
    } else {
        job.context.warn("a stored model is validated with its parameters held, which flatters it a little");
        let (mut kept, mut options) = (FitOptions::default(), ValidationOptions::default());
        (kept.model, options.targets) = (Some(model.clone()), targets);
        options.folds = folds.unwrap_or(sklar::validation::Folds::LikeTargets(5));
        job.context.validate(model.samples(), &job.context.entrants(&[], &kept)?, &options)?
    };
    job.report.model = Some(model);
    deliver(job, validation)
}

fn deliver(mut job: Job, mut validation: Validation) -> Outcome<Value> {
    // In the order of the data, and not in that of the samples' places.
    let truth = validation.truth.clone();
    validation.methods.iter_mut().for_each(|method| method.cases.sort_by_key(|case| truth.line(case.sample)));
    let [table, predictions] = [validation.table(), cases(&validation)].each_ref().map(results::table);
    // The row of the table that each withheld sample came from, counted from 1.
    let cases = validation.methods.iter().flat_map(|method| &method.cases);
    let rows: Option<Vec<f64>> = cases.map(|case| Some(truth.line(case.sample)? as f64)).collect();
    job.report.validation = Some(job.tell(validation));
    let charts = job.charts(Topic::Validation)?;
    Ok(record! { table: table, predictions: predictions, rows: rows, charts: charts, summary: job.finish()? })
}
