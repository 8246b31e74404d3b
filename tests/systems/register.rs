//! The EPSG register's systems, beside PROJ. `tests/peers/projections.py` makes the reference values.

use std::collections::BTreeSet;

use sklar_engine::geometry::crs::{Crs, DatumShift, Geodesy};
use sklar_io::Registry;

use super::assert_near;
use crate::support::Csv;

/// About a centimetre.
const SMALL_ANGLE: f64 = 1e-7;

fn places(table: &Csv, [x, y]: [&str; 2]) -> Vec<[f64; 2]> {
    table.numbers(x).into_iter().zip(table.numbers(y)).map(Into::into).collect()
}

#[test]
fn a_projection_is_right_to_a_centimetre_or_is_refused() {
    let golden = Csv::fixture("golden/projections.csv");
    let (degrees, plane) = (places(&golden, ["lon", "lat"]), places(&golden, ["x", "y"]));
    let (codes, bases, metres) = (golden.numbers("code"), golden.numbers("base"), golden.numbers("metres"));
    let mut refused = Vec::new();
    for (row, method) in golden.texts("method").into_iter().enumerate() {
        let [own, base] = [codes[row], bases[row]].map(|code| Crs::Epsg(code as u32));
        let Ok(there) = Registry.conversion(&base, &own, degrees[row]) else {
            refused.push(method);
            continue;
        };
        let (back, what) = (Registry.conversion(&own, &base, plane[row]).unwrap(), own.to_string());
        assert_near((there.unwrap().convert)(degrees[row]), plane[row], 0.01 / metres[row], &what);
        let [east, north] = (back.unwrap().convert)(plane[row]);
        let east = degrees[row][0] + libm::remainder(east - degrees[row][0], 360.0);
        assert_near([east, north], degrees[row], SMALL_ANGLE, &what);
        assert_eq!([&own, &base].map(|crs| Registry.is_geographic(crs)), [Some(false), Some(true)], "{own}");
    }
    println!("{} of {} are refused: {:?}", refused.len(), codes.len(), BTreeSet::from_iter(&refused));
    assert!(10 * refused.len() < codes.len());
}

#[test]
fn a_datum_is_shifted_as_proj_does_without_grids() {
    let golden = Csv::fixture("golden/datums.csv");
    let (wgs84, own) = (places(&golden, ["wgs84_lon", "wgs84_lat"]), places(&golden, ["lon", "lat"]));
    for (row, code) in golden.numbers("code").into_iter().enumerate() {
        let way = Registry.conversion(&Crs::WGS84, &Crs::Epsg(code as u32), wgs84[row]).unwrap().unwrap();
        // Where the register has several shifts, PROJ may take another, which errs as much.
        let DatumShift::Approximate(metres) = way.shift else { panic!("EPSG:{code} is {:?}", way.shift) };
        assert_near((way.convert)(wgs84[row]), own[row], 2.0 * metres * 1e-5, &code.to_string());
    }
}

#[test]
fn an_island_takes_its_own_shift_and_not_the_mainlands() {
    let golden = Csv::fixture("golden/datums.csv");
    let row = golden.texts("code").iter().position(|&code| code == "4265").unwrap();
    let (sardinia, own) =
        (places(&golden, ["wgs84_lon", "wgs84_lat"])[row], places(&golden, ["lon", "lat"])[row]);
    let way = Registry.conversion(&Crs::WGS84, &Crs::Epsg(4265), sardinia).unwrap().unwrap();
    assert_near((way.convert)(sardinia), own, SMALL_ANGLE, "Monte Mario");
}

#[test]
fn a_shift_claims_no_more_than_is_known() {
    let shift =
        |code, place| Registry.conversion(&Crs::WGS84, &Crs::Epsg(code), place).unwrap().unwrap().shift;
    assert_eq!(shift(32632, [9.0, 50.0]), DatumShift::Exact);
    // China's datum of 2000 has no published shift, and that of 1954 only a few for oil fields.
    assert_eq!(shift(4490, [104.0, 31.0]), DatumShift::Assumed);
    assert_eq!(shift(4214, [104.0, 31.0]), DatumShift::Borrowed);
    assert_eq!(shift(4610, [104.0, 31.0]), DatumShift::Unknown);
}

#[test]
fn withdrawn_and_compound_codes_have_their_kind() {
    for (code, is_geographic) in [(4291, true), (4855, false), (2163, false), (7415, false), (9518, true)] {
        assert_eq!(Registry.is_geographic(&Crs::Epsg(code)), Some(is_geographic), "EPSG:{code}");
    }
    assert_eq!(Registry.is_geographic(&Crs::Epsg(4978)), None, "geocentric");
}
