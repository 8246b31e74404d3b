//! `sklar_core::station` for C. `sklar.h` documents each function.
//!
//! # Safety
//!
//! A function refuses a pointer that is null or misaligned. Any other must be valid for what the header says, and
//! overlap no other. That is the promise that each `SAFETY` comment calls the caller's.

#![no_std]

mod check;
mod converse;
mod estimate;
mod handle;
mod header;
mod packs;
mod pointer;
mod readings;
mod slot;
mod status;

// `build` makes their names private to the library.
#[cfg(firmware_routines)]
#[path = "../../logger/src/float.rs"]
mod float;
#[cfg(firmware_routines)]
#[path = "../../logger/src/memory.rs"]
mod memory;

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    // SAFETY: the header asks the program for this function.
    unsafe extern "C" {
        safe fn sklar_panic();
    }
    sklar_panic();
    loop {
        core::hint::spin_loop();
    }
}
