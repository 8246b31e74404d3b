//! Which rows of a table become samples, and why the others do not.

use super::columns::{category, distinct_levels};
use super::samples::RowMap;
use super::{
    Censoring, CoordinateColumns, DataOptions, Samples, Schema, UNKNOWN, Variable, kind, read_codes,
};
use crate::data::table::{Column, Table};
use crate::error::{Error, Result, Warning, Warnings};
use crate::phrase;
use crate::words::suggest;

/// The rows of a table that are still in use, and why the others are not.
pub(super) struct Rows<'a> {
    table: &'a Table,
    pub kept: Vec<usize>,
    /// For each reason, the column and the lines.
    left_out: Vec<(String, String, Vec<u64>)>,
}

impl<'a> Rows<'a> {
    pub fn filtered(table: &'a Table, filters: &[(String, String)]) -> Result<Self> {
        let all: Vec<usize> = (0..table.len()).collect();
        let mut kept = all.clone();
        for (name, value) in filters {
            let column = table.column(name).map_err(|error| error.about("filters"))?;
            let wanted: Vec<&String> =
                filters.iter().filter(|other| other.0 == *name).map(|other| &other.1).collect();
            let is = |row, wanted: &str| {
                table.text(row, column) == wanted
                    || category(table, row, column).is_some_and(|own| own == wanted)
                    || matches!(table.cells(column), Column::Numbers { values, .. } if wanted.parse() == Ok(values[row]))
            };
            if !all.iter().any(|&row| is(row, value)) {
                let levels = distinct_levels(table, column, &all);
                return Err(Error::new(format!("no row has `{value}` in column `{name}`"))
                    .in_file(table.source())
                    .about("filters")
                    .in_column(name)
                    .remedy(suggest(value, levels.iter().map(String::as_str))));
            }
            kept.retain(|&row| wanted.iter().any(|wanted| is(row, wanted)));
        }
        if kept.is_empty() {
            return Err(Error::new(phrase!("no row meets every ", [filters]))
                .in_file(table.source())
                .remedy("drop one of them"));
        }
        Ok(Self { table, kept, left_out: Vec::new() })
    }

    /// Leaves out the rows that fail a test, because they have `reason`.
    fn keep(&mut self, column: &str, reason: String, mut passes: impl FnMut(usize) -> bool) -> Result<()> {
        let mut lines = Vec::new();
        self.kept.retain(|&row| {
            let is_kept = passes(row);
            lines.extend((!is_kept).then(|| self.table.line(row)));
            is_kept
        });
        if self.kept.is_empty() {
            let error = Error::new(format!("every row has {reason}")).in_file(self.table.source());
            return Err(error.in_column(column).remedy("check the columns that you named"));
        }
        self.left_out.extend((!lines.is_empty()).then(|| (reason, column.to_owned(), lines)));
        Ok(())
    }

    pub fn keep_complete(
        &mut self,
        schema: &Schema,
        place: &CoordinateColumns,
        options: &DataOptions,
    ) -> Result<()> {
        let (table, value) = (self.table, self.table.column(&schema.value)?);
        // A row that serves a secondary variable is not left out.
        let secondaries: Vec<usize> =
            options.secondary.iter().map(|name| table.column(name)).collect::<Result<_>>()?;
        self.kept.retain(|&row| {
            table.is_present(row, value) || !secondaries.iter().any(|&own| table.is_present(row, own))
        });
        // Nor is a gap in a raster, which is there to be filled.
        self.kept.retain(|&row| table.cells_of_raster.is_none() || table.is_present(row, value));
        let mut variables = Vec::new();
        for (number, Variable { column: name, .. }) in schema.variables().enumerate() {
            let column = table.column(name)?;
            let may_have_gaps = options.keep_gaps && number < schema.covariates.len();
            if !(may_have_gaps && (0..table.len()).any(|row| table.is_present(row, column))) {
                variables.push(name);
            }
        }
        let others = schema
            .time
            .iter()
            .map(|axis| &axis.column)
            .chain(&schema.group)
            .chain(&schema.error)
            .chain(variables);
        let mut columns = vec![value];
        columns.extend(&place.columns);
        for name in others {
            columns.push(table.column(name)?);
        }
        columns.into_iter().try_for_each(|column| {
            let name = &table.names()[column];
            self.keep(name, format!("a missing `{name}`"), |row| table.is_present(row, column))
        })
    }

