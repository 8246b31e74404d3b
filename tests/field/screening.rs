//! Slips in a table are named, and kept from spoiling the map.

use super::survey::{Field, Random, Survey, mapped, mean, table};
use crate::support::{Scratch, assert_close};

fn plain() -> Survey {
    Field::rough(150.0, 0.1).scattered(120, 200, 1).mapped(|_, score| (3.0 + 0.4 * score).exp())
}

#[test]
fn a_value_in_the_wrong_unit_is_named_and_leaves_far_cells_alone() {
    let mut survey = plain();
    let [x, y, _] = survey.samples[30].0;
    survey.truth.retain(|([east, north, _], _)| (east - x).hypot(north - y) > 250.0);
    let clean = mapped(&survey.written(), "");
    assert!(!clean.stderr.contains("far from"), "{}", clean.stderr);
    survey.samples[30].1 *= 1000.0;
    let scratch = survey.written();
    let spoilt = mapped(&scratch, "--report map.html");
    spoilt.says(&["line 32", "far from all other values", "--keep-outliers"]);
    for column in ["mean", "sd"] {
        let [clean, spoilt] = [&clean, &spoilt].map(|run| mean(run.csv().numbers(column)));
        assert_close(&[spoilt / clean], &[1.0], 0.1);
    }
    assert!(scratch.read("map.html").contains("far from all others"));
    mapped(&scratch, "--keep-outliers").says(&["line 32", "used as it is"]);
}

#[test]
fn slips_are_left_out_of_the_map_and_of_its_scores_however_they_lie() {
    let survey = plain();
    let mut rows: Vec<usize> = (0..survey.samples.len()).collect();
    let from_first = |row: &usize| {
        (0..2).map(|axis| (survey.samples[*row].0[axis] - survey.samples[0].0[axis]).abs()).sum::<f64>()
    };
    rows.sort_by(|a, b| from_first(a).total_cmp(&from_first(b)));
    let (side_by_side, scattered) = (&rows[..2], &[3, 20, 41, 66, 87, 110][..]);
    for (rows, factor, code) in [
        (side_by_side, 0.0, -9999.0),
        (side_by_side, 1000.0, 0.0),
        (scattered, 1000.0, 0.0),
        (&scattered[..1], 0.001, 0.0),
    ] {
        let scratch = survey.written();
        let results = |cell: &dyn Fn(f64) -> String| {
            let cell = |row, value: f64| if rows.contains(&row) { cell(value) } else { value.to_string() };
            scratch.write("samples.csv", table(&survey.samples, cell));
            let scores = scratch.sklar("cv samples.csv --value v --method gaussian --margin sqrt --folds 2");
            [mapped(&scratch, "--method gaussian").csv().numbers("mean"), scores.csv().numbers("rmse")]
                .concat()
        };
        assert_close(
            &results(&|value| (factor * value + code).to_string()),
            &results(&|_| String::new()),
            1e-9,
        );
    }
}

#[test]
fn the_peak_of_a_plume_is_no_slip() {
    for values in [[2000.0, 150.0, 120.0], [50_000.0, 27_000.0, 100.0], [50_000.0, 7000.0, 20.0]] {
        let mut survey = plain();
        survey
            .samples
            .extend([[500.0, 500.0, 0.0], [510.0, 500.0, 0.0], [500.0, 490.0, 0.0]].into_iter().zip(values));
        let fit = survey.written().sklar("fit samples.csv --value v --method gaussian --json");
        fit.says(&["122", "hot spot"]);
        assert_eq!(fit.json()["samples"], 123);
    }
}

#[test]
fn a_long_tail_is_no_slip() {
    for seed in 0..20 {
        let scratch =
            Field::rough(100.0, 0.3).scattered(100, 0, seed).mapped(|_, score| (2.0 * score).exp()).written();
        let fit = scratch.sklar("fit samples.csv --value v --method kriging --covariance exponential(1,100)");
        assert!(!fit.stderr.contains("far from"), "{}", fit.stderr);
    }
}

