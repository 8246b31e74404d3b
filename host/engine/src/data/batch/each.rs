//! The entries of the column that divides a batch.

use rustc_hash::FxHashMap;

use crate::data::columns::distinct_levels;
use crate::data::input::raster_for;
use crate::data::series::{Series, Times};
use crate::data::table::Table;
use crate::data::{DataOptions, Input, TimeAxis};
use crate::error::{Error, Result, Warning, Warnings};
use crate::geometry::lattice::distinct;
use crate::{limits, phrase};

pub(in crate::data) struct Each {
    pub axis: TimeAxis,
    /// Where each entry lies on the axis, in ascending order.
    pub times: Vec<f64>,
    /// The rows of each.
    pub rows: Vec<Vec<u32>>,
    /// The covariates that change from entry to entry, and are at the same places in each.
    pub changing: Vec<String>,
}

impl Each {
    pub fn new(
        table: &Table,
        name: &str,
        rows: &[usize],
        (options, values): (&DataOptions, &[usize]),
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let (column, source) = (table.column(name).map_err(|error| error.about("each"))?, table.source());
        let is_time = options.time.as_ref().is_some_and(|time| table.column(time).ok() == Some(column));
        if is_time || values.contains(&column) {
            let other = if is_time { phrase!([time]) } else { phrase!([value]) };
            return Err(Error::usage(phrase!([each], " and ", { other }, " name the same column, `{name}`"))
                .remedy("give one of them"));
        }
        let (rows, lacking): (Vec<usize>, Vec<usize>) =
            rows.iter().partition(|&&row| table.is_present(row, column));
        let lines: Vec<u64> = lacking.iter().map(|&row| table.line(row)).collect();
        if rows.is_empty() {
            return Err(Error::new(format!("every row has a missing `{name}`"))
                .in_file(source)
                .remedy(phrase!("check ", [each])));
        } else if !lines.is_empty() {
            let message = format!(
                "{source}: left out {} of the rows, with a missing `{name}` ({})",
                lines.len(),
                source.list(&lines)
            );
            warnings.add(Warning::new(message).at(source, &lines).in_column(name));
        }
        let entries = distinct_levels(table, column, &rows);
        limits::TIMES
            .check(entries.len())
            .map_err(|error| error.in_file(source).remedy(phrase!("check ", [each])))?;
        let axis = match TimeAxis::infer(table, column, None) {
            Ok(axis) if axis.origin().is_some() => axis,
            // Dates that can be read in two ways must not be sorted as words.
            Err(error) if error.option() == Some("date_order") => return Err(error),
            _ => TimeAxis::of_labels(&table.names()[column], entries),
        };
        let of_rows = axis.read(table, column)?;
        let times = distinct(rows.iter().map(|&row| of_rows[row]));
        let mut each = Self { rows: Vec::new(), axis, times, changing: Vec::new() };
        each.rows = each.divide(&of_rows, rows.into_iter());
        Ok(each)
    }

    /// Those of `rows` that have each entry, given where each lies on the axis.
    pub fn divide(&self, of_rows: &[f64], rows: impl Iterator<Item = usize>) -> Vec<Vec<u32>> {
        let entries: FxHashMap<u64, usize> = self.times.iter().map(|t| t.to_bits()).zip(0..).collect();
        let mut divided = vec![Vec::new(); self.times.len()];
        for (row, &entry) in rows.filter_map(|row| Some((row, entries.get(&of_rows[row].to_bits())?))) {
            divided[entry].push(row as u32);
        }
        divided
    }

    /// The one of `rasters` that is called `name`, for the `wanted` entries.
    pub fn series(
        &self,
        rasters: &[(String, Input)],
        name: &str,
        wanted: &[f64],
        warnings: &mut Warnings,
    ) -> Result<Series> {
        let input = raster_for(rasters, name).expect("the name is one of theirs");
        Series::open(input, name, Some(Times { axis: &self.axis, record: &self.times, wanted }), warnings)
    }
}
