//! GeoParquet: typed columns and then a geometry, with a row group for each chunk and null for no data.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use jiff::civil::DateTime;
use parquet::basic::{Compression, LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::schema::types::Type;
use serde_json::json;

use sklar_engine::error::{Error, Result};

use super::records::{Cell, ColumnType, Records, unique};
use super::{AtomicFile, Sink};
use crate::crs::System;

pub(super) struct ParquetSink<'a> {
    writer: SerializedFileWriter<AtomicFile>,
    path: PathBuf,
    records: Records<'a>,
    kinds: Vec<ColumnType>,
}

fn failed(path: &Path, error: ParquetError) -> Error {
    Error::io("write", path, error.into())
}

impl<'a> ParquetSink<'a> {
    pub fn create(path: &Path, records: Records<'a>) -> Result<Self> {
        let (file, kinds) = (AtomicFile::create(path)?, records.kinds());
        let fields = records.names.iter().zip(&kinds).map(|(name, &kind)| field(name, kind).map(Arc::new));
        let geometry = unique("geometry", &records.names);
        let points = Type::primitive_type_builder(&geometry, Physical::BYTE_ARRAY)
            .with_repetition(Repetition::OPTIONAL);
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_column_dictionary_enabled(geometry.as_str().into(), false)
            .set_key_value_metadata(Some(vec![geo_metadata(&geometry, &records)]))
            .build();
        let writer = fields
            .chain([points.build().map(Arc::new)])
            .collect::<Result<_, _>>()
            .and_then(|fields| Type::group_type_builder("schema").with_fields(fields).build())
            .and_then(|schema| SerializedFileWriter::new(file, schema.into(), properties.into()));
        Ok(Self {
            writer: writer.map_err(|error| failed(path, error))?,
            path: path.to_owned(),
            records,
            kinds,
        })
    }

    fn write_group(&mut self, first: usize, values: &[f64]) -> Result<(), ParquetError> {
        let Self { writer, records, kinds, .. } = self;
        let rows = values.chunks(records.width);
        let mut group = writer.next_row_group()?;
        for (column, &kind) in kinds.iter().enumerate() {
            let cells = (first..)
                .zip(rows.clone())
                .map(|(index, row)| records.typed_cell((index, row), column, kind));
            let numbers =
                cells.clone().map(|cell| if let Cell::Number(number) = cell? { Some(number) } else { None });
            let texts = cells.map(|cell| if let Cell::Text(text) = cell? { Some(text) } else { None });
            match kind {
                ColumnType::Integer => {
                    put::<Int64Type>(&mut group, numbers.map(|number| Some(number? as i64)))
                }
                ColumnType::Number => put::<DoubleType>(&mut group, numbers),
                ColumnType::Text => {
                    put::<ByteArrayType>(&mut group, texts.map(|text| Some(ByteArray::from(&*text?))))
                }
                ColumnType::Date => put::<Int64Type>(&mut group, texts.map(|text| milliseconds(&text?))),
            }?;
        }

        let points = (first..first + rows.len()).map(|index| records.wkb(index).map(ByteArray::from));
        put::<ByteArrayType>(&mut group, points)?;
        group.close().map(drop)
    }
}

/// What tells readers that `column` holds geometries. A system that is null is unknown; one left out would be WGS 84.
fn geo_metadata(column: &str, records: &Records) -> KeyValue {
    let crs = records.schema.crs.as_ref().and_then(System::of).map(|system| system.to_projjson());
    let kind = records.geometry_type().to_owned() + if records.has_height() { " Z" } else { "" };
    let about = json!({"encoding": "WKB", "geometry_types": [kind], "crs": crs});
    let geo = json!({"version": "1.1.0", "primary_column": column, "columns": {column: about}});
    KeyValue::new("geo".to_owned(), geo.to_string())
}

fn field(name: &str, kind: ColumnType) -> Result<Type, ParquetError> {
    let (physical, logical) = match kind {
        ColumnType::Integer => (Physical::INT64, None),
        ColumnType::Number => (Physical::DOUBLE, None),
        ColumnType::Text => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
        ColumnType::Date => (Physical::INT64, Some(LogicalType::timestamp(false, TimeUnit::MILLIS))),
    };
    Type::primitive_type_builder(name, physical)
        .with_logical_type(logical)
        .with_repetition(Repetition::OPTIONAL)
        .build()
}

/// The time since 1970 of an ISO 8601 date.
fn milliseconds(date: &str) -> Option<i64> {
    let epoch = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);
    date.parse::<DateTime>().ok()?.duration_since(epoch).as_millis().try_into().ok()
}

/// Writes the group's next column.
fn put<T: DataType>(
    group: &mut SerializedRowGroupWriter<AtomicFile>,
    cells: impl Iterator<Item = Option<T::T>>,
) -> Result<(), ParquetError> {
    let mut levels = Vec::new();
    let values: Vec<T::T> = cells.inspect(|cell| levels.push(i16::from(cell.is_some()))).flatten().collect();
    let Some(mut column) = group.next_column()? else { return Ok(()) };
    column.typed::<T>().write_batch(&values, Some(&levels), None)?;
    column.close()
}

impl Sink for ParquetSink<'_> {
    fn write(&mut self, first: usize, values: &[f64]) -> Result<()> {
        self.write_group(first, values).map_err(|error| failed(&self.path, error))
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.writer.into_inner().map_err(|error| failed(&self.path, error))?.commit()
    }
}
