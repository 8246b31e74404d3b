//! Ending in a restart that says why.

use core::fmt::Write;
use core::sync::atomic::{AtomicBool, Ordering};

use cortex_m::interrupt;
use cortex_m::peripheral::SCB;
use sklar_logger::journal::{Cause, ResetFlags, Start};
use stm32f4::stm32f405::RCC;

use crate::clock::{self, Pace};
use crate::kept;
use crate::serial::Serial;

/// An `error` line that nobody asked for would be taken for the answer to the next request.
static OWES_ANSWER: AtomicBool = AtomicBool::new(false);

/// Finds out why the chip has started.
pub fn account(rcc: &RCC) -> Start {
    let status = rcc.csr().read();
    let flags = ResetFlags {
        power_on: status.porrstf().bit(),
        brownout: status.borrstf().bit(),
        watchdog: status.wdgrstf().bit(),
    };
    rcc.csr().modify(|_, w| w.rmvf().clear());
    kept::with_journal(|journal| journal.start(flags))
}

/// Runs `answer`. If that ends in a restart, the request still gets its last line.
pub fn answering(answer: impl FnOnce()) {
    OWES_ANSWER.store(true, Ordering::SeqCst);
    answer();
    OWES_ANSWER.store(false, Ordering::SeqCst);
    kept::with_journal(|journal| journal.count_answer());
}

pub fn after(cause: Cause) -> ! {
    // Nothing feeds the watchdog from here on, so it ends whatever else goes wrong.
    interrupt::disable();
    kept::with_journal(|journal| journal.note(cause));
    if OWES_ANSWER.load(Ordering::SeqCst) {
        // The loss of the crystal leaves the prescalers wrong for the port.
        clock::set_pace(Pace::Idle);
        let _ = match cause {
            Cause::Request => Serial.write_str("ok\r\n"),
            _ => write!(Serial, "error the logger failed and restarts; cause={}\r\n", cause.name()),
        };
        Serial.flush();
    }
    SCB::sys_reset()
}
