//! Pair copulas: the families, and their rotated members.
//!
//! A new family is one file and one line in [`BUILT_IN`]. Each file starts with the family's distribution
//! function, domain, tails and Kendall's tau.

mod amh;
mod blend;
mod clayton;
mod family;
mod formulas;
mod frank;
mod gaussian;
mod gumbel;
mod joe;
mod lanes;
mod limits;
mod pair;
mod rotation;
mod student;

pub use blend::{Blend, Mean};
pub use family::CopulaFamily;
use formulas::Family;
pub(crate) use lanes::WIDTH;
pub use pair::{Copula, ParameterError};
pub use rotation::Rotation;

/// Clayton's family, in which low values cling together.
pub static CLAYTON: &dyn CopulaFamily = &Family(clayton::Clayton);
/// The Ali-Mikhail-Haq family, for weak dependence.
pub static AMH: &dyn CopulaFamily = &Family(amh::Amh);
/// Gumbel's family, in which high values cling together.
pub static GUMBEL: &dyn CopulaFamily = &Family(gumbel::Gumbel);
/// Frank's family: symmetric, with light tails.
pub static FRANK: &dyn CopulaFamily = &Family(frank::Frank);
/// Joe's family, more lopsided than Gumbel's.
pub static JOE: &dyn CopulaFamily = &Family(joe::Joe);
/// The Gaussian family.
pub static GAUSSIAN: &dyn CopulaFamily = &Family(gaussian::Gaussian);
/// Student's family: symmetric, with heavy tails.
pub static STUDENT: &dyn CopulaFamily = &student::Student;

/// Every built-in family.
pub static BUILT_IN: &[&dyn CopulaFamily] = &[CLAYTON, AMH, GUMBEL, FRANK, JOE, GAUSSIAN, STUDENT];

#[cfg(test)]
mod tests;
