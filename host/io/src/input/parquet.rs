//! Parquet, and the points of GeoParquet.

use std::sync::Arc;

use bytes::Bytes;
use jiff::SignedDuration;
use jiff::civil::{DateTime, Time};
use parquet::basic::{Compression, LogicalType, TimeUnit};
use parquet::file::metadata::FileMetaData;
use parquet::file::reader::{FileReader, RowGroupReader, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::types::Type;
use serde_json::Value;
use sklar_engine::data::table::{Table, TableBuilder};
use sklar_engine::error::{Error, Result};
use sklar_engine::limits;

use super::guard::damaged;
use super::zstd::RowGroup;
use super::{ReadOptions, features, notation};

pub(super) const FORMAT: &str = "Parquet";

/// A table whose "lines" are the numbers of the records.
pub(super) fn read(bytes: Vec<u8>, source: &str, options: &ReadOptions) -> Result<Table> {
    let file = Arc::new(Bytes::from(bytes));
    let reader = SerializedFileReader::new(Bytes::clone(&file)).map_err(|error| damaged(FORMAT, error))?;
    let about = reader.metadata().file_metadata();
    for group in reader.metadata().row_groups() {
        limits::ROWS.check(group.num_rows().max(about.num_rows()) as usize)?;
        for column in group.columns() {
            limits::FILE_BYTES.check(column.uncompressed_size() as usize)?;
            if matches!(column.compression(), Compression::BROTLI(_) | Compression::LZO) {
                return Err(Error::new(
                    "the file is compressed with Brotli or LZO, which sklar cannot unpack",
                )
                .remedy("write it with Snappy, zstd or gzip"));
            }
        }
    }
    let (geometry, crs) = geometry(about).unzip();
    let fields = about.schema().get_fields();
    let is_geometry = |field: &Type| Some(field.name()) == geometry.as_deref();
    let names = fields.iter().filter(|field| !is_geometry(field)).map(|field| field.name().trim().to_owned());
    let mut builder = TableBuilder::new(source, names.collect(), options.conventions())?;
    let mut points = Vec::new();
    let groups: Vec<_> =
        reader.metadata().row_groups().iter().map(|about| RowGroup { file: &file, about }).collect();
    let records = groups.iter().flat_map(|group| {
        let (records, fault) =
            group.get_row_iter(None).map_or_else(|error| (None, Some(error)), |all| (Some(all), None));
        fault.map(Err).into_iter().chain(records.into_iter().flatten())
    });
    for (number, record) in (1..).zip(records) {
        let record = record.map_err(|error| damaged(FORMAT, error))?;
        let cells = || fields.iter().zip(record.get_column_iter().map(|(_, value)| value));
        builder.push(
            number,
            cells().filter(|(field, _)| !is_geometry(field)).map(|(field, value)| text(field, value)),
        )?;
        for (_, value) in cells().filter(|(field, _)| is_geometry(field)) {
            points.push(point(value).map_err(|error| error.at_line(number))?);
        }
    }
    let table = notation::finish(builder, options.decimal, None);
    match table.len() {
        0 => Err(Error::new("there are no rows").remedy("check that the export was complete")),
        rows if rows == points.len() => features::with_points(&table, &points, crs.flatten()),
        _ => Ok(table),
    }
}

/// The name of GeoParquet's geometry column, and its EPSG code.
fn geometry(about: &FileMetaData) -> Option<(String, Option<u32>)> {
    let entry = about.key_value_metadata()?.iter().find(|entry| entry.key == "geo")?;
    let geo: Value = serde_json::from_str(entry.value.as_ref()?).ok()?;
    let name = geo["primary_column"].as_str()?;
    let code = geo["columns"][name]["crs"]["id"]["code"].as_u64().and_then(|code| code.try_into().ok());
    Some((name.to_owned(), code))
}

/// A point in the well-known binary encoding; `None` if it is absent or empty.
fn point(value: &Field) -> Result<Option<[f64; 3]>> {
    let decode = |bytes: &[u8]| {
        let (&order, rest) = bytes.split_first()?;
        let (&kind, rest) = rest.split_first_chunk()?;
        let number = |index: usize| {
            let bytes = *rest.as_chunks().0.get(index)?;
            Some(if order == 0 { f64::from_be_bytes(bytes) } else { f64::from_le_bytes(bytes) })
        };
        match if order == 0 { u32::from_be_bytes(kind) } else { u32::from_le_bytes(kind) } {
            1 | 2001 => Some([number(0)?, number(1)?, 0.0]),
            1001 | 3001 | 0x8000_0001 => Some([number(0)?, number(1)?, number(2)?]),
            _ => None,
        }
    };
    let point = match value {
        Field::Null => return Ok(None),
        Field::Bytes(bytes) => decode(bytes.data()),
        _ => None,
    };
    let point =
        point.ok_or_else(|| Error::new("the geometry is not a point in WKB").remedy("export points"))?;
    Ok(point.iter().all(|coordinate| coordinate.is_finite()).then_some(point))
}

fn text(field: &Type, value: &Field) -> String {
    let since_1970 = |duration| match DateTime::constant(1970, 1, 1, 0, 0, 0, 0).checked_add(duration) {
        Ok(moment) if moment.time() == Time::midnight() => moment.date().to_string(),
        Ok(moment) => moment.to_string(),
        Err(_) => "a date out of range".to_owned(),
    };
    let unit = match field.get_basic_info().logical_type_ref() {
        Some(LogicalType::Timestamp(timestamp)) => Some(&timestamp.unit),
        _ => None,
    };
    match (value, unit) {
        (Field::Null, _) => String::new(),
        (Field::Str(text), _) => text.trim().to_owned(),
        (Field::Bytes(bytes), _) => bytes.as_utf8().unwrap_or_default().trim().to_owned(),
        (Field::Float(number), _) => number.to_string(),
        (Field::Double(number), _) => number.to_string(),
        (Field::Date(days), _) => since_1970(SignedDuration::from_hours(24 * i64::from(*days))),
        (Field::TimestampMillis(count), _) | (Field::Long(count), Some(TimeUnit::MILLIS)) => {
            since_1970(SignedDuration::from_millis(*count))
        }
        (Field::TimestampMicros(count), _) | (Field::Long(count), Some(TimeUnit::MICROS)) => {
            since_1970(SignedDuration::from_micros(*count))
        }
        (Field::Long(count), Some(TimeUnit::NANOS)) => since_1970(SignedDuration::from_nanos(*count)),
        (other, _) => other.to_string(),
    }
}
