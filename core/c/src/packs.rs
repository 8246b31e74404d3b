//! Opening a station, and giving it a model.

use sklar_core::station::{Memory, pack};

use crate::handle::Handle;
use crate::pointer;
use crate::slot::{Description, Flash};
use crate::status::Status;

/// `SKLAR_SEAL`: what a slot of the first generation starts with.
const SEAL: [u8; 8] = [1, 0, 0, 0, !1, !0, !0, !0];

#[unsafe(no_mangle)]
unsafe extern "C" fn sklar_open(
    station: *mut Handle,
    memory: *mut Memory,
    image: *const u8,
    length: usize,
) -> Status {
    Status::of(|| {
        // SAFETY: the caller's promise.
        let (place, image) = unsafe { (Handle::close(station)?, pointer::input(image, length)?) };
        // A station would take a bad pack for an empty slot, drop the readings and give no reason.
        pack::verify(image.strip_prefix(&SEAL).ok_or(Status::NOT_A_PACK)?)?;
        // SAFETY: the caller's promise.
        unsafe { Handle::open(place, memory, Flash::fixed(image), true) }
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn sklar_open_slots(
    station: *mut Handle,
    memory: *mut Memory,
    slots: *const [Description; 2],
) -> Status {
    // SAFETY: the caller's promise.
    Status::of(|| unsafe {
        let place = Handle::close(station)?;
        Handle::open(place, memory, Flash::pair(pointer::checked(slots)?.read())?, false)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn sklar_load_begin(station: *mut Handle, length: usize) -> Status {
    Status::of(|| {
        // SAFETY: the caller's promise.
        let handle = unsafe { Handle::at(station)? };
        Status::READ_ONLY.unless(!handle.is_read_only)?;
        Ok(handle.station.begin_load(length)?)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn sklar_load(
    station: *mut Handle,
    offset: usize,
    bytes: *const u8,
    length: usize,
) -> Status {
    Status::of(|| {
        // SAFETY: the caller's promise.
        let (handle, bytes) = unsafe { (Handle::at(station)?, pointer::input(bytes, length)?) };
        Ok(handle.station.load(offset, bytes)?)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn sklar_load_commit(station: *mut Handle) -> Status {
    // SAFETY: the caller's promise.
    Status::of(|| Ok(unsafe { Handle::at(station)? }.station.commit()?))
}
