//! Averages and totals over polygons.

use serde_json::{Value, json};

use super::exact::{Site, errors};
use super::{covariance, mean, realisations};
use crate::field::survey::Random;
use crate::support::{Csv, Scratch, assert_close};

const KRIGING: &str =
    "@data/meuse.csv --value zinc --method kriging --neighbours all --covariance exponential(140000,400)";

fn rectangle([west, south]: [f64; 2], [width, height]: [f64; 2]) -> Value {
    let (east, north) = (west + width, south + height);
    json!([[west, south], [east, south], [east, north], [west, north], [west, south]])
}

fn polygon(ring: Value) -> Value {
    json!({"type": "Polygon", "coordinates": [ring]})
}

/// A folder with the model that `fit` gives, and `zones.geojson`.
fn with_zones(fit: &str, geometries: impl IntoIterator<Item = Value>) -> Scratch {
    let feature = |(number, geometry): (usize, Value)| json!({"type": "Feature", "properties": {"name": format!("zone {number}"), "code": number}, "geometry": geometry});
    let (scratch, features) =
        (Scratch::new(), geometries.into_iter().enumerate().map(feature).collect::<Vec<_>>());
    scratch.write("zones.geojson", json!({"type": "FeatureCollection", "features": features}).to_string());
    scratch.sklar(&format!("fit {fit} -o m.json"));
    scratch
}

/// A square with a hole, and two separate triangles.
fn odd_shapes() -> [Value; 2] {
    let rings =
        [rectangle([179_500.0, 330_500.0], [600.0; 2]), rectangle([179_600.0, 330_600.0], [200.0; 2])];
    let triangle = |x: f64| json!([[[x, 332_000.0], [x + 300.0, 332_000.0], [x, 332_400.0], [x, 332_000.0]]]);
    [
        json!({"type": "Polygon", "coordinates": rings}),
        json!({"type": "MultiPolygon", "coordinates": [triangle(180_000.0), triangle(180_500.0)]}),
    ]
}

#[test]
fn large_small_and_thin_zones_have_the_distributions_of_block_kriging() {
    let boxes = [
        ([179_013.0, 330_007.0], [1400.0, 1100.0]),
        ([179_500.0, 330_500.0], [310.0, 270.0]),
        ([180_203.0, 332_001.0], [7.0, 5.0]),
        ([180_000.0, 331_500.0], [600.0, 0.1]),
    ];
    let scratch = with_zones(KRIGING, boxes.map(|(corner, sides)| polygon(rectangle(corner, sides))));
    let table = scratch.sklar("predict m.json --zones zones.geojson --quantiles 0.95 -n 4000").csv();
    let samples = Site::all(&Csv::fixture("data/meuse.csv"));
    for (row, ([west, south], [width, height])) in boxes.into_iter().enumerate() {
        let (columns, rows) = if height < 1.0 { (400, 1) } else { (30, 30) };
        let grid = format!("{west}:{}:{columns},{south}:{}:{rows}", west + width, south + height);
        let cells = scratch.sklar(&format!("predict m.json --grid {grid}")).csv();
        let exact =
            errors(&samples, &Site::all(&cells), 1, |a, b| 140_000.0 * (-a.distance(b) / 400.0).exp());
        let (centre, sd) = (mean(&cells.numbers("mean")), mean(&exact.concat()).sqrt());
        let [own, spread, high, area, total, of_total] =
            ["mean", "sd", "q0.95", "area", "total", "total_q0.95"].map(|name| table.numbers(name)[row]);
        assert_close(
            &[(own - centre) / sd, spread / sd, (high - centre) / sd / 1.645],
            &[0.0, 1.0, 1.0],
            0.08,
        );
        assert_close(
            &[area, total, of_total],
            &[1.0, own, high].map(|average| average * width * height),
            1e-6,
        );
    }
}

#[test]
fn a_thousand_overlapping_zones_each_get_a_row_whatever_the_threads() {
    let random = &mut Random::new(1);
    let mut square = |_| {
        let corner = [random.between(179_000.0, 181_000.0), random.between(330_000.0, 333_000.0)];
        polygon(rectangle(corner, [10_f64.powf(random.between(-1.0, 3.0)); 2]))
    };
    let scratch = with_zones("@data/meuse.csv --value zinc --method gaussian", (0..1000).map(&mut square));
    let [one, three] = [1, 3].map(|threads| {
        scratch
            .sklar(&format!("predict m.json --zones zones.geojson --cell 100 -n 20 --threads {threads}"))
            .csv()
    });
    assert_eq!(one.header, ["name", "code", "mean", "sd", "area", "total", "total_sd"]);
    assert!(one.rows.len() == 1000 && one.rows == three.rows);
    assert!(
        one.numbers("sd")
            .iter()
            .zip(one.numbers("mean"))
            .all(|(&sd, mean)| sd > 0.0 && (50.0..3000.0).contains(&mean))
    );
}

