//! GeoJSON: points as a table, and polygons as a mask.

use geojson::{Feature, GeoJson, GeometryValue};
use rustc_hash::FxHashMap;
use serde_json::Value;
use sklar_engine::data::table::{Table, TableBuilder};
use sklar_engine::error::{Error, Result};
use sklar_engine::geometry::Polygons;
use sklar_engine::geometry::crs::WGS84;
use sklar_engine::phrase;

use super::guard::damaged;
use super::{ReadOptions, features, notation};

/// The features, and the EPSG code that GeoJSON before RFC 7946 may declare.
fn parse(text: &str) -> Result<(Vec<Feature>, Option<u32>)> {
    let (features, others) = match text.parse().map_err(|error| damaged("GeoJSON", error))? {
        GeoJson::FeatureCollection(collection) => (collection.features, collection.foreign_members),
        GeoJson::Feature(feature) => (vec![feature.clone()], feature.foreign_members),
        GeoJson::Geometry(geometry) => (vec![geometry.clone().into()], geometry.foreign_members),
    };
    let name = others.as_ref().and_then(|others| others.get("crs")?.pointer("/properties/name")?.as_str());
    let code = |name: &str| {
        if name.ends_with("CRS84") { Some(WGS84) } else { name.rsplit(':').next()?.parse().ok() }
    };
    Ok((features, name.and_then(code)))
}

/// A row for each feature, whose "line" is its number.
pub(super) fn read_points(text: &str, source: &str, options: &ReadOptions) -> Result<Table> {
    let (features, crs) = parse(text)?;
    if features.is_empty() {
        return Err(Error::new("there are no features").remedy("check that the export was complete"));
    }
    let (mut names, mut seen) = (Vec::new(), FxHashMap::default());
    for name in features.iter().flat_map(|feature| feature.properties.iter().flat_map(|all| all.keys())) {
        seen.entry(name).or_insert_with(|| names.push(name.clone()));
    }
    let mut attributes = TableBuilder::new(source, names.clone(), options.conventions())?;
    let mut points = Vec::new();
    for (number, feature) in (1..).zip(&features) {
        let position = match feature.geometry.as_ref().map(|geometry| &geometry.value) {
            None => None,
            Some(GeometryValue::Point { coordinates }) => Some(coordinates),
            Some(GeometryValue::MultiPoint { coordinates }) if coordinates.len() < 2 => coordinates.first(),
            Some(other) => {
                return Err(Error::new(format!("feature {number} is a {}, not a point", other.type_name()))
                    .remedy(phrase!("give points; polygons belong with ", [mask])));
            }
        };
        points.push(position.and_then(|position| match *position.as_slice() {
            [x, y] => Some([x, y, 0.0]),
            [x, y, z, ..] => Some([x, y, z]),
            _ => None,
        }));
        let cell = |name: &String| match feature.property(name) {
            None | Some(Value::Null) => String::new(),
            Some(Value::String(text)) => text.trim().to_owned(),
            Some(other) => other.to_string(),
        };
        attributes.push(number, names.iter().map(cell))?;
    }
    features::with_points(&notation::finish(attributes, options.decimal, None), &points, crs)
}

pub(super) fn read_polygons(text: &str) -> Result<Polygons> {
    let (features, crs) = parse(text)?;
    let mut pending: Vec<&GeometryValue> =
        features.iter().filter_map(|one| Some(&one.geometry.as_ref()?.value)).collect();
    let mut polygons = Vec::new();
    while let Some(geometry) = pending.pop() {
        match geometry {
            GeometryValue::Polygon { coordinates } => polygons.push(coordinates),
            GeometryValue::MultiPolygon { coordinates } => polygons.extend(coordinates),
            GeometryValue::GeometryCollection { geometries } => {
                pending.extend(geometries.iter().map(|one| &one.value));
            }
            _ => {}
        }
    }
    let corner = |position: &geojson::Position| position.as_slice().first_chunk().copied();
    let ring = |ring: &Vec<geojson::Position>| ring.iter().filter_map(corner).collect();
    let polygons: Vec<Vec<Vec<[f64; 2]>>> =
        polygons.iter().map(|rings| rings.iter().map(ring).collect()).collect();
    Polygons::new(&polygons, crs)
        .ok_or_else(|| Error::new("there is no polygon").remedy("a mask needs an area"))
}
