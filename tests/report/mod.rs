//! End-to-end tests of the HTML report and the picture.

mod figures;
mod files;
mod maps;
mod page;

/// A quick map of the Swiss rainfall.
const RAIN: &str = "@data/sic97_train.csv --value rainfall --method kriging";
