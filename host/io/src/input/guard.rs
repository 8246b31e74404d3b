//! The decoders of binary formats trust their input more than we may: some panic on a damaged file.

use std::cell::Cell;
use std::fmt::Display;
use std::panic::{
    AssertUnwindSafe, {self},
};

use sklar_engine::error::{Error, Result};

thread_local! {
    static IS_DECODING: Cell<bool> = const { Cell::new(false) };
}

/// The error for a file in `format` that its decoder refuses.
pub(super) fn damaged(format: &str, cause: impl Display) -> Error {
    let cause: String = cause.to_string().chars().take(200).collect();
    Error::new(format!("cannot read it as {format}: {cause}")).remedy("export it again, or in another format")
}

/// Whether this thread is decoding a file, so that a panic just now will come back as an error.
///
/// A program's panic hook can ask this, to keep quiet about such a panic. The library sets no hook of its own.
pub fn is_decoding() -> bool {
    IS_DECODING.get()
}

/// Runs `decode`, and turns a panic in it into an error.
pub(super) fn decoding<T>(format: &str, decode: impl FnOnce() -> Result<T>) -> Result<T> {
    IS_DECODING.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    IS_DECODING.set(false);
    outcome.unwrap_or_else(|_| Err(damaged(format, "the file is damaged")))
}
