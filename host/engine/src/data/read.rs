//! From a table to samples. No row is left out, merged or doubted without a word.

use std::sync::Arc;

use super::columns::{category, distinct_levels};
use super::prepare::prepare;
use super::reproject::Reprojector;
use super::samples::RowMap;
use super::{
    Censoring, CoordinateColumns, DataOptions, Duplicates, Input, Samples, Schema, UNKNOWN, Variable, copies,
    frame_around, infer, locate, read_codes, wide,
};
use crate::data::table::{Column, Table};
use crate::error::{Error, Result, Warning, Warnings};
use crate::geometry::cover::extent;
use crate::geometry::crs::Geodesy;
use crate::phrase;
use crate::words::suggest;

/// Numbers that programs and people write for "no value".
const SENTINELS: [f64; 9] = [-99.0, -999.0, -9999.0, -99999.0, -999_999.0, -99.99, -999.9, -999.25, -32768.0];

impl Samples {
    pub fn read(
        input: &Input,
        options: &DataOptions,
        geodesy: &dyn Geodesy,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let mut reprojector = Reprojector::new(geodesy);
        let (table, options) = prepare(open(input, options, warnings)?, None, &mut reprojector, warnings)?;
        let options = &options;
        let mut rows = Rows::filtered(&table, &options.filters)?;
        let (mut schema, place) = infer::schema(&table, options, &reprojector, warnings)?;
        rows.keep_complete(&schema, &place, options)?;
        infer::levels(&mut schema, &table, &rows.kept, options)?;
        infer::hint_at_qualifiers(&table, &rows.kept, &schema.value, warnings);
        let mut samples = rows.read(schema, &place, options)?;
        samples.reprojections = reprojector.done;
        if place.is_spherical {
            samples.schema.frame = frame_around(samples.coordinates.iter().copied());
        }
        let kept = rows.finish(&mut samples, warnings);
        let secondaries = read_secondaries(&table, &samples.schema, &place, options, warnings)?;
        if let Some((name, _)) = options.secondary.iter().zip(&secondaries).find(|(_, own)| own.is_empty()) {
            let error = Error::new(format!("no complete row has a `{name}`")).in_file(table.source());
            return Err(error.in_column(name).remedy(phrase!("leave it out of ", [secondary])));
        }
        drop(table);
        let samples = samples.settle(&kept, options, warnings)?.with_secondaries(secondaries);
        infer::hint_at_degrees(&samples, warnings);
        Ok(samples)
    }

    /// Reads a second table, such as a test set, whose columns mean what they do in `schema`.
    pub fn read_like(
        input: &Input,
        others: &Self,
        options: &DataOptions,
        geodesy: &dyn Geodesy,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let (schema, mut reprojector) = (others.schema(), Reprojector::new(geodesy));
        let (table, options) =
            prepare(open(input, options, warnings)?, Some(schema), &mut reprojector, warnings)?;
        let filters = options.filters.iter().filter(|(name, _)| table.has_column(name)).cloned().collect();
        let options = DataOptions { filters, secondary: others.secondaries_in(&table), ..options };
        let mut rows = Rows::filtered(&table, &options.filters)?;
        let [group, error] =
            [&schema.group, &schema.error].map(|name| name.clone().filter(|name| table.has_column(name)));
        let schema = Schema { group, error, ..schema.clone() };
        let place = CoordinateColumns::like(&table, &schema)?;
        rows.keep_complete(&schema, &place, &options)?;
        rows.keep_known(&schema)?;
        let secondaries = read_secondaries(&table, &schema, &place, &options, warnings)?;
        let mut samples = rows.read(schema, &place, &options)?;
        samples.reprojections = reprojector.done;
        let places = format!("places in {}", table.source());
        locate::warn_if_far(&places, extent(&samples.coordinates, &samples.schema.frame), others, warnings);
        let kept = rows.finish(&mut samples, warnings);
        Ok(samples.settle(&kept, &options, warnings)?.with_secondaries(secondaries))
    }

    /// The secondary variables that `table` has a column for.
    fn secondaries_in(&self, table: &Table) -> Vec<String> {
        self.secondaries()
            .iter()
            .map(|own| own.schema.value.clone())
            .filter(|name| table.has_column(name))
            .collect()
    }

    /// What a `table` of targets holds of the secondary variables. `rasters` may hold its covariates and domains.
    pub(super) fn read_secondaries_of(
        &self,
        table: &Table,
        rasters: &[(String, Input)],
        geodesy: &dyn Geodesy,
        warnings: &mut Warnings,
    ) -> Result<Vec<Arc<Self>>> {
        let secondary = self.secondaries_in(table);
        let Some(first) = secondary.first() else { return Ok(Vec::new()) };
        let covariates = self.schema.variables().map(|variable| variable.column.clone()).collect();
        let options =
            DataOptions { covariates, rasters: rasters.to_vec(), keep_gaps: true, ..DataOptions::new(first) };
        // The targets themselves have told of any reprojection.
        let (reprojector, untold) = (&mut Reprojector::new(geodesy), &mut Warnings::default());
        let (table, options) = prepare(
            (table.clone(), DataOptions { secondary, ..options }),
            Some(&self.schema),
            reprojector,
            untold,
        )?;
        read_secondaries(
            &table,
            &self.schema,
            &CoordinateColumns::like(&table, &self.schema)?,
            &options,
            warnings,
        )
    }

