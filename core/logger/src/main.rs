//! A monitoring station on the STM32F405: `sklar_core::station` on a serial port and two sectors of flash.

#![no_std]
#![no_main]

mod clock;
mod fault;
mod flash;
mod float;
mod kept;
mod memory;
mod meter;
mod restart;
mod serial;
mod wait;
mod watchdog;

use core::fmt::{self, Write};

use cortex_m_rt::entry;
use sklar_core::station::{LineReader, Memory, Station};
use sklar_logger::journal::{Cause, Remedy, Start};
use stm32f4::stm32f405::{CorePeripherals, Peripherals};

use crate::clock::Pace;
use crate::meter::Stopwatch;
use crate::serial::Serial;

const READY: &str = concat!("ready sklar-logger ", env!("CARGO_PKG_VERSION"));

/// The words that `ready` and `info` say about the board.
struct Health(Start);

impl fmt::Display for Health {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let clock = if clock::is_on_crystal() { "crystal" } else { "internal" };
        write!(f, " clock={clock} restart={} failures={}", self.0.cause.name(), usize::from(self.0.failures))
    }
}

#[entry]
fn main() -> ! {
    // SAFETY: nothing has run yet that could hold a peripheral.
    let (core, chip) = unsafe { (CorePeripherals::steal(), Peripherals::steal()) };
    watchdog::start(chip.IWDG, core.SYST);
    fault::guard_stack(core.MPU);
    let start = restart::account(&chip.RCC);
    if start.remedy != Some(Remedy::AvoidCrystal) {
        clock::try_crystal(&chip.FLASH, &chip.TIM11);
    }

    // SAFETY: this is the only call.
    let memory = unsafe { kept::readings() };
    if start.remedy == Some(Remedy::DropReadings) {
        // Before the station sees them, since that may be what fails.
        *memory = const { Memory::new() };
    }
    let mut station = Station::resume(flash::slots(chip.FLASH), memory);
    let (mut lines, stopwatch, mut ticks) = (LineReader::new(), Stopwatch::start(&chip.RCC, chip.TIM2), 0);
    let (mut port, health) = (Serial::start(&chip.RCC, chip.GPIOA, chip.USART1), Health(start));
    // Writing to the port cannot fail.
    let _ = write!(port, "{READY}{health} readings={}\r\n", station.readings());
    loop {
        let Some(line) = lines.push(port.receive()) else { continue };
        clock::set_pace(Pace::Busy);
        restart::answering(|| {
            let _ = match line {
                Ok("usage") => {
                    write!(
                        port,
                        "ok ticks={ticks} ram={} flash={}\r\n",
                        meter::ram_used(),
                        meter::flash_used()
                    )
                }
                Ok("restart") => restart::after(Cause::Request),
                _ => {
                    if line == Ok("help") {
                        let _ = port.write_str("  usage\r\n  restart\r\n");
                    }
                    let before = stopwatch.ticks();
                    let written = station.answer_on(&health, line, &mut port);
                    ticks = stopwatch.ticks().wrapping_sub(before);
                    written
                }
            };
        });
        port.flush();
        clock::set_pace(Pace::Idle);
    }
}
