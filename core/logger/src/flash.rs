//! The two slots for packs: the start of flash sectors 10 and 11, the chip's last.
//!
//! QEMU has no flash controller, and its flash is read-only. There the slots lie in RAM above the firmware's.

use core::sync::atomic::{Ordering, compiler_fence};

use sklar_core::station::{FlashError, MAX_PACK, MemorySlot, Slot};

use crate::register::{FLASH_CR, FLASH_KEYR, FLASH_SR};

const LENGTH: usize = MemorySlot::len_for(MAX_PACK);
const SECTORS: [(u32, usize); 2] = [(10, 0x080C_0000), (11, 0x080E_0000)];
const SPARE_RAM: usize = 0x2001_0000;

const KEYS: [u32; 2] = [0x4567_0123, 0xCDEF_89AB];
const PROGRAM: u32 = 1;
const ERASE_SECTOR: u32 = 1 << 1;
const START: u32 = 1 << 16;
const LOCK: u32 = 1 << 31;
const BUSY: u32 = 1 << 16;
const ERRORS: u32 = 0b1111_0010;

pub enum Storage {
    Sector { number: u32, start: *mut u8 },
    Memory(MemorySlot<'static>),
}

/// # Safety
///
/// The slots own their memory, so this may be called only once.
pub unsafe fn slots() -> [Storage; 2] {
    // A real controller comes out of reset locked, and a missing one reads as zero.
    if FLASH_CR.has(LOCK) {
        return SECTORS.map(|(number, start)| Storage::Sector { number, start: start as *mut u8 });
    }
    [SPARE_RAM, SPARE_RAM + LENGTH].map(|start| {
        // SAFETY: this RAM is outside `memory.x`, so nothing else uses it.
        Storage::Memory(MemorySlot(unsafe { core::slice::from_raw_parts_mut(start as *mut u8, LENGTH) }))
    })
}

/// Unlocks the controller for one operation. It works a byte at a time, which is safe at any supply voltage.
fn operate(control: u32, start: impl FnOnce()) -> Result<(), FlashError> {
    KEYS.into_iter().for_each(|key| FLASH_KEYR.write(key));
    FLASH_SR.write(ERRORS);
    FLASH_CR.write(control);
    start();
    cortex_m::asm::dsb();
    while FLASH_SR.has(BUSY) {}
    FLASH_CR.write(LOCK);
    compiler_fence(Ordering::SeqCst);
    if FLASH_SR.has(ERRORS) { Err(FlashError) } else { Ok(()) }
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
            Self::Sector { number, .. } => operate(ERASE_SECTOR | *number << 3, || FLASH_CR.set(START)),
            Self::Memory(slot) => slot.erase(),
        }
    }

    fn program(&mut self, offset: usize, word: [u8; 8]) -> Result<(), FlashError> {
        match self {
            Self::Sector { .. } if offset > LENGTH - word.len() => Err(FlashError),
            Self::Sector { start, .. } => (offset..).zip(word).try_for_each(|(offset, byte)| {
                // SAFETY: the offset lies within the slot, and the controller expects this write.
                operate(PROGRAM, || unsafe { start.add(offset).write_volatile(byte) })
            }),
            Self::Memory(slot) => slot.program(offset, word),
        }
    }
}
