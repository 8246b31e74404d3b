//! The core's margins, against scipy and against themselves.

use sklar_core::margin::{BoxCox, Datum, Empirical, Gamma, Margin, Normal, Shape, Transform};

use crate::support::{Csv, assert_close};

fn data(mut values: Vec<f64>, censored_up_to: f64) -> Vec<Datum> {
    values.sort_by(f64::total_cmp);
    values.into_iter().map(|value| Datum { value, weight: 1.0, censored: value <= censored_up_to }).collect()
}

#[test]
fn fits_equal_scipys() {
    let (meuse, golden) = (Csv::fixture("data/meuse.csv"), Csv::fixture("golden/margins.csv"));
    let expected = |names: &[&str]| names.iter().map(|name| golden.numbers(name)[0]).collect::<Vec<_>>();
    let zinc = data(meuse.numbers("zinc"), 0.0);
    let gamma = Gamma::fit(&zinc);
    let margin = Margin::new(Shape::Gamma(gamma));
    let likelihood = zinc.iter().map(|datum| margin.ln_likelihood(datum.value, false)).sum();
    let names = ["gamma_shape", "gamma_scale", "gamma_q99", "gamma_log_likelihood"];
    assert_close(&[gamma.shape, gamma.scale, margin.quantile(0.99), likelihood], &expected(&names), 1e-9);
    assert_close(&[BoxCox::fit(&zinc).power], &expected(&["box_cox_power"]), 1e-3);
    let law = BoxCox::with_power(&data(meuse.numbers("cadmium"), 0.2), 0.0).law;
    assert_close(&[law.mean, law.sd], &expected(&["censored_mean", "censored_sd"]), 1e-4);
}

#[test]
fn the_mass_at_zero_is_the_share_of_zeros() {
    let data = data((0..100).map(|step| f64::from(step - 59).max(0.0)).collect(), 0.0);
    for shape in [Shape::Empirical(Empirical::fit(&data)), Shape::Gamma(Gamma::fit(&data))] {
        let margin = Margin::new(shape).with_floor(0.0);
        assert_close(&[margin.cdf(-1e-9), margin.cdf(0.0), margin.quantile(0.59)], &[0.0, 0.6, 0.0], 1e-12);
        assert!(margin.quantile(0.61) > 0.0);
    }
}

proptest::proptest! {
    #![proptest_config(proptest::prelude::ProptestConfig { cases: 64, rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    /// Whole numbers give ties, and probes beyond the data reach both tails.
    #[test]
    fn margins_invert_and_have_the_slope_they_claim(mut values in proptest::collection::vec(1..40_u8, 4..60), probe in 0.3..120.0_f64) {
        values.extend([3, 31]);
        let data = data(values.into_iter().map(f64::from).collect(), 0.0);
        for shape in [Shape::Normal(Normal::fit(&data)), Shape::BoxCox(BoxCox::fit(&data)), Shape::Gamma(Gamma::fit(&data)), Shape::Empirical(Empirical::fit(&data))] {
            let margin = Margin::new(shape).with_linear_tail(60.0);
            assert!(margin.is_valid(), "{margin:?}");
            assert_close(&[margin.value(margin.latent(probe))], &[probe], 1e-8);
            let slope = (margin.latent(probe + 1e-6) - margin.latent(probe - 1e-6)) / 2e-6;
            assert_close(&[margin.ln_slope(probe)], &[slope.ln()], 1e-3);
        }
    }
}
