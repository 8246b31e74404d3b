//! Making a model, keeping it, and asking what it is.

use std::path::PathBuf;

use sklar::batch::Outcome as MemberOutcome;
use sklar::logger::PackOptions;
use sklar::report::Tabulate;
use sklar::{Choice, Model};

use crate::job::Job;
use crate::keywords::{Keywords, filled};
use crate::messages::Outcome;
use crate::options::Read;
use crate::value::record;
use crate::{Value, results};

/// A `model`, or for a batch its `members` and their `summary`.
pub(super) fn fit(keywords: &mut Keywords) -> Outcome<Value> {
    let (source, options) = (keywords.source()?, keywords.fit_options()?);
    let mut job = Job::start(keywords, "Model")?;
    job.context.check_fit(&options)?;
    let batch = match source.for_fits([&options].into_iter()).read(&job.context)? {
        Read::One(samples) => {
            let model = job.context.fit(job.report.samples.insert(samples), &options)?;
            tell(&mut job, &model);
            return job.finish().map(|_| record! { model: model });
        }
        Read::Many(batch) => job.tell(batch),
    };
    let run = job.tell(job.context.run_batch(&batch, |context, _, samples| {
        context.fit(samples, &options).map(|model| (model.table(), model))
    })?);
    job.summary.table("batch_models", run.stack("The model of each member", |(table, _)| Some(table)));
    let member = |MemberOutcome { member, result, .. }: MemberOutcome<(_, Model)>| {
        record! { value: member.value, entry: member.entry, model: result.ok().map(|(_, model)| model) }
    };
    job.report.batch = Some(batch);
    Ok(record! { members: Value::list(run.outcomes.into_iter().map(member)), summary: job.finish()? })
}

fn tell(job: &mut Job, model: &Model) {
    job.summary.add(model.samples());
    job.summary.add(model);
    job.report.model = Some(model.clone());
}

/// The job of a task that has no keywords left but the `model`.
fn on_model(keywords: &mut Keywords) -> Outcome<(Job, Model)> {
    let model = keywords.required_model()?;
    Ok((Job::start(keywords, "Model")?, model))
}

pub(super) fn load(keywords: &mut Keywords) -> Outcome<Value> {
    on_model(keywords).map(|(_, model)| model.into())
}

/// Writes the model's file to `output`, or else returns its bytes.
pub(super) fn save(keywords: &mut Keywords) -> Outcome<Value> {
    let (output, (_, model)) = (keywords.take::<PathBuf>("output")?, on_model(keywords)?);
    Ok(match output {
        Some(path) => model.save(path).map(|()| Value::Null)?,
        None => Value::Bytes(model.to_bytes()),
    })
}

pub(super) fn describe(keywords: &mut Keywords) -> Outcome<Value> {
    let (mut job, model) = on_model(keywords)?;
    let (samples, schema) = (model.samples(), model.samples().engine().schema());
    tell(&mut job, &model);
    model.description().warnings.iter().for_each(|warning| job.summary.warn(job.spelling.stored(warning)));
    Ok(record! {
        method: model.method().name(),
        value: &schema.value,
        kind: samples.kind().name(),
        classes: Value::list(samples.classes()),
        coordinates: Value::list(samples.coordinate_names()),
        time: schema.time.as_ref().map(|axis| &axis.column),
        covariates: Value::list(schema.covariates.iter().map(|own| &own.column)),
        domain: schema.domain.as_ref().map(|own| &own.column),
        categories: Value::map(schema.variables().map(|own| (&own.column, Value::list(&own.levels)))),
        system: results::system(schema),
        summary: job.finish()?,
    })
}

pub(super) fn samples(keywords: &mut Keywords) -> Outcome<Value> {
    on_model(keywords).map(|(_, model)| results::samples(model.samples()))
}

pub(super) fn charts(keywords: &mut Keywords) -> Outcome<Value> {
    let (topic, (mut job, model)) = (keywords.require("topic")?, on_model(keywords)?);
    tell(&mut job, &model);
    job.charts(topic)
}

pub(super) fn pack(keywords: &mut Keywords) -> Outcome<Value> {
    let options = filled!(keywords, PackOptions::default(), { neighbours, max_age, domain });
    let (job, model) = on_model(keywords)?;
    Ok(Value::Bytes(job.context.pack(&model, &options)?.bytes))
}
