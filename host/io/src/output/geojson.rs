//! GeoJSON: a point feature for each target, with its own columns and the results as properties.

use std::path::Path;

use serde_json::Value;
use sklar_engine::error::Result;
use sklar_engine::geometry::crs::WGS84;

use super::records::{Cell, ColumnType, Records, format_rows, push_number};
use super::{AtomicFile, Sink};

pub(super) struct GeoJsonSink<'a> {
    file: AtomicFile,
    records: Records<'a>,
    kinds: Vec<ColumnType>,
    /// Each column's name in quotes, with what comes before and after it.
    keys: Vec<String>,
}

impl<'a> GeoJsonSink<'a> {
    pub fn create(path: &Path, records: Records<'a>) -> Result<Self> {
        // RFC 7946 knows only WGS 84, but GDAL and QGIS still read the member that named other systems.
        let crs = records.schema.crs.filter(|&code| code != WGS84).map(|code| {
            format!(r#""crs":{{"type":"name","properties":{{"name":"urn:ogc:def:crs:EPSG::{code}"}}}},"#)
        });
        let mut file = AtomicFile::create(path)?;
        file.append(
            format!(r#"{{"type":"FeatureCollection",{}"features":["#, crs.unwrap_or_default()).as_bytes(),
        )?;
        let key = |(column, name): (usize, &String)| {
            format!("{}{}:", if column == 0 { "" } else { "," }, Value::from(&**name))
        };
        Ok(Self {
            file,
            kinds: records.kinds(),
            keys: records.names.iter().enumerate().map(key).collect(),
            records,
        })
    }
}

impl Sink for GeoJsonSink<'_> {
    fn write(&mut self, first: usize, values: &[f64]) -> Result<()> {
        let Self { file, records, kinds, keys } = self;
        let format = |text: &mut Vec<u8>, index: usize, row: &[f64]| {
            text.extend((index > 0).then_some(b','));
            text.extend_from_slice(b"\n{\"type\":\"Feature\",\"geometry\":");
            push_geometry(text, records, index);
            text.extend_from_slice(b",\"properties\":{");
            let own = kinds.iter().enumerate().map(|(column, &kind)| records.typed_cell(index, column, kind));
            for (key, cell) in keys.iter().zip(own.chain(row.iter().map(|&value| Some(Cell::Number(value)))))
            {
                text.extend_from_slice(key.as_bytes());
                match cell.unwrap_or(Cell::Number(f64::NAN)) {
                    Cell::Number(number) => push_number(text, number, "null"),
                    Cell::Text(label) => text.extend(Value::from(label).to_string().into_bytes()),
                }
            }
            text.extend_from_slice(b"}}");
        };
        format_rows(first, values, records.width, format, |text| file.append(text))
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        self.file.append(b"\n]}\n")?;
        self.file.commit()
    }
}

fn push_geometry(text: &mut Vec<u8>, records: &Records, index: usize) {
    let mut place = records.targets.coordinates(index);
    if place[0].is_nan() {
        return text.extend_from_slice(b"null");
    }
    if records.schema.is_spherical() {
        place[0] = libm::remainder(place[0], 360.0);
    }
    text.extend_from_slice(br#"{"type":"Point","coordinates":"#);
    for (separator, &coordinate) in b"[,,".iter().zip(&place[..records.schema.dimensions()]) {
        text.push(*separator);
        push_number(text, coordinate, "null");
    }
    text.extend_from_slice(b"]}");
}
