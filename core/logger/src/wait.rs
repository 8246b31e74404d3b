//! Waiting for the hardware, never for ever.

use cortex_m::asm;

/// A poll takes at least four cycles, so at 16 MHz these last 100 ms or more. A crystal typically starts in 2 ms.
const POLLS: u32 = 400_000;

/// `None` if `condition` does not come true in time.
pub fn until(condition: &dyn Fn() -> bool) -> Option<()> {
    (0..POLLS).any(|_| condition()).then_some(())
}

/// A new prescaler takes up to 16 cycles to apply. A peripheral whose clock was just switched on needs fewer.
pub fn for_clocks() {
    asm::dsb();
    asm::delay(16);
}
