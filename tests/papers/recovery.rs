//! A fit finds the copulas that its pairs were drawn from.

use std::fmt::Write;

use rand_core::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;
use sklar_core::copula::{Blend, CLAYTON, Copula, FRANK, GUMBEL};
use sklar_core::lagged::{Kind, Knot, LaggedModel, UpperTrees};
use sklar_core::special::uniform;

use super::column;
use crate::support::{Scratch, assert_close};

const RANGE: f64 = 40.0;

/// Fits pairs that are far from each other, in three dimensions. `draw` gives a pair's values at a distance.
fn fit(arguments: &str, draw: impl Fn(f64, &mut Xoshiro256PlusPlus) -> (f64, f64)) -> Value {
    let (mut rng, mut table) = (Xoshiro256PlusPlus::seed_from_u64(3), "x,y,z,value\n".to_owned());
    for pair in 0..5000 {
        let (x, y, distance) = (200 * (pair % 70), 200 * (pair / 70), RANGE * uniform(&mut rng));
        let (u, v) = draw(distance, &mut rng);
        writeln!(table, "{x},{y},0,{u}\n{},{y},{},{v}", f64::from(x) + 0.6 * distance, 0.8 * distance)
            .unwrap();
    }
    let scratch = Scratch::new();
    scratch.write("pairs.csv", table);
    let data = format!("pairs.csv --coords x,y,z --value value --margin empirical --lag-range {RANGE}");
    scratch.sklar(&format!("fit {data} {arguments} -o model.json --json")).json()
}

#[test]
fn the_blending_methods_recover_each_knot() {
    let knot = |distance, family, theta| Knot { distance, copula: Copula::new(family, &[theta]).unwrap() };
    let knots = [knot(10.0, GUMBEL, 3.0), knot(20.0, CLAYTON, 2.0), knot(30.0, FRANK, 4.0)];
    for kind in [Kind::MaxId, Kind::Convex] {
        let truth = LaggedModel::new(kind, &knots, RANGE, UpperTrees::INDEPENDENT).unwrap();
        let summary = fit(
            &format!("--method {} --lags 4 --families clayton,gumbel,frank", kind.name()),
            |distance, rng| {
                let (parts, weight) = truth.between(distance);
                Copula::start(&Blend::new(kind.mean().unwrap(), weight, parts).unwrap()).sample(rng)
            },
        );
        for (lag, Knot { copula, .. }) in summary["lags"].as_array().unwrap().iter().zip(knots) {
            let (family, theta) = lag["far"].as_str().unwrap().trim_end_matches(')').split_once('(').unwrap();
            assert_eq!(family, copula.family().name(), "{kind:?}");
            let fitted = Copula::new(copula.family(), &[theta.parse().unwrap()]).unwrap();
            assert_close(&[fitted.tau()], &[copula.tau()], 0.07);
        }
        assert_close(&column(&summary["lags"], "rho_model"), &column(&summary["lags"], "rho_data"), 0.06);
    }
}

#[test]
fn the_lag_method_recovers_its_family_and_curve() {
    let theta = |distance: f64| 1.0 + 2.0 * (-distance / 15.0).exp();
    let summary =
        fit("--method lag", |distance, rng| Copula::new(GUMBEL, &[theta(distance)]).unwrap().sample(rng));
    assert_eq!(summary["family"], "gumbel");
    assert_eq!(summary["polynomials"][0]["coefficients"].as_array().unwrap().len(), 6);
    let expected: Vec<f64> = column(&summary["theta"], "distance").into_iter().map(theta).collect();
    assert_close(&column(&summary["theta"], "theta"), &expected, 0.1);
}

#[test]
fn a_curve_that_rises_again_or_turns_negative_is_held() {
    let theta = |distance: f64| 3.0 + 6.0 * (distance / 5.0).cos();
    let summary = fit("--method lag --families frank", |distance, rng| {
        Copula::new(FRANK, &[theta(distance)]).unwrap().sample(rng)
    });
    assert!(column(&summary["lags"], "polynomial").iter().any(|&theta| theta < -1.0));
    let held = column(&summary["theta"], "theta");
    assert!(
        held[0] > 7.0 && held.is_sorted_by(|a, b| a >= b) && held.iter().all(|&theta| theta >= 0.0),
        "{held:?}"
    );
}
