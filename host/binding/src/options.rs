//! The library's options, from the keywords of the same names.

use std::ops::Range;

use sklar::batch::{Batch, BatchOptions};
use sklar::fit::Tuning;
use sklar::{
    Context, DataOptions, Error, FitOptions, Input, PredictOptions, Samples, Statistics, TargetOptions,
    ValueKind, Window,
};
use sklar_engine::phrase;

use crate::Value;
use crate::convert::{Assignments, Block, EpsgCode, FromValue, Joined};
use crate::input::Data;
use crate::keywords::{Keywords, filled};
use crate::messages::Outcome;

/// Where samples come from, and how they are read.
pub(crate) struct Source {
    input: Input,
    pub options: DataOptions,
    division: BatchOptions,
    /// Whether the values were given as a list, which makes a batch even of one.
    is_list: bool,
}

pub(crate) enum Read {
    One(Samples),
    Many(Batch),
}

impl Source {
    /// Says that the samples are for some `fits`.
    pub fn for_fits<'a>(mut self, fits: impl Iterator<Item = &'a FitOptions> + Clone) -> Self {
        self.options.keep_gaps = fits.clone().any(|fit| fit.takes_gaps(&self.options));
        self.division.model = fits.into_iter().find_map(|fit| fit.model.clone());
        self
    }

    pub fn batch(&self, context: &Context) -> sklar::Result<Batch> {
        context.batch(self.input.clone(), &self.options, &self.division)
    }

    pub fn read(&self, context: &Context) -> sklar::Result<Read> {
        let is_divided = self.is_list || self.division.each.is_some();
        if !is_divided && !self.options.value.contains(',') {
            if self.division.kinds.len() > 1 {
                return Err(
                    Error::usage(phrase!([kind], " has several entries, for one value")).remedy("give one")
                );
            }
            return Ok(Read::One(match &self.division.model {
                Some(model) => context.samples_for(self.input.clone(), model, &self.options)?,
                None => context.samples(self.input.clone(), &self.options)?,
            }));
        }
        let batch = self.batch(context)?;
        // The comma may be part of one column's name.
        let only = batch.members().next().filter(|_| !is_divided && batch.members().len() == 1);
        only.map_or(Ok(Read::Many(batch.clone())), |only| {
            context.member_samples(&batch, &only).map(Read::One)
        })
    }
}

/// Columns are named by these `numbers`, and a range of them has steps such as 0.30000000000000004.
pub(crate) fn tidy(numbers: Vec<f64>) -> Vec<f64> {
    let short = |number: f64| format!("{number:.11e}").parse().unwrap_or(number);
    let is_meant = |number: f64| (short(number) - number).abs() <= 2.0 * f64::EPSILON * number.abs();
    numbers.into_iter().map(|number| if is_meant(number) { short(number) } else { number }).collect()
}

impl Keywords {
    pub fn source(&mut self) -> Outcome<Source> {
        let Data { input, coded } = self.required_input("data")?;
        let mut options = filled!(self, DataOptions::default(), {
            coords, lonlat, time_unit, group, covariates, categorical, secondary, domain, detection_limit, error,
            duplicates,
        });
        let value = self.take::<Value>("value")?.unwrap_or("".into());
        let is_list = matches!(value, Value::List(_));
        options.value = Joined::from_value(value).map_err(|misfit| misfit.at("value"))?.0;
        options.time = self.take("time")?.map(|Joined(columns)| columns);
        options.crs = self.take("crs")?.map(|EpsgCode(code)| code);
        options.to_crs = self.take("to_crs")?.map(|EpsgCode(code)| code);
        (options.wide, options.rasters, options.filters) =
            (self.input("wide")?, self.rasters()?, self.filters()?);
        options.categorical.extend(coded.into_iter().filter(|own| options.covariates.contains(own)));

        let mut division = filled!(self, BatchOptions::default(), { each });
        match self.take::<Vec<ValueKind>>("kind")?.unwrap_or_default() {
            kinds if kinds.len() > 1 => division.kinds = kinds,
            kinds => options.kind = kinds.first().copied(),
        }
        self.note_columns(&options);
        Ok(Source { input, options, division, is_list })
    }

