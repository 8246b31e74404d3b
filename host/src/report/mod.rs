//! A run for people to read: one self-contained page, and a picture of the maps.
//!
//! The page is made of the run's [`Summary`] and of the [`Exhibits`] that the command left.

mod atlas;
mod copula;
mod dependence;
mod distributions;
mod draw;
mod maps;
mod page;
mod recipes;
mod rows;
mod validation;
mod variogram;

use std::sync::Arc;

use rayon::prelude::*;
use serde_json::Value;
use sklar_core::copula::Copula;

use self::atlas::Atlas;
use self::page::{Figure, Page, Section};
use crate::catalog::Catalog;
use crate::data::{Samples, Schema};
use crate::model::{Model, Part};
use crate::summary::{Entry, Summary, SummaryTable, rounded};
use crate::targets::Targets;
use crate::validate::Validation;

/// What a report can show besides the summary. Nothing is copied unless a report is wanted.
#[derive(Default)]
pub(crate) struct Exhibits {
    is_wanted: bool,
    samples: Option<Arc<Samples>>,
    model: Option<Model>,
    atlas: Option<Atlas>,
    validations: Vec<Validation>,
    copula: Option<Copula<'static>>,
    pairs: Vec<[f64; 2]>,
}

/// A table with its key in the summary.
type Keyed<'a> = (&'a str, &'a SummaryTable);

/// The keys of the tables that a command is run for, though they are too long for its summary.
const RESULTS: [&str; 3] = ["tonnage", "swaths", "binary_variogram"];

/// A section of the page.
#[derive(Clone, Copy, PartialEq)]
enum Topic {
    Maps,
    Results,
    Validation,
    Samples,
    Dependence,
    Model,
}

impl Topic {
    const IN_ORDER: [Self; 6] =
        [Self::Maps, Self::Results, Self::Validation, Self::Samples, Self::Dependence, Self::Model];

    fn heading(self) -> &'static str {
        match self {
            Self::Maps => "Maps",
            Self::Results => "Results",
            Self::Validation => "Validation",
            Self::Samples => "Samples",
            Self::Dependence => "Spatial dependence",
            Self::Model => "Model",
        }
    }
}

impl Exhibits {
    pub fn new(is_wanted: bool) -> Self {
        Self { is_wanted, ..Self::default() }
    }

    pub fn is_wanted(&self) -> bool {
        self.is_wanted
    }

    pub fn samples(&mut self, samples: &Samples) {
        self.samples = self.is_wanted.then(|| Arc::new(samples.clone()));
    }

    /// Shows `model` and its samples.
    pub fn model(&mut self, model: &Model) {
        if self.is_wanted {
            (self.samples, self.model) = (Some(Arc::clone(&model.samples)), Some(model.clone()));
        }
    }

    pub fn validations(&mut self, validations: Vec<Validation>) {
        self.validations = validations;
    }

    pub fn copula(&mut self, copula: Copula<'static>) {
        self.copula = Some(copula);
    }

    /// Shows the ranks of observed `pairs`.
    pub fn pairs(&mut self, pairs: &[[f64; 2]]) {
        self.pairs = if self.is_wanted { copula::ranked(pairs) } else { Vec::new() };
    }

    /// Gets ready to map results at `targets` with these `columns`, which then go to [`Self::watch`].
    pub fn expect_maps(&mut self, targets: &Targets, schema: &Schema, columns: &[String]) {
        self.atlas = (self.is_wanted && targets.len() > 0).then(|| Atlas::new(targets, schema, columns));
    }

    /// Takes what the maps need from the `rows` of the targets from `first` on.
    pub fn watch(&mut self, first: usize, rows: &[f64]) {
        self.atlas.iter_mut().for_each(|atlas| atlas.watch(first, rows));
    }

    /// A PNG file of estimate and uncertainty, if there are maps.
    pub fn picture(&self) -> Option<Vec<u8>> {
        let atlas = self.atlas.as_ref()?;
        Some(atlas.picture(self.samples.as_deref(), &atlas.schema.value, &self.subtitle()))
    }

