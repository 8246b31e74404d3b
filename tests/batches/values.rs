//! `--value A,B`.

use crate::support::{Csv, Scratch, fixture};

#[test]
fn each_value_is_its_single_run() {
    let scratch = Scratch::new();
    let call = |value: &str| {
        scratch.sklar(&format!("map @data/meuse.csv --value {value} --covariates dist --at @data/meuse.csv --method gaussian --no-validation"))
    };
    let run = call("zinc,om");
    run.says(&["`om`: ", "left out 2 rows"]);
    for value in ["zinc", "om"] {
        let alone = call(value).csv();
        for column in ["mean", "sd", "q0.95"] {
            assert_eq!(run.csv().texts(&format!("{value}_{column}")), alone.texts(column));
        }
    }
}

#[test]
fn a_name_may_hold_commas_and_values_may_differ_in_kind() {
    let scratch = Scratch::new();
    let row = |i: u32| {
        format!(
            "{},{},{},{},{}\n",
            i % 6,
            i / 6,
            f64::from(i % 6 + i * i % 5) / 8.0,
            ["sand", "clay"][i as usize % 6 / 3],
            f64::from(i) / 3.0
        )
    };
    scratch.write("wells.csv", format!("x,y,\"1,2-DCA\",soil,z\n{}", (0..36).map(row).collect::<String>()));
    let map = |value: &str| {
        scratch
            .sklar(&format!(
                "map wells.csv --value {value} --cell 2 --quantiles 0.5 --no-validation --coords x,y"
            ))
            .csv()
    };
    let (alone, all) = (map("1,2-DCA"), map("soil,1,2-DCA,z"));
    assert_eq!(all.header[2..6], ["soil_class", "soil_p_clay", "soil_p_sand", "1,2-DCA_mean"]);
    assert_eq!((all.texts("1,2-DCA_q0.5"), all.texts("soil_class")[0]), (alone.texts("q0.5"), "sand"));
    // A value is no coordinate, whichever member it is of.
    assert_eq!(
        scratch.sklar("map wells.csv --value soil,z --cell 2 --no-validation").csv().texts("z_q0.5"),
        all.texts("z_q0.5")
    );
    assert_eq!(map("x,z --kind class,direction").header[2..4], ["x_class", "x_p_0"]);
    scratch.refuses(
        "map wells.csv --value soil,z --kind class,amount,count",
        2,
        &["3 entries, for 2 values"],
    );
    scratch.refuses("map wells.csv --value z,sol", 1, &["`sol`", "did you mean `soil`"]);
    scratch.refuses("map wells.csv --value z,Z", 2, &["twice"]);
    scratch.refuses("map wells.csv", 2, &["--value", "soil"]);
}

#[test]
fn rows_that_outgrow_the_memory_come_back_in_order() {
    let scratch = Scratch::new();
    scratch.write("meuse.csv", std::fs::read(fixture("data/meuse.csv")).unwrap());
    let call = "map meuse.csv --cell 8 --method kriging --covariance exponential(1,300) --neighbours 2 --quantiles 0.5 --no-validation --value";
    let [both, alone] =
        ["zinc,elev", "elev"].map(|value| Csv::parse(&scratch.sklar(&format!("{call} {value}")).stdout));
    assert!(alone.rows.len() > 150_000 && both.texts("elev_mean") == alone.texts("mean"));
}
