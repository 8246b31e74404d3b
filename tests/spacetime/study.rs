use crate::support::{Csv, Scratch, fixture};

const SMALL: &str = "study --side 3 --times 8 --models st1,st4 --generations 5 --population 10";

fn without_times(table: Csv) -> Vec<Vec<String>> {
    assert_eq!(table.header.last().unwrap(), "seconds");
    table.rows.into_iter().map(|row| row[..row.len() - 1].to_vec()).collect()
}

#[test]
fn the_table_has_a_row_per_model_and_method_whose_total_adds_up() {
    let table = Scratch::new().sklar(&format!("{SMALL} -n 2")).csv();
    assert_eq!(table.rows.len(), 2 * 3 * 3);
    let errors: Vec<_> =
        table.header.iter().filter(|name| name.starts_with("mse_")).map(|name| table.numbers(name)).collect();
    for (row, total) in table.numbers("total_mse").into_iter().enumerate() {
        let known: Vec<f64> =
            errors.iter().map(|column| column[row]).filter(|error| !error.is_nan()).collect();
        assert_eq!(known.len(), if row < 9 { 5 } else { 6 });
        assert!((known.iter().sum::<f64>() - total).abs() < 1e-12);
    }
}

#[test]
fn the_standard_error_of_two_fields_is_half_their_difference() {
    let [one, two] = [1, 2].map(|count| Scratch::new().sklar(&format!("{SMALL} -n {count} --json")).json());
    let [first, mean] = [&one, &two].map(|summary| summary["results"][0]["total_mse"].as_f64().unwrap());
    assert!(
        (two["standard_errors"][0]["standard_error"].as_f64().unwrap() - (first - mean).abs()).abs() < 1e-12
    );
}

#[test]
fn simulated_parameters_are_recovered() {
    let table = Scratch::new().sklar("study --side 6 --times 40 --models st1 --optimizers local -n 2").csv();
    assert!(table.numbers("total_mse").iter().all(|&total| total < 0.5), "{:?}", table.rows);
}

#[test]
fn an_interrupted_study_resumes_and_grows_to_the_same_table() {
    let scratch = Scratch::new();
    let whole = without_times(scratch.sklar(&format!("{SMALL} -n 2 --threads 1")).csv());
    scratch.sklar(&format!("{SMALL} -n 1 --journal study.jsonl"));
    let journal = scratch.read("study.jsonl");
    scratch.write("study.jsonl", &journal[..journal.len() - 20]);
    let resumed =
        scratch.sklar(&format!("{SMALL} -n 2 --journal study.jsonl --threads 3 -o table.csv --json"));
    assert_eq!(resumed.json()["new_fits"], 19);
    assert_eq!(without_times(Csv::parse(&scratch.read("table.csv"))), whole);
}

#[test]
fn a_journal_of_version_1_opens_and_a_foreign_file_is_left_alone() {
    let scratch = Scratch::new();
    std::fs::copy(fixture("models/study-v1.jsonl"), scratch.path("old.jsonl")).unwrap();
    let study = "study --models st1 --optimizers local -n 1 --journal";
    assert_eq!(scratch.sklar(&format!("{study} old.jsonl --json")).json()["new_fits"], 0);
    scratch.refuses(&format!("{study} old.jsonl --side 5"), 1, &["old.jsonl", "another study"]);
    scratch.write("notes.txt", "my notes");
    scratch.refuses(&format!("{study} notes.txt"), 1, &["not a study's journal"]);
    assert_eq!(scratch.read("notes.txt"), "my notes");
}
