//! USART1, sending on PA9 and receiving on PA10: 115,200 baud, eight bits, no parity.

use core::fmt;

use crate::register::*;

/// The internal oscillator, on which the chip starts and stays.
const CLOCK: u32 = 16_000_000;
const BAUD: u32 = 115_200;
/// Interrupt 37.
const INTERRUPT: u32 = 1 << (37 - 32);

/// Parity, framing, noise and overrun.
const ERRORS: u32 = 0b1111;
const RECEIVED: u32 = 1 << 5;
const SENT: u32 = 1 << 6;
const READY_TO_SEND: u32 = 1 << 7;

pub struct Serial;

impl Serial {
    pub fn start() -> Self {
        const PORT_A_CLOCK: u32 = 1;
        const USART1_CLOCK: u32 = 1 << 4;
        const ENABLE: u32 = 1 << 13;
        const TRANSMITTER: u32 = 1 << 3;
        const RECEIVER: u32 = 1 << 2;
        RCC_AHB1ENR.set(PORT_A_CLOCK);
        RCC_APB2ENR.set(USART1_CLOCK);
        // Both pins take alternate function 7, and a pull-up keeps an open input quiet.
        GPIOA_AFRH.set(7 << 4 | 7 << 8);
        GPIOA_PUPDR.set(0b01 << 20);
        GPIOA_MODER.set(0b10 << 18 | 0b10 << 20);
        USART1_BRR.write((CLOCK + BAUD / 2) / BAUD);
        USART1_CR1.write(ENABLE | TRANSMITTER | RECEIVER | RECEIVED);
        NVIC_ISER1.write(INTERRUPT);
        Self
    }

    /// Sleeps until a byte comes. Also tells whether it, and all since the last, arrived unharmed.
    pub fn receive(&mut self) -> (u8, bool) {
        loop {
            NVIC_ICPR1.write(INTERRUPT);
            let status = USART1_SR.read();
            if status & (RECEIVED | ERRORS) != 0 {
                return (USART1_DR.read() as u8, status & ERRORS == 0);
            }
            cortex_m::asm::wfi();
        }
    }

    pub fn flush(&mut self) {
        while !USART1_SR.has(SENT) {}
    }
}

impl fmt::Write for Serial {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for byte in text.bytes() {
            while !USART1_SR.has(READY_TO_SEND) {}
            USART1_DR.write(byte.into());
        }
        Ok(())
    }
}
