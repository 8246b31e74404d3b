//! What work needs besides its data: the families that names stand for, and someone to report to.

mod catalog;
mod progress;

pub use self::catalog::{Catalog, Family, Plugin};
pub use self::progress::{Cancellation, Progress, ProgressEvent};
