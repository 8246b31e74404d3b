//! Maps show the results, each in its place.

use super::RAIN;
use super::page::{Image, Page};
use crate::support::{Csv, Scratch};

/// Asserts that the levels of `image` rank as `values` do, which run in rows from the top.
#[track_caller]
fn assert_shows(image: &Image, values: &[f64]) {
    assert_eq!(image.bytes.len(), values.len());
    let mut cells: Vec<(f64, u8)> = values.iter().copied().zip(image.bytes.iter().copied()).collect();
    assert!(cells.iter().all(|(value, level)| value.is_nan() == (*level == 0)));
    cells.retain(|(value, _)| !value.is_nan());
    cells.sort_by(|a, b| a.0.total_cmp(&b.0));
    assert!(cells.is_sorted_by_key(|cell| cell.1));
    assert!(cells[0].1 < cells[cells.len() - 1].1);
}

#[test]
fn each_column_of_a_grid_is_a_map() {
    let scratch = Scratch::new();
    let flags = "--cell 9000 --radius 30000 --exceed 200 --quantiles 0.9 --no-validation -o rain.csv";
    let page = Page::of(&scratch, &format!("map {RAIN} {flags}"));
    let (results, maps) = (Csv::parse(&scratch.read("rain.csv")), page.maps());
    assert_eq!(maps.len(), 4);
    for (map, column) in maps.iter().zip(["mean", "sd", "p_gt_200", "q0.9"]) {
        assert_shows(map, &results.numbers(column));
    }
    page.shows(&["Chance of more than 200", "90 % quantile", "Warnings", "no data at"]);
}

#[test]
fn rows_on_a_lattice_fill_their_cells() {
    let scratch = Scratch::new();
    let call = "map @data/meuse.csv --value zinc --method kriging --no-validation --at @data/meuse_grid.csv -o z.csv";
    let map = Page::of(&scratch, call).maps().remove(0);
    let results = Csv::parse(&scratch.read("z.csv"));
    let [x, y, mean] = ["x", "y", "mean"].map(|name| results.numbers(name));
    let (west, north) = (x.iter().copied().fold(f64::MAX, f64::min), y.iter().copied().fold(0.0, f64::max));
    let mut cells = vec![f64::NAN; map.bytes.len()];
    for row in 0..mean.len() {
        cells[((north - y[row]) / 40.0) as usize * map.width + ((x[row] - west) / 40.0) as usize] = mean[row];
    }
    assert_shows(&map, &cells);
}

#[test]
fn a_solid_grid_is_sliced_and_a_section_stands_upright() {
    let scratch = Scratch::new();
    let call =
        "map @data/holes.csv --value value --coords x,y,z --method kriging --no-validation -o z.csv --grid";
    let page = Page::of(&scratch, &format!("{call} 0:100:8,0:100:5,-6:0:3"));
    page.shows(&["Estimate (mean), z = -5", "Uncertainty (sd), z = -1", "Vertical variogram"]);
    let means = Csv::parse(&scratch.read("z.csv")).numbers("mean");
    assert_shows(&page.maps()[4], &means[80..]);

    let section = Page::of(&scratch, &format!("{call} 0:100:8,20:30:1,-6:0:3"));
    section.shows(&["Estimate (mean), y = 25"]);
    let means = Csv::parse(&scratch.read("z.csv")).numbers("mean");
    assert_shows(&section.maps()[0], &means.rchunks(8).collect::<Vec<_>>().concat());
}

#[test]
fn times_are_slices() {
    let scratch = Scratch::new();
    let data = "@data/spacetime_grid.csv --value value --time t --method kriging --no-validation";
    let page = Page::of(&scratch, &format!("map {data} --grid 0:4:6,0:4:5 --times 1,2 -o t.csv"));
    page.shows(&[
        "Estimate (mean), t = 1",
        "Uncertainty (sd), t = 2",
        "Variogram in space",
        "Variogram in time",
    ]);
    assert_shows(&page.maps()[2], &Csv::parse(&scratch.read("t.csv")).numbers("mean")[30..]);
}

