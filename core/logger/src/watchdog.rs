//! Two guards against hanging.
//!
//! An honest request can outlast the longest period of the chip's watchdog. So the system timer's handler feeds
//! that, and ends work that has used up an allowance of cycles. The chip's watchdog bites if the handler stops.

use core::sync::atomic::{AtomicU32, Ordering};

use cortex_m::asm;
use cortex_m::peripheral::SYST;
use cortex_m::peripheral::syst::SystClkSource;
use cortex_m_rt::exception;
use sklar_logger::journal::Cause;
use stm32f4::stm32f405::IWDG;

use crate::{restart, wait};

/// The timer's longest period, in cycles: about a second at 16 MHz.
const TICK: u32 = 1 << 24;
/// In ticks. The costliest request has about 10 billion instructions, and this is 34 billion cycles.
const ALLOWANCE: u32 = 2048;

static TICKS_SPENT: AtomicU32 = AtomicU32::new(0);

pub fn start(watchdog: IWDG, mut timer: SYST) {
    watchdog.kr().write(|w| w.key().start());
    watchdog.kr().write(|w| w.key().unlock());
    // 4,096 counts then last 11 to 31 s, as its oscillator has 47 to 17 kHz. Erasing a sector stalls the
    // handler for at most 4 s.
    watchdog.pr().write(|w| w.pr().divide_by128());
    wait::until(&|| !watchdog.sr().read().pvu().bit());
    watchdog.kr().write(|w| w.key().feed());

    timer.set_clock_source(SystClkSource::Core);
    timer.set_reload(TICK - 1);
    timer.clear_current();
    timer.enable_interrupt();
    timer.enable_counter();
}

/// Starts the allowance afresh. Only the wait for a byte may call this.
pub fn renew() {
    TICKS_SPENT.store(0, Ordering::Relaxed);
}

#[exception]
fn SysTick() {
    if TICKS_SPENT.fetch_add(1, Ordering::Relaxed) >= ALLOWANCE {
        restart::after(Cause::Hang);
    }
    // SAFETY: `start` took the peripheral, and was done with it before the first tick.
    unsafe { IWDG::steal() }.kr().write(|w| w.key().feed());
    // A store that is still under way as a handler returns can misdirect the next interrupt (Arm erratum 838869).
    asm::dsb();
}
