//! The field logger: packs, the station on the desktop, and the firmware under its emulator.

mod device;
mod methods;
mod packs;
mod replay;
mod sessions;
#[path = "../support/mod.rs"]
mod support;
