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
mod validation;

use std::sync::Arc;

use sklar_core::copula::Copula;

use self::atlas::Atlas;
use self::page::{Figure, Page, Section};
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

/// Where a table or figure goes.
#[derive(Clone, Copy, PartialEq)]
enum Topic {
    Results,
    Validation,
    Dependence,
    Model,
}

impl Exhibits {
    pub fn new(is_wanted: bool) -> Self {
        Self { is_wanted, ..Self::default() }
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

    /// Shows observed pairs of uniform values.
    pub fn pairs(&mut self, pairs: &[[f64; 2]]) {
        self.pairs = crate::validate::evenly_spread(pairs.len(), copula::MOST_PAIRS, 0)
            .map(|pair| pairs[pair])
            .collect();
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

    /// The page, for a command that does `subject`, such as "Map".
    pub fn page(&self, subject: &str, summary: &Summary, command_line: &str) -> String {
        let (mut facts, mut tables) = (Vec::new(), Vec::new());
        for entry in &summary.entries {
            match entry {
                Entry::Fact { key, value } => facts.push((key.as_str(), value)),
                Entry::Table { key, table } => tables.push((key.as_str(), table)),
            }
        }
        let value = self.samples.as_ref().map(|samples| &samples.schema().value);
        let page = Page {
            title: value.map_or(subject.to_owned(), |value| format!("{subject} of {value}")),
            subtitle: self.subtitle(),
            highlights: self.highlights(&tables),
            warnings: &summary.warnings,
            sections: self.sections(summary, &tables),
            facts,
            appendix: summary.details.iter().map(|(_, table)| table).collect(),
            command_line,
        };
        page.to_string()
    }

    fn subtitle(&self) -> String {
        let Some(samples) = &self.samples else { return String::new() };
        let file = std::path::Path::new(samples.source()).file_name().unwrap_or_default().display();
        let method = self.model.iter().map(|model| format!("method {}", model.method.name()));
        let crs = samples.schema().crs.map(|code| format!("EPSG:{code}"));
        let origin = format!("{} samples from {file}", samples.len());
        std::iter::once(origin).chain(method).chain(crs).collect::<Vec<_>>().join(", ")
    }

    fn highlights(&self, tables: &[(&str, &SummaryTable)]) -> Vec<(String, String)> {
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

    fn sections<'a>(&self, summary: &Summary, tables: &[(&str, &'a SummaryTable)]) -> Vec<Section<'a>> {
        let topic = |key: &str| match recipes::own_key(key) {
            "scores" | "tests" | "differences" => Topic::Validation,
            _ if self.model.is_some() && !recipes::is_result(key) => Topic::Model,
            _ => Topic::Results,
        };
        let section = |heading, own: Topic, mut figures: Vec<_>| {
            figures.extend(recipes::figures(summary, own));
            let tables =
                tables.iter().filter(|(key, _)| topic(key) == own).map(|(_, table)| *table).collect();
            Section { heading, figures, tables, ..Section::default() }
        };
        let (samples, model) = (self.samples.as_deref(), self.model.as_ref());
        let (maps, (dependence, (values, predictions))) = rayon::join(
            || self.atlas.iter().flat_map(|atlas| atlas.figures(samples)).collect(),
            || {
                rayon::join(
                    || samples.map(|samples| dependence::figures(samples, model)).unwrap_or_default(),
                    || {
                        let values = samples.map(|samples| distributions::of_samples(samples, model));
                        (
                            values.unwrap_or_default(),
                            model.map(distributions::of_predictions).unwrap_or_default(),
                        )
                    },
                )
            },
        );
        let value = samples.map_or("", |samples| &samples.schema().value);
        let scores = section("Validation", Topic::Validation, validation::figures(&self.validations, value));
        vec![
            Section { heading: "Maps", figures: maps, ..Section::default() },
            section("Results", Topic::Results, copula::figures(self.copula.as_ref(), &self.pairs)),
            Section { lead: validation::GLOSSARY.to_owned(), ..scores },
            Section { heading: "Samples", figures: values, ..Section::default() },
            section("Spatial dependence", Topic::Dependence, dependence),
            section("Model", Topic::Model, predictions),
        ]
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
