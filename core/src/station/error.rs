//! Why a station refuses something.

use core::fmt;

use super::{FlashError, MAX_LINE, MAX_PACK};

/// A refusal. The station is as it was before, except that a failed load has to start again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// No pack has been loaded.
    NoModel,
    /// The bytes do not start as a pack does.
    NotAPack,
    /// The pack has this version, which is newer than the code.
    Version(u16),
    /// The pack is shorter or longer than it should be.
    Length,
    /// The pack's checksum is wrong.
    Checksum,
    /// The pack is whole, but this part of it makes no sense.
    Malformed(&'static str),
    /// The pack is larger than a slot.
    TooLarge,
    /// No load is under way.
    NotLoading,
    /// Part of a pack came out of turn. The next one starts at this offset.
    Offset(usize),
    /// The flash failed.
    Flash,
    /// The pack has no such station.
    UnknownStation,
    /// A time is not finite, or not one that the model's clock knows.
    Time,
    /// A value is impossible under the model's margin.
    OutsideMargin,
    /// Memory is full of newer readings.
    TooOld,
    /// The station has no fresh reading to check.
    NoReading,
    /// There are fewer fresh readings in reach than this.
    TooFewReadings(usize),
    /// A point needs this many coordinates, all finite and on the globe if they are degrees.
    Coordinates(usize),
    /// A point needs this many finite covariates.
    Covariates(usize),
    /// The computation gave no finite result.
    NotFinite,
    /// The readings do not determine what was to be fitted.
    NoFit,
    /// A line is longer than [`MAX_LINE`].
    LongLine,
    /// A line has bytes that are not text, or lost some.
    Garbled,
    /// A request should have had this form.
    Usage(&'static str),
    /// It needs this, which the feature `lean` has left out.
    Omitted(&'static str),
    /// The censored readings contradict the others so much that no stand-ins agree with all.
    Unsettled,
}

pub(super) fn require(holds: bool, otherwise: Error) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(otherwise) }
}

impl From<FlashError> for Error {
    fn from(_: FlashError) -> Self {
        Self::Flash
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NoModel => "there is no model; load a pack",
            Self::NotAPack => "this is not a pack; make one with `sklar logger pack`",
            Self::Version(version) => {
                return write!(f, "the pack has the unknown version {version}; upgrade");
            }
            Self::Length => "the pack is cut short or too long; send it again",
            Self::Checksum => "the pack's checksum is wrong; send it again",
            Self::Malformed(part) => {
                return write!(f, "the pack has a malformed {part}; pack the model again");
            }
            Self::TooLarge => return write!(f, "the pack is larger than a slot, at most {MAX_PACK} bytes"),
            Self::NotLoading => "no pack is being loaded; start with `load LENGTH`",
            Self::Offset(next) => return write!(f, "data out of turn; go on from offset {next}"),
            Self::Flash => "the flash could not be written; check the supply and load again",
            Self::UnknownStation => "there is no such station; `stations` lists them",
            Self::Time => "that is not a time; give a number, or a date if the model has a calendar",
            Self::OutsideMargin => "the model's margin cannot take that value; give `<LIMIT` or `NA`",
            Self::TooOld => "memory is full of newer readings",
            Self::NoReading => "the station has no fresh reading; `set` one, or give a value",
            Self::TooFewReadings(needed) => {
                return write!(
                    f,
                    "too few fresh readings in reach, {needed} needed; `set` more, or see `now`"
                );
            }
            Self::Coordinates(count) => {
                return write!(f, "a point has {count} coordinates, like a station's");
            }
            Self::Covariates(count) => {
                return write!(f, "the model takes {count} covariates; `info` names them");
            }
            Self::NotFinite => "the result is not finite; look for a wild reading",
            Self::Unsettled => "the readings contradict the model; `check` them, or fit a new one",
            Self::NoFit => "the readings do not determine a fit; gather more, and more varied ones",
            Self::LongLine => return write!(f, "the line is longer than {MAX_LINE} bytes"),
            Self::Garbled => "the line is garbled; send it again",
            Self::Omitted(what) => {
                return write!(f, "this firmware is lean, and has no {what}; flash the whole one");
            }
            Self::Usage(form) => return write!(f, "expected {form}"),
        })
    }
}

impl core::error::Error for Error {}
