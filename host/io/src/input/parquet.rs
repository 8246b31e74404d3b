//! Parquet, and GeoParquet.

use std::sync::Arc;

use bytes::Bytes;
use jiff::SignedDuration;
use jiff::civil::{DateTime, Time};
use parquet::basic::{Compression, LogicalType, TimeUnit};
use parquet::file::reader::{FileReader, RowGroupReader, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::types::Type;
use sklar_engine::data::Content;
use sklar_engine::error::{Error, Result};
use sklar_engine::limits;

use super::guard::damaged;
use super::pages::RowGroup;
use super::reading::{Reading, Value};
use super::vector::geoparquet::Geometry;
use super::vector::{Declared, Layer};

pub(super) const FORMAT: &str = "Parquet";

/// The "lines" of its table are the numbers of the records.
pub(super) fn read(bytes: Vec<u8>, reading: &mut Reading) -> Result<Content> {
    let file = Arc::new(Bytes::from(bytes));
    let reader = SerializedFileReader::new(Bytes::clone(&file)).map_err(|error| damaged(FORMAT, error))?;
    let about = reader.metadata().file_metadata();
    for group in reader.metadata().row_groups() {
        limits::ROWS.check(group.num_rows().max(about.num_rows()) as usize)?;
        for column in group.columns() {
            limits::FILE_BYTES.check(column.uncompressed_size() as usize)?;
            if column.compression() == Compression::LZO {
                return Err(Error::new("the file is compressed with LZO, which sklar cannot unpack")
                    .remedy("write it with Snappy, zstd or gzip"));
            }
        }
    }
    let (geometry, fields) = (Geometry::of(about, reading), about.schema().get_fields());
    let is_shown =
        |field: &Type| geometry.iter().flat_map(|own| &own.hidden).all(|name| name != field.name());
    let names = fields.iter().filter(|field| is_shown(field)).map(|field| field.name().trim().to_owned());
    let mut layer = Layer::new(names.collect(), reading)?;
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
        let shape = geometry.as_ref().and_then(|geometry| {
            let (_, value) = cells().find(|(field, _)| field.name() == geometry.column)?;
            Some(geometry.shape(value).map_err(|error| error.at_line(number)))
        });
        let shown = cells().filter(|(field, _)| is_shown(field));
        layer.push(number, shape.transpose()?, shown.map(|(field, value)| cell(field, value)))?;
    }
    layer.finish(geometry.map_or(Declared::As(None), |geometry| geometry.declared), reading)
}

fn cell(field: &Type, value: &Field) -> Value {
    let since_1970 = |duration| {
        Value::text(&match DateTime::constant(1970, 1, 1, 0, 0, 0, 0).checked_add(duration) {
            Ok(moment) if moment.time() == Time::midnight() => moment.date().to_string(),
            Ok(moment) => moment.to_string(),
            Err(_) => "a date out of range".to_owned(),
        })
    };
    let unit = match field.get_basic_info().logical_type_ref() {
        Some(LogicalType::Timestamp(timestamp)) => Some(&timestamp.unit),
        _ => None,
    };
    match (value, unit) {
        (Field::Null, _) => Value::default(),
        (Field::Str(text), _) => Value::text(text),
        (Field::Bytes(bytes), _) => Value::text(bytes.as_utf8().unwrap_or_default()),
        (Field::Float(number), _) => Value::number(number),
        (Field::Double(number), _) => Value::number(number),
        (Field::Date(days), _) => since_1970(SignedDuration::from_hours(24 * i64::from(*days))),
        (Field::TimestampMillis(count), _) | (Field::Long(count), Some(TimeUnit::MILLIS)) => {
            since_1970(SignedDuration::from_millis(*count))
        }
        (Field::TimestampMicros(count), _) | (Field::Long(count), Some(TimeUnit::MICROS)) => {
            since_1970(SignedDuration::from_micros(*count))
        }
        (Field::Long(count), Some(TimeUnit::NANOS)) => since_1970(SignedDuration::from_nanos(*count)),
        (other, _) => Value::number(other),
    }
}
