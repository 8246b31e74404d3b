//! The field logger: packs, the station on the desktop, and the firmware under its emulator.

mod alarms;
#[cfg(unix)]
mod bench;
mod censored;
mod conversations;
pub mod device;
mod from_c;
mod methods;
mod packs;
mod record;
mod replay;
#[cfg(unix)]
mod unattended;
