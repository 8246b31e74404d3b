//! A model fitted to January meets February's readings, day by day.

use std::fmt::Write;

use super::device::{BOUND, CENSORED_BOUND, Device, assert_within_memory, in_sds};
use super::record::{JANUARY, Row, days, fit, set, table};
use crate::support::{Csv, Scratch};

const POINTS: [[f64; 2]; 3] = [[500e3, 5.7e6], [700e3, 5.45e6], [412_345.6, 5_901_234.5]];
/// Taking this off each value leaves zeros in half of the record.
const DRYING: f64 = 13.0;

/// `sklar predict` at `targets` on a `date`, from the kept model with the readings of the `fresh` days.
fn predict(scratch: &Scratch, fresh: &[Vec<Row>], date: &str, targets: &[[f64; 2]]) -> Csv {
    scratch.write("fresh.csv", table(fresh.iter().flatten()));
    scratch.sklar("fit fresh.csv --model model.json --keep-outliers -o today.json");
    let targets: String = targets.iter().map(|[x, y]| format!("{x},{y},{date}\n")).collect();
    scratch.write("targets.csv", format!("x,y,date\n{targets}"));
    scratch.sklar("predict today.json --at targets.csv --quantiles 0.05,0.5,0.95 --exceed 50").csv()
}

/// Each day, estimates at three ungauged points and fills a gap at one station.
fn replay(device: Device, is_space_time: bool, is_dry: bool) {
    let mut days = days();
    days.iter_mut().flatten().filter(|_| is_dry).for_each(|row| row.value = (row.value - DRYING).max(0.0));
    let scratch = fit(&days, is_space_time);
    let (mut script, mut expected) = (String::new(), Vec::new());
    for today in JANUARY..days.len() {
        let gap = days[today].remove(3 * (today - JANUARY));
        script += &set(&days[today]);
        POINTS.iter().for_each(|[x, y]| writeln!(script, "estimate {x} {y} exceed=50\nusage").unwrap());
        writeln!(script, "estimate {} exceed=50\nusage", gap.station).unwrap();
        let oldest = if is_space_time { (today - 2).max(JANUARY) } else { today };
        expected.push(predict(
            &scratch,
            &days[oldest..=today],
            &gap.date,
            &[&POINTS[..], &[gap.place]].concat(),
        ));
    }
    let (mut estimates, mut usages) = (Vec::new(), Vec::new());
    for (position, answer) in device.run(&scratch, &script).into_iter().enumerate() {
        if position % 2 == 0 { &mut estimates } else { &mut usages }.push(answer);
    }
    assert_eq!(estimates.len(), 4 * expected.len());
    assert!(estimates.iter().all(|estimate| estimate.number("neighbours") == 16.0));
    let worst = estimates.chunks(4).zip(&expected).map(|(day, own)| in_sds(day, own)).fold(0.0, f64::max);
    let name = format!("space-time {is_space_time}, dry {is_dry}");
    println!("{name}: {} estimates differ by at most {worst:e} sd", estimates.len());
    assert!(worst < if is_dry { CENSORED_BOUND } else { BOUND }, "{name}: {worst:e}");
    if device != Device::Native {
        // A day's first estimate also settles its zeros.
        let [first, later] = [0..1, 1..4].map(|part| {
            let usages = usages.chunks(4).flat_map(|day| &day[part.clone()]);
            usages.map(|usage| usage.number("ticks")).fold(0.0, f64::max)
        });
        println!(
            "{name}: at most {first} instructions at first, then {later}; {}",
            usages[usages.len() - 1].0
        );
        // Zeros also bring vines into the blend, which cost more than Student laws.
        let budgets = match (is_space_time, is_dry) {
            (false, false) => [4e6; 2],
            (true, false) => [8e6; 2],
            (false, true) => [400e6, 8e6],
            (true, true) => [1000e6, 10e6],
        };
        assert!(first < budgets[0] && (1e5..budgets[1]).contains(&later), "{name}");
        usages.iter().for_each(|usage| assert_within_memory(device, usage));
    }
}

const KINDS: [(bool, bool); 4] = [(false, false), (true, false), (false, true), (true, true)];

#[test]
fn the_replay_equals_the_desktop() {
    KINDS.into_iter().for_each(|(is_space_time, is_dry)| replay(Device::Native, is_space_time, is_dry));
}

#[test]
#[ignore = "needs QEMU; tests/run runs it"]
fn the_replay_equals_the_desktop_within_the_budgets_under_the_emulator() {
    KINDS.into_iter().for_each(|(is_space_time, is_dry)| replay(Device::Lean, is_space_time, is_dry));
}

/// More zeros than a logger keeps stand-ins for, and an estimate among the oldest: its deepest stack and longest work.
#[test]
#[ignore = "needs QEMU; tests/run runs it"]
fn a_memory_full_of_zeros_fits_under_the_emulator() {
    let mut days = days();
    days.iter_mut().flatten().for_each(|row| row.value = (row.value - DRYING).max(0.0));
    let scratch = fit(&days, true);
    scratch.sklar("logger pack model.json -o model.pack");
    let week = &days[JANUARY - 14..][..7];
    assert!(week.iter().flatten().filter(|row| row.value == 0.0).count() > 300);
    let ([x, y], date) = (POINTS[0], &week[0][0].date);
    let script = week.iter().map(|day| set(day)).collect::<String>()
        + &format!("estimate {x} {y} exceed=50\nusage\nestimate {x} {y} exceed=50 time={date}\nusage");
    let mut answers = Device::Emulated.run(&scratch, &script);
    let (deepest, first) = (answers.remove(3), answers.remove(1));
    let expected = [&week[6][0].date, date].map(|date| predict(&scratch, week, date, &POINTS[..1]));
    let worst =
        answers.chunks(1).zip(&expected).map(|(own, expected)| in_sds(own, expected)).fold(0.0, f64::max);
    println!("a week of zeros: {worst:e} sd; {}; then {}", first.0, deepest.0);
    assert!(worst < CENSORED_BOUND);
    assert_within_memory(Device::Emulated, &deepest);
}
