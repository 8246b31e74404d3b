//! Daily PM10 in Germany: a model fitted to January 2005 meets February's readings.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::ops::Range;

use serde_json::{Value, json};

use super::device::{Answer, Device, FLOOR, assert_within_memory, difference, model};
use crate::support::{Csv, Scratch};

const JANUARY: usize = 31;
const POINTS: [[f64; 2]; 3] = [[500e3, 5.7e6], [700e3, 5.45e6], [412_345.6, 5_901_234.5]];
/// The sensor that fails.
const FAULTY: &str = "DENI063";

struct Row {
    station: String,
    place: [f64; 2],
    date: String,
    value: f64,
}

/// The rows of each day, in order of place.
fn days() -> Vec<Vec<Row>> {
    let mut days = BTreeMap::<String, Vec<Row>>::new();
    for row in Csv::fixture("data/pm10.csv").rows {
        let [x, y, value] = [1, 2, 4].map(|column| row[column].parse().unwrap());
        let (station, date) = (row[0].clone(), row[3].clone());
        days.entry(date.clone()).or_default().push(Row { station, place: [x, y], date, value });
    }
    let mut days: Vec<Vec<Row>> = days.into_values().collect();
    days.iter_mut().for_each(|day| day.sort_by(|a, b| a.place.partial_cmp(&b.place).unwrap()));
    // A logger knows only the stations of its model.
    let known: Vec<String> = days[..JANUARY].iter().flatten().map(|row| row.station.clone()).collect();
    days.iter_mut().for_each(|day| day.retain(|row| known.contains(&row.station)));
    days
}

/// The default model with 16 neighbours: of space and time, or of the stations' last readings alone.
fn fit(days: &[Vec<Row>], is_space_time: bool) -> Scratch {
    let mut rows: Vec<&Row> = days[..JANUARY].iter().flatten().collect();
    if !is_space_time {
        rows = rows
            .into_iter()
            .map(|row| (&row.station, row))
            .collect::<BTreeMap<_, _>>()
            .into_values()
            .collect();
    }
    let line =
        |Row { station, place: [x, y], date, value }: &Row| format!("{station},{x},{y},{date},{value}\n");
    let scratch = Scratch::new();
    scratch.write(
        "january.csv",
        "station,x,y,date,value\n".to_owned() + &rows.into_iter().map(line).collect::<String>(),
    );
    let (time, age) = if is_space_time { ("--time date", "--max-age 2") } else { ("", "") };
    scratch.sklar(&format!(
        "fit january.csv --value value --group station {time} --neighbours 16 -o model.json"
    ));
    scratch.sklar(&format!("logger pack model.json {age} -o model.pack"));
    scratch
}

fn set(day: &[Row]) -> String {
    day.iter().map(|row| format!("set {} {} {}\n", row.station, row.date, row.value)).collect()
}

/// `sklar predict` at `targets` on the day `today`, with the readings of the days `fresh` as the model's samples.
fn predict(scratch: &Scratch, days: &[Vec<Row>], fresh: Range<usize>, targets: &[[f64; 2]]) -> Csv {
    let rows = || fresh.clone().flat_map(|day| days[day].iter().map(move |row| (day, row)));
    let column =
        |cell: &dyn Fn(usize, &Row) -> Value| rows().map(|(day, row)| cell(day, row)).collect::<Value>();
    let mut model = model(scratch);
    let samples = &mut model["samples"];
    samples["coordinates"] =
        json!([column(&|_, row| json!(row.place[0])), column(&|_, row| json!(row.place[1]))]);
    samples["values"] = column(&|_, row| json!(row.value));
    samples["groups"] = column(&|_, _| json!(0));
    if samples.get("times").is_some() {
        samples["times"] = column(&|day, _| json!(day));
    }
    let fields = model["parts"][0]["predictor"]["blend"]["fields"].as_array_mut().unwrap();
    fields.iter_mut().for_each(|field| field["stand_ins"] = json!([]));
    scratch.write("today.json", model.to_string());
    let date = &days[fresh.end - 1][0].date;
    let targets: String = targets.iter().map(|[x, y]| format!("{x},{y},{date}\n")).collect();
    scratch.write("targets.csv", format!("x,y,date\n{targets}"));
    scratch.sklar("predict today.json --at targets.csv --quantiles 0.05,0.5,0.95 --exceed 50").csv()
}

