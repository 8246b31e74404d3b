//! Catching panics, faults, a stack overflow and stray interrupts.

use core::arch::naked_asm;
use core::panic::PanicInfo;

use cortex_m::asm;
use cortex_m::peripheral::{MPU, SCB};
use sklar_logger::journal::Cause;

use crate::restart;

/// Forbids the 64 KiB below RAM, where the stack ends. No frame is large enough to leap over them.
pub fn guard_stack(mpu: MPU) {
    const SIZE: u32 = 64 * 1024;
    const RAM: u32 = 0x2000_0000;
    const ENABLE: u32 = 1;
    const DEFAULT_MAP_ELSEWHERE: u32 = 1 << 2;
    // SAFETY: the region holds only ST's boot loader and factory data, which the firmware does not use.
    unsafe {
        mpu.rnr.write(0);
        mpu.rbar.write(RAM - SIZE);
        // The bits for permission stay zero.
        mpu.rasr.write((SIZE.ilog2() - 1) << 1 | ENABLE);
        mpu.ctrl.write(DEFAULT_MAP_ELSEWHERE | ENABLE);
    }
    asm::dsb();
    asm::isb();
}

/// Takes every exception that has no handler of its own, and by `memory.x` the hard fault.
///
/// The stack may be what failed, and a second fault would lock the processor up. So this starts a new stack, and
/// cancels the deferred saving of floating-point registers to the old one.
// SAFETY: cortex-m-rt leaves the name to the application. The body needs no stack, and never returns.
#[unsafe(naked)]
#[unsafe(export_name = "DefaultHandler")]
unsafe extern "C" fn unexpected() -> ! {
    const FPCCR: u32 = 0xE000_EF34;
    naked_asm!(
        "ldr r0, =_stack_start",
        "mov sp, r0",
        "ldr r0, ={fpccr}",
        "movs r1, #0",
        "str r1, [r0]",
        "dsb",
        "isb",
        "mrs r0, ipsr",
        "b {diagnose}",
        fpccr = const FPCCR,
        diagnose = sym diagnose,
    )
}

extern "C" fn diagnose(exception: u32) -> ! {
    const NON_MASKABLE: u32 = 2;
    const HARD_FAULT: u32 = 3;
    /// The guard refused an access, the saving of registers for an exception, or their deferred saving.
    const GUARD_HIT: u32 = 1 << 1 | 1 << 4 | 1 << 5;
    // SAFETY: reading this register of the core has no effect.
    let faults = unsafe { (*SCB::PTR).cfsr.read() };
    restart::after(match exception {
        // Nothing else on this chip raises it.
        NON_MASKABLE => Cause::Crystal,
        _ if faults & GUARD_HIT != 0 => Cause::Stack,
        HARD_FAULT => Cause::Fault,
        _ => Cause::Interrupt,
    })
}

#[panic_handler]
fn panic(_: &PanicInfo<'_>) -> ! {
    restart::after(Cause::Panic)
}
