//! `sklar tonnage` and `sklar swath`.

use super::mean;
use crate::support::{Csv, Scratch, assert_close};

const BLOCKS: &str = "--grid 0:100:5,0:100:5,-50:0:2";
const FIT: &str = "fit @data/holes.csv --value value --coords x,y,z -o m.json";

#[test]
fn tonnage_adds_up_the_predicted_blocks() {
    let scratch = Scratch::new();
    scratch.sklar(&format!("{FIT} --method student --margin lognormal"));
    let blocks = scratch.sklar(&format!("predict m.json {BLOCKS} --block --exceed 1")).csv();
    let table = scratch.sklar(&format!("tonnage m.json {BLOCKS} --cutoffs 0,1,1000 --density 2.5")).csv();
    let (all, means) = (100.0 * 100.0 * 50.0 * 2.5, blocks.numbers("mean"));
    assert_close(&table.numbers("tonnes")[..2], &[all, all * mean(&blocks.numbers("p_gt_1"))], 5e-3);
    assert_close(&table.numbers("grade")[..1], &[mean(&means)], 1e-9);
    let rich: Vec<f64> = means.into_iter().filter(|&grade| grade >= 1.0).collect();
    assert_close(&table.numbers("estimate_tonnes"), &[all, all * rich.len() as f64 / 50.0, 0.0], 1e-12);
    assert_close(&table.numbers("estimate_grade")[1..2], &[mean(&rich)], 1e-9);
    assert_eq!(table.texts("estimate_grade")[2], "");
    for quantity in ["tonnes", "grade", "metal"] {
        let [low, own, high] =
            ["_q0.05", "", "_q0.95"].map(|ending| table.numbers(&format!("{quantity}{ending}"))[1]);
        assert!(low < own && own < high, "{quantity}");
    }
}

/// With all neighbours the average of the blocks is one large block, whose error kriging gives exactly.
#[test]
fn the_interval_of_the_whole_is_that_of_one_large_block() {
    let scratch = Scratch::new();
    scratch.sklar("fit @data/meuse.csv --value zinc --method kriging --neighbours all --covariance nugget(20000)+exponential(140000,400) -o m.json");
    let area = |cells: usize| format!("--grid 180400:180800:{cells},331000:331400:{cells}");
    let whole = scratch.sklar(&format!("predict m.json {} --block --quantiles 0.1,0.9", area(1))).csv();
    let call = format!("tonnage m.json {} --cutoffs -1e9 --density 1 --quantiles 0.1,0.9 -n 4000", area(4));
    let table = scratch.sklar(&call).csv();
    let width = |table: &Csv, name: &str| {
        table.numbers(&format!("{name}0.9"))[0] - table.numbers(&format!("{name}0.1"))[0]
    };
    assert_close(&[width(&table, "grade_q")], &[width(&whole, "q")], 0.05);
}

#[test]
fn domains_add_up_and_a_density_may_be_a_column() {
    let scratch = Scratch::new();
    scratch.sklar(
        "fit @data/meuse.csv --value zinc --method gaussian --margin lognormal --domain ffreq -o m.json",
    );
    let call =
        "tonnage m.json --at @data/meuse_grid.csv --block 40 --thickness 0.5 --density soil --cutoffs 0 -n 4";
    let table = scratch.sklar(call).csv();
    assert_eq!(table.texts("domain"), ["1", "2", "3", "all"]);
    let (tonnes, metal) = (table.numbers("tonnes"), table.numbers("metal"));
    let densities: f64 = Csv::fixture("data/meuse_grid.csv").numbers("soil").iter().sum();
    assert_close(
        &[tonnes[..3].iter().sum(), tonnes[3], metal[..3].iter().sum()],
        &[800.0 * densities, 800.0 * densities, metal[3]],
        1e-12,
    );
    assert_eq!(scratch.sklar(&format!("{call} --threads 3")).csv().rows, table.rows);

    let swaths = scratch.sklar("swath m.json --at @data/meuse_grid.csv --slices 1").csv();
    assert_eq!(swaths.texts("domain"), ["1", "1", "2", "2", "3", "3", "all", "all"]);
    let counts = swaths.numbers("targets");
    assert_eq!([counts[0] + counts[2] + counts[4], counts[6]], [3103.0; 2]);
}

#[test]
fn a_swath_averages_the_samples_and_the_estimates_in_it() {
    let scratch = Scratch::new();
    scratch.sklar(&format!("{FIT} --method kriging"));
    let (samples, blocks) =
        (Csv::fixture("data/holes.csv"), scratch.sklar(&format!("predict m.json {BLOCKS}")).csv());
    let table = scratch.sklar(&format!("swath m.json {BLOCKS} --slices 3")).csv();
    assert_eq!(table.texts("axis"), ["x", "x", "x", "y", "y", "y", "z", "z"]);
    for (row, axis) in table.texts("axis").into_iter().enumerate() {
        let (from, to) = (table.numbers("from")[row], table.numbers("to")[row]);
        let inside = |table: &Csv, column: &str| {
            let rows = table.numbers(axis).into_iter().zip(table.numbers(column));
            let own = rows.filter(|&(place, _)| place >= from && (place < to || (place, to) == (0.0, 0.0)));
            mean(&own.map(|(_, value)| value).collect::<Vec<_>>())
        };
        let own = [table.numbers("sample_mean")[row], table.numbers("estimate")[row]];
        assert_close(&own, &[inside(&samples, "value"), inside(&blocks, "mean")], 1e-12);
    }
}

#[test]
fn a_wrong_density_or_thickness_is_refused() {
    let scratch = Scratch::new();
    scratch.sklar(&format!("{FIT} --method kriging"));
    scratch.write("at.csv", "x,y,z,sg\n1,1,-1,2.7\n9,1,-1,-2\n");
    let call = "tonnage m.json --cutoffs 1";
    scratch.refuses(&format!("{call} {BLOCKS} --density 0"), 2, &["no density"]);
    scratch.refuses(&format!("{call} {BLOCKS} --density 2 --thickness 3"), 2, &["two coordinates"]);
    scratch.refuses(&format!("{call} --at at.csv --density 2"), 2, &["--block"]);
    scratch.refuses(
        &format!("{call} --at at.csv --block 5 --density sg"),
        1,
        &["at.csv, line 3", "no density"],
    );
}
