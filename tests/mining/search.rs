//! Search rules, anisotropy and blocks.

use super::mean;
use crate::support::{Csv, Scratch, assert_close};

#[test]
fn searches_anisotropies_blocks_and_categories_match_gstat() {
    let (scratch, golden) = (Scratch::new(), Csv::fixture("golden/mining.csv"));
    for rows in golden.rows.chunk_by(|a, b| a[0] == b[0]) {
        let lines = rows.iter().map(|row| row[2..].join(",") + "\n");
        scratch.write("at.csv", golden.header[2..].join(",") + "\n" + &lines.collect::<String>());
        let (fit, predict) = rows[0][1].split_once('|').unwrap_or((&rows[0][1], ""));
        scratch.sklar(&format!("fit {fit} --method kriging -o model.json"));
        let result = scratch.sklar(&format!("predict model.json --at at.csv {predict}")).csv();
        println!("{}", rows[0][0]);
        for column in ["mean", "sd"] {
            let read = |name: &str| -> Vec<f64> {
                result
                    .numbers(name)
                    .into_iter()
                    .map(|number| if number.is_nan() { -1.0 } else { number })
                    .collect()
            };
            // gstat holds its block weights in single precision.
            assert_close(&read(column), &read(&format!("expected_{column}")), 1e-7);
        }
    }
}

/// Kriging under a pure nugget averages the neighbours, which shows who they are.
fn average_of_neighbours(samples: &str, flags: &str) -> f64 {
    let scratch = Scratch::new();
    scratch.write("samples.csv", samples);
    scratch.write("at.csv", "x,y\n0,0\n");
    scratch.sklar(&format!("fit samples.csv --value v --method kriging {flags} -o model.json"));
    scratch.sklar("predict model.json --at at.csv").csv().numbers("mean")[0]
}

const HOLES: &str = "x,y,hole,v\n0,1,a,1\n0,2,a,2\n0,3,a,4\n0,4,a,8\n5,0,b,16\n6,0,b,32\n7,0,b,64\n\
                     -9,-1,c,128\n-10,-1,c,256\n-11,-1,c,512\n";

#[test]
fn a_hole_gives_no_more_than_its_share() {
    let flags = "--covariance nugget(1) --group hole --neighbours 5";
    assert_close(&[average_of_neighbours(HOLES, flags)], &[31.0 / 5.0], 1e-12);
    let limited = average_of_neighbours(HOLES, &format!("{flags} --max-per-group 2"));
    assert_close(&[limited], &[(1.0 + 2.0 + 16.0 + 32.0 + 128.0) / 5.0], 1e-12);
}

#[test]
fn the_radius_follows_the_anisotropy() {
    let flags = "--covariance nugget(1)+spherical(1e-9,1,azimuth=90,ratio=0.25) --radius 6.5";
    assert_close(&[average_of_neighbours(HOLES, flags)], &[(1.0 + 16.0 + 32.0) / 3.0], 1e-6);
}

#[test]
fn a_copula_block_keeps_the_mean_of_its_points_and_is_narrower() {
    let scratch = Scratch::new();
    for method in ["gaussian", "student", "vine"] {
        scratch.sklar(&format!(
            "fit @data/meuse.csv --value zinc --method {method} --margin lognormal --neighbours 32 -o model.json"
        ));
        let predict =
            |cells: &str| scratch.sklar(&format!("predict model.json --grid 179400:179600:{cells}")).csv();
        let (block, points) = (predict("1,330800:331000:1 --block"), predict("20,330800:331000:20"));
        assert_close(&block.numbers("mean"), &[mean(&points.numbers("mean"))], 0.05);
        assert!(block.numbers("sd")[0] < 0.75 * mean(&points.numbers("sd")), "{method}");
    }
}

#[test]
fn a_method_without_a_joint_field_has_no_blocks() {
    let scratch = Scratch::new();
    scratch.sklar("fit @data/meuse.csv --value zinc --method lag -o model.json");
    for command in ["predict --block", "tonnage --cutoffs 0 --density 1"] {
        scratch.refuses(&format!("{command} --cell 400 model.json"), 1, &["`lag` defines no joint field"]);
    }
    scratch.sklar("simulate --cell 400 model.json").says(&["`lag` defines no joint field", "too narrow"]);
}
