//! The line protocol, over the caller's port.

use core::ffi::c_void;
use core::fmt;

use crate::handle::Handle;
use crate::pointer;
use crate::status::Status;

type Sender = unsafe extern "C" fn(*mut c_void, *const u8, usize);

struct Port {
    send: Sender,
    context: *mut c_void,
}

impl fmt::Write for Port {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        // SAFETY: the caller gave the function and its context together.
        unsafe { (self.send)(self.context, text.as_ptr(), text.len()) };
        Ok(())
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn sklar_converse(
    station: *mut Handle,
    bytes: *const u8,
    length: usize,
    send: Option<Sender>,
    context: *mut c_void,
) -> Status {
    Status::of(|| {
        // SAFETY: the caller's promise.
        let (handle, bytes) = unsafe { (Handle::at(station)?, pointer::input(bytes, length)?) };
        let mut port = Port { send: send.ok_or(Status::BAD_POINTER)?, context };
        for &byte in bytes {
            if let Some(line) = handle.lines.push(byte) {
                // This port cannot fail.
                let _ = handle.station.answer(line, &mut port);
            }
        }
        Ok(())
    })
}
