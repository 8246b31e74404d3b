//! The targets that all members of a batch share.

use std::sync::Arc;

use super::{TargetOptions, Targets};
use crate::data::table::Table;
use crate::data::{Batch, Content, Input, Samples};
use crate::error::{Error, Result, Warnings};
use crate::geometry::cover::round_size;
use crate::geometry::crs::Geodesy;
use crate::phrase;
use crate::words::rounded;

/// A default grid gets larger cells where those of all entries together would be more than this.
const MOST_CELLS: f64 = 1e7;

pub struct BatchTargets {
    /// Those that the results of all members together are at.
    pub whole: Arc<Targets>,
    pub arrangement: Arrangement,
    /// With the places settled, so that they do not depend on a member's samples.
    options: TargetOptions,
    /// What is amiss with them, which need not be told again of each member.
    told: Warnings,
}

/// Where the results of each entry go.
pub enum Arrangement {
    /// Beside those of the others, as the results of each value do.
    Columns,
    /// After them, as if the entries were times.
    Layers,
    /// To those rows of a table that have the entry.
    Rows(Box<Table>, Vec<Vec<u32>>),
}

impl BatchTargets {
    pub fn resolve(
        batch: &Batch,
        options: &TargetOptions,
        geodesy: &dyn Geodesy,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        if options.window.is_some() {
            return Err(Error::usage(phrase!("a batch has no ", [window])).remedy(phrase!("use ", [tile])));
        }
        let remembered = |input: &Option<Input>| input.as_ref().map(Input::remembered);
        let mut options = TargetOptions {
            at: remembered(&options.at),
            mask: remembered(&options.mask),
            zones: remembered(&options.zones),
            rasters: options.rasters.iter().map(|(name, input)| (name.clone(), input.remembered())).collect(),
            ..options.clone()
        };
        let each = batch.each.as_ref().filter(|_| batch.places.schema().time.is_none());
        for (each, (name, _)) in
            each.iter().flat_map(|each| options.rasters.iter().map(move |own| (each, own)))
        {
            let series = each.series(&options.rasters, name, &each.times, warnings)?;
            if each.times.len() > 1 && each.changing.iter().any(|own| own.eq_ignore_ascii_case(name)) {
                series.refuse_if_fixed()?;
            }
        }
        let resolve = |options: &TargetOptions, warnings: &mut Warnings| {
            let rasters = batch.rasters(&options.rasters, 0, warnings)?;
            Targets::resolve(&TargetOptions { rasters, ..options.clone() }, &batch.places, geodesy, warnings)
        };
        if options.at.is_none() && options.grid.is_none() && options.zones.is_none() {
            let mut usual =
                resolve(&TargetOptions { tile: None, ..options.clone() }, &mut Warnings::default())?;
            let excess = usual.len() as f64 * each.map_or(0, |each| each.times.len()) as f64 / MOST_CELLS;
            let is_open = options.cell.is_empty() && options.rasters.is_empty();
            if let Some(grid) = usual.grid().filter(|_| is_open && excess > 1.0) {
                let factor = excess.powf((grid.dimensions() as f64).recip());
                options.cell = grid.cell_size()[..grid.dimensions()]
                    .iter()
                    .map(|own| round_size(factor * own))
                    .collect();
                let size = rounded(options.cell[0]);
                warnings.add(phrase!(
                    "for so many maps the default cells are larger, {size} wide; choose others with ",
                    [cell]
                ));
                usual = resolve(&TargetOptions { tile: None, ..options.clone() }, &mut Warnings::default())?;
            }
            (options.cell, options.grid) = (Vec::new(), usual.grid().cloned());
            options.at = usual.table().map(|table| Input::new(Content::Table(table.clone())));
            options.times = usual
                .schema
                .time
                .iter()
                .flat_map(|axis| usual.times.iter().map(|&t| axis.format(t)))
                .collect();
        }
        let mut whole = resolve(&options, warnings)?;
        let own = whole.table().zip(batch.each.as_ref()).filter(|_| whole.zones.is_none());
        let own = own.and_then(|(table, each)| Some((table, each, table.column(&each.axis.column).ok()?)));
        let arrangement = match (own, each) {
            (Some(_), _) if !whole.times.is_empty() => {
                return Err(Error::usage(phrase!(
                    "targets with the column of ",
                    [each],
                    " need their own times too"
                ))
                .remedy(phrase!("add those, or drop that column and keep ", [times])));
            }
            (Some((table, each, column)), _) => {
                let rows = each.divide(&each.axis.read(table, column)?, 0..table.len());
                let lost = table.len() - rows.iter().map(Vec::len).sum::<usize>();
                if lost > 0 {
                    warnings.add(format!(
                        "no data at {lost} of the targets: a `{}` that no sample has",
                        each.axis.column
                    ));
                }
                options.tile = None;
                Arrangement::Rows(Box::new(table.clone()), rows)
            }
            (_, Some(each)) => {
                for name in
                    each.changing.iter().filter(|name| whole.table().is_some_and(|own| own.has_column(name)))
                {
                    let column = &each.axis.column;
                    warnings.add(format!("`{name}` changes with `{column}` at the samples, and the targets have one for all; give them a column `{column}` too"));
                }
                whole.schema.time = Some(each.axis.clone());
                whole = whole.at_times(each.times.clone())?;
                Arrangement::Layers
            }
            _ => Arrangement::Columns,
        };
        let names: Vec<&str> = batch.values.iter().map(|own| own.value.as_str()).collect();
        whole.schema.value = names.join(", ");
        Ok(Self { whole: Arc::new(whole), arrangement, options, told: warnings.clone() })
    }

    /// Those of one `member`, which has these `samples`; none if no row is for it.
    pub fn of(
        &self,
        (batch, member): (&Batch, usize),
        samples: &Samples,
        geodesy: &dyn Geodesy,
        warnings: &mut Warnings,
    ) -> Result<Option<Targets>> {
        let (entry, mut own) = (member / batch.values.len(), Warnings::default());
        let mut options = TargetOptions {
            rasters: batch.rasters(&self.options.rasters, entry, &mut own)?,
            ..self.options.clone()
        };
        if let Arrangement::Rows(table, rows) = &self.arrangement {
            if rows[entry].is_empty() {
                return Ok(None);
            }
            options.at =
                Some(Input::new(Content::Table(table.select(rows[entry].iter().map(|&row| row as usize))?)));
        }
        let targets = Targets::resolve_quickly(&options, samples, geodesy, &mut own)?;
        own.iter()
            .filter(|warning| !self.told.contains(warning))
            .for_each(|warning| warnings.add(warning.clone()));
        Ok(Some(targets))
    }
}
