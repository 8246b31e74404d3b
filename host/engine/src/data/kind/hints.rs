//! Signs that values are of another kind than they are taken for.

use std::f64::consts::{PI, TAU};

use super::{ValueKind, compass_point};
use crate::data::table::Table;
use crate::data::{SENTINELS, Samples};
use crate::error::{Error, Warning, Warnings};
use crate::geometry::evenly_spread;
use crate::geometry::lattice::distinct;
use crate::geometry::search::{Tree, unpack};
use crate::geometry::sweep::extent;
use crate::phrase;

/// So many whole numbers may be codes, and the second number if they are far apart, as 11, 21 and 82 are.
const MOST_CODES: [usize; 2] = [12, 50];
/// A code comes up at least so often on average.
const REPEATS: usize = 4;

const MOST_PAIRS: usize = 1000;
/// Going round the circle halves the squared differences of unrelated numbers. Those of bearings it leaves this small.
const ON_THE_CIRCLE: f64 = 0.3;
const NAMES: [(ValueKind, &[&str]); 2] = [
    (ValueKind::Axial, &["strike"]),
    (
        ValueKind::Direction,
        &["aspect", "azimuth", "bearing", "dir", "direction", "heading", "wd", "wdir", "winddir"],
    ),
];

/// Whether a whole `column` may be codes. Some of its rows may look so though it cannot be.
pub(in crate::data) fn may_be_codes(table: &Table, column: usize) -> bool {
    let numbers = distinct((0..table.len()).filter_map(|row| table.number(row, column).ok()?));
    numbers.len() <= MOST_CODES[1] && numbers.iter().all(|number| number.fract() == 0.0)
}

/// `error`, which is about a cell of `column`. If many are no numbers, it offers to take them all as classes.
pub(in crate::data) fn or_classes(table: &Table, column: usize, error: Error) -> Error {
    let is_word = |&row: &usize| !table.is_non_detect(row, column) && table.measurement(row, column).is_err();
    match (error.suggestion(), (0..table.len()).filter(is_word).nth(1 + table.len() / 5)) {
        (Some(remedy), Some(_)) => {
            let remedy = phrase!({ remedy.clone() }, "; if these are classes, give ", [kind = "class"]);
            error.remedy(remedy)
        }
        _ => error,
    }
}

/// Warns if `samples`, whose kind nobody has stated, look like angles, or like codes if they `may_be_codes`.
pub(in crate::data) fn hint_at_kind(samples: &Samples, may_be_codes: bool, warnings: &mut Warnings) {
    let (schema, source) = (samples.schema(), samples.source());
    let (name, values) = (&schema.value, distinct(samples.values().iter().copied()));
    let message = if schema.kind == ValueKind::Class {
        if schema.classes.len() < 4 || schema.classes.iter().any(|class| compass_point(class).is_none()) {
            return;
        }
        phrase!(
            "{source}: `{name}` is taken as classes; for points of the compass, give ",
            [kind = "direction"]
        )
    } else if let Some(kind) = angular_kind(samples) {
        phrase!(
            "{source}: `{name}` looks like angles in degrees, which are averaged wrongly where they pass north; if so give ",
            [kind = "{kind}"],
            ", and otherwise ",
            [kind = "amount"]
        )
    } else if may_be_codes && are_codes(samples, &values) {
        phrase!(
            (
                "{source}: `{name}` has only {} different whole numbers, and is mapped as an amount; for codes give ",
                values.len()
            ),
            [kind = "class"],
            ", for counts ",
            [kind = "count"],
            ", and otherwise ",
            [kind = "amount"]
        )
    } else {
        return;
    };
    warnings.add(Warning::new(message).in_column(name));
}

fn are_codes(samples: &Samples, values: &[f64]) -> bool {
    let &[least, .., greatest] = values else { return false };
    // Counts and rounded amounts crowd at their lower end, however far their upper one reaches.
    let are_apart = values[values.len() / 2] - least > 2.0 * values.len() as f64;
    values.len() <= MOST_CODES[usize::from(are_apart)].min(samples.len() / REPEATS)
        && values.iter().all(|value| value.fract() == 0.0)
        && [least, greatest] != [0.0, 1.0]
        && !samples.below_limit().contains(&true)
}

/// The kind of angle that the samples are, by their name or because neighbours lie at opposite ends of a turn.
fn angular_kind(samples: &Samples) -> Option<ValueKind> {
    let [low, high] = extent(samples.values().iter().copied());
    let fits = |period: f64| [0.0, -0.5 * period].iter().any(|&start| start <= low && high <= start + period);
    let name = samples.schema().value.to_lowercase();
    let is_named =
        |names: &[&str]| name.split(|c: char| !c.is_alphabetic()).any(|word| names.contains(&word));
    let named = NAMES.iter().find(|(_, names)| is_named(names) && fits(360.0) && high - low > 90.0);
    let wraps = |kind: &ValueKind| {
        kind.period()
            .is_some_and(|period| fits(period) && high - low > 0.9 * period && wrap_around(samples, period))
    };
    NAMES.iter().map(|own| own.0).find(wraps).or(named.map(|own| own.0))
}

fn wrap_around(samples: &Samples, period: f64) -> bool {
    let (points, values) = (samples.points(), samples.values());
    // Samples are in order of time, and only those of one time are neighbours.
    let now = points.iter().take_while(|point| point.t == points[0].t).count();
    let position = |sample: usize| {
        let lag = points[sample] - points[0];
        [lag.x, lag.y, lag.z, 0.0]
    };
    let (tree, mut keys) = (Tree::new((0..now).map(|sample| (sample as u32, position(sample)))), Vec::new());
    let (mut straight, mut round, mut jumps) = (0.0, 0.0, 0);
    for sample in evenly_spread(now, MOST_PAIRS, 0) {
        tree.nearest(&position(sample), 3, |other| other as usize != sample, &mut keys);
        for difference in keys.iter().map(|&key| (values[unpack(key).0 as usize] - values[sample]).abs()) {
            straight += difference.powi(2);
            round += difference.min(period - difference).powi(2);
            jumps += usize::from(difference > 0.8 * period);
        }
    }
    jumps >= 4 && round < ON_THE_CIRCLE * straight
}

/// Warns of angles that are likely in radians, and of classes that are likely another's misspelling or no class at all.
pub(in crate::data) fn hint_at_slips(samples: &Samples, warnings: &mut Warnings) {
    let (schema, source) = (samples.schema(), samples.source());
    if let Some(period) = schema.kind.period() {
        let [low, high] = extent(samples.values().iter().map(|&angle| libm::remainder(angle, period)));
        if low >= -PI - 0.01 && high <= TAU + 0.01 && low < high {
            let message = format!(
                "{source}: every `{}` is within 2π of zero, and is taken in degrees; convert any radians",
                schema.value
            );
            warnings.add(Warning::new(message).in_column(&schema.value));
        }
    }
    let (name, plain) = (&schema.value, |class: &str| class.to_lowercase().replace([' ', '_', '-'], ""));
    for (position, class) in schema.classes.iter().enumerate() {
        let message = if class.parse().is_ok_and(|code| SENTINELS.contains(&code)) {
            phrase!(
                "{source}: {class} is a class of `{name}`; if it means no value, add ",
                [missing = "{class}"]
            )
        } else if let Some(twin) =
            schema.classes[..position].iter().find(|other| plain(other) == plain(class))
        {
            phrase!(
                "{source}: `{twin}` and `{class}` are two classes of `{name}`; if they are one, spell them alike"
            )
        } else {
            continue;
        };
        warnings.add(Warning::new(message).in_column(name));
    }
}