    /// Places the samples in their frame, sorts them, and deals with those at one place.
    fn settle(mut self, kept: &[usize], options: &DataOptions, warnings: &mut Warnings) -> Result<Self> {
        for (point, &coordinates) in self.points.iter_mut().zip(&self.coordinates) {
            *point = self.schema.frame.place(coordinates, point.t);
        }
        self.warn_of_sentinels(warnings);
        let rows = self.len();
        let (mut samples, merged) = self.into_canonical(kept);
        samples.rows.iter_mut().filter(|_| options.wide.is_some()).for_each(|rows| rows.samples.clear());
        samples.tell_of_duplicates(&merged, rows, options, warnings)?;
        let copies = copies::find(&samples);
        if copies.is_empty() {
            return Ok(samples);
        }
        let (without, merged) = samples.clone().without_copies(&copies);
        let (source, sets) = (&without.source, without.list_sets(&merged));
        let is_averaged = options.duplicates == Duplicates::Average;
        let fate = if is_averaged { "and each counts once" } else { "and will make the nugget too small" };
        let message = format!(
            "{source}: {} rows have the value of another at nearly its place ({sets}); they look like copies, {fate}",
            copies.len()
        );
        warnings.add(Warning::new(message).at(source, &merged.concat()));
        Ok(if is_averaged { without } else { samples })
    }

    fn list_sets(&self, sets: &[Vec<u64>]) -> String {
        let mut listed: Vec<String> = sets.iter().take(5).map(|lines| self.source.list(lines)).collect();
        listed.extend((sets.len() > 5).then(|| format!("and {} more sets", sets.len() - 5)));
        listed.join("; ")
    }

    /// Warns of the `merged` sets of lines, out of so many `rows`, or refuses them.
    fn tell_of_duplicates(
        &self,
        merged: &[Vec<u64>],
        rows: usize,
        options: &DataOptions,
        warnings: &mut Warnings,
    ) -> Result<()> {
        let Some(first) = merged.first() else { return Ok(()) };
        let place = if self.schema.time.is_some() { "place and time" } else { "place" };
        if options.duplicates == Duplicates::Error {
            return Err(Error::new(format!("{} are at the same {place}", self.source.list(first)))
                .naming_row(first[first.len() - 1])
                .in_file(&self.source)
                .remedy(phrase!("correct them, or average them with ", [duplicates = "average"])));
        }
        let hint = if 2 * self.len() <= rows && self.schema.time.is_none() {
            phrase!("if they differ in depth or time, say so with ", [coords = "X,Y,Z"], " or ", [time])
        } else {
            phrase!([duplicates = "error"], " refuses them")
        };
        let (source, sets) = (&self.source, self.list_sets(merged));
        let message =
            phrase!("{source}: duplicate rows at the same {place} were averaged ({sets}); ", { hint });
        warnings.add(Warning::new(message).at(source, &merged.concat()));
        Ok(())
    }

    fn warn_of_sentinels(&self, warnings: &mut Warnings) {
        let mut check = |name: &str, column: &dyn Fn(usize) -> f64| {
            let is_suspect =
                |x: f64| x.abs() >= 1e20 || SENTINELS.contains(&x) || [9999.0, 99999.0].contains(&x);
            let (mut suspects, mut low, mut high) = (Vec::new(), f64::INFINITY, f64::NEG_INFINITY);
            for (row, x) in (0..self.len()).map(|row| (row, column(row))) {
                if is_suspect(x) { suspects.push(row) } else { (low, high) = (low.min(x), high.max(x)) }
            }
            // Among numbers of its own size, such a number is just a number.
            suspects.retain(|&row| {
                low <= high && !(low - 0.1 * (high - low)..=high + 0.1 * (high - low)).contains(&column(row))
            });
            let Some(sentinel) = suspects.first().map(|&row| column(row)) else { return };
            let lines: Vec<u64> = suspects
                .iter()
                .filter(|&&row| column(row) == sentinel)
                .filter_map(|&row| self.line(row))
                .collect();
            let sentinel =
                if sentinel.abs() < 1e20 { format!("{sentinel}") } else { format!("{sentinel:e}") };
            let (source, listed) = (&self.source, self.source.list(&lines));
            let message = phrase!(
                "{source}: `{name}` is {sentinel} on {listed}, which looks like a code for a missing value but was ",
                "used as a number; if it is such a code, add ",
                [missing = "{sentinel}"]
            );
            warnings.add(Warning::new(message).at(source, &lines).in_column(name));
        };
        check(&self.schema.value, &|row| self.values[row]);
        for (axis, name) in self.schema.coordinates.iter().enumerate() {
            check(name, &|row| self.coordinates[row][axis]);
        }
        for (index, name) in self.schema.covariate_names().iter().enumerate() {
            check(name, &|row| self.covariates(row)[index]);
        }
    }
}

