//! Released calls still give each of their JSON keys, with its type, and each of their columns, in order.

use serde_json::Value;

use super::entries;
use crate::support::{Csv, Scratch};

/// Cells that the release too left null where the fit chose a model without them.
const MAY_BE_EMPTY: [&str; 1] = ["shape"];

/// The values at `path`, in which `*` stands for every item of a list.
fn values_at<'a>(summary: &'a Value, path: &str) -> Vec<&'a Value> {
    path.split('/').filter(|step| !step.is_empty()).fold(vec![summary], |values, step| match step {
        "*" => values.into_iter().filter_map(Value::as_array).flatten().collect(),
        key => values.into_iter().filter_map(|value| value.get(key)).collect(),
    })
}

fn has_type(value: &Value, name: &str) -> bool {
    match name {
        "number" => value.is_number(),
        "text" => value.is_string(),
        "flag" => value.is_boolean(),
        "list" => value.is_array(),
        "object" => value.is_object(),
        "null" => true,
        _ => panic!("there is no type {name}"),
    }
}

fn check(fixture: &str) {
    let (scratch, mut call, mut summary) = (Scratch::new(), String::new(), Value::Null);
    let mut lost = Vec::new();
    for entry in entries(fixture) {
        // The space in a domain's key, such as `a: samples`, parts no words.
        let entry = entry.replace(": ", ":\0");
        let whole = |word: &str| word.replace('\0', " ");
        let (place, rest) = entry.split_once(' ').unwrap();
        if place == "$" {
            // A file of an earlier call must not stand in for one that is no longer written.
            for file in std::fs::read_dir(scratch.path("")).unwrap().map(|file| file.unwrap().path()) {
                if file.extension().is_some_and(|ending| ending == "csv") {
                    std::fs::remove_file(file).unwrap();
                }
            }
            (call, summary) = (rest.to_owned(), scratch.sklar(&format!("{rest} --json")).json());
        } else if place.starts_with('/') {
            let objects = values_at(&summary, &whole(place));
            for (key, kind) in rest.split(' ').map(|word| word.rsplit_once(':').unwrap()) {
                if !objects
                    .iter()
                    .filter_map(|object| object.get(whole(key)))
                    .any(|value| has_type(value, kind) || (value.is_null() && MAY_BE_EMPTY.contains(&key)))
                {
                    lost.push(format!("sklar {call}: no {kind} `{key}` in {place}"));
                }
            }
        } else {
            let header = Csv::parse(&scratch.read(place)).header;
            let mut columns = header.iter();
            if !rest.split(' ').all(|name| columns.any(|column| column == name)) {
                lost.push(format!("sklar {call}: {place} had {rest}, and has {}", header.join(" ")));
            }
        }
    }
    assert!(summary.is_object(), "{fixture} has no calls");
    assert!(lost.is_empty(), "{}", lost.join("\n"));
}

#[test]
fn released_keys_and_columns_are_there() {
    check("outputs.txt");
}

#[test]
#[cfg(feature = "plugins")]
fn released_keys_and_columns_are_there_with_plugins() {
    check("plugin_outputs.txt");
}
