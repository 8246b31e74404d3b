//! GeoPackage 1.3: one layer with a point or polygons for each target.

use std::path::{Path, PathBuf};

use rusqlite::types::Value;
use rusqlite::{Connection, OpenFlags, params, params_from_iter};
use sklar_engine::error::{Error, Result};
use sklar_engine::geometry::Shape;
use sklar_engine::geometry::crs::Crs;

use super::records::{Cell, ColumnType, Records, unique};
use super::{AtomicFile, Sink};
use crate::crs::System;

/// The number within the file of a system that has no EPSG code.
const OWN_SYSTEM: i32 = 100_000;
const UNKNOWN_PLANE: i32 = -1;

/// The tables that the standard demands. A file that is not finished is thrown away, so it needs no journal.
const FRAME: &str = "
    PRAGMA application_id = 0x47504B47;
    PRAGMA user_version = 10300;
    PRAGMA journal_mode = OFF;
    PRAGMA synchronous = OFF;
    BEGIN;
    CREATE TABLE gpkg_spatial_ref_sys (
        srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL,
        organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT);
    CREATE TABLE gpkg_contents (
        table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE,
        description TEXT DEFAULT '', last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
        min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE,
        srs_id INTEGER REFERENCES gpkg_spatial_ref_sys (srs_id));
    CREATE TABLE gpkg_geometry_columns (
        table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents (table_name), column_name TEXT NOT NULL,
        geometry_type_name TEXT NOT NULL, srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys (srs_id),
        z TINYINT NOT NULL, m TINYINT NOT NULL, PRIMARY KEY (table_name, column_name));
    INSERT INTO gpkg_spatial_ref_sys VALUES
        ('Undefined Cartesian SRS', -1, 'NONE', -1, 'undefined', NULL),
        ('Undefined geographic SRS', 0, 'NONE', 0, 'undefined', NULL);";

pub(super) struct GeoPackageSink<'a> {
    /// It is closed before the file is moved or removed.
    database: Connection,
    file: AtomicFile,
    path: PathBuf,
    records: Records<'a>,
    kinds: Vec<ColumnType>,
    insert: String,
    system: i32,
}

fn failed(path: &Path, error: rusqlite::Error) -> Error {
    Error::io("write", path, std::io::Error::other(error))
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// The layer is named after its file, but some names are reserved.
fn layer_name(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let is_reserved = ["gpkg", "sqlite_"].iter().any(|start| stem.to_lowercase().starts_with(start));
    if is_reserved { format!("_{stem}") } else { stem.into_owned() }
}

/// A GIS adds a layer to a GeoPackage that exists, so a user may not expect to lose the others in it.
pub(super) fn protect_other_layers(path: &Path) -> Result<()> {
    let query = "SELECT table_name FROM gpkg_contents WHERE table_name NOT IN (?, 'layer_styles')";
    let other =
        |database: Connection| database.query_row(query, [layer_name(path)], |row| row.get::<_, String>(0));
    let open = || Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY).and_then(other).ok();
    path.is_file().then(open).flatten().map_or(Ok(()), |name| {
        Err(Error::usage(format!("the output would replace the whole file, and so its layer `{name}`"))
            .in_file(path)
            .remedy("choose another name, or remove the file"))
    })
}

impl<'a> GeoPackageSink<'a> {
    pub fn create(path: &Path, records: Records<'a>) -> Result<Self> {
        const MOST_COLUMNS: usize = 1998;
        let file = AtomicFile::create(path)?;
        let Some(temporary) = file.temporary_path().filter(|_| records.names.len() <= MOST_COLUMNS) else {
            let cause = format!("a GeoPackage must be an ordinary file, with at most {MOST_COLUMNS} columns");
            return Err(Error::usage(cause).in_file(path).remedy("write Parquet (.parquet) instead"));
        };
        let database = Connection::open(temporary).map_err(|error| failed(path, error))?;
        let (kinds, insert) = (records.kinds(), String::new());
        let mut sink =
            Self { database, file, path: path.to_owned(), records, kinds, insert, system: UNKNOWN_PLANE };
        sink.start().map_err(|error| failed(path, error)).map(|()| sink)
    }

