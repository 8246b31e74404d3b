//! Composites of drill holes, and the tables by which a block model is judged: grade against tonnage, and swaths.

mod composite;
mod grades;
mod reserves;
mod swath;
mod tonnage;

pub use self::composite::{Composite, CompositeOptions, Composites, DipSign, composite};
pub use self::reserves::{CutoffFigures, Density, Reserve, Tonnage, TonnageOptions};
pub use self::swath::{Swath, Swaths, swaths};
pub use self::tonnage::tonnage;
use crate::data::Schema;

/// The groups that sums are kept for, by number: each domain, and then `None` for all together.
fn groups(schema: &Schema) -> impl Iterator<Item = (usize, Option<String>)> {
    schema.domain_names().iter().cloned().map(Some).chain([None]).enumerate()
}
