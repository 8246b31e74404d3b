//! From a table to samples. No row is left out, merged or doubted without a word.

use std::sync::Arc;

use super::prepare::prepare;
use super::reproject::Reprojector;
use super::rows::Rows;
use super::{
    CoordinateColumns, DataOptions, Input, Samples, Schema, cells, frame_around, infer, kind, locate, wide,
};
use crate::data::table::Table;
use crate::error::{Error, Result, Warnings};
use crate::geometry::cover::extent;
use crate::geometry::crs::Geodesy;
use crate::phrase;

impl Samples {
    pub fn read(
        input: &Input,
        options: &DataOptions,
        geodesy: &dyn Geodesy,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let samples = Self::from_table(open(input, (options, None), geodesy, warnings)?, geodesy, warnings)?;
        if options.kind.is_none() {
            kind::hint_at_kind(&samples, true, warnings);
        }
        Ok(samples)
    }

    pub(super) fn from_table(
        data: (Table, DataOptions),
        geodesy: &dyn Geodesy,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let mut reprojector = Reprojector::new(geodesy);
        let (table, options) = prepare(data, None, &mut reprojector, warnings)?;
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
        kind::hint_at_slips(&samples, warnings);
        Ok(samples)
    }

    /// Reads a second table, such as a test set, whose columns mean what they do in `others`.
    pub fn read_like(
        input: &Input,
        others: &Self,
        options: &DataOptions,
        geodesy: &dyn Geodesy,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let value = if options.value.is_empty() { &others.schema.value } else { &options.value };
        let data =
            open(input, (&DataOptions { value: value.clone(), ..options.clone() }, None), geodesy, warnings)?;
        Self::from_table_like(data, (others.schema(), others), geodesy, warnings)
    }

    /// Reads new samples for a model that was fitted to `others`. Only what is about rows may differ from those.
    pub fn read_for(
        input: &Input,
        others: &Self,
        options: &DataOptions,
        geodesy: &dyn Geodesy,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        Self::from_table_for(
            open(input, (&options.for_samples(others)?, None), geodesy, warnings)?,
            others,
            geodesy,
            warnings,
        )
    }

    pub(super) fn from_table_for(
        (table, options): (Table, DataOptions),
        others: &Self,
        geodesy: &dyn Geodesy,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let name = |option: &'static str, name: &String| {
            table
                .column(name)
                .map(|column| table.names()[column].clone())
                .map_err(|error| error.about(option))
        };
        options.filters.iter().try_for_each(|(column, _)| name("filters", column).map(drop))?;
        others.schema.kind.check(&options)?;
        let own = |option, given: &Option<String>, known: &Option<String>| {
            given.as_ref().map(|given| name(option, given)).transpose().map(|own| own.or(known.clone()))
        };
        let schema = Schema {
            value: name("value", &options.value)?,
            group: own("group", &options.group, &others.schema.group)?,
            error: own("error", &options.error, &others.schema.error)?,

            ..others.schema.clone()
        };
        Self::from_table_like((table, options), (&schema, others), geodesy, warnings)
    }

    /// Samples with `schema`, which is like that of `others`.
    pub(super) fn from_table_like(
        data: (Table, DataOptions),
        (schema, others): (&Schema, &Self),
        geodesy: &dyn Geodesy,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let mut reprojector = Reprojector::new(geodesy);
        let (table, options) = prepare(data, Some(schema), &mut reprojector, warnings)?;
        let filters = options.filters.iter().filter(|(name, _)| table.has_column(name)).cloned().collect();
        let options = DataOptions { filters, secondary: others.secondaries_in(&table), ..options };
        let mut rows = Rows::filtered(&table, &options.filters)?;
        let [group, error] =
            [&schema.group, &schema.error].map(|name| name.clone().filter(|name| table.has_column(name)));
        let schema = Schema { group, error, cells: table.cells_of_raster, ..schema.clone() };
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
        let schema = schema.of_secondary(name);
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

/// The data as a long table, and the options that suit it. A wide table may have a row for `each` entry of a batch
/// in place of each time.
pub(super) fn open(
    input: &Input,
    (options, each): (&DataOptions, Option<&str>),
    geodesy: &dyn Geodesy,
    warnings: &mut Warnings,
) -> Result<(Table, DataOptions)> {
    options.validate()?;
    let (table, value) = match input.table_or_raster(warnings)? {
        (_, Some(raster)) => cells::samples(&raster, &options.value, geodesy)?,
        (Some(table), _) if options.value.is_empty() && options.wide.is_some() => (table, "value".to_owned()),
        (table, _) => (table.expect("it is one of the two"), options.value.clone()),
    };
    if value.is_empty() {
        let names = table.names().iter().take(20).map(String::as_str).collect::<Vec<_>>().join(", ");
        let error = Error::usage(phrase!([value], " is needed, to say which column was measured"));
        return Err(error.in_file(table.source()).remedy(format!("choose from {names}")));
    }
    let options = DataOptions { value, ..options.clone() };
    let table = table.with_joined_time(options.time.as_deref().unwrap_or_default())?;
    let Some(stations) = &options.wide else { return Ok((table, options)) };
    let stations = stations.table(warnings)?;
    let each = each.filter(|_| options.time.is_none());
    let table = table.with_joined_time(each.unwrap_or_default())?;
    let by_rows = DataOptions { time: options.time.clone().or(each.map(str::to_owned)), ..options.clone() };
    let (long, group) = wide::lengthen(&table, &stations, (&by_rows, each.is_some()), warnings)?;
    Ok((long, DataOptions { group: Some(group), ..options }))
}
