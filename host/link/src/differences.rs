//! Where a logger's answers will differ from the desktop's.

use sklar_core::station::MAX_NEIGHBOURS;
use sklar_engine::data::ValueKind;
use sklar_engine::error::{Error, Result, Warnings};
use sklar_engine::geometry::search::SearchRules;
use sklar_engine::kriging::shift_by_search;
use sklar_engine::model::{Part, Predictor};
use sklar_engine::phrase;

/// Refuses what a logger cannot come near.
pub(crate) fn refuse(part: &Part<'_>) -> Result<()> {
    let linear = || phrase!("fit it with ", [effects = "linear"]);
    let schema = part.samples.schema();
    if schema.kind != ValueKind::Amount {
        Err(Error::new(format!(
            "the model is of {}, and a logger estimates only amounts",
            schema.kind.plural()
        ))
        .remedy(phrase!("fit numbers with ", [kind = "amount"])))
    } else if matches!(part.predictor, Predictor::Constant(_)) {
        Err(Error::new("the model is a constant").remedy("fit it to samples that differ"))
    } else if schema.dimensions() == 1 {
        Err(Error::new("the model has one coordinate, and a logger needs two")
            .remedy("add a column of zeros as the second"))
    } else if !part.samples.secondaries().is_empty() {
        Err(Error::new("the model has secondary variables, and a logger records only one")
            .remedy(phrase!("fit it without ", [secondary])))
    } else if part
        .predictor
        .fields()
        .iter()
        .flat_map(|field| &field.mean.effects)
        .any(|own| !own.are_straight())
    {
        Err(Error::new("the covariates have curved effects, and a logger holds only a slope for each")
            .remedy(linear()))
    } else if part.samples.has_gaps() {
        Err(Error::new("some stations lack a covariate, and a logger needs all").remedy(linear()))
    } else {
        Ok(())
    }
}

/// Tells of all that `part` has and a logger lacks, which takes the nearest `neighbours`.
pub(crate) fn tell(part: &Part<'_>, neighbours: usize, warnings: &mut Warnings) {
    if let Some(grading) = &part.search.grading {
        let plain = SearchRules { neighbours, grading: None, ..part.search.clone() };
        let [typical, most] = shift_by_search(part, plain);
        let scales = if grading.levels.iter().all(|level| level.gap_reach.is_some()) {
            ""
        } else {
            " at several scales"
        };
        warnings.add(phrase!(
            "the model's neighbours fade in and out{scales}, and a logger takes the {neighbours} nearest; between the ",
            "stations its means and sds typically differ from `sklar predict` by {typical:.3} sd, and by up to ",
            "{most:.3} sd; for the same answers, fit with ",
            [neighbours = "{MAX_NEIGHBOURS}"]
        ));
    }
    let (samples, margin, fields) = (&part.samples, part.predictor.margin(), part.predictor.fields());
    if fields.iter().any(|field| field.censored() > 0) {
        warnings.add(
            "some samples are censored (zeros, detection limits or absences); a logger gives such a reading its mean \
             score without regard to its neighbours, so near one it differs from `sklar predict`",
        );
    }
    if let Some(ceiling) = margin.ceiling() {
        warnings.add(format!(
            "a logger knows no upper bound: it takes a reading of {ceiling} as exact, and its answers can exceed that"
        ));
    }
    let others = [
        (
            fields.iter().any(|field| field.mean.effects.is_some()),
            "the model allows for the errors of its covariates' slopes; a logger does not, so its intervals are a little narrower",
        ),
        (
            fields.iter().any(|field| !field.mean.uncertain_slopes.is_empty()),
            "beyond the samples' places or covariates the model allows for the errors of its slopes; a logger does not, so its intervals are narrower there",
        ),
        (
            samples.above_limit().contains(&true),
            "some samples lie above a limit; a logger takes no such readings, and a limit that is sent as a value counts as exact",
        ),
        (
            margin.is_floor_exact(),
            "the model takes a value on its floor as exact; a logger takes it as censored, and so predicts less near it",
        ),
        (
            !samples.errors().is_empty(),
            "the samples have errors of their own; a logger trusts every reading alike, as if it had none",
        ),
    ];
    others.into_iter().filter(|other| other.0).for_each(|(_, difference)| warnings.add(difference));
}
