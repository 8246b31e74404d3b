//! The warnings of many members, without a line for each of a thousand dry days.

use super::{Member, Outcome};
use crate::data::Batch;
use crate::error::{Warning, Warnings};
use crate::phrase;

/// Of the warnings that differ only in their numbers, so many are told in full, and so many more members are named.
const MOST_TOLD: usize = 3;
const MOST_NAMED: usize = 8;

pub(super) fn name(batch: &Batch, member: &Member) -> String {
    match batch.each().zip(member.entry.as_ref()) {
        Some((column, entry)) if batch.values.len() == 1 => format!("{column} {entry}"),
        Some((column, entry)) => format!("`{}` of {column} {entry}", member.value),
        None => format!("`{}`", member.value),
    }
}

pub(super) fn tell<T>(batch: &Batch, outcomes: &[Outcome<T>], warnings: &mut Warnings) {
    let failure =
        |own: &Outcome<T>| Some(Warning::new(phrase!("no data: ", { own.result.as_ref().err()?.message() })));
    let failures = outcomes.iter().filter_map(|own| Some((&own.member, failure(own)?)));
    let others =
        outcomes.iter().flat_map(|own| own.warnings.iter().map(|warning| (&own.member, warning.clone())));
    let mut groups: Vec<(String, Vec<(&Member, Warning)>)> = Vec::new();
    for (member, warning) in failures.chain(others) {
        let wording: String = warning.to_string().chars().filter(|c| c.is_alphabetic()).collect();
        match groups.iter_mut().find(|(own, _)| *own == wording) {
            Some((_, alike)) => alike.push((member, warning)),
            None => groups.push((wording, vec![(member, warning)])),
        }
    }
    for (_, alike) in groups {
        let list = |some: &[(&Member, Warning)]| {
            let names: Vec<String> =
                some.iter().take(MOST_NAMED).map(|(member, _)| name(batch, member)).collect();
            names.join(", ")
                + &if some.len() > MOST_NAMED {
                    format!(" and {} more", some.len() - MOST_NAMED)
                } else {
                    String::new()
                }
        };
        if alike.iter().all(|(_, own)| *own == alike[0].1) {
            let lead =
                if alike.len() == outcomes.len() { String::new() } else { format!("{}: ", list(&alike)) };
            warnings.add(alike[0].1.clone().led_by(&lead));
            continue;
        }
        let told = if alike.len() > 2 * MOST_TOLD { MOST_TOLD } else { alike.len() };
        for own in alike[..told].chunks(1) {
            warnings.add(own[0].1.clone().led_by(&format!("{}: ", list(own))));
        }
        if told < alike.len() {
            warnings.add(format!("the like of that holds for {}", list(&alike[told..])));
        }
    }
}
