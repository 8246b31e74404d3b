//! Times: their spellings, wide tables, and targets at given times.

use super::{PLOTS, WELLS, numbers, plots};
use crate::support::Scratch;

/// The plots with each day of March 2021 written by `spell`.
fn dated(spell: impl Fn(u32) -> String) -> String {
    (1..=16).fold(plots(), |text, day| text.replace(&format!("2021-03-{day:02}\n"), &(spell(day) + "\n")))
}

#[test]
fn usual_spellings_give_the_same_times() {
    let scratch = Scratch::new();
    let clean = scratch.samples(&format!("{PLOTS} --time date"));
    assert_eq!(numbers(&clean["times"]), [0, 0, 1, 1, 3, 12, 12, 13, 14, 14, 15].map(f64::from));
    let spellings: [fn(u32) -> String; 8] = [
        |day| format!("{day}/3/2021"),
        |day| format!("03/{day:02}/2021"),
        |day| format!("{day:02}.03.2021"),
        |day| format!("{day}-Mar-2021"),
        |day| format!("\"March {day}, 2021\""),
        |day| format!("202103{day:02}"),
        |day| (44_255 + day).to_string(),
        |day| format!("2021-03-{day:02}T01:00:00+01:00"),
    ];
    for spell in spellings {
        scratch.write("dates.csv", dated(spell));
        assert_eq!(scratch.samples("dates.csv --value zinc --time date"), clean, "{}", spell(1));
    }
}

#[test]
fn day_and_month_are_never_guessed() {
    let scratch = Scratch::new();
    scratch.write("dates.csv", dated(|day| format!("{:02}/03/2021", day.min(12))));
    let data = "dates.csv --value zinc --time date";
    scratch.refuses_data(data, &["line 2", "2021-03-01 or 2021-01-03", "--date-order"]);
    for (order, unit) in [("dmy", "days since 2021-03-01"), ("mdy", "months since 2021-01-03")] {
        assert_eq!(scratch.fit(&format!("{data} --date-order {order} --json")).json()["time_unit"], unit);
    }
    scratch.write("dates.csv", plots().replace("2021-03-14", "2021-02-30"));
    scratch.refuses_data(data, &["line 10", "`2021-02-30`", "not a date"]);
}

#[test]
fn the_unit_can_be_chosen() {
    let samples = Scratch::new().samples(&format!("{PLOTS} --time date --time-unit hours"));
    assert_eq!(numbers(&samples["times"]).last(), Some(&360.0));
}

#[test]
fn a_wide_table_equals_its_long_form() {
    let scratch = Scratch::new();
    let (wide, sites) = (
        crate::support::Csv::fixture("formats/wells.csv"),
        crate::support::Csv::fixture("formats/well_sites.csv"),
    );
    let mut long = "well,x,y,month,value\n".to_owned();
    for site in &sites.rows {
        for (month, level) in wide.texts("month").into_iter().zip(wide.texts(&site[0])) {
            long += &format!("{},{month},{level}\n", site.join(","));
        }
    }
    scratch.write("long.csv", long);
    let samples = scratch.samples(WELLS);
    assert_eq!(samples, scratch.samples("long.csv --value value --time month --group well"));
    let mut months = numbers(&samples["times"]);
    months.dedup();
    assert_eq!(months, [0, 1, 2, 3, 5, 6, 7, 8].map(f64::from));
}

#[test]
fn by_default_every_gap_is_filled() {
    let filled = Scratch::with_model(WELLS).predict("").csv();
    assert_eq!(filled.header[..5], ["well", "x", "y", "month", "mean"]);
    assert_eq!(filled.rows.len(), 5 * 9);
    let at = |well: &str, month: &str| {
        let row = filled.rows.iter().position(|row| row[0] == well && row[3] == month).unwrap();
        (filled.numbers("mean")[row], filled.numbers("sd")[row])
    };
    let (observed, gap) = (at("North", "2020-03-01"), at("North", "2020-05-01"));
    assert!((observed.0 - 12.6).abs() < 1e-6 && observed.1 < 1e-3 && gap.1 > 0.01, "{observed:?} {gap:?}");
}

#[test]
fn times_come_as_lists_and_ranges() {
    let scratch = Scratch::with_model(WELLS);
    let times = |flag: &str| {
        scratch.predict(&format!("--grid 0:1:1,0:1:1 --times {flag}")).csv().texts("month").join(" ")
    };
    assert_eq!(times("2020-11..2021-01,2020-02-15"), "2020-02-15 2020-11-01 2020-12-01 2021-01-01");
    assert_eq!(times("2020-01..2020-12/6"), "2020-01-01 2020-07-01");
    assert_eq!(times("2020-02-22..2020-03-07/7days"), "2020-02-22 2020-02-29 2020-03-07");
    scratch.refuses("predict model.json --cell 100", 2, &["--times"]);
    scratch.refuses("predict model.json --times 2021-01..2020-01", 2, &["earlier time"]);
    scratch.refuses("predict model.json --times 01/02/2020", 2, &["2024-01-31"]);
}

#[test]
fn a_table_of_targets_may_have_its_own_times() {
    let scratch = Scratch::with_model(WELLS);
    scratch.write("at.csv", "x,y,month\n100,200,Oct 2020\n");
    let given = scratch.predict("--grid 99:101:1,199:201:1 --times 2020-10").csv().numbers("mean");
    assert_eq!(scratch.predict("--at at.csv").csv().numbers("mean"), given);
    scratch.refuses("predict model.json --at @formats/well_sites.csv", 1, &["`month`", "--times"]);
}
