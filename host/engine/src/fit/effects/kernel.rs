//! The covariance by which the covariates' relevance is learnt, with its gradient.
//!
//! ```text
//! nugget + sill exp(-h / scale) + Σ slope² x x' + curve² (1 + r) exp(-r),   r² = Σ sharpness² (u - u')²
//! ```
//!
//! Here x are the covariates' lines and u their ranks. The spatial terms are there only so that no covariate is
//! credited with what nearness explains.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};
use sklar_core::simd::{sqrt, widest};
use sklar_core::special::exp;

use crate::geometry::search::{Position, squared_distance};
use crate::likelihood::{Differentiable, product};
use crate::model::mean::effects::{Coded, matern};

/// Where the logarithm of each parameter lies in a point of the search. The slopes' sds follow, and then the
/// sharpnesses if there is a curve.
pub(super) const NUGGET: usize = 0;
pub(super) const SILL: usize = 1;
pub(super) const SCALE: usize = 2;
pub(super) const CURVE: usize = 3;
pub(super) const SLOPES: usize = 4;

/// The samples, with positions in units of their extent.
pub(super) struct Inputs {
    pub positions: Vec<Position>,
    pub coded: Vec<Coded>,
    /// The covariate of each input.
    pub owners: Vec<usize>,
    pub covariates: usize,
}

pub(super) struct CovariateKernel<'a> {
    inputs: &'a Inputs,
    parameters: Vec<f64>,
}

pub(super) struct Memo {
    lines: Mat<f64>,
    ranks: Mat<f64>,
    /// Below the diagonal: distances in scales, the spatial correlations, the curve's, and the latter's derivatives.
    tables: [Mat<f64>; 4],
}

impl<'a> CovariateKernel<'a> {
    pub fn new(inputs: &'a Inputs, logarithms: &[f64]) -> Self {
        Self { inputs, parameters: logarithms.iter().map(|&own| exp(own)).collect() }
    }

    pub fn nugget(&self) -> f64 {
        self.parameters[NUGGET]
    }

    pub fn slope_sds(&self) -> &[f64] {
        &self.parameters[SLOPES..][..self.inputs.covariates]
    }

    /// The curve's sd and sharpnesses.
    pub fn curve(&self) -> Option<(f64, &[f64])> {
        let sharpness = &self.parameters[SLOPES + self.inputs.covariates..];
        (!sharpness.is_empty()).then(|| (self.parameters[CURVE], sharpness))
    }

    /// The `part` of each member's inputs, times the `factors` of their covariates.
    fn scaled(&self, members: &[u32], part: fn(&Coded) -> &[f64], factors: &[f64]) -> Mat<f64> {
        let Inputs { coded, owners, .. } = self.inputs;
        let width = if factors.is_empty() { 0 } else { owners.len() };
        Mat::from_fn(members.len(), width, |row, input| {
            factors[owners[input]] * part(&coded[members[row] as usize])[input]
        })
    }
}

