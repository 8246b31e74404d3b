//! What the columns mean: places, duplicates, detection limits, categories and filters.

use serde_json::json;

use super::{PLOTS, numbers, plots};
use crate::support::{Scratch, assert_close};

/// Eight samples around a longitude, each written by `spell`.
fn islands(centre: f64, spell: impl Fn(f64) -> f64) -> String {
    let row =
        |i: i32| format!("{},{},{}\n", spell(centre - 1.75 + 0.5 * f64::from(i)), -17 + i * 3 % 4, i * i % 7);
    "Longitude,Latitude,rain\n".to_owned() + &(0..8).map(row).collect::<String>()
}

#[test]
fn rows_at_one_place_are_averaged_or_refused() {
    let scratch = Scratch::new();
    scratch.write("twice.csv", plots() + "Again,181032.0,333031,351,2021-03-16\n");
    scratch.fit("twice.csv --value zinc").says(&["averaged", "lines 13, 14"]);
    let values = numbers(&scratch.samples("twice.csv --value zinc")["values"]);
    assert!(values.len() == 11 && values.contains(&301.0), "{values:?}");
    scratch.refuses_data("twice.csv --value zinc --duplicates error", &["lines 13, 14", "same place"]);
}

#[test]
fn the_order_of_rows_leaves_no_trace() {
    let scratch = Scratch::new();
    let text = islands(180.0, |longitude| longitude) + "179.25,-15,0.1\n179.25,-15,0.7\n179.25,-15,1e-3\n";
    let mut lines: Vec<&str> = text.lines().collect();
    scratch.write("forth.csv", &text);
    lines[1..].reverse();
    scratch.write("back.csv", lines.join("\n"));
    assert_eq!(scratch.samples("forth.csv --value rain"), scratch.samples("back.csv --value rain"));
}

#[test]
fn longitudes_may_straddle_180_or_run_to_360() {
    let mean = |centre: f64, spell: fn(f64) -> f64| {
        let scratch = Scratch::new();
        scratch.write("rain.csv", islands(centre, spell));
        scratch.fit("rain.csv --value rain");
        // The default extent must be the short way round.
        let map = scratch.predict("--cell 0.5").csv();
        assert_eq!(map.rows.len(), 8 * 6);
        map.numbers("mean")
    };
    let expected = mean(20.0, |longitude| longitude);
    assert_close(&mean(180.0, |longitude| longitude), &expected, 1e-9);
    assert_close(&mean(180.0, |longitude| (longitude + 180.0) % 360.0 - 180.0), &expected, 1e-9);
    assert_close(&mean(0.0, |longitude| longitude.rem_euclid(360.0)), &expected, 1e-9);
}

#[test]
fn metres_are_not_taken_for_degrees() {
    let scratch = Scratch::new();
    scratch.write("utm.csv", plots().replace("x,y", "lon,lat").replace("181020.5", "8084396"));
    scratch.refuses_data("utm.csv --value zinc", &["line 2", "`8084396`", "not a longitude", "projected"]);
    scratch.refuses_data(&format!("{PLOTS} --crs EPSG:4326"), &["not a longitude"]);
}

#[test]
fn coordinates_are_found_only_when_obvious() {
    let scratch = Scratch::new();
    scratch.write("odd.csv", plots().replace("x,y", "u,v"));
    scratch.refuses_data("odd.csv --value zinc", &["plot, u, v, zinc", "--coords"]);
    scratch.write("heights.csv", plots().replace("zinc", "z"));
    assert_eq!(scratch.samples("heights.csv --value z")["schema"]["coordinates"], json!(["x", "y"]));
}

#[test]
fn values_below_a_limit_are_marked() {
    let scratch = Scratch::new();
    scratch.write("lab.csv", plots().replace("183.75", "<200").replace(",189,", ",< 200,"));
    let written = scratch.samples("lab.csv --value zinc");
    let values = numbers(&written["values"]);
    let limits: Vec<f64> =
        numbers(&written["below_limit"]).iter().map(|&index| values[index as usize]).collect();
    assert_eq!(limits, [200.0, 200.0]);
    assert_eq!(scratch.samples(&format!("{PLOTS} --detection-limit 200")), written);
    scratch.write("lab.csv", plots().replace("183.75", "n.d."));
    scratch.refuses_data("lab.csv --value zinc", &["line 11", "--detection-limit"]);
    assert_eq!(scratch.samples("lab.csv --value zinc --detection-limit 200"), written);
}

#[test]
fn categories_become_indicators() {
    let scratch = Scratch::new();
    let coded = scratch.samples("@data/meuse.csv --value zinc --covariates dist --categorical soil");
    assert_eq!(
        coded["schema"]["covariates"],
        json!([{"column": "dist"}, {"column": "soil", "levels": ["1", "2", "3"]}])
    );
    let counts = [1, 2].map(|column| numbers(&coded["covariates"][column]).iter().sum::<f64>());
    assert_eq!(counts, [46.0, 12.0]);

    scratch.write(
        "at.csv",
        "x,y,dist,soil\n180000,331000,0.3,2.0\n180000,331000,0.3,2\n180000,331000,0.3,7\n180000,331000,,1\n",
    );
    let run = scratch.predict("--at at.csv");
    run.says(&["a category that no sample has", "a covariate is missing"]);
    let mean = run.csv().numbers("mean");
    assert!(mean[0] == mean[1] && mean[2].is_nan() && mean[3].is_nan(), "{mean:?}");
}

#[test]
fn a_slip_in_a_numeric_covariate_does_not_make_it_categories() {
    let scratch = Scratch::new();
    let meuse = std::fs::read_to_string(crate::support::fixture("data/meuse.csv")).unwrap();
    scratch.write("slip.csv", meuse.replace("7.909", "7.9o9"));
    scratch.refuses_data("slip.csv --value zinc --covariates elev", &["line 2", "`7.9o9`"]);
}

#[test]
fn filters_add_values_and_narrow_by_columns() {
    let scratch = Scratch::new();
    let count = |flags: &str| {
        numbers(&scratch.samples(&format!("@data/meuse.csv --value zinc {flags}"))["values"]).len()
    };
    assert_eq!(count("--where soil=2"), 46);
    assert_eq!(count("--where soil=2 --where soil=3"), 58);
    assert_eq!(count("--where soil=1 --where lime=1"), 42);
    scratch.refuses_data(&format!("{PLOTS} --where plot=Molem"), &["no row has `Molem`", "`Molen`"]);
}
