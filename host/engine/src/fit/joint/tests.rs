//! The gradient of the search, and that what it searches is what predicts.

use faer::Mat;
use sklar_core::Point;

use super::kernel::{JointKernel, stepped};
use super::sills::{SillSpace, doubt_relations};
use crate::context::Catalog;
use crate::fit::space::{ParameterSpace, Scales, Start};
use crate::geometry::Sites;
use crate::geometry::search::SearchRules;
use crate::likelihood::{Blocks, Data, assert_gradient};
use crate::model::spec::covariance::CovarianceSpec;
use crate::model::{Joint, Sills};

fn irregular(seed: u32) -> f64 {
    (1e4 * (f64::from(seed) + 0.5).sin()).rem_euclid(1.0)
}

#[test]
fn the_gradient_is_that_of_the_cost_and_the_cost_that_of_the_stored_kernel() {
    // Three variables at overlapping sets of places.
    let spans = [(0, 0..60), (1, 30..140), (2, 50..110)];
    let (variables, own): (Vec<u32>, Vec<u32>) =
        spans.into_iter().flat_map(|(variable, places)| places.map(move |place| (variable, place))).unzip();
    let points: Vec<Point> =
        own.iter().map(|&own| Point::planar(irregular(2 * own), irregular(2 * own + 1))).collect();
    let places: Vec<u32> =
        own.iter().map(|place| own.iter().position(|other| other == place).unwrap() as u32).collect();
    let (sites, data) = (
        Sites::plain(&points).of(&variables),
        Data::new((0..230).map(|own| irregular(999 + own)).collect(), 1),
    );

    let spec = CovarianceSpec::parse("matern(ratio=fit)+spherical", Catalog::BUILT_IN).unwrap().shapes();
    let of_shapes = ParameterSpace::new(&spec, Scales::new(&points, &[0.0]), false, &Start::default());
    let held = Mat::from_fn(3, 3, |a, b| if a == b { 0.3 } else { -0.1 });
    let of_sills =
        SillSpace::new(3, &Sills(vec![1.0, 0.6, 1.0, -0.3, 0.1, 1.0]), vec![None, None, Some(held)]);
    let (count, bounds) =
        (of_shapes.bounds.len(), [&of_shapes.bounds[..], &of_sills.bounds(&[0.2, 0.5, 0.3])].concat());
    let x: Vec<f64> = (500..).zip(&bounds).map(|(seed, bound)| bound.start + 0.3 * irregular(seed)).collect();

    let positions = SearchRules::nearest(1).space(points[0]).positions(&points);
    let costs = [Blocks::whole(230), Blocks::chained(&positions, &variables, &places, 100)].map(|blocks| {
        let cost = |x: &[f64], by_entry: &mut [f64]| {
            let (shapes, stepped) = (&of_shapes.decode(&x[..count]), &stepped(&of_shapes, &x[..count]));
            let kernel =
                JointKernel { sites, places: &places, sills: &of_sills.decode(&x[count..]), shapes, stepped };
            blocks.cost(&kernel, &data, by_entry)
        };
        assert_gradient(&x, &mut |x, gradient| {
            let mut by_entry = vec![0.0; count + 27];
            let cost = cost(x, &mut by_entry)?
                + doubt_relations(&of_sills.decode(&x[count..]), &mut by_entry[count..]);
            gradient[..count].copy_from_slice(&by_entry[..count]);
            Some(cost + of_sills.pull_back(&x[count..], &by_entry[count..], &mut gradient[count..]))
        });

        let sills = of_sills.decode(&x[count..]).into_iter().map(|own| Sills::from_fn(3, |a, b| own[(a, b)]));
        let joint = Joint::new(Vec::new(), sills.collect(), &mut of_shapes.decode(&x[..count]));
        let (searched, stored) =
            (cost(&x, &mut vec![0.0; count + 27]).unwrap(), blocks.assess(sites, &joint, &data).unwrap());
        assert!((searched + 115.0 * std::f64::consts::TAU.ln() - stored.cost).abs() < 1e-8);
        searched
    });
    assert!((costs[0] - costs[1]).abs() < 2.0, "the blocks are far from the exact likelihood: {costs:?}");
}
