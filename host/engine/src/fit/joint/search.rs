//! The search for the ranges, the anisotropy and the matrices of sills.

use faer::Mat;
use sklar_core::Parameter;
use sklar_core::covariance::Covariance;

use super::kernel::{JointKernel, stepped};
use super::sills::{self, SillSpace, doubt_relations};
use crate::error::{Error, Result};
use crate::fit::covariance::penalty;
use crate::fit::field::{FittedField, Job};
use crate::fit::space::{ParameterSpace, Scales};
use crate::likelihood::{Blocks, Data, typical_variance};
use crate::model::{Field, Sills};
use crate::optimize::descend;

/// The search ends when it gains less log-likelihood than this.
const TOLERANCE: f64 = 0.02;

/// The share of its variance that a secondary has as a nugget of its own at least. With none, a copy of the value would
/// have an infinite likelihood, whose pursuit bends the ranges.
const LEAST_NUGGET: f64 = 1e-4;

/// The terms and their sills that best explain the residuals of the value `alone` and of the `secondaries`.
pub(super) fn coregionalise<'c>(
    job: &Job<'_, 'c>,
    blocks: &Blocks,
    alone: &FittedField<'c>,
    secondaries: &[Field<'c>],
) -> Result<(Covariance<'c>, Vec<Sills>)> {
    let Job { samples, options, survey, .. } = *job;
    let (sites, places, size) = (samples.all_sites(), samples.places(), 1 + secondaries.len());
    let (mut data, sds) = standardised(std::iter::once(&alone.field).chain(secondaries), size);
    let given = alone.spec.joint_sills(size);
    if let (Some(covariance), Some(sills)) = (alone.spec.held(), given.iter().cloned().collect()) {
        return Ok((covariance, sills));
    }
    let floor = if given[0].is_none() { LEAST_NUGGET } else { 0.0 };
    data.noise[samples.len()..].iter_mut().for_each(|noise| *noise += floor);
    let scale = |sills: Sills| Mat::from_fn(size, size, |a, b| sills.at(a, b) / (sds[a] * sds[b]));
    let correlations = sills::correlations(size, sites.variables, places, &data.column(size));
    let of_sills =
        SillSpace::new(size, &correlations, given.iter().map(|own| own.clone().map(scale)).collect());
    let (spec, scales) = (alone.spec.shapes(), Scales::in_frame(samples.points(), &[0.0], survey.frame));
    let of_shapes = ParameterSpace::new(&spec, scales, false, &alone.start);

    // A term that the value has no use for may still serve a secondary.
    let own = &alone.field.covariance;
    let shares = std::iter::once(own.nugget).chain(own.structures().iter().map(|term| term.sill));
    let shares: Vec<f64> =
        shares.map(|sill| 0.1 + 0.7 * sill / own.variance().max(f64::MIN_POSITIVE)).collect();
    let (count, bounds) =
        (of_shapes.bounds.len(), [&of_shapes.bounds[..], &of_sills.bounds(&shares)].concat());
    let search = |bounds: &[Parameter<'_>], doubts: bool| {
        descend(bounds, TOLERANCE, &options.progress.cancellation, &mut |x, gradient| {
            let sills = &of_sills.decode(&x[count..]);
            let (shapes, stepped) = (&of_shapes.decode(&x[..count]), &stepped(&of_shapes, &x[..count]));
            let kernel = JointKernel { sites, places, sills, shapes, stepped };
            let mut by_entry = vec![0.0; count + given.len() * size * size];
            let cost = blocks.cost(&kernel, &data, &mut by_entry)?
                + if doubts { doubt_relations(sills, &mut by_entry[count..]) } else { 0.0 };
            let penalty = |shapes: &Covariance<'_>| penalty(shapes, &spec, scales, false);
            for (at, (moved, step)) in stepped.iter().enumerate() {
                gradient[at] = by_entry[at] + (penalty(moved) - penalty(shapes)) / step;
            }
            Some(
                cost + penalty(shapes)
                    + of_sills.pull_back(&x[count..], &by_entry[count..], &mut gradient[count..]),
            )
        })
    };
    // A search that doubted from the start might never leave the model without relations.
    let found = search(&bounds, false).and_then(|(x, _)| {
        let from_there =
            bounds.iter().zip(x).map(|(own, x)| Parameter::new(own.name, own.lower, own.upper, x));
        search(&from_there.collect::<Vec<_>>(), true)
    });
    options.progress.cancellation.check()?;
    let (x, _) = found.ok_or_else(|| {
        Error::new("the covariance has no finite likelihood for the value and its secondaries")
            .remedy("add a nugget, or leave out a secondary that follows from the others")
    })?;
    let unscale = |(sills, given): (Mat<f64>, Option<Sills>)| {
        given.unwrap_or_else(|| Sills::from_fn(size, |a, b| sills[(a, b)] * sds[a] * sds[b]))
    };
    let mut sills = of_sills.decode(&x[count..]);
    (1..size).for_each(|secondary| sills[0][(secondary, secondary)] += floor);
    Ok((of_shapes.decode(&x[..count]), sills.into_iter().zip(given).map(unscale).collect()))
}

/// The residuals of the `size` `fields` end to end, each in its own sd and with a level of its own; and those sds.
fn standardised<'f>(fields: impl Iterator<Item = &'f Field<'f>>, size: usize) -> (Data, Vec<f64>) {
    let (mut data, mut sds) = (Data::new(Vec::new(), size + 1), Vec::new());
    for (variable, field) in fields.enumerate() {
        let own = Data { noise: field.noise.clone(), ..Data::new(field.residuals.clone(), 1) };
        let sd = typical_variance(&own.surest_values()).sqrt();
        for (sample, residual) in field.residuals.iter().enumerate() {
            data.rows.extend((0..size).map(|other| f64::from(other == variable)).chain([residual / sd]));
            data.noise.push(own.noise(sample) / (sd * sd));
        }
        sds.push(sd);
    }
    (data, sds)
}
