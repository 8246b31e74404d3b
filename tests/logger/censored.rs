//! Zeros, limits, bounds and presence: on the model's own samples, and on other days.

use super::device::{BOUND, CENSORED_BOUND, Device};
use super::methods::{MEUSE, compare, compare_packed, pack};
use crate::support::{Csv, Scratch};

/// Writes the Meuse samples to `name`, with what `cell` makes of each one's row and zinc. It may leave some out.
fn write(scratch: &Scratch, name: &str, cell: impl Fn(usize, f64) -> Option<String>) {
    let table = Csv::fixture("data/meuse.csv");
    let ([x, y, dist], zinc) = (["x", "y", "dist"].map(|name| table.texts(name)), table.numbers("zinc"));
    let row = |row: usize| Some(format!("{},{},{},{}\n", x[row], y[row], dist[row], cell(row, zinc[row])?));
    scratch.write(name, format!("x,y,dist,zinc\n{}", (0..x.len()).filter_map(row).collect::<String>()));
}

/// Rain that falls where there is more zinc than `threshold`. The median is 326.
fn rain(threshold: f64) -> impl Fn(usize, f64) -> Option<String> {
    move |_, zinc| Some((zinc - threshold).max(0.0).to_string())
}

fn own_samples(device: Device) {
    let scratch = Scratch::new();
    write(&scratch, "rain.csv", rain(326.0));
    write(&scratch, "presence.csv", |_, zinc| Some(u8::from(zinc > 400.0).to_string()));
    write(&scratch, "capped.csv", |_, zinc| Some((zinc / 8.0).min(100.0).to_string()));
    write(&scratch, "limits.csv", |row, zinc| {
        let least = [200.0, 300.0][row % 2];
        Some(if zinc < least {
            format!("<{least}")
        } else if zinc > 1000.0 {
            ">1000".into()
        } else {
            zinc.to_string()
        })
    });
    for fit in [
        "rain.csv",
        "rain.csv --neighbours 16",
        "rain.csv --method vine --covariates dist --effects linear",
        "rain.csv --method gaussian --margin sqrt --covariance nugget(sill=0.01)+matern(nu=1.5,sill=4,scale=250)",
        "presence.csv",
        "capped.csv --bounds 0,100",
        "limits.csv",
        "limits.csv --method kriging --covariates dist",
        "limits.csv --method convex --families clayton,gumbel",
    ] {
        let worst = compare(device, &scratch, &format!("{fit} --value zinc"));
        println!("{fit}: {worst:e} sd");
        assert!(worst < CENSORED_BOUND, "{fit}: {worst:e}");
    }
}

#[test]
fn censored_samples_count_as_on_the_desktop() {
    own_samples(Device::Native);
}

#[test]
#[ignore = "needs QEMU; tests/run runs it"]
fn censored_samples_count_as_on_the_desktop_under_the_emulator() {
    own_samples(Device::Emulated);
}

#[test]
fn another_day_gets_the_answers_of_the_kept_model() {
    let scratch = Scratch::new();
    write(&scratch, "rain.csv", rain(250.0));
    write(&scratch, "drier.csv", rain(700.0));
    write(&scratch, "wetter.csv", |_, zinc| Some((1.4 * zinc).to_string()));
    write(&scratch, "gaps.csv", |row, zinc| rain(326.0)(row, zinc).filter(|_| row % 5 < 2));
    // The last two never saw a zero, and the logarithm has no place for one.
    let vine = format!("{MEUSE} --method vine --margin lognormal");
    for fit in ["rain.csv --value zinc", MEUSE, &vine] {
        scratch.sklar(&format!("fit {fit} -o usual.json"));
        scratch.write("model.json", scratch.read("usual.json"));
        let packed = pack(&scratch);
        assert_eq!(packed["warnings"].to_string(), "[]");
        for (day, bound) in [("drier", CENSORED_BOUND), ("gaps", CENSORED_BOUND), ("wetter", BOUND)] {
            scratch.sklar(&format!("fit {day}.csv --model usual.json --keep-outliers -o model.json"));
            let worst = compare_packed(Device::Native, &scratch, &packed, day);
            println!("{fit}, {day}: {worst:e} sd");
            assert!(worst < bound, "{fit}, {day}: {worst:e}");
        }
    }
}

#[test]
fn zeros_on_a_shore_are_exact() {
    let scratch = Scratch::new();
    let at = |radius: f64, turn: f64, depth: f64| {
        format!("{},{},{depth}\n", radius * turn.cos(), radius * turn.sin())
    };
    let shore = (0..50).map(|step| at(100.0, 0.1256 * f64::from(step), 0.0));
    let sounding = |step: u32| {
        let (radius, turn) = (11.0 * f64::from(step).sqrt(), 2.4 * f64::from(step));
        at(radius, turn, (1.0 - 1e-4 * radius * radius) * (9.0 + (0.05 * radius * turn.cos()).sin()))
    };
    scratch
        .write("lake.csv", format!("x,y,depth\n{}", shore.chain((0..70).map(sounding)).collect::<String>()));
    let worst = compare(Device::Native, &scratch, "lake.csv --value depth --neighbours 32");
    assert!(scratch.read("model.json").contains("is_floor_exact") && worst < 1e-6, "{worst:e}");

    // So smooth a field gains from more neighbours than a logger has room for.
    scratch.sklar("fit lake.csv --value depth -o model.json");
    scratch.sklar("logger pack model.json -o model.pack").says(&[
        "has room for",
        "by up to",
        "--neighbours 32",
    ]);
}
