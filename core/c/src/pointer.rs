//! What can be checked of a pointer from C.

use core::mem::MaybeUninit;
use core::ptr::NonNull;

use crate::status::Status;

pub fn checked<T>(pointer: *const T) -> Result<NonNull<T>, Status> {
    NonNull::new(pointer.cast_mut()).filter(|pointer| pointer.is_aligned()).ok_or(Status::BAD_POINTER)
}

/// An empty list needs no pointer.
pub fn list<T>(start: *const T, count: usize) -> Result<NonNull<[T]>, Status> {
    Status::BAD_ARGUMENT.unless(count <= isize::MAX as usize / size_of::<T>())?;
    Ok(NonNull::slice_from_raw_parts(if count == 0 { NonNull::dangling() } else { checked(start)? }, count))
}

/// # Safety
///
/// If the pointer passes, it must be valid for reading so many items during `'a`.
pub unsafe fn input<'a, T>(start: *const T, count: usize) -> Result<&'a [T], Status> {
    // SAFETY: the caller's promise.
    list(start, count).map(|list| unsafe { list.as_ref() })
}

/// # Safety
///
/// If the pointer passes, it must be valid for writing, and the only way to its target, during `'a`.
pub unsafe fn output<'a, T>(pointer: *mut T) -> Result<&'a mut MaybeUninit<T>, Status> {
    // SAFETY: the caller's promise.
    checked(pointer).map(|pointer| unsafe { pointer.cast().as_mut() })
}
