//! What holds for output in any format.

use super::{GRID, PLOTS};
use crate::support::{Csv, Scratch};

fn files(scratch: &Scratch) -> Vec<String> {
    let entries = std::fs::read_dir(scratch.path("")).unwrap();
    let mut names: Vec<String> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn labels_stay_text_in_a_spreadsheet() {
    let scratch = Scratch::with_model(PLOTS);
    scratch.write("at.csv", "x,y,=name,depth\n181100,333100,\"=SUM(1,2)\",-1.5\n181200,333200,@a;b,+2\n");
    let table = scratch.predict("--at at.csv").csv();
    assert_eq!(table.texts("'=name"), ["'=SUM(1,2)", "'@a;b"]);
    assert_eq!(table.texts("depth"), ["-1.5", "+2"]);
}

#[test]
fn our_own_output_is_read_again() {
    let scratch = Scratch::with_model(PLOTS);
    let expected = scratch.predict(GRID).csv().numbers("mean");
    for ending in ["csv", "tsv", "tif", "asc", "geojson", "parquet"] {
        scratch.predict(&format!("{GRID} -o map.{ending}"));
        assert_eq!(
            scratch.predict(&format!("--at map.{ending}")).csv().numbers("mean"),
            expected,
            "{ending}"
        );
    }
}

#[test]
fn a_table_of_cell_centres_is_written_as_their_grid() {
    let scratch = Scratch::with_model(PLOTS);
    let masked = format!("{GRID} --mask @formats/field.geojson");
    let rows = scratch.predict(&masked).csv().rows;
    let centres =
        rows.iter().rev().filter(|row| !row[2].is_empty()).map(|row| format!("{},{}\n", row[0], row[1]));
    scratch.write("centres.csv", "x,y\n".to_owned() + &centres.collect::<String>());
    scratch.predict("--at centres.csv -o table.asc");
    scratch.predict(&format!("{masked} -o grid.asc"));
    assert_eq!(scratch.read("table_sd.asc"), scratch.read("grid_sd.asc"));
    scratch.refuses("predict model.json --at @formats/plots.csv -o map.tif", 2, &["not the cells", ".csv"]);
}

#[test]
fn a_grid_of_many_chunks_is_the_same_in_text_and_in_a_raster() {
    let scratch = Scratch::with_model(PLOTS);
    let grid = "--grid 181000:181400:401,333000:333700:260";
    scratch.predict(&format!("{grid} -o map.csv"));
    scratch.predict(&format!("{grid} -o map.tif --threads 1"));
    let mut tiff =
        tiff::decoder::Decoder::new(std::fs::File::open(scratch.path("map.tif")).unwrap()).unwrap();
    let tiff::decoder::DecodingResult::F64(band) = tiff.read_image().unwrap() else { panic!("not Float64") };
    assert!(band == Csv::parse(&scratch.read("map.csv")).numbers("mean"));
}

#[test]
fn a_failed_run_leaves_the_old_file_and_nothing_else() {
    let scratch = Scratch::with_model(PLOTS);
    scratch.write("map.csv", "old");
    scratch.write("at.csv", "x,y\n181100,333100\n181200,oops\n");
    scratch.refuses("predict model.json --at at.csv -o map.csv", 1, &["line 3"]);
    scratch.refuses("predict model.json -o map.shp", 2, &[".shp", ".geojson"]);
    scratch.refuses("predict model.json -o absent/map.tif", 1, &["absent/map.tif", "folder"]);
    assert_eq!(scratch.read("map.csv"), "old");
    assert_eq!(files(&scratch), ["at.csv", "map.csv", "model.json"]);
}

#[test]
#[cfg(unix)]
fn output_has_the_usual_permissions_and_follows_links() {
    let scratch = Scratch::with_model(PLOTS);
    scratch.write("plain", "");
    std::os::unix::fs::symlink("plain", scratch.path("link.csv")).unwrap();
    for path in ["map.csv", "link.csv", "/dev/null"] {
        scratch.predict(&format!("{GRID} -o {path}"));
    }
    let permissions = |name| std::fs::metadata(scratch.path(name)).unwrap().permissions();
    assert_eq!(permissions("map.csv"), permissions("plain"));
    assert_eq!(scratch.read("plain"), scratch.read("map.csv"));
}
