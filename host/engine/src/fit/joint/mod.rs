//! Fitting the value together with its secondary variables.
//!
//! Each variable is first fitted by itself. The residuals of all then give the matrices of sills, and new ranges and
//! anisotropy for the families that the value chose. Under that covariance the means are estimated once more.

mod kernel;
mod search;
mod secondary;
mod sills;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use rayon::prelude::*;
use sklar_core::covariance::families::{Exponential, Spherical};
use sklar_core::covariance::{Anisotropy, CovarianceFamily};

pub(super) use self::secondary::usable;
use super::field::{FittedField, Job, allowance};
use super::{FitOptions, Neighbours, censoring, survivors};
use crate::data::Samples;
use crate::error::{Error, Result};
use crate::geometry::search::{MOST_NEIGHBOURS, SearchRules};
use crate::likelihood::{Blocks, Data, LikelihoodKind};
use crate::model::mean::Mean;
use crate::model::spec::covariance::CovarianceSpec;
use crate::model::{Field, Joint, Method};
use crate::phrase;

/// Up to this many values the likelihood is exact, and up to the second number if that is asked for.
const MOST_FOR_FULL: [usize; 2] = [300, 4000];
/// The blocks of either kind that the search takes, unless Vecchia's likelihood is asked for by name, and that the
/// means are estimated from.
const MOST_BLOCKS: [usize; 2] = [64, 600];
/// By default the secondaries share so many neighbours, of which each gets between the next two numbers.
const SHARED_NEIGHBOURS: usize = 48;
const NEIGHBOURS_EACH: [usize; 2] = [8, 16];

/// How many neighbours a target takes from each secondary variable, if there are any.
pub(super) fn neighbours(samples: &Samples, options: &FitOptions<'_>) -> Result<Option<usize>> {
    let each = match (options.search.neighbours, samples.secondaries().len()) {
        (_, 0) => return Ok(None),
        (None, count) => (SHARED_NEIGHBOURS / count).clamp(NEIGHBOURS_EACH[0], NEIGHBOURS_EACH[1]),
        (Some(Neighbours::Nearest(count)), _) => count,
        (Some(Neighbours::All), _) => samples.variables().map(Samples::len).fold(1, usize::max),
    };
    let total: usize = samples.variables().map(|own| own.len().min(each)).sum();
    if total > MOST_NEIGHBOURS {
        let cause = phrase!([neighbours], " counts for each variable, which makes {total} in all");
        return Err(Error::usage(cause).remedy(format!("ask for fewer; the most is {MOST_NEIGHBOURS}")));
    }
    Ok(Some(each))
}

/// How many of the value's neighbours bring companions, if `each` secondary gives so many. Kriging with a named search
/// is that of other programs, and has none.
pub(super) fn with_companions(each: Option<usize>, options: &FitOptions<'_>) -> usize {
    let is_plain = options.method == Method::Kriging && !options.has_open_search();
    each.filter(|_| !is_plain).map_or(0, |each| each.min(NEIGHBOURS_EACH[1]).div_ceil(2))
}

fn blocks(job: &Job<'_, '_>, most: usize) -> Result<Blocks> {
    let (sites, kind) = (job.samples.all_sites(), job.options.likelihood);
    let count = sites.points.len();
    match kind {
        Some(LikelihoodKind::Full) if count > MOST_FOR_FULL[1] => {
            let cause = format!(
                "the full likelihood of several variables takes at most {} values, not {count}",
                MOST_FOR_FULL[1]
            );
            Err(Error::new(cause).remedy(phrase!("use ", [likelihood = "vecchia"])))
        }
        Some(LikelihoodKind::Full) => Ok(Blocks::whole(count)),
        None if count <= MOST_FOR_FULL[0] => Ok(Blocks::whole(count)),
        _ => {
            let positions = job.metric.space(sites.points[0]).positions(sites.points);
            Ok(Blocks::chained(
                &positions,
                sites.variables,
                job.samples.places(),
                kind.map_or(most, |_| count),
            ))
        }
    }
}

/// How much a joint field takes over from the value's own.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// Its smoothness and its anisotropy, and its kind of margin for the secondaries.
    Alike,
    /// None of that: exponential terms in the frame, and the secondaries' ranks, which no wild value can dominate.
    Plain,
}

impl Form {
    /// The terms for a value whose own chosen covariance has the form `own`.
    fn terms<'c>(self, own: &CovarianceSpec<'c>, frame: Anisotropy) -> CovarianceSpec<'c> {
        let mut spec = own.clone();
        let first = &mut spec.terms[0];
        // The spherical family wins by a few distances near its range, which the other variables do not share.
        if self == Self::Plain || first.family.name() == Spherical.name() {
            (first.family, first.parameters) = (&Exponential, Vec::new());
        }
        if self == Self::Plain && frame.ratio == 1.0 && first.dip.is_some() {
            (first.azimuth, first.ratio) = (Some(0.0), Some(1.0));
        }
        spec
    }
}

