//! The field logger: packs, the station on the desktop, and the firmware under its emulator.

mod alarms;
mod censored;
mod conversations;
pub mod device;
mod methods;
mod packs;
mod record;
mod replay;
