//! Every blend is a copula; the model is continuous in distance; predictions match plain integration.

use std::vec::Vec;

use proptest::prelude::*;

use super::*;
use crate::Point;
use crate::copula::{AMH, Blend, CLAYTON, Copula, FRANK, GAUSSIAN, GUMBEL, JOE, Mean, Rotation, STUDENT};
use crate::special::{exp, integrate, normal_quantile};

const TREES: UpperTrees = UpperTrees { sill: 0.9, scale: 0.5, power: 1.0 };

fn model(kind: Kind) -> LaggedModel<'static> {
    let families = if kind == Kind::Lag { [GUMBEL; 3] } else { [FRANK, CLAYTON, JOE] };
    let knot = |i: usize| Knot {
        distance: 10.0 * (i + 1) as f64,
        copula: Copula::start(families[i]).with_tau(0.7 - 0.2 * i as f64),
    };
    LaggedModel::new(kind, &[0, 1, 2].map(knot), 40.0, TREES).unwrap()
}

fn blend_at(model: &LaggedModel<'static>, distance: f64) -> Blend<'static> {
    let (parts, weight) = model.between(distance);
    Blend::new(model.kind().mean().unwrap(), weight, parts).unwrap()
}

fn any_blend() -> impl Strategy<Value = Blend<'static>> {
    let part = || {
        (0..7usize, 0.0..0.9).prop_map(|(index, tau)| match [CLAYTON, AMH, GUMBEL, FRANK, JOE].get(index) {
            Some(&family) => Copula::start(family).with_tau(tau),
            None => [Copula::independence(), Copula::upper_bound()][index - 5],
        })
    };
    let mean = prop::sample::select(&[Mean::Geometric, Mean::Arithmetic][..]);
    (mean, 0.0..=1.0, part(), part())
        .prop_map(|(mean, weight, a, b)| Blend::new(mean, weight, [a, b]).unwrap())
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_blend_is_a_positively_quadrant_dependent_copula(
        blend in any_blend(), u in 0.001..0.9, v in 0.001..0.9, side in 1e-3..0.1,
    ) {
        // The family's own function: a `Copula` would force the edges to be right.
        let cdf = |u, v| crate::copula::CopulaFamily::cdf(&blend, &[], u, v);
        prop_assert!((cdf(u, 1.0 - 1e-15) - u).abs() < 1e-12 && cdf(1e-15, v) < 2e-15);
        prop_assert!(cdf(u + side, v + side) - cdf(u + side, v) - cdf(u, v + side) + cdf(u, v) > -1e-14);
        prop_assert!(cdf(u, v) >= u * v - 1e-14 && (cdf(u, v) - cdf(v, u)).abs() < 1e-14);
    }

    #[test]
    fn density_and_atom_add_up_to_one(blend in any_blend(), u in 0.01..0.99, p in 0.001..0.999) {
        let copula = Copula::start(&blend);
        let mass = |lower, upper| integrate(|v| exp(copula.ln_pdf(u, v)), lower, upper, 1e-9);
        prop_assert!((mass(0.0, u) + copula.atom(u) - copula.h(u, u)).abs() < 1e-7);
        prop_assert!((mass(0.0, u) + copula.atom(u) + mass(u, 1.0) - 1.0).abs() < 1e-7);
        let v = copula.h_inverse(u, p);
        prop_assert!(copula.h(u, v - 1e-12) <= p && p <= copula.h(u, v + 1e-12));
    }

    #[test]
    fn a_prediction_is_a_distribution_whatever_the_neighbours(
        kind in prop::sample::select(&[Kind::MaxId, Kind::Convex, Kind::Lag][..]),
        samples in prop::collection::vec((-3..4, -3..4, 0..=8), 0..40),
        spacing in prop::sample::select(&[1e-9, 1.0, 12.0][..]),
    ) {
        let place = |&(x, y, _): &(i32, i32, i32)| Point::planar(spacing * f64::from(x), spacing * f64::from(y));
        let places: Vec<Point> = samples.iter().map(place).collect();
        let uniforms: Vec<f64> = samples.iter().map(|sample| f64::from(sample.2) / 8.0).collect();
        let conditional = model(kind).condition(&places, &uniforms, Point::planar(0.3 * spacing, 0.0));
        let levels = [0.0, 0.001, 0.1, 0.5, 0.9, 0.999, 1.0];
        let mut quantiles = levels;
        conditional.quantile_each(&mut quantiles);
        prop_assert!(quantiles.is_sorted() && quantiles[0] > 0.0 && quantiles[6] < 1.0, "{quantiles:?}");
        for (p, v) in levels.into_iter().zip(quantiles) {
            prop_assert!(conditional.cdf(v * (1.0 - 1e-9)) <= p + 1e-9 && p <= conditional.cdf(v * (1.0 + 1e-9)) + 1e-9);
        }
    }
}

