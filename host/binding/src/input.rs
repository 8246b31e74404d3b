//! What a call reads: a path, or a map that holds a table or a raster. Such a map has a `name` for messages, and may
//! have a `crs`.
//!
//! A table has [`columns`](crate::column). It may have `points`, an array of each row's x, y and z in turn, or else a list
//! of `wkb`. The columns of its `index` name its rows in messages; if those are none, rows count from 0, and without an
//! `index` from 1.
//!
//! A raster has a `grid`, the names of its `bands`, and a list of their `values`, each an array or nothing. With a `window`
//! it has values only there. Its `categories` map names to their codes.

use std::ops::Range;
use std::path::PathBuf;

use sklar::data::{CoordinateSystem, Raster};
use sklar::files::{InputFile, ReadOptions};
use sklar::{Grid, Input, Model, Table};

use crate::Value;
use crate::column::Column;
use crate::convert::{Array, Assignments, Bytes, Delimiter, FromValue, Misfit};
use crate::keywords::{Keywords, filled};
use crate::messages::Outcome;

/// An input, with the names of its columns that [hold codes](Column::holds_codes).
pub(crate) struct Data {
    pub input: Input,
    pub coded: Vec<String>,
}

impl Keywords {
    pub fn input(&mut self, name: &'static str) -> Outcome<Option<Input>> {
        self.reading()?;
        self.take(name)?.map(|value| Ok(self.data(name, value)?.input)).transpose()
    }

    pub fn required_input(&mut self, name: &'static str) -> Outcome<Data> {
        let value = self.require(name)?;
        self.data(name, value)
    }

    pub fn rasters(&mut self) -> Outcome<Vec<(String, Input)>> {
        let Assignments(given) = self.take("raster")?.unwrap_or_default();
        given.into_iter().map(|(name, value)| Ok((name, self.data("raster", value)?.input))).collect()
    }

    /// The keyword `model`, which may also be the path or the bytes of a model file.
    pub fn model(&mut self) -> Outcome<Option<Model>> {
        Ok(match self.take("model")? {
            None => None,
            Some(Value::Model(model)) => Some(model),
            Some(Value::Bytes(bytes)) => Some(self.context.model_from_bytes(&bytes)?),
            Some(Value::Text(path)) => {
                self.files.push(path.clone().into());
                Some(self.context.load_model(path)?)
            }
            Some(other) => return Err(Misfit::of("a model, or the path of its file", &other).at("model")),
        })
    }

    pub fn required_model(&mut self) -> Outcome<Model> {
        self.model()?.map_or_else(|| self.require("model"), Ok)
    }

    fn reading(&mut self) -> Outcome<ReadOptions> {
        if let Some(options) = &self.reading {
            return Ok(options.clone());
        }
        let mut options =
            filled!(self, ReadOptions::default(), { missing, decimal, date_order, encoding, sheet });
        options.delimiter = self.take("delimiter")?.map(|Delimiter(byte)| byte);
        Ok(self.reading.insert(options).clone())
    }

    fn data(&mut self, name: &'static str, value: Value) -> Outcome<Data> {
        let (reading, coded) = (self.reading()?, Vec::new());
        match value {
            Value::Text(path) => {
                // The command takes this name for standard input, which is the other language's own.
                let path = PathBuf::from(if path == "-" { "./-" } else { &path });
                self.files.push(path.clone());
                Ok(Data { input: InputFile::new(path).with(reading).into(), coded })
            }
            Value::Map(ref fields) if fields.iter().any(|(field, _)| field == "bands") => Ok(Data {
                input: self.within(name, value)?.raster(&reading.conventions().missing_numbers())?.into(),
                coded,
            }),
            Value::Map(_) => self.within(name, value)?.table(reading),
            other => Err(Misfit::of("data, or the path of a file", &other).at(name)),
        }
    }

    fn system(&mut self, name: &str) -> Outcome<Option<CoordinateSystem>> {
        let text: Option<String> = self.take("crs")?;
        Ok(text.map(|text| self.context.coordinate_system(&text, name)).transpose()?.flatten())
    }

    fn columns(&mut self, field: &'static str) -> Outcome<Option<Vec<Column>>> {
        let given: Option<Vec<Value>> = self.take(field)?;
        given
            .map(|all| all.into_iter().map(|own| Column::read(self.within(field, own)?)).collect())
            .transpose()
    }

    fn table(&mut self, reading: ReadOptions) -> Outcome<Data> {
        let (name, columns) = (self.require::<String>("name")?, self.columns("columns")?.unwrap_or_default());
        let coded = columns.iter().filter(|own| own.holds_codes()).map(|own| own.name.clone()).collect();
        let mut table = columns
            .into_iter()
            .try_fold(Table::new(&name).read_with(reading), |table, own| own.join(table))?;
        if let Some(Array(points)) = self.take("points")? {
            table = table.points(points.as_chunks().0.iter().copied());
        }
        if let Some(rows) = self.take::<Vec<Bytes>>("wkb")? {
            table = table.wkb(rows.into_iter().map(|Bytes(bytes)| bytes));
        }
        if let Some(levels) = self.columns("index")? {
            table = table.naming_rows(move |row| match &levels[..] {
                [] => row.to_string(),
                [only] => only.spell(row),
                _ => format!("({})", levels.iter().map(|own| own.spell(row)).collect::<Vec<_>>().join(", ")),
            });
        }
        Ok(Data { input: self.system(&name)?.into_iter().fold(table, Table::in_system).into(), coded })
    }

    /// The raster of these fields, in which the numbers that are `missing` stand for no data.
    pub fn raster(&mut self, missing: &[f64]) -> Outcome<Raster> {
        let (name, mut grid): (String, Grid) = (self.require("name")?, self.require("grid")?);
        if let Some([columns, rows]) = self.take::<[Range<usize>; 2]>("window")? {
            grid = grid.window([columns, rows, 0..1])?;
        }
        let is_missing =
            |value: f64| missing.iter().any(|&code| value == code || value == f64::from(code as f32));
        let vetted = |value| if is_missing(value) { f64::NAN } else { value };
        let values: Vec<Option<Array>> = self.take("values")?.unwrap_or_default();
        let values = values
            .into_iter()
            .map(|own| own.map(|Array(values)| values.into_iter().map(vetted).collect()))
            .chain(std::iter::repeat(None));
        let raster =
            Raster::of_bands(&name, &grid, self.require::<Vec<String>>("bands")?.into_iter().zip(values))?;
        let Assignments(categories) = self.take("categories")?.unwrap_or_default();
        let code = |(name, code)| Ok((f64::from_value(code).map_err(|misfit| misfit.at("raster"))?, name));
        let raster = raster.with_categories(categories.into_iter().map(code).collect::<Outcome<Vec<_>>>()?);
        Ok(self.system(&name)?.into_iter().fold(raster, Raster::in_system))
    }
}
