//! One table that holds several sets of samples: a set for each of some columns, for each entry of a column, or both.

mod each;

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use self::each::Each;
use super::columns::category;
use super::locate::{coordinates, coordinates_like};
use super::prepare::named_columns;
use super::read::open;
use super::reproject::Reprojector;
use super::rows::Rows;
use super::series::changes;
use super::table::{Column, Table};
use super::{Content, CoordinateColumns, DataOptions, Duplicates, Input, Samples, Schema, ValueKind, kind};
use crate::error::{Error, Result, Warnings};
use crate::geometry::crs::Geodesy;
use crate::phrase;

/// Its members are numbered by entry, and then by value.
pub struct Batch {
    table: Table,
    options: DataOptions,
    /// The samples of a model that every member is read for.
    like: Option<Arc<Samples>>,
    /// For each value, its name, kind and classes over the whole table.
    pub values: Vec<Schema>,
    /// For each value, the kind that was stated, and whether it may be codes.
    kinds: Vec<(Option<ValueKind>, bool)>,
    pub(super) each: Option<Each>,
    /// Every place that some member has a sample at. Its values mean nothing.
    pub places: Arc<Samples>,
}

impl Batch {
    /// The value of `options` may list several columns. `kinds` is empty, or has one for each.
    pub fn read(
        input: &Input,
        options: &DataOptions,
        (each, kinds, like): (Option<&str>, &[ValueKind], Option<Arc<Samples>>),
        geodesy: &dyn Geodesy,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let options = like.as_ref().map_or_else(|| Ok(options.clone()), |like| options.for_samples(like))?;
        let (table, options) = open(input, (&options, each), geodesy, warnings)?;
        let table = table.with_joined_time(each.unwrap_or_default())?;
        let rasters =
            options.rasters.iter().map(|(name, input)| (name.clone(), input.remembered())).collect();
        let mut options = DataOptions { wide: None, rasters, ..options };

        let (columns, rows) =
            (value_columns(&table, &options.value)?, Rows::filtered(&table, &options.filters)?.kept);
        let kinds = kinds_of(&table, &columns, (kinds, options.kind), like.is_some())?;
        let place = place_columns(&table, (&options, &columns, each), like.as_deref(), geodesy)?;
        // Another member's column may be called `z`.
        if like.is_none() && options.coords.is_empty() && options.lonlat.is_empty() && !place.is_spherical {
            options.coords = place.names(&table);
        }
        let mut each =
            each.map(|name| Each::new(&table, name, &rows, (&options, &columns), warnings)).transpose()?;
        if let Some(each) = each.as_mut().filter(|_| options.time.is_none()) {
            each.changing = changing_covariates(&table, &place, &rows, &options);
        }
        let (mut once, mut seen) = (rows.clone(), FxHashSet::default());
        once.retain(|&row| {
            columns.iter().any(|&column| table.is_present(row, column))
                && (options.time.is_some() || seen.insert(site(&table, &place, row)))
        });
        drop(seen);

        let places = Arc::new(Samples::empty(Schema::cartesian(2), table.source().clone()));
        let mut batch = Self { table, options, like, values: Vec::new(), kinds, each, places };
        batch.places = Arc::new(batch.read_places(&once, geodesy, warnings)?);
        batch.values = columns
            .iter()
            .zip(&batch.kinds)
            .map(|(&column, kind)| batch.schema_of(column, kind.0, &rows))
            .collect::<Result<_>>()?;
        Ok(batch)
    }

    fn read_places(&self, rows: &[usize], geodesy: &dyn Geodesy, warnings: &mut Warnings) -> Result<Samples> {
        const VALUE: &str = "the batch's value";
        if rows.is_empty() {
            return Err(Error::new("no row has a value")
                .in_file(self.table.source())
                .remedy(phrase!("check ", [value])));
        }
        let table = self
            .table
            .select(rows.iter().copied())?
            .with_column(VALUE, Column::numbers(vec![0.0; rows.len()]))?;
        let options = DataOptions {
            value: VALUE.to_owned(),
            kind: Some(ValueKind::Amount),
            keep_gaps: true,
            secondary: Vec::new(),
            filters: Vec::new(),
            detection_limit: None,
            error: None,
            duplicates: Duplicates::Average,
            rasters: self.rasters(&self.options.rasters, 0, warnings)?,
            ..self.options.clone()
        };
        // Each member tells of its own rows.
        let untold = &mut Warnings::default();
        match &self.like {
            Some(like) => {
                let schema =
                    Schema { group: like.schema().group.clone(), ..like.schema().of_secondary(VALUE) };
                Samples::from_table_like((table, options), (&schema, like), geodesy, untold)
            }
            None => Samples::from_table((table, options), geodesy, untold),
        }
    }

