//! GeoJSON: a feature for each target, with its own columns and the results as properties.

use std::path::Path;

use serde_json::{Value, json};
use sklar_engine::data::targets::Targets;
use sklar_engine::data::warn_of_shift;
use sklar_engine::error::{Error, Result, Warnings};
use sklar_engine::geometry::crs::{Conversion, Crs, Geodesy};
use sklar_engine::geometry::{Shape, is_anticlockwise};
use sklar_engine::phrase;

use super::records::{Cell, ColumnType, Records, closed, format_rows, push_number};
use super::{AtomicFile, Format, Sink};
use crate::crs::{Registry, System};

/// The way from some targets to longitude and latitude on WGS 84, which is all that RFC 7946 allows.
#[derive(Clone)]
pub struct Rfc7946(Option<Conversion>);

impl Rfc7946 {
    /// Fails unless the file at `path` is GeoJSON, and the system of the `targets` is known.
    pub fn new(path: &Path, targets: &Targets, warnings: &mut Warnings) -> Result<Self> {
        if Format::of(Some(path))? != Format::GeoJson {
            return Err(Error::usage(phrase!([rfc7946], " is for GeoJSON"))
                .remedy("end the output's name with .geojson"));
        }
        let crs = targets.schema().crs.as_ref().ok_or_else(|| {
            Error::usage(phrase!([rfc7946], " needs to know which system the samples are in"))
                .remedy(phrase!("give it with ", [crs = "EPSG:N"], " when the model is fitted"))
        })?;
        let places = (0..targets.place_count()).map(|index| targets.coordinates(index));
        let [x, y, _] =
            places.skip(targets.place_count() / 2).find(|place| !place[0].is_nan()).unwrap_or([f64::NAN; 3]);
        let conversion =
            Registry.conversion(crs, &Crs::WGS84, [x, y]).map_err(|error| error.in_file(path))?;
        conversion
            .iter()
            .for_each(|own| warn_of_shift(own.shift, &path.into(), [crs, &Crs::WGS84], warnings));
        Ok(Self(conversion))
    }
}

/// The member that named a system before RFC 7946, which GDAL and QGIS still read.
fn crs_member(crs: &Crs) -> String {
    let name = match crs {
        Crs::Epsg(code) => format!("urn:ogc:def:crs:EPSG::{code}"),
        Crs::Defined { definition, .. } => {
            System::of(crs).map_or(definition.clone(), |system| system.to_wkt())
        }
    };
    format!(r#""crs":{{"type":"name","properties":{{"name":{}}}}},"#, Value::from(name))
}

pub(super) struct GeoJsonSink<'a> {
    file: AtomicFile,
    records: Records<'a>,
    kinds: Vec<ColumnType>,
    /// Each column's name in quotes, with what comes before and after it.
    keys: Vec<String>,
    rfc7946: Option<Rfc7946>,
}

impl<'a> GeoJsonSink<'a> {
    pub fn create(path: &Path, records: Records<'a>, rfc7946: Option<Rfc7946>) -> Result<Self> {
        let crs = records
            .schema
            .crs
            .as_ref()
            .filter(|&crs| *crs != Crs::WGS84 && rfc7946.is_none())
            .map(crs_member);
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
            rfc7946,
            records,
        })
    }
}

impl Sink for GeoJsonSink<'_> {
    fn write(&mut self, first: usize, values: &[f64]) -> Result<()> {
        let Self { file, records, kinds, keys, rfc7946 } = self;
        let format = |text: &mut Vec<u8>, index: usize, row: &[f64]| {
            text.extend((index > 0).then_some(b','));
            text.extend_from_slice(b"\n{\"type\":\"Feature\",\"geometry\":");
            match records.shapes() {
                Some(shapes) => push_polygons(text, &shapes[index % shapes.len()], rfc7946.as_ref()),
                None => push_point(text, records, index, rfc7946.as_ref().and_then(|way| way.0.as_ref())),
            }
            text.extend_from_slice(b",\"properties\":{");
            for (column, (key, &kind)) in keys.iter().zip(&*kinds).enumerate() {
                text.extend_from_slice(key.as_bytes());
                match records.typed_cell((index, row), column, kind).unwrap_or(Cell::Number(f64::NAN)) {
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

fn push_polygons(text: &mut Vec<u8>, shape: &Shape, rfc7946: Option<&Rfc7946>) {
    let converted = rfc7946.and_then(|way| Some(shape.converted(&*way.0.as_ref()?.convert, true)));
    let Shape(polygons) = converted.as_ref().unwrap_or(shape);
    let ring = |(number, ring): (usize, &Vec<[f64; 2]>)| {
        let mut ring = closed(ring);
        // The standard has outer rings run anticlockwise, and holes the other way.
        if rfc7946.is_some() && is_anticlockwise(&ring) != (number == 0) {
            ring.reverse();
        }
        ring
    };
    let polygons: Vec<Vec<_>> =
        polygons.iter().map(|rings| rings.iter().enumerate().map(ring).collect()).collect();
    let geometry = match &polygons[..] {
        [] => Value::Null,
        [only] => json!({"type": "Polygon", "coordinates": only}),
        all => json!({"type": "MultiPolygon", "coordinates": all}),
    };
    text.extend(geometry.to_string().into_bytes());
}

fn push_point(text: &mut Vec<u8>, records: &Records, index: usize, to_wgs84: Option<&Conversion>) {
    let mut place = records.place(index);
    if let Some(conversion) = to_wgs84 {
        [place[0], place[1]] = (conversion.convert)([place[0], place[1]]);
    }
    if place[0].is_nan() {
        return text.extend_from_slice(b"null");
    }
    text.extend_from_slice(br#"{"type":"Point","coordinates":"#);
    for (separator, &coordinate) in b"[,,".iter().zip(&place[..records.schema.dimensions()]) {
        text.push(*separator);
        push_number(text, coordinate, "null");
    }
    text.extend_from_slice(b"]}");
}
