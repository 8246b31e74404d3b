use std::f64::consts::{E, PI, TAU};
use std::vec;
use std::vec::Vec;

use proptest::prelude::*;

use super::*;

type Cost = fn(&[f64]) -> f64;

fn run(optimizer: Optimizer, bounds: &[Parameter<'_>], cost: impl Fn(&[f64]) -> f64) -> (Vec<f64>, Minimum) {
    let (mut best, mut workspace) =
        (vec![0.0; bounds.len()], vec![f64::NAN; optimizer.workspace_len(bounds.len())]);
    let mut checked = |x: &[f64]| {
        assert!(bounds.iter().zip(x).all(|(bound, &x)| bound.admits(x)), "{x:?} is out of bounds");
        cost(x)
    };
    let minimum = optimizer.minimize(bounds, &mut checked, &mut best, &mut workspace, &mut |_| {}).unwrap();
    (best, minimum)
}

fn cube(dimensions: usize, half: f64, start: f64) -> Vec<Parameter<'static>> {
    vec![Parameter::new("x", -half, half, start); dimensions]
}

fn all_three() -> [Optimizer; 3] {
    [
        Optimizer { runs: 200, ..Optimizer::default() },
        Optimizer { runs: 3, ..Optimizer::new(Algorithm::Bees(Bees::MAX_ID)) },
        Optimizer { runs: 3, ..Optimizer::new(Algorithm::Genetic(Genetic::SPACE_TIME)) },
    ]
}

fn rosenbrock(x: &[f64]) -> f64 {
    x.windows(2).map(|p| 100.0 * (p[1] - p[0] * p[0]).powi(2) + (1.0 - p[0]).powi(2)).sum()
}

fn rastrigin(x: &[f64]) -> f64 {
    x.iter().map(|x| 10.0 + x * x - 10.0 * (TAU * x).cos()).sum()
}

fn ackley(x: &[f64]) -> f64 {
    let mean = |f: fn(f64) -> f64| x.iter().map(|&x| f(x)).sum::<f64>() / x.len() as f64;
    20.0 + E - 20.0 * (-0.2 * mean(|x| x * x).sqrt()).exp() - mean(|x| (TAU * x).cos()).exp()
}

fn schwefel(x: &[f64]) -> f64 {
    x.iter().map(|x| 418.982_887_272_433_8 - x * x.abs().sqrt().sin()).sum()
}

fn six_hump_camel(p: &[f64]) -> f64 {
    let (x, y) = (p[0], p[1]);
    (4.0 - 2.1 * x * x + x.powi(4) / 3.0) * x * x
        + x * y
        + (4.0 * y * y - 4.0) * y * y
        + 1.031_628_453_489_877
}

#[test]
fn each_algorithm_finds_the_global_minimum_of_multimodal_functions() {
    let functions: [(&str, Cost, f64); 4] = [
        ("Rastrigin", rastrigin, 5.12),
        ("Ackley", ackley, 5.0),
        ("Schwefel", schwefel, 500.0),
        ("six-hump camel", six_hump_camel, 3.0),
    ];
    for (name, cost, half) in functions {
        for optimizer in all_three() {
            let (_, minimum) = run(optimizer, &cube(2, half, 0.6 * half), cost);
            assert!(minimum.cost.abs() < 1e-3, "{name}, {optimizer:?}: {minimum:?}");
        }
    }
}

#[test]
fn the_local_method_follows_a_curved_valley_in_few_evaluations() {
    for (dimensions, allowed) in [(2, 120), (7, 450), (24, 3500)] {
        let (x, minimum) = run(Optimizer::default(), &cube(dimensions, 5.0, 0.0), rosenbrock);
        assert!(x.iter().all(|x| (x - 1.0).abs() < 1e-3), "{x:?}");
        assert!(minimum.stop == Stop::Converged && minimum.evaluations < allowed, "{minimum:?}");
    }
}

#[test]
fn all_three_agree_on_a_likelihood() {
    // A normal sample of 50 with mean 3 and variance 4, by its mean and log standard deviation.
    let cost = |p: &[f64]| 50.0 * (p[1] + (4.0 + (p[0] - 3.0).powi(2)) / (2.0 * (2.0 * p[1]).exp()));
    let bounds = [Parameter::new("mean", -10.0, 10.0, 0.0), Parameter::new("log_sd", -5.0, 5.0, 0.0)];
    for optimizer in all_three() {
        let (x, _) = run(Optimizer { runs: 1, ..optimizer }, &bounds, cost);
        assert!((x[0] - 3.0).abs() < 1e-3 && (x[1] - 2f64.ln()).abs() < 1e-3, "{optimizer:?}: {x:?}");
    }
}

#[test]
fn a_looser_tolerance_saves_evaluations() {
    let loose = Optimizer::new(Algorithm::Local(Local { tolerance: 1e-3, ..Local::default() }));
    let evaluations = |optimizer| run(optimizer, &cube(3, 5.0, 0.0), rosenbrock).1.evaluations;
    assert!(evaluations(loose) < evaluations(Optimizer::default()));
}