    fn start(&mut self) -> rusqlite::Result<()> {
        self.database.execute_batch(FRAME)?;
        self.add_system(&Crs::WGS84)?;
        if let Some(crs) = &self.records.schema.crs {
            self.system = self.add_system(crs)?;
        }
        let layer = layer_name(&self.path);

        // SQL takes no notice of capitals. The results keep their names, so they choose first.
        let mut taken = Vec::new();
        let all = self.records.names.iter().rev().map(String::as_str).chain(["geom", "fid"]);
        all.for_each(|name| taken.push(unique(name, &taken)));
        taken.reverse();
        let kinds = self.kinds.iter().map(|kind| match kind {
            ColumnType::Integer => "INTEGER",
            ColumnType::Number => "REAL",
            ColumnType::Text => "TEXT",
            ColumnType::Date => "DATETIME",
        });
        let geometry = self.records.geometry_type().to_uppercase();
        let kinds = ["INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL", &geometry].into_iter().chain(kinds);
        let columns: Vec<String> =
            taken.iter().zip(kinds).map(|(name, kind)| format!("{} {kind}", quoted(name))).collect();
        self.database.execute_batch(&format!("CREATE TABLE {} ({})", quoted(&layer), columns.join(", ")))?;
        self.insert =
            format!("INSERT INTO {} VALUES (NULL{})", quoted(&layer), ", ?".repeat(columns.len() - 1));

        let places = (0..self.records.targets.place_count()).map(|index| self.records.place(index));
        let corners = self.records.shapes().into_iter().flatten().flat_map(Shape::corners);
        let places =
            corners.chain(places.map(|[x, y, _]| [x, y]).filter(|_| self.records.shapes().is_none()));
        // NaN gives way to any number, and is stored as null.
        let [west, south, east, north] = places.fold([f64::NAN; 4], |[west, south, east, north], [x, y]| {
            [west.min(x), south.min(y), east.max(x), north.max(y)]
        });
        let contents = "INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id, min_x, min_y, max_x, max_y) \
            VALUES (?1, 'features', ?1, ?2, ?3, ?4, ?5, ?6)";
        self.database.execute(contents, params![layer, self.system, west, south, east, north])?;
        let about = params![layer, taken[1], geometry, self.system, self.records.has_height()];
        self.database.execute("INSERT INTO gpkg_geometry_columns VALUES (?, ?, ?, ?, ?, 0)", about).map(drop)
    }

    /// Returns the system's number within the file.
    fn add_system(&self, crs: &Crs) -> rusqlite::Result<i32> {
        let system = System::of(crs);
        let number = crs.epsg().map_or(OWN_SYSTEM, u32::cast_signed);
        let (authority, code) = match (crs.epsg(), system.as_ref().and_then(|system| system.id.as_ref())) {
            (None, Some(id)) => (id.authority.as_str(), id.code.cast_signed()),
            (code, _) => (if code.is_some() { "EPSG" } else { "NONE" }, number),
        };
        let name = system.as_ref().map_or_else(|| crs.to_string(), |system| system.name.clone());
        let definition = system.as_ref().map_or_else(|| "undefined".to_owned(), System::to_wkt);
        let insert = "INSERT OR IGNORE INTO gpkg_spatial_ref_sys VALUES (?, ?, ?, ?, ?, NULL)";
        self.database.execute(insert, params![name, number, authority, code, definition]).map(|_| number)
    }

    fn write_rows(&self, first: usize, values: &[f64]) -> rusqlite::Result<()> {
        let mut insert = self.database.prepare(&self.insert)?;
        // The version is 0, and the flags say that the bytes are little-endian and have no box.
        let header = [*b"GP\0\x01", self.system.to_le_bytes()].concat();
        for (index, row) in (first..).zip(values.chunks(self.records.width)) {
            let geometry = self.records.wkb(index).map(|own| [&header[..], &own].concat());
            let cells = self
                .kinds
                .iter()
                .enumerate()
                .map(|(column, &kind)| value(self.records.typed_cell((index, row), column, kind), kind));
            insert.execute(params_from_iter([geometry.into()].into_iter().chain(cells)))?;
        }
        Ok(())
    }
}

fn value(cell: Option<Cell>, kind: ColumnType) -> Value {
    match (cell, kind) {
        (None, _) => Value::Null,
        (Some(Cell::Number(number)), _) => Value::Real(number),
        (Some(Cell::Text(date)), ColumnType::Date) => {
            date.parse::<jiff::civil::DateTime>().ok().map(|moment| format!("{moment:.3}Z")).into()
        }
        (Some(Cell::Text(text)), _) => Value::Text(text.into_owned()),
    }
}

impl Sink for GeoPackageSink<'_> {
    fn write(&mut self, first: usize, values: &[f64]) -> Result<()> {
        self.write_rows(first, values).map_err(|error| failed(&self.path, error))
    }

    fn finish(self: Box<Self>) -> Result<()> {
        let Self { database, file, path, .. } = *self;
        let closed =
            database.execute_batch("COMMIT").and_then(|()| database.close().map_err(|(_, error)| error));
        closed.map_err(|error| failed(&path, error)).and_then(|()| file.commit())
    }
}