/// The joint fields that those of the value `alone` become, in two forms each if the choice `is_open`. There are none
/// without secondary variables.
pub(super) fn fields<'c>(
    job: &Job<'_, 'c>,
    alone: &[FittedField<'c>],
    is_open: bool,
    rules: &SearchRules,
) -> Result<Vec<FittedField<'c>>> {
    if job.samples.secondaries().is_empty() {
        return Ok(Vec::new());
    }
    let joining =
        Joining { job, for_search: blocks(job, MOST_BLOCKS[0])?, for_means: blocks(job, MOST_BLOCKS[1])? };
    let forms = &[Form::Alike, Form::Plain][..if is_open { 2 } else { 1 }];
    let wanted: Vec<_> = alone.iter().flat_map(|own| forms.iter().map(move |&form| (own, form))).collect();
    let task = job.options.progress.task("relating the variables", wanted.len());
    let attempts = wanted.into_par_iter().map(|(own, form)| joining.fit(own, form, rules));
    let attempts = attempts.inspect(|_| task.advance(1)).collect();
    task.proceed(0)?;
    survivors(attempts)
}

/// What all of a fit's joint fields share.
struct Joining<'a, 'c> {
    job: &'a Job<'a, 'c>,
    for_search: Blocks,
    for_means: Blocks,
}

impl<'c> Joining<'_, 'c> {
    /// The field that `alone` becomes with the secondaries. `rules` are those of the model's search.
    fn fit(&self, alone: &FittedField<'c>, form: Form, rules: &SearchRules) -> Result<FittedField<'c>> {
        let (Job { samples, options, survey, .. }, mut fitted) = (*self.job, alone.clone());
        if options.covariance.is_none() {
            fitted.spec = form.terms(&alone.spec, survey.frame);
        }
        let fit = |own: &Arc<Samples>| {
            let within = |error: Error| error.within(&format!("the secondary `{}`", own.schema().value));
            secondary::fit(self.job, own, (form == Form::Alike).then_some(&alone.field.margin))
                .map_err(within)
        };
        let secondaries: Vec<Field<'c>> = samples.secondaries().par_iter().map(fit).collect::<Result<_>>()?;
        let (mut covariance, mut sills) =
            search::coregionalise(self.job, &self.for_search, &fitted, &secondaries)?;
        if options.covariance.is_none() && options.likelihood.is_none() && !alone.field.margin.is_presence() {
            // Residuals from fitted effects are too small by what those have taken up.
            let (mean, count) = (&alone.field.mean, samples.len() as f64);
            let taken = mean.effects.as_ref().map_or(0.0, |own| own.freedom().min(0.5 * count));
            let factor = allowance(samples.len(), mean, secondaries.len()) * count / (count - taken);
            sills.iter_mut().flat_map(|own| &mut own.0).for_each(|sill| *sill *= factor);
        }

        fitted.field.joint = Some(Joint::new(secondaries, sills, &mut covariance));
        fitted.field.covariance = covariance;
        fitted.record.log_likelihood = None;
        fitted.field.observe(samples);
        self.settle_means(&mut fitted)?;
        if !fitted.field.stand_ins.is_empty() {
            let secondary_neighbours = rules.secondary_neighbours.map(|count| count.min(NEIGHBOURS_EACH[0]));
            let rules = SearchRules {
                secondary_neighbours,
                with_companions: rules.with_companions,
                ..self.job.metric.clone()
            };
            let search = self.job.search_for(&fitted.field.covariance, &rules);
            censoring::propagate(&mut fitted.field, samples, &search);
        }
        Ok(fitted)
    }

    /// Estimates the value's mean and the secondaries' levels under the joint covariance. Where the value was sampled
    /// in rich ground alone, the secondaries so correct its level.
    fn settle_means(&self, fitted: &mut FittedField<'c>) -> Result<()> {
        let (job, field) = (self.job, &fitted.field);
        let (sites, count) = (job.samples.all_sites(), job.samples.secondaries().len());
        let regression = job.regression(&field.margin, &field.stand_ins, fitted.design.clone());
        let own = &regression.data;
        let mut rows = Vec::with_capacity(sites.points.len() * (count + own.width));
        for (site, &variable) in sites.variables.iter().enumerate() {
            rows.extend((1..=count as u32).map(|other| f64::from(other == variable)));
            if variable == 0 {
                rows.extend(own.row(site));
            } else {
                rows.extend(std::iter::repeat_n(0.0, own.width - 1).chain([field.residuals[site]]));
            }
        }
        let data = Data { rows, width: count + own.width, noise: field.noise.clone(), shrunk: own.shrunk };
        // A held model may be singular. The means then stay those of each variable alone.
        let Some(mut assessment) = self.for_means.assess(sites, field.kernel(), &data) else { return Ok(()) };
        let levels = assessment.split_off_first(count);
        let (mean, record) =
            regression.conclude(&assessment, &job.options.progress.cancellation, &mut fitted.warnings)?;
        let field = &mut fitted.field;
        let level = job.options.mean.map_or(mean.trend.level, |_| field.mean.trend.level);
        field.mean = Mean { uncertain_slopes: std::mem::take(&mut field.mean.uncertain_slopes), ..mean };
        field.mean.trend.level = level;
        fitted.record.mean = record;
        let secondaries = field.joint.iter_mut().flat_map(|joint| &mut joint.secondaries);
        secondaries.zip(levels).for_each(|(own, level)| own.mean.raise(level));
        field.observe(job.samples);
        Ok(())
    }
}