    /// The page, for a command that makes `subject`, such as "Map".
    pub fn page(&self, subject: &str, summary: &Summary, catalog: &Catalog, command_line: &str) -> String {
        let (mut facts, mut tables) = (Vec::new(), Vec::new());
        for entry in &summary.entries {
            match entry {
                Entry::Fact { key, value } => facts.push((key.as_str(), value)),
                Entry::Table { key, table } => tables.push((key.as_str(), table)),
            }
        }
        let details = summary.details.iter().map(|(key, table)| (key.as_str(), table));
        let (results, appendix): (Vec<_>, Vec<_>) = details.partition(|(key, _)| RESULTS.contains(key));
        tables.extend(results);
        let value = self.samples.as_ref().map(|samples| &samples.schema().value);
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

    fn subtitle(&self) -> String {
        let Some(samples) = &self.samples else { return String::new() };
        let file = std::path::Path::new(samples.source()).file_name().unwrap_or_default().display();
        let method = self.model.iter().map(|model| format!("method {}", model.method.name()));
        let crs = samples.schema().crs.map(|code| format!("EPSG:{code}"));
        // Samples that a model file holds have no lines, and no file of their own.
        let origin = samples.line(0).map_or("a saved model".to_owned(), |_| file.to_string());
        let origin = format!("{} samples from {origin}", samples.len());
        std::iter::once(origin).chain(method).chain(crs).collect::<Vec<_>>().join(", ")
    }

    fn highlights(&self, tables: &[Keyed<'_>]) -> Vec<(String, String)> {
        let mut highlights = Vec::new();
        if let Some(samples) = &self.samples {
            let [low, high] = draw::extent(samples.values().iter().copied()).map(rounded);
            highlights
                .push((format!("{low} to {high}"), format!("the range of the {} samples", samples.len())));
        }
        let scores = tables.iter().filter(|(key, _)| *key == "scores");
        highlights
            .extend(scores.flat_map(|(_, scores)| validation::highlights(scores, self.model.is_some())));
        highlights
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
        let find = |wanted: &str| all.iter().find(|(key, _)| *key == wanted).map(|(_, table)| *table);
        let (samples, model) = (self.samples.as_deref(), self.model.as_ref());
        let section = |&topic: &Topic| {
            let mut figures = match (topic, samples) {
                (Topic::Maps, _) => self.atlas.iter().flat_map(|atlas| atlas.figures(samples)).collect(),
                (Topic::Results, _) => {
                    let fitted = find("lags").zip(find("models"));
                    let fitted = fitted.and_then(|(lags, models)| variogram::figure(lags, models, catalog));
                    fitted.into_iter().chain(copula::figures(self.copula.as_ref(), &self.pairs)).collect()
                }
                (_, None) => Vec::new(),
                (Topic::Validation, Some(samples)) => {
                    validation::figures(&self.validations, &samples.schema().value)
                }
                (Topic::Samples, Some(samples)) => distributions::of_samples(samples, model),
                (Topic::Dependence, Some(samples)) => dependence::figures(samples, model),
                (Topic::Model, _) => model.map(distributions::of_predictions).unwrap_or_default(),
            };
            figures.extend(recipes::figures(&all, topic));
            let tables =
                tables.iter().filter(|(key, _)| self.topic_of(key) == topic).map(|(_, table)| *table);
            let lead =
                if topic == Topic::Validation { validation::introduction(facts) } else { String::new() };
            Section { heading: topic.heading(), lead, figures, tables: tables.collect() }
        };
        Topic::IN_ORDER.par_iter().map(section).collect()
    }

    fn topic_of(&self, table: &str) -> Topic {
        match recipes::own_key(table) {
            "scores" | "tests" | "differences" => Topic::Validation,
            "margins" => Topic::Samples,
            key if self.model.is_some() && !RESULTS.contains(&key) => Topic::Model,
            _ => Topic::Results,
        }
    }
}

/// The `figures` of the model's parts, with their domains in the captions. Many domains would drown the page.
fn of_each_part(model: &Model, figures: impl Fn(&Part) -> Vec<Option<Figure>>) -> Vec<Figure> {
    const MOST_DOMAINS: usize = 12;
    let mut all = Vec::new();
    for (number, part) in model.parts.iter().enumerate().take(MOST_DOMAINS) {
        for mut figure in figures(part).into_iter().flatten() {
            if let Some(domain) = model.schema().domain_names().get(number) {
                figure.caption = format!("{domain}: {}", figure.caption);
            }
            all.push(figure);
        }
    }
    all
}
