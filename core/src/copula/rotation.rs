//! Rotations, which move a family's tails to other corners of the unit square.

use serde::{Deserialize, Serialize};

/// How a family is turned. If (U, V) follows the family, the rotated copula is that of the pair named.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Rotation {
    /// (U, V): the family as it is.
    #[default]
    None,
    /// (1 - U, V): 90 degrees. Dependence changes its sign.
    Quarter,
    /// (1 - U, 1 - V): 180 degrees, the survival copula. The two tails change places.
    Half,
    /// (U, 1 - V): 270 degrees. Dependence changes its sign.
    ThreeQuarters,
}

impl Rotation {
    /// Every rotation, by rising angle.
    pub const ALL: [Self; 4] = [Self::None, Self::Quarter, Self::Half, Self::ThreeQuarters];

    #[inline(always)]
    pub(super) fn flips_u(self) -> bool {
        matches!(self, Self::Quarter | Self::Half)
    }

    #[inline(always)]
    pub(super) fn flips_v(self) -> bool {
        matches!(self, Self::Half | Self::ThreeQuarters)
    }

    /// What becomes of a correlation of 1.
    pub(super) fn sign(self) -> f64 {
        if self.flips_u() == self.flips_v() { 1.0 } else { -1.0 }
    }

    /// This rotation and then `other`.
    pub(super) fn then(self, other: Self) -> Self {
        match (self.flips_u() != other.flips_u(), self.flips_v() != other.flips_v()) {
            (false, false) => Self::None,
            (true, false) => Self::Quarter,
            (true, true) => Self::Half,
            (false, true) => Self::ThreeQuarters,
        }
    }

    /// The rotated copula at `u` and `v`, from the family's value `cdf` at the flipped point.
    #[inline(always)]
    pub(super) fn cdf(self, u: f64, v: f64, cdf: f64) -> f64 {
        match self {
            Self::None => cdf,
            Self::Quarter => v - cdf,
            Self::Half => u + v - (1.0 - cdf),
            Self::ThreeQuarters => u - cdf,
        }
    }
}
