//! What is reprojected, what is said of it, and what is refused.

use serde_json::{Value, json};

use super::{MODEL, assert_near};
use crate::support::{Csv, Scratch, assert_close};

const PLOTS: &str = "@formats/plots.csv --crs EPSG:28992";
const GRID: &str = "--grid 181000:181400:4,333000:333700:7";

fn with_model(data: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.fit_held(data);
    scratch
}

/// `plots_wgs84.csv` has the plots as GDAL reprojects them.
fn plots_in_degrees() -> Csv {
    Csv::fixture("formats/plots_wgs84.csv")
}

#[test]
fn samples_are_reprojected_on_request() {
    let scratch = with_model(PLOTS);
    let expected = scratch.sklar(&format!("predict model.json {GRID}")).csv();
    let summary = scratch.fit_held("@formats/plots_wgs84.csv --to-crs EPSG:28992");
    assert_eq!((&summary["crs"], &summary["coordinates"]), (&json!("EPSG:28992"), &json!(["x", "y"])));
    assert!(summary["reprojected"][0].as_str().unwrap().ends_with("from EPSG:4326 to EPSG:28992"));
    assert!(summary["warnings"].to_string().contains("is approximate, to about 1 m"));
    let now = scratch.sklar(&format!("predict model.json {GRID}")).csv();
    assert_close(&now.numbers("mean"), &expected.numbers("mean"), 1e-4);
}

#[test]
fn targets_in_another_system_keep_their_own_columns() {
    let scratch = with_model(PLOTS);
    let expected = scratch.sklar("predict model.json --at @formats/plots.csv").csv();
    let run = scratch.sklar("predict model.json --at @formats/plots_wgs84.csv");
    run.says(&["from EPSG:4326 to EPSG:28992"]);
    assert_close(&run.csv().numbers("mean"), &expected.numbers("mean"), 1e-4);
    assert_eq!(run.csv().texts("lon"), plots_in_degrees().texts("lon"));
}

#[test]
fn masks_and_rasters_in_another_system_cover_the_same_places() {
    let heights = "--covariates height --raster height=height.tif";
    let scratch = Scratch::new();
    std::fs::copy(crate::support::fixture("formats/height.tif"), scratch.path("height.tif")).unwrap();

    scratch.write("at.csv", "x,y\n181050,333650\n181350,333650\n181150,333150\n181250,333250\n");
    let overlays = "--raster height=height.tif --mask @formats/site.gpkg";
    scratch.fit_held(&format!("{PLOTS} {heights}"));
    scratch.sklar(&format!("predict model.json --at at.csv {overlays} --rfc7946 -o at.geojson"));
    let means =
        |run: crate::support::Run| run.csv().numbers("mean").iter().map(|mean| mean.max(0.0)).collect();
    let expected: Vec<f64> = means(scratch.sklar(&format!("predict model.json --at at.csv {overlays}")));
    assert_eq!(expected.iter().map(|&mean| mean > 0.0).collect::<Vec<_>>(), [true, false, false, true]);

    scratch.fit_held(&format!("{PLOTS} {heights} --to-crs EPSG:32631"));
    let run = scratch.sklar(&format!("predict model.json --at at.geojson {overlays}"));
    run.says(&["height.tif from EPSG:28992 to EPSG:32631", "site.gpkg from EPSG:28992"]);
    // The two projections differ in scale by a few parts in ten thousand.
    assert_close(&means(run), &expected, 1e-3);
}

