//! The field logger: packs, the station on the desktop, and the firmware under its emulator.

mod conversations;
pub mod device;
mod methods;
mod packs;
mod replay;
