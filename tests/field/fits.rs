//! Fields that a fit has to be able to find.

use super::survey::{Field, Place, Random, Survey, cover, error, mapped, mean};
use crate::support::assert_close;

#[test]
fn a_section_is_hundreds_of_times_longer_than_deep() {
    let random = &mut Random::new(1);
    // Depth comes first, and the casts are unevenly spaced.
    let casts: Vec<f64> = (0..16).map(|cast| 2000.0 * f64::from(cast) + random.between(0.0, 900.0)).collect();
    let places = casts.iter().flat_map(|&cast| (0..15).map(move |level| [4.0 * f64::from(level), cast, 0.0]));
    let targets = random.places(300, [56.0, 30_000.0, 0.0]);
    let field = Field { scales: [12.0, 6000.0, 1.0], ..Field::smooth(1.0, 1e-3) };
    let survey = field.survey(places.collect(), targets, random);
    survey.assert_near_exact("", 1.3);

    let map = survey.written().sklar("map samples.csv --value v --method kriging --no-validation").csv();
    let mut depths = map.texts("x");
    depths.sort_unstable();
    depths.dedup();
    assert!(depths.len() >= 20, "{depths:?}");
}

#[test]
fn strong_anisotropy_is_found_in_a_square_too() {
    let field = Field { scales: [1500.0, 40.0, 1.0], ..Field::smooth(1.0, 0.01) };
    field.scattered(250, 300, 2).assert_near_exact("", 1.25);
}

#[test]
fn two_wild_values_in_line_make_no_needle() {
    let mut survey = Field::rough(200.0, 0.2).scattered(150, 0, 3).mapped(|_, score| 100.0 + 15.0 * score);
    survey.samples.extend([
        ([500.0, 500.0, 0.0], 1400.0),
        ([560.0, 505.0, 0.0], 1100.0),
        ([530.0, 490.0, 0.0], 190.0),
    ]);
    let fit = survey.written().sklar("fit samples.csv --value v --json");
    fit.says(&["lines 152, 153", "hot spot"]);
    for term in fit.json()["terms"].as_array().unwrap() {
        assert!(term["ratio"].as_f64().is_none_or(|ratio| ratio > 0.03), "{term}");
    }
}

#[test]
fn a_very_smooth_field_gets_a_smooth_covariance() {
    let field = Field { correlation: |x| (-x * x).exp(), ..Field::rough(250.0, 1e-5) };
    field.scattered(200, 300, 4).assert_near_exact("", 2.5);
}

#[test]
fn a_strong_trend_goes_on_past_the_last_sample() {
    let random = &mut Random::new(5);
    let (places, targets) =
        (random.places(90, [1000.0, 1000.0, 0.0]), random.places(300, [1400.0, 1000.0, 0.0]));
    let survey = Field::rough(150.0, 0.05).survey(places, targets, random);
    let sloping = survey.mapped(|[x, y, _], score| 120.0 - 0.03 * x + 0.01 * y + score);
    sloping.assert_near_exact("", 1.4);
    sloping.assert_near_exact("--method kriging --trend x,y", 1.4);
}

#[test]
fn positive_temperatures_fall_below_zero_above_the_last_station() {
    let random = &mut Random::new(6);
    let (places, peaks) =
        (random.places(80, [1000.0, 1000.0, 1200.0]), random.places(200, [1000.0, 1000.0, 3500.0]));
    let field = Field { scales: [300.0, 300.0, 1e12], ..Field::rough(1.0, 0.1) };
    let mut survey =
        field.survey(places, peaks, random).mapped(|[.., h], score| 13.0 - 0.0065 * h + 0.5 * score);
    survey.exact *= 0.5;
    survey.assert_near_exact("--covariates h", 1.5);

    let highest = survey.samples.iter().map(|row| row.0[2]).fold(0.0, f64::max);
    let lowest = survey.samples.iter().map(|row| row.0[2]).fold(highest, f64::min);
    let beyond = survey.truth.iter().filter(|row| !(lowest..=highest).contains(&row.0[2])).count();
    let scratch = survey.written();
    mapped(&scratch, "--covariates h").says(&[&format!("at {beyond} of the targets `h` leaves the range")]);
    let floored = mapped(&scratch, "--covariates h --bounds 0,").csv();
    assert!(floored.numbers("q0.05").iter().all(|&quantile| quantile >= 0.0));
}

