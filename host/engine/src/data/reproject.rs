//! Files in another coordinate system than the samples'. None is converted without a word.

use sklar_core::Frame;

use super::table::{Column, Table};
use super::{CoordinateColumns, DataOptions, Schema};
use crate::error::{Error, Origin, Result, Warning, Warnings};
use crate::geometry::Shape;
use crate::geometry::cover::extent;
use crate::geometry::crs::{Conversion, Crs, DatumShift, Geodesy};
use crate::phrase;
use crate::words::rounded;

/// A file or table that was brought into the samples' coordinate system.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[deny(missing_docs)]
pub struct Reprojection {
    /// Its name.
    pub source: String,
    /// The system that it has, such as `EPSG:4326`.
    pub from: String,
    /// The system that it was brought into.
    pub to: String,
}

/// Makes conversions, and keeps a record of them.
pub(super) struct Reprojector<'a> {
    pub geodesy: &'a dyn Geodesy,
    pub done: Vec<Reprojection>,
    /// The system that samples were taken from, if that was in degrees and not WGS 84.
    pub degrees: Option<Crs>,
}

/// How places look in a file's own system.
#[derive(Clone)]
pub(super) struct View {
    pub conversion: Option<Conversion>,
    /// Whether the file is in degrees.
    pub is_spherical: bool,
}

impl View {
    pub fn of(&self, [x, y, _]: [f64; 3]) -> [f64; 2] {
        self.conversion.as_ref().map_or([x, y], |conversion| (conversion.convert)([x, y]))
    }
}

impl<'a> Reprojector<'a> {
    pub fn new(geodesy: &'a dyn Geodesy) -> Self {
        Self { geodesy, done: Vec::new(), degrees: None }
    }

    pub fn is_geographic(&self, crs: &Crs) -> bool {
        self.geodesy.is_geographic(crs) == Some(true)
    }

    /// How places about `near` in the system `own` look in `source`. Without both systems, they look the same.
    pub fn view(
        &mut self,
        (source, declared): (&Origin, Option<&Crs>),
        (own, is_spherical): (Option<&Crs>, bool),
        near: [f64; 2],
        warnings: &mut Warnings,
    ) -> Result<View> {
        let Some((declared, own)) = declared.zip(own) else {
            return Ok(View { conversion: None, is_spherical });
        };
        let conversion = self.geodesy.conversion(own, declared, near);
        let conversion = self.tell(conversion, source, [declared, own], warnings)?;
        Ok(View { conversion, is_spherical: self.geodesy.is_geographic(declared).unwrap_or(is_spherical) })
    }

    /// Converts the `places` of the rows of `table`, and says whether that changed anything. Those that are
    /// missing, or have no place in `to`, are NaN afterwards; the lines of the latter are returned.
    pub fn convert(
        &mut self,
        table: &Table,
        places: &mut [[f64; 3]],
        [from, to]: [&Crs; 2],
        warnings: &mut Warnings,
    ) -> Result<Option<Vec<u64>>> {
        let source = table.source();
        let conversion = self.geodesy.conversion(from, to, middle(places));
        let Some(conversion) = self.tell(conversion, source, [from, to], warnings)? else { return Ok(None) };
        if conversion.changes_unit && places.iter().any(|[.., z]| z.abs() > 0.0) {
            let message = format!(
                "{source}: {from} and {to} count in different units, and the third coordinate is not converted"
            );
            warnings.add(Warning::new(message).at(source, &[]));
        }
        let mut lost = Vec::new();
        for (row, place) in places.iter_mut().enumerate().filter(|(_, place)| !place[0].is_nan()) {
            let [x, y] = (conversion.convert)([place[0], place[1]]);
            *place = if x.is_nan() { [f64::NAN; 3] } else { [x + 0.0, y + 0.0, place[2]] };
            lost.extend(x.is_nan().then(|| table.line(row)));
        }
        Ok(Some(lost))
    }

    /// `table` with its polygons in the system `to`.
    pub fn shapes(&mut self, table: Table, to: &Crs, warnings: &mut Warnings) -> Result<Table> {
        let Some((from, shapes)) = table.crs.as_ref().zip(table.shapes()) else { return Ok(table) };
        let corners: Vec<_> = shapes.iter().flat_map(Shape::corners).map(|[x, y]| [x, y, 0.0]).collect();
        let (source, conversion) = (table.source(), self.geodesy.conversion(from, to, middle(&corners)));
        let Some(conversion) = self.tell(conversion, source, [from, to], warnings)? else { return Ok(table) };
        let converted: Vec<Shape> =
            shapes.iter().map(|own| own.converted(&*conversion.convert, self.is_geographic(to))).collect();
        if let Some(row) = converted.iter().position(|own| own.corners().any(|[x, _]| x.is_nan())) {
            return Err(Error::new(format!("this polygon cannot be taken from {from} to {to}"))
                .in_file(source)
                .at_line(table.line(row))
                .remedy("check both systems, and that x or longitude comes first"));
        }
        table.with_shapes(converted.into())
    }

    fn tell(
        &mut self,
        conversion: Result<Option<Conversion>>,
        source: &Origin,
        [from, to]: [&Crs; 2],
        warnings: &mut Warnings,
    ) -> Result<Option<Conversion>> {
        let Some(conversion) = conversion.map_err(|error| error.in_file(source))? else { return Ok(None) };
        let record = Reprojection { source: source.to_string(), from: from.to_string(), to: to.to_string() };
        if !self.done.contains(&record) {
            self.done.push(record);
            warn_of_shift(conversion.shift, source, [from, to], warnings);
        }
        Ok(Some(conversion))
    }

