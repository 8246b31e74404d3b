//! Layouts on which the nearest samples are not enough.

use super::survey::{Field, Random, error, lines, mapped};
use crate::support::assert_close;

#[test]
fn survey_lines_are_kriged_nearly_as_well_as_by_all_samples() {
    let survey = lines(1);
    survey.assert_near_exact("", 1.25);
    let of_nearest = error(&mapped(&survey.written(), "--method kriging --neighbours 32").csv());
    assert!(of_nearest > 1.4 * survey.exact, "the layout is too easy: {of_nearest}, {}", survey.exact);
}

#[test]
fn a_smooth_field_is_not_taken_to_be_stretched_along_the_lines() {
    (2..6).for_each(|seed| lines(seed).assert_near_exact("--method kriging", 1.25));
}

#[test]
fn slanting_drill_holes_are_too() {
    let random = &mut Random::new(2);
    let place = |at: u32| {
        let (hole, depth) = (at / 50, f64::from(at % 50));
        [50.0 * f64::from(hole % 4) + 0.3 * depth, 50.0 * f64::from(hole / 4), depth]
    };
    let targets = random.places(300, [150.0, 150.0, 50.0]);
    let survey = Field::smooth(60.0, 1e-3).survey((0..800).map(place).collect(), targets, random);
    survey.assert_near_exact("--coords x,y,h --method gaussian --margin normal", 1.4);
}

#[test]
fn a_map_has_no_steps_in_a_gap_under_any_law() {
    let random = &mut Random::new(3);
    let mut places = random.places(1100, [60.0, 40.0, 0.0]);
    places.retain(|place| (place[0] - 30.0).abs() > 10.0);
    let scratch = Field::rough(15.0, 0.03).survey(places, Vec::new(), random).written();
    let greatest_step = |flags: &str| {
        let call = "map samples.csv --value v --margin normal --grid 15:45:3000,20:21:1 --no-validation";
        let map = scratch.sklar(&format!("{call} {flags}")).csv();
        let (mean, sd) = (map.numbers("mean"), map.numbers("sd"));
        let step = |at: usize| (mean[at] - mean[at - 1]).abs().max((sd[at] - sd[at - 1]).abs()) / sd[at];
        (1..mean.len()).map(step).fold(0.0, f64::max)
    };
    for method in ["gaussian", "student", "vine"] {
        let step = greatest_step(&format!("--method {method}"));
        assert!(step < 0.04, "{method}: {step}");
    }
    assert!(greatest_step("--method gaussian --neighbours 32") > 0.1, "the gap is too easy");
}

#[test]
fn a_saved_model_keeps_its_scales_and_its_tiles_agree() {
    let scratch = lines(4).written();
    let flags = "--method kriging --covariance nugget(0.001)+matern(1,120,1.5)";
    let direct = mapped(&scratch, &format!("{flags} --save-model model.json")).csv();
    let saved = scratch.sklar("predict model.json --at truth.csv").csv();
    assert_close(&saved.numbers("sd"), &direct.numbers("sd"), 0.0);
    let means =
        |tile: &str| scratch.sklar(&format!("predict model.json --cell 40 {tile}")).csv().numbers("mean");
    assert_close(&[means("--tile 1/2"), means("--tile 2/2")].concat(), &means(""), 0.0);

    let mut model: serde_json::Value = serde_json::from_str(&scratch.read("model.json")).unwrap();
    model["parts"][0]["search"]["grading"]["order"][0] = 840.into();
    scratch.write("model.json", model.to_string());
    scratch.refuses("predict model.json", 1, &["model.json", "search does not match"]);
}

#[test]
fn a_pack_says_how_far_a_logger_will_differ() {
    let scratch =
        Field::rough(200.0, 0.1).scattered(80, 0, 5).mapped(|_, score| 50.0 + 9.0 * score).written();
    scratch.sklar("fit samples.csv --value v -o model.json");
    let warnings = |flags: &str| {
        scratch.sklar(&format!("logger pack model.json {flags} -o model.pack --json")).json()["warnings"]
            .to_string()
    };
    let told = warnings("--neighbours 16");
    assert!(
        told.contains("takes the 16 nearest") && told.contains("differ from `sklar predict` by 0.0"),
        "{told}"
    );
    assert_eq!(warnings(""), "[]");
}
