//! `--each`.

use super::{DAYS, rain};
use crate::support::{Csv, Scratch};

const MAP: &str = "map rain.csv --value v --grid 0:4:5,50:53:4 --no-validation";

/// The results in the rows of `day`.
fn of_day(table: &Csv, day: &str) -> Vec<Vec<String>> {
    let first = table.header.iter().position(|name| name == "mean").unwrap();
    let rows = table.rows.iter().zip(table.texts("day")).filter(|(_, own)| *own == day);
    rows.map(|(row, _)| row[first..].to_vec()).collect()
}

#[test]
fn each_day_is_its_single_run_or_a_constant_or_has_no_data() {
    let scratch = rain();
    let run = scratch.sklar(&format!("{MAP} --each day --exceed 0"));
    run.says(&["day 2024-02-01: no data", "too few samples"]);
    let table = run.csv();
    assert_eq!(table.texts("day"), DAYS.map(|day| [day; 20]).concat());
    for day in [DAYS[0], DAYS[3]] {
        let alone = scratch.sklar(&format!("{MAP} --where day={day} --exceed 0")).csv();
        assert_eq!(of_day(&table, day), alone.rows.iter().map(|row| row[2..].to_vec()).collect::<Vec<_>>());
    }
    assert!(of_day(&table, DAYS[1]).concat().iter().all(|cell| cell == "0"));
    assert!(of_day(&table, DAYS[2]).concat().iter().all(String::is_empty));
    assert_eq!(scratch.sklar(&format!("{MAP} --each day --exceed 0 --threads 1")).stdout, run.stdout);
}

#[test]
fn rows_that_name_their_day_get_that_day_with_its_own_categories() {
    let scratch = rain();
    scratch.write("at.csv", "lon,lat,land,day\n1,51,town,2024-02-02\n2,52,town,2024-01-30\n1,51,wood,2024-02-02\n1,51,wood,2025-01-01\n");
    let call = "map rain.csv --value v --covariates land --at at.csv --no-validation";
    let run = scratch.sklar(&format!("{call} --each day"));
    run.says(&["a `day` that no sample has", "a category that no sample has"]);
    let alone = |day: &str, row: usize| {
        scratch.sklar(&format!("{call} --where day={day}")).csv().texts("mean")[row].to_owned()
    };
    assert_eq!(run.csv().texts("mean"), ["", &alone(DAYS[0], 1), &alone(DAYS[3], 2), ""]);
}

