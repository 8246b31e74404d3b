//! What the CF conventions say of a grid's axes and coordinate system.

use sklar_engine::data::Schema;
use sklar_engine::geometry::crs::Crs;

use crate::crs::{System, Unit, well_known_text};

pub type Attributes = Vec<(&'static str, String)>;

/// The name and attributes of a spatial coordinate.
pub fn coordinate(schema: &Schema, axis: usize) -> (&'static str, Attributes) {
    let (name, attributes): (_, &[(&'static str, &str)]) = match (schema.is_spherical(), axis) {
        (true, 0) => ("lon", &[("axis", "X"), ("standard_name", "longitude"), ("units", "degrees_east")]),
        (true, _) => ("lat", &[("axis", "Y"), ("standard_name", "latitude"), ("units", "degrees_north")]),
        (false, 0) => ("x", &[("axis", "X"), ("standard_name", "projection_x_coordinate")]),
        (false, 1) => ("y", &[("axis", "Y"), ("standard_name", "projection_y_coordinate")]),
        (false, _) => ("z", &[("axis", "Z"), ("positive", "up")]),
    };
    let long_name = ("long_name", schema.coordinates[axis].as_str());
    let system = schema.crs.as_ref().filter(|_| axis < 2 && !schema.is_spherical()).and_then(System::of);
    let units = system.map(|system| units(&system.unit));
    let others = units.as_deref().map(|units| ("units", units)).into_iter().chain([long_name]);
    (name, attributes.iter().copied().chain(others).map(|(key, text)| (key, text.to_owned())).collect())
}

/// A unit of length as UDUNITS spells it.
fn units(unit: &Unit) -> String {
    let names = [(1.0, "m"), (1e3, "km"), (0.3048, "ft"), (Unit::US_FOOT, "US_survey_foot")];
    names
        .iter()
        .find(|(size, _)| unit.is(*size))
        .map_or_else(|| format!("{} m", unit.size), |&(_, name)| name.to_owned())
}

/// The attributes of the variable that declares `crs`.
pub fn grid_mapping(crs: &Crs, is_spherical: bool) -> Attributes {
    let mut texts = Vec::from_iter(well_known_text(crs).map(|text| ("crs_wkt", text)));
    match crs {
        Crs::Epsg(code) => {
            texts.extend([("epsg_code", crs.to_string()), ("srid", format!("urn:ogc:def:crs:EPSG::{code}"))]);
        }
        Crs::Defined { definition, .. } if texts.is_empty() => texts.push(("srid", definition.clone())),
        Crs::Defined { .. } => {}
    }
    texts.extend(is_spherical.then(|| ("grid_mapping_name", "latitude_longitude".to_owned())));
    texts
}
