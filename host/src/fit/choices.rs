//! The engine's methods and margins once more, since here they also serve as the values of a caller's flags.

use clap::ValueEnum;
use clap::builder::PossibleValue;
use serde::{Deserialize, Serialize};
use sklar_engine::{choice, choices};

use crate::Choice;

choices! {
    /// A way to predict.
    #[derive(Default, Serialize, Deserialize)]
    #[serde(rename_all = "snake_case")]
    pub enum Method {
        /// A blend of the best of gaussian, student and vine
        #[default]
        Auto = "auto",
        /// Kriging of the values as they are
        Kriging = "kriging",
        /// Kriging of latent scores, with the whole distribution mapped back
        Gaussian = "gaussian",
        /// The same centre, with a width that follows the local roughness
        Student = "student",
        /// A C-vine with a non-Gaussian first tree
        Vine = "vine",
        /// Geometric means of max-infinitely-divisible copulas (Omidi and Mohammadzadeh)
        Maxid = "maxid",
        /// Arithmetic means of copulas (Graeler and Pebesma)
        Convex = "convex",
        /// One Archimedean copula per lag (Cotrina-Teatino and others)
        Lag = "lag",
    }
}

choices! {
    /// A family of margins.
    pub enum MarginKind {
        /// Normal scores of smoothed ranks
        Empirical = "empirical" | "rank" | "ranks",
        /// The values as they are
        Normal = "normal" | "identity",
        /// The logarithm
        Lognormal = "lognormal" | "log",
        /// The square root
        Sqrt = "sqrt",
        /// A gamma distribution
        Gamma = "gamma",
        /// The power of greatest likelihood
        BoxCox = "boxcox" | "box-cox",
        /// Zeros and ones, as the sign of a latent field
        Presence = "presence" | "binary",
    }
}

/// The value of the same name on the other side.
pub(crate) fn twin<T: Choice>(own: impl Choice) -> T {
    choice::parse(own.name()).expect("a test keeps the two lists alike")
}

macro_rules! flag_values {
    ($($choice:ty),+) => {$(
        impl ValueEnum for $choice {
            fn value_variants<'a>() -> &'a [Self] {
                Self::ALL
            }

            fn to_possible_value(&self) -> Option<PossibleValue> {
                Some(PossibleValue::new(self.name()).aliases(&self.names()[1..]).help(self.about()))
            }
        }
    )+};
}

flag_values!(Method, MarginKind);

#[cfg(test)]
mod tests {
    use super::*;

    fn names<T: Choice>() -> Vec<&'static str> {
        T::ALL.iter().map(|choice| choice.name()).collect()
    }

    #[test]
    fn the_engine_has_the_same_methods_and_margins() {
        assert_eq!(names::<Method>(), names::<sklar_engine::model::Method>());
        assert_eq!(names::<MarginKind>(), names::<sklar_engine::fit::MarginKind>());
    }
}
