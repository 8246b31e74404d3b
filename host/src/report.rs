//! Views of results: text, JSON, tables, a page and a picture.
//!
//! ```
//! use sklar::report::{Maps, Report, Summary};
//! use sklar::{Context, FitOptions, PredictOptions, TargetOptions};
//! # let points: Vec<_> = (0..49).map(|i| sklar::Point::planar(f64::from(i % 7), f64::from(i / 7))).collect();
//! # let values = points.iter().map(|at| (0.4 * at.x + at.y.sin()).exp()).collect();
//! # let samples = sklar::Samples::from_points(points, values)?;
//!
//! let (context, mut summary) = (Context::new(), Summary::default());
//! let model = context.fit(&samples, &FitOptions::default())?;
//! summary.add(&model);
//! assert_eq!(summary.to_json()["method"], "auto");
//!
//! let targets = context.targets(&samples, &TargetOptions::default())?;
//! let mut maps = Maps::new(&targets);
//! context.predict(&model, &targets, &PredictOptions::default(), &mut maps)?;
//!
//! let mut report = Report::new("Map");
//! (report.model, report.maps) = (Some(model), Some(maps));
//! assert!(context.render(&report, &summary)?.page.contains("<h2>Maps</h2>"));
//! # Ok::<(), sklar::Error>(())
//! ```

use sklar_engine::model::spec::copula::with_copula;
pub use sklar_report::views::{cases, totals};
use sklar_report::{Atlas, Exhibits};
pub use sklar_report::{Chart, Mark, Series, Summarise, Summary, SummaryTable, Tabulate, Topic};

use crate::batch::Batch;
use crate::validation::Validation;
use crate::{Context, Legend, Model, Result, Samples, Sink, Targets};

/// What a page shows besides a summary's facts, tables and warnings.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// What the page is about, such as `Map`.
    pub subject: String,
    /// How it was made, for its footer.
    pub command_line: String,
    /// Samples that have no model.
    pub samples: Option<Samples>,
    /// Or several sets of samples.
    pub batch: Option<Batch>,
    /// A model, with its samples.
    pub model: Option<Model>,
    /// Results at targets.
    pub maps: Option<Maps>,
    /// Predictions of withheld samples.
    pub validation: Option<Validation>,
    /// The specification of a pair copula.
    pub copula: Option<String>,
    /// Observed pairs, to set beside that.
    pub pairs: Vec<[f64; 2]>,
    /// Whether to draw the maps as a picture too.
    pub with_picture: bool,
}

impl Report {
    /// An empty report about `subject`.
    pub fn new(subject: &str) -> Self {
        Self { subject: subject.to_owned(), ..Self::default() }
    }
}

/// A report's files.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rendered {
    /// One self-contained HTML page.
    pub page: String,
    /// A PNG of the estimate and its uncertainty, if one was asked for and there are maps.
    pub picture: Option<Vec<u8>>,
}

/// A sink that keeps as much of its rows as maps can show, in memory that does not grow with the targets.
#[derive(Clone, Debug)]
pub struct Maps {
    targets: Targets,
    legends: Vec<Legend>,
    atlas: Option<Atlas>,
}

impl Maps {
    /// Waits for results at `targets`.
    pub fn new(targets: &Targets) -> Self {
        Self { targets: targets.clone(), legends: Vec::new(), atlas: None }
    }
}

impl Sink for Maps {
    fn explain(&mut self, legend: &Legend) {
        self.legends.push(legend.clone());
    }

    fn start(&mut self, columns: &[String]) -> Result<()> {
        let legends = std::mem::take(&mut self.legends);
        self.atlas = (!self.targets.is_empty() && !columns.is_empty())
            .then(|| Atlas::new(&self.targets.inner, columns, &legends));
        Ok(())
    }

    fn write(&mut self, rows: &[f64]) -> Result<()> {
        self.atlas.iter_mut().for_each(|atlas| atlas.watch(rows));
        Ok(())
    }
}

impl Context {
    /// Draws the figures of `report`, and sets them on a page with `summary`.
    pub fn render(&self, report: &Report, summary: &Summary) -> Result<Rendered> {
        self.exhibit(report, |exhibits| {
            let (page, picture) = rayon::join(
                || exhibits.page(&report.subject, summary, &self.catalog, &report.command_line),
                || report.with_picture.then(|| exhibits.picture()).flatten(),
            );
            Rendered { page, picture }
        })
    }

    /// The charts that the page would have on one `topic`, figure by figure, to be drawn in some other way.
    pub fn charts(&self, report: &Report, summary: &Summary, topic: Topic) -> Result<Vec<Vec<Chart>>> {
        self.exhibit(report, |exhibits| exhibits.charts(topic, summary, &self.catalog))
    }

    fn exhibit<T: Send>(&self, report: &Report, draw: impl Fn(&Exhibits<'_>) -> T + Sync) -> Result<T> {
        let model = report.model.as_ref();
        let exhibits = Exhibits {
            samples: model.map(Model::samples).or(report.samples.as_ref()).map(|samples| &*samples.inner),
            batch: report.batch.as_ref().map(|batch| &*batch.inner),
            model: model.map(Model::inner),
            atlas: report.maps.as_ref().and_then(|maps| maps.atlas.as_ref()),
            validations: report.validation.as_ref().map_or(&[], |validation| &validation.methods),
            copula: None,
            pairs: &report.pairs,
        };
        let of_model = exhibits.model.map_or(&self.catalog, |model| model.catalog);
        self.run(|_| {
            of_model.in_use(|| match &report.copula {
                Some(spec) => with_copula(spec, &self.catalog, |copula| {
                    Ok(draw(&Exhibits { copula: Some(copula), ..exhibits }))
                }),
                None => Ok(draw(&exhibits)),
            })
        })
    }
}
