//! A system survives each format: sklar reads what GDAL wrote, and GDAL reads what sklar wrote.

use rayon::prelude::*;

use super::{MODEL, assert_near};
use crate::support::{Csv, Run, Scratch};

/// Systems, each with a longitude and a latitude in it. Those without a code have one method each.
const SYSTEMS: [(&str, [f64; 2]); 24] = [
    ("EPSG:2263", [-73.9, 40.8]),
    ("EPSG:3857", [11.0, 48.0]),
    ("EPSG:5514", [15.0, 50.0]),
    ("EPSG:21781", [8.0, 47.0]),
    ("EPSG:27572", [3.0, 46.0]),
    ("EPSG:31467", [9.5, 50.0]),
    ("EPSG:7415", [5.5, 52.0]),
    ("ESRI:102003", [-100.0, 40.0]),
    ("ESRI:54009", [20.0, 30.0]),
    ("+proj=tmerc +lon_0=10.5 +k=0.9998 +x_0=1000 +datum=WGS84 +units=us-ft", [11.0, 48.0]),
    ("+proj=utm +zone=33 +ellps=bessel +towgs84=577,90,463,5.1,1.4,5.2,2.4", [14.0, 47.0]),
    ("+proj=lcc +lat_0=40 +lat_1=33 +lat_2=45 +lon_0=-97 +R=6370000", [-90.0, 35.0]),
    ("+proj=lcc +lat_0=44 +lat_1=44 +lon_0=3 +k_0=0.9997 +y_0=2e5 +datum=WGS84", [4.0, 45.0]),
    ("+proj=aea +lat_1=-18 +lat_2=-32 +lon_0=24 +datum=WGS84 +units=km", [28.0, -26.0]),
    ("+proj=laea +lat_0=5 +lon_0=20 +x_0=7 +datum=WGS84", [30.0, -2.0]),
    ("+proj=aeqd +lat_0=52 +lon_0=5 +datum=WGS84", [6.0, 53.0]),
    ("+proj=sterea +lat_0=46 +lon_0=25 +k=0.99975 +x_0=5e5 +y_0=5e5 +datum=WGS84", [26.0, 45.0]),
    ("+proj=stere +lat_0=90 +lat_ts=60 +lon_0=10 +datum=WGS84", [9.0, 51.0]),
    ("+proj=stere +lat_0=-90 +lon_0=30 +k=0.99 +datum=WGS84", [100.0, -75.0]),
    ("+proj=merc +lat_ts=20 +lon_0=110 +datum=WGS84", [115.0, 22.0]),
    ("+proj=omerc +lat_0=-30 +lonc=121 +alpha=35 +gamma=0 +x_0=5000 +y_0=9000 +datum=WGS84", [121.1, -30.1]),
    ("+proj=cass +lat_0=52 +lon_0=13 +x_0=40000 +datum=WGS84", [13.4, 52.5]),
    ("+proj=cea +lat_ts=25 +lon_0=5 +datum=WGS84", [20.0, 40.0]),
    ("+proj=sinu +R=6371007.181", [20.0, 40.0]),
];

/// About 4 m, by which two accepted shifts between the same datums can differ.
const DEGREES_APART: f64 = 4e-5;

impl Scratch {
    /// Runs one of GDAL's tools with `flags`, then with `words` that may have spaces, and gives it a `place`.
    fn gdal(&self, program: &str, flags: &str, words: &[&str], place: [f64; 2]) -> String {
        let name = format!("place-{program}");
        self.write(&name, format!("{} {}\n", place[0], place[1]));
        let mut command = self.command(program, flags);
        command.args(words).stdin(std::fs::File::open(self.path(&name)).unwrap());
        let run = Run::from(command.output().unwrap());
        assert_eq!(run.status, Some(0), "{program} {flags} {words:?}\n{}", run.stderr);
        run.stdout
    }

    fn transform(&self, place: [f64; 2], from: &str, to: &str) -> [f64; 2] {
        let text = self.gdal("gdaltransform", "-output_xy", &["-s_srs", from, "-t_srs", to], place);
        let numbers: Vec<f64> = text.split_whitespace().filter_map(|word| word.parse().ok()).collect();
        numbers.try_into().unwrap_or_else(|_| panic!("GDAL cannot go from {from} to {to}"))
    }
}

/// Runs `check` for each system, with a place there and in WGS 84, where `points.csv` has samples about it.
fn for_each_system(check: impl Fn(&Scratch, &str, [f64; 2], [f64; 2]) + Sync) {
    SYSTEMS.par_iter().for_each(|&(system, degrees)| {
        let scratch = Scratch::new();
        let place @ [x, y] = scratch.transform(degrees, "EPSG:4326", system);
        scratch.write("points.csv", format!("x,y,zinc\n{x},{y},1\n{},{y},2\n{x},{},3\n", x + 9.0, y + 9.0));
        check(&scratch, system, place, degrees);
    });
}

