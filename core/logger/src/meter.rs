//! What the firmware uses of time, RAM and flash.

use cortex_m_rt::STACK_PAINT_VALUE;

use crate::register::{RCC_APB1ENR, TIM2_CNT, TIM2_CR1};

const FLASH_START: usize = 0x0800_0000;

// The linker's symbols. Only their addresses mean anything.
unsafe extern "C" {
    static __sdata: u32;
    static __edata: u32;
    static __sidata: u32;
    static _stack_start: u32;
    static _stack_end: u32;
}

/// Timer 2, running free. A tick is a cycle on the chip, and an instruction under `qemu -icount shift=0`.
pub struct Stopwatch(());

impl Stopwatch {
    pub fn start() -> Self {
        RCC_APB1ENR.set(1);
        TIM2_CR1.set(1);
        Self(())
    }

    pub fn ticks(&self) -> u32 {
        TIM2_CNT.read()
    }
}

/// The bytes of static data, and of the deepest stack since the start, which left it painted.
pub fn ram_used() -> usize {
    let (bottom, top) = (&raw const _stack_end as usize, &raw const _stack_start as usize);
    // SAFETY: the words between the two symbols are RAM.
    let is_painted =
        |address: &usize| unsafe { (*address as *const u32).read_volatile() } == STACK_PAINT_VALUE;
    top - &raw const __sdata as usize
        - size_of::<u32>() * (bottom..top).step_by(4).take_while(is_painted).count()
}

/// The bytes of the image, which ends with the initial values of the static data.
pub fn flash_used() -> usize {
    &raw const __sidata as usize + (&raw const __edata as usize - &raw const __sdata as usize) - FLASH_START
}