    fn schema_of(&self, column: usize, stated: Option<ValueKind>, rows: &[usize]) -> Result<Schema> {
        let (kind, classes) = match &self.like {
            Some(like) => (like.schema().kind, like.schema().classes.clone()),
            None => match ValueKind::of(&self.table, column, stated) {
                ValueKind::Class => (ValueKind::Class, kind::classes(&self.table, column, rows)?),
                kind => (kind, Vec::new()),
            },
        };
        Ok(Schema {
            value: self.table.names()[column].clone(),
            kind,
            classes,
            ..self.places.schema().clone()
        })
    }

    #[expect(clippy::len_without_is_empty, reason = "a batch has at least one member")]
    pub fn len(&self) -> usize {
        self.values.len() * self.each.as_ref().map_or(1, |each| each.times.len())
    }

    /// The name of the column that divides the rows.
    pub fn each(&self) -> Option<&str> {
        self.each.as_ref().map(|each| each.axis.column.as_str())
    }

    /// What the values of a member are.
    pub fn value_of(&self, member: usize) -> &Schema {
        &self.values[member % self.values.len()]
    }

    /// The entry that the rows of a member have.
    pub fn entry_of(&self, member: usize) -> Option<String> {
        self.each.as_ref().map(|each| each.axis.format(each.times[member / self.values.len()]))
    }

    /// The samples of a member, as they would be read alone.
    pub fn samples(&self, member: usize, geodesy: &dyn Geodesy, warnings: &mut Warnings) -> Result<Samples> {
        let (schema, entry) = (self.value_of(member), member / self.values.len());
        let (stated, may_be_codes) = self.kinds[member % self.values.len()];
        let mut options = DataOptions {
            value: schema.value.clone(),
            kind: stated.or((schema.kind == ValueKind::Class).then_some(schema.kind)),
            rasters: self.rasters(&self.options.rasters, entry, warnings)?,
            ..self.options.clone()
        };
        options.secondary.retain(|name| {
            self.values.len() == 1 || self.table.column(name).ok() != self.table.column(&schema.value).ok()
        });
        let table = match &self.each {
            // All rows say how dates are written, and where their axis starts.
            Some(each) if options.time.is_some() => {
                let text =
                    self.table.text(each.rows[entry][0] as usize, self.table.column(&each.axis.column)?);
                options.filters.retain(|(name, _)| {
                    self.table.column(name).ok() != self.table.column(&each.axis.column).ok()
                });
                options.filters.push((each.axis.column.clone(), text.into_owned()));
                self.table.clone()
            }
            Some(each) => {
                options.filters.clear();
                self.table.select(each.rows[entry].iter().map(|&row| row as usize))?
            }
            None => self.table.clone(),
        };
        let mut samples = match &self.like {
            Some(like) => Samples::from_table_for((table, options), like, geodesy, warnings)?,
            None => Samples::from_table((table, options), geodesy, warnings)?,
        };
        if samples.schema().kind != schema.kind {
            return Err(Error::new(format!("`{}` has words where it elsewhere has numbers", schema.value))
                .in_file(self.table.source())
                .remedy(phrase!("correct them, or declare them with ", [missing])));
        }
        if stated.is_none() && self.like.is_none() {
            kind::hint_at_kind(&samples, may_be_codes, warnings);
        }
        samples.may_be_constant = self.each.is_some() || self.values.len() > 1;
        Ok(samples)
    }