    fn filters(&mut self) -> Outcome<Vec<(String, String)>> {
        let mut filters = Vec::new();
        for (column, values) in self.take("where")?.map_or(Vec::new(), |Assignments(all)| all) {
            let values = match values {
                // A category may have a comma in it.
                Value::Text(_) => Value::List(vec![values]),
                Value::Bool(is_so) => Value::Integer(is_so.into()),
                _ => values,
            };
            let values = Vec::<String>::from_value(values).map_err(|misfit| misfit.at("where"))?;
            if values.is_empty() {
                return Err(Error::usage(phrase!([filters], " lets no `{column}` through"))
                    .remedy("give a value")
                    .into());
            }
            filters.extend(values.into_iter().map(|value| (column.clone(), value)));
        }
        Ok(filters)
    }

    fn note_columns(&mut self, options: &DataOptions) {
        self.note("value", [&options.value]);
        self.note("where", options.filters.iter().map(|(column, _)| column));
        let DataOptions {
            coords,
            lonlat,
            covariates,
            categorical,
            secondary,
            time,
            group,
            domain,
            error,
            ..
        } = options;
        let lists = [
            ("coords", coords),
            ("lonlat", lonlat),
            ("covariates", covariates),
            ("categorical", categorical),
        ];
        lists
            .into_iter()
            .chain([("secondary", secondary)])
            .for_each(|(name, columns)| self.note(name, columns));
        for (name, column) in [("time", time), ("group", group), ("domain", domain), ("error", error)] {
            self.note(name, column);
        }
    }

    pub fn fit_options(&mut self) -> Outcome<FitOptions> {
        let mut options = filled!(self, FitOptions::default(), {
            method, margin, covariance, mean, effects, bounds, keep_outliers, likelihood, decluster, cap, optimizer,
        });
        options.families = self.take("families")?.map(|Joined(families)| families);
        options.search =
            filled!(self, options.search, { neighbours, radius, sectors, max_per_group, min_neighbours });
        options.space_time = filled!(self, options.space_time, { seasons, period, station_levels });
        options.space_time.trend = match self.take("trend")? {
            Some(Value::Text(text)) if text == "none" => Some(Vec::new()),
            Some(Value::Bool(false)) => Some(Vec::new()),
            axes => axes.map(Vec::from_value).transpose().map_err(|misfit| misfit.at("trend"))?,
        };
        if let Some(axes) = &mut options.space_time.trend {
            axes.sort_unstable();
            axes.dedup();
        }
        options.pairs = filled!(self, options.pairs, { cutoff, time_cutoff, variogram_lags, estimator });
        options.lagged = filled!(self, options.lagged, { lags, lag_range, lag_pairs, lag_degree });
        (options.tuning, options.model) = (self.tuning()?, self.model()?);
        Ok(options)
    }

    pub fn tuning(&mut self) -> Outcome<Tuning> {
        Ok(filled!(self, Tuning::default(), {
            runs, generations, min_gain, population, bees_preset, sites, elite_sites, elite_recruits, other_recruits,
            patch, patch_shrink, crossover, mutation, kept, fresh,
        }))
    }

    pub fn target_options(&mut self) -> Outcome<TargetOptions> {
        let mut options = filled!(self, TargetOptions::default(), { grid, cell, gridded, tile, times });
        (options.at, options.mask, options.zones) =
            (self.input("at")?, self.input("mask")?, self.input("zones")?);
        options.rasters = self.rasters()?;
        if let Some([columns, rows, layers, times]) = self.take::<[Option<Range<usize>>; 4]>("window")? {
            options
                .window
                .insert(Window::new([columns, rows, layers].map(|own| own.unwrap_or(0..1))))
                .times = times;
        }
        Ok(options)
    }

    pub fn predict_options(&mut self) -> Outcome<PredictOptions> {
        let mut options = filled!(self, PredictOptions::default(), { realisations });
        let [quantiles, exceed]: [Vec<f64>; 2] =
            [self.take("quantiles")?, self.take("exceed")?].map(Option::unwrap_or_default);
        options.statistics = Statistics::new(&tidy(quantiles), &tidy(exceed))?;
        options.block = self.take("block")?.and_then(|Block(sides)| sides);
        Ok(options)
    }
}
