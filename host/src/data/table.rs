//! Typed columns.

use std::collections::HashMap;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use sklar_engine::data::table::{self, Column, Text};
use sklar_engine::data::{Content, Features, Source};
use sklar_engine::error::{Origin, RowNames, Warnings};
use sklar_engine::{geometry, limits};
use sklar_io::{Geometries, ReadOptions, Shape, settle_notation};

use super::{Censoring, CoordinateSystem, DateTime, Input};
use crate::{Error, Result};

/// Named columns of one length, which keep their types. A clone shares their cells.
///
/// Errors and warnings count its rows from 1.
#[derive(Clone, Debug)]
pub struct Table {
    name: String,
    /// What is wrong with one is told when the table is read.
    columns: Vec<(String, Result<Arc<Column>>)>,
    system: Option<CoordinateSystem>,
    geometry: Option<Geometry>,
    row_names: Option<RowNames>,
    reading: ReadOptions,
}

/// What each row has beside its cells.
#[derive(Clone, Debug)]
enum Geometry {
    Points(Arc<[[f64; 3]]>),
    Polygons(Arc<[geometry::Shape]>),
    Wkb(Arc<[Vec<u8>]>),
}

impl Geometry {
    fn len(&self) -> usize {
        match self {
            Self::Points(rows) => rows.len(),
            Self::Polygons(rows) => rows.len(),
            Self::Wkb(rows) => rows.len(),
        }
    }

    /// `None` if its bytes are damaged.
    fn shape(&self, row: usize) -> Option<Shape> {
        match self {
            Self::Points(rows) => Some(Shape::point(rows[row])),
            Self::Polygons(rows) => Some(Shape::Polygons(rows[row].0.clone())),
            Self::Wkb(rows) if rows[row].is_empty() => Some(Shape::Empty),
            Self::Wkb(rows) => Shape::from_wkb(&rows[row]),
        }
    }
}

impl Table {
    /// A table without columns, which messages call `name`.
    pub fn new(name: &str) -> Self {
        let (name, columns, reading) = (name.to_owned(), Vec::new(), ReadOptions::default());
        Self { name, columns, system: None, geometry: None, row_names: None, reading }
    }

    /// Adds a column of numbers. NaN is a missing one.
    pub fn numbers(self, name: &str, values: Vec<f64>) -> Self {
        self.with(name, Ok(Column::numbers(values)))
    }

    /// Adds a column of measurements, of which those that are `below_limit` give their detection limit.
    pub fn measurements(self, name: &str, values: Vec<f64>, below_limit: Vec<bool>) -> Self {
        let censoring = |is_below| if is_below { Censoring::Below } else { Censoring::None };
        self.censored(name, values, below_limit.into_iter().map(censoring).collect())
    }

    /// Adds a column of measurements, of which some give only a limit that they lie below or above.
    pub fn censored(self, name: &str, values: Vec<f64>, censoring: Vec<Censoring>) -> Self {
        if !censoring.is_empty() && censoring.len() != values.len() {
            let (count, marks) = (values.len(), censoring.len());
            let cause = format!("column `{name}` has {count} values and {marks} marks of detection limits");
            return self
                .with(name, Err(Error::usage(cause).in_column(name).remedy("give one for each value")));
        }
        self.with(name, Ok(Column::Numbers { values, censoring }))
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
        self.with(name, Ok(Column::Categories { codes, names }))
    }

    /// Adds a column that is read as a file's would be: its cells may be numbers, limits such as `<0.2`, dates or names.
    pub fn text(self, name: &str, cells: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut text = Text::default();
        let kept = cells.into_iter().try_for_each(|cell| text.push(cell.as_ref().trim(), false));
        self.with(name, kept.map(|()| Column::Text(text)))
    }

    /// Adds a column of dates and times, all in one time zone.
    pub fn times(self, name: &str, moments: impl IntoIterator<Item = Option<DateTime>>) -> Self {
        self.with(name, Ok(Column::Times(moments.into_iter().collect())))
    }

    /// Gives each row a point, as a layer of a GIS has. They become the columns `x`, `y` and, unless it is always 0, `z`;
    /// or `lon` and `lat`.
    pub fn points(self, rows: impl IntoIterator<Item = [f64; 3]>) -> Self {
        Self { geometry: Some(Geometry::Points(rows.into_iter().collect())), ..self }
    }

    /// Gives each row some polygons, so that the table can be [zones](crate::TargetOptions::zones) or a mask. A polygon is
    /// a ring of corners, and then one for each hole.
    pub fn polygons(self, rows: impl IntoIterator<Item = Vec<Vec<Vec<[f64; 2]>>>>) -> Self {
        Self { geometry: Some(Geometry::Polygons(rows.into_iter().map(geometry::Shape).collect())), ..self }
    }