#[test]
fn the_copula_is_continuous_from_the_upper_bound_to_independence() {
    for model in [Kind::MaxId, Kind::Convex].map(model) {
        let cdf = |distance| Copula::start(&blend_at(&model, distance)).cdf(0.4, 0.5);
        let path: Vec<f64> = (0..=900).map(|step| cdf(0.05 * f64::from(step))).collect();
        assert!((path[0] - 0.4).abs() < 1e-15 && (path[800] - 0.2).abs() < 1e-15);
        assert!(path.windows(2).all(|pair| (pair[0] - pair[1]).abs() < 1e-3));
    }
}

#[test]
fn only_max_id_copulas_have_geometric_means() {
    let member = |family, tau| Copula::start(family).with_tau(tau);
    for copula in [member(GAUSSIAN, 0.5), member(CLAYTON, 0.99), member(GUMBEL, 0.5).rotated(Rotation::Half)]
    {
        assert!(Mean::Geometric.admits(&copula), "{copula:?}");
    }
    for copula in [member(STUDENT, 0.3), member(FRANK, -0.01), member(JOE, 0.2).rotated(Rotation::Quarter)] {
        assert!(!Mean::Geometric.admits(&copula), "{copula:?}");
    }
}

/// The vine of two neighbours, written out from its three pair copulas and integrated adaptively.
#[test]
fn a_small_vine_matches_plain_integration() {
    let layouts = [([4.0, 7.0], [0.8, 0.6]), ([6.0, 25.0], [0.1, 0.5]), ([12.0, 33.0], [0.95, 0.7])];
    for (model, (distances, u)) in
        [Kind::MaxId, Kind::Convex].iter().flat_map(|&kind| layouts.map(|l| (model(kind), l)))
    {
        let blends = distances.map(|distance| blend_at(&model, distance));
        let first = blends.each_ref().map(|blend| Copula::start(blend));
        let [a, b, c] = [distances[0], distances[1], libm::hypot(distances[0], distances[1])]
            .map(|d| 0.9 * exp(-d / 20.0));
        let second =
            Copula::new(GAUSSIAN, &[(c - a * b) / libm::sqrt((1.0 - a * a) * (1.0 - b * b))]).unwrap();
        let (h, pdf) = (|i: usize, t| first[i].h(t, u[i]), |i: usize, t| exp(first[i].ln_pdf(t, u[i])));
        let density = |t| pdf(0, t) * pdf(1, t) * exp(second.ln_pdf(h(0, t), h(1, t)));
        let atom = |i: usize| {
            let (top, other) = (h(i, u[i]), h(1 - i, u[i]));
            pdf(1 - i, u[i]) * (second.h(other, top) - second.h(other, top - first[i].atom(u[i])))
        };
        let mass_up_to = |v: f64| {
            let edges = [0.0, u[0].min(u[1]).min(v), u[0].max(u[1]).min(v), v];
            let smooth: f64 = edges.windows(2).map(|ends| integrate(density, ends[0], ends[1], 1e-8)).sum();
            smooth + (0..2).filter(|&i| u[i] <= v).map(atom).sum::<f64>()
        };
        let places = [Point::planar(distances[0], 0.0), Point::planar(0.0, distances[1])];
        let conditional = model.condition(&places, &u, Point::default());
        for v in (1..100).map(|percent| f64::from(percent) / 100.0) {
            let (actual, expected) = (conditional.cdf(v), mass_up_to(v) / mass_up_to(1.0));
            assert!((actual - expected).abs() < 2e-3, "{distances:?} at {v}: {actual} is not {expected}");
        }
    }
}