#[test]
fn scattered_targets_come_in_bands_of_depth() {
    let call = "map @data/holes.csv --value value --coords x,y,z --method kriging --no-validation --at @data/holes.csv";
    Page::of(&Scratch::new(), call)
        .shows(&["Estimate (mean), z = -49 to -35", "Uncertainty (sd), z = -7 to 0"]);
}

#[test]
fn a_wide_grid_is_reduced() {
    let scratch = Scratch::new();
    let grid = "--grid=-150000:150000:1500,-9000:9000:90 --neighbours 4 --no-validation -o rain.csv";
    let map = Page::of(&scratch, &format!("map {RAIN} {grid}")).maps().remove(0);
    let means = Csv::parse(&scratch.read("rain.csv")).numbers("mean");
    assert_eq!([map.width, map.height], [500, 90]);
    assert_shows(&map, &means.into_iter().skip(1).step_by(3).collect::<Vec<_>>());
}

/// Samples on a lattice of 7 by 7 at `place`, whose values rise northwards and are `scale` in size.
fn slope(scratch: &Scratch, header: &str, place: impl Fn(f64, f64) -> [f64; 2], scale: f64) {
    let row = |cell: i32| {
        let (i, j) = (f64::from(cell % 7), f64::from(cell / 7));
        let [x, y] = place(i, j);
        format!("{x},{y},{:e}\n", scale * (1.0 + j + 0.1 * (i * j).sin()))
    };
    scratch.write("slope.csv", format!("{header},v\n{}", (0..49).map(row).collect::<String>()));
}

#[test]
fn the_picture_has_north_at_the_top() {
    let scratch = Scratch::new();
    slope(&scratch, "x,y", |i, j| [i, j], 1.0);
    scratch.sklar("map slope.csv --value v --method kriging --grid 0:6:30,0:6:30 -o slope.tif");
    let picture = Image::decode(std::fs::read(scratch.path("slope.png")).unwrap());
    let column = picture.bytes.chunks(3).skip(picture.width / 4).step_by(picture.width);
    let greens = column
        .filter(|pixel| pixel.iter().max().unwrap() - pixel.iter().min().unwrap() > 60)
        .map(|pixel| pixel[1]);
    let greens: Vec<u8> = greens.collect();
    assert!(greens.len() > picture.height / 2);
    assert!(greens[10] > 200 && greens[greens.len() - 40] < 60, "yellow above and purple below");
}

#[test]
fn odd_extents_and_sizes_are_drawn() {
    let scratch = Scratch::new();
    let map = |flags: &str| {
        Page::of(&scratch, &format!("map slope.csv --value v --method kriging -o out.csv {flags}"))
    };
    for scale in [1e-9, 1e12] {
        slope(&scratch, "x,y", |i, j| [8_717_000.0 + i, 0.001 * j], scale);
        map("--grid 8717000:8717006:5,0:0.006:4").shows(&["8717002", "Estimate"]);
    }
    slope(&scratch, "x,y", |i, j| [i + 7.0 * j, 5.0], 1.0);
    map("--grid 0:1:1,0:1:1").shows(&["Estimate"]);
    scratch.write("one.csv", "x,y\n3,5\n");
    map("--at one.csv").shows(&["Estimate"]);

    slope(&scratch, "lon,lat", |i, j| [if i < 3.0 { 177.0 + i } else { i - 183.0 }, 60.0 + j], 1.0);
    let page = map("--grid 176.5:183.5:7,59.5:66.5:7");
    page.shows(&["100 km", "distance (km)"]);
    let first_map = page.0.split("</svg>").next().unwrap();
    assert_eq!(
        first_map.matches("h0").count(),
        2 * 49,
        "a dot and its rim for each sample on either side of 180"
    );
}
