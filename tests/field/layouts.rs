//! Samples that do not lie scattered over a plane.

use super::survey::{Field, Random, error, mapped, table};
use crate::support::{Scratch, assert_close};

#[test]
fn a_raster_gets_its_gaps_filled_and_keeps_the_rest() {
    let (scratch, height) = (Scratch::new(), |cell: usize| {
        (((cell % 20) as f64 / 4.0).sin() * 50.0 + (cell / 20 * 7) as f64).round()
    });
    let is_gap = |cell: usize| (8..12).contains(&(cell % 20)) && (5..8).contains(&(cell / 20)) || cell == 0;
    let cells = (0..300).map(|cell| {
        format!(
            "{}{}",
            if is_gap(cell) { -9999.0 } else { height(cell) },
            if cell % 20 == 19 { '\n' } else { ' ' }
        )
    });
    let header = "ncols 20\nnrows 15\nxllcorner 100\nyllcorner 0\ncellsize 0.3\nNODATA_value -9999\n";
    scratch.write("dem.asc", header.to_owned() + &cells.collect::<String>());
    assert!(!scratch.sklar("fit dem.asc -o m.json").stderr.contains("left out"));
    let filled = scratch.sklar("predict m.json").csv();
    assert_eq!(filled.rows.len(), 300);
    for (cell, (mean, sd)) in filled.numbers("mean").into_iter().zip(filled.numbers("sd")).enumerate() {
        let is_right = if is_gap(cell) {
            sd > 0.0 && (mean - height(cell)).abs() < 3.0
        } else {
            (mean, sd) == (height(cell), 0.0)
        };
        assert!(is_right, "cell {cell}: {mean}, {sd}");
    }
}

#[test]
fn one_coordinate_is_enough() {
    let random = &mut Random::new(1);
    let [places, targets] = [120, 300].map(|count| random.places(count, [1000.0, 0.0, 0.0]));
    let survey = Field::rough(40.0, 0.05).survey(places, targets, random);
    let scratch = survey.written();
    assert!(error(&mapped(&scratch, "--coords x").csv()) < 1.1 * survey.exact);
    let held = "--method kriging --covariance nugget(0.05)+exponential(0.95,40) --neighbours 12";
    let [line, plane] =
        ["x", "x,y"].map(|coords| mapped(&scratch, &format!("--coords {coords} {held}")).csv());
    assert_close(&line.numbers("mean"), &plane.numbers("mean"), 1e-12);

    scratch.sklar("map samples.csv --value v --coords x --folds 2 --save-model m.json -o core.nc");
    assert!(scratch.path("core.png").exists());
    let drawn = scratch.sklar("simulate m.json --grid 0:1000:4 -n 2").csv();
    assert_eq!((drawn.header.len(), drawn.numbers("x")), (3, vec![125.0, 375.0, 625.0, 875.0]));
    scratch.refuses("predict m.json -o core.tif", 2, &["one coordinate", ".csv"]);
    scratch.refuses("predict m.json --mask @formats/field.geojson", 2, &["--mask needs two coordinates"]);
}

#[test]
fn a_moving_sensor_gets_a_target_for_each_sample() {
    let scratch = Scratch::new();
    let row = |t: u32| {
        [30.0, 47.0, 9.0].map(|period| format!("{:.3},", 50.0 * (f64::from(t) / period).sin())).concat()
            + &format!("{t}\n")
    };
    scratch.write("track.csv", format!("x,y,v,t\n{}", (0..150).map(row).collect::<String>()));
    scratch.sklar("fit track.csv --value v --time t --method kriging --covariance nugget+st1 -o m.json");
    let run = scratch.sklar("predict m.json");
    run.says(&["the samples move", "--times"]);
    assert_eq!(run.csv().numbers("t"), (0..150).map(f64::from).collect::<Vec<_>>());
}

#[test]
fn a_polar_grid_goes_all_the_way_round_and_others_do_not() {
    let scratch = Scratch::new();
    let edges = |west: f64, step: f64, south: f64| {
        let row = |i: u32| {
            format!("{},{},{}\n", west + step * f64::from(i), south + f64::from(i * 7 % 12), i * i % 17)
        };
        scratch.write("s.csv", format!("lon,lat,v\n{}", (0..12).map(row).collect::<String>()));
        let map = scratch.sklar("map s.csv --value v --method kriging --cell 2 --no-validation").csv();
        let [lon, lat] = ["lon", "lat"].map(|name| map.numbers(name));
        [lon[0], lon[lon.len() - 1], lat[0], lat[lat.len() - 1]]
    };
    assert_eq!(edges(-160.0, 28.0, 70.0), [-179.0, 179.0, 89.0, 71.0]);
    assert_eq!(edges(20.0, 28.0, -80.0), [1.0, 359.0, -69.0, -89.0]);
    assert_eq!(edges(-160.0, 28.0, 30.0), [-179.0, 179.0, 41.0, 31.0]);
    assert_eq!(edges(-40.0, 8.0, 70.0), [-39.0, 47.0, 81.0, 71.0]);
}

#[test]
fn neighbours_across_a_spit_are_warned_of_but_not_those_past_an_islet() {
    let survey = Field::rough(200.0, 0.1).scattered(100, 1, 2);
    let scratch = Scratch::new();
    scratch.write("samples.csv", table(&survey.samples, |_, value| value.to_string()));
    let says = |rings: &str| {
        scratch.write("water.geojson", format!(r#"{{"type":"Polygon","coordinates":[{rings}]}}"#));
        scratch
            .sklar(
                "map samples.csv --value v --method kriging --cell 20 --mask water.geojson --no-validation",
            )
            .stderr
    };
    let spit = says("[[0,0],[490,0],[490,800],[510,800],[510,0],[1000,0],[1000,1000],[0,1000],[0,0]]");
    assert!(spit.contains("across ground that the --mask leaves out") && spit.contains("--domain"), "{spit}");
    let islet = says(
        "[[0,0],[1000,0],[1000,1000],[0,1000],[0,0]],[[500,500],[512,500],[512,512],[500,512],[500,500]]",
    );
    assert!(!islet.contains("across"), "{islet}");
}
