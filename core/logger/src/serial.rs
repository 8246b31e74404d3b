//! USART1, sending on PA9 and receiving on PA10: 115,200 baud, eight bits, no parity.

use core::cell::RefCell;
use core::fmt;

use cortex_m::asm;
use cortex_m::interrupt::{Mutex, free};
use cortex_m::peripheral::NVIC;
use sklar_logger::inbox::{Arrival, Inbox};
use stm32f4::stm32f405::{GPIOA, Interrupt, RCC, USART1, interrupt, usart1};

use crate::{clock, wait, watchdog};

const BAUD: u32 = 115_200;
const DIVIDER: u16 = ((clock::PORT_HZ + BAUD / 2) / BAUD) as u16;

static INBOX: Mutex<RefCell<Inbox>> = Mutex::new(RefCell::new(Inbox::new()));

fn usart() -> &'static usart1::RegisterBlock {
    // SAFETY: the registers are always mapped. Only the handler reads data, and it writes nothing.
    unsafe { &*USART1::PTR }
}

pub struct Serial;

impl Serial {
    pub fn start(rcc: &RCC, pins: GPIOA, usart: USART1) -> Self {
        rcc.ahb1enr().modify(|_, w| w.gpioaen().enabled());
        rcc.apb2enr().modify(|_, w| w.usart1en().enabled());
        wait::for_clocks();
        pins.afrh().modify(|_, w| w.afrh9().af7().afrh10().af7());
        // The pull-up keeps an open input quiet.
        pins.pupdr().modify(|_, w| w.pupdr10().pull_up());
        pins.moder().modify(|_, w| w.moder9().alternate().moder10().alternate());
        usart.brr().write(|w| w.div_mantissa().set(DIVIDER / 16).div_fraction().set((DIVIDER % 16) as u8));
        usart.cr1().write(|w| w.ue().enabled().te().enabled().re().enabled().rxneie().enabled());
        Self
    }

    /// Sleeps until there is a byte.
    pub fn receive(&mut self) -> u8 {
        loop {
            watchdog::renew();
            // A masked interrupt still ends the sleep, so none can slip in between looking and sleeping.
            let taken = free(|section| {
                let taken = INBOX.borrow(section).borrow_mut().take();
                // SAFETY: no critical section relies on this interrupt's own mask.
                unsafe { NVIC::unmask(Interrupt::USART1) };
                if taken.is_none() {
                    sleep();
                }
                taken
            });
            if let Some(byte) = taken {
                return byte;
            }
        }
    }

    pub fn flush(&mut self) {
        while !usart().sr().read().tc().bit() {}
    }
}

/// Sleep mode. In Stop mode the port has no clock, and the crystal takes some twenty bytes' time to start again.
fn sleep() {
    // SAFETY: this only waits. The padding is ST's workaround for waking under a debugger without prefetch.
    unsafe { core::arch::asm!("dsb", "wfi", "nop", "nop", "nop", options(nostack, preserves_flags)) };
}

#[interrupt]
fn USART1() {
    free(|section| {
        let mut inbox = INBOX.borrow(section).borrow_mut();
        if !inbox.has_room() {
            return NVIC::mask(Interrupt::USART1);
        }
        let status = usart().sr().read();
        if status.rxne().bit() || status.ore().bit() {
            // Reading the data after the status also clears the errors.
            let data = usart().dr().read().bits() as u8;
            inbox.put(Arrival {
                byte: status.rxne().bit().then_some(data),
                is_damaged: status.fe().bit() || status.nf().bit(),
                is_overrun: status.ore().bit(),
            });
        }
    });
    // As in the system timer's handler.
    asm::dsb();
}

impl fmt::Write for Serial {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for byte in text.bytes() {
            while !usart().sr().read().txe().bit() {}
            usart().dr().write(|w| w.dr().set(byte.into()));
        }
        Ok(())
    }
}
