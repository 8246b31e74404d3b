//! Typed columns.

use std::collections::HashMap;
use std::sync::Arc;

use sklar_engine::data::table::{
    Column, Conventions, {self},
};
use sklar_engine::data::{Content, Features, Source};
use sklar_engine::error::{Origin, Warnings};
use sklar_engine::geometry::Shape;
use sklar_engine::geometry::crs::Crs;
use sklar_engine::limits;

use super::{Censoring, DateTime, Input};
use crate::{Error, Result};

/// Named columns of one length, which keep their types. A clone shares their cells.
///
/// Errors and warnings count its rows from 1.
#[derive(Clone, Debug)]
pub struct Table {
    name: String,
    columns: Vec<(String, Arc<Column>)>,
    crs: Option<u32>,
    shapes: Option<Arc<[Shape]>>,
}

impl Table {
    /// A table without columns, which messages call `name`.
    pub fn new(name: &str) -> Self {
        Self { name: name.to_owned(), columns: Vec::new(), crs: None, shapes: None }
    }

    /// Adds a column of numbers. NaN is a missing one.
    pub fn numbers(self, name: &str, values: Vec<f64>) -> Self {
        self.with(name, Column::numbers(values))
    }

    /// Adds a column of measurements, of which those that are `below_limit` give their detection limit.
    pub fn measurements(self, name: &str, values: Vec<f64>, below_limit: Vec<bool>) -> Self {
        let censoring = |is_below| if is_below { Censoring::Below } else { Censoring::None };
        self.censored(name, values, below_limit.into_iter().map(censoring).collect())
    }

    /// Adds a column of measurements, of which some give only a limit that they lie below or above.
    pub fn censored(self, name: &str, values: Vec<f64>, censoring: Vec<Censoring>) -> Self {
        self.with(name, Column::Numbers { values, censoring })
    }

    /// Adds a column of categories or names. None is taken for a number or a missing value, however it is spelt.
    pub fn categories(self, name: &str, cells: impl IntoIterator<Item = Option<impl AsRef<str>>>) -> Self {
        let (mut known, mut names) = (HashMap::new(), Vec::new());
        let mut code = |cell: &str| {
            known.get(cell).copied().unwrap_or_else(|| {
                names.push(cell.to_owned());
                *known.entry(cell.to_owned()).or_insert(names.len() as u32 - 1)
            })
        };
        let codes = cells.into_iter().map(|cell| cell.map(|cell| code(cell.as_ref()))).collect();
        self.with(name, Column::Categories { codes, names })
    }

    /// Adds a column of dates and times, all in one time zone.
    pub fn times(self, name: &str, moments: impl IntoIterator<Item = Option<DateTime>>) -> Self {
        self.with(name, Column::Times(moments.into_iter().collect()))
    }

    /// Gives each row some polygons, so that the table can be [zones](crate::TargetOptions::zones). A polygon is a ring of
    /// corners, and then one for each hole.
    pub fn polygons(self, rows: impl IntoIterator<Item = Vec<Vec<Vec<[f64; 2]>>>>) -> Self {
        Self { shapes: Some(rows.into_iter().map(Shape).collect()), ..self }
    }

    /// Says that its coordinates are in the system with this EPSG code, as a GIS file would. They have to be its
    /// polygons or its first two columns, or three with a `z`. Targets in another system than the samples' are then reprojected.
    pub fn in_crs(self, code: u32) -> Self {
        Self { crs: Some(code), ..self }
    }

    fn with(mut self, name: &str, column: Column) -> Self {
        self.columns.push((name.to_owned(), Arc::new(column)));
        self
    }

    fn assemble(&self, origin: Origin) -> Result<table::Table> {
        let rows = self
            .columns
            .first()
            .map(|(_, column)| column.len())
            .or(self.shapes.as_ref().map(|all| all.len()))
            .unwrap_or(0);
        limits::ROWS.check(rows)?;
        let mut empty = table::Table::new(origin, (1..=rows as u32).collect(), Conventions::default());
        if let Some(shapes) = &self.shapes {
            empty = empty.with_shapes(Arc::clone(shapes))?;
            empty.crs = self.crs.map(Crs::Epsg);
        } else if let Some(code) = self.crs.filter(|_| self.columns.len() >= 2) {
            let has_z = self.columns.get(2).is_some_and(|(name, _)| name.eq_ignore_ascii_case("z"));
            (empty.crs, empty.geometry_width) = (Some(Crs::Epsg(code)), 2 + usize::from(has_z));
        }
        self.columns.iter().try_fold(empty, |table, (name, column)| match &**column {
            Column::Numbers { values, censoring }
                if !censoring.is_empty() && censoring.len() != values.len() =>
            {
                let cause = format!(
                    "column `{name}` has {} values and {} marks of detection limits",
                    values.len(),
                    censoring.len()
                );
                Err(Error::usage(cause).in_column(name).remedy("give one for each value"))
            }
            _ => table.with_column(name, Arc::clone(column)),
        })
    }
}

/// Keeps the engine's trait out of the table's public face.
#[derive(Debug)]
struct Columns(Table);

impl Source for Columns {
    fn origin(&self) -> Origin {
        Origin::memory(&self.0.name)
    }

    fn read(&self, _: Features, _: &mut Warnings) -> Result<Option<Content>> {
        let table = self.0.assemble(self.origin()).map_err(|error| error.in_file(self.origin()))?;
        Ok(Some(Content::Table(table)))
    }
}

impl From<Table> for Input {
    fn from(table: Table) -> Self {
        Self::new(Columns(table))
    }
}