impl Differentiable for CovariateKernel<'_> {
    type Memo = Memo;

    fn fill(&self, members: &[u32], matrix: &mut Mat<f64>) -> Memo {
        let (size, (curve_sd, sharpness)) = (members.len(), self.curve().unwrap_or((0.0, &[])));
        let (sill, curve, per_scale) =
            (self.parameters[SILL], curve_sd * curve_sd, self.parameters[SCALE].recip());
        let lines = self.scaled(members, |coded| &coded.lines, self.slope_sds());
        let ranks = self.scaled(members, |coded| &coded.ranks, sharpness);
        matmul(&mut *matrix, Accum::Add, &lines, lines.transpose(), 1.0, Par::Seq);

        let [mut distances, mut spatial, mut curved] = std::array::from_fn(|_| Mat::zeros(size, size));
        let mut slopes = product(ranks.as_ref(), ranks.transpose());
        // A gap is a step in a direction of the sample's own.
        let mut lengths: Vec<f64> = (0..size).map(|row| slopes[(row, row)]).collect();
        for (row, &member) in members.iter().enumerate() {
            matrix[(row, row)] += self.nugget() + sill + curve;
            for gap in &self.inputs.coded[member as usize].gaps {
                matrix[(row, row)] += self.slope_sds()[gap.covariate].powi(2) * gap.line;
                lengths[row] += sharpness.get(gap.covariate).map_or(0.0, |own| own * own * gap.rank);
            }
        }
        let positions: Vec<Position> =
            members.iter().map(|&own| self.inputs.positions[own as usize]).collect();
        for column in 0..size {
            let [entries, distances, spatial, curved, slopes] =
                [&mut *matrix, &mut distances, &mut spatial, &mut curved, &mut slopes]
                    .map(|table| &mut table.col_as_slice_mut(column)[column + 1..]);
            let (from, length) = (positions[column], lengths[column]);
            widest(
                #[inline(always)]
                || {
                    for (distance, to) in distances.iter_mut().zip(&positions[column + 1..]) {
                        *distance = sqrt(squared_distance(&from, to)) * per_scale;
                    }
                    for ((entry, spatial), distance) in entries.iter_mut().zip(spatial).zip(&*distances) {
                        *spatial = exp(-distance);
                        *entry += sill * *spatial;
                    }
                    let others = if sharpness.is_empty() { &[] } else { &lengths[column + 1..] };
                    for (((entry, curved), slope), other) in
                        entries.iter_mut().zip(curved).zip(slopes).zip(others)
                    {
                        (*curved, *slope) = matern((length + other - 2.0 * *slope).abs());
                        *entry += curve * *curved;
                    }
                },
            );
        }
        Memo { lines, ranks, tables: [distances, spatial, curved, slopes] }
    }

    fn pull_back(&self, members: &[u32], memo: Memo, by_entry: &Mat<f64>, gradient: &mut [f64]) {
        let Memo { lines, ranks, tables: [distances, spatial, curved, mut by_square] } = memo;
        let (size, Inputs { coded, owners, covariates, .. }) = (members.len(), self.inputs);
        let (sill, (curve_sd, sharpness)) = (self.parameters[SILL], self.curve().unwrap_or((0.0, &[])));
        let (trace, curve) = ((0..size).map(|row| by_entry[(row, row)]).sum::<f64>(), curve_sd * curve_sd);
        let [mut of_sill, mut of_scale, mut of_curve] = [0.0; 3];
        // For each member, the sum of the cost's derivatives by its squared distances from the others.
        let mut pulls = vec![0.0; size];
        for column in 0..size {
            let [weights, distances, spatial, curved] = [by_entry, &distances, &spatial, &curved]
                .map(|table| &table.col_as_slice(column)[column + 1..]);
            let (above, below) = by_square.col_as_slice_mut(column).split_at_mut(column + 1);
            let (earlier, later) = pulls.split_at_mut(column + 1);
            above.fill(0.0);
            let mut own = 0.0;
            for row in 0..weights.len() {
                of_sill += weights[row] * spatial[row];
                of_scale += weights[row] * spatial[row] * distances[row];
                of_curve += weights[row] * curved[row];
                below[row] *= curve * weights[row];
                later[row] += below[row];
                own += below[row];
            }
            earlier[column] += own;
        }
        gradient[NUGGET] += self.nugget() * trace;
        gradient[SILL] += sill * (trace + 2.0 * of_sill);
        gradient[SCALE] += sill * 2.0 * of_scale;
        gradient[CURVE] += 2.0 * curve * (trace + 2.0 * of_curve);

        let (of_slopes, of_sharpness) = gradient[SLOPES..].split_at_mut(*covariates);
        let (weighted, pulled) =
            (product(by_entry.as_ref(), lines.as_ref()), product(by_square.as_ref(), ranks.as_ref()));
        for (input, &owner) in owners.iter().enumerate() {
            let terms = lines.col_as_slice(input).iter().zip(weighted.col_as_slice(input));
            of_slopes[owner] += 2.0 * terms.map(|(line, weighted)| line * weighted).sum::<f64>();
        }
        for (input, &owner) in owners.iter().enumerate().take(ranks.ncols()) {
            let terms = ranks.col_as_slice(input).iter().zip(pulled.col_as_slice(input)).zip(&pulls);
            of_sharpness[owner] +=
                4.0 * terms.map(|((rank, pulled), pull)| rank * (rank * pull - 2.0 * pulled)).sum::<f64>();
        }
        for (row, &member) in members.iter().enumerate() {
            for gap in &coded[member as usize].gaps {
                let covariate = gap.covariate;
                of_slopes[covariate] +=
                    2.0 * by_entry[(row, row)] * self.slope_sds()[covariate].powi(2) * gap.line;
                if let Some(sharpness) = sharpness.get(covariate) {
                    of_sharpness[covariate] += 4.0 * pulls[row] * sharpness * sharpness * gap.rank;
                }
            }
        }
    }
}
