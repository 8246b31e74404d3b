//! Limits on the size of what is read and asked for. They lie well above real use, so that passing one
//! means a slip or a damaged file, which is better refused at once than when the memory has run out.

use crate::error::{Error, Result};

pub(crate) struct Limit {
    pub most: usize,
    what: &'static str,
    remedy: &'static str,
}

impl Limit {
    pub fn check(&self, count: usize) -> Result<()> {
        if count <= self.most {
            return Ok(());
        }
        Err(Error::new(format!("more than the limit of {} {}", self.most, self.what)).remedy(self.remedy))
    }
}

/// Products of a few numbers of this size are still finite.
pub(crate) const LARGEST_NUMBER: f64 = 1e100;

const SPLIT: &str = "split the file, or keep only the rows and columns that you need";
const NOT_A_TABLE: &str = "check that the file is a table with one row on each line";

pub(crate) const FILE_BYTES: Limit = Limit { most: 2_000_000_000, what: "bytes in a file", remedy: SPLIT };
pub(crate) const LINE_BYTES: Limit = Limit { most: 1_000_000, what: "bytes in a line", remedy: NOT_A_TABLE };
pub(crate) const ROWS: Limit = Limit { most: 20_000_000, what: "rows in a table", remedy: SPLIT };
pub(crate) const COLUMNS: Limit = Limit { most: 20_000, what: "columns in a table", remedy: NOT_A_TABLE };
pub(crate) const TABLE_CELLS: Limit = Limit { most: 200_000_000, what: "cells in a table", remedy: SPLIT };
pub(crate) const RASTER_VALUES: Limit =
    Limit { most: 200_000_000, what: "values in a raster", remedy: "crop it to the area of the map" };
pub(crate) const LEVELS: Limit = Limit {
    most: 200,
    what: "categories in a column",
    remedy: "merge rare categories, or mend the cells that keep the column from being numbers",
};
pub(crate) const TIMES: Limit =
    Limit { most: 1_000_000, what: "target times", remedy: "give --times a longer step or a shorter range" };
pub(crate) const GRID_SIDE: Limit =
    Limit { most: 1_000_000, what: "cells along a side of a grid", remedy: "use larger cells" };
pub(crate) const TARGETS: Limit = Limit {
    most: 1_000_000_000,
    what: "cells or targets in one run",
    remedy: "use larger cells, or compute the grid in parts with --tile",
};
