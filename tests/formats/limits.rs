//! What is absurdly large is refused at once, and within little memory.

use super::{PLOTS, WELLS, fit_call, plots};
use crate::support::Scratch;

/// Asserts that a call, with 500 MB of address space where that can be set, is refused with `phrase`.
#[track_caller]
fn assert_refused_in_little_memory(scratch: &Scratch, call: &str, phrase: &str) {
    let run = scratch.attempt_within(500, &format!("{call} --threads 1"));
    assert!(matches!(run.status, Some(1 | 2)), "sklar {call}\n{}", run.stderr);
    run.says(&[phrase]);
}

#[test]
fn files() {
    let scratch = Scratch::new();
    let refused = |phrase| assert_refused_in_little_memory(&scratch, &fit_call("big --value zinc"), phrase);
    std::fs::File::create(scratch.path("big")).unwrap().set_len(2_000_000_001).unwrap();
    refused("2000000000 bytes in a file");
    scratch.write("big", plots() + &"7".repeat(1_000_001));
    refused("line 14: more than the limit of 1000000 bytes in a line");
    scratch.write("big", "a,".repeat(20_000) + "a\n" + &"1,".repeat(20_000) + "1\n");
    refused("20000 columns");
    scratch.write("big", "ncols 100000\nnrows 100000\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2 3\n");
    refused("200000000 values in a raster");
    scratch.write("big", format!("{{\"type\":\"Feature\",\"properties\":{{\"a\":{}", "[".repeat(100_000)));
    refused("GeoJSON");
}

#[test]
#[cfg(unix)]
fn an_endless_stream() {
    assert_refused_in_little_memory(&Scratch::new(), &fit_call("/dev/zero --value zinc"), "bytes in a line");
}

#[test]
fn categories() {
    let scratch = Scratch::new();
    let rows: String = (0..300).map(|row| format!("{row},{},{},site{row}\n", row % 17, row % 5)).collect();
    scratch.write("sites.csv", "x,y,v,site\n".to_owned() + &rows);
    assert_refused_in_little_memory(
        &scratch,
        &fit_call("sites.csv --value v --covariates site"),
        "200 categories",
    );
}

#[test]
fn targets() {
    let scratch = Scratch::with_model(PLOTS);
    let refused = |flags, phrase| {
        assert_refused_in_little_memory(&scratch, &format!("predict model.json {flags}"), phrase);
    };
    refused("--grid 0:1:100000,0:1:100000", "1000000000 cells");
    refused("--grid 0:1:99999999999,0:1:99999999999", "cells along a side");
    refused("--cell 1e-300", "cells along a side");
    scratch.fit(WELLS);
    refused("--times 2020-01..2030-01/1second", "1000000 target times");
}