    /// The table with its coordinates, which are at `place` and in `from`, in the system `to` instead, and the
    /// options that name them. They get the names that they have in a schema, if they shall be `like` one.
    pub fn table(
        &mut self,
        (table, options): (Table, DataOptions),
        (place, like): (&CoordinateColumns, Option<&Schema>),
        [from, to]: [&Crs; 2],
        warnings: &mut Warnings,
    ) -> Result<(Table, DataOptions)> {
        let is_spherical = self.is_geographic(to);
        if is_spherical && place.columns.len() == 3 {
            return Err(Error::usage(format!("{to} is in degrees, which cannot be mixed with a depth"))
                .remedy(phrase!("choose a projected system, or name two columns with ", [coords])));
        }
        self.degrees = Some(from.clone()).filter(|from| place.is_spherical && *from != Crs::WGS84);
        let mut places = place.read_all(&table)?;
        let before = middle(&places);
        if let Ok(Some(Conversion { scale, .. })) = self.geodesy.conversion(from, to, before)
            && (scale - 1.0).abs() > 0.05
        {
            let (source, scale) = (table.source(), rounded(scale));
            let message = format!(
                "{source}: at the samples, {to} makes distances {scale} times as long as they are; \
                 check that it is meant for their region, and that x or longitude comes first"
            );
            warnings.add(Warning::new(message).at(source, &[]));
        }
        if let Some(&[line, ..]) = self.convert(&table, &mut places, [from, to], warnings)?.as_deref() {
            return Err(Error::new(format!("this place cannot be taken from {from} to {to}"))
                .in_file(table.source())
                .at_line(line)
                .remedy("check both systems, and that x or longitude comes first"));
        }
        if like.is_none() && !is_spherical && !place.is_spherical && !place.is_geometry(&table) {
            warn_if_confusable(before, &places, [from, to], warnings);
        }
        let mut names = place.names(&table);
        if let Some(schema) = like {
            names[..2].clone_from_slice(&schema.coordinates[..2]);
        } else if is_spherical != place.is_spherical {
            names.splice(..2, axis_names(is_spherical).map(str::to_owned));
        }
        // A column of that name gives way, or a covariate would be in one system and its targets in the other.
        let mut converted = table.without_columns();
        for (axis, name) in names[..2].iter().enumerate() {
            converted =
                converted.with_column(name, Column::numbers(places.iter().map(|at| at[axis]).collect()))?;
        }
        for (column, name) in table.names().iter().enumerate().filter(|(_, name)| !names[..2].contains(name))
        {
            converted = converted.with_column(name, table.shared_cells(column))?;
        }
        converted.crs = Some(to.clone());
        let (coords, lonlat) = if is_spherical { (Vec::new(), names) } else { (names, Vec::new()) };
        Ok((converted, DataOptions { coords, lonlat, crs: None, to_crs: None, ..options }))
    }
}

/// Warns if the samples, whose middle was `before`, have moved to `places` so near that targets which are left in the old
/// system would not stand out as far away.
fn warn_if_confusable(before: [f64; 2], places: &[[f64; 3]], [from, to]: [&Crs; 2], warnings: &mut Warnings) {
    let (after, (low, high)) = (middle(places), extent(places, &Frame::Cartesian));
    let moved = libm::hypot(after[0] - before[0], after[1] - before[1]);
    let reach = (high[0] - low[0]).max(high[1] - low[1]);
    if (1e-4 * reach..3.0 * reach).contains(&moved) {
        warnings.add(format!(
            "from {from} to {to} the samples move by only {}, so the two are easily confused; \
             targets that declare no system must be in {to}",
            rounded(moved)
        ));
    }
}

/// Warns if the datums' `shift` on the way `from` one system `to` the other is not exact.
pub fn warn_of_shift(shift: DatumShift, source: &Origin, [from, to]: [&Crs; 2], warnings: &mut Warnings) {
    let verdict = match shift {
        DatumShift::Exact | DatumShift::Approximate(0.0) => return,
        DatumShift::Approximate(metres) => &format!("is approximate, to about {} m", rounded(metres)),
        DatumShift::Assumed => "is approximate: it is taken to be none, which is usually right to about 2 m",
        DatumShift::Borrowed => {
            "is approximate: it was measured in another region, so places may be off by tens of metres"
        }
        DatumShift::Unknown => {
            "is not known, so places may be off by hundreds of metres; to avoid that, reproject it in a GIS"
        }
    };
    let message = format!("{source}: the shift between the datums of {from} and {to} {verdict}");
    warnings.add(Warning::new(message).at(source, &[]));
}

pub(super) fn axis_names(is_spherical: bool) -> [&'static str; 2] {
    if is_spherical { ["lon", "lat"] } else { ["x", "y"] }
}

/// The median of each coordinate, which neither a stray place nor the date line takes far from the others.
pub(super) fn middle(places: &[[f64; 3]]) -> [f64; 2] {
    [0, 1].map(|axis| {
        let mut along: Vec<f64> = places.iter().map(|place| place[axis]).filter(|x| !x.is_nan()).collect();
        let half = along.len() / 2;
        if along.is_empty() { f64::NAN } else { *along.select_nth_unstable_by(half, f64::total_cmp).1 }
    })
}
