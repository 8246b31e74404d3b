use crate::support::Scratch;

const FIT: &str = "fit @data/sic97_train.csv --value rainfall --method kriging --covariance nugget+exponential \
                   --likelihood full -o model.json --json";

#[test]
fn the_local_method_reaches_the_optimum_of_the_other_two_in_far_fewer_evaluations() {
    let scratch = Scratch::new();
    let local = scratch.sklar(FIT).json();
    for name in ["bees", "genetic"] {
        let other = scratch.sklar(&format!("{FIT} --optimizer {name} --population 40")).json();
        let lead = local["log_likelihood"].as_f64().unwrap() - other["log_likelihood"].as_f64().unwrap();
        assert!((-1e-4..1e-2).contains(&lead), "{name}: {lead}");
        assert!(10 * local["evaluations"].as_u64().unwrap() < other["evaluations"].as_u64().unwrap());
    }
}

#[test]
fn a_named_sum_of_terms_is_at_least_as_likely_as_one_of_them() {
    // A first step that is too long leaves the Gaussian term at a range where it does nothing.
    let scratch = Scratch::new();
    for frequency in [0.12, 0.16, 0.2] {
        let row = |sample: u32| {
            let [x, y] =
                [0.754_877_666_2, 0.569_840_291].map(|step| 100.0 * (f64::from(sample) * step).fract());
            let wave = |number: f64| {
                let along = x * (2.4 * number).cos() + y * (2.4 * number).sin();
                (frequency * along * (0.3 + 0.1 * number) + number * number).sin()
            };
            format!("{x},{y},{}\n", (0..12).map(f64::from).map(wave).sum::<f64>())
        };
        scratch.write("smooth.csv", format!("x,y,v\n{}", (1..=200).map(row).collect::<String>()));
        let [one, sum] = ["nugget+gaussian", "nugget+exponential+gaussian"].map(|covariance| {
            let fit = "fit smooth.csv --value v --method kriging --likelihood full --json --covariance";
            scratch.sklar(&format!("{fit} {covariance}")).json()["log_likelihood"].as_f64().unwrap()
        });
        assert!(sum > one - 0.1, "{frequency}: {sum} {one}");
    }
}

#[test]
fn the_trace_has_every_generation_of_every_run_and_follows_the_seed() {
    let flags = "--optimizer bees --bees-preset maxid --population 6 --generations 3";
    let trace =
        |seed: u8| Scratch::new().sklar(&format!("{FIT} {flags} --seed {seed}")).json()["trace"].clone();
    assert_eq!(trace(1).as_array().unwrap().len(), 10 * 4);
    assert!(trace(1) == trace(1) && trace(1) != trace(2));
}

#[test]
fn settings_that_make_no_sense_are_refused() {
    let scratch = Scratch::new();
    scratch.refuses(&format!("{FIT} --mutation 0.1"), 2, &["--optimizer genetic"]);
    scratch.refuses(&format!("{FIT} --optimizer bees --sites 200"), 2, &["more sites"]);
    scratch.refuses(&format!("{FIT} --optimizer genetic --kept 0.6 --fresh 0.6"), 2, &["more than 1"]);
    scratch.refuses(&format!("{FIT} --runs 0"), 2, &["at least one run"]);
}
