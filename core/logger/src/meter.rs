//! What the firmware uses of time, RAM and flash.

use cortex_m_rt::STACK_PAINT_VALUE;
use stm32f4::stm32f405::{RCC, TIM2};

use crate::wait;

const FLASH_START: usize = 0x0800_0000;

// The linker's symbols. Only their addresses mean anything.
unsafe extern "C" {
    static __sdata: u32;
    static __edata: u32;
    static __sidata: u32;
    static _ram_end: u32;
    static _stack_start: u32;
    static _stack_end: u32;
}

/// Timer 2, running free. A tick is a cycle on the chip, and an instruction under `qemu -icount shift=0`.
pub struct Stopwatch(TIM2);

impl Stopwatch {
    pub fn start(rcc: &RCC, timer: TIM2) -> Self {
        rcc.apb1enr().modify(|_, w| w.tim2en().enabled());
        rcc.apb1lpenr().modify(|_, w| w.tim2lpen().disabled_in_sleep());
        wait::for_clocks();
        timer.cr1().write(|w| w.cen().enabled());
        Self(timer)
    }

    pub fn ticks(&self) -> u32 {
        self.0.cnt().read().bits()
    }
}

/// All the firmware's RAM, less the part of the stack that still has the paint from start-up.
pub fn ram_used() -> usize {
    let (bottom, top) = (&raw const _stack_end as usize, &raw const _stack_start as usize);
    // SAFETY: the words between the two symbols are RAM.
    let is_used = |address: &usize| unsafe { (*address as *const u32).read_volatile() } != STACK_PAINT_VALUE;
    &raw const _ram_end as usize - (bottom..top).step_by(size_of::<u32>()).find(is_used).unwrap_or(top)
}

/// The bytes of the image, which ends with the initial values of the static data.
pub fn flash_used() -> usize {
    &raw const __sidata as usize + (&raw const __edata as usize - &raw const __sdata as usize) - FLASH_START
}
