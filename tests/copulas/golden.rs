//! Agreement with the values that `tests/peers/copula_goldens.py` makes.

use std::fmt::Write;

use sklar_core::special::{
    beta_cdf, bivariate_normal_cdf, digamma, gamma_cdf, gamma_survival, student_cdf, student_quantile,
};

use crate::support::{Csv, Scratch};

#[track_caller]
fn assert_near(what: &str, actual: f64, expected: f64, relative: f64, absolute: f64) {
    let is_near = (actual - expected).abs() <= relative * expected.abs() + absolute;
    assert!(is_near, "{what}: {actual:e} is not {expected:e}");
}

/// Evaluates each copula of a golden file at its points. `absolute` gives the error allowed for a spec.
fn check_values(file: &str, relative: f64, absolute: impl Fn(&str) -> f64) {
    let (scratch, golden) = (Scratch::new(), Csv::fixture(file));
    assert!(golden.rows.len() > 50);
    for rows in golden.rows.chunk_by(|a, b| a[0] == b[0]) {
        let (spec, mut points) = (&rows[0][0], "u,v\n".to_owned());
        rows.iter().for_each(|row| writeln!(points, "{},{}", row[1], row[2]).unwrap());
        scratch.write("uv.csv", points);
        let actual = scratch.sklar(&format!("copula eval {spec} --at uv.csv")).csv();
        assert_eq!(actual.header, golden.header[1..]);
        assert_eq!(actual.rows.len(), rows.len());
        for (actual, expected) in actual.rows.iter().zip(rows) {
            for (column, name) in golden.header.iter().enumerate().skip(1) {
                let what = format!("{name} of {spec} at {}, {}", expected[1], expected[2]);
                let [actual, expected] =
                    [&actual[column - 1], &expected[column]].map(|cell| cell.parse().unwrap());
                assert_near(&what, actual, expected, relative, absolute(spec));
            }
        }
    }
}

#[test]
fn archimedean_families_and_blends_match_mpmath_in_the_tails() {
    // A rotation subtracts from 1, so it knows nothing smaller than the rounding of 1.
    let is_rotated = |spec: &str| spec.starts_with("survival") || spec.starts_with("rotate");
    check_values("golden/copula_values.csv", 1e-10, |spec| if is_rotated(spec) { 1e-15 } else { 1e-280 });
}

#[test]
fn elliptical_families_match_pyvinecopulib() {
    check_values("golden/copula_elliptical.csv", 1e-9, |_| 1e-13);
}

#[test]
fn tau_and_rho_match_mpmath() {
    let (scratch, golden) = (Scratch::new(), Csv::fixture("golden/copula_measures.csv"));
    for (row, spec) in golden.texts("spec").into_iter().enumerate() {
        let info = scratch.sklar(&format!("copula info {spec} --json")).json();
        for key in ["tau", "rho"] {
            assert_near(
                &format!("{key} of {spec}"),
                info[key].as_f64().unwrap(),
                golden.numbers(key)[row],
                1e-9,
                0.0,
            );
        }
    }
}

#[test]
fn special_functions_match_mpmath() {
    let golden = Csv::fixture("golden/special.csv");
    for row in &golden.rows {
        let [a, b, c, expected] = [1, 2, 3, 4].map(|column| row[column].parse::<f64>().unwrap());
        let actual = match row[0].as_str() {
            "gamma_cdf" => gamma_cdf(a, b),
            "gamma_survival" => gamma_survival(a, b),
            "beta_cdf" => beta_cdf(a, b, c),
            "digamma" => digamma(a),
            "bivariate_normal_cdf" => bivariate_normal_cdf(a, b, c),
            "student_cdf" => {
                assert_near("student_quantile", student_quantile(a, expected), b, 1e-12, 0.0);
                student_cdf(a, b)
            }
            other => panic!("no function {other}"),
        };
        assert_near(&row.join(" "), actual, expected, 1e-11, 1e-300);
    }
}
