//! What was written against a release, or stored by it, keeps working.
//!
//! Add to these tests and to their fixtures, and take nothing away. `record.py` made the fixtures.

mod flags;
mod library;
mod outputs;
mod stored;

/// The lines of `fixtures/released/{name}`, without comments and blank lines.
fn entries(name: &str) -> Vec<String> {
    let text = std::fs::read_to_string(crate::support::fixture("released").join(name)).unwrap();
    text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).map(str::to_owned).collect()
}
