//! The desktop's side of the field logger: making packs, and talking to a device or to its emulator.

mod emulator;
mod link;
mod pack;
mod stations;
mod tables;

pub(crate) use self::emulator::{Emulator, build_firmware};
pub(crate) use self::link::{Link, Reply};
pub(crate) use self::pack::{PackOptions, pack, read_pack};