/// The samples of each of the options' secondary variables, which go with a value that has `schema`.
fn read_secondaries(
    table: &Table,
    schema: &Schema,
    place: &CoordinateColumns,
    options: &DataOptions,
    warnings: &mut Warnings,
) -> Result<Vec<Arc<Samples>>> {
    // A detection limit is in the value's unit.
    let options = &DataOptions { detection_limit: None, ..options.clone() };
    let read = |name: &String| {
        let column = table.column(name)?;
        let schema =
            Schema { value: table.names()[column].clone(), group: None, error: None, ..schema.clone() };
        let mut rows = Rows::filtered(table, &options.filters)?;
        rows.kept.retain(|&row| table.is_present(row, column));
        if rows.kept.is_empty() {
            return Ok(Arc::new(Samples::empty(schema, table.source().clone())));
        }
        if let Some(&row) = rows.kept.iter().find(|&&row| table.is_non_detect(row, column)) {
            return Err(table
                .cell_error(row, column, "has no limit")
                .remedy("write it as `<0.2`, with its limit"));
        }
        let mut told = Warnings::default();
        rows.keep_complete(&schema, place, options)?;
        rows.keep_known(&schema)?;
        let mut samples = rows.read(schema, place, options)?;
        let kept = rows.finish(&mut samples, &mut told);
        let samples = samples.settle(&kept, options, &mut told)?;
        warnings.absorb(&told, None);
        Ok(Arc::new(samples))
    };
    options.secondary.iter().map(read).collect()
}

/// The data as a long table, and the options that suit it.
fn open(input: &Input, options: &DataOptions, warnings: &mut Warnings) -> Result<(Table, DataOptions)> {
    options.validate()?;
    let table = input.table(warnings)?.with_joined_time(options.time.as_deref().unwrap_or_default())?;
    let Some(stations) = &options.wide else {
        return Ok((table, options.clone()));
    };
    let stations = stations.table(warnings)?;
    let (long, group) = wide::lengthen(&table, &stations, options, warnings)?;
    Ok((long, DataOptions { group: Some(group), ..options.clone() }))
}

/// The rows of a table that are still in use, and why the others are not.
struct Rows<'a> {
    table: &'a Table,
    kept: Vec<usize>,
    /// For each reason, the column and the lines.
    left_out: Vec<(String, String, Vec<u64>)>,
}

impl<'a> Rows<'a> {
    fn filtered(table: &'a Table, filters: &[(String, String)]) -> Result<Self> {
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

    fn keep_complete(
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
    fn keep_known(&mut self, schema: &Schema) -> Result<()> {
        for variable in schema.variables() {
            let mut codes = read_codes(self.table, variable, self.kept.iter().copied())?.into_iter();
            let reason = format!("a `{}` that the samples do not have", variable.column);
            self.keep(&variable.column, reason, |_| codes.next() != Some(UNKNOWN))?;
        }
        Ok(())
    }

    /// Warns of the rows that were left out, tells `samples` how many there are, and returns the others.
    fn finish(self, samples: &mut Samples, warnings: &mut Warnings) -> Vec<usize> {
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
    fn read(&self, schema: Schema, place: &CoordinateColumns, options: &DataOptions) -> Result<Samples> {
        let (table, rows) = (self.table, || self.kept.iter().copied());
        let mut samples = Samples::empty(schema.clone(), table.source().clone());
        let value_column = table.column(&schema.value)?;
        let times = match &schema.time {
            Some(axis) => axis.read(table, table.column(&axis.column)?)?,
            None => Vec::new(),
        };
        let codes = |variable: &Variable| read_codes(table, variable, rows());
        let covariates: Vec<Vec<f64>> = schema.covariates.iter().map(codes).collect::<Result<_>>()?;
        samples.coordinates.reserve_exact(self.kept.len());
        samples.points.reserve_exact(self.kept.len());
        for (index, row) in rows().enumerate() {
            let measured = match options.detection_limit {
                Some(limit) if table.is_non_detect(row, value_column) => Some((limit, Censoring::Below)),
                Some(limit) => table.measurement(row, value_column)?.map(|measured| match measured {
                    (value, Censoring::None) if value <= limit => (limit, Censoring::Below),
                    measured => measured,
                }),
                None => table.measurement(row, value_column)?,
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