    /// `rasters` as they are for an `entry`. They may have a file or a band for each, unless the samples have times.
    pub(super) fn rasters(
        &self,
        rasters: &[(String, Input)],
        entry: usize,
        warnings: &mut Warnings,
    ) -> Result<Vec<(String, Input)>> {
        let Some(each) = self.each.as_ref().filter(|_| self.options.time.is_none()) else {
            return Ok(rasters.to_vec());
        };
        let of_entry = |(name, _): &(String, Input)| {
            let (raster, band) =
                each.series(rasters, name, &each.times[entry..=entry], warnings)?.at(each.times[entry])?;
            Ok((name.clone(), Input::new(Content::Raster(raster.only(band)))))
        };
        rasters.iter().map(of_entry).collect()
    }
}

/// For each of the `columns` of values, the kind that is stated for it or else for all, and whether it may be codes.
fn kinds_of(
    table: &Table,
    columns: &[usize],
    (each, all): (&[ValueKind], Option<ValueKind>),
    has_model: bool,
) -> Result<Vec<(Option<ValueKind>, bool)>> {
    if !each.is_empty() && (each.len() != columns.len() || has_model) {
        let cause = phrase!([kind], (" has {} entries, for {} values", each.len(), columns.len()));
        return Err(Error::usage(cause).remedy(phrase!(
            "give one for all, or one for each; a ",
            [model],
            " has its own"
        )));
    }
    let kind = |(value, &column): (usize, &usize)| {
        (each.get(value).copied().or(all), kind::may_be_codes(table, column))
    };
    Ok(columns.iter().enumerate().map(kind).collect())
}

/// The coordinates, which are neither among the `values` nor the column of `each`.
fn place_columns(
    table: &Table,
    (options, values, each): (&DataOptions, &[usize], Option<&str>),
    like: Option<&Samples>,
    geodesy: &dyn Geodesy,
) -> Result<CoordinateColumns> {
    let reprojector = Reprojector::new(geodesy);
    if let Some(like) = like {
        return Ok(coordinates_like(table, like.schema(), &reprojector)?.0);
    }
    let mut taken =
        named_columns(table, &DataOptions { value: table.names()[values[0]].clone(), ..options.clone() })?;
    taken.extend(values.iter().copied().chain(each.and_then(|name| table.column(name).ok())));
    Ok(coordinates(table, &taken, options, &reprojector, &mut Warnings::default())?.0)
}

/// A row's place, as it is written.
fn site<'a>(table: &'a Table, place: &CoordinateColumns, row: usize) -> Vec<Cow<'a, str>> {
    place.columns.iter().map(|&column| table.text(row, column)).collect()
}

/// The covariates that differ among the `rows` of most places.
fn changing_covariates(
    table: &Table,
    place: &CoordinateColumns,
    rows: &[usize],
    options: &DataOptions,
) -> Vec<String> {
    let is_changing = |name: &&String| {
        let Ok(column) = table.column(name) else { return false };
        changes(rows.iter().filter_map(|&row| Some((site(table, place, row), category(table, row, column)?))))
    };
    options.covariates.iter().chain(&options.categorical).filter(is_changing).cloned().collect()
}

/// The columns that `list` names between its commas. A name with commas of its own is found first.
fn value_columns(table: &Table, list: &str) -> Result<Vec<usize>> {
    let (pieces, mut columns): (Vec<&str>, _) = (list.split(',').collect(), Vec::new());
    let mut start = 0;
    while start < pieces.len() {
        // A name answers without what follows a bracket, which must not swallow the names after it.
        let is_whole = |name: &str| {
            table
                .column(name)
                .is_ok_and(|column| table.names()[column].matches(',').count() >= name.matches(',').count())
        };
        let end = (start + 2..=pieces.len())
            .rev()
            .find(|&end| is_whole(&pieces[start..end].join(",")))
            .unwrap_or(start + 1);
        let column = table.column(&pieces[start..end].join(",")).map_err(|error| error.about("value"))?;
        if columns.contains(&column) {
            return Err(Error::usage(phrase!([value], (" names `{}` twice", table.names()[column])))
                .remedy("name it once"));
        }
        columns.push(column);
        start = end;
    }
    Ok(columns)
}
