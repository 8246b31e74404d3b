//! The two slots for packs: the start of flash sectors 10 and 11, the chip's last.
//!
//! QEMU has no flash controller, and its flash is read-only. There the slots lie in RAM above the firmware's.

use core::sync::atomic::{Ordering, compiler_fence};

use sklar_core::station::{FlashError, MAX_PACK, MemorySlot, Slot};
use stm32f4::stm32f405::{FLASH, flash};

const LENGTH: usize = MemorySlot::len_for(MAX_PACK);
const SECTORS: [(u8, usize); 2] = [(10, 0x080C_0000), (11, 0x080E_0000)];
const SPARE_RAM: usize = 0x2001_0000;

const KEYS: [u32; 2] = [0x4567_0123, 0xCDEF_89AB];
/// The status bits for errors of operation, protection, alignment, parallelism and sequence.
const ERRORS: u32 = 0b1111_0010;

pub enum Storage {
    Sector { number: u8, start: *mut u8 },
    Memory(MemorySlot<'static>),
}

/// Taking the controller makes sure that the slots exist only once.
pub fn slots(controller: FLASH) -> [Storage; 2] {
    // A real controller comes out of reset locked, and a missing one reads as zero.
    if controller.cr().read().lock().is_locked() {
        return SECTORS.map(|(number, start)| Storage::Sector { number, start: start as *mut u8 });
    }
    [SPARE_RAM, SPARE_RAM + LENGTH].map(|start| {
        // SAFETY: this RAM is outside `memory.x`, so nothing else uses it.
        Storage::Memory(MemorySlot(unsafe { core::slice::from_raw_parts_mut(start as *mut u8, LENGTH) }))
    })
}

/// Unlocks the controller for one operation. It works a byte at a time, which is safe at any supply voltage.
fn operate(start: &dyn Fn(&flash::RegisterBlock)) -> Result<(), FlashError> {
    // SAFETY: `slots` took the controller, and no handler uses it.
    let controller = unsafe { FLASH::steal() };
    // The data cache would go on showing what was erased, or what should have been programmed.
    controller.acr().modify(|_, w| w.dcen().disabled());
    for key in KEYS {
        controller.keyr().write(|w| w.key().set(key));
    }
    // SAFETY: writing ones only clears these flags.
    controller.sr().write(|w| unsafe { w.bits(ERRORS) });
    start(&controller);
    cortex_m::asm::dsb();
    while controller.sr().read().bsy().bit() {}
    controller.cr().write(|w| w.lock().locked());
    controller.acr().modify(|_, w| w.dcrst().set_bit());
    controller.acr().modify(|_, w| w.dcrst().clear_bit());
    controller.acr().modify(|_, w| w.dcen().enabled());
    compiler_fence(Ordering::SeqCst);
    if controller.sr().read().bits() & ERRORS == 0 { Ok(()) } else { Err(FlashError) }
}

impl Slot for Storage {
    fn bytes(&self) -> &[u8] {
        match self {
            // SAFETY: the sector is mapped, and changes only through `&mut self`.
            Self::Sector { start, .. } => unsafe { core::slice::from_raw_parts(*start, LENGTH) },
            Self::Memory(slot) => slot.bytes(),
        }
    }

    fn erase(&mut self) -> Result<(), FlashError> {
        match self {
            Self::Sector { number, .. } => operate(&|controller| {
                // SAFETY: the chip has this sector, and no code lies in it.
                controller
                    .cr()
                    .write(|w| unsafe { w.lock().unlocked().ser().sector_erase().snb().bits(*number) });
                controller.cr().modify(|_, w| w.strt().start());
            }),
            Self::Memory(slot) => slot.erase(),
        }
    }

    fn program(&mut self, offset: usize, word: [u8; 8]) -> Result<(), FlashError> {
        match self {
            Self::Sector { .. } if offset > LENGTH - word.len() => Err(FlashError),
            Self::Sector { start, .. } => (offset..).zip(word).try_for_each(|(offset, byte)| {
                operate(&|controller| {
                    controller.cr().write(|w| w.lock().unlocked().pg().program());
                    cortex_m::asm::dsb();
                    // SAFETY: the offset lies within the slot, and the controller expects this write.
                    unsafe { start.add(offset).write_volatile(byte) }
                })
            }),
            Self::Memory(slot) => slot.program(offset, word),
        }
    }
}