#[test]
fn realisations_of_parts_add_up_to_those_of_the_whole() {
    let sides =
        [([179_000.0, 330_000.0], 1000.0), ([179_000.0, 330_000.0], 430.0), ([179_430.0, 330_000.0], 570.0)];
    let scratch = with_zones(
        "@data/meuse.csv --value zinc",
        sides.map(|(corner, width)| polygon(rectangle(corner, [width, 800.0]))),
    );
    let table = scratch.sklar("simulate m.json --zones zones.geojson --cell 50 -n 30 --totals t.csv").csv();
    let drawn = realisations(&table);
    let joined: Vec<f64> =
        drawn[1].iter().zip(&drawn[2]).map(|(west, east)| 0.43 * west + 0.57 * east).collect();
    assert_close(&joined, &drawn[0], 1e-9);
    assert_close(
        &[table.numbers("mean")[0], table.numbers("sd")[0]],
        &[mean(&joined), covariance(&joined, &joined).sqrt()],
        1e-9,
    );
    assert_close(&Csv::parse(&scratch.read("t.csv")).numbers("average"), &joined, 1e-9);

    let summary = scratch.sklar("simulate m.json --zones zones.geojson --cell 50 -n 30 --exceed 0,400").csv();
    assert_close(&summary.numbers("area_gt_0"), &summary.numbers("area"), 0.01);
    assert_eq!(
        summary.numbers("p_gt_400")[0],
        joined.iter().filter(|&&average| average > 400.0).count() as f64 / 30.0
    );
}

#[test]
fn each_time_has_its_rows_which_do_not_depend_on_the_other_times() {
    let fit = "@released/record.csv --value v --time month";
    let scratch = with_zones(
        fit,
        [[0.0, 100.0], [30.0, 110.0]].map(|corner| polygon(rectangle(corner, [50.0, -80.0]))),
    );
    let call = "predict m.json --zones zones.geojson --cell 8 -n 1000";
    let (all, may) = (scratch.sklar(call).csv(), scratch.sklar(&format!("{call} --times 2020-05")).csv());
    assert_eq!((all.rows.len(), &all.rows[8..10]), (20, &may.rows[..]));
    assert!(may.texts("month").iter().all(|month| month.starts_with("2020-05")));
    let joint = scratch.sklar("simulate m.json --zones zones.geojson --cell 8 -n 1000 --summary").csv();
    let ratios: Vec<f64> =
        joint.numbers("sd").iter().zip(all.numbers("sd")).map(|(own, other)| own / other).collect();
    assert_close(&ratios, &[1.0; 20], 0.2);
}

#[test]
fn outputs_keep_the_polygons_and_serve_as_zones_again() {
    let scratch = with_zones(KRIGING, odd_shapes());
    let call =
        |zones: &str, more: &str| scratch.sklar(&format!("predict m.json --zones {zones} -n 9 {more}"));
    let first = call("zones.geojson", "").csv();
    assert_close(&first.numbers("area"), &[320_000.0, 120_000.0], 1e-9);
    for file in ["out.geojson", "out.gpkg", "out.parquet"] {
        call("zones.geojson", &format!("-o {file}"));
        let again = call(file, "").csv();
        assert_eq!(
            (again.texts("name"), again.numbers("total")),
            (first.texts("name"), first.numbers("total"))
        );
    }
    let written: Value = serde_json::from_str(&scratch.read("out.geojson")).unwrap();
    assert_eq!([0, 1].map(|feature| written["features"][feature]["geometry"].clone()), odd_shapes());
    scratch.refuses("predict m.json --zones zones.geojson -o out.tif", 2, &["zones are rows", ".gpkg"]);
    scratch.refuses("predict m.json --zones out.gpkg -o out.gpkg", 2, &["would replace the input"]);
}

