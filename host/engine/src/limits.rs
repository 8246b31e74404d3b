//! Limits on the size of what is read and asked for. They lie well above real use, so that passing one
//! means a slip or a damaged file, which is better refused at once than when the memory has run out.

use std::fmt::Display;
use std::ops::RangeInclusive;

use crate::error::{Error, Phrase, Result};
use crate::phrase;

pub struct Limit {
    pub most: usize,
    what: &'static str,
    remedy: fn() -> Phrase,
}

impl Limit {
    pub fn check(&self, count: usize) -> Result<()> {
        if count <= self.most {
            return Ok(());
        }
        Err(Error::new(format!("more than the limit of {} {}", self.most, self.what)).remedy((self.remedy)()))
    }
}

/// Products of a few numbers of this size are still finite.
pub(crate) const LARGEST_NUMBER: f64 = 1e100;

const SPLIT: fn() -> Phrase = || "split the file, or keep only the rows and columns that you need".into();
const NOT_A_TABLE: fn() -> Phrase = || "check that the file is a table with one row on each line".into();

pub const FILE_BYTES: Limit = Limit { most: 2_000_000_000, what: "bytes in a file", remedy: SPLIT };
pub const LINE_BYTES: Limit = Limit { most: 1_000_000, what: "bytes in a line", remedy: NOT_A_TABLE };
pub const ROWS: Limit = Limit { most: 20_000_000, what: "rows in a table", remedy: SPLIT };
pub const COLUMNS: Limit = Limit { most: 20_000, what: "columns in a table", remedy: NOT_A_TABLE };
pub(crate) const TABLE_CELLS: Limit = Limit { most: 200_000_000, what: "cells in a table", remedy: SPLIT };
pub const RASTER_VALUES: Limit = Limit {
    most: 200_000_000,
    what: "values in a raster, or in one tile of a GeoTIFF",
    remedy: || "crop it to the area of the map, or save it as a tiled GeoTIFF".into(),
};
pub(crate) const LEVELS: Limit = Limit {
    most: 200,
    what: "categories in a column",
    remedy: || "merge rare categories, or mend the cells that keep the column from being numbers".into(),
};
pub(crate) const TIMES: Limit = Limit {
    most: 1_000_000,
    what: "target times",
    remedy: || phrase!("give ", [times], " a longer step or a shorter range"),
};
pub(crate) const GRID_SIDE: Limit =
    Limit { most: 1_000_000, what: "cells along a side of a grid", remedy: || "use larger cells".into() };
pub(crate) const TARGETS: Limit = Limit {
    most: 1_000_000_000,
    what: "cells or targets in one run",
    remedy: || phrase!("use larger cells, or compute the grid in parts with ", [tile]),
};

/// Refuses a `value` of `option` that is not among those `allowed`.
pub fn within<T: PartialOrd + Display>(
    option: &'static str,
    value: impl Into<Option<T>>,
    allowed: RangeInclusive<T>,
) -> Result<()> {
    let demand = || format!("from {} to {}", allowed.start(), allowed.end());
    require(option, value.into().is_none_or(|value| allowed.contains(&value)), demand)
}

/// Refuses any of the `values` of `option` that is not a finite number above 0.
pub fn positive(option: &'static str, values: impl IntoIterator<Item = f64>) -> Result<()> {
    require(option, values.into_iter().all(|value| value > 0.0 && value.is_finite()), || {
        "positive".to_owned()
    })
}

/// Refuses any of the `values` of `option` that is not a finite number.
pub fn finite(option: &'static str, values: impl IntoIterator<Item = f64>) -> Result<()> {
    require(option, values.into_iter().all(f64::is_finite), || "finite".to_owned())
}

fn require(option: &'static str, holds: bool, demand: impl FnOnce() -> String) -> Result<()> {
    if holds {
        Ok(())
    } else {
        Err(Error::usage(phrase!({ Phrase::mention(option, None) }, (" must be {}", demand()))))
    }
}
