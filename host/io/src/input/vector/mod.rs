//! Formats whose rows have a geometry beside their attributes. They become a table, or polygons a mask.

mod dbase;
pub(super) mod geojson;
pub(super) mod geopackage;
pub(super) mod geoparquet;
pub(super) mod shapefile;
mod wkb;

use sklar_engine::data::table::{Column, Table, TableBuilder};
use sklar_engine::data::{Content, Features};
use sklar_engine::error::{Error, Result};
use sklar_engine::geometry::crs::{Crs, Geodesy};
use sklar_engine::geometry::{self, Polygons, Rings};
use sklar_engine::phrase;
use sklar_engine::words::suggest;

use super::notation;
use super::reading::{Reading, Value};
use crate::crs::Registry;

#[derive(Debug, PartialEq)]
pub enum Shape {
    Empty,
    /// Without a height, the third coordinate is 0.
    Point([f64; 3]),
    Polygons(Vec<Rings>),
    /// Something else, by name.
    Other(&'static str),
}

impl Shape {
    /// `None` if the bytes are damaged.
    pub fn from_wkb(bytes: &[u8]) -> Option<Self> {
        wkb::read(bytes)
    }

    pub fn point([x, y, z]: [f64; 3]) -> Self {
        if (x + y).is_finite() {
            Self::Point([x, y, if z.is_finite() { z } else { 0.0 }])
        } else {
            Self::Empty
        }
    }

    /// What a collection of `parts` amounts to.
    fn collection(mut parts: Vec<Self>, name: &'static str) -> Self {
        parts.retain(|part| *part != Self::Empty);
        if parts.len() < 2 {
            return parts.pop().unwrap_or(Self::Empty);
        }
        let polygons = |part| if let Self::Polygons(polygons) = part { polygons } else { Vec::new() };
        let polygons: Vec<Rings> = parts.into_iter().flat_map(polygons).collect();
        if polygons.is_empty() { Self::Other(name) } else { Self::Polygons(polygons) }
    }
}

/// What a file says of its coordinate system.
pub(super) enum Declared {
    /// This one, or that it is unknown.
    As(Option<Crs>),
    /// Nothing, which in its format means WGS 84. Some writers break that rule, and the numbers give them away.
    ByDefault,
}

/// Collects the features of a file.
pub(super) struct Layer {
    attributes: TableBuilder,
    geometries: Geometries,
}

impl Layer {
    pub fn new(names: Vec<String>, reading: &Reading) -> Result<Self> {
        Ok(Self { attributes: reading.table(names)?, geometries: Geometries::new(reading.features) })
    }

    /// Adds the feature that messages know by this `number`. A table without geometries has no `shape`.
    pub fn push(
        &mut self,
        number: u64,
        shape: Option<Shape>,
        cells: impl IntoIterator<Item = Value>,
    ) -> Result<()> {
        self.geometries.push(|| format!("feature {number}"), shape)?;
        if self.geometries.wanted == Features::Polygons {
            Ok(())
        } else {
            self.attributes.push(number, cells)
        }
    }

    pub fn finish(self, declared: Declared, reading: &Reading) -> Result<Content> {
        let is_off_globe = |[x, y]: [f64; 2]| x.abs() > 360.0 || y.abs() > 90.001;
        let crs = match declared {
            Declared::As(crs) if crs != Some(Crs::WGS84) => crs,
            _ => (!self.geometries.places().any(is_off_globe)).then_some(Crs::WGS84),
        };
        self.geometries.with(notation::finish(self.attributes, reading.options.decimal, None), crs)
    }
}

/// Collects geometries as what they are wanted for.
pub struct Geometries {
    points: Vec<[f64; 3]>,
    /// Those of each feature, unless points are wanted.
    polygons: Vec<geometry::Shape>,
    wanted: Features,
}

impl Geometries {
    pub fn new(wanted: Features) -> Self {
        Self { points: Vec::new(), polygons: Vec::new(), wanted }
    }

    /// Adds that of the feature which messages know by this `name`.
    pub fn push(&mut self, name: impl Fn() -> String, shape: Option<Shape>) -> Result<()> {
        let refuse = |kind: &str| {
            Error::new(format!("{} is a {kind}, not a point", name())).remedy(phrase!(
                "give points; polygons belong with ",
                [mask],
                " or ",
                [zones]
            ))
        };
        match (shape, matches!(self.wanted, Features::Polygons | Features::Zones)) {
            (Some(Shape::Polygons(own)), true) => self.polygons.push(geometry::Shape(own)),
            (_, true) => self.polygons.push(geometry::Shape::default()),
            (None, _) => {}
            (Some(Shape::Point(point)), _) => self.points.push(point),
            (Some(Shape::Empty), _) => self.points.push([f64::NAN; 3]),
            (Some(Shape::Polygons(_)), _) => return Err(refuse("Polygon")),
            (Some(Shape::Other(kind)), _) => return Err(refuse(kind)),
        }
        Ok(())
    }

