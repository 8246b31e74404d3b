//! The ways to predict.

use serde::{Deserialize, Serialize};
use sklar_core::lagged::Kind;

use crate::choices;

choices! {
    #[derive(Default, Serialize, Deserialize)]
    #[serde(rename_all = "snake_case")]
    pub enum Method {
        #[default]
        Auto = "auto",
        Kriging = "kriging",
        Gaussian = "gaussian",
        Student = "student",
        Vine = "vine",
        Maxid = "maxid",
        Convex = "convex",
        Lag = "lag",
    }
}

impl Method {
    /// Which of the published methods it is, whose copulas depend on distance alone.
    pub(crate) fn lagged(self) -> Option<Kind> {
        match self {
            Self::Maxid => Some(Kind::MaxId),
            Self::Convex => Some(Kind::Convex),
            Self::Lag => Some(Kind::Lag),
            _ => None,
        }
    }

    /// Whether it has a latent field, and so a covariance, a mean and a likelihood.
    pub fn has_field(self) -> bool {
        self.lagged().is_none()
    }

    pub fn has_margin(self) -> bool {
        self != Self::Kriging
    }

    pub fn has_copula_families(self) -> bool {
        !matches!(self, Self::Kriging | Self::Gaussian | Self::Student)
    }
}
