//! The RAM that outlives a restart. `memory.x` places it where start-up writes nothing.

use cortex_m::interrupt;
use sklar_core::station::Memory;
use sklar_logger::journal::Journal;

core::arch::global_asm!(
    ".global __journal_size, __readings_size",
    ".set __journal_size, {journal}",
    ".set __readings_size, {readings}",
    journal = const size_of::<Journal>(),
    readings = const size_of::<Memory>(),
);
const _: () = assert!(align_of::<Memory>() <= 8, "memory.x aligns it to eight bytes");

// Defined outside Rust, so the compiler assumes nothing about their first content. Both take any bits.
unsafe extern "C" {
    static mut __journal: Journal;
    static mut __readings: Memory;
}

pub fn with_journal<T>(change: impl FnOnce(&mut Journal) -> T) -> T {
    interrupt::free(|_| {
        let place = &raw mut __journal;
        // SAFETY: the place is RAM that only this function uses. A fault may cut in and use it too, but then
        // nothing returns here, and the journal detects a half-written entry.
        let mut journal = unsafe { place.read_volatile() };
        let result = change(&mut journal);
        // SAFETY: as above.
        unsafe { place.write_volatile(journal) };
        result
    })
}

/// # Safety
///
/// This may be called only once.
pub unsafe fn readings() -> &'static mut Memory {
    let place = &raw mut __readings;
    // SAFETY: the place is RAM that nothing else uses, and the caller makes no second reference.
    unsafe { &mut *place }
}
