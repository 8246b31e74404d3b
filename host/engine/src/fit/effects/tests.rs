//! The covariance that is searched, the features that are kept, and the gradient all agree.

use faer::Mat;
use sklar_core::special::ln;

use super::kernel::{CovariateKernel, Inputs, SILL};
use super::{knots, prior};
use crate::likelihood::{Blocks, Data, Differentiable, assert_gradient};
use crate::linear::dot;
use crate::model::mean::effects::{Coded, Gap};

const COUNT: usize = 60;

fn irregular(seed: usize) -> f64 {
    (1e4 * (seed as f64 + 0.5).sin()).rem_euclid(1.0)
}

/// A number and a class of two. With `gaps`, each is missing now and then.
fn inputs(gaps: bool) -> Inputs {
    let coded = |sample: usize| {
        let ranks: Vec<f64> = (0..3).map(|input| irregular(7 * sample + input)).collect();
        let gap = Gap { covariate: sample % 2, line: 0.6, rank: 0.05 };
        let gaps = (gaps && sample.is_multiple_of(5)).then_some(gap).into_iter().collect();
        Coded { lines: ranks.iter().map(|rank| 3.0 * rank * rank - 1.0).collect(), ranks, gaps }
    };
    let positions = (0..COUNT).map(|sample| [irregular(7 * sample + 3), irregular(7 * sample + 4), 0.0, 0.0]);
    Inputs {
        positions: positions.collect(),
        coded: (0..COUNT).map(coded).collect(),
        owners: vec![0, 1, 1],
        covariates: 2,
    }
}

fn point() -> [f64; 8] {
    [0.1, 0.5, 0.2, 0.7, 0.4, 0.15, 3.0, 0.8].map(ln)
}

#[test]
fn the_gradient_is_that_of_the_cost_with_and_without_a_curve() {
    let inputs = inputs(true);
    let rows = (0..COUNT).flat_map(|sample| [1.0, 3.0 * irregular(7 * sample + 5)]).collect();
    let data =
        Data { noise: (0..COUNT).map(|sample| 0.1 * (sample % 3) as f64).collect(), ..Data::new(rows, 2) };
    let blocks = Blocks::dealt(&inputs.positions, 30, 2);
    for size in [6, 8] {
        assert_gradient(&point()[..size], &mut |x, gradient| {
            Some(
                blocks.cost(&CovariateKernel::new(&inputs, x), &data, gradient)?
                    + prior::penalty(x, 2, gradient),
            )
        });
    }
}

#[test]
fn with_every_sample_as_a_knot_the_features_give_back_the_covariance() {
    let (inputs, mut x) = (inputs(false), point());
    x[SILL] = -100.0;
    let (kernel, mut matrix) = (CovariateKernel::new(&inputs, &x), Mat::zeros(COUNT, COUNT));
    kernel.fill(&(0..COUNT as u32).collect::<Vec<_>>(), &mut matrix);

    let curve = knots::pin(kernel.curve().unwrap(), &inputs.owners, &inputs.coded, COUNT, 0.0);
    let features = |coded: &Coded| {
        let mut features = vec![0.0; curve.len()];
        curve.correlate(coded, &mut features);
        assert!(curve.to_features(&mut features) < 1e-6);
        features.extend(
            coded.lines.iter().zip(&inputs.owners).map(|(line, &owner)| line * kernel.slope_sds()[owner]),
        );
        features
    };
    let features: Vec<Vec<f64>> = inputs.coded.iter().map(features).collect();
    for (row, column) in (0..COUNT).flat_map(|row| (0..row).map(move |column| (row, column))) {
        assert!((dot(&features[row], &features[column]) - matrix[(row, column)]).abs() < 1e-6);
    }
}
