//! Coordinate systems: the register, how files spell them, and what is reprojected.

mod register;
mod reprojection;
mod spellings;

use crate::support::Scratch;

/// A model that is given in full, so that nothing but the places can change a result.
const MODEL: &str =
    "--value zinc --method kriging --covariance error(sill=5000)+exponential(sill=90000,scale=200)";

impl Scratch {
    /// Fits `model.json` to `data`, which is a file and its flags, and returns the summary.
    #[track_caller]
    fn fit_held(&self, data: &str) -> serde_json::Value {
        self.sklar(&format!("fit {data} {MODEL} --json -o model.json")).json()
    }
}

#[track_caller]
fn assert_near(actual: [f64; 2], expected: [f64; 2], tolerance: f64, what: &str) {
    let apart = (actual[0] - expected[0]).hypot(actual[1] - expected[1]);
    assert!(apart <= tolerance, "{what}: {actual:?} is not {expected:?}");
}