#[test]
fn intervals_far_beyond_the_samples_allow_for_the_error_of_the_slope() {
    let of_survey = |seed| {
        let random = &mut Random::new(seed);
        let (places, mut peaks) =
            (random.places(40, [1000.0, 1000.0, 1.0]), random.places(20, [1000.0, 1000.0, 1.0]));
        peaks.iter_mut().for_each(|peak| peak[2] += 6.0);
        let field = Field { scales: [200.0, 200.0, 1e12], ..Field::rough(1.0, 0.3) };
        let survey = field.survey(places, peaks, random).mapped(|[.., h], score| score - 10.0 * h);
        cover(&mapped(&survey.written(), "--covariates h --method gaussian --margin normal").csv())
    };
    let cover = mean((0..60).map(of_survey));
    assert!((0.82..0.97).contains(&cover), "{cover}");
}

#[test]
fn an_assumed_floor_is_said_and_can_be_lifted() {
    let scratch = Field::rough(60.0, 0.3).scattered(60, 100, 7).mapped(|_, score| score.exp()).written();
    let fit = scratch.sklar("fit samples.csv --value v --json").json();
    assert!(fit["floor"] == 0.0 && fit["floor_is"].as_str().unwrap().starts_with("assumed"), "{fit}");
    let lifted = mapped(&scratch, "--bounds -inf,").csv();
    assert!(lifted.numbers("q0.05").iter().any(|&quantile| quantile < 0.0));
}

#[test]
fn zeros_are_exact_on_a_shore_and_censored_in_a_shower() {
    let has_exact_floor = |survey: &Survey| {
        let fit = survey.written().sklar("fit samples.csv --value v --json").json();
        assert!(!fit["warnings"].to_string().contains("nugget"), "{}", fit["warnings"]);
        fit["floor_is"].as_str().is_some_and(|basis| basis.contains("exact"))
    };
    let radius = |[x, y, _]: Place| (x - 500.0).hypot(y - 500.0) / 500.0;
    let mut lake = Field::smooth(200.0, 1e-3).scattered(130, 400, 8);
    for rows in [&mut lake.samples, &mut lake.truth] {
        rows.retain(|row| radius(row.0) < 0.97);
    }
    let mut lake = lake.mapped(|place, score| 20.0 * (1.0 - radius(place).powi(2)) * (0.2 * score).exp());
    let shore = (0..120).map(|step| (f64::from(3 * step)).to_radians().sin_cos());
    lake.samples.extend(shore.map(|(sin, cos)| ([500.0 + 500.0 * cos, 500.0 + 500.0 * sin, 0.0], 0.0)));
    assert!(has_exact_floor(&lake));
    let [own, kriged] = ["", "--method kriging"].map(|flags| error(&mapped(&lake.written(), flags).csv()));
    assert!(own < 1.1 * kriged, "{own} against {kriged}");

    let shower =
        Field::smooth(90.0, 0.02).scattered(200, 0, 9).mapped(|_, score| 6.0 * (score - 1.0).max(0.0));
    assert!(!has_exact_floor(&shower));
}

#[test]
fn a_map_is_the_same_in_any_units() {
    for (seed, field) in [(10, Field::rough(150.0, 0.1)), (11, Field::smooth(100.0, 0.05))] {
        let survey = field.scattered(110, 60, seed).mapped(|_, score| (2.0 + 0.6 * score).exp());
        let in_units = |value: f64, length: f64| {
            let mut own = survey.clone().mapped(|_, own| value * own);
            own.samples
                .iter_mut()
                .chain(&mut own.truth)
                .for_each(|row| row.0 = row.0.map(|own| length * own));
            let map = mapped(&own.written(), "").csv();
            ["mean", "sd"].map(|column| map.numbers(column).iter().map(|own| own / value).collect::<Vec<_>>())
        };
        let [mean, sd] = in_units(1.0, 1.0);
        for (value, length) in [(25.4, 1.0), (1e-9, 3.28084)] {
            let [other, _] = in_units(value, length);
            let shifts: Vec<f64> = (0..mean.len()).map(|row| (other[row] - mean[row]) / sd[row]).collect();
            assert_close(&shifts, &vec![0.0; mean.len()], 1e-3);
        }
    }
}
