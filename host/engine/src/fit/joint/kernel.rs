//! A model of coregionalisation at one point of its search, with its gradient.

use faer::Mat;
use sklar_core::Point;
use sklar_core::covariance::{Covariance, Structure};
use sklar_core::predict::triangle;

use crate::fit::space::ParameterSpace;
use crate::geometry::Sites;
use crate::likelihood::Differentiable;
use crate::linear::packed;
use crate::model::correlation;

/// Ranges, shapes and anisotropy are differenced by this. Only a correlation function has to be evaluated anew for
/// that, so any family and any plugin will do.
const STEP: f64 = 1e-6;

/// The covariance after a step along each coordinate, with the length of that step.
pub(super) fn stepped<'c>(space: &ParameterSpace<'_, 'c>, x: &[f64]) -> Vec<(Covariance<'c>, f64)> {
    let step = |at: usize| {
        let (mut moved, step) =
            (x.to_vec(), if x[at] + STEP > space.bounds[at].upper { -STEP } else { STEP });
        moved[at] += step;
        (space.decode(&moved), step)
    };
    (0..x.len()).map(step).collect()
}

/// Its gradient has an entry for each coordinate of the shapes, and then one for each entry of each matrix of sills.
pub(super) struct JointKernel<'a, 'c> {
    pub sites: Sites<'a>,
    pub places: &'a [u32],
    /// Those of the nugget, and then of each term.
    pub sills: &'a [Mat<f64>],
    pub shapes: &'a Covariance<'c>,
    pub stepped: &'a [(Covariance<'c>, f64)],
}

/// Variables at one place share their correlations, so those are found for pairs of places.
pub(super) struct Memo {
    /// Each member's variable, and its number among the block's places.
    members: Vec<(usize, usize)>,
    lags: Vec<Point>,
    /// For each term, at each lag.
    correlations: Vec<Vec<f64>>,
}

fn correlate(structure: &Structure<'_>, lags: &[Point]) -> Vec<f64> {
    let mut correlations = vec![0.0; lags.len()];
    correlation(structure).continuous(lags, &mut correlations);
    correlations
}

impl Differentiable for JointKernel<'_, '_> {
    type Memo = Memo;

    fn fill(&self, members: &[u32], matrix: &mut Mat<f64>) -> Memo {
        let mut places: Vec<u32> = members.iter().map(|&site| self.places[site as usize]).collect();
        places.sort_unstable();
        places.dedup();
        let locate = |&site: &u32| {
            let place = places.partition_point(|&place| place < self.places[site as usize]);
            (self.sites.variables[site as usize] as usize, place)
        };
        let members: Vec<(usize, usize)> = members.iter().map(locate).collect();
        let points: Vec<Point> = places.iter().map(|&site| self.sites.points[site as usize]).collect();
        let mut lags = Vec::with_capacity(triangle(points.len()));
        (0..points.len())
            .for_each(|row| lags.extend(points[..=row].iter().map(|&other| other - points[row])));

        let mut nugget = vec![0.0; lags.len()];
        (0..points.len()).for_each(|place| nugget[packed(place, place)] = 1.0);
        let terms = self.shapes.structures().iter().map(|structure| correlate(structure, &lags));
        let correlations: Vec<Vec<f64>> = std::iter::once(nugget).chain(terms).collect();
        for (column, &(variable, place)) in members.iter().enumerate() {
            let entries = &mut matrix.col_as_slice_mut(column)[column..];
            for (sills, correlations) in self.sills.iter().zip(&correlations) {
                let sills = sills.col_as_slice(variable);
                for (entry, other) in entries.iter_mut().zip(&members[column..]) {
                    *entry += sills[other.0] * correlations[packed(other.1, place)];
                }
            }
        }
        Memo { members, lags, correlations }
    }

    fn pull_back(&self, _: &[u32], memo: Memo, by_entry: &Mat<f64>, gradient: &mut [f64]) {
        let (Memo { members, lags, correlations }, size) = (memo, self.sills[0].nrows());
        let (of_shapes, of_sills) = gradient.split_at_mut(self.stepped.len());
        for (term, (correlations, of_sills)) in
            correlations.iter().zip(of_sills.chunks_mut(size * size)).enumerate()
        {
            let mut by_correlation = vec![0.0; lags.len()];
            for (column, &(variable, place)) in members.iter().enumerate() {
                let (sills, weights) =
                    (self.sills[term].col_as_slice(variable), by_entry.col_as_slice(column));
                let of_sills = &mut of_sills[variable * size..][..size];
                of_sills[variable] += weights[column] * correlations[packed(place, place)];
                // An entry below the diagonal also stands for its mirror image.
                for (weight, other) in weights.iter().zip(&members).skip(column + 1) {
                    let at = packed(other.1, place);
                    of_sills[other.0] += 2.0 * weight * correlations[at];
                    by_correlation[at] += 2.0 * weight * sills[other.0];
                }
            }
            let Some(number) = term.checked_sub(1) else { continue };
            let identity = |own: &Structure<'_>| (own.scale, own.anisotropy(), own.parameters.to_vec());
            for ((moved, step), of_shape) in self.stepped.iter().zip(&mut *of_shapes) {
                let moved = &moved.structures()[number];
                if identity(moved) != identity(&self.shapes.structures()[number]) {
                    let changes =
                        correlate(moved, &lags).into_iter().zip(correlations).map(|(new, old)| new - old);
                    *of_shape +=
                        changes.zip(&by_correlation).map(|(change, by)| change * by).sum::<f64>() / step;
                }
            }
        }
    }
}
