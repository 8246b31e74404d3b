//! What is said when nobody has named the kind.

use super::written;
use crate::field::survey::Field;

type Cell = fn(f64) -> String;

fn fit(cell: impl Fn(f64) -> String, flags: &str) -> String {
    let scratch = written(&Field::smooth(150.0, 0.02).scattered(100, 1, 1), cell);
    scratch.attempt(&format!("fit samples.csv --value v --method kriging {flags}")).stderr
}

#[test]
fn codes_and_bearings_are_warned_of_until_the_kind_is_given() {
    let cases: [(Cell, &str); 5] = [
        (|value| (value + 3.0).round().to_string(), "--kind class"),
        (|value| (111.0 * (4.0 * value + 16.0).round().clamp(6.0, 24.0)).to_string(), "--kind class"),
        (|value| (30.0 * value).rem_euclid(360.0).to_string(), "--kind direction"),
        (|value| ((30.0 * value).rem_euclid(360.0) - 180.0).to_string(), "--kind direction"),
        (|value| (15.0 * value).rem_euclid(180.0).to_string(), "--kind axial"),
    ];
    for (cell, hint) in cases {
        assert!(fit(cell, "").contains(hint), "{hint}");
        assert!(!fit(cell, "--kind amount").contains("--kind"));
    }
}

#[test]
fn ordinary_amounts_are_not() {
    let cases: [Cell; 4] = [
        |value| (180.0 + 90.0 * value).clamp(0.0, 360.0).to_string(),
        |value| (20.0 * value.exp()).round().to_string(),
        |value| u8::from(value > 0.0).to_string(),
        |value| format!("{:.1}", 6.0 + 0.2 * value),
    ];
    assert!(cases.iter().all(|cell| !fit(cell, "").contains("--kind")));
}

#[test]
fn words_among_numbers_are_slips_and_not_classes() {
    let cases: [Cell; 3] = [
        |value| if value > 1.0 { "n.a".to_owned() } else { value.to_string() },
        |value| if value < 0.5 { "trace".to_owned() } else { format!("{value:.1}") },
        |value| format!("{value:.0} mg"),
    ];
    assert!(cases.iter().all(|cell| fit(cell, "").contains("is not a finite number")));
    assert!(fit(|value| if value > 0.0 { "2a" } else { "3" }.to_owned(), "").contains("give --kind class"));
    assert!(fit(|value| value.rem_euclid(6.0).to_string(), "--kind direction").contains("radians"));
    let spelt = |value: f64| {
        if value > 1.0 {
            "Clay"
        } else if value > 0.0 {
            "clay"
        } else {
            "sand"
        }
        .to_owned()
    };
    assert!(fit(spelt, "").contains("`Clay` and `clay` are two classes"));
}
