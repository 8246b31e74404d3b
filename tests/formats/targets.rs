//! Grids, tables and tiles as targets.

use super::{GRID, PLOTS};
use crate::support::Scratch;

#[test]
fn a_grid_runs_east_and_then_south_through_cell_centres() {
    let map = Scratch::with_model(PLOTS).predict("--grid -3:3:3,-10:-6:2").csv();
    assert_eq!(map.numbers("x"), [-2.0, 0.0, 2.0, -2.0, 0.0, 2.0]);
    assert_eq!(map.numbers("y"), [-7.0, -7.0, -7.0, -9.0, -9.0, -9.0]);
}

#[test]
fn a_cell_size_or_nothing_covers_the_samples() {
    let scratch = Scratch::with_model(PLOTS);
    assert_eq!(scratch.predict("--cell 100").stdout, scratch.predict(GRID).stdout);
    assert_eq!(scratch.predict("--json -o map.tif").json()["grid"], "152 x 233 cells of 2.5 x 2.5");
}

#[test]
fn a_table_keeps_its_columns_and_its_order() {
    let scratch = Scratch::with_model(PLOTS);
    scratch
        .write("at.csv", "id;Northing;Easting;mean\n007;333600,5;181100;a\nWell B;;;\n1;333100;181300;c\n");
    let run = scratch.predict("--at at.csv");
    run.says(&["a coordinate is missing"]);
    let table = run.csv();
    assert_eq!(table.header[..5], ["id", "Northing", "Easting", "mean_input", "mean"]);
    assert_eq!(table.rows[0][..4], ["007", "333600.5", "181100", "a"]);
    let mean = table.numbers("mean");
    assert!(mean[0] > 800.0 && mean[1].is_nan() && mean[2] < 400.0, "{mean:?}");
}

#[test]
fn tiles_are_the_rows_of_the_whole() {
    let scratch = Scratch::with_model(PLOTS);
    for targets in ["--grid 181000.1:181400:5,333000.3:333700.7:11", "--at @formats/plots.csv"] {
        let tile = |index| scratch.predict(&format!("{targets} --tile {index}/3")).csv().rows;
        assert_eq!((1..=3).flat_map(tile).collect::<Vec<_>>(), scratch.predict(targets).csv().rows);
    }
}

#[test]
fn targets_in_other_coordinates_get_a_warning() {
    Scratch::with_model(PLOTS).predict("--grid 5:6:2,50:51:2").says(&["far outside the samples"]);
}

#[test]
fn impossible_targets_are_wrong_calls() {
    let scratch = Scratch::with_model(PLOTS);
    for (flags, phrase) in [
        ("--grid 0:1:0,0:1:5", "no cells"),
        ("--grid 1:0:5,0:1:5", "larger upper edge"),
        ("--grid 0:nan:5,0:1:5", "no cells"),
        ("--grid 0:1:2.5,0:1:5", "whole number"),
        ("--grid 0:1:5", "samples have 2"),
        ("--grid 0:1:5,0:1:5,0:1:5,0:1:5", "one to three axes"),
        ("--grid 0:1:5,0:1:5,0:1:5", "samples have 2"),
        ("--cell -1", "above 0"),
        ("--cell 100 --tile 0/3", "from 1 to N"),
        ("--cell 100 --tile 1/8", "7 rows"),
        ("--times 5", "--time"),
    ] {
        scratch.refuses(&format!("predict model.json {flags}"), 2, &[phrase]);
    }
}

#[test]
fn cells_take_their_domains_from_a_raster_or_the_nearest_sample() {
    let scratch = Scratch::new();
    let row = |i: i32| {
        format!("{},{},{},{}\n", i % 4, i / 4, if i % 4 < 2 { 0 } else { 100 } + i % 5, i % 4 / 2 + 7)
    };
    scratch.write("rock.csv", "x,y,v,rock\n".to_owned() + &(0..40).map(row).collect::<String>());
    scratch.fit("rock.csv --value v --domain rock");
    let is_rich = |run: &crate::support::Run| {
        run.csv().numbers("mean").iter().map(|&mean| mean > 99.0).collect::<Vec<_>>()
    };
    let nearest = scratch.predict("--grid 1.3:1.7:2,4:5:1");
    nearest.says(&["nearest sample", "--raster rock=FILE"]);
    assert_eq!(is_rich(&nearest), [false, true]);
    scratch.write("rock.asc", "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n8 7\n");
    assert_eq!(is_rich(&scratch.predict("--raster rock=rock.asc")), [true, false]);
}
