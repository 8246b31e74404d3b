//! Where a logger's answers will differ from the desktop's.

use sklar_core::station::pack::Search;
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
    } else if !part.samples.errors().is_empty() {
        Err(Error::new("the samples have errors of their own, and a logger's readings have none").remedy(
            phrase!(
                "fit it without ",
                [error],
                "; an `error` term in ",
                [covariance],
                " serves all readings alike"
            ),
        ))
    } else {
        Ok(())
    }
}

/// Tells how much it matters if `part` lets its neighbours fade and `search` does not, which the user `has_asked` or not.
pub(crate) fn tell(part: &Part<'_>, search: &Search<'_>, has_asked: bool, warnings: &mut Warnings) {
    if part.search.grading.is_none() || search.grading.is_some() {
        return;
    }
    let neighbours = search.neighbours;
    let [typical, most] =
        shift_by_search(part, SearchRules { neighbours, grading: None, ..part.search.clone() });
    let cause = match has_asked {
        true => "the model's neighbours fade in and out",
        false => "the model seeks more neighbours than a logger has room for",
    };
    warnings.add(phrase!(
        "{cause}, and the logger takes the {neighbours} nearest; between the stations its means and sds typically ",
        "differ from `sklar predict` by {typical:.3} sd, and by up to {most:.3} sd; for the same answers, fit with ",
        [neighbours = "{neighbours}"]
    ));
}
