//! The matrices of sills as coordinates, of which any give a valid model.
//!
//! Each is C L L' C'. L is a free lower triangle with a positive diagonal, and C C' is the variables' correlation
//! where they were measured together. The penalty (tr L L' - ln det L L') / 2 draws each term towards that correlation,
//! and keeps it from being singular.

use faer::Mat;
use sklar_core::Parameter;
use sklar_core::predict::triangle;
use sklar_core::special::{exp, ln, ln_1p};

use crate::likelihood::product;
use crate::linear::{Lower, packed_entries};
use crate::model::Sills;

/// A relation pays this much log-likelihood for each factor of e by which the share of the secondary's variance that the
/// value explains exceeds the second number.
const DOUBT: f64 = 1.0;
const NEGLIGIBLE: f64 = 0.005;

pub(super) struct SillSpace {
    /// C.
    frame: Mat<f64>,
    /// For the nugget and each term, its matrix if that is held.
    held: Vec<Option<Mat<f64>>>,
}

/// The correlations of standardised `values` whose sites share their `places`, shrunk where those are few.
pub(super) fn correlations(size: usize, variables: &[u32], places: &[u32], values: &[f64]) -> Sills {
    let mut sites: Vec<usize> = (0..values.len()).collect();
    sites.sort_by_key(|&site| places[site]);
    // The sum of the products, and the sums of the squares, as if a few more pairs were uncorrelated.
    let mut sums = vec![[0.0, 1.0, 1.0]; size * size];
    for place in sites.chunk_by(|&a, &b| places[a] == places[b]) {
        for (a, b) in packed_entries(place.len()).map(|(row, column)| (place[row], place[column])) {
            let sums = &mut sums[variables[a] as usize * size + variables[b] as usize];
            *sums =
                [sums[0] + values[a] * values[b], sums[1] + values[a].powi(2), sums[2] + values[b].powi(2)];
        }
    }
    Sills::from_fn(size, |row, column| {
        let [product, a, b] = sums[row * size + column];
        if row == column { 1.0 } else { product / (a * b).sqrt() }
    })
}

/// Adds to the gradient `by_entry` of each of the matrices of `sills` that of a penalty, which it returns. That draws a
/// secondary's cross sills with the value to nothing if they are as small as chance makes them, and else hardly at all.
pub(super) fn doubt_relations(sills: &[Mat<f64>], by_entry: &mut [f64]) -> f64 {
    let size = sills[0].nrows();
    let of_secondary = |secondary: usize| {
        let slope = |own: &Mat<f64>| if own[(0, 0)] > 0.0 { own[(secondary, 0)] / own[(0, 0)] } else { 0.0 };
        let explained: f64 = sills.iter().map(|own| slope(own) * own[(secondary, 0)]).sum();
        let by_explained = DOUBT / (NEGLIGIBLE + explained);
        for (own, by_entry) in sills.iter().zip(by_entry.chunks_mut(size * size)) {
            by_entry[secondary] += 2.0 * by_explained * slope(own);
            by_entry[0] -= by_explained * slope(own).powi(2);
        }
        DOUBT * ln_1p(explained / NEGLIGIBLE)
    };
    (1..size).map(of_secondary).sum()
}

impl SillSpace {
    pub fn new(size: usize, correlations: &Sills, held: Vec<Option<Mat<f64>>>) -> Self {
        // Correlations from different sets of places need not go together. Weaker ones do.
        let factor = |percent: i32| {
            let share = f64::from(percent) / 100.0;
            let entry = |row, column| if row == column { 1.0 } else { share * correlations.at(row, column) };
            Lower::cholesky(size, |row, column| entry(row, column) - 1e-3 * f64::from(row == column))?;
            Lower::cholesky(size, entry)
        };
        let factor = (0..=100).rev().find_map(factor);
        let entry = |row, column| factor.as_ref().map_or(f64::from(row == column), |own| own.at(row, column));
        Self { frame: Mat::from_fn(size, size, entry), held }
    }

    /// The bounds of a search that starts with these `shares` of the variance in the nugget and each term.
    pub fn bounds(&self, shares: &[f64]) -> Vec<Parameter<'static>> {
        let of_term = |(_, &share): (_, &f64)| {
            packed_entries(self.frame.nrows()).map(move |(row, column)| match row == column {
                true => Parameter::new("sill", -9.0, 5.0, 0.5 * ln(share)),
                false => Parameter::new("sill", -100.0, 100.0, 0.0),
            })
        };
        self.held.iter().zip(shares).filter(|(held, _)| held.is_none()).flat_map(of_term).collect()
    }

    /// L.
    fn root(&self, x: &[f64]) -> Mat<f64> {
        let size = self.frame.nrows();
        let mut root = Mat::zeros(size, size);
        packed_entries(size)
            .zip(x)
            .for_each(|((row, column), &x)| root[(row, column)] = if row == column { exp(x) } else { x });
        root
    }

    pub fn decode(&self, x: &[f64]) -> Vec<Mat<f64>> {
        let mut free = x.chunks(triangle(self.frame.nrows())).map(|x| {
            let root = product(self.frame.as_ref(), self.root(x).as_ref());
            product(root.as_ref(), root.transpose())
        });
        self.held.iter().filter_map(|held| held.clone().or_else(|| free.next())).collect()
    }

    /// Writes the `gradient` at `x` from that `by_entry` of each matrix, with the prior's. Returns the prior's penalty.
    pub fn pull_back(&self, x: &[f64], by_entry: &[f64], gradient: &mut [f64]) -> f64 {
        let (size, mut penalty) = (self.frame.nrows(), 0.0);

        let free = by_entry.chunks(size * size).zip(&self.held).filter(|(_, held)| held.is_none());
        let coordinates = x.chunks(triangle(size)).zip(gradient.chunks_mut(triangle(size)));
        for ((by_entry, _), (x, gradient)) in free.zip(coordinates) {
            let doubled = Mat::from_fn(size, size, |a, b| by_entry[a * size + b] + by_entry[b * size + a]);
            let root = self.root(x);
            let framed =
                product(product(self.frame.transpose(), doubled.as_ref()).as_ref(), self.frame.as_ref());
            let by_root = product(framed.as_ref(), root.as_ref());
            for ((at, gradient), x) in packed_entries(size).zip(gradient).zip(x) {
                penalty += 0.5 * root[at].powi(2);
                *gradient = by_root[at] + root[at];
                if at.0 == at.1 {
                    penalty -= x;
                    *gradient = *gradient * root[at] - 1.0;
                }
            }
        }
        penalty
    }
}
