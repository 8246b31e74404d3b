//! Runs the built `sklar` in a scratch folder, and reads what it writes.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

/// The root of the repository.
pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// The absolute path of `fixtures/{name}`.
pub fn fixture(name: &str) -> PathBuf {
    root().join("fixtures").join(name)
}

/// A scratch folder that commands run in.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// `program` with `arguments` split at spaces. A word `@name` stands for that fixture.
    pub fn command(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        for word in arguments.split_whitespace() {
            command.arg(word.strip_prefix('@').map_or_else(|| word.into(), fixture));
        }
        command
    }

    /// Runs `sklar`, whatever comes of it.
    pub fn attempt(&self, arguments: &str) -> Run {
        self.command(env!("CARGO_BIN_EXE_sklar"), arguments).output().unwrap().into()
    }

    /// Runs `sklar` with so many `megabytes` of address space, where that can be set.
    pub fn attempt_within(&self, megabytes: usize, arguments: &str) -> Run {
        if !cfg!(target_os = "linux") {
            return self.attempt(arguments);
        }
        let mut shell = self.command("sh", "-c");
        shell.args([&format!("ulimit -v {megabytes}000 && exec \"$@\""), "sh", env!("CARGO_BIN_EXE_sklar")]);
        shell.args(self.command("sklar", arguments).get_args()).output().unwrap().into()
    }

    /// Runs `sklar`, which must succeed.
    #[track_caller]
    pub fn sklar(&self, arguments: &str) -> Run {
        let run = self.attempt(arguments);
        assert_eq!(run.status, Some(0), "sklar {arguments}\n{}", run.stderr);
        run
    }

    /// Runs `sklar`, which must end with `status` and a message that has each of `phrases`.
    #[track_caller]
    pub fn refuses(&self, arguments: &str, status: i32, phrases: &[&str]) {
        let run = self.attempt(arguments);
        assert_eq!(run.status, Some(status), "sklar {arguments}\n{}", run.stderr);
        run.says(phrases);
    }

    /// Runs another program, which must be installed and succeed, and returns its standard output.
    #[track_caller]
    pub fn tool(&self, program: &str, arguments: &str) -> String {
        let output = self.command(program, arguments).output();
        let run = Run::from(output.unwrap_or_else(|error| panic!("cannot run {program}: {error}")));
        assert_eq!(run.status, Some(0), "{program} {arguments}\n{}", run.stderr);
        run.stdout
    }
}

pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

impl Run {
    pub fn csv(&self) -> Csv {
        Csv::parse(&self.stdout)
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap()
    }

    /// Asserts that standard error has each of `phrases`.
    #[track_caller]
    pub fn says(&self, phrases: &[&str]) {
        for phrase in phrases {
            assert!(self.stderr.contains(phrase), "no `{phrase}` in:\n{}", self.stderr);
        }
    }
}

pub struct Csv {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Csv {
    pub fn parse(text: &str) -> Self {
        let mut reader = csv::Reader::from_reader(text.as_bytes());
        let owned = |record: &csv::StringRecord| record.iter().map(str::to_owned).collect();
        let header = owned(reader.headers().unwrap());
        Self { header, rows: reader.records().map(|record| owned(&record.unwrap())).collect() }
    }

    pub fn fixture(name: &str) -> Self {
        Self::parse(&std::fs::read_to_string(fixture(name)).unwrap())
    }

    #[track_caller]
    pub fn texts(&self, name: &str) -> Vec<&str> {
        let column = self.header.iter().position(|column| column == name);
        let column = column.unwrap_or_else(|| panic!("no column {name} in {:?}", self.header));
        self.rows.iter().map(|row| row[column].as_str()).collect()
    }

    /// A column of numbers, with NaN for an empty cell.
    #[track_caller]
    pub fn numbers(&self, name: &str) -> Vec<f64> {
        let number = |cell: &str| if cell.is_empty() { f64::NAN } else { cell.parse().unwrap() };
        self.texts(name).into_iter().map(number).collect()
    }
}

/// Asserts that two lists agree within `tolerance`: relative to the expected value, or absolute below 1.
#[track_caller]
pub fn assert_close(actual: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(actual.len(), expected.len(), "lengths differ");
    assert!(!expected.is_empty(), "nothing to compare");
    for (row, (actual, expected)) in actual.iter().zip(expected).enumerate() {
        let is_close = (actual - expected).abs() <= tolerance * expected.abs().max(1.0);
        assert!(is_close, "row {row}: {actual} is not {expected}");
    }
}
