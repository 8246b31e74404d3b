//! A model fitted to January meets February's readings, day by day.

use std::fmt::Write;

use super::device::{BOUND, CENSORED_BOUND, Device, assert_within_memory, in_sds};
use super::record::{JANUARY, Row, days, fit, set, table};
use crate::support::{Csv, Scratch};

const POINTS: [[f64; 2]; 3] = [[500e3, 5.7e6], [700e3, 5.45e6], [412_345.6, 5_901_234.5]];
/// Taking this off each value leaves zeros in half of the record.
const DRYING: f64 = 13.0;

/// `sklar predict` at `targets` on the last of the `fresh` days, from the kept model with their readings.
fn predict(scratch: &Scratch, fresh: &[Vec<Row>], targets: &[[f64; 2]]) -> Csv {
    scratch.write("fresh.csv", table(fresh.iter().flatten()));
    scratch.sklar("fit fresh.csv --model model.json --keep-outliers -o today.json");
    let date = &fresh[fresh.len() - 1][0].date;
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
        expected.push(predict(&scratch, &days[oldest..=today], &[&POINTS[..], &[gap.place]].concat()));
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
    if device == Device::Emulated {
        // A day's first estimate also settles its zeros.
        let [first, later] = [0..1, 1..4].map(|part| {
            let usages = usages.chunks(4).flat_map(|day| &day[part.clone()]);
            usages.map(|usage| usage.number("ticks")).fold(0.0, f64::max)
        });
        println!(
            "{name}: at most {first} instructions at first, then {later}; {}",
            usages[usages.len() - 1].0
        );
        let budget = if is_space_time { 8e6 } else { 4e6 };
        assert!(
            (1e5..budget).contains(&later) && first < if is_dry { 100.0 * budget } else { budget },
            "{name}"
        );
        usages.iter().for_each(assert_within_memory);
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
    KINDS.into_iter().for_each(|(is_space_time, is_dry)| replay(Device::Emulated, is_space_time, is_dry));
}
