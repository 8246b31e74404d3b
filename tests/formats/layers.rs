//! Shapefiles, GeoPackages and GeoParquet as samples, targets and masks, and GeoPackages as output.

use serde_json::Value;

use super::{GRID, PLOTS, fit_call};
use crate::support::{Csv, Scratch, assert_close, fixture};

const POINTS: &str =
    "-oo X_POSSIBLE_NAMES=x -oo Y_POSSIBLE_NAMES=y -oo KEEP_GEOM_COLUMNS=NO -oo AUTODETECT_TYPE=YES";

/// The plots with their names and dates, as `file` has them.
fn plots_in(scratch: &Scratch, file: &str) -> Value {
    scratch.samples(&format!("{file} --value zinc --group plot --time date"))
}

fn expected_plots(scratch: &Scratch) -> Value {
    plots_in(scratch, "@formats/plots.csv --crs EPSG:28992")
}

#[test]
fn each_format_gives_the_samples_and_their_system() {
    let scratch = Scratch::new();
    for name in ["plots.zip", "site.gpkg:Plots", "site.gpkg --layer plots", "plots_native.parquet"] {
        assert_eq!(plots_in(&scratch, &format!("@formats/{name}")), expected_plots(&scratch), "{name}");
    }
}

#[test]
fn one_geopackage_holds_samples_targets_and_a_mask() {
    let scratch = Scratch::with_model(PLOTS);
    let expected = scratch.predict(&format!("{GRID} --mask @formats/field.geojson")).csv();
    scratch.fit("@formats/site.gpkg --value zinc").says(&["read the layer `plots`", "site.gpkg:cells"]);
    let run = scratch.predict("--at @formats/site.gpkg:cells --mask @formats/site.gpkg");
    assert_eq!(run.csv().texts("mean"), expected.texts("mean"));
    scratch
        .refuses_data("@formats/site.gpkg:plot --value zinc", &["no layer `plot`", "did you mean `plots`"]);
    scratch.refuses_data("@formats/site.gpkg:field --value zinc", &["feature 1 is a Polygon", "--mask"]);
    scratch.refuses_data("@formats/plots.csv:plots --value zinc", &["no sheets, layers or bands"]);
}

#[test]
fn no_output_replaces_a_geopackage_with_other_layers() {
    let scratch = Scratch::with_model(PLOTS);
    scratch.write("site.gpkg", std::fs::read(fixture("formats/site.gpkg")).unwrap());
    scratch.refuses("predict model.json -o site.gpkg", 2, &["replace the whole file", "its layer `"]);
    (0..2).for_each(|_| drop(scratch.predict(&format!("{GRID} -o map.gpkg"))));
    scratch.refuses("map map.gpkg:map --value mean -o map.gpkg", 2, &["replace the input"]);
    scratch.refuses("predict model.json --mask map.gpkg -o map.gpkg", 2, &["replace the input"]);
    let again = scratch.predict("--at map.gpkg").csv();
    assert_eq!(again.texts("mean"), again.texts("mean_input"));
    scratch.write("map.gpkg-wal", "edits");
    scratch.refuses("predict model.json --at map.gpkg", 1, &["-wal", "close it"]);
}

#[test]
#[ignore = "needs GDAL; tests/run runs it"]
fn points_are_read_however_gdal_writes_them() {
    let scratch = Scratch::new();
    for (name, options) in [
        ("utf8.shp", "-lco ENCODING=UTF-8"),
        ("latin.shp", ""),
        ("central.shp", "-lco ENCODING=CP1250 -lco RESIZE=YES"),
        ("measured.shp", "-dim XYM"),
        ("flat.shp", "-dim XYZM"),
        ("many.shp", "-nlt MULTIPOINT -dim XYZ"),
        ("packed.shz", ""),
        ("packed.shp.zip", ""),
        ("old.gpkg", "-dsco VERSION=1.0"),
        ("named.gpkg", "-dsco VERSION=1.3 -lco GEOMETRY_NAME=Shape -lco FID=OBJECTID -dim XYZM"),
        ("many.gpkg", "-nlt MULTIPOINT --config OGR_SQLITE_JOURNAL WAL"),
        ("any.gpkg", "-nlt GEOMETRY"),
        ("boxed.geojson", "-lco WRITE_BBOX=YES -lco ID_GENERATE=YES -nlt MULTIPOINT"),
    ] {
        scratch.tool("ogr2ogr", &format!("{name} @formats/plots.csv {POINTS} -a_srs EPSG:28992 {options}"));
        assert_eq!(plots_in(&scratch, name), expected_plots(&scratch), "{name}");
    }
}

