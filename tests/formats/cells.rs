//! Cells that a file holds as numbers or times, and angles in degrees, minutes and seconds.

use super::{PLOTS, numbers};
use crate::support::{Scratch, assert_close};

#[test]
fn a_typed_number_takes_no_notice_of_the_decimal_mark() {
    let scratch = Scratch::new();
    let expected = scratch.samples(PLOTS)["values"].take();
    for name in ["plots.xlsx", "plots.parquet", "plots.zip", "site.gpkg:plots"] {
        let samples = scratch.samples(&format!("@formats/{name} --value zinc --decimal comma"));
        assert_eq!(samples["values"], expected, "{name}");
    }
    let feature = |(x, value)| {
        let geometry = format!(r#"{{"type":"Point","coordinates":[{x}.125,500]}}"#);
        format!(r#"{{"type":"Feature","geometry":{geometry},"properties":{{"v":{value}}}}}"#)
    };
    let features = [(400, "7.173"), (401, r#""1.234,50""#), (402, r#""2,5""#)].map(feature).join(",");
    scratch.write("mixed.json", format!(r#"{{"type":"FeatureCollection","features":[{features}]}}"#));
    assert_eq!(numbers(&scratch.samples("mixed.json --value v")["values"]), [7.173, 1234.5, 2.5]);
}

#[test]
fn a_sheet_keeps_its_numbers_and_times_beside_text() {
    let scratch = Scratch::with_model(PLOTS);
    let read = scratch.predict("--at @formats/readings.xlsx").csv();
    assert_eq!(read.numbers("level"), [7.173, 1234.5, 0.125]);
    assert_close(&read.numbers("latitude"), &[50.99; 3], 1e-14);
    assert_eq!(read.texts("hourly"), ["2021-03-01T12:00:00", "2021-03-01T13:00:00", "2021-03-02"]);
    assert_eq!(
        read.texts("rapid"),
        ["2021-03-01T12:00:00", "2021-03-01T12:00:00.25", "2021-03-01T12:00:00.5"]
    );
}

#[test]
fn angles_are_read_under_any_delimiter() {
    let scratch = Scratch::new();
    for text in [
        "lon,lat,v\n0°21'36\"W,52°30'00\"N,1\n1°15'00\"E,0°45'00\"S,2\n2°00'00\"E,1°00'18\"N,3\n",
        "lon,lat,v\n0 21 36 W,52 30 00 N,1\n1 15 00 E,0 45 00 S,2\n2 00 00 E,1 00 18 N,3\n",
        "lon;lat;v\nW 0° 21,6';N 52° 30,0';1\nE 1° 15,0';S 0° 45,0';2\nE 2° 0,0';N 1° 0,3';3\n",
        "lon lat v\n-0:21:36 52:30:00 1\n1:15:00 -0:45:00 2\n2:00:00 1:00:18 3\n",
        "lon\tlat\tv\n0.36W\t52.5N\t1\n1.25E\t0.75S\t2\n2.0E\t1.005N\t3\n",
    ] {
        scratch.write("angles.csv", text);
        let samples = scratch.samples("angles.csv --value v");
        let mut order = [0, 1, 2];
        order.sort_by_key(|&sample| numbers(&samples["values"])[sample] as u8);
        let along = |axis: usize| order.map(|sample| numbers(&samples["coordinates"][axis])[sample]);
        assert_close(&[along(0), along(1)].concat(), &[-0.36, 1.25, 2.0, 52.5, -0.75, 1.005], 1e-12);
    }
}

#[test]
fn a_wrong_angle_is_named() {
    let scratch = Scratch::new();
    scratch.write("swapped.csv", "lon,lat,v\n52°30'N,5°10'E,1\n52°31'N,5°11'E,2\n");
    scratch.refuses_data("swapped.csv --value v", &["line 2", "is not a longitude", "longitude first"]);
    scratch.write("planar.csv", "x,y,v\n5°10'E,52°30'N,1\n5°11'E,52°31'N,2\n");
    scratch.refuses_data("planar.csv --value v", &["line 2", "--lonlat"]);
    scratch.write("minutes.csv", "lon,lat,v\n5°10'E,52°30'N,1\n5°71'E,52°31'N,2\n");
    scratch.refuses_data("minutes.csv --value v", &["line 3", "5°71'E"]);
}
