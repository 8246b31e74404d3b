//! A model's samples as a network of stations.

use std::collections::BTreeMap;

use jiff::civil::DateTime;
use sklar_core::Point;
use sklar_core::station::pack::{Calendar, Clock};
use sklar_core::station::{MAX_COVARIATES, MAX_STATIONS};
use sklar_engine::data::{Samples, TimeAxis};
use sklar_engine::error::{Error, Result, Warnings};
use sklar_engine::phrase;

const LONGEST_NAME: usize = 32;
/// A spatial model counts seconds, and its readings stay fresh for so many.
const FRESH_SECONDS: f64 = 3600.0;
/// Those of a space-time model stay fresh for so many of its usual steps.
const FRESH_STEPS: f64 = 7.0;

/// One of the distinct places of the samples.
pub(super) struct Station {
    pub name: String,
    pub group: usize,
    /// Its first sample.
    pub sample: usize,
}

/// The number of each sample's station.
pub(super) fn numbers(samples: &Samples, stations: &[Station]) -> Vec<usize> {
    let number = |sample| stations.partition_point(|own| place(samples, own.sample) < place(samples, sample));
    (0..samples.len()).map(number).collect()
}

fn place(samples: &Samples, sample: usize) -> [f64; 3] {
    let Point { x, y, z, .. } = samples.points()[sample];
    [x, y, z]
}

/// The stations, in the order that the samples of one time have.
pub(super) fn find(samples: &Samples, warnings: &mut Warnings) -> Result<Vec<Station>> {
    let key = |sample: &usize| place(samples, *sample);
    let mut order: Vec<usize> = (0..samples.len()).collect();
    order.sort_by(|a, b| key(a).partial_cmp(&key(b)).expect("samples are finite"));
    let places: Vec<&[usize]> = order.chunk_by(|a, b| key(a) == key(b)).collect();
    if places.len() > MAX_STATIONS {
        let cause = format!("the model has {} stations, and a logger holds {MAX_STATIONS}", places.len());
        return Err(Error::new(cause).remedy("fit it to fewer: those around the logger are enough"));
    }
    let covariates = samples.schema().covariate_count();
    if covariates > MAX_COVARIATES {
        let cause =
            format!("the model has {covariates} covariate columns, and a logger holds {MAX_COVARIATES}");
        return Err(Error::new(cause).remedy(phrase!("fit it with fewer ", [covariates])));
    }
    let is_steady = |place: &&[usize]| {
        place.iter().all(|&sample| samples.covariates(sample) == samples.covariates(place[0]))
    };
    if !places.iter().all(is_steady) {
        return Err(Error::new(
            "a covariate changes with time, and a logger holds one value for each station",
        )
        .remedy("fit the model without it"));
    }

    let mut groups = BTreeMap::new();
    let station = |(position, place): (usize, &&[usize])| {
        let (sample, next) = (place[0], groups.len());
        let group = *groups.entry(samples.groups().map(|groups| groups[sample])).or_insert(next);
        Station { name: (position + 1).to_string(), group, sample }
    };
    let mut stations: Vec<Station> = places.iter().enumerate().map(station).collect();
    match names(samples, &stations) {
        Some(names) => stations.iter_mut().zip(names).for_each(|(station, name)| station.name = name),
        None if samples.groups().is_some() => warnings.add(format!(
            "the groups do not give each place its own name of up to {LONGEST_NAME} bytes, so stations are numbered"
        )),
        None => {}
    }
    Ok(stations)
}

/// The groups' names as words of the protocol, if they tell the stations apart.
fn names(samples: &Samples, stations: &[Station]) -> Option<Vec<String>> {
    let groups = samples.groups()?;
    let names: Vec<String> =
        stations.iter().map(|station| word(samples.group_name(groups[station.sample]))).collect();
    let is_own = |(position, name): (usize, &String)| {
        (1..=LONGEST_NAME).contains(&name.len()) && !names[..position].contains(name)
    };
    names.iter().enumerate().all(is_own).then_some(names)
}

/// `text` without the characters that the protocol splits at.
pub(super) fn word(text: &str) -> String {
    text.replace(
        |character: char| character.is_whitespace() || character.is_control() || character == '=',
        "_",
    )
}

pub(super) fn clock(samples: &Samples, max_age: Option<f64>) -> Clock {
    let Some(axis) = &samples.schema().time else {
        let calendar = Some(Calendar { origin: 0.0, unit: 1.0 });
        return Clock { is_space_time: false, max_age: max_age.unwrap_or(FRESH_SECONDS), calendar };
    };
    let steps = samples.points().windows(2).map(|pair| pair[1].t - pair[0].t);
    let mut steps: Vec<f64> = steps.filter(|&step| step > 0.0).collect();
    steps.sort_unstable_by(f64::total_cmp);
    let usual = steps.get(steps.len() / 2).unwrap_or(&1.0);
    Clock { is_space_time: true, max_age: max_age.unwrap_or(FRESH_STEPS * usual), calendar: calendar(axis) }
}

/// Months and years differ in length, so a device counts them only as numbers.
fn calendar(axis: &TimeAxis) -> Option<Calendar> {
    const WEEK: f64 = 7.0 * 86_400.0;
    let origin = axis.origin()?;
    let unit = axis.moment(1.0)?.duration_since(origin).as_secs_f64();
    let origin = origin.duration_since(DateTime::constant(1970, 1, 1, 0, 0, 0, 0)).as_secs_f64();
    (unit <= WEEK).then_some(Calendar { origin, unit })
}
