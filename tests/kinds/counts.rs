//! Insects in traps.

use std::cell::RefCell;

use super::written;
use crate::field::survey::{Field, Random, mapped, mean};
use crate::support::{Scratch, assert_close};

/// Poisson counts about a lognormal field, of which many are 0.
fn traps(seed: u64) -> Scratch {
    let random = RefCell::new(Random::new(seed));
    let poisson = |value: f64| {
        let mut left = (value - 0.3).exp();
        let is_within = |_: &u32| {
            left += random.borrow_mut().between(0.0, 1.0).ln();
            left > 0.0
        };
        (0..).take_while(is_within).count().to_string()
    };
    written(&Field::rough(200.0, 0.0).scattered(200, 500, seed), poisson)
}

#[test]
fn one_event_has_one_probability_which_is_calibrated() {
    let shares = [1, 2, 3].map(|seed| {
        let map = mapped(&traps(seed), "--kind count --exceed=-1,0,0.5,1,1.9").csv();
        assert_eq!(
            (map.texts("p_gt_0"), map.texts("p_gt_1")),
            (map.texts("p_gt_0.5"), map.texts("p_gt_1.9"))
        );
        assert!(map.numbers("p_gt_-1").iter().all(|&p| p == 1.0));
        assert!(
            ["q0.05", "q0.5", "q0.95"]
                .iter()
                .flat_map(|name| map.texts(name))
                .all(|cell| cell.parse::<u32>().is_ok())
        );
        [0.0, 1.0].map(|limit| {
            mean(map.numbers(&format!("p_gt_{limit}")))
                - mean(map.numbers("v").iter().map(|&own| f64::from(own > limit)))
        })
    });
    assert!([0, 1].iter().all(|&limit| mean(shares.iter().map(|own| own[limit])).abs() < 0.04), "{shares:?}");
}

#[test]
fn the_mean_is_that_of_the_counts_and_realisations_are_whole() {
    let scratch = traps(4);
    scratch.sklar("fit samples.csv --value v --kind count -o m.json");
    let limits: Vec<String> = (0..300).map(|count| count.to_string()).collect();
    let grid = "m.json --grid 0:1000:4,0:1000:4";
    let map = scratch.sklar(&format!("predict {grid} --exceed {}", limits.join(","))).csv();
    let sums: Vec<f64> =
        map.rows.iter().map(|row| row[4..].iter().map(|cell| cell.parse::<f64>().unwrap()).sum()).collect();
    assert_close(&map.numbers("mean"), &sums, 5e-3);

    let drawn = scratch.sklar(&format!("simulate {grid} -n 2000")).csv();
    let share =
        |row: &Vec<String>| mean(row[2..].iter().map(|cell| f64::from(cell.parse::<u32>().unwrap() > 0)));
    assert_close(&drawn.rows.iter().map(share).collect::<Vec<_>>(), &map.numbers("p_gt_0"), 0.05);
    scratch.refuses("predict m.json --block", 2, &["no count", "--zones"]);
}

#[test]
fn a_count_of_at_most_one_may_be_two_and_a_fraction_is_refused() {
    let scratch =
        written(&Field::rough(200.0, 0.3).scattered(80, 20, 5), |value| u8::from(value > 0.3).to_string());
    assert!(mapped(&scratch, "--kind count --exceed 1").csv().numbers("p_gt_1").iter().all(|&p| p > 0.0));
    scratch.write("rates.csv", "x,y,v\n0,0,1\n1,0,2.5\n");
    scratch.refuses("fit rates.csv --value v --kind count", 1, &["line 3", "`2.5`", "not a count"]);
}
