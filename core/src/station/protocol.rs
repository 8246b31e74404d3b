//! The line protocol. Each request gets one last line that starts with `ok` or `error`.

use core::borrow::BorrowMut;
use core::fmt::{self, Write};

use heapless::Vec;

use super::decimal::{self, Decimal};
use super::error::require;
use super::{Error, MAX_COVARIATES, MAX_LINE, Memory, RangeOptimizer, Slot, Station, Target, Value};
use crate::predict::Moments;

const SET: &str = "set STATION TIME VALUE|<LIMIT|>LIMIT|NA";
const NOW: &str = "now TIME";
const ESTIMATE: &str = "estimate STATION|X Y [Z] [quantiles=P,Q] [exceed=A,B] [covariates=A,B] [time=TIME]";
const CHECK: &str = "check STATION [VALUE] [level=0.001]";
const REFIT: &str = "refit margin|range [bees|genetic]";
const LOAD: &str = "load LENGTH";
const DATA: &str = "data OFFSET HEX";
const FORMS: [&str; 11] =
    ["info", "stations", SET, NOW, "forget", ESTIMATE, CHECK, REFIT, LOAD, DATA, "commit"];

const DEFAULT_QUANTILES: &str = "0.05,0.5,0.95";
const DEFAULT_LEVEL: f64 = 0.001;
/// The most numbers in a list.
const LIST: usize = MAX_COVARIATES;

/// A request that was refused, or an answer that could not be sent.
enum Failure {
    Refused(Error),
    Port,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

impl From<fmt::Error> for Failure {
    fn from(_: fmt::Error) -> Self {
        Self::Port
    }
}

/// The words after a command: plain ones, and then `name=value` options.
struct Words<'a> {
    plain: Vec<&'a str, 3>,
    options: Vec<(&'a str, &'a str), 4>,
}

impl<'a> Words<'a> {
    /// `None` if there are too many words, or an option that is repeated or not among `known`.
    fn parse(words: impl Iterator<Item = &'a str>, known: &[&str]) -> Option<Self> {
        let mut parsed = Self { plain: Vec::new(), options: Vec::new() };
        for word in words {
            match word.split_once('=') {
                None => parsed.plain.push(word).ok()?,
                Some((name, _)) if !known.contains(&name) || parsed.option(name).is_some() => return None,
                Some(option) => parsed.options.push(option).ok()?,
            }
        }
        Some(parsed)
    }

    fn option(&self, name: &str) -> Option<&'a str> {
        self.options.iter().find(|option| option.0 == name).map(|option| option.1)
    }
}

fn number(text: &str) -> Result<f64, Error> {
    decimal::parse(text).ok_or(Error::Usage("a number, below 1e100 in size"))
}

fn items(list: &str) -> impl Iterator<Item = &str> {
    list.split_terminator(',')
}

fn numbers(texts: &mut dyn Iterator<Item = &str>) -> Result<Vec<f64, LIST>, Error> {
    let mut numbers = Vec::new();
    for text in texts {
        numbers.push(number(text)?).map_err(|_| Error::Usage("at most 8 numbers in a list"))?;
    }
    Ok(numbers)
}

fn value(text: &str) -> Result<Value, Error> {
    match text.split_at_checked(1) {
        Some(("<", limit)) => number(limit).map(Value::Below),
        Some((">", limit)) => number(limit).map(Value::Above),
        _ if text.eq_ignore_ascii_case("NA") => Ok(Value::Missing),
        _ => number(text).map(Value::Measured),
    }
}

fn hex(text: &str) -> Option<Vec<u8, { MAX_LINE / 2 }>> {
    let (pairs, []) = text.as_bytes().as_chunks::<2>() else { return None };
    let mut bytes = Vec::new();
    for pair in pairs {
        let [high, low] = pair.map(|digit| char::from(digit).to_digit(16));
        bytes.push((high? << 4 | low?) as u8).ok()?;
    }
    Some(bytes)
}