    fn places(&self) -> impl Iterator<Item = [f64; 2]> {
        let corners = self.polygons.iter().flat_map(geometry::Shape::corners);
        corners.chain(self.points.iter().map(|&[x, y, _]| [x, y]))
    }

    /// What they make with the `table` of their attributes, in the system `crs`.
    pub fn with(self, mut table: Table, crs: Option<Crs>) -> Result<Content> {
        if self.wanted == Features::Polygons {
            if !self.places().flatten().all(f64::is_finite) {
                return Err(
                    Error::new("a polygon has a corner that is not finite").remedy("repair it in a GIS")
                );
            }
            let polygons: Vec<Rings> = self.polygons.into_iter().flat_map(|shape| shape.0).collect();
            let area = Polygons::new(&polygons, crs).map(|area| Content::Polygons(area.into()));
            return area.ok_or_else(|| Error::new("there is no polygon").remedy("a mask needs an area"));
        }
        match table.len() {
            0 => {
                Err(Error::new("there are no features or rows").remedy("check that the export was complete"))
            }
            _ if self.wanted == Features::Zones => {
                table.crs = crs;
                table.with_shapes(self.polygons.into()).map(Content::Table)
            }
            _ if self.points.is_empty() => Ok(Content::Table(table)),
            _ => with_points(&table, &self.points, crs).map(Content::Table),
        }
    }
}

/// The table with the coordinates of `points` as its first columns: `lon` and `lat` if `crs` says so, or else
/// `x`, `y` and, unless it is always zero, `z`.
fn with_points(attributes: &Table, points: &[[f64; 3]], crs: Option<Crs>) -> Result<Table> {
    let is_geographic = crs.as_ref().and_then(|crs| Registry.is_geographic(crs)) == Some(true);
    let axes = if is_geographic { ["lon", "lat", "height"] } else { ["x", "y", "z"] };
    let axes = &axes[..if points.iter().any(|point| point[2].abs() > 0.0) { 3 } else { 2 }];
    let mut table = attributes.without_columns();
    for (axis, name) in axes.iter().enumerate() {
        table = table.with_column(name, Column::numbers(points.iter().map(|point| point[axis]).collect()))?;
    }
    for (column, name) in attributes.names().iter().enumerate() {
        let axis = axes.iter().position(|axis| name.eq_ignore_ascii_case(axis));
        let repeats = |axis| {
            (0..table.len()).all(|row| attributes.number(row, column).ok() == table.number(row, axis).ok())
        };
        if !axis.is_some_and(repeats) {
            let name = if axis.is_some() { format!("{name}_attribute") } else { name.clone() };
            table = table.with_column(&name, attributes.shared_cells(column))?;
        }
    }
    (table.crs, table.geometry_width) = (crs, axes.len());
    Ok(table)
}

/// The index of the layer to read, given each one's name and whether it can have the features that are wanted.
fn choose(layers: &[(String, bool)], reading: &mut Reading) -> Result<usize> {
    let suitable: Vec<usize> = (0..layers.len()).filter(|&index| layers[index].1).collect();
    let find = |name: &str| {
        layers.iter().position(|(own, _)| own.to_lowercase() == name.to_lowercase()).ok_or_else(|| {
            let known = layers.iter().map(|(name, _)| name.as_str());
            Error::new(format!("there is no layer `{name}`")).remedy(suggest(name, known))
        })
    };
    if let Some(name) = reading.part.take() {
        return find(name);
    }
    // The option serves all files of a command, so it may be meant for another, or for the samples in this one.
    let wants_points = reading.features == Features::Points;
    match (reading.options.sheet.as_deref().map(find), &suitable[..]) {
        (Some(Ok(named)), _) if layers[named].1 || wants_points => Ok(named),
        (Some(Err(error)), [] | [_, _, ..]) if layers.len() > 1 && wants_points => Err(error),
        (_, &[first, second, ..]) => {
            let (source, name, other) = (reading.source, &layers[first].0, &layers[second].0);
            reading
                .warnings
                .add(format!("{source}: read the layer `{name}`; for another, write {source}:{other}"));
            Ok(first)
        }
        _ => Ok(suitable.first().copied().unwrap_or(0)),
    }
}

/// The unread part of a binary geometry.
struct Bytes<'a> {
    rest: &'a [u8],
    is_big_endian: bool,
}

impl Bytes<'_> {
    /// The next bytes, with the least significant first.
    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (&(mut bytes), rest) = self.rest.split_first_chunk()?;
        self.rest = rest;
        if self.is_big_endian {
            bytes.reverse();
        }
        Some(bytes)
    }

    fn count(&mut self) -> Option<usize> {
        self.take().map(|bytes| u32::from_le_bytes(bytes) as usize)
    }

    fn number(&mut self) -> Option<f64> {
        self.take().map(f64::from_le_bytes)
    }

    fn skip(&mut self, count: usize) -> Option<()> {
        self.rest.get(count..).map(|rest| self.rest = rest)
    }
}
