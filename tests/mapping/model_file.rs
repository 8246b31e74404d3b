//! The model file: stored ones keep opening, and damaged ones are refused.

use serde_json::{Value, json};

use crate::support::{Scratch, fixture};

#[test]
fn damaged_foreign_and_newer_files_are_told_apart() {
    let (scratch, text) = (Scratch::new(), std::fs::read_to_string(fixture("models/blend-v1.json")).unwrap());
    let refuses = |content: &str, phrase: &str| {
        scratch.write("model.json", content);
        scratch.refuses("predict model.json --cell 500", 1, &["model.json", phrase]);
    };
    refuses(&text[..text.len() / 2], "damaged");
    refuses("x,y\n1,2\n", "not a sklar model");
    refuses("{\"type\": \"FeatureCollection\"}", "not a sklar model");
    for (place, value, phrase) in [
        ("/version", json!(7), "newer sklar"),
        ("/parts", json!([]), "damaged"),
        ("/parts/0/search/neighbours", json!(0), "damaged"),
        ("/parts/0/predictor/blend/members/0/weight", json!(7.0), "weights"),
        ("/parts/0/predictor/blend/members/0/field", json!(9), "do not match"),
        ("/parts/0/predictor/blend/fields/0/covariance", json!("exponential"), "lacks a parameter"),
        ("/parts/0/predictor/blend/fields/0/stand_ins/0/sample", json!(100_000), "censored sample"),
    ] {
        let mut model: Value = serde_json::from_str(&text).unwrap();
        *model.pointer_mut(place).unwrap() = value;
        refuses(&model.to_string(), phrase);
    }
}
