//! Fits the upper trees of the vine to the conditional pseudo-observations of the first.

use rayon::prelude::*;
use sklar_core::Point;
use sklar_core::copula::{Blend, Copula, Mean};
use sklar_core::lagged::{LaggedModel, UpperTrees};
use sklar_core::special::normal_quantile;

use super::lags::thin;
use super::{Data, LaggedRecord, UpperTreesFit};
use crate::geometry::search::{Tree, unpack};
use crate::optimize::Settings;

/// So many vines, of so many neighbours, settle three parameters well enough.
const MOST_ROOTS: usize = 400;
const NEIGHBOURS: usize = 8;

/// A sample, and its neighbours given it.
struct Vine {
    root: Point,
    neighbours: Vec<Point>,
    scores: Vec<f64>,
}

pub(super) fn fit(
    first_tree: &LaggedModel,
    mean: Mean,
    Data { points, uniforms, .. }: Data,
    settings: &Settings,
    record: &mut LaggedRecord,
) -> UpperTrees {
    // No pseudo-observation is taken to be rarer than one in all the samples.
    let rarest = 0.5 / points.len() as f64;
    let position = |point: &Point| [point.x, point.y, point.z, 0.0];
    let tree = Tree::new((0..).zip(points.iter().map(position)));
    let vine = |root: usize| {
        let score = |&other: &usize| {
            let (parts, weight) = first_tree.between((points[other] - points[root]).length());
            let (u, v) = (uniforms[root], uniforms[other]);
            // A tie is somewhere in the jump of h: take the middle.
            let h = |copula: Copula| copula.h(u, v) - if u == v { 0.5 * copula.atom(u) } else { 0.0 };
            let h = Blend::new(mean, weight, parts).map_or(v, |blend| h(Copula::start(&blend)));
            normal_quantile(h.clamp(rarest, 1.0 - rarest))
        };
        let mut keys = Vec::new();
        tree.nearest(&position(&points[root]), NEIGHBOURS, |other| other as usize != root, &mut keys);
        let near: Vec<usize> = keys.into_iter().map(|key| unpack(key).0 as usize).collect();
        let neighbours = near.iter().map(|&other| points[other]).collect();
        Vine { root: points[root], neighbours, scores: near.iter().map(score).collect() }
    };
    let vines: Vec<Vine> = thin(points, MOST_ROOTS).into_par_iter().map(vine).collect();

    let trees = |x: &[f64]| UpperTrees { sill: x[0], scale: x[1], power: x[2] };
    let outcome =
        settings.clone().with_tolerance(1e-6).minimize(&UpperTrees::PARAMETERS, &mut |x: &[f64]| {
            let term = |vine: &Vine| {
                trees(x).ln_density(first_tree.range(), &vine.neighbours, &vine.scores, vine.root)
            };
            -vines.iter().map(term).sum::<f64>()
        });
    let best = trees(&outcome.x);
    let (sill, scale, power) = (best.sill, best.scale * first_tree.range(), best.power);
    record.upper_trees = Some(UpperTreesFit { sill, scale, power, log_likelihood: -outcome.cost });
    best
}
