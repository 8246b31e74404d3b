//! End-to-end tests of what is read and written: files as people save them, targets, and output formats.

mod cells;
mod columns;
mod dates;
mod geotiff;
mod layers;
mod limits;
mod rasters;
mod read_back;
mod tables;
mod targets;
mod writing;

use serde_json::Value;

use crate::support::{Run, Scratch, fixture};

/// A model that is given in full, so that nothing but the files can change a result.
const MODEL: &str = "--method kriging --covariance nugget(sill=5000)+exponential(sill=90000,scale=200)";
const SPACE_TIME_MODEL: &str =
    "--method kriging --covariance st1(sill=1,a=0.2,b=0.002,gamma1=0.5,gamma2=0.5)";
const PLOTS: &str = "@formats/plots.csv --value zinc";
const WELLS: &str = "@formats/wells.csv --wide @formats/well_sites.csv --time month";
/// The cells of `height.asc`.
const GRID: &str = "--grid 181000:181400:4,333000:333700:7";

fn plots() -> String {
    std::fs::read_to_string(fixture("formats/plots.csv")).unwrap()
}

impl Scratch {
    /// Fits `model.json` to `data`, which is a file and its flags.
    #[track_caller]
    fn fit(&self, data: &str) -> Run {
        self.sklar(&fit_call(data))
    }

    /// The samples as they were read from `data`, which a model file holds column by column.
    #[track_caller]
    fn samples(&self, data: &str) -> Value {
        self.fit(data);
        serde_json::from_str::<Value>(&self.read("model.json")).unwrap()["samples"].take()
    }

    /// Asserts that `data` is refused as bad data, in a message that has each of `phrases`.
    #[track_caller]
    fn refuses_data(&self, data: &str, phrases: &[&str]) {
        self.refuses(&fit_call(data), 1, phrases);
    }

    fn with_model(data: &str) -> Self {
        let scratch = Self::new();
        scratch.fit(data);
        scratch
    }

    #[track_caller]
    fn predict(&self, flags: &str) -> Run {
        self.sklar(&format!("predict model.json {flags}"))
    }
}

fn fit_call(data: &str) -> String {
    format!("fit {data} {} -o model.json", if data.contains("--time") { SPACE_TIME_MODEL } else { MODEL })
}

/// A list of numbers in JSON.
#[track_caller]
fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}
