//! The chip's registers. Addresses and bits are those of ST's reference manual, RM0090.

/// A 32-bit register of a peripheral.
#[derive(Clone, Copy)]
pub struct Register(*mut u32);

const fn at(address: usize) -> Register {
    Register(address as *mut u32)
}

pub const RCC_AHB1ENR: Register = at(0x4002_3830);
pub const RCC_APB1ENR: Register = at(0x4002_3840);
pub const RCC_APB2ENR: Register = at(0x4002_3844);
pub const GPIOA_MODER: Register = at(0x4002_0000);
pub const GPIOA_PUPDR: Register = at(0x4002_000C);
pub const GPIOA_AFRH: Register = at(0x4002_0024);
pub const USART1_SR: Register = at(0x4001_1000);
pub const USART1_DR: Register = at(0x4001_1004);
pub const USART1_BRR: Register = at(0x4001_1008);
pub const USART1_CR1: Register = at(0x4001_100C);
pub const TIM2_CR1: Register = at(0x4000_0000);
pub const TIM2_CNT: Register = at(0x4000_0024);
pub const FLASH_KEYR: Register = at(0x4002_3C04);
pub const FLASH_SR: Register = at(0x4002_3C0C);
pub const FLASH_CR: Register = at(0x4002_3C10);
/// The interrupt controller's registers that enable, and clear, interrupts 32 to 63.
pub const NVIC_ISER1: Register = at(0xE000_E104);
pub const NVIC_ICPR1: Register = at(0xE000_E284);

impl Register {
    pub fn read(self) -> u32 {
        // SAFETY: only the constants above are registers, and each is aligned and mapped.
        unsafe { self.0.read_volatile() }
    }

    pub fn write(self, value: u32) {
        // SAFETY: as for `read`.
        unsafe { self.0.write_volatile(value) }
    }

    pub fn has(self, bits: u32) -> bool {
        self.read() & bits != 0
    }

    /// Sets `bits`. Reading back gives a clock that they switch on the cycles that it needs to start.
    pub fn set(self, bits: u32) {
        self.write(self.read() | bits);
        self.read();
    }
}
