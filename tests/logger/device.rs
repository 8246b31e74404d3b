//! Two ways to run a station, and the desktop's answers to compare it with.

use std::fmt::Write;
use std::fs::File;
use std::sync::LazyLock;

use serde_json::Value;
use sklar_core::station::{LineReader, MAX_PACK, MemorySlot, Station};

use crate::support::{Csv, Run, Scratch, root};

/// The paths of the whole firmware and of the lean one, each of which is built once.
pub static FIRMWARE: LazyLock<String> = LazyLock::new(|| firmware(&[]));
pub static LEAN_FIRMWARE: LazyLock<String> = LazyLock::new(|| firmware(&["--features", "lean"]));

fn firmware(arguments: &[&str]) -> String {
    let run = Run::from(
        std::process::Command::new(root().join("core/logger/build")).args(arguments).output().unwrap(),
    );
    assert_eq!(run.status, Some(0), "{}", run.stderr);
    run.stdout.lines().last().unwrap().to_owned()
}

#[derive(Clone, Copy, PartialEq)]
pub enum Device {
    /// The station's code, compiled into the test.
    Native,
    /// The firmware under QEMU.
    Emulated,
    /// The same with only what the default method needs.
    Lean,
}

impl Device {
    /// Loads `model.pack`, and returns the answers to `script` other than a bare `ok`.
    pub fn run(self, scratch: &Scratch, script: &str) -> Vec<Answer> {
        let text = match self {
            Self::Native => natively(&std::fs::read(scratch.path("model.pack")).unwrap(), script).unwrap(),
            Self::Emulated | Self::Lean => {
                let firmware = if self == Self::Lean { &LEAN_FIRMWARE } else { &FIRMWARE };
                let run =
                    conversation(scratch, "emulate model.pack", &["--firmware", firmware], script.as_bytes());
                assert_eq!(run.status, Some(0), "{}", run.stderr);
                run.stdout.split_once('\n').unwrap().1.to_owned()
            }
        };
        text.lines().filter(|&line| line != "ok").map(|line| Answer(line.to_owned())).collect()
    }
}

/// Runs `sklar logger` with `input` on standard input.
pub fn conversation(scratch: &Scratch, words: &str, arguments: &[&str], input: &[u8]) -> Run {
    scratch.write("input", input);
    let mut command = scratch.command(env!("CARGO_BIN_EXE_sklar"), &format!("logger {words}"));
    command.args(arguments).stdin(File::open(scratch.path("input")).unwrap()).output().unwrap().into()
}

pub fn natively(pack: &[u8], script: &str) -> Result<String, sklar_core::station::Error> {
    let mut memory = [(); 2].map(|()| vec![0; MemorySlot::len_for(MAX_PACK)]);
    let mut station = Station::new(memory.each_mut().map(|bytes| MemorySlot(bytes)));
    station.begin_load(pack.len())?;
    station.load(0, pack)?;
    station.commit()?;
    let (mut lines, mut port) = (LineReader::new(), String::new());
    for byte in script.bytes().chain([b'\n']) {
        if let Some(line) = lines.push(byte) {
            station.answer(line, &mut port).unwrap();
        }
    }
    Ok(port)
}

#[derive(Debug, PartialEq)]
pub struct Answer(pub String);

impl Answer {
    #[track_caller]
    pub fn text(&self, name: &str) -> &str {
        let text = self.0.split(' ').find_map(|word| word.strip_prefix(name)?.strip_prefix('='));
        text.unwrap_or_else(|| panic!("no {name} in `{}`", self.0))
    }

    #[track_caller]
    pub fn number(&self, name: &str) -> f64 {
        self.text(name).parse().unwrap()
    }
}

pub fn model(scratch: &Scratch) -> Value {
    serde_json::from_str(&scratch.read("model.json")).unwrap()
}

/// The commands that give the stations of a spatial model the samples of the model in `model.json`.
pub fn set_samples(scratch: &Scratch, packed: &Value) -> String {
    let model = model(scratch);
    let (samples, mut script) = (&model["samples"], String::new());
    let axes = samples["schema"]["coordinates"].as_array().unwrap();
    for (row, value) in samples["values"].as_array().unwrap().iter().enumerate() {
        let is_there = |station: &&Value| {
            let at = |axis: usize| station[axes[axis].as_str().unwrap()].as_f64();
            (0..axes.len()).all(|axis| at(axis) == samples["coordinates"][axis][row].as_f64())
        };
        let station = packed["network"].as_array().unwrap().iter().find(is_there).unwrap();
        let is = |list: &str| samples[list].as_array().is_some_and(|rows| rows.contains(&row.into()));
        let sign = if is("below_limit") {
            "<"
        } else if is("above_limit") {
            ">"
        } else {
            ""
        };
        writeln!(script, "set {} 0 {sign}{value}", station["station"].as_str().unwrap()).unwrap();
    }
    script
}

/// The most by which an answer may differ from the desktop's, in sds or as a probability: where some readings are
/// censored, and where none is.
pub const CENSORED_BOUND: f64 = 1e-4;
pub const BOUND: f64 = 1e-9;

/// The greatest difference between `answers` and the rows of `sklar predict`, in sds or as a probability.
#[track_caller]
pub fn in_sds(answers: &[Answer], predicted: &Csv) -> f64 {
    assert!(!answers.is_empty() && answers.len() == predicted.rows.len(), "{answers:?}");
    let (sds, mut worst) = (predicted.numbers("sd"), 0.0_f64);
    for name in predicted.header.iter().skip_while(|&name| name != "mean") {
        for ((answer, expected), &sd) in answers.iter().zip(predicted.numbers(name)).zip(&sds) {
            if expected.is_nan() {
                assert!(answer.0.starts_with("error too few"), "{answer:?}");
            } else {
                let unit = if name.starts_with("p_gt") || sd == 0.0 { 1.0 } else { sd };
                worst = worst.max((answer.number(name) - expected).abs() / unit);
            }
        }
    }
    worst
}

/// Asserts the budgets of memory on an answer to `usage`.
#[track_caller]
pub fn assert_within_memory(device: Device, usage: &Answer) {
    let flash = if device == Device::Lean { 96.0 } else { 256.0 };
    // The stack starts at the end of the 48 KiB. An untouched rest shows that it never ran out.
    assert!(
        usage.number("ram") < 48.0 * 1024.0 - 256.0 && usage.number("flash") <= flash * 1024.0,
        "{usage:?}"
    );
}
