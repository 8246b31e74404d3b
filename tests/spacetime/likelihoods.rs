use serde_json::Value;

use crate::support::{Csv, Scratch, assert_close};

fn fit(data: &str, flags: &str) -> Value {
    let data = format!("@data/spacetime_{data}.csv --value value --time t");
    Scratch::new().sklar(&format!("fit {data} --method kriging {flags} -o model.json --json")).json()
}

fn log_likelihood(data: &str, flags: &str) -> f64 {
    fit(data, flags)["log_likelihood"].as_f64().unwrap()
}

/// A mirrored grid, scattered stations, gaps and irregular times each take another way through the code.
#[test]
fn each_likelihood_equals_dense_numpy() {
    let golden = Csv::fixture("golden/spacetime_likelihoods.csv");
    let cases = golden.texts("data").into_iter().zip(golden.texts("covariance")).enumerate();
    for (row, (data, covariance)) in cases {
        let likelihoods = [
            ("full", "full"),
            ("full", "vecchia --neighbours all"),
            ("composite", "composite"),
            ("weighted", "weighted --cutoff 2 --time-cutoff 3.0005"),
        ];
        for (column, flags) in likelihoods {
            let actual =
                log_likelihood(data, &format!("--mean 0 --covariance {covariance} --likelihood {flags}"));
            assert_close(&[actual], &[golden.numbers(column)[row]], 1e-11);
        }
    }
}

#[test]
fn the_recursion_agrees_with_all_neighbours_under_anisotropy_and_a_trend() {
    let model = "--covariance nugget(0.1)+st8(sill=1,a=1,b=1,gamma1=0.5,gamma2=0.7,theta=2,azimuth=30,ratio=0.4) --trend x,y,t";
    for data in ["grid", "gaps"] {
        let [full, vecchia] = ["full", "vecchia --neighbours all"].map(|name| {
            let summary = fit(data, &format!("{model} --likelihood {name}"));
            let slopes = summary["trend"].as_array().unwrap()[1..].iter();
            let numbers = slopes.flat_map(|row| [&row["coefficient"], &row["standard_error"]]);
            numbers
                .chain([&summary["log_likelihood"]])
                .map(|number| number.as_f64().unwrap())
                .collect::<Vec<_>>()
        });
        assert_eq!(full.len(), 7);
        assert_close(&full, &vecchia, 1e-9);
    }
}

#[test]
fn kriging_equals_gstat() {
    let scratch = Scratch::new();
    let covariance = "nugget(0.25)+st3(sill=1.5,a=0.25,b=0.0625,gamma1=1,gamma2=1,gamma=0.5)";
    let model = format!("--method kriging --neighbours all --covariance {covariance}");
    scratch.sklar(&format!("fit @data/spacetime_gaps.csv --value value --time t {model} -o model.json"));
    let found = scratch.sklar("predict model.json --at @golden/spacetime_kriging.csv").csv();
    assert_close(&found.numbers("mean"), &found.numbers("gstat_mean"), 1e-10);
    assert_close(&found.numbers("sd"), &found.numbers("gstat_sd"), 1e-10);
}

#[test]
fn no_optimiser_beats_the_local_one_on_any_likelihood() {
    for likelihood in ["full", "vecchia --neighbours 6", "composite", "weighted"] {
        let model = format!("--covariance st1(gamma1=0.5,gamma2=0.5) --likelihood {likelihood}");
        let local = log_likelihood("grid", &model);
        for optimizer in ["bees --population 30 --generations 15", "genetic --population 60 --generations 25"]
        {
            let other = log_likelihood("grid", &format!("{model} --optimizer {optimizer}"));
            let shortfall = (local - other) / local.abs();
            assert!((-1e-9..1e-3).contains(&shortfall), "{likelihood}, {optimizer}: {other} against {local}");
        }
    }
}

#[test]
fn a_fit_does_not_depend_on_units_even_with_a_rate_held() {
    let scratch = Scratch::new();
    let rows = Csv::fixture("data/spacetime_stations.csv").rows;
    let scaled = rows.iter().map(|row| format!("{}e5,{}e5,{},{}\n", row[0], row[1], row[2], row[3]));
    scratch.write("metres.csv", "x,y,t,value\n".to_owned() + &scaled.collect::<String>());
    for covariance in ["st1", "st1(a=0.8)"] {
        let model = format!("--covariance {covariance} --likelihood full");
        let far = scratch.sklar(&format!(
            "fit metres.csv --value value --time t --method kriging {model} -o m.json --json"
        ));
        assert_close(
            &[far.json()["log_likelihood"].as_f64().unwrap()],
            &[log_likelihood("stations", &model)],
            1e-6,
        );
    }
}

#[test]
fn the_composite_likelihood_of_spatial_data_sums_over_pairs() {
    let meuse = Csv::fixture("data/meuse.csv");
    let [x, y, v] = ["x", "y", "elev"].map(|name| meuse.numbers(name));
    let term = |i: usize, j: usize| {
        // The major axis points north, and the minor one is half as long.
        let gamma = 1.2 - (-(2.0 * (x[i] - x[j])).hypot(y[i] - y[j]) / 400.0).exp();
        -0.5 * ((4.0 * std::f64::consts::PI * gamma).ln() + (v[i] - v[j]).powi(2) / (2.0 * gamma))
    };
    let expected: f64 = (0..x.len()).flat_map(|i| (0..i).map(move |j| (i, j))).map(|(i, j)| term(i, j)).sum();
    let model =
        "--covariance nugget(0.2)+exponential(sill=1,scale=400,azimuth=0,ratio=0.5) --likelihood composite";
    let run = Scratch::new()
        .sklar(&format!("fit @data/meuse.csv --value elev --method kriging {model} -o m.json --json"));
    assert_close(&[run.json()["log_likelihood"].as_f64().unwrap()], &[expected], 1e-11);
}

#[test]
fn cut_offs_that_are_useless_or_leave_nothing_are_refused() {
    let (scratch, fit) = (Scratch::new(), "fit @data/spacetime_grid.csv --value value --time t -o m.json");
    scratch.refuses(&format!("{fit} --likelihood full --cutoff 2"), 2, &["no use for --cutoff"]);
    scratch.refuses(
        &format!("{fit} --likelihood weighted --cutoff 0.5 --time-cutoff 0.5"),
        1,
        &["smallest distance is 1"],
    );
    scratch.refuses(&format!("{fit} --seasons 2"), 2, &["--period"]);
    scratch.refuses(&format!("{fit} --trend z"), 1, &["trend in z"]);
    scratch.refuses(&format!("{fit} --where t=3"), 1, &["one time"]);
}