impl<S: Slot, M: BorrowMut<Memory>> Station<S, M> {
    /// Carries out a line from a [`LineReader`](super::LineReader), and writes the answer to `port`.
    ///
    /// # Errors
    ///
    /// Only if `port` fails. A refusal is an answer.
    pub fn answer(&mut self, line: Result<&str, Error>, port: &mut dyn Write) -> fmt::Result {
        self.answer_on(&"", line, port)
    }

    /// As [`answer`](Self::answer), with what the `board` has to say of itself at the end of the answer to `info`:
    /// words of the form `name=value`, each after a space.
    ///
    /// # Errors
    ///
    /// Only if `port` fails.
    pub fn answer_on(
        &mut self,
        board: &dyn fmt::Display,
        line: Result<&str, Error>,
        port: &mut dyn Write,
    ) -> fmt::Result {
        match line.map_err(Failure::from).and_then(|line| self.obey(line, port)) {
            Ok(()) => {}
            Err(Failure::Refused(error)) => write!(port, "error {error}")?,
            Err(Failure::Port) => return Err(fmt::Error),
        }
        if line == Ok("info") {
            write!(port, "{board}")?;
        }
        port.write_str("\r\n")
    }

    fn obey(&mut self, line: &str, port: &mut dyn Write) -> Result<(), Failure> {
        let mut words = line.split_ascii_whitespace();
        let command = words.next().unwrap_or_default();
        let form = FORMS.into_iter().find(|form| form.split(' ').next() == Some(command));
        let wrong = Error::Usage(form.unwrap_or("a command; `help` lists them"));
        let known: &[&str] = match command {
            "estimate" => &["quantiles", "exceed", "covariates", "time"],
            "check" => &["level"],
            _ => &[],
        };
        let words = Words::parse(words, known).ok_or(wrong)?;
        match (command, &words.plain[..]) {
            ("help", []) => FORMS.iter().try_for_each(|form| write!(port, "  {form}\r\n"))?,
            ("info", []) => return self.describe(port),
            ("stations", []) => self.list_stations(port)?,
            ("set", [station, time, reading]) => {
                self.record(self.find(station)?, self.time(time)?, value(reading)?)?;
            }
            ("now", [time]) => self.set_clock(self.time(time)?)?,
            ("forget", []) => self.forget(),
            ("estimate", [_, ..]) => return self.report_estimate(&words, port),
            ("check", [station, reading @ ..]) if reading.len() < 2 => {
                let reading = reading.first().copied().map(value).transpose()?;
                let level = words.option("level").map_or(Ok(DEFAULT_LEVEL), number)?;
                let check = match (self.find(station)?, reading) {
                    (station, None) => self.screen(station, level),
                    (station, value) => self.check(station, value, level),
                }?;
                write!(port, "ok verdict={} neighbours={}", check.verdict.name(), check.neighbours)?;
                return fields(port, &[("value", check.value), ("median", check.median), ("p", check.p)]);
            }
            ("refit", ["margin"]) => return Ok(write!(port, "ok readings={}", self.refit_margin()?)?),
            ("refit", ["range", name @ ..]) => {
                let fit = self.refit_range(match name {
                    [] | ["bees"] => RangeOptimizer::Bees,
                    ["genetic"] => RangeOptimizer::Genetic,
                    _ => return Err(wrong.into()),
                })?;
                write!(port, "ok readings={} evaluations={}", fit.readings, fit.evaluations)?;
                return fields(port, &[("factor", fit.factor), ("gain", fit.gain)]);
            }
            ("load", [length]) => self.begin_load(decimal::count(length.as_bytes()).ok_or(wrong)?)?,
            ("data", [offset, digits]) => {
                self.load(decimal::count(offset.as_bytes()).ok_or(wrong)?, &hex(digits).ok_or(wrong)?)?;
            }
            ("commit", []) => {
                self.commit()?;
                return self.describe(port);
            }
            _ => return Err(wrong.into()),
        }
        Ok(port.write_str("ok")?)
    }

