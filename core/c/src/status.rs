//! Statuses and their messages.

use core::ffi::c_char;

use sklar_core::station::Error;

use crate::header::defined;

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct Status(i32);

macro_rules! statuses {
    ($($name:ident: $message:literal,)*) => {
        impl Status {
            $(pub const $name: Self = Self(defined(stringify!($name)));)*
        }

        #[unsafe(no_mangle)]
        extern "C" fn sklar_message(status: Status) -> *const c_char {
            match status {
                $(Status::$name => $message.as_ptr(),)*
                _ => c"there is no such status".as_ptr(),
            }
        }
    };
}

statuses! {
    OK: c"ok",
    BAD_POINTER: c"a pointer is null or misaligned",
    BAD_ARGUMENT: c"an argument is out of range, or does not go with the model",
    NOT_OPEN: c"the station is not open, or has been moved",
    NO_MODEL: c"there is no model; load a pack",
    NOT_A_PACK: c"this is not a pack, or an image lacks SKLAR_SEAL",
    NEWER_PACK: c"the pack is newer than the library",
    CORRUPT_PACK: c"the pack is cut short or corrupt",
    PACK_TOO_LARGE: c"the pack is larger than a slot",
    OMITTED: c"the library was built lean, without something that this needs",
    READ_ONLY: c"the pack is part of the program; use sklar_open_slots",
    OUT_OF_TURN: c"no load has begun, or a piece is out of order",
    FLASH_FAILED: c"the flash could not be written",
    UNKNOWN_STATION: c"the pack has no such station",
    BAD_TIME: c"the time is not finite",
    BAD_VALUE: c"the model cannot take that value",
    BAD_COORDINATES: c"the coordinates are not like a station's",
    BAD_COVARIATES: c"the covariates are not those of the model",
    TOO_OLD: c"memory is full of newer readings",
    NO_READING: c"the station has no fresh reading",
    TOO_FEW_READINGS: c"too few fresh readings are in reach",
    NOT_FINITE: c"the result is not finite; look for a wild reading",
    REFUSED: c"the station cannot do that",
    UNSETTLED: c"the readings contradict the model; check them, or fit a new one",
}

impl Status {
    pub fn of(work: impl FnOnce() -> Result<(), Self>) -> Self {
        work().err().unwrap_or(Self::OK)
    }

    pub fn unless(self, holds: bool) -> Result<(), Self> {
        if holds { Ok(()) } else { Err(self) }
    }
}

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        match error {
            Error::NoModel => Self::NO_MODEL,
            Error::NotAPack => Self::NOT_A_PACK,
            Error::Version(_) => Self::NEWER_PACK,
            Error::Length | Error::Checksum | Error::Malformed(_) => Self::CORRUPT_PACK,
            Error::TooLarge => Self::PACK_TOO_LARGE,
            Error::Omitted(_) => Self::OMITTED,
            Error::NotLoading | Error::Offset(_) => Self::OUT_OF_TURN,
            Error::Flash => Self::FLASH_FAILED,
            Error::UnknownStation => Self::UNKNOWN_STATION,
            Error::Time => Self::BAD_TIME,
            Error::OutsideMargin => Self::BAD_VALUE,
            Error::Coordinates(_) => Self::BAD_COORDINATES,
            Error::Covariates(_) => Self::BAD_COVARIATES,
            Error::TooOld => Self::TOO_OLD,
            Error::NoReading => Self::NO_READING,
            Error::TooFewReadings(_) => Self::TOO_FEW_READINGS,
            Error::NotFinite => Self::NOT_FINITE,
            Error::Unsettled => Self::UNSETTLED,
            Error::Usage(_) => Self::BAD_ARGUMENT,
            _ => Self::REFUSED,
        }
    }
}
