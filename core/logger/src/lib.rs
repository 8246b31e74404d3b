//! What the firmware decides without touching the chip, so that it can be tested on the desktop.

#![cfg_attr(not(test), no_std)]
#![forbid(unsafe_code)]

pub mod inbox;
pub mod journal;