    #[inline(never)]
    fn time(&self, text: &str) -> Result<f64, Error> {
        self.store.pack()?.network.clock.parse(text)
    }

    #[inline(never)]
    fn describe(&self, port: &mut dyn Write) -> Result<(), Failure> {
        let pack = self.store.pack()?;
        let (network, now) = (&pack.network, self.memory.borrow().now());
        let fresh = self.memory.borrow().count_fresh(&network.clock);
        write!(
            port,
            "ok checksum={:08x} generation={} {}",
            pack.checksum,
            self.store.generation(),
            network.label
        )?;
        write!(port, " stations={} readings={} fresh={fresh}", network.len(), self.readings())?;
        fields(port, &[("max_age", network.clock.max_age)])?;
        now.map_or(Ok(()), |now| fields(port, &[("now", now)]))
    }

    #[inline(never)]
    fn list_stations(&self, port: &mut dyn Write) -> Result<(), Failure> {
        let network = self.store.pack()?.network;
        for station in 0..network.len() {
            write!(port, "  {}", network.name(station))?;
            (0..network.dimensions)
                .try_for_each(|axis| write!(port, " {}", Decimal(network.coordinate(station, axis))))?;
            port.write_str("\r\n")?;
        }
        Ok(())
    }

    #[inline(never)]
    fn report_estimate(&mut self, words: &Words<'_>, port: &mut dyn Write) -> Result<(), Failure> {
        let quantiles = words.option("quantiles").unwrap_or(DEFAULT_QUANTILES);
        let [exceed, covariates] =
            ["exceed", "covariates"].map(|name| words.option(name).unwrap_or_default());
        let (probabilities, thresholds) = (numbers(&mut items(quantiles))?, numbers(&mut items(exceed))?);
        require(
            probabilities.iter().all(|&p| p > 0.0 && p < 1.0),
            Error::Usage("quantiles between 0 and 1"),
        )?;
        let time = words.option("time").map(|text| self.time(text)).transpose()?;
        let (covariates, coordinates) =
            (numbers(&mut items(covariates))?, numbers(&mut words.plain.iter().copied()));
        let target = match words.plain[..] {
            [_] if !covariates.is_empty() => return Err(Error::Usage("no covariates with a station").into()),
            [name] => Target::Station { station: self.find(name)?, time },
            _ => Target::Point {
                coordinates: coordinates.as_ref().map_err(|error| *error)?,
                covariates: &covariates,
                time,
            },
        };

        self.prepare()?;
        let (mut results, mut neighbours) = (Vec::<f64, { 2 + 2 * LIST }>::new(), 0);
        self.estimate(target, &mut |estimate| {
            let Moments { mean, sd } = estimate.distribution.moments();
            results.extend([mean, sd]);
            results.extend(probabilities.iter().map(|&p| estimate.distribution.quantile(p)));
            results.extend(thresholds.iter().map(|&threshold| estimate.distribution.exceedance(threshold)));
            neighbours = estimate.neighbours;
        })?;
        require(results.iter().all(|result| result.is_finite()), Error::NotFinite)?;

        write!(port, "ok neighbours={neighbours}")?;
        let names = [("mean", ""), ("sd", "")].into_iter();
        let names = names
            .chain(items(quantiles).map(|p| ("q", p)))
            .chain(items(exceed).map(|limit| ("p_gt_", limit)));
        Ok(names
            .zip(&results)
            .try_for_each(|((stem, end), result)| write!(port, " {stem}{end}={}", Decimal(*result)))?)
    }
}

/// Writes ` name=number` for each.
fn fields(port: &mut dyn Write, fields: &[(&str, f64)]) -> Result<(), Failure> {
    Ok(fields.iter().try_for_each(|(name, number)| write!(port, " {name}={}", Decimal(*number)))?)
}