#[test]
fn a_stray_place_is_named_and_does_not_stretch_the_grid() {
    let mut survey = plain();
    survey.samples.iter_mut().for_each(|row| row.0[1] += 5_400_000.0);
    survey.samples[7].0 = [0.0; 3];
    let map = survey.written().sklar("map samples.csv --value v --cell 100 --no-validation");
    map.says(&["line 9", "far from all others"]);
    assert_eq!(map.csv().rows.len(), 100);
}

#[test]
fn copies_with_rounded_coordinates_count_once() {
    let mut survey = Field::rough(150.0, 0.4).scattered(120, 300, 2);
    survey
        .samples
        .extend(survey.samples.clone().into_iter().map(|(place, value)| (place.map(f64::round), value)));
    mapped(&survey.written(), "").says(&["look like copies", "lines 2, 122"]);
    survey.assert_near_exact("", 1.1);
}

#[test]
fn twins_that_were_sampled_on_purpose_are_no_copies() {
    let random = &mut Random::new(3);
    let mut places = random.places(60, [1000.0, 1000.0, 0.0]);
    places.extend(places.clone().into_iter().map(|[x, y, _]| [x + 0.5, y, 0.0]));
    let survey = Field::rough(150.0, 0.2).survey(places, Vec::new(), random);
    let scratch = survey.mapped(|_, score| (10.0 * score).round()).written();
    assert_eq!(scratch.sklar("fit samples.csv --value v --method kriging --json").json()["samples"], 120);
}

#[test]
fn degrees_get_a_hint_and_a_grid_beside_a_depth() {
    let random = &mut Random::new(4);
    let casts = random.places(20, [2.0, 1.5, 0.0]);
    let place = |at: usize| [casts[at / 6][0] + 11.0, casts[at / 6][1] + 47.0, 30.0 * (at % 6) as f64];
    let field = Field { scales: [0.5, 0.5, 60.0], ..Field::rough(1.0, 0.05) };
    let scratch = field.survey((0..120).map(place).collect(), Vec::new(), random).written();
    scratch.sklar("fit samples.csv --value v --method kriging --where h=0").says(&["--lonlat"]);
    let map =
        scratch.sklar("map samples.csv --value v --method kriging --coords x,y,h --no-validation").csv();
    for axis in ["x", "y", "h"] {
        let cells: std::collections::BTreeSet<&str> = map.texts(axis).into_iter().collect();
        assert!(cells.len() >= 10, "{axis}: {cells:?}");
    }
    scratch.write("metres.csv", table(&plain().samples, |_, value| value.to_string()));
    assert!(!scratch.sklar("fit metres.csv --value v --method kriging").stderr.contains("--lonlat"));
}

#[test]
fn compact_times_and_a_date_beside_a_clock_are_the_times_that_they_spell() {
    let (scratch, random) = (Scratch::new(), &mut Random::new(5));
    let row = |at: u32| {
        let (station, hour) = (at % 5, (at / 5 + 12) % 24);
        let (month, day) = if at / 5 < 12 { (10, 31) } else { (11, 1) };
        let (date, compact) = (format!("2023-{month}-{day:02}"), format!("2023{month}{day:02}{hour:02}"));
        format!(
            "{},{},{date}T{hour:02}:00,{compact},{date},{hour}:00,{}\n",
            700 * station,
            300 * station * station,
            random.normal()
        )
    };
    scratch.write(
        "hours.csv",
        format!("x,y,iso,compact,date,clock,v\n{}", (0..120).map(row).collect::<String>()),
    );
    let forecast = |time: &str| {
        let call = "map hours.csv --value v --method kriging --no-validation --times 2023-11-01T13:00";
        scratch.sklar(&format!("{call} --time {time}")).csv().numbers("mean")
    };
    assert_close(&forecast("compact"), &forecast("iso"), 1e-12);
    assert_close(&forecast("date,clock"), &forecast("iso"), 1e-12);
}
