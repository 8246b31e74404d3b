//! The numbers in `sklar.h`, read while compiling, so that the two languages cannot disagree on them.

use sklar_core::station::{MAX_PACK, MemorySlot};

const HEADER: &[u8] = include_bytes!("../sklar.h");

const _: () = assert!(defined("SLOT_BYTES") as usize == MemorySlot::len_for(MAX_PACK));

/// What follows `start` in `text`, if that begins with it.
const fn after<'a>(mut text: &'a [u8], start: &str) -> Option<&'a [u8]> {
    let mut start = start.as_bytes();
    while let ([first, rest @ ..], [wanted, more @ ..]) = (text, start)
        && *first == *wanted
    {
        (text, start) = (rest, more);
    }
    if start.is_empty() { Some(text) } else { None }
}

/// The whole number that the header defines as `SKLAR_` and `name`.
pub const fn defined(name: &str) -> i32 {
    let mut text = HEADER;
    while let [first, rest @ ..] = text {
        text = rest;
        if *first == b'#'
            && let Some(definition) = after(rest, "define SKLAR_")
            && let Some([b' ', digits @ ..]) = after(definition, name)
        {
            let (mut digits, mut number) = (digits, 0);
            while let [digit @ b'0'..=b'9', rest @ ..] = digits {
                (digits, number) = (rest, 10 * number + (*digit - b'0') as i32);
            }
            return number;
        }
    }
    panic!("sklar.h lacks a definition")
}

/// Whether a `T` fits into the header's array of so many bytes.
pub const fn holds<T>(bytes: &str) -> bool {
    size_of::<T>() <= defined(bytes) as usize && align_of::<T>() <= align_of::<u64>()
}
