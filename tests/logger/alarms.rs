//! `check`: faulty sensors are flagged, and sound ones as seldom as the level says.

use std::fmt::Write;

use super::device::{Answer, Device};
use super::record::{JANUARY, Row, days, fit, set, table};
use crate::field::survey::Random;
use crate::support::Scratch;

/// The sensor that fails.
const FAULTY: &str = "DENI063";

fn alarms(answers: &[Answer]) -> usize {
    answers.iter().filter(|answer| answer.text("verdict") != "plausible").count()
}

/// Checks each real reading of the first `count` days of February, and every eighth made five times too high.
/// Then one sensor sticks.
fn faults(device: Device, count: usize) {
    let mut days = days();
    let scratch = fit(&days, true);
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
    assert!(sound > 300 && 300 * false_alarms < sound && 2 * caught > spikes);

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

/// Twelve stations with a common weather and errors of their own, whose tails are far longer than kriging thinks.
#[test]
fn the_level_holds_on_later_days_though_the_model_s_tails_are_wrong() {
    let (scratch, mut random) = (Scratch::new(), Random::new(1));
    let mut uniform = || random.between(0.0, 1.0);
    let (mut record, mut script) = ("station,x,y,t,v\n".to_owned(), String::new());
    for day in 0..2500 {
        let [level, east, north] = [8.0, 0.5, 0.5].map(|size| size * (uniform() - 0.5));
        for station in 0..12 {
            let (x, y, laplace) =
                (f64::from(station % 4), f64::from(station / 4), (uniform() / uniform()).ln());
            let value = level + east * x + north * y + 0.3 * laplace;
            match day {
                ..500 => writeln!(record, "s{station},{x},{y},{day},{value}").unwrap(),
                _ => writeln!(script, "set s{station} {day} {value}").unwrap(),
            }
        }
        script
            .extend((0..12).filter(|_| day >= 500).map(|station| format!("check s{station} level=0.002\n")));
    }
    scratch.write("record.csv", record);
    scratch.sklar(
        "fit record.csv --value v --time t --group station --method kriging --neighbours 12 -o model.json",
    );
    let packed = scratch.sklar("logger pack model.json --max-age 1 -o model.pack --json").json();
    assert_eq!(packed["alarms"], "calibrated on 6000 readings");
    // The level promises 48.
    let raised = alarms(&Device::Native.run(&scratch, &script));
    assert!((32..=72).contains(&raised), "{raised} of 24,000");
}

#[test]
fn faults_in_the_record_are_named_and_do_not_switch_the_alarms_off() {
    let (mut days, scratch) = (days(), Scratch::new());
    days[..JANUARY].iter_mut().flatten().step_by(130).for_each(|row| row.value = 999.0);
    scratch.write("january.csv", table(days[..JANUARY].iter().flatten()));
    let flags = "--time date --method kriging --neighbours 16 --keep-outliers";
    scratch.sklar(&format!("fit january.csv --value value --group station {flags} -o model.json"));
    scratch.sklar("logger pack model.json -o model.pack").says(&["taken for faults", "the worst is 999 at"]);
    let answers = Device::Native.run(&scratch, &format!("{}check {FAULTY} 500", set(&days[JANUARY])));
    assert_eq!(answers[0].text("verdict"), "high");
}

#[test]
fn a_zero_among_zeros_is_plausible_though_the_model_has_met_none() {
    let scratch = Scratch::new();
    scratch.sklar("fit @data/meuse.csv --value zinc -o model.json");
    scratch.sklar("logger pack model.json -o model.pack");
    for (others, verdict) in [(0, "plausible"), (900, "low")] {
        let script: String = (2..=155).map(|station| format!("set {station} 0 {others}\n")).collect();
        assert_eq!(Device::Native.run(&scratch, &(script + "check 1 0"))[0].text("verdict"), verdict);
    }
}

#[test]
fn a_faulty_reading_does_not_mislead_the_checks_of_its_neighbours() {
    let (days, scratch) = (days(), Scratch::new());
    scratch.write("january.csv", table(days[..JANUARY].iter().flatten()));
    scratch.sklar("fit january.csv --value value --group station --time date --method kriging -o model.json");
    scratch.sklar("logger pack model.json -o model.pack");
    let today = &days[JANUARY];
    let others =
        || today.iter().filter(|row| row.station != FAULTY).map(|row| format!("check {}\n", row.station));
    let after = |value: &str, first: &str| {
        let script = format!("{}set {FAULTY} {} {value}\n{first}\n", set(today), today[0].date);
        Device::Native.run(&scratch, &(script + &others().collect::<String>()))
    };
    let (without, flagged) = (after("NA", ""), after("900", &format!("check {FAULTY}")));
    assert_eq!((flagged[0].text("verdict"), &flagged[1..]), ("high", &without[..]));

    // Before it is flagged it still moves their medians, but none is blamed for it.
    let unflagged = after("900", "");
    assert!(unflagged != without && alarms(&unflagged) == alarms(&without), "{unflagged:?}");
    assert_eq!(alarms(&after("99999", "")), alarms(&without));
    // A new value starts with a clean slate, and estimates have used the reading all along.
    let script =
        format!("{}set {FAULTY} {} 900\ncheck {FAULTY}\nestimate {FAULTY}", set(today), today[0].date);
    assert_eq!(Device::Native.run(&scratch, &script)[1].number("mean"), 900.0);
    let again = after("900", &format!("check {FAULTY}\nset {FAULTY} {} 900", today[0].date));
    assert_eq!(again[1..], unflagged);
}
