//! Results for people to read: as a summary, as one self-contained page, and as a picture of the maps.
//!
//! This crate is internal and may change in any release: use the `sklar` crate.

// What `sklar` re-exports demands documentation again.
#![allow(missing_docs)]

mod atlas;
mod copula;
mod dependence;
mod distributions;
mod draw;
mod effects;
mod layer;
mod maps;
mod page;
mod recipes;
mod rows;
mod summary;
mod validation;
mod variogram;
pub mod views;

use rayon::prelude::*;
use serde_json::Value;
use sklar_core::copula::Copula;
use sklar_engine::choice::Choice;
use sklar_engine::context::Catalog;
use sklar_engine::data::{Batch, Samples, ValueKind};
use sklar_engine::model::{Model, Part, Predictor};
use sklar_engine::tasks::validate::Scores;
use sklar_engine::words::rounded;

pub use self::atlas::Atlas;
pub use self::draw::{Chart, Mark, Series};
use self::page::{Figure, Page, Section};
pub use self::summary::{Summarise, Summary, SummaryTable, Tabulate, show};

/// What a report can show besides the summary.
#[derive(Default)]
pub struct Exhibits<'a> {
    pub samples: Option<&'a Samples>,
    pub batch: Option<&'a Batch>,
    pub model: Option<&'a Model<'a>>,
    pub atlas: Option<&'a Atlas>,
    pub validations: &'a [Scores],
    pub copula: Option<Copula<'a>>,
    /// Observed pairs, whose ranks are shown.
    pub pairs: &'a [[f64; 2]],
}

/// A table with its key in the summary.
type Keyed<'a> = (&'a str, &'a SummaryTable);

/// The keys of the tables that a command is run for, though they are too long for its summary.
const RESULTS: [&str; 3] = ["tonnage", "swaths", "binary_variogram"];

sklar_engine::choices! {
    /// A section of a report.
    pub enum Topic {
        /// The results at the targets
        Maps = "maps",
        /// Those of any other task, such as a variogram or a copula
        Results = "results",
        /// How well withheld samples were predicted
        Validation = "validation",
        /// The samples' distribution
        Samples = "samples",
        /// Variograms, beside the model's
        Dependence = "dependence",
        /// What the covariates do
        Covariates = "covariates",
        /// The model's predictive distributions, and its fit
        Model = "model",
    }
}

impl Topic {
    fn heading(self) -> &'static str {
        match self {
            Self::Maps => "Maps",
            Self::Results => "Results",
            Self::Validation => "Validation",
            Self::Samples => "Samples",
            Self::Dependence => "Spatial dependence",
            Self::Covariates => "Covariates",
            Self::Model => "Model",
        }
    }
}

