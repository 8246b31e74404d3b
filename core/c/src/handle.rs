//! What a `sklar_station` holds.

use core::ptr::{self, NonNull};

use sklar_core::station::{LineReader, Memory, Station};

use crate::header::holds;
use crate::pointer;
use crate::slot::Flash;
use crate::status::Status;

const _: () = assert!(holds::<Handle>("STATION_BYTES") && holds::<Memory>("MEMORY_BYTES"));

#[repr(C)]
pub struct Handle {
    /// The complement of its own address while it is open. Neither zeros nor a copy pass for that.
    mark: usize,
    pub is_read_only: bool,
    pub lines: LineReader,
    pub station: Station<Flash, &'static mut Memory>,
}

impl Handle {
    /// Marks the place as not open.
    ///
    /// # Safety
    ///
    /// As for the crate.
    pub unsafe fn close(place: *mut Self) -> Result<NonNull<Self>, Status> {
        let checked = pointer::checked(place)?;
        // SAFETY: the caller's promise.
        unsafe { (&raw mut (*place).mark).write(0) };
        Ok(checked)
    }

    /// # Safety
    ///
    /// As for the crate. The memory must stay for as long as the station is used.
    pub unsafe fn open(
        place: NonNull<Self>,
        memory: *mut Memory,
        slots: [Flash; 2],
        is_read_only: bool,
    ) -> Result<(), Status> {
        let place = place.as_ptr();
        // SAFETY: the caller's promise, and any bits are a valid `Memory`. The fields are written one by one so
        // that the whole is never on the stack.
        unsafe {
            (&raw mut (*place).station).write(Station::resume(slots, pointer::checked(memory)?.as_mut()));
            (&raw mut (*place).lines).write(LineReader::new());
            (&raw mut (*place).is_read_only).write(is_read_only);
            (&raw mut (*place).mark).write(!place.addr());
        }
        Ok(())
    }

    /// # Safety
    ///
    /// As for the crate.
    pub unsafe fn at<'a>(place: *mut Self) -> Result<&'a mut Self, Status> {
        let mut checked = pointer::checked(place)?;
        // SAFETY: the caller's promise. The rest is touched only if the mark shows that `open` wrote it.
        unsafe {
            Status::NOT_OPEN.unless(ptr::read_volatile(&raw const (*place).mark) == !place.addr())?;
            Ok(checked.as_mut())
        }
    }
}