/// With Gaussian edges that all come from one correlation function, the vine is a Gaussian field.
#[test]
fn a_gaussian_vine_of_twelve_neighbours_has_the_density_of_its_field() {
    let rho = |distance: f64| 0.9 * exp(-distance / 20.0);
    let knots = [Knot { distance: 10.0, copula: Copula::new(GAUSSIAN, &[rho(10.0)]).unwrap() }];
    let model = LaggedModel::new(Kind::Convex, &knots, 40.0, TREES).unwrap();
    let on_ring = |i: u8| libm::sincos(f64::from(i) * core::f64::consts::TAU / 12.0);
    let places: Vec<Point> = (0..12).map(on_ring).map(|(y, x)| Point::planar(10.0 * x, 10.0 * y)).collect();
    let uniforms: Vec<f64> = (0..12).map(|i| 0.6 + 0.03 * f64::from(i)).collect();
    // By symmetry, simple kriging gives every neighbour the same weight.
    let weight = rho(10.0) / (1.0 + places[1..].iter().map(|&p| rho((p - places[0]).length())).sum::<f64>());
    let mean = weight * uniforms.iter().map(|&u| normal_quantile(u)).sum::<f64>();
    let sd = libm::sqrt(1.0 - 12.0 * weight * rho(10.0));
    let levels = [0.01, 0.2, 0.5, 0.95];
    let mut quantiles = levels;
    model.condition(&places, &uniforms, Point::default()).quantile_each(&mut quantiles);
    for (p, v) in levels.into_iter().zip(quantiles) {
        assert!((normal_quantile(v) - mean - sd * normal_quantile(p)).abs() < 1e-3, "{p}: {v}");
    }
}

#[test]
fn the_lag_method_mixes_by_inverse_distance() {
    let model = model(Kind::Lag);
    let places = [Point::planar(5.0, 0.0), Point { z: 15.0, ..Point::default() }, Point::planar(0.0, 60.0)];
    let conditional = model.condition(&places, &[0.9, 0.2, 0.5], Point::default());
    let [near, between] =
        [1.0 / 0.3, 0.5 / 0.3 + 0.5 / 0.5].map(|theta| Copula::new(GUMBEL, &[theta]).unwrap());
    for v in (1..100).map(|percent| f64::from(percent) / 100.0) {
        let expected = (12.0 * near.h(0.9, v) + 4.0 * between.h(0.2, v) + v) / 17.0;
        assert!(
            (conditional.cdf(v) - expected).abs() < 2e-3,
            "{v}: {} is not {expected}",
            conditional.cdf(v)
        );
    }
    let mut quantiles = [0.01, 0.99];
    model.condition(&places, &[0.9, 0.2, 0.5], places[1]).quantile_each(&mut quantiles);
    assert!(quantiles.iter().all(|v| (v - 0.2).abs() < 1e-15));
}

#[test]
fn a_tie_gets_the_mass_of_the_diagonal() {
    let pairs = Pairs { u: &[0.3, 0.3], v: &[0.3, 0.8], weights: &[0.4, 0.4], tied_shares: &[0.1, 0.1] };
    let actual = pairs.ln_likelihood(Mean::Arithmetic, [&Copula::upper_bound(), &Copula::independence()]);
    assert!((exp(actual) - (0.6 + 0.4 / 0.1) * 0.6).abs() < 1e-12);
}

#[test]
fn wrong_parts_are_refused() {
    let (good, refusal) = (model(Kind::MaxId), |kind, knots: &[Knot<'static>], range| {
        LaggedModel::new(kind, knots, range, TREES).unwrap_err()
    });
    let negative = [Knot { distance: 1.0, copula: Copula::start(FRANK).with_tau(-0.2) }];
    assert_eq!(refusal(Kind::Convex, &[], 40.0), Error::KnotCount);
    assert_eq!(refusal(Kind::Convex, good.knots(), 30.0), Error::Distances);
    assert_eq!(refusal(Kind::Convex, good.knots(), f64::NAN), Error::Distances);
    assert_eq!(refusal(Kind::Lag, good.knots(), 40.0), Error::MixedFamilies);
    assert_eq!(refusal(Kind::MaxId, &negative, 40.0), Error::NotMaxId);
}
