//! GeoPackage: its layers of features, and its plain tables.

use rusqlite::types::ValueRef;
use rusqlite::{Connection, MAIN_DB, OptionalExtension};
use sklar_engine::data::{Content, Features};
use sklar_engine::error::{Error, Result};
use sklar_engine::geometry::crs::{CODES, Crs};

use super::{Declared, Layer, Shape, choose, wkb};
use crate::input::guard::damaged;
use crate::input::reading::{Reading, Value};

pub(in crate::input) const FORMAT: &str = "GeoPackage";

fn refused(error: rusqlite::Error) -> Error {
    damaged(FORMAT, error)
}

/// A layer, as the file's list of contents has it.
struct Entry {
    name: String,
    /// The column, the kind of geometry, and the number of the coordinate system.
    geometry: Option<(String, String, i64)>,
}

pub(in crate::input) fn read(bytes: Vec<u8>, reading: &mut Reading) -> Result<Content> {
    if reading.home.companion("-wal")?.is_some_and(|log| !log.is_empty()) {
        return Err(Error::new("its latest edits are still in the -wal file beside it")
            .remedy("close it in the program that has it open, or open and close it once"));
    }
    let database = open(bytes).map_err(refused)?;
    let entries = entries(&database).map_err(refused)?;
    if entries.is_empty() {
        return Err(
            Error::new("it has no layer of features").remedy("if it holds a raster, export that as GeoTIFF")
        );
    }
    let kinds = if reading.features == Features::Points { &["POINT"][..] } else { &["POLYGON", "SURFACE"] };
    let has_no_geometry = entries.iter().all(|entry| entry.geometry.is_none());
    let is_suitable =
        |(_, kind, _): &(_, String, _)| kinds.iter().chain(&["GEOMETRY"]).any(|own| kind.contains(own));
    let layer =
        |entry: &Entry| (entry.name.clone(), entry.geometry.as_ref().map_or(has_no_geometry, is_suitable));
    let Entry { name, geometry } = &entries[choose(&entries.iter().map(layer).collect::<Vec<_>>(), reading)?];

    let mut query =
        database.prepare(&format!(r#"SELECT * FROM "{}""#, name.replace('"', "\"\""))).map_err(refused)?;
    let mut names: Vec<String> = query.column_names().map(str::to_owned).collect();
    let width = names.len();
    let shapes = geometry
        .as_ref()
        .and_then(|(column, ..)| names.iter().position(|name| name.eq_ignore_ascii_case(column)));
    shapes.map(|column| names.remove(column));
    let mut layer = Layer::new(names, reading)?;
    let (mut rows, mut number) = (query.query([]).map_err(refused)?, 0);
    while let Some(row) = rows.next().map_err(refused)? {
        number += 1;
        sklar_engine::limits::ROWS.check(number as usize)?;
        let shape = |column| {
            shape(row.get_ref_unwrap(column))
                .ok_or_else(|| damaged(FORMAT, format!("geometry {number} is damaged")))
        };
        let cells = (0..width)
            .filter(|&column| Some(column) != shapes)
            .map(|column| value(row.get_ref_unwrap(column)));
        layer.push(number, shapes.map(shape).transpose()?, cells)?;
    }
    let crs = geometry
        .as_ref()
        .map(|&(.., system)| crs(&database, system, reading))
        .transpose()
        .map_err(refused)?;
    layer.finish(Declared::As(crs.flatten()), reading)
}

fn open(mut bytes: Vec<u8>) -> rusqlite::Result<Connection> {
    // These bytes may ask for a write-ahead log, which a database in memory cannot have.
    bytes.iter_mut().skip(18).take(2).for_each(|version| *version = 1);
    let mut database = Connection::open_in_memory()?;
    database.deserialize_read_exact(MAIN_DB, &bytes[..], bytes.len(), true)?;
    database.execute_batch("PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON")?;
    Ok(database)
}

fn entries(database: &Connection) -> rusqlite::Result<Vec<Entry>> {
    let geometry = |name: &str| {
        let query = "SELECT column_name, upper(geometry_type_name), srs_id FROM gpkg_geometry_columns \
            WHERE lower(table_name) = lower(?)";
        database.query_row(query, [name], |row| row.try_into())
    };
    let query = "SELECT table_name, data_type = 'features' FROM gpkg_contents \
        WHERE data_type IN ('features', 'attributes', 'aspatial') AND table_name != 'layer_styles' ORDER BY rowid";
    let entry = |row: &rusqlite::Row| {
        let (name, has_geometry): (String, bool) = row.try_into()?;
        Ok(Entry { geometry: has_geometry.then(|| geometry(&name)).transpose()?, name })
    };
    database.prepare(query)?.query_map([], entry)?.collect()
}

fn crs(database: &Connection, system: i64, reading: &mut Reading) -> rusqlite::Result<Option<Crs>> {
    // 0 is meant for unknown degrees, but GDAL long wrote it for any unknown system.
    let query = "SELECT * FROM gpkg_spatial_ref_sys WHERE srs_id = ? AND srs_id > 0";
    let about = |row: &rusqlite::Row| {
        let text = |column| row.get::<_, String>(column).ok().filter(|text| text != "undefined");
        let is_epsg = text("organization").is_some_and(|name| name.eq_ignore_ascii_case("EPSG"));
        let code = row.get("organization_coordsys_id").ok().filter(|code| is_epsg && CODES.contains(code));
        Ok((code, text("definition_12_063").or_else(|| text("definition"))))
    };
    let (code, definition) = database.query_row(query, [system], about).optional()?.unwrap_or_default();
    Ok(definition
        .filter(|_| code.is_none_or(|code| !crate::crs::is_known(code)))
        .and_then(|text| reading.crs(&text))
        .or(code.map(Crs::Epsg)))
}

/// Well-known binary, after a header of eight bytes and perhaps a bounding box.
fn shape(cell: ValueRef) -> Option<Shape> {
    const IS_EMPTY: u8 = 0x10;
    match cell {
        ValueRef::Null => Some(Shape::Empty),
        ValueRef::Blob([b'G', b'P', _, flags, ..]) if flags & IS_EMPTY != 0 => Some(Shape::Empty),
        ValueRef::Blob([b'G', b'P', _, flags, _, _, _, _, rest @ ..]) => {
            wkb::read(rest.get(*[0, 32, 48, 48, 64].get(usize::from(flags >> 1 & 7))?..)?)
        }
        _ => None,
    }
}

fn value(cell: ValueRef) -> Value {
    match cell {
        ValueRef::Null | ValueRef::Blob(_) => Value::default(),
        ValueRef::Integer(number) => Value::number(number),
        ValueRef::Real(number) => Value::number(number),
        ValueRef::Text(text) => Value::text(&String::from_utf8_lossy(text)),
    }
}
