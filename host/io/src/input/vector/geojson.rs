//! GeoJSON.

use geojson::{GeoJson, GeometryValue, Position};
use rustc_hash::FxHashSet;
use serde_json::Value as Json;
use sklar_engine::data::Content;
use sklar_engine::error::Result;

use super::{Declared, Layer, Rings, Shape};
use crate::input::guard::damaged;
use crate::input::reading::{Reading, Value};

pub(in crate::input) fn read(text: &str, reading: &mut Reading) -> Result<Content> {
    let (features, others) = match text.parse().map_err(|error| damaged("GeoJSON", error))? {
        GeoJson::FeatureCollection(collection) => (collection.features, collection.foreign_members),
        GeoJson::Feature(feature) => (vec![feature.clone()], feature.foreign_members),
        GeoJson::Geometry(geometry) => (vec![geometry.clone().into()], geometry.foreign_members),
    };
    let mut seen = FxHashSet::default();
    let names = features.iter().flat_map(|feature| feature.properties.iter().flat_map(|all| all.keys()));
    let names: Vec<String> = names.filter(|name| seen.insert(*name)).cloned().collect();
    let mut layer = Layer::new(names.clone(), reading)?;
    for (number, feature) in (1..).zip(&features) {
        let cell = |name: &String| match feature.property(name) {
            None | Some(Json::Null) => Value::default(),
            Some(Json::String(text)) => Value::text(text),
            Some(Json::Number(number)) => Value::number(number),
            Some(other) => Value::text(&other.to_string()),
        };
        let shape = feature.geometry.as_ref().map_or(Shape::Empty, |geometry| shape(&geometry.value));
        layer.push(number, Some(shape), names.iter().map(cell))?;
    }
    // Before RFC 7946 a file could name its system, and in the first drafts give its code.
    let about = others.as_ref().and_then(|others| others.get("crs")?.get("properties"));
    let code = about.and_then(|about| Some(format!("EPSG:{}", about.get("code")?)));
    let name = about.and_then(|about| about["name"].as_str().or(about["href"].as_str())).or(code.as_deref());
    let declared = name.map_or(Declared::ByDefault, |name| Declared::As(reading.crs(name)));
    layer.finish(declared, reading)
}

fn shape(geometry: &GeometryValue) -> Shape {
    let point = |position: &Position| match *position.as_slice() {
        [x, y] => Shape::point([x, y, 0.0]),
        [x, y, z, ..] => Shape::point([x, y, z]),
        _ => Shape::Empty,
    };
    let ring =
        |ring: &Vec<Position>| ring.iter().filter_map(|at| at.as_slice().first_chunk().copied()).collect();
    let rings = |rings: &Vec<Vec<Position>>| rings.iter().map(ring).collect::<Rings>();
    match geometry {
        GeometryValue::Point { coordinates } => point(coordinates),
        GeometryValue::MultiPoint { coordinates } => {
            Shape::collection(coordinates.iter().map(point).collect(), "MultiPoint")
        }
        GeometryValue::Polygon { coordinates } => Shape::Polygons(vec![rings(coordinates)]),
        GeometryValue::MultiPolygon { coordinates } => {
            Shape::Polygons(coordinates.iter().map(rings).collect())
        }
        GeometryValue::GeometryCollection { geometries } => {
            Shape::collection(geometries.iter().map(|one| shape(&one.value)).collect(), "GeometryCollection")
        }
        other => Shape::Other(other.type_name()),
    }
}
