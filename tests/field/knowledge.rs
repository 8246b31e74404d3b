//! What users know, and tell.

use super::survey::{Field, Random, Survey, cover, error, mapped, mean, table};
use crate::support::{Scratch, assert_close};

fn skewed(seed: u64) -> Survey {
    Field::rough(200.0, 0.1).scattered(120, 300, seed).mapped(|_, score| (3.0 + 0.6 * score).exp())
}

#[test]
fn probability_piles_up_on_bounds_as_the_samples_do() {
    let survey = Field::rough(200.0, 0.1).scattered(150, 400, 1);
    let level = mean(survey.samples.iter().map(|row| row.1));
    let survey = survey.mapped(|_, score| (65.0 + 45.0 * (score - level)).clamp(0.0, 100.0));
    let scratch = survey.written();
    let map = mapped(&scratch, "--bounds 0,100 --exceed 99.999,100").csv();
    assert!(map.numbers("q0.05").iter().chain(&map.numbers("q0.95")).all(|own| (0.0..=100.0).contains(own)));
    assert!(map.numbers("p_gt_100").iter().all(|&chance| chance == 0.0) && cover(&map) > 0.85);
    let on_bound = mean(survey.truth.iter().map(|row| f64::from(row.1 == 100.0)));
    assert_close(&[mean(map.numbers("p_gt_99.999"))], &[on_bound], 0.06);

    scratch.sklar("fit samples.csv --value v --bounds 0,100 -o model.json");
    let drawn = scratch.sklar("simulate model.json --cell 100 -n 1").csv();
    assert_eq!(drawn.numbers(drawn.header.last().unwrap()).into_iter().fold(0.0, f64::max), 100.0);
    scratch.refuses(
        "fit samples.csv --value v --bounds 0,90",
        1,
        &["samples.csv", "line", "outside", "widen"],
    );
    scratch.refuses("fit samples.csv --value v --bounds 100,0", 2, &["must rise"]);
    scratch.refuses("fit samples.csv --value v --bounds 0,100 --method kriging", 2, &["--bounds"]);
}

#[test]
fn a_value_above_the_range_is_greater_than_its_limit() {
    let mut survey = skewed(2);
    let mut values: Vec<f64> = survey.samples.iter().map(|row| row.1).collect();
    values.sort_by(f64::total_cmp);
    let limit = values[95];
    survey.truth = survey.samples.iter().copied().filter(|row| row.1 > limit).collect();
    let scratch = survey.written();
    let censored = |_, value: f64| if value > limit { format!(">{limit}") } else { value.to_string() };
    scratch.write("samples.csv", table(&survey.samples, censored));
    let map = mapped(&scratch, "").csv();
    let (predicted, truth) = (mean(map.numbers("mean")), mean(map.numbers("v")));
    assert!(predicted > 1.1 * limit && predicted < 1.3 * truth, "{predicted}, {truth}, {limit}");
}

#[test]
fn a_long_tail_goes_on_above_the_range() {
    let survey =
        Field::rough(150.0, 0.05).scattered(200, 400, 8).mapped(|_, score| (7.0 + 1.5 * score).exp());
    let scratch = survey.written();
    let censored = |_, value: f64| if value > 2419.6 { ">2419.6".to_owned() } else { value.to_string() };
    scratch.write("samples.csv", table(&survey.samples, censored));
    let map = mapped(&scratch, "").csv();
    assert!(cover(&map) > 0.85, "{}", cover(&map));
}

#[test]
fn a_laboratorys_qualifiers_mean_what_signs_do() {
    let survey = skewed(3);
    let scratch = survey.written();
    let means = |below: [&str; 2], estimated: &str| {
        let cell = |row: usize, value: f64| match value {
            ..12.0 => below[row % 2].to_owned(),
            ..15.0 => format!("{value}{estimated}"),
            _ => value.to_string(),
        };
        scratch.write("samples.csv", table(&survey.samples, cell));
        mapped(&scratch, "--method gaussian --margin lognormal").csv().numbers("mean")
    };
    assert_close(&means(["12 U", "12UJ"], " J"), &means(["<12", "<12"], ""), 0.0);

    let flagged = |_, value: f64| if value < 12.0 { "12,U".to_owned() } else { format!("{value},") };
    scratch.write("samples.csv", table(&survey.samples, flagged).replacen('\n', ",flag\n", 1));
    mapped(&scratch, "--method kriging").says(&["`flag` seems to flag", "is not read"]);
}

