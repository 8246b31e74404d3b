//! A monitoring station on the STM32F405: `sklar_core::station` on a serial port and two sectors of flash.

#![no_std]
#![no_main]

mod flash;
mod float;
mod memory;
mod meter;
mod register;
mod serial;

use core::fmt::{self, Write};
use core::panic::PanicInfo;

use cortex_m::peripheral::SCB;
use cortex_m_rt::{ExceptionFrame, entry, exception};
use sklar_core::station::{LineReader, Station};

use crate::meter::Stopwatch;
use crate::serial::Serial;

/// Interrupts stay masked, so the table of their handlers is left all but empty.
#[unsafe(link_section = ".vector_table.interrupts")]
#[unsafe(no_mangle)]
static __INTERRUPTS: [usize; 1] = [0];

#[entry]
fn main() -> ! {
    // The port's interrupt only wakes the processor. No handler runs.
    cortex_m::interrupt::disable();
    let mut port = Serial::start();
    // SAFETY: this is the only call.
    let mut station = Station::new(unsafe { flash::slots() });
    let (mut lines, stopwatch, mut ticks) = (LineReader::new(), Stopwatch::start(), 0);
    // Writing to the port cannot fail.
    let _ = port.write_str(concat!("ready sklar-logger ", env!("CARGO_PKG_VERSION"), "\r\n"));
    loop {
        let (byte, is_sound) = port.receive();
        if !is_sound {
            lines.spoil();
        }
        let _ = match lines.push(byte) {
            None => continue,
            Some(Ok("usage")) => {
                write!(port, "ok ticks={ticks} ram={} flash={}\r\n", meter::ram_used(), meter::flash_used())
            }
            Some(Ok("restart")) => restart(format_args!("ok")),
            Some(line) => {
                if line == Ok("help") {
                    let _ = port.write_str("  usage\r\n  restart\r\n");
                }
                let start = stopwatch.ticks();
                let written = station.answer(line, &mut port);
                ticks = stopwatch.ticks().wrapping_sub(start);
                written
            }
        };
    }
}

/// The model is in flash, so a restart costs only the readings.
fn restart(last_words: fmt::Arguments<'_>) -> ! {
    let _ = write!(Serial, "{last_words}\r\n");
    Serial.flush();
    SCB::sys_reset()
}

#[panic_handler]
fn panic(_: &PanicInfo<'_>) -> ! {
    restart(format_args!("error the firmware failed and restarts; set the readings again"))
}

#[exception]
unsafe fn HardFault(_: &ExceptionFrame) -> ! {
    restart(format_args!("error the processor faulted and restarts; set the readings again"))
}