    /// Gives each row a point or polygons as well-known binary. No bytes stand for none.
    pub fn wkb(self, rows: impl IntoIterator<Item = Vec<u8>>) -> Self {
        Self { geometry: Some(Geometry::Wkb(rows.into_iter().collect())), ..self }
    }

    /// Says that its coordinates are in the system with this EPSG code, as a GIS file would. They have to be its
    /// geometries or its first two columns, or three with a `z`. Targets in another system than the samples' are then reprojected.
    pub fn in_crs(self, code: u32) -> Self {
        self.in_system(code.into())
    }

    /// The same for any system.
    pub fn in_system(self, system: CoordinateSystem) -> Self {
        Self { system: Some(system), ..self }
    }

    /// Has the words of messages call each row what `name` makes of its position, counted from 0.
    pub fn naming_rows(self, name: impl Fn(usize) -> String + Send + Sync + RefUnwindSafe + 'static) -> Self {
        Self { row_names: Some(RowNames(Arc::new(name))), ..self }
    }

    /// Reads its cells with the missing values, the decimal mark and the order of dates in `options`.
    pub fn read_with(self, options: ReadOptions) -> Self {
        Self { reading: options, ..self }
    }

    fn with(mut self, name: &str, column: Result<Column>) -> Self {
        self.columns.push((name.to_owned(), column.map(Arc::new)));
        self
    }

    fn origin(&self) -> Origin {
        Origin::memory(&self.name).naming_rows(self.row_names.clone())
    }

    /// The columns, without any geometry.
    fn attributes(&self) -> Result<table::Table> {
        let mut columns = self.columns.iter().map(|(_, own)| own.clone()).collect::<Result<Vec<_>>>()?;
        let rows = columns.first().map(|own| own.len()).or(self.geometry.as_ref().map(Geometry::len));
        limits::ROWS.check(rows.unwrap_or(0))?;
        let texts = columns.iter_mut().filter(|own| matches!(***own, Column::Text(_))).map(Arc::make_mut);
        let mut texts: Vec<&mut Text> =
            texts.filter_map(|own| if let Column::Text(text) = own { Some(text) } else { None }).collect();
        settle_notation(&mut texts, self.reading.decimal, None);
        let lines = (1..=rows.unwrap_or(0) as u32).collect();
        let empty = table::Table::new(self.origin(), lines, self.reading.conventions());
        self.columns
            .iter()
            .zip(columns)
            .try_fold(empty, |table, ((name, _), own)| table.with_column(name, own))
    }

    fn assemble(&self, features: Features) -> Result<Content> {
        let (mut table, crs) = (self.attributes()?, self.system.clone().map(|system| system.0));
        match &self.geometry {
            Some(Geometry::Polygons(shapes)) if features != Features::Polygons => {
                table.crs = crs;
                table = table.with_shapes(Arc::clone(shapes))?;
            }
            Some(geometry) if geometry.len() != table.len() => {
                let cause = format!("there are {} geometries, and {} rows", geometry.len(), table.len());
                return Err(Error::usage(cause).remedy("give one for each row"));
            }
            Some(geometry) => {
                let mut geometries = Geometries::new(features);
                for row in 0..table.len() {
                    let damaged = || Error::new("this is not well-known binary").remedy("repair it in a GIS");
                    let shape = geometry.shape(row).ok_or_else(damaged);
                    let added = shape.and_then(|shape| geometries.push(|| "this".to_owned(), Some(shape)));
                    added.map_err(|error| error.at_line(table.line(row)))?;
                }
                return geometries.with(table, crs);
            }
            None if crs.is_some() && self.columns.len() >= 2 => {
                let has_z = self.columns.get(2).is_some_and(|(name, _)| name.eq_ignore_ascii_case("z"));
                (table.crs, table.geometry_width) = (crs, 2 + usize::from(has_z));
            }
            None => {}
        }
        Ok(Content::Table(table))
    }
}

/// Keeps the engine's trait out of the table's public face.
#[derive(Debug)]
struct Columns(Table);

impl Source for Columns {
    fn origin(&self) -> Origin {
        self.0.origin()
    }

    fn read(&self, features: Features, _: &mut Warnings) -> Result<Option<Content>> {
        self.0.assemble(features).map(Some).map_err(|error| error.in_file(self.origin()))
    }
}

impl From<Table> for Input {
    fn from(table: Table) -> Self {
        Self::new(Columns(table))
    }
}