#[test]
#[ignore = "needs GDAL"]
fn gdal_reads_the_polygons_and_its_shapefile_in_degrees_gives_the_same() {
    let scratch = with_zones(&format!("{KRIGING} --crs EPSG:28992"), odd_shapes());
    scratch.sklar("predict m.json --zones zones.geojson --cell 20 -n 9 -o out.gpkg");
    let read = scratch.tool("ogrinfo", "-al out.gpkg");
    assert!(read.contains("Multi Polygon") && read.contains("(179600 330600,179800 330600"), "{read}");
    scratch.tool("ogr2ogr", "-t_srs EPSG:4326 -select name degrees.shp out.gpkg");
    scratch.sklar("predict m.json --zones degrees.shp --cell 20 -n 9 --rfc7946 -o web.geojson");
    let [own, back] = ["zones", "web"]
        .map(|name| scratch.sklar(&format!("predict m.json --zones {name}.geojson --cell 20 -n 9")).csv());
    assert_close(&back.numbers("total"), &own.numbers("total"), 2e-3);
    let web: Value = serde_json::from_str(&scratch.read("web.geojson")).unwrap();
    assert_eq!(
        [0, 1].map(|feature| web["features"][feature]["geometry"]["type"].clone()),
        ["Polygon", "MultiPolygon"]
    );
}

#[test]
fn covariates_come_from_a_table_and_what_it_leaves_out_is_said() {
    let corners = [[179_200.0, 330_200.0], [180_400.0, 331_400.0], [170_000.0, 330_000.0]];
    let geometries =
        corners.map(|corner| polygon(rectangle(corner, [400.0; 2]))).into_iter().chain([Value::Null]);
    let scratch = with_zones("@data/meuse.csv --value zinc --covariates dist --method gaussian", geometries);
    let run = scratch.sklar("predict m.json --zones zones.geojson --at @data/meuse_grid.csv -n 50");
    run.says(&[
        "line 4: no data, for want of a polygon",
        "line 3: no data, since",
        "line 2: a part of the zone",
    ]);
    let (table, cells) = (run.csv(), scratch.sklar("predict m.json --at @data/meuse_grid.csv").csv());
    for (zone, [west, south]) in corners[..2].iter().enumerate() {
        let is_inside = |(site, _): &(Site, f64)| {
            (0.0..400.0).contains(&(site.x - west)) && (0.0..400.0).contains(&(site.y - south))
        };
        let inside: Vec<f64> = Site::all(&cells)
            .into_iter()
            .zip(cells.numbers("mean"))
            .filter(is_inside)
            .map(|own| own.1)
            .collect();
        assert_close(
            &[table.numbers("mean")[zone], table.numbers("area")[zone]],
            &[mean(&inside), 1600.0 * inside.len() as f64],
            1e-9,
        );
    }
    assert!(table.numbers("total")[2..].iter().all(|total| total.is_nan()));
    scratch.refuses("predict m.json --zones zones.geojson", 1, &["needs `dist`", "--raster"]);
}

#[test]
fn a_zone_in_degrees_has_its_area_in_square_kilometres() {
    let scratch = with_zones(
        "@released/samples.csv --value v --lonlat east,north",
        [polygon(rectangle([5.0, 45.0], [2.0, 1.5]))],
    );
    let exact = 6371.0088_f64.powi(2)
        * 2_f64.to_radians()
        * (46.5_f64.to_radians().sin() - 45_f64.to_radians().sin());
    assert_close(
        &scratch.sklar("predict m.json --zones zones.geojson -n 5").csv().numbers("area"),
        &[exact],
        1e-4,
    );
}

#[test]
fn a_zone_across_the_date_line_is_whole_on_any_grid() {
    let scratch = Scratch::new();
    let sample = |at: i32| {
        format!("{},{},{}\n", (358 + at % 5) % 360 - 180, -18.0 + 0.5 * f64::from(at / 5), at * at % 11)
    };
    scratch.write("s.csv", "lon,lat,v\n".to_owned() + &(0..25).map(sample).collect::<String>());
    let halves = [179.0, -180.0].map(|west| [rectangle([west, -17.5], [1.0, 1.0])]);
    let geometries = [
        json!({"type": "MultiPolygon", "coordinates": halves}),
        polygon(rectangle([179.0, -17.5], [2.0, 1.0])),
    ];
    let fit = format!("{} --value v --method kriging", scratch.path("s.csv").display());
    let zones = with_zones(&fit, geometries);
    let totals =
        ["--cell 0.1", "--grid 178:182:40,-18:-16:20", "--grid -182:-178:40,-18:-16:20"].map(|cells| {
            zones.sklar(&format!("predict m.json --zones zones.geojson {cells} -n 2")).csv().numbers("total")
        });
    assert_close(&totals.concat(), &[totals[0][0]; 6], 1e-6);
    let jump = with_zones(&fit, [polygon(rectangle([179.0, -17.5], [-358.0, 1.0]))]);
    jump.sklar("predict m.json --zones zones.geojson -n 2").says(&["line 1", "date line"]);
}