#[test]
fn a_dry_day_has_totals_of_zero() {
    let scratch = rain();
    scratch.write("basin.geojson", r#"{"type":"Polygon","coordinates":[[[1,51],[3,51],[2,52],[1,51]]]}"#);
    let table = scratch
        .sklar("map rain.csv --value v --each day --zones basin.geojson --cell 0.25 -n 20 --no-validation")
        .csv();
    let totals = table.numbers("total");
    assert!(totals[0] > 0.0 && totals[1] == 0.0 && totals[2].is_nan(), "{totals:?}");
}

#[test]
fn one_report_and_one_table_tell_of_all_and_each_model_has_a_file() {
    let scratch = rain();
    let summary = scratch.sklar("map rain.csv --value v --each day --cell 0.5 --folds 2 -o rain.nc --save-model m_{each}.json --json").json();
    assert_eq!((&summary["batch_members"], &summary["members_without_data"]), (&4.into(), &1.into()));
    assert_eq!(
        (&summary["batch_models"][1]["margin"], &summary["batch_failures"][0]["day"]),
        (&"constant 0".into(), &DAYS[2].into())
    );
    assert_eq!(summary["batch_scores"].as_array().unwrap().len(), 4);
    assert!(
        scratch.read("rain.html").contains("Estimate (mean), 2024-02-02")
            && scratch.path("rain.png").exists()
    );
    assert_eq!(scratch.sklar("predict m_2024-01-31.json --grid 0:1:1,50:51:1").csv().numbers("sd"), [0.0]);

    let [all, alone] = ["--each day", "--where day=2024-02-02"]
        .map(|flags| scratch.sklar(&format!("cv rain.csv --value v --folds 2 {flags}")).csv());
    assert_eq!(all.rows.last().unwrap()[1..], alone.rows[0]);
    scratch.refuses("fit rain.csv --value v --each day -o m.json", 2, &["model_{each}.json"]);
}

#[test]
#[ignore = "needs GDAL; tests/run runs it"]
fn entries_are_bands_or_a_dimension() {
    let scratch = rain();
    let table = scratch.sklar(&format!("{MAP} --each day")).csv();
    for (file, source) in [("r.tif", "r.tif"), ("r.nc", "NETCDF:r.nc:mean")] {
        scratch.sklar(&format!("{MAP} --each day -o {file}"));
        let read: f64 =
            scratch.tool("gdallocationinfo", &format!("-valonly -b 4 {source} 0 0")).trim().parse().unwrap();
        assert!((read - table.numbers("mean")[60]).abs() < 1e-9);
    }
    assert!(scratch.tool("gdalinfo", "r.tif").contains("mean 2024-02-02"));
    assert!(scratch.tool("gdalinfo", "NETCDF:r.nc:mean").contains("days since 2024-01-30"));
    scratch.sklar(&format!("{MAP} --each land --where day=2024-01-30 -o land.nc"));
    assert!(scratch.tool("gdalinfo", "NETCDF:land.nc:mean").contains("NETCDF_DIM_land_VALUES={1,2,3}"));
}

#[test]
fn a_wide_table_has_a_row_for_each_and_times_put_entries_side_by_side() {
    let scratch = Scratch::new();
    let wide = scratch.sklar("map @formats/wells.csv --wide @formats/well_sites.csv --each month --grid 0:1:1,0:1:1 --method kriging --no-validation").csv();
    assert_eq!(wide.rows.len(), Csv::fixture("formats/wells.csv").rows.len());

    scratch.write("sites.csv", "id,x,y\na,0,0\nb,1,0\nc,2,0\nd,0,1\ne,1,1\n");
    scratch.write("outage.csv", "day,a,b,c,d,e\n1,0,0,0,0,0\n2,,,,,\n");
    let run = scratch.sklar("map outage.csv --wide sites.csv --each day --grid 0:1:1,0:1:1");
    run.says(&["day 2: no data"]);
    assert_eq!(run.csv().texts("mean"), ["0", ""]);

    let record = Csv::fixture("released/record.csv");
    let lines =
        record.rows.iter().flat_map(|row| ["no2", "o3"].map(|gas| format!("{},{gas}\n", row.join(","))));
    scratch.write("air.csv", format!("{},gas\n{}", record.header.join(","), lines.collect::<String>()));
    let call = "map air.csv --value v --time month --method kriging --covariance nugget+st1 --no-validation";
    let [both, alone] =
        ["--each gas", "--where gas=o3"].map(|flags| scratch.sklar(&format!("{call} {flags}")).csv());
    assert_eq!((both.texts("o3_mean"), both.texts("month")), (alone.texts("mean"), alone.texts("month")));
}

#[test]
fn a_day_may_lack_a_class() {
    let scratch = Scratch::new();
    let row = |i: u32| {
        format!(
            "{},{},{},{}\n",
            i % 5,
            i % 25 / 5,
            i / 25,
            ["ice", "slush", "water"][(i % 5 / 3 + i / 25) as usize]
        )
    };
    scratch.write("lake.csv", format!("x,y,day,v\n{}", (0..50).map(row).collect::<String>()));
    let table =
        scratch.sklar("map lake.csv --value v --each day --grid -0.5:4.5:5,1.5:2.5:1 --no-validation").csv();
    assert_eq!(
        table.texts("class"),
        ["ice", "ice", "ice", "slush", "slush", "slush", "slush", "slush", "water", "water"]
    );
    assert_eq!(table.numbers("p_slush"), [0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.0, 0.0]);
    assert_eq!(table.numbers("p_ice")[5..], [0.0; 5]);
}

#[test]
fn many_warnings_are_one_and_a_batch_that_fails_throughout_leaves_the_old_file() {
    let scratch = Scratch::new();
    let rows = (0..180)
        .map(|i| format!("{},{},{},{}\n", i % 3, i % 9 / 3, i / 9, if i % 9 == 4 { "" } else { "2.5" }));
    scratch.write("flat.csv", format!("x,y,day,v\n{}", rows.collect::<String>()));
    let run = scratch.sklar("map flat.csv --value v --each day --cell 1 -q -o out.csv --no-report");
    run.says(&["day 2: flat.csv: left out 1 row", "day 3, day 4", "and 9 more"]);
    assert_eq!(run.stderr.lines().count(), 4);
    let old = scratch.read("out.csv");
    scratch.refuses(
        "map flat.csv --value v --each day --where x=0 -o out.csv",
        1,
        &["too few samples", "day 0"],
    );
    scratch.refuses("map flat.csv --value v --each day --time day -o out.csv", 2, &["--each and --time"]);
    assert_eq!(scratch.read("out.csv"), old);
}
