//! Secondary values that were not there at the fit, such as those of the targets.

use std::borrow::Cow;
use std::sync::Arc;

use sklar_core::margin::Transform;

use super::censoring::first_guess;
use crate::data::Samples;
use crate::error::{Warning, Warnings};
use crate::geometry::sweep::extent;
use crate::model::{Field, Model, Part, Predictor, StandIn};

/// A new value counts for no more than so many sd on its latent scale. The margin knows nothing of what lies beyond.
const FURTHEST: f64 = 6.0;

/// `model` with `more` samples of its secondary variables as neighbours. Nothing is fitted anew.
pub(crate) fn informed<'m, 'c>(
    model: &'m Model<'c>,
    more: &[Arc<Samples>],
    warnings: &mut Warnings,
) -> Cow<'m, Model<'c>> {
    if more.is_empty() {
        return Cow::Borrowed(model);
    }
    let mut model = model.clone();
    for (domain, part) in (0..).zip(&mut model.parts) {
        for more in more {
            let own = more.select(&more.members(domain));
            part.leaves_mut().iter_mut().for_each(|leaf| inform(leaf, &own, warnings));
        }
    }
    Cow::Owned(model)
}

fn inform(part: &mut Part<'_>, more: &Samples, warnings: &mut Warnings) {
    let (name, mut secondaries) = (&more.schema().value, part.samples.secondaries().to_vec());
    let variable = secondaries.iter().position(|own| own.schema().value == *name && !own.is_empty());
    let (Some(variable), Predictor::Blend { fields, .. }) = (variable, &mut part.predictor) else { return };
    let takes_gaps = fields.iter().all(|field| field.mean.effects.is_some());
    let filled = (more.has_gaps() && !takes_gaps).then(|| more.filled_from(&secondaries[variable]));
    let (all, known) = secondaries[variable].extended(filled.as_ref().unwrap_or(more));
    secondaries[variable] = Arc::new(all);
    part.samples = Arc::new(Samples::clone(&part.samples).with_secondaries(secondaries));

    let mut wild = 0;
    for field in fields {
        if let Some(joint) = &mut field.joint {
            wild = wild.max(stand_in(
                &mut joint.secondaries[variable],
                &part.samples.secondaries()[variable],
                &known,
            ));
            field.observe(&part.samples);
        }
    }
    if wild > 0 {
        let message = format!(
            "{}: {wild} values of `{name}` lie far outside those of the samples; check their unit and any code for a \
             missing value, since they sway the predictions there",
            more.source()
        );
        warnings.add(Warning::new(message).in_column(name));
    }
}

/// Gives `field` the stand-ins for `samples`, of which it has `known` some. Returns how many new ones are wild.
fn stand_in(field: &mut Field<'_>, samples: &Samples, known: &[usize]) -> usize {
    let (is_new, law) = (|sample: &usize| known.binary_search(sample).is_err(), field.margin.latent_law());
    field.stand_ins.iter_mut().for_each(|own| own.sample = known[own.sample]);
    let values = samples.values();
    let ([low, high], median) =
        (extent(known.iter().map(|&sample| values[sample])), field.margin.value(law.mean));
    let is_inside = |sample: &usize| (low..=high).contains(&values[*sample]);
    let guesses = first_guess(samples, &field.margin).into_iter();
    field.stand_ins.extend(guesses.filter(|own| is_new(&own.sample) && is_inside(&own.sample)));

    let mut wild = 0;
    for sample in (0..samples.len()).filter(|sample| is_new(sample) && !is_inside(sample)) {
        // A margin's tail hangs on its last few samples, and may be steep. The chord from the median is steadier.
        let (value, edge) = (values[sample], values[sample].clamp(low, high));
        let sds = |value: f64| law.standardise(field.margin.latent(value)).abs();
        let sds = sds(value).min(sds(edge) * ((value - median) / (edge - median)).abs()).max(sds(edge));
        wild += usize::from(sds > FURTHEST);
        let latent = law.mean + law.sd * sds.min(FURTHEST).copysign(value - edge);
        field.stand_ins.push(StandIn { sample, latent, noise: 0.0 });
    }
    wild
}
