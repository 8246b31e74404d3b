//! From a table to samples. No row is left out, merged or doubted without a word.

use std::path::{Path, PathBuf};

use super::columns::{category, distinct_levels};
use super::{CoordinateColumns, Samples, Schema, TimeUnit, Variable, frame_around, infer, read_codes, wide};
use crate::error::{Error, Result, suggest};
use crate::input::{ReadOptions, Table, list_lines};
use crate::summary::Summary;

/// Numbers that programs and people write for "no value".
const SENTINELS: [f64; 9] = [-99.0, -999.0, -9999.0, -99999.0, -999_999.0, -99.99, -999.9, -999.25, -32768.0];

/// Which columns to read, and how.
#[derive(Clone, Debug, Default)]
pub(crate) struct DataOptions {
    pub read: ReadOptions,
    pub value: String,
    /// Empty to find them by name.
    pub coordinates: Vec<String>,
    /// Whether `coordinates` are longitude and latitude.
    pub is_spherical: bool,
    pub crs: Option<u32>,
    pub time: Option<String>,
    pub time_unit: Option<TimeUnit>,
    pub group: Option<String>,
    pub covariates: Vec<String>,
    /// Covariates whose numbers are codes of categories.
    pub categorical: Vec<String>,
    pub domain: Option<String>,
    /// Columns and values. A row is kept if each column named here has one of its values.
    pub filters: Vec<(String, String)>,
    pub detection_limit: Option<f64>,
    pub duplicates: Duplicates,
    /// The table of stations, if the data have a column for each.
    pub stations: Option<PathBuf>,
}

/// What to do with rows at one place and time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Duplicates {
    #[default]
    Average,
    Error,
}

impl Samples {
    pub(crate) fn read(path: &Path, options: &DataOptions, summary: &mut Summary) -> Result<Self> {
        let (table, options) = open(path, options, summary)?;
        Self::from_table(table, &options, summary)
    }

    pub(crate) fn from_table(table: Table, options: &DataOptions, summary: &mut Summary) -> Result<Self> {
        let mut rows = Rows::filtered(&table, &options.filters)?;
        let (mut schema, place) = infer::schema(&table, options, summary)?;
        rows.keep_complete(&schema, &place)?;
        infer::levels(&mut schema, &table, &rows.kept, options)?;
        let mut samples = rows.read(schema, &place, options)?;
        if place.is_spherical {
            samples.schema.frame = frame_around(samples.coordinates.iter().copied());
        }
        let left_out = rows.report(summary);
        drop(table);
        let samples = samples.settle(options, summary)?;
        samples.describe(left_out, summary);
        Ok(samples)
    }

    /// Reads a second file, such as a test set, whose columns mean what they do in `schema`.
    pub(crate) fn read_like(
        path: &Path,
        schema: &Schema,
        options: &DataOptions,
        summary: &mut Summary,
    ) -> Result<Self> {
        let (table, options) = open(path, options, summary)?;
        let filters: Vec<_> =
            options.filters.iter().filter(|(name, _)| table.has_column(name)).cloned().collect();
        let mut rows = Rows::filtered(&table, &filters)?;
        let schema =
            Schema { group: schema.group.clone().filter(|name| table.has_column(name)), ..schema.clone() };
        let place = CoordinateColumns::like(&table, &schema)?;
        rows.keep_complete(&schema, &place)?;
        for variable in schema.variables() {
            let mut codes = read_codes(&table, variable, rows.kept.iter().copied())?.into_iter();
            let reason = format!("a `{}` that the samples do not have", variable.column);
            rows.keep(reason, |_| codes.next().is_some_and(f64::is_finite))?;
        }
        let samples = rows.read(schema, &place, &options)?;
        rows.report(summary);
        samples.settle(&options, summary)
    }

