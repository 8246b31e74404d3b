//! The caller's flash.

use core::ffi::{c_int, c_void};
use core::ptr;

use sklar_core::station::{FlashError, Slot};

use crate::pointer;
use crate::status::Status;

/// `sklar_slot`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Description {
    bytes: *const u8,
    length: usize,
    erase: Option<unsafe extern "C" fn(*mut c_void) -> c_int>,
    program: Option<unsafe extern "C" fn(*mut c_void, usize, *const u8) -> c_int>,
    context: *mut c_void,
}

/// A description that has been checked, and that its caller vouches for.
pub struct Flash(Description);

impl Flash {
    /// # Safety
    ///
    /// The image must stay as it is while the slots live.
    pub unsafe fn fixed(image: &[u8]) -> [Self; 2] {
        [image, &[]].map(|bytes| {
            let (bytes, length) = (bytes.as_ptr(), bytes.len());
            Self(Description { bytes, length, erase: None, program: None, context: ptr::null_mut() })
        })
    }

    /// # Safety
    ///
    /// While the slots live, their bytes must be readable, and change only through their functions.
    pub unsafe fn pair(slots @ [first, second]: [Description; 2]) -> Result<[Self; 2], Status> {
        for slot in &slots {
            Status::BAD_POINTER
                .unless(!slot.bytes.is_null() && slot.erase.is_some() && slot.program.is_some())?;
            pointer::list(slot.bytes, slot.length)?;
        }
        let lower = if first.bytes < second.bytes { first } else { second };
        Status::BAD_ARGUMENT.unless(first.bytes.addr().abs_diff(second.bytes.addr()) >= lower.length)?;
        Ok(slots.map(Self))
    }
}

fn outcome(code: Option<c_int>) -> Result<(), FlashError> {
    if code == Some(0) { Ok(()) } else { Err(FlashError) }
}

impl Slot for Flash {
    fn bytes(&self) -> &[u8] {
        // SAFETY: the constructors' promise. The functions that change the bytes need `&mut self`.
        unsafe { core::slice::from_raw_parts(self.0.bytes, self.0.length) }
    }

    fn erase(&mut self) -> Result<(), FlashError> {
        // SAFETY: the caller gave the function and its context together.
        outcome(self.0.erase.map(|erase| unsafe { erase(self.0.context) }))
    }

    fn program(&mut self, offset: usize, word: [u8; 8]) -> Result<(), FlashError> {
        // SAFETY: as for `erase`, and the station stays within `bytes`.
        outcome(self.0.program.map(|program| unsafe { program(self.0.context, offset, word.as_ptr()) }))
    }
}
