use std::vec;
use std::vec::Vec;

use proptest::prelude::*;

use super::*;

fn family(name: &str) -> &'static dyn CovarianceFamily {
    *BUILT_IN.iter().find(|family| family.name() == name).unwrap()
}

fn correlation(family: &dyn CovarianceFamily, parameters: &[f64], h: f64, u: f64) -> f64 {
    let mut value = [h];
    family.correlate(parameters, &mut value, &[u]);
    value[0]
}

/// Parameters at `shares` of their intervals, on a log scale where that exists. A share beyond 0 or 1 is the
/// bound itself, and rates are kept where points of the unit cube feel them.
fn parameters_at(family: &dyn CovarianceFamily, shares: &[f64]) -> Vec<f64> {
    let value = |(parameter, share): (&crate::Parameter<'_>, &f64)| {
        let (lower, upper) = (parameter.lower.max(1e-3), parameter.upper.min(1e3));
        let value = if upper > 1.0 { lower * (upper / lower).powf(*share) } else { *share };
        value.clamp(parameter.lower, parameter.upper)
    };
    family.parameters().iter().zip(shares).map(value).collect()
}

#[test]
fn every_family_equals_mpmath() {
    let golden = include_str!("../../../../fixtures/golden/correlations.csv");
    for line in golden.lines().skip(1) {
        let cells: Vec<&str> = line.split(',').collect();
        let number = |text: &str| text.parse::<f64>().unwrap();
        let parameters: Vec<f64> = cells[1].split_whitespace().map(number).collect();
        let actual = correlation(family(cells[0]), &parameters, number(cells[2]), number(cells[3]));
        let expected = number(cells[4]);
        assert!((actual - expected).abs() <= 5e-13 * expected, "{line}: {actual}");
    }
    assert!(BUILT_IN.iter().all(|family| golden.lines().any(|line| line.starts_with(family.name()))));
}

#[test]
fn the_practical_range_leaves_five_percent() {
    for (name, parameters) in
        [("exponential", &[][..]), ("gaussian", &[]), ("matern", &[1.0]), ("matern", &[7.3])]
    {
        let range = family(name).practical_range(parameters);
        assert!((correlation(family(name), parameters, range, 0.0) - 0.05).abs() < 1e-13, "{name}");
    }
}

#[test]
fn rates_put_lags_in_units_of_the_scales() {
    for family in SpaceTime::ALL {
        let unit = &[1.0, 1.0, 0.3, 0.8, 0.6][..family.parameters().len()];
        let mut scaled = unit.to_vec();
        family.rates(5000.0, 30.0, &mut scaled);
        let difference = correlation(&family, &scaled, 2500.0, 60.0) - correlation(&family, unit, 0.5, 2.0);
        assert!(difference.abs() < 1e-14, "{family:?}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn correlations_fall_from_one_whatever_the_batch(shares in prop::array::uniform5(-0.1..1.1), u in 0.0..5.0) {
        let mut distances = vec![0.0, 1e-300];
        distances.extend((-40..40).map(|step| 1.3f64.powi(step)).chain([1e100]));
        for &family in BUILT_IN {
            let parameters = parameters_at(family, &shares);
            prop_assert_eq!(correlation(family, &parameters, 0.0, 0.0), 1.0);
            let mut values = distances.clone();
            family.correlate(&parameters, &mut values, &vec![u; distances.len()]);
            let falls = values.windows(2).all(|pair| 0.0 <= pair[1] && pair[1] <= pair[0] + 1e-13);
            prop_assert!(falls && values[0] <= 1.0, "{} {parameters:?}: {values:?}", family.name());
            for (&h, &value) in distances.iter().zip(&values) {
                prop_assert_eq!(correlation(family, &parameters, h, u), value);
            }
        }
    }

    /// Fourteen places at four times: Cholesky's method must meet no negative pivot.
    #[test]
    fn matrices_are_positive_definite_across_the_bounds(
        shares in prop::array::uniform5(-0.2..1.2),
        places in prop::array::uniform14(prop::array::uniform3(0.0..1.0f64)),
        times in prop::array::uniform4(0.0..3.0f64),
        log_extent in -3.0..3.0f64,
    ) {
        let points: Vec<_> = places.iter().flat_map(|place| times.map(|time| (place, time))).collect();
        for &family in BUILT_IN {
            let parameters = parameters_at(family, &shares);
            let dimensions = if family.name() == "st2" { 2 } else { 3 };
            let mut factor: Vec<Vec<f64>> = Vec::new();
            for (i, (place, time)) in points.iter().enumerate() {
                let distance = |other: &[f64; 3]| (0..dimensions).map(|k| (place[k] - other[k]).powi(2)).sum::<f64>().sqrt();
                let (mut row, lags): (Vec<f64>, Vec<f64>) =
                    points[..=i].iter().map(|(other, then)| (log_extent.exp() * distance(other), (time - then).abs())).unzip();
                family.correlate(&parameters, &mut row, &lags);
                for (j, above) in factor.iter().enumerate() {
                    row[j] = (row[j] - (0..j).map(|k| row[k] * above[k]).sum::<f64>()) / above[j];
                }
                let pivot = row[i] + 1e-10 - row[..i].iter().map(|x| x * x).sum::<f64>();
                prop_assert!(pivot > 0.0, "{} {parameters:?}: pivot {i} is {pivot}", family.name());
                row[i] = pivot.sqrt();
                factor.push(row);
            }
        }
    }
}