impl Exhibits<'_> {
    /// A PNG file of estimate and uncertainty, if there are maps.
    pub fn picture(&self) -> Option<Vec<u8>> {
        let atlas = self.atlas?;
        Some(atlas.picture(self.places(), &atlas.schema.value, &self.subtitle()))
    }

    /// The samples that maps show as dots.
    fn places(&self) -> Option<&Samples> {
        self.samples.or(self.batch.map(|batch| &*batch.places))
    }

    /// The page, for a command that makes `subject`, such as "Map".
    pub fn page(&self, subject: &str, summary: &Summary, catalog: &Catalog, command_line: &str) -> String {
        let (facts, mut tables): (Vec<_>, Vec<_>) =
            (summary.facts().collect(), summary.short_tables().collect());
        let details = summary.details.iter().map(|(key, table)| (key.as_str(), table));
        let (results, appendix): (Vec<_>, Vec<_>) = details.partition(|(key, _)| RESULTS.contains(key));
        tables.extend(results);
        let of_batch =
            |batch: &Batch| batch.values.iter().map(|own| own.value.as_str()).collect::<Vec<_>>().join(", ");
        let value = self.samples.map(|samples| samples.schema().value.clone()).or(self.batch.map(of_batch));
        let page = Page {
            title: value.map_or(subject.to_owned(), |value| format!("{subject} of {value}")),
            subtitle: self.subtitle(),
            highlights: self.highlights(&tables),
            warnings: &summary.warnings,
            sections: self.sections(&facts, &tables, &appendix, catalog),
            facts,
            appendix: appendix.iter().map(|(_, table)| *table).collect(),
            command_line,
        };
        page.to_string()
    }

    /// The charts that the page has on `topic`, figure by figure.
    pub fn charts(&self, topic: Topic, summary: &Summary, catalog: &Catalog) -> Vec<Vec<Chart>> {
        let figures = self.figures(topic, &summary.tables().collect::<Vec<_>>(), catalog);
        let charts = |figure: Figure| figure.drawings.into_iter().filter_map(|own| own.chart).collect();
        figures.into_iter().map(charts).filter(|own: &Vec<Chart>| !own.is_empty()).collect()
    }

    fn subtitle(&self) -> String {
        let Some(samples) = self.places() else { return String::new() };
        let file = std::path::Path::new(samples.source().name()).file_name().unwrap_or_default().display();
        let method = self.model.iter().map(|model| format!("method {}", model.method.name()));
        let crs = samples.schema().crs.as_ref().map(ToString::to_string);
        // Samples that a model file holds have no lines, and no file of their own.
        let origin = samples.line(0).map_or("a saved model".to_owned(), |_| file.to_string());
        let origin = match self.batch {
            Some(batch) => format!("{} sets of samples from {origin}", batch.len()),
            None => format!("{} samples from {origin}", samples.len()),
        };
        std::iter::once(origin).chain(method).chain(crs).collect::<Vec<_>>().join(", ")
    }

    fn highlights(&self, tables: &[Keyed<'_>]) -> Vec<(String, String)> {
        let mut highlights = Vec::new();
        if let Some(samples) = self.samples.filter(|own| own.schema().kind.is_ordered()) {
            let [low, high] = draw::extent(samples.values().iter().copied()).map(rounded);
            highlights
                .push((format!("{low} to {high}"), format!("the range of the {} samples", samples.len())));
        }
        let scores = tables.iter().filter(|(key, _)| *key == "scores");
        highlights
            .extend(scores.flat_map(|(_, scores)| validation::highlights(scores, self.model.is_some())));
        highlights
    }

    /// The figures on `topic`, of which some are drawn from `tables`.
    fn figures(&self, topic: Topic, tables: &[Keyed<'_>], catalog: &Catalog) -> Vec<Figure> {
        let find = |wanted: &str| tables.iter().find(|(key, _)| *key == wanted).map(|(_, table)| *table);
        let model = self.model;
        let mut figures = match (topic, self.samples) {
            (Topic::Maps, _) => self.atlas.iter().flat_map(|atlas| atlas.figures(self.places())).collect(),
            (Topic::Results, _) => {
                let fitted = find("lags").zip(find("models"));
                let fitted = fitted.and_then(|(lags, models)| variogram::figure(lags, models, catalog));
                let pairs = copula::ranked(self.pairs);
                fitted.into_iter().chain(copula::figures(self.copula.as_ref(), &pairs)).collect()
            }
            (_, None) => Vec::new(),
            (Topic::Validation, Some(samples)) => validation::figures(self.validations, samples.schema()),
            (Topic::Samples, Some(samples)) => distributions::of_samples(samples, model),
            (Topic::Dependence, Some(samples)) => dependence::figures(samples, model),
            (Topic::Covariates, _) => model.map(effects::figures).unwrap_or_default(),
            (Topic::Model, _) => model.map(distributions::of_predictions).unwrap_or_default(),
        };
        figures.extend(recipes::figures(tables, topic));
        figures
    }

    /// The sections with their `tables`. Figures are also drawn from those of the `appendix`.
    fn sections<'a>(
        &self,
        facts: &[(&str, &Value)],
        tables: &[Keyed<'a>],
        appendix: &[Keyed<'a>],
        catalog: &Catalog,
    ) -> Vec<Section<'a>> {
        let all = [tables, appendix].concat();
        let section = |&topic: &Topic| {
            let (figures, samples) = (self.figures(topic, &all, catalog), self.samples);
            let tables =
                tables.iter().filter(|(key, _)| self.topic_of(key) == topic).map(|(_, table)| *table);
            let lead = if topic == Topic::Validation {
                validation::introduction(facts, samples.map_or(ValueKind::Amount, |own| own.schema().kind))
            } else {
                String::new()
            };
            Section { heading: topic.heading(), lead, figures, tables: tables.collect() }
        };
        Topic::ALL.par_iter().map(section).collect()
    }

    fn topic_of(&self, table: &str) -> Topic {
        match recipes::own_key(table) {
            "scores" | "tests" | "differences" | "confusion" => Topic::Validation,
            "margins" | "screening" => Topic::Samples,
            "effects" => Topic::Covariates,
            key if self.model.is_some() && !RESULTS.contains(&key) => Topic::Model,
            _ => Topic::Results,
        }
    }
}

/// The `figures` of the model's parts, with their domains and facets in the captions. Many would drown the page.
fn of_each_part(model: &Model, figures: impl Fn(&Part) -> Vec<Option<Figure>>) -> Vec<Figure> {
    const MOST_PARTS: usize = 12;
    let mut all = Vec::new();
    let parts = model.leaves().filter(|(_, part)| !matches!(part.predictor, Predictor::Constant(_)));
    for (names, part) in parts.take(MOST_PARTS) {
        for mut figure in figures(part).into_iter().flatten() {
            figure.caption =
                names.into_iter().flatten().chain([figure.caption.as_str()]).collect::<Vec<_>>().join(": ");
            all.push(figure);
        }
    }
    all
}