    /// Places the samples in their frame, sorts them, and deals with those at one place.
    fn settle(mut self, options: &DataOptions, summary: &mut Summary) -> Result<Self> {
        for (point, &coordinates) in self.points.iter_mut().zip(&self.coordinates) {
            *point = self.schema.frame.place(coordinates, point.t);
        }
        self.warn_of_sentinels(summary);
        let rows = self.len();
        let (samples, merged) = self.into_canonical();
        let Some(first) = merged.first() else { return Ok(samples) };
        let place = if samples.schema.time.is_some() { "place and time" } else { "place" };
        if options.duplicates == Duplicates::Error {
            return Err(Error::new(format!("{} are at the same {place}", list_lines(first)))
                .in_file(&samples.source)
                .remedy("correct them, or average them with --duplicates average"));
        }
        let mut sets: Vec<String> = merged.iter().take(5).map(|lines| list_lines(lines)).collect();
        sets.extend((merged.len() > 5).then(|| format!("and {} more sets", merged.len() - 5)));
        let hint = if 2 * samples.len() <= rows && samples.schema.time.is_none() {
            "if they differ in depth or time, say so with --coords X,Y,Z or --time"
        } else {
            "--duplicates error refuses them"
        };
        let (source, sets) = (&samples.source, sets.join("; "));
        summary.warn(format!("{source}: duplicate rows at the same {place} were averaged ({sets}); {hint}"));
        Ok(samples)
    }

    fn warn_of_sentinels(&self, summary: &mut Summary) {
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
            summary.warn(format!(
                "{}: `{name}` is {sentinel} on {}, which looks like a code for a missing value but was used as \
                 a number; if it is such a code, add --missing={sentinel}",
                self.source,
                list_lines(&lines)
            ));
        };
        check(&self.schema.value, &|row| self.values[row]);
        for (axis, name) in self.schema.coordinates.iter().enumerate() {
            check(name, &|row| self.coordinates[row][axis]);
        }
        for (index, name) in self.schema.covariate_names().iter().enumerate() {
            check(name, &|row| self.covariates(row)[index]);
        }
    }

    fn describe(&self, left_out: usize, summary: &mut Summary) {
        summary.fact("samples", self.len());
        if left_out > 0 {
            summary.fact("rows_left_out", left_out);
        }
        summary.fact("coordinates", self.schema.coordinates.clone());
        if self.schema.is_spherical() {
            summary.fact("distance_unit", "km");
        }
        if let Some(axis) = &self.schema.time {
            summary.fact("time_unit", axis.describe());
        }
        let below = self.below_limit.iter().filter(|&&is_below| is_below).count();
        if below > 0 {
            summary.fact("below_detection_limit", below);
        }
    }
}

/// The data as a long table, and the options that suit it.
fn open(path: &Path, options: &DataOptions, summary: &mut Summary) -> Result<(Table, DataOptions)> {
    let table = Table::read(path, &options.read, summary)?;
    let Some(stations) = &options.stations else {
        return Ok((infer::complete_from_rasters(table, options, summary)?, options.clone()));
    };
    let stations = Table::read(stations, &ReadOptions { sheet: None, ..options.read.clone() }, summary)?;
    let (long, group) = wide::lengthen(&table, &stations, options, summary)?;
    Ok((
        infer::complete_from_rasters(long, options, summary)?,
        DataOptions { group: Some(group), ..options.clone() },
    ))
}

/// A cell's number and whether that is a detection limit, as in `<0.2`.
pub(super) fn measurement(table: &Table, row: usize, column: usize) -> Result<Option<(f64, bool)>> {
    let Some(text) = table.label(row, column) else { return Ok(None) };
    let limit = ["<=", "<", "≤"].iter().find_map(|sign| text.strip_prefix(sign)).map(str::trim);
    match table.number_in(limit.unwrap_or(text), row, column) {
        Err(error) if is_non_detect(text) => {
            Err(error.remedy("write it as `<0.2` with its limit, or give the limit with --detection-limit"))
        }
        number => Ok(number?.map(|number| (number, limit.is_some()))),
    }
}

fn is_non_detect(text: &str) -> bool {
    ["nd", "n.d.", "bdl", "<dl", "<lod", "<loq", "<mdl"].iter().any(|word| word.eq_ignore_ascii_case(text))
}

/// The rows of a table that are still in use, and why the others are not.
struct Rows<'a> {
    table: &'a Table,
    kept: Vec<usize>,
    left_out: Vec<(String, Vec<u64>)>,
}

