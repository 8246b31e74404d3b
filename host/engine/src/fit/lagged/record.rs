//! How a fit of a published method went: the tables of its paper.

#![deny(missing_docs)]

use sklar_core::optimize::Step;

use crate::fit::{BoundedVariogram, MarginFit};
use crate::model::CopulaMember;

/// The fit of a published method. A list that the method does not make is empty.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LaggedRecord {
    /// The margins that were compared, best first.
    pub margins: Vec<MarginFit>,
    /// The models that the range was taken from, best first.
    pub robust_variograms: Vec<BoundedVariogram>,
    /// The distance from which places are independent.
    pub range: f64,
    /// The lags that were fitted.
    pub lags: Vec<PairLag>,
    /// The composite one, over the pairs' uniform values.
    pub log_likelihood: f64,
    /// The cost at each iteration; under `lag`, in the first lag.
    pub trace: Vec<Step>,
    /// `maxid` and `convex`: for each lag alone, every blend, best first.
    pub blends: Vec<Vec<LagBlend>>,
    /// `maxid` and `convex`: each lag of the continuous model, which predicts.
    pub spans: Vec<LagSpan>,
    /// `maxid` and `convex`: the vine's upper trees.
    pub upper_trees: Option<UpperTreesFit>,
    /// `lag`: each family over all lags, best first.
    pub polynomials: Vec<PolynomialFit>,
}

/// The pairs of samples at about one distance.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PairLag {
    /// Its place among all lags, from 1.
    pub number: usize,
    /// The distance at which it begins.
    pub from: f64,
    /// The distance at which it ends.
    pub to: f64,
    /// How many pairs it has.
    pub pairs: usize,
    /// Their median distance.
    pub median: f64,
    /// The weight of its near end at that distance.
    pub weight: f64,
    /// Spearman's correlation of its pairs.
    pub rho: f64,
}

/// A blend of two copulas, fitted to one lag.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LagBlend {
    /// The copula with the lag's weight, and the other.
    pub parts: [CopulaMember; 2],
    /// That of the lag's pairs.
    pub log_likelihood: f64,
    /// Akaike's criterion.
    pub aic: f64,
    /// Spearman's rho. Only a lag's best blend has it, if that is a copula.
    pub rho: Option<f64>,
    /// The cost at each iteration.
    pub trace: Vec<Step>,
}

/// A lag of the continuous model.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LagSpan {
    /// The copula where it begins.
    pub near: CopulaMember,
    /// The copula where it ends.
    pub far: CopulaMember,
    /// Spearman's rho at its median distance.
    pub rho: Option<f64>,
}

/// Gaussian upper trees, from the correlation `sill exp(-(h / scale)^power)`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct UpperTreesFit {
    /// The correlation at no distance.
    pub sill: f64,
    /// In the coordinates' unit.
    pub scale: f64,
    /// From 0 to 2.
    pub power: f64,
    /// That of the vines that were fitted.
    pub log_likelihood: f64,
}

/// One family in each lag, and a polynomial through its first parameter.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PolynomialFit {
    /// The family with its rotation.
    pub family: String,
    /// The sum over the lags.
    pub log_likelihood: f64,
    /// Likewise.
    pub aic: f64,
    /// The share of the parameter's variance that the polynomial explains.
    pub r_squared: f64,
    /// In rising powers of distance over range.
    pub coefficients: Vec<f64>,
    /// One for each lag.
    pub lags: Vec<LagFit>,
}

/// A family's fit to one lag.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LagFit {
    /// Its first parameter.
    pub theta: f64,
    /// The polynomial's value there.
    pub polynomial: f64,
    /// That of the lag's pairs.
    pub log_likelihood: f64,
}