/// Each day, estimates at three ungauged points and fills a gap at one station.
fn replay(device: Device, is_space_time: bool) {
    let mut days = days();
    let scratch = fit(&days, is_space_time);
    let (mut script, mut expected) = (String::new(), Vec::new());
    for today in JANUARY..days.len() {
        let gap = days[today].remove(3 * (today - JANUARY));
        script += &set(&days[today]);
        POINTS.iter().for_each(|[x, y]| writeln!(script, "estimate {x} {y} exceed=50\nusage").unwrap());
        writeln!(script, "estimate {} exceed=50\nusage", gap.station).unwrap();
        let oldest = if is_space_time { (today - 2).max(JANUARY) } else { today };
        expected.push(predict(&scratch, &days, oldest..today + 1, &[&POINTS[..], &[gap.place]].concat()));
    }
    let answers = device.run(&scratch, &script);
    if device == Device::Emulated {
        // The chip's own arithmetic rounds as the desktop's does.
        let is_estimate = |answer: &&Answer| answer.0.contains("mean=");
        let native = Device::Native.run(&scratch, &script);
        assert!(answers.iter().filter(is_estimate).eq(native.iter().filter(is_estimate)));
    }
    let (mut estimates, mut usages) = (Vec::new(), Vec::new());
    for (position, answer) in answers.into_iter().enumerate() {
        if position % 2 == 0 { &mut estimates } else { &mut usages }.push(answer);
    }
    assert_eq!(estimates.len(), 4 * expected.len());
    assert!(estimates.iter().all(|estimate| estimate.number("neighbours") == 16.0));
    let worst = estimates
        .chunks(4)
        .zip(&expected)
        .map(|(day, expected)| difference(day, expected, FLOOR))
        .fold(0.0, f64::max);
    println!("space-time {is_space_time}: {} estimates differ by at most {worst:e}", estimates.len());
    assert!(worst < 1e-9);
    if device == Device::Emulated {
        let instructions = usages.iter().map(|usage| usage.number("ticks")).fold(0.0, f64::max);
        println!("at most {instructions} instructions; {}", usages[usages.len() - 1].0);
        // The budget is ten million. A model of space and time exceeds it, as docs/logger.md tells.
        assert!((1e5..=if is_space_time { 3e7 } else { 1e7 }).contains(&instructions));
        usages.iter().for_each(assert_within_memory);
    }
}

#[test]
fn the_replay_equals_the_desktop() {
    replay(Device::Native, false);
    replay(Device::Native, true);
}

#[test]
#[ignore = "needs QEMU; tests/run runs it"]
fn the_replay_equals_the_desktop_within_the_budgets_under_the_emulator() {
    replay(Device::Emulated, false);
    replay(Device::Emulated, true);
}

/// Checks each real reading of the first `count` days of February, and every eighth made five times too high.
/// Then one sensor sticks.
fn faults(device: Device, count: usize) {
    let mut days = days();
    let scratch = fit(&days, true);
    let alarms =
        |answers: &[Answer]| answers.iter().filter(|answer| answer.text("verdict") != "plausible").count();
    let checking = |check: &dyn Fn(&[Row]) -> String| {
        let script: String = days[JANUARY..][..count].iter().map(|day| set(day) + &check(day)).collect();
        let answers = device.run(&scratch, &script);
        (alarms(&answers), answers.len())
    };
    let (false_alarms, sound) =
        checking(&|day| day.iter().map(|row| format!("check {}\n", row.station)).collect());
    let spike = |row: &Row| format!("check {} {}\n", row.station, 5.0 * row.value);
    let (caught, spikes) = checking(&|day| day.iter().step_by(8).map(spike).collect());
    println!("{false_alarms} alarms in {sound} real readings; {caught} of {spikes} spikes caught");
    assert!(sound > 300 && 50 * false_alarms < sound && 4 * caught > 3 * spikes);

    let (mut script, mut stuck_at) = (String::new(), None);
    for day in &mut days[JANUARY..][..6] {
        let row = day.iter_mut().find(|row| row.station == FAULTY).unwrap();
        row.value = *stuck_at.get_or_insert(row.value);
        writeln!(script, "{}check {FAULTY}", set(day)).unwrap();
    }
    let answers = device.run(&scratch, &script);
    let is_stuck: Vec<bool> = answers.iter().map(|answer| answer.text("verdict") == "stuck").collect();
    assert_eq!(is_stuck, [false, false, false, true, true, true]);
}

#[test]
fn faulty_sensors_are_flagged_and_sound_ones_seldom() {
    faults(Device::Native, 14);
}

#[test]
#[ignore = "needs QEMU; tests/run runs it"]
fn faulty_sensors_are_flagged_under_the_emulator() {
    faults(Device::Emulated, 6);
}