#[test]
fn columns_beside_a_geometry_count_only_where_they_agree_with_it() {
    let scratch = with_model(PLOTS);
    let degrees = ["lon", "lat"].map(|axis| plots_in_degrees().numbers(axis));
    let write = |columns: &dyn Fn(usize) -> [f64; 2]| {
        let feature = |row: usize| {
            let ([x, y], point) =
                (columns(row), json!({"type": "Point", "coordinates": [degrees[0][row], degrees[1][row]]}));
            json!({"type": "Feature", "geometry": point, "properties": {"x": x, "y": y, "zinc": row}})
        };
        let features = Value::from_iter((0..4).map(feature));
        scratch.write("at.geojson", json!({"type": "FeatureCollection", "features": features}).to_string());
    };
    let means = |file: &str| scratch.sklar(&format!("predict model.json --at {file}")).csv().numbers("mean");
    let (plots, expected) = (Csv::fixture("formats/plots.csv"), means("@formats/plots.csv"));
    for (moved, tolerance) in [(0.0, 0.0), (150.0, 1e-4)] {
        write(&|row| ["x", "y"].map(|axis| plots.numbers(axis)[row] + moved));
        assert_close(&means("at.geojson"), &expected[..4], tolerance);
    }
    // As samples they count all the same, since projected columns come first.
    let summary = scratch.fit_held("at.geojson");
    assert_eq!((&summary["coordinates"], summary.get("crs")), (&json!(["x", "y"]), None));
    assert!(summary["warnings"].to_string().contains("may not be where its points are"));
    assert_eq!(scratch.fit_held("at.geojson --to-crs EPSG:32631")["crs"], "EPSG:32631");
    write(&|row| [degrees[0][row], degrees[1][row]]);
    assert_eq!(scratch.fit_held("at.geojson")["distance_unit"], "km");
}

#[test]
fn a_grid_over_a_mask_covers_its_bent_sides_and_a_pole() {
    let scratch = Scratch::new();
    let inside = |flags: &str| {
        let map = scratch.sklar(&format!("predict model.json --mask mask.geojson {flags}")).csv();
        map.numbers("mean").iter().filter(|mean| mean.is_finite()).count() as f64
    };
    scratch.write("ice.csv", "lon,lat,zinc\n0,-88,1\n120,-88.5,2\n-120,-89,3\n");
    scratch.fit_held("ice.csv --to-crs EPSG:3031");
    let cap = [[-180, -90], [180, -90], [180, -87], [-180, -87]];
    scratch.write("mask.geojson", json!({"type": "Polygon", "coordinates": [cap]}).to_string());
    assert_close(&[inside("--cell 1e4")], &[inside("--grid -4e5:4e5:80,-4e5:4e5:80")], 0.01);

    scratch.fit_held("ice.csv");
    let square = [[-2e5, -2e5], [2e5, -2e5], [2e5, 2e5], [-2e5, 2e5]];
    let crs = json!({"type": "name", "properties": {"name": "EPSG:3031"}});
    scratch
        .write("mask.geojson", json!({"type": "Polygon", "crs": crs, "coordinates": [square]}).to_string());
    assert_close(&[inside("--cell 5,0.1")], &[inside("--grid -180:180:72,-90:-86:40")], 0.03);
}

#[test]
fn degrees_at_the_targets_are_on_the_samples_datum() {
    let scratch = with_model("@formats/plots_wgs84.csv --crs EPSG:4230 --to-crs EPSG:23031");
    let run = scratch.sklar("predict model.json --at @formats/plots_wgs84.csv");
    run.says(&["from EPSG:4230 to EPSG:23031"]);
    assert!(!run.stderr.contains("approximate"), "{}", run.stderr);
}

#[test]
fn a_likely_mix_up_is_warned_of() {
    let scratch = Scratch::new();
    let warnings = |data: &str| scratch.fit_held(data)["warnings"].to_string();
    assert!(warnings(&format!("{PLOTS} --to-crs EPSG:3857")).contains("makes distances 1.5"));
    assert!(!warnings(&format!("{PLOTS} --to-crs EPSG:3035")).contains("makes distances"));
    let from_ed50 = |to: u32| warnings(&format!("@formats/plots.csv --crs EPSG:23031 --to-crs EPSG:{to}"));
    assert!(from_ed50(32631).contains("targets that declare no system must be in EPSG:32631"));
    assert!(!from_ed50(32630).contains("easily confused"));
    scratch.write("swapped.csv", "x,y,zinc\n333100,181100,300\n333200,181200,400\n");
    let model = MODEL.replace("--method", "--methods");
    scratch.sklar(&format!("cv {PLOTS} {model} --test swapped.csv")).says(&["places in swapped.csv lie far"]);
}