#[test]
#[ignore = "needs GDAL; tests/run runs it"]
fn masks_are_read_however_gdal_writes_them() {
    let scratch = Scratch::with_model(&format!("{PLOTS} --crs EPSG:28992"));
    let masked = |file: &str| scratch.predict(&format!("{GRID} --mask {file}")).stdout;
    for (name, options) in [
        ("plain.shp", ""),
        ("high.shp", "-dim XYZM"),
        ("degrees.shp.zip", "-t_srs EPSG:4326"),
        ("parts.gpkg", "-nlt MULTIPOLYGON -dim XYZ -t_srs EPSG:3035"),
        ("surface.gpkg", "-nlt MULTISURFACE"),
        ("curves.gpkg", "-nlt CURVEPOLYGON"),
        ("web.geojson", "-lco RFC7946=YES"),
    ] {
        scratch.tool("ogr2ogr", &format!("{name} @formats/site.gpkg field {options}"));
        assert!(masked(name) == masked("@formats/field.geojson"), "{name}");
    }
}

#[test]
#[ignore = "needs GDAL; tests/run runs it"]
fn a_shapefile_that_was_edited_or_torn_apart_says_so() {
    let scratch = Scratch::new();
    scratch.tool("ogr2ogr", &format!("plots.shp @formats/plots.csv {POINTS}"));
    let mut table = std::fs::read(scratch.path("plots.dbf")).unwrap();
    let first = table.windows(9).position(|bytes| bytes == b" Maasdijk").unwrap();
    table[first] = b'*';
    scratch.write("plots.dbf", &table);
    let all = Csv::fixture("formats/plots.csv");
    scratch.fit("plots.shp --value zinc").says(&["marked as deleted"]);
    let rest = scratch.predict("--at plots.shp").csv();
    assert_eq!(
        (rest.texts("plot"), rest.numbers("x")),
        (all.texts("plot")[1..].into(), all.numbers("x")[1..].into())
    );
    scratch.refuses(&fit_call("plots.dbf --value zinc"), 1, &["the .shp"]);
    scratch.write("plots.dbf", &table[..table.len() - 40]);
    scratch.refuses_data("plots.shp --value zinc", &["its .dbf is damaged"]);
    std::fs::remove_file(scratch.path("plots.dbf")).unwrap();
    scratch.refuses_data("plots.shp --value zinc", &["no .dbf beside it"]);
}

#[test]
#[ignore = "needs GDAL; tests/run runs it"]
fn a_geopackage_that_is_written_is_valid_and_typed() {
    let scratch = Scratch::with_model(&format!("{PLOTS} --crs EPSG:28992"));
    let table = scratch.predict("--at @formats/plots.csv").csv();
    scratch.predict("--at @formats/plots.csv -o plots.gpkg");
    // GDAL's own check of the standard comes with its tools, for the system's Python.
    scratch.tool("/usr/bin/python3", "-m osgeo_utils.samples.validate_gpkg plots.gpkg");
    let about = scratch.tool("ogrinfo", "-so -al plots.gpkg");
    for line in ["Geometry: Point", "zinc: Real", "plot: String", "(181020.500000, 333031.000000) - (181398"]
    {
        assert!(about.contains(line), "{about}");
    }
    let read = Csv::parse(&scratch.tool("ogr2ogr", "-f CSV -lco GEOMETRY=AS_XY /vsistdout/ plots.gpkg"));
    assert_eq!(read.texts("plot"), table.texts("plot"));
    for (ours, theirs) in [("x", "X"), ("y", "Y"), ("mean", "mean")] {
        assert_close(&read.numbers(theirs), &table.numbers(ours), 1e-12);
    }
}