#[test]
fn costs_that_are_not_finite_are_avoided_even_at_the_start() {
    for hole in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        let cost = |x: &[f64]| if x[0] < 1.0 { hole } else { (x[0] - 1.1).powi(2) + (x[1] + 2.0).powi(2) };
        for optimizer in all_three() {
            let (x, _) = run(Optimizer { runs: 1, ..optimizer }, &cube(2, 5.0, 0.0), cost);
            assert!((x[0] - 1.1).abs() < 1e-2 && (x[1] + 2.0).abs() < 1e-2, "{optimizer:?}: {x:?}");
            let (x, minimum) = run(Optimizer { runs: 1, ..optimizer }, &cube(2, 5.0, 0.5), |_| hole);
            assert_eq!((x, minimum.cost, minimum.stop), (vec![0.5; 2], f64::INFINITY, Stop::NoFiniteCost));
        }
    }
}

#[test]
fn held_idle_unbounded_and_absent_parameters_do_no_harm() {
    let bounds = [
        Parameter::new("held", 2.0, 2.0, 7.0),
        Parameter::new("idle", 0.0, 1.0, 0.5),
        Parameter::new("unbounded", f64::NEG_INFINITY, f64::INFINITY, 0.0),
    ];
    for optimizer in all_three() {
        let optimizer = Optimizer { runs: 1, ..optimizer };
        let (x, _) = run(optimizer, &bounds, |x| x[0] + (x[2] - PI).powi(2));
        assert!(x[0] == 2.0 && (x[2] - PI).abs() < 1e-3, "{x:?}");
        assert_eq!(run(optimizer, &[], |_| 3.0).1.cost, 3.0);
    }
}

#[test]
fn the_seed_decides_the_result_and_the_trace_never_rises() {
    for optimizer in &all_three()[1..] {
        let trace = |seed| {
            let (mut steps, mut workspace) = (Vec::new(), vec![0.0; optimizer.workspace_len(24)]);
            let seeded = Optimizer { seed, ..*optimizer };
            let observe = &mut |step| steps.push(step);
            seeded
                .minimize(&cube(24, 5.0, 1.0), &mut rastrigin, &mut [0.0; 24], &mut workspace, observe)
                .unwrap();
            steps
        };
        let steps = trace(5);
        assert!(steps == trace(5) && steps != trace(6));
        assert_eq!(steps.len(), 3 * 51);
        assert!(steps.windows(2).all(|pair| pair[0].run != pair[1].run || pair[1].best <= pair[0].best));
        assert!(steps.iter().all(|step| step.best <= step.mean));
    }
}

#[test]
fn bees_spend_the_evaluations_that_the_paper_counts() {
    let (_, minimum) = run(Optimizer::new(Algorithm::Bees(Bees::MAX_ID)), &cube(2, 1.0, 0.0), rastrigin);
    assert_eq!(minimum.evaluations, 120 + 50 * (20 * 12 + 40 * 6 + 60));
}

#[test]
fn bad_requests_are_errors() {
    let attempt = |optimizer: Optimizer, bound, workspace: &mut [f64]| {
        optimizer.minimize(&[bound], &mut rastrigin, &mut [0.0], workspace, &mut |_| {})
    };
    let (good, local) = (Parameter::new("x", 0.0, 1.0, 0.5), Optimizer::default());
    assert_eq!(attempt(local, good, &mut [0.0; 2]), Err(Error::Memory));
    assert_eq!(attempt(local, Parameter::new("x", 1.0, 0.0, 0.5), &mut [0.0; 20]), Err(Error::Bounds(0)));
    let crowded = Optimizer::new(Algorithm::Bees(Bees { sites: 500, ..Bees::MAX_ID }));
    assert!(matches!(attempt(crowded, good, &mut []), Err(Error::Settings(_))));
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    /// At the minimum of a convex cost no parameter can move downhill within its bounds.
    #[test]
    fn the_local_method_solves_bounded_quadratics(
        mixing in prop::array::uniform5(prop::array::uniform5(-1.0..1.0)),
        centre in prop::array::uniform5(-2.0..2.0),
        start in -1.5..1.5,
    ) {
        let cost = |x: &[f64]| {
            let offset: Vec<f64> = x.iter().zip(centre).map(|(x, centre): (_, f64)| x - centre).collect();
            let mixed: f64 = mixing.iter().map(|row| quadratic::dot(row, &offset).powi(2)).sum();
            100.0 * mixed + quadratic::dot(&offset, &offset)
        };
        let (x, minimum) = run(Optimizer::default(), &cube(5, 1.0, start), cost);
        for (i, nudge) in (0..5).flat_map(|i| [(i, 1e-3), (i, -1e-3)]) {
            let mut near = x.clone();
            near[i] = (x[i] + nudge).clamp(-1.0, 1.0);
            prop_assert!(cost(&near) >= minimum.cost - 1e-7, "{x:?}, {minimum:?}");
        }
    }
}
