//! The shift from a datum to WGS 84. Shifts by a grid are more exact, but their files are too large to carry.

use proj_core::{Coord, CoordinateOperation, CrsDef, GeographicCrsDef, OperationMethod};

use sklar_engine::geometry::crs::DatumShift;

use super::letters;
use super::system::Base;

const WGS84_DATUM: u32 = 6326;
const CH1903_DATUM: u32 = 6149;
/// WGS 84 and ETRS89, with the metres by which each may be off WGS 84. Some datums are tied to the latter only.
const HUBS: [(u32, f64); 2] = [(4326, 0.0), (4258, 1.0)];

/// A Helmert transformation, as `TOWGS84` has it.
pub(super) struct Shift {
    pub parts: Vec<f64>,
    pub quality: DatumShift,
}

/// The EPSG code of the datum. One that differs from another only in its meridian has the code of that other.
pub(super) fn code(base: &Base) -> Option<u32> {
    let name = letters(&base.datum);
    if ["wgs1984", "dwgs1984", "wgs84", "worldgeodeticsystem1984"].contains(&name.as_str()) {
        return Some(WGS84_DATUM);
    } else if base.datum.ends_with("CH1903") {
        // Names are looked up without their punctuation, which would make it CH1903+.
        return Some(CH1903_DATUM);
    }
    let by_name = |name: &str| proj_core::lookup_datum_code_for_name(name);
    let at_greenwich = name.strip_suffix(&letters(&base.meridian)).and_then(by_name);
    let by_code = || base.code.and_then(proj_core::lookup_datum_code_for_crs).or(base.datum_code);
    // A name may be an alias of several datums, but not of several that also have this ellipsoid.
    let has_this_ellipsoid = |code: &u32| {
        let datum = proj_core::lookup_datum_epsg(*code);
        datum.is_some_and(|datum| (datum.ellipsoid().semi_major_axis() - base.semi_major_axis).abs() < 1.0)
    };
    at_greenwich
        .or_else(by_code)
        .or_else(|| by_name(&name).or_else(|| by_name(&format!("d{name}"))).filter(has_this_ellipsoid))
}

pub(super) fn is_same(one: &Base, other: &Base) -> bool {
    let is_own = |base: &Base| base.to_wgs84.iter().any(|&part| part != 0.0);
    let part = |base: &Base, index: usize| base.to_wgs84.get(index).copied().unwrap_or(0.0);
    match (code(one), code(other)) {
        _ if is_own(one) && is_own(other) => {
            (0..7).all(|index| (part(one, index) - part(other, index)).abs() < 1e-6)
        }
        (Some(one), Some(other)) => one == other,
        (None, None) => {
            (letters(&one.datum), one.semi_major_axis, is_own(one))
                == (letters(&other.datum), other.semi_major_axis, is_own(other))
        }
        _ => false,
    }
}

/// The best shift to WGS 84 about a longitude and latitude, if any is known.
pub(super) fn shift(base: &Base, [longitude, latitude]: [f64; 2]) -> Option<Shift> {
    let code = code(base);
    if !base.to_wgs84.is_empty() {
        return Some(Shift { parts: base.to_wgs84.clone(), quality: DatumShift::Exact });
    } else if code == Some(WGS84_DATUM) {
        return Some(Shift { parts: vec![0.0; 3], quality: DatumShift::Exact });
    }
    // Nearly all datums on today's ellipsoid follow the Earth's centre, and differ by the drift of their plates.
    let is_modern =
        base.semi_major_axis == 6_378_137.0 && (base.inverse_flattening - 298.257_22).abs() < 1e-4;
    let published = code.and_then(|code| published(code, Coord::new(longitude, latitude)));
    published.or_else(|| is_modern.then(|| Shift { parts: vec![0.0; 3], quality: DatumShift::Assumed }))
}

/// Of EPSG's shifts for a datum, the most exact and then the most local that holds at `place`, or else the one that
/// holds most widely.
fn published(code: u32, place: Coord) -> Option<Shift> {
    let source = CrsDef::Geographic(GeographicCrsDef::new(0, proj_core::lookup_datum_epsg(code)?, ""));
    let mut shifts = Vec::new();
    for (hub, error) in HUBS {
        for operation in proj_core::operations_between(&source, &proj_core::lookup_epsg(hub)?) {
            let CoordinateOperation { method, accuracy, areas_of_use, superseded, deprecated, .. } =
                operation;
            let (OperationMethod::Helmert { params: own }, Some(accuracy), false) =
                (method, accuracy, deprecated)
            else {
                continue;
            };
            let is_outside = !areas_of_use.iter().any(|area| area.contains_point(place));
            let size = areas_of_use
                .iter()
                .map(|area| (area.east - area.west).rem_euclid(360.1) * (area.north - area.south));
            let (size, accuracy) = (size.sum::<f64>(), accuracy.meters + error);
            let rank = if is_outside {
                (true, error, superseded, -size, accuracy)
            } else {
                (false, error, superseded, accuracy, size)
            };
            let parts = vec![own.dx(), own.dy(), own.dz(), own.rx(), own.ry(), own.rz(), own.ds()];
            let quality = if is_outside { DatumShift::Borrowed } else { DatumShift::Approximate(accuracy) };
            shifts.push((rank, Shift { parts, quality }));
        }
    }
    shifts
        .into_iter()
        .reduce(|best, other| if other.0 < best.0 { other } else { best })
        .map(|(_, shift)| shift)
}
