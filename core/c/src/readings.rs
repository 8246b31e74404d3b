//! Stations, their readings, and the clock.

use core::ffi::{CStr, c_char};

use sklar_core::station::Value;

use crate::handle::Handle;
use crate::header::defined;
use crate::pointer;
use crate::status::Status;

/// `sklar_kind`.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct Kind(i32);

impl Kind {
    const MEASURED: Self = Self(defined("MEASURED"));
    const BELOW: Self = Self(defined("BELOW"));
    const ABOVE: Self = Self(defined("ABOVE"));
    const MISSING: Self = Self(defined("MISSING"));

    pub fn with(self, number: f64) -> Result<Value, Status> {
        match self {
            Self::MISSING => Ok(Value::Missing),
            _ if !number.is_finite() => Err(Status::BAD_VALUE),
            Self::MEASURED => Ok(Value::Measured(number)),
            Self::BELOW => Ok(Value::Below(number)),
            Self::ABOVE => Ok(Value::Above(number)),
            _ => Err(Status::BAD_ARGUMENT),
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn sklar_find(station: *mut Handle, name: *const c_char, index: *mut usize) -> Status {
    Status::of(|| {
        let name = pointer::checked(name)?.as_ptr();
        // SAFETY: the caller's promise.
        let (handle, name, index) =
            unsafe { (Handle::at(station)?, CStr::from_ptr(name), pointer::output(index)?) };
        index.write(handle.station.find(name.to_str().map_err(|_| Status::UNKNOWN_STATION)?)?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn sklar_record(
    station: *mut Handle,
    index: usize,
    time: f64,
    kind: Kind,
    value: f64,
) -> Status {
    // SAFETY: the caller's promise.
    Status::of(|| Ok(unsafe { Handle::at(station)? }.station.record(index, time, kind.with(value)?)?))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn sklar_set_clock(station: *mut Handle, time: f64) -> Status {
    // SAFETY: the caller's promise.
    Status::of(|| Ok(unsafe { Handle::at(station)? }.station.set_clock(time)?))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn sklar_count_readings(station: *mut Handle, count: *mut usize) -> Status {
    Status::of(|| {
        // SAFETY: the caller's promise.
        let (handle, count) = unsafe { (Handle::at(station)?, pointer::output(count)?) };
        count.write(handle.station.readings());
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn sklar_forget(station: *mut Handle) -> Status {
    // SAFETY: the caller's promise.
    Status::of(|| unsafe { Handle::at(station) }.map(|handle| handle.station.forget()))
}
