//! Covariates that change.

use crate::field::survey::Random;
use crate::support::{Scratch, assert_close};

const GRID: &str = "--grid 0:8:8,0:6:6";

fn radar(t: u32, [x, y]: [f64; 2]) -> f64 {
    (100.0 * (2.0 + (0.7 * x + f64::from(t)).sin() * (0.5 * y - f64::from(t)).cos())).round() / 100.0
}

/// `gauges.csv` and `cells.csv` at four times, which `name` spells, and `radarTIME.asc` for each. `model.json` is theirs.
fn record(name: impl Fn(u32) -> String) -> Scratch {
    let (scratch, mut random) = (Scratch::new(), Random::new(1));
    let (mut gauges, mut cells) = ("x,y,t,radar,v\n".to_owned(), "x,y,t,radar\n".to_owned());
    for t in 1..=4 {
        let mut grid = "ncols 8\nnrows 6\nxllcorner 0\nyllcorner 0\ncellsize 1\n".to_owned();
        for cell in 0..48 {
            let [x, y] = [f64::from(cell % 8) + 0.5, 5.5 - f64::from(cell / 8)];
            let (own, time) = (radar(t, [x, y]), name(t));
            grid += &format!("{own}{}", if cell % 8 == 7 { '\n' } else { ' ' });
            cells += &format!("{x},{y},{time},{own}\n");
            if cell % 3 == 0 {
                gauges +=
                    &format!("{x},{y},{time},{own},{:.2}\n", 2.0 * own + 0.1 * x + 0.2 * random.normal());
            }
        }
        scratch.write(&format!("radar{}.asc", name(t).replace('-', "")), grid);
    }
    scratch.write("gauges.csv", gauges);
    scratch.write("cells.csv", cells);
    scratch.sklar(&format!("fit gauges.csv {MODEL} -o model.json"));
    scratch
}

const MODEL: &str = "--value v --time t --covariates radar --method kriging --covariance nugget+st1";

fn means(scratch: &Scratch, call: &str) -> Vec<f64> {
    scratch.sklar(call).csv().numbers("mean")
}

#[test]
fn a_file_for_each_time_gives_what_a_table_gives() {
    let numbers = record(|t| t.to_string());
    let dates = record(|t| format!("2024-03-0{t}"));
    let filled = record(|t| format!("0{t}"));
    for (scratch, times, files) in [
        (&numbers, "1..4", "{time}"),
        (&dates, "2024-03-01..2024-03-04", "{time:%Y%m%d}"),
        (&filled, "1..4", "{time:02}"),
    ] {
        let call = format!("predict model.json {GRID} --times {times} --raster radar=radar{files}.asc");
        assert_eq!(means(scratch, &call), means(scratch, "predict model.json --at cells.csv"));
    }
    numbers.write("bare.csv", numbers.read("cells.csv").replacen("radar", "unused", 1));
    let [rasters, table] =
        ["--at bare.csv --raster radar=radar{time}.asc", "--at cells.csv"].map(|targets| {
            numbers
                .sklar(&format!("simulate model.json --algorithm cholesky {targets}"))
                .csv()
                .numbers("sim1")
        });
    assert_close(&rasters, &table, 1e-9);
}

#[test]
fn samples_zones_and_each_day_take_their_own_raster() {
    let (scratch, files) = (record(|t| t.to_string()), "--raster radar=radar{time}.asc");
    let expected = means(&scratch, "predict model.json --at cells.csv");
    scratch.write("bare.csv", scratch.read("gauges.csv").replacen("radar", "unused", 1));
    assert_eq!(
        means(&scratch, &format!("map bare.csv {MODEL} {GRID} --times 1..4 {files} --no-validation")),
        expected
    );

    scratch.write("all.geojson", r#"{"type":"Polygon","coordinates":[[[0,0],[8,0],[8,6],[0,6],[0,0]]]}"#);
    let averages: Vec<f64> = expected.chunks(48).map(|day| day.iter().sum::<f64>() / 48.0).collect();
    assert_close(
        &means(&scratch, &format!("predict model.json --zones all.geojson {GRID} -n 2 {files}")),
        &averages,
        1e-9,
    );

    let map = "--value v --covariates radar --method kriging --no-validation";
    let third = means(&scratch, &format!("map gauges.csv {map} --where t=3 --raster radar=radar3.asc"));
    assert_eq!(means(&scratch, &format!("map bare.csv {map} --each t {files}"))[96..144], third);
    scratch.refuses(
        &format!("map gauges.csv {map} --each t --raster radar=radar3.asc"),
        2,
        &["would serve all times"],
    );
}

#[test]
#[ignore = "needs GDAL; tests/run runs it"]
fn bands_go_by_their_names_or_in_turn() {
    let scratch = record(|t| t.to_string());
    let expected = means(&scratch, "predict model.json --at cells.csv");
    let stack = |order: &str, names: [&str; 4]| {
        scratch.tool(
            "gdalbuildvrt",
            &format!(
                "-q -separate all.vrt {}",
                order.chars().map(|t| format!("radar{t}.asc ")).collect::<String>()
            ),
        );
        scratch.tool("gdal_translate", "-q all.vrt all.tif");
        let band = |(band, name)| {
            format!("<PAMRasterBand band=\"{band}\"><Description>{name}</Description></PAMRasterBand>")
        };
        scratch.write(
            "all.tif.aux.xml",
            format!("<PAMDataset>{}</PAMDataset>", (1..).zip(names).map(band).collect::<String>()),
        );
    };
    let call = |times: &str| format!("predict model.json {GRID} --times {times} --raster radar=all.tif");
    stack("1234", [""; 4]);
    let run = scratch.sklar(&call("2..3"));
    run.says(&["4 bands are taken for the times 1 to 4"]);
    assert_close(&run.csv().numbers("mean"), &expected[48..144], 1e-6);
    scratch.refuses(&call("3..6"), 1, &["cannot tell which of its 4 bands"]);
    stack("3142", ["radar 3", "radar 1", "radar 4", "radar 2"]);
    assert_close(&means(&scratch, &call("1..4")), &expected, 1e-6);
    scratch.refuses(&call("4..5"), 1, &["no band for the time 5"]);
    stack("3", ["radar 3", "", "", ""]);
    scratch.sklar(&call("2")).says(&["its raster is of 3, which is not the targets' time"]);
}

#[test]
fn rasters_that_would_be_silently_wrong_are_refused() {
    let scratch = record(|t| t.to_string());
    let call = |rest: &str| format!("predict model.json {GRID} {rest}");
    scratch.refuses(
        &call("--times 1..4 --raster radar=radar1.asc"),
        2,
        &["radar1.asc", "would serve all times", "{time}"],
    );
    scratch.refuses(
        &call("--times 1 --raster radar=radar1.asc --raster radar=radar2.asc"),
        2,
        &["more than once"],
    );
    scratch.refuses(&call("--times 1..5 --raster radar=radar{time}.asc"), 1, &["radar5.asc"]);
    scratch.refuses(&call("--times 1 --raster radar=radar{time:%Y}.asc"), 2, &["cannot spell"]);
    scratch.refuses(
        "map gauges.csv --value v --covariates radar --raster radar=radar{time}.asc",
        2,
        &["--time or --each"],
    );
    let expected = means(&scratch, "predict model.json --at cells.csv");
    assert_eq!(means(&scratch, &call("--times 2 --raster radar=radar2.asc")), expected[48..96]);
    scratch.write("places.csv", "x,y,radar\n1,1,2\n");
    scratch.sklar("predict model.json --at places.csv --times 1..2").says(&["`radar` changes with time"]);
}