fn save_points(scratch: &Scratch, name: &str, system: &str) {
    let flags =
        format!("{name} points.csv -oo X_POSSIBLE_NAMES=x -oo Y_POSSIBLE_NAMES=y -oo KEEP_GEOM_COLUMNS=NO");
    scratch.gdal("ogr2ogr", &flags, &["-a_srs", system], [0.0; 2]);
}

#[test]
#[ignore = "needs GDAL; tests/run runs it"]
fn the_systems_that_gdal_writes_are_understood() {
    for_each_system(|scratch, system, [x, y], degrees| {
        for name in ["points.shp", "points.gpkg"] {
            save_points(scratch, name, system);
            scratch.fit_held(&format!("{name} --to-crs EPSG:4326"));
            let model: serde_json::Value = serde_json::from_str(&scratch.read("model.json")).unwrap();
            let samples = &model["samples"];
            let first = samples["values"].as_array().unwrap().iter().position(|value| value == 1.0).unwrap();
            let read = [0, 1].map(|axis| samples["coordinates"][axis][first].as_f64().unwrap());
            // ESRI's text has no place for a shift of one's own.
            if !(name.ends_with("shp") && system.contains("bessel")) {
                assert_near(read, degrees, DEGREES_APART, &format!("{name} in {system}"));
            }
        }
        // One cell about the place, which is the only target.
        let corner = format!("xllcenter {x}\nyllcenter {y}");
        scratch.write("cell.asc", format!("ncols 1\nnrows 1\n{corner}\ncellsize 2\n1\n"));
        scratch.gdal("gdal_translate", "-q cell.asc cell.tif", &["-a_srs", system], [0.0; 2]);
        let cell = scratch.sklar("predict model.json --at cell.tif --rfc7946 -o cell.geojson");
        let written: serde_json::Value = serde_json::from_str(&scratch.read("cell.geojson")).unwrap();
        let read = serde_json::from_value(written["features"][0]["geometry"]["coordinates"].clone());
        assert_near(
            read.unwrap(),
            degrees,
            DEGREES_APART,
            &format!("a GeoTIFF in {system}\n{}", cell.stderr),
        );
    });
}

#[test]
#[ignore = "needs GDAL; tests/run runs it"]
fn gdal_understands_the_systems_that_are_written() {
    for_each_system(|scratch, system, place, degrees| {
        // ESRI's names for an oblique system must not lead GDAL to read the rest in that dialect.
        let points = if system.contains("omerc") { "points.shp" } else { "points.gpkg" };
        save_points(scratch, points, system);
        scratch.sklar(&format!("fit {points} {MODEL} -o model.json"));
        for name in ["map.tif", "map.asc", "map.nc", "map.gpkg", "map.geojson", "map.parquet"] {
            scratch.sklar(&format!("predict model.json --cell 3 -o {name}"));
            let source = match name {
                "map.nc" => "NETCDF:map.nc:mean".to_owned(),
                // Debian's GDAL reads no Parquet, but it does read the PROJJSON in one.
                "map.parquet" => projjson(&std::fs::read(scratch.path(name)).unwrap()),
                _ => name.to_owned(),
            };
            let definition = scratch.gdal("gdalsrsinfo", "--single-line -o wkt2", &[&source], place);
            let found = scratch.transform(place, definition.trim(), "EPSG:4326");
            assert_near(found, degrees, DEGREES_APART, &format!("{name} in {system}"));
        }
        let again = scratch.sklar("predict model.json --at map.parquet --json -o again.csv").json();
        assert_eq!(again.get("reprojected_for_targets"), None, "{system}");
        let again = Csv::parse(&scratch.read("again.csv"));
        assert_eq!(again.texts("mean"), again.texts("mean_input"), "{system}");
    });
}

fn projjson(parquet: &[u8]) -> String {
    let start = parquet.windows(11).position(|bytes| bytes == br#"{"version":"#).unwrap();
    let mut values = serde_json::Deserializer::from_slice(&parquet[start..]).into_iter::<serde_json::Value>();
    values.next().unwrap().unwrap()["columns"]["geometry"]["crs"].to_string()
}

#[test]
#[ignore = "needs GDAL; tests/run runs it"]
fn a_shapefile_is_known_by_its_code() {
    let scratch = Scratch::new();
    scratch.write("points.csv", "x,y,zinc\n1,2,1\n2,2,2\n1,3,3\n");
    for code in [2056, 2263, 3035, 3857, 4149, 4150, 4269, 5514, 9311, 21781, 25832, 27700, 28992, 32755] {
        let (name, system) = (format!("{code}.shp"), format!("EPSG:{code}"));
        save_points(&scratch, &name, &system);
        assert_eq!(scratch.fit_held(&name)["crs"], system);
    }
}
