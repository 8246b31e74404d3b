//! Pair copulas by themselves, each named by its `spec`.

use sklar::copula::{CopulaValue, PairFitOptions};
use sklar::plugin::Family;
use sklar::report::Topic;

use crate::convert::Joined;
use crate::job::Job;
use crate::keywords::{Keywords, filled};
use crate::messages::Outcome;
use crate::value::record;
use crate::{Value, column};

fn on_copula(keywords: &mut Keywords) -> Outcome<(Job, String)> {
    let spec = keywords.require("spec")?;
    Ok((Job::start(keywords, "Copula")?, spec))
}

/// Its summary, and if they are asked for its `charts`.
pub(super) fn describe(keywords: &mut Keywords) -> Outcome<Value> {
    let (wants_charts, (mut job, spec)) = (keywords.take("charts")?.unwrap_or(false), on_copula(keywords)?);
    job.summary.fact("copula", spec.trim());
    job.summary.add(&job.context.copula_properties(&spec)?);
    job.report.copula = Some(spec);
    let charts = wants_charts.then(|| job.charts(Topic::Results)).transpose()?;
    Ok(record! { charts: charts, summary: job.finish()? })
}

pub(super) fn values(keywords: &mut Keywords) -> Outcome<Value> {
    let (at, (job, spec)) = (keywords.required_input("at")?.input, on_copula(keywords)?);
    let values = job.context.copula_values(&spec, at)?.values;
    let all = |of: fn(&CopulaValue) -> f64| values.iter().map(of).collect::<Vec<_>>();
    Ok(record! { cdf: all(|own| own.cdf), pdf: all(|own| own.pdf), h: all(|own| own.h) })
}

/// An array of each pair's u and v in turn.
pub(super) fn sample(keywords: &mut Keywords) -> Outcome<Value> {
    let (count, (job, spec)) = (keywords.require("realisations")?, on_copula(keywords)?);
    Ok(job.context.draw_pairs(&spec, count)?.into_flattened().into())
}

pub(super) fn fit(keywords: &mut Keywords) -> Outcome<Value> {
    let mut options = filled!(keywords, PairFitOptions::default(), { columns, ranks, optimizer });
    (options.families, options.tuning) =
        (keywords.take("families")?.map(|Joined(own)| own), keywords.tuning()?);
    let (pairs, mut job) = (keywords.required_input("data")?.input, Job::start(keywords, "Copula")?);
    let fit = job.context.fit_pairs(pairs, &options)?;
    job.report.copula = fit.families.first().map(|best| best.copula.spec.clone());
    job.report.pairs.clone_from(&fit.pairs);
    job.deliver(&fit)
}

/// A table of the families that a specification can name.
pub(super) fn families(keywords: &mut Keywords) -> Outcome<Value> {
    let families = Job::start(keywords, "")?.context.families();
    let of = |name, cell: fn(&Family) -> Value| column::values(name, families.iter().map(cell).collect());
    Ok(Value::list([
        of("name", |own| (&own.name).into()),
        of("kind", |own| own.kind.to_string().into()),
        of("parameters", |own| {
            let spelt = own.parameters.iter().map(|(name, [low, high])| format!("{name} {low}..{high}"));
            spelt.collect::<Vec<_>>().join(", ").into()
        }),
        of("file", |own| own.origin.as_deref().unwrap_or_default().into()),
    ]))
}
