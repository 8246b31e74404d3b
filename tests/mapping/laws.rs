//! The core's laws on one neighbourhood, against independent computations.

use sklar_core::Point;
use sklar_core::copula::{CLAYTON, Copula, GUMBEL, Rotation};
use sklar_core::covariance::families::Exponential;
use sklar_core::covariance::{Covariance, Structure};
use sklar_core::margin::{Margin, Normal, Shape};
use sklar_core::predict::{
    Blend, Component, Distribution, Latent, Law, Neighbourhood, Student, System, triangle,
};

use crate::support::{Csv, assert_close};

const PLACES: [Point; 5] = [
    Point::planar(1.0, 0.2),
    Point::planar(-0.5, 1.3),
    Point::planar(2.0, -0.7),
    Point::planar(-1.9, -1.6),
    Point::planar(0.4, 3.1),
];
const SCORES: [f64; 5] = [1.3, -0.4, 0.9, -1.7, 0.2];

/// The law at the origin, from the last of `N` lanes of a system with room for `size` neighbours.
fn condition<'a, const N: usize>(law: &'a Law<'_>, scores: &[f64], size: usize) -> Latent<'a> {
    let covariance = Covariance::new(0.1, 0.0, [Structure::new(&Exponential, 0.9, 4.0)]).unwrap();
    let mut memory = vec![[0.0; N]; System::<N>::memory(size, 0)];
    let mut system = System::new(&mut memory, size, 0).unwrap();
    for (row, &from) in PLACES.iter().enumerate() {
        for (column, &to) in PLACES[..=row].iter().enumerate() {
            system.matrix_mut()[triangle(row) + column] = [covariance.at(from - to); N];
        }
    }
    (0..N).for_each(|lane| system.pad(lane, PLACES.len()));
    system.factorise();
    let target_covariances = &PLACES.map(|place| covariance.at(place));
    let near = Neighbourhood {
        residuals: scores,
        variances: &[1.0; 5],
        target_covariances,
        target_variance: 1.0,
        ..Neighbourhood::default()
    };
    law.condition(&mut system, &[near; N])[N - 1]
}

fn laws() -> [(&'static str, Law<'static>); 4] {
    [
        ("student5", Law::Student(Student::new(5.0, 5).unwrap())),
        ("clayton", Law::Vine(Copula::start(CLAYTON))),
        ("gumbel", Law::Vine(Copula::start(GUMBEL))),
        ("survival_gumbel", Law::Vine(Copula::start(GUMBEL).rotated(Rotation::Half))),
    ]
}

#[test]
fn student_and_vine_quantiles_equal_the_textbook_ones() {
    let (golden, margin) = (Csv::fixture("golden/laws.csv"), Margin::new(Shape::Normal(Normal::STANDARD)));
    for (name, law) in &laws() {
        let component = Component::new(&margin, condition::<1>(law, &SCORES, 5), 1.0);
        let quantiles: Vec<f64> =
            golden.numbers("level").iter().map(|&level| component.quantile(level)).collect();
        assert_close(&quantiles, &golden.numbers(name), 1e-7);
    }
}

#[test]
fn lanes_and_padding_change_no_bit() {
    let margin = Margin::new(Shape::Normal(Normal::STANDARD));
    for (_, law) in &laws() {
        let moments = |latent| Component::new(&margin, latent, 1.0).moments();
        assert_eq!(moments(condition::<1>(law, &SCORES, 5)), moments(condition::<4>(law, &SCORES, 11)));
    }
}

proptest::proptest! {
    #![proptest_config(proptest::prelude::ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_blend_is_a_distribution(scores in proptest::array::uniform5(-4.0..4.0_f64), p in 0.001..0.999_f64) {
        let (margin, laws) = (Margin::new(Shape::Normal(Normal::STANDARD)).with_floor(0.0), laws());
        let components = [0, 1, 3].map(|law| Component::new(&margin, condition::<1>(&laws[law].1, &scores, 5), 1.0 / 3.0));
        let blend = Blend(&components);
        let quantile = blend.quantile(p);
        assert!(quantile >= 0.0 && quantile <= blend.quantile(0.5 * (1.0 + p)));
        let above = blend.exceedance(quantile);
        assert!(if quantile > 0.0 { (above + p - 1.0).abs() < 1e-7 } else { above <= 1.0 - p }, "{above}");
        let mean: f64 = components.iter().map(|component| component.moments().mean / 3.0).sum();
        assert_close(&[blend.moments().mean], &[mean], 1e-12);
    }
}