    /// Leaves out the rows with a category that `schema` lacks.
    pub fn keep_known(&mut self, schema: &Schema) -> Result<()> {
        for variable in schema.value_as_category().iter().chain(schema.variables()) {
            let mut codes = read_codes(self.table, variable, self.kept.iter().copied())?.into_iter();
            let reason = format!("a `{}` that the samples do not have", variable.column);
            self.keep(&variable.column, reason, |_| codes.next() != Some(UNKNOWN))?;
        }
        Ok(())
    }

    /// Warns of the rows that were left out, tells `samples` how many there are, and returns the others.
    pub fn finish(self, samples: &mut Samples, warnings: &mut Warnings) -> Vec<usize> {
        let source = self.table.source();
        for (reason, column, lines) in &self.left_out {
            let rows = if lines.len() == 1 { "1 row".to_owned() } else { format!("{} rows", lines.len()) };
            let message = format!("{source}: left out {rows} with {reason} ({})", source.list(lines));
            warnings.add(Warning::new(message).at(source, lines).in_column(column));
        }
        let left_out = self.left_out.iter().map(|(.., lines)| lines.len()).sum();
        samples.rows = Some(RowMap { samples: vec![None; self.table.len()], left_out });
        self.kept
    }

    /// The samples in the order of the file. Their points have only their times so far.
    pub fn read(&self, schema: Schema, place: &CoordinateColumns, options: &DataOptions) -> Result<Samples> {
        let (table, rows) = (self.table, || self.kept.iter().copied());
        let mut samples = Samples::empty(schema.clone(), table.source().clone());
        let value_column = table.column(&schema.value)?;
        let times = match &schema.time {
            Some(axis) => axis.read(table, table.column(&axis.column)?)?,
            None => Vec::new(),
        };
        let codes = |variable: &Variable| read_codes(table, variable, rows());
        let covariates: Vec<Vec<f64>> = schema.covariates.iter().map(codes).collect::<Result<_>>()?;
        let or_classes =
            |error| if options.kind.is_none() { kind::or_classes(table, value_column, error) } else { error };
        let classes = schema.value_as_category().as_ref().map(codes).transpose()?;
        samples.coordinates.reserve_exact(self.kept.len());
        samples.points.reserve_exact(self.kept.len());
        for (index, row) in rows().enumerate() {
            let measured = match (&classes, options.detection_limit) {
                (Some(classes), _) => Some((classes[index], Censoring::None)),
                (_, Some(limit)) if table.is_non_detect(row, value_column) => Some((limit, Censoring::Below)),
                (_, limit) => {
                    schema.kind.read(table, row, value_column).map_err(or_classes)?.map(|measured| {
                        match (measured, limit) {
                            ((value, Censoring::None), Some(limit)) if value <= limit => {
                                (limit, Censoring::Below)
                            }
                            _ => measured,
                        }
                    })
                }
            };
            let t = times.get(row).copied().unwrap_or(0.0);
            let (Some((value, censoring)), Some(coordinates), true) =
                (measured, place.read(table, row)?, t.is_finite())
            else {
                let error = Error::new("the row's value, place or time is incomplete").remedy("correct it");
                return Err(error.in_file(table.source()).at_line(table.line(row)));
            };
            samples.coordinates.push(coordinates);
            samples.points.push(sklar_core::Point { t, ..Default::default() });
            samples.values.push(value);
            samples.below_limit.push(censoring == Censoring::Below);
            samples.above_limit.push(censoring == Censoring::Above);
            samples.lines.push(table.line(row) as u32);
            for (variable, codes) in schema.covariates.iter().zip(&covariates) {
                variable.expand(codes[index], &mut samples.covariates);
            }
        }
        if let Some(name) = &schema.error {
            let column = table.column(name)?;
            let error = |row| {
                table.number(row, column)?.filter(|&error| error >= 0.0).ok_or_else(|| {
                    table.cell_error(row, column, "is negative").remedy("give a standard deviation, or 0")
                })
            };
            samples.errors = rows().map(error).collect::<Result<_>>()?;
        }
        let ids = |variable: &Variable| {
            Ok::<_, Error>(codes(variable)?.into_iter().map(|code| code as u32).collect())
        };
        if let Some(domain) = &schema.domain {
            samples.domains = ids(domain)?;
        }
        if let Some(column) = schema.group {
            let groups =
                Variable { levels: distinct_levels(table, table.column(&column)?, &self.kept), column };
            samples.groups = ids(&groups)?;
            samples.group_names = groups.levels;
        }
        Ok(samples)
    }
}
