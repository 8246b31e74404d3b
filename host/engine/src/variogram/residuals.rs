//! What a linear regression on their covariates leaves of the samples' values.

use crate::data::Samples;
use crate::linear::{add_scaled, dot};

/// A covariate adds nothing if those before it leave less than this share of its length.
const NEGLIGIBLE: f64 = 1e-10;

/// The residuals of ordinary least squares, by Gram and Schmidt, which covariates that depend on each other do not upset.
pub(crate) fn residuals(samples: &Samples) -> Vec<f64> {
    let count = samples.len();
    let mut basis = vec![vec![(count as f64).sqrt().recip(); count]];
    for covariate in 0..samples.schema().covariate_count() {
        let column: Vec<f64> = (0..count).map(|sample| samples.covariates(sample)[covariate]).collect();
        let before = dot(&column, &column).sqrt();
        let rest = beyond(&basis, column);
        let length = dot(&rest, &rest).sqrt();
        if length > NEGLIGIBLE * before {
            basis.push(rest.iter().map(|own| own / length).collect());
        }
    }
    beyond(&basis, samples.values().to_vec())
}

/// `vector` less its part in an orthonormal `basis`. A second pass takes out what rounding has left of the first.
fn beyond(basis: &[Vec<f64>], mut vector: Vec<f64>) -> Vec<f64> {
    for direction in basis.iter().chain(basis) {
        let share = dot(direction, &vector);
        add_scaled(&mut vector, -share, direction);
    }
    vector
}