#[test]
fn each_sample_counts_by_its_own_error() {
    let random = &mut Random::new(4);
    let mut survey = Field::smooth(150.0, 0.01).scattered(200, 300, 4);
    // The third coordinate holds the error: one sample in five is a reference station.
    for (row, (place, value)) in survey.samples.iter_mut().enumerate() {
        place[2] = if row % 5 == 0 { 0.02 } else { 1.5 };
        *value += place[2] * random.normal();
    }
    let scratch = survey.written();
    let [told, untold] = ["--error h", ""].map(|flags| mapped(&scratch, flags).csv());
    assert!(error(&told) < 0.8 * error(&untold) && cover(&told) > 0.8, "{} {}", error(&told), error(&untold));

    scratch.write("samples.csv", "x,y,h,v\n0,0,50,1\n1,0,70,2\n0,1,60,4\n1,1,90,3\n2,2,50,5\n");
    scratch.refuses("fit samples.csv --value v --error h", 1, &["the least error, 50", "unit"]);
    scratch.write("samples.csv", "x,y,h,v\n0,0,0.1,1\n1,0,-0.1,2\n");
    scratch.refuses(
        "fit samples.csv --value v --error h",
        1,
        &["line 3", "is negative", "standard deviation"],
    );
}

#[test]
fn kriging_with_errors_has_the_weights_of_the_textbook() {
    let scratch = Scratch::new();
    // The others are beyond the range. With a sill of 4 and an error of sd 2, half of the first is believed.
    scratch.write("samples.csv", "x,y,e,v\n0,0,2,16\n900,0,0,9\n0,900,1,12\n900,900,1,7\n500,500,1,11\n");
    scratch.write("truth.csv", "x,y\n0,0\n900,0\n");
    let map = mapped(&scratch, "--error e --method kriging --mean 10 --covariance spherical(4,100)").csv();
    assert_close(&map.numbers("mean"), &[13.0, 9.0], 1e-12);
    assert_close(&map.numbers("sd"), &[2_f64.sqrt(), 0.0], 1e-12);
}

#[test]
fn a_parameter_is_fitted_between_its_bounds() {
    let scratch = skewed(5).written();
    let call = "fit samples.csv --value v --method gaussian --margin lognormal --json --covariance";
    let range = |bounds: &str| {
        let fit = scratch.sklar(&format!("{call} nugget+exponential(range={bounds})")).json();
        fit["terms"][1]["range"].as_f64().unwrap()
    };
    assert_close(&[range("50..100"), range("9000..20000")], &[100.0, 9000.0], 1e-9);
    assert_close(&[range("100..9000") / range("fit")], &[1.0], 1e-2);
    scratch.refuses(&format!("{call} exponential(range=500..100)"), 2, &["do not rise"]);
}

#[test]
fn a_mean_and_sills_are_in_the_unit_of_the_values_unless_a_margin_is_named() {
    let scratch = skewed(6).written();
    scratch.write("truth.csv", "x,y\n900000,0\n");
    let far = |flags: &str, column: &str| mapped(&scratch, flags).csv().numbers(column);
    assert_close(&far("--mean 25", "mean"), &[25.0], 0.03);
    assert_close(&far("--mean 25 --method gaussian --covariance exponential(16,200)", "sd"), &[4.0], 1e-3);
    scratch.refuses("fit samples.csv --value v --mean=-3", 2, &["values' unit", "--margin"]);
}

#[test]
fn samples_of_two_domains_at_one_place_stay_two() {
    let mut survey = Field::rough(200.0, 0.1).scattered(40, 0, 7);
    survey
        .samples
        .extend(survey.samples.clone().into_iter().map(|([x, y, _], value)| ([x, y, 1.0], 30.0 - value)));
    survey.truth.clone_from(&survey.samples);
    let map = mapped(&survey.written(), "--domain h").csv();
    assert_close(&map.numbers("mean"), &map.numbers("v"), 1e-12);
}

#[test]
fn a_fold_may_take_all_of_a_domain() {
    let run =
        Scratch::new().sklar("cv @data/meuse.csv --value zinc --method kriging --domain soil --folds blocks");
    run.says(&["are not scored"]);
    assert!((130.0..155.0).contains(&run.csv().numbers("n")[0]));
}