#[test]
fn a_zone_that_is_its_own_mask_loses_no_area_and_a_stray_one_is_named() {
    let squares = [([179_513.0, 330_507.0], 300.0), ([180_011.0, 331_017.0], 1000.0), ([0.0; 2], 10.0)];
    let scratch = with_zones(KRIGING, squares.map(|(corner, side)| polygon(rectangle(corner, [side; 2]))));
    let run = scratch.sklar("predict m.json --zones zones.geojson --mask zones.geojson -n 2");
    assert_close(&run.csv().numbers("area"), &[9e4, 1e6, 100.0], 1e-9);
    run.says(&["line 3: these zones lie far outside"]);
}

#[test]
fn a_speck_with_a_long_spike_has_its_area() {
    let ring = json!([
        [179_500, 331_000],
        [179_500.001, 331_000],
        [179_500, 331_000.001],
        [179_500, 333_000],
        [179_500, 331_000]
    ]);
    let table = with_zones(KRIGING, [polygon(ring)])
        .sklar("predict m.json --zones zones.geojson --cell 50 -n 2")
        .csv();
    assert_close(&[table.numbers("area")[0] / 5e-7], &[1.0], 1e-4);
}

#[test]
fn a_prism_ends_where_the_samples_do() {
    let depths = Csv::fixture("released/samples.csv").numbers("depth");
    let span =
        depths.iter().copied().fold(f64::MIN, f64::max) - depths.iter().copied().fold(f64::MAX, f64::min);
    let fit = "@released/samples.csv --value v --coords x,y,depth --method kriging";
    let scratch = with_zones(fit, [polygon(rectangle([10.0, 100.0], [40.0, -50.0]))]);
    let table = scratch.sklar("predict m.json --zones zones.geojson --cell 100 -n 2").csv();
    assert_close(&table.numbers("volume"), &[2000.0 * span], 1e-9);
}

#[test]
fn the_time_keeps_its_name_beside_a_property_of_that_name() {
    let scratch = with_zones(
        "@released/record.csv --value v --time month",
        [polygon(rectangle([0.0, 100.0], [9.0; 2]))],
    );
    scratch.write("zones.geojson", scratch.read("zones.geojson").replace("code", "month"));
    let call = "predict m.json --zones zones.geojson --times 2020-05 -n 2";
    assert_eq!(scratch.sklar(call).csv().header[..3], ["name", "month_input", "month"]);
    scratch.sklar(&format!("{call} -o out.nc"));
    assert!(String::from_utf8_lossy(&std::fs::read(scratch.path("out.nc")).unwrap()).contains("zone 0"));
}

#[test]
fn a_map_of_zones_is_validated_and_drawn() {
    let scratch = with_zones(KRIGING, odd_shapes());
    let summary =
        scratch.sklar(&format!("map {KRIGING} --zones zones.geojson -n 50 -o map.csv --json")).json();
    assert!(summary["zones"] == 2 && summary["scores"][0]["rmse"].is_number());
    assert!(scratch.read("map.csv").contains("total_q0.95") && scratch.path("map.png").exists());
}

#[test]
fn what_cannot_be_zones_or_go_with_them_is_refused() {
    let scratch = with_zones(KRIGING, odd_shapes());
    scratch.refuses("predict m.json --zones @data/meuse.csv", 1, &["meuse.csv", "no features with polygons"]);
    scratch.refuses("predict m.json --zones zones.geojson --block 10", 2, &["--block", "--zones"]);
    scratch.refuses("predict m.json --zones zones.geojson --cell 0.01", 1, &["too many cells", "--cell"]);
    scratch.refuses("predict m.json --zones zones.geojson --grid 0:9:9,0:9:9", 1, &["no zone reaches"]);
    scratch.refuses("predict m.json -n 50", 2, &["-n is for --zones"]);
    scratch.refuses(
        "tonnage m.json --zones zones.geojson --cutoffs 0 --density 1",
        2,
        &["--zones", "--mask"],
    );
}