impl<'a> Rows<'a> {
    fn filtered(table: &'a Table, filters: &[(String, String)]) -> Result<Self> {
        let all: Vec<usize> = (0..table.len()).collect();
        let mut kept = all.clone();
        for (name, value) in filters {
            let column = table.column(name)?;
            let wanted: Vec<&String> =
                filters.iter().filter(|other| other.0 == *name).map(|other| &other.1).collect();
            let is = |row, wanted: &str| {
                table.text(row, column) == wanted
                    || category(table, row, column).is_some_and(|own| own == wanted)
            };
            if !all.iter().any(|&row| is(row, value)) {
                let levels = distinct_levels(table, column, &all);
                return Err(Error::new(format!("no row has `{value}` in column `{name}`"))
                    .in_file(table.source())
                    .remedy(suggest(value, levels.iter().map(String::as_str))));
            }
            kept.retain(|&row| wanted.iter().any(|wanted| is(row, wanted)));
        }
        if kept.is_empty() {
            return Err(Error::new("no row meets every --where")
                .in_file(table.source())
                .remedy("drop one of them"));
        }
        Ok(Self { table, kept, left_out: Vec::new() })
    }

    /// Leaves out the rows that fail a test, because they have `reason`.
    fn keep(&mut self, reason: String, mut passes: impl FnMut(usize) -> bool) -> Result<()> {
        let mut lines = Vec::new();
        self.kept.retain(|&row| {
            let is_kept = passes(row);
            lines.extend((!is_kept).then(|| self.table.line(row)));
            is_kept
        });
        if self.kept.is_empty() {
            let error = Error::new(format!("every row has {reason}")).in_file(self.table.source());
            return Err(error.remedy("check the columns that you named"));
        }
        self.left_out.extend((!lines.is_empty()).then_some((reason, lines)));
        Ok(())
    }

    fn keep_complete(&mut self, schema: &Schema, place: &CoordinateColumns) -> Result<()> {
        let table = self.table;
        let variables = schema.variables().map(|variable| &variable.column);
        let others = schema.time.iter().map(|axis| &axis.column).chain(&schema.group).chain(variables);
        let mut columns = vec![table.column(&schema.value)?];
        columns.extend(&place.columns);
        for name in others {
            columns.push(table.column(name)?);
        }
        columns.into_iter().try_for_each(|column| {
            self.keep(format!("a missing `{}`", table.names()[column]), |row| {
                table.label(row, column).is_some()
            })
        })
    }

    /// Warns of the rows that were left out, and counts them.
    fn report(&self, summary: &mut Summary) -> usize {
        for (reason, lines) in &self.left_out {
            let rows = if lines.len() == 1 { "1 row".to_owned() } else { format!("{} rows", lines.len()) };
            summary.warn(format!(
                "{}: left out {rows} with {reason} ({})",
                self.table.source(),
                list_lines(lines)
            ));
        }
        self.left_out.iter().map(|(_, lines)| lines.len()).sum()
    }

    /// The samples in the order of the file. Their points have only their times so far.
    fn read(&self, schema: Schema, place: &CoordinateColumns, options: &DataOptions) -> Result<Samples> {
        let (table, rows) = (self.table, || self.kept.iter().copied());
        let mut samples = Samples::empty(schema.clone(), table.source());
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
                Some(limit) if is_non_detect(table.text(row, value_column)) => Some((limit, true)),
                Some(limit) => measurement(table, row, value_column)?.map(|(value, is_below)| {
                    if !is_below && value <= limit { (limit, true) } else { (value, is_below) }
                }),
                None => measurement(table, row, value_column)?,
            };
            let t = times.get(row).copied().unwrap_or(0.0);
            let (Some((value, is_below)), Some(coordinates), true) =
                (measured, place.read(table, row)?, t.is_finite())
            else {
                let error = Error::new("the row's value, place or time is incomplete").remedy("correct it");
                return Err(error.in_file(table.source()).at_line(table.line(row)));
            };
            samples.coordinates.push(coordinates);
            samples.points.push(sklar_core::Point { t, ..Default::default() });
            samples.values.push(value);
            samples.below_limit.push(is_below);
            samples.lines.push(table.line(row) as u32);
            for (variable, codes) in schema.covariates.iter().zip(&covariates) {
                variable.expand(codes[index], &mut samples.covariates);
            }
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
