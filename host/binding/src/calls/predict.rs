//! Prediction: all at once, or planned so that others can do it a window at a time.

use std::collections::HashMap;
use std::ops::Range;

use sklar::{Error, Grid, Model, Targets, Window};

use crate::Value;
use crate::job::Job;
use crate::keywords::Keywords;
use crate::messages::Outcome;
use crate::results::{self, Destination, Planes};
use crate::value::record;

/// The job of a task at the targets of a model.
pub(super) fn at_targets(keywords: &mut Keywords, subject: &str) -> Outcome<(Job, Model, Targets)> {
    let (model, options) = (keywords.required_model()?, keywords.target_options()?);
    let mut job = Job::start(keywords, subject)?;
    let targets = job.tell(job.context.targets(model.samples(), &options)?);
    job.report.model = Some(model.clone());
    Ok((job, model, targets))
}

pub(super) fn predict(keywords: &mut Keywords) -> Outcome<Value> {
    let (options, destination) = (keywords.predict_options()?, Destination::read(keywords)?);
    let (job, model, targets) = at_targets(keywords, "Prediction")?;
    destination.receive(job, &targets, |job, sink| {
        job.context.predict(&model, &targets, &options, sink).map(|prediction| job.summary.add(&prediction))
    })
}

/// Predicts from the `members` that a fit returned. `fitted` has that fit's keywords, to read its batch again.
pub(super) fn predict_batch(keywords: &mut Keywords) -> Outcome<Value> {
    let (fitted, members) = (keywords.require("fitted")?, keywords.require::<Vec<Value>>("members")?);
    let mut fitted = keywords.within("fitted", fitted)?;
    let source = fitted.source()?.for_fits([&fitted.fit_options()?].into_iter());
    let mut models: HashMap<(String, Option<String>), Option<Model>> = HashMap::new();
    for member in members {
        let mut member = keywords.within("members", member)?;
        models.insert((member.require("value")?, member.take("entry")?), member.take("model")?);
    }
    keywords.files.append(&mut fitted.files);
    let (options, places) = (keywords.predict_options()?, keywords.target_options()?);
    let (destination, mut job) = (Destination::read(keywords)?, Job::start(keywords, "Prediction")?);
    // The fit has told what is amiss with the table.
    let batch = source.batch(&job.context.clone().on_warning(|_| {}))?;
    let targets = job.context.batch_targets(job.report.batch.insert(batch), &places)?;
    job.summary.add(targets.targets());
    destination.receive(job, targets.targets(), |job, sink| {
        let run = job.context.predict_batch(&targets, &options, sink, |_, member, _, _| {
            let model = models.get(&(member.value.clone(), member.entry.clone())).cloned().flatten();
            model.map(|model| (model, ())).ok_or_else(|| Error::new("its fit failed"))
        });
        run.map(|run| job.summary.add(&run))
    })
}

/// What a prediction on a grid would return, without its numbers. Rasters need no values for this, and no memory is
/// taken for each cell.
pub(super) fn plan(keywords: &mut Keywords) -> Outcome<Value> {
    let (model, wanted) = (keywords.required_model()?, keywords.predict_options()?);
    let (mut options, job) = (keywords.target_options()?, Job::start(keywords, "Prediction")?);
    options.window = Some(Window::new([0..1, 0..1, 0..1]));
    let corner = job.context.targets(model.samples(), &options)?;
    let mut planes = Planes::new(corner.len());
    // What is amiss at one cell without covariates says nothing of the rest.
    job.context.clone().on_warning(|_| {}).predict(&model, &corner, &wanted, &mut planes)?;
    Ok(
        record! { layout: results::layout(&corner, corner.grid().map(Grid::whole).as_ref()), planes: planes.into_value() },
    )
}

/// The columns and rows of the raster `sheet` that each of some `windows` of a `grid` reads.
pub(super) fn footprints(keywords: &mut Keywords) -> Outcome<Value> {
    let (model, grid, raster) =
        (keywords.required_model()?, keywords.require::<Grid>("grid")?, keywords.require("sheet")?);
    let windows = keywords.require::<Vec<[Range<usize>; 2]>>("windows")?.into_iter();
    let windows = windows
        .map(|[columns, rows]| grid.window([columns, rows, 0..1]))
        .collect::<sklar::Result<Vec<_>>>()?;
    let (raster, job) = (keywords.within("sheet", raster)?.raster(&[])?, Job::start(keywords, "")?);
    let footprints = job.context.footprints(&raster, model.samples(), &windows)?;
    let ends = |range: Range<usize>| Value::list([range.start, range.end]);
    Ok(Value::list(footprints.into_iter().map(|ranges| Value::list(ranges.map(ends)))))
}
