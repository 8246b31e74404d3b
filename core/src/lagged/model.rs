//! The copula of two places as a function of their distance.

use core::fmt;

use serde::{Deserialize, Serialize};

use super::{Conditional, MAX_KNOTS, MAX_NEIGHBOURS, UpperTrees, mixture, vine};
use crate::Point;
use crate::copula::{Copula, Mean};

/// A published method.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// Geometric means of max-id copulas, in a vine rooted at the target (Omidi and Mohammadzadeh 2018).
    MaxId,
    /// The same with arithmetic means (Graeler and Pebesma 2011).
    Convex,
    /// One family, and a mixture of each neighbour's conditional distribution (Cotrina-Teatino and others 2025).
    Lag,
}

impl Kind {
    /// The method's name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::MaxId => "maxid",
            Self::Convex => "convex",
            Self::Lag => "lag",
        }
    }

    /// How many neighbours the method's paper uses.
    pub fn default_neighbours(self) -> usize {
        if self == Self::Lag { 5 } else { 4 }
    }

    /// How the method blends the copulas of adjacent knots, if it does.
    pub fn mean(self) -> Option<Mean> {
        match self {
            Self::MaxId => Some(Mean::Geometric),
            Self::Convex => Some(Mean::Arithmetic),
            Self::Lag => None,
        }
    }
}

/// The copula of two places `distance` apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Knot<'a> {
    /// In the units of the coordinates.
    pub distance: f64,
    /// The target is its first variable.
    pub copula: Copula<'a>,
}

/// Why parts do not make a [`LaggedModel`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// There are no knots, or more than [`MAX_KNOTS`].
    KnotCount,
    /// The distances do not rise from above 0 to below a finite range.
    Distances,
    /// A copula of a [`Kind::MaxId`] model is not max-infinitely divisible.
    NotMaxId,
    /// A [`Kind::Lag`] model has more than one family.
    MixedFamilies,
    /// A parameter of the [`UpperTrees`] is out of bounds.
    UpperTrees,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::KnotCount => write!(f, "there must be 1 to {MAX_KNOTS} knots"),
            Self::Distances => f.write_str("the knots' distances must rise from above 0 to below the range"),
            Self::NotMaxId => f.write_str("a knot's copula is not max-infinitely divisible"),
            Self::MixedFamilies => f.write_str("the knots must all be of one family"),
            Self::UpperTrees => f.write_str("a parameter of the upper trees is out of bounds"),
        }
    }
}

impl core::error::Error for Error {}

/// A fitted published method. Places further apart than its range are independent.
///
/// The blending methods run from the upper bound at distance 0, through the knots, to independence at the
/// range. [`Kind::Lag`] keeps the first knot's copula before it and the last one's after it.
#[derive(Clone, Debug, PartialEq)]
pub struct LaggedModel<'a> {
    kind: Kind,
    knots: heapless::Vec<Knot<'a>, MAX_KNOTS>,
    range: f64,
    upper_trees: UpperTrees,
}

impl<'a> LaggedModel<'a> {
    /// Checks the parts of a model. [`Kind::Lag`] has no use for `upper_trees`.
    pub fn new(kind: Kind, knots: &[Knot<'a>], range: f64, upper_trees: UpperTrees) -> Result<Self, Error> {
        let model = Self::assemble(kind, knots, range, upper_trees)?;
        let admits = |knot: &Knot| kind.mean().is_none_or(|mean| mean.admits(&knot.copula));
        if knots.iter().all(admits) { Ok(model) } else { Err(Error::NotMaxId) }
    }

    /// [`new`](Self::new) without the costly test for max-id copulas, for parts that have passed it before.
    pub(crate) fn assemble(
        kind: Kind,
        knots: &[Knot<'a>],
        range: f64,
        upper_trees: UpperTrees,
    ) -> Result<Self, Error> {
        let require = |holds: bool, error| if holds { Ok(()) } else { Err(error) };
        require(!knots.is_empty(), Error::KnotCount)?;
        let knots = heapless::Vec::<_, MAX_KNOTS>::from_slice(knots).map_err(|_| Error::KnotCount)?;
        let distances = [0.0].into_iter().chain(knots.iter().map(|knot| knot.distance));
        require(distances.chain([range, f64::INFINITY]).is_sorted_by(|a, b| a < b), Error::Distances)?;
        let family = |knot: &Knot<'a>| (knot.copula.family().name(), knot.copula.rotation());
        let is_one_family = knots.iter().all(|knot| family(knot) == family(&knots[0]));
        require(is_one_family || kind != Kind::Lag, Error::MixedFamilies)?;
        require(upper_trees.is_valid(), Error::UpperTrees)?;
        Ok(Self { kind, knots, range, upper_trees })
    }

    /// The method.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The knots, nearest first.
    pub fn knots(&self) -> &[Knot<'a>] {
        &self.knots
    }

    /// The distance from which places are independent.
    pub fn range(&self) -> f64 {
        self.range
    }

    /// How neighbours depend on each other once the target is known.
    pub fn upper_trees(&self) -> UpperTrees {
        self.upper_trees
    }

    /// The copulas on either side of `distance`, nearer first, and the weight on the nearer.
    pub fn between(&self, distance: f64) -> ([Copula<'a>; 2], f64) {
        if distance >= self.range {
            return ([Copula::independence(); 2], 1.0);
        }
        let passed = self.knots.partition_point(|knot| knot.distance <= distance);
        let (first, last) = match self.kind {
            Kind::Lag => (self.knots[0].copula, self.knots[self.knots.len() - 1].copula),
            _ => (Copula::upper_bound(), Copula::independence()),
        };
        let near = self.knots[..passed].last().copied().unwrap_or(Knot { distance: 0.0, copula: first });
        let far = self.knots.get(passed).copied().unwrap_or(Knot { distance: self.range, copula: last });
        ([near.copula, far.copula], (far.distance - distance) / (far.distance - near.distance))
    }

    /// The distribution of the uniform value at `target`, given the `uniforms` at its `neighbours`.
    ///
    /// The neighbours come nearest first, and the first [`MAX_NEIGHBOURS`] count. Times are ignored.
    pub fn condition(&self, neighbours: &[Point], uniforms: &[f64], target: Point) -> Conditional {
        let count = neighbours.len().min(uniforms.len()).min(MAX_NEIGHBOURS);
        let (neighbours, uniforms) = (&neighbours[..count], &uniforms[..count]);
        if let Some(same) = neighbours.iter().position(|&place| (place - target).length() == 0.0) {
            return Conditional::certain(uniforms[same]);
        }
        match self.kind.mean() {
            _ if count == 0 => Conditional::uniform(),
            Some(mean) => vine::condition(self, mean, neighbours, uniforms, target),
            None => mixture::condition(self, neighbours, uniforms, target),
        }
    }
}
