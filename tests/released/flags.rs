//! Every released command still takes each of its flags, in each spelling and with each listed value.

use std::collections::BTreeMap;

use super::entries;
use crate::support::Scratch;

/// `--help` ends a call once the words before it are parsed, and before flags are held against each other.
/// So one call tries one form of every flag of a command.
#[test]
fn released_flags_are_taken() {
    let mut calls = BTreeMap::<(String, usize), String>::new();
    let mut commands = Vec::new();
    for entry in entries("flags.txt") {
        if let Some(names) = entry.strip_prefix("$ ") {
            commands = names.split(", ").map(str::to_owned).collect();
            continue;
        }
        let (spellings, values): (Vec<_>, Vec<_>) = entry.split(' ').partition(|word| word.starts_with('-'));
        for turn in 0..spellings.len().max(values.len()) {
            let mut form = format!(" {}", spellings[turn % spellings.len()]);
            match values.get(turn % values.len().max(1)) {
                None | Some(&"(none)") => {}
                Some(value) => form += &format!("={value}"),
            }
            for command in &commands {
                *calls.entry((command.clone(), turn)).or_default() += &form;
            }
        }
    }
    assert!(calls[&("copula fit".to_owned(), 0)].contains("--ranks"));
    let scratch = Scratch::new();
    for ((command, _), flags) in calls {
        let help = scratch.sklar(&format!("{command}{flags} --help")).stdout;
        assert!(help.contains(&format!(" {command} ")), "sklar {command}{flags}\n{help}");
    }
}

#[test]
fn help_hides_no_wrong_flag_or_value() {
    let scratch = Scratch::new();
    scratch.refuses("fit --no-such-flag --help", 2, &["--no-such-flag"]);
    scratch.refuses("fit --method=nothing --help", 2, &["nothing"]);
}

#[test]
fn short_flags_stand_for_the_same_long_ones() {
    let (scratch, mut commands, mut count) = (Scratch::new(), String::new(), 0);
    for entry in entries("flags.txt") {
        if let Some(names) = entry.strip_prefix("$ ") {
            commands = names.to_owned();
        } else if !entry.starts_with("--") {
            let pair = entry.split(' ').take(2).collect::<Vec<_>>().join(", ");
            for command in commands.split(", ") {
                assert!(
                    scratch.sklar(&format!("{command} --help")).stdout.contains(&pair),
                    "{command}: {pair}"
                );
                count += 1;
            }
        }
    }
    assert!(count > 0);
}
