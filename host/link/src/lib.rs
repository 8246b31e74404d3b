//! The desktop's side of the field logger: making packs, and talking to a device or to its emulator.
//!
//! This crate is internal and may change in any release: use the `sklar` crate.

mod alarms;
mod differences;
mod emulator;
mod link;
mod pack;
mod predictor;
mod record;
mod search;
mod stations;
mod tables;

pub use self::emulator::{Emulator, build_firmware};
pub use self::link::{Link, Reply, requests};
pub use self::pack::{pack, verify};
pub use self::record::{Pack, PackOptions, PackedStation, TableError};