#[test]
fn a_raster_of_targets_in_another_system_gives_a_raster_in_that() {
    let scratch = with_model(&format!("{PLOTS} --to-crs EPSG:32631"));
    scratch.sklar("predict model.json --at @formats/height.tif -o map.asc");
    assert!(scratch.read("map.prj").ends_with(r#"AUTHORITY["EPSG","28992"]]"#));
    let header: Vec<f64> =
        scratch.read("map.asc").split_whitespace().filter_map(|word| word.parse().ok()).collect();
    assert_close(&header[..5], &[4.0, 7.0, 181_000.0, 333_000.0, 100.0], 1e-12);
}

#[test]
fn geojson_is_in_degrees_only_on_request() {
    let scratch = with_model(PLOTS);
    let written = |flags: &str| {
        scratch.sklar(&format!("predict model.json --at @formats/plots.csv {flags} -o out.geojson"));
        let all: Value = serde_json::from_str(&scratch.read("out.geojson")).unwrap();
        let first = serde_json::from_value::<[f64; 2]>(all["features"][0]["geometry"]["coordinates"].clone());
        (all.get("crs").is_some(), first.unwrap())
    };
    assert_eq!(written(""), (true, [181_020.5, 333_610.25]));
    let (has_crs, first) = written("--rfc7946");
    assert!(!has_crs);
    assert_near(
        first,
        ["lon", "lat"].map(|axis| plots_in_degrees().numbers(axis)[0]),
        1e-7,
        "the first plot",
    );
    scratch.refuses("predict model.json --rfc7946 -o out.csv", 2, &["--rfc7946 is for GeoJSON"]);
    scratch.fit_held("@formats/plots.csv");
    scratch.refuses("predict model.json --rfc7946 -o out.geojson", 2, &["which system", "--crs"]);
}

#[test]
fn what_cannot_be_reprojected_is_refused_with_its_cause() {
    let scratch = Scratch::new();
    let refuses = |data: &str, status, phrases: &[&str]| {
        scratch.refuses(&format!("fit {data} {MODEL}"), status, phrases);
    };
    refuses("@formats/plots.csv --to-crs EPSG:4326", 2, &["which system", "--crs EPSG:N"]);
    refuses("@formats/plots_wgs84.csv --crs EPSG:28992", 2, &["is a projection", "--to-crs EPSG:28992"]);
    refuses(&format!("{PLOTS} --to-crs EPSG:1234"), 1, &["no definition of EPSG:1234"]);
    refuses(&format!("{PLOTS} --to-crs EPSG:27200"), 1, &["New Zealand Map Grid", "in a GIS"]);
    scratch.write("poles.csv", "lon,lat,zinc\n5,50,1\n6,51,2\n0,90,3\n");
    refuses("poles.csv --to-crs EPSG:3857", 1, &["line 4", "cannot be taken"]);
    let summary = scratch.fit_held("@formats/plots.csv --crs EPSG:1234");
    assert!(summary["warnings"].to_string().contains("knows no horizontal system EPSG:1234"));
}

#[test]
fn a_new_map_leaves_no_side_file_of_the_old_one() {
    let scratch = with_model(PLOTS);
    scratch.sklar(&format!("predict model.json {GRID} -o map.asc"));
    scratch.write("map.asc.aux.xml", "<PAMDataset/>");
    let exist = || ["map.prj", "map_sd.prj", "map.asc.aux.xml"].map(|name| scratch.path(name).exists());
    assert_eq!(exist(), [true; 3]);
    scratch.fit_held("@formats/plots.csv");
    // A Shapefile of the same name would lose its system.
    scratch.write("map.shp", "");
    scratch.refuses(&format!("predict model.json {GRID} -o map.asc"), 2, &["share a .prj with map.shp"]);
    assert_eq!(exist(), [true; 3]);
    std::fs::remove_file(scratch.path("map.shp")).unwrap();
    scratch.sklar(&format!("predict model.json {GRID} -o map.asc"));
    assert_eq!(exist(), [false; 3]);
}
