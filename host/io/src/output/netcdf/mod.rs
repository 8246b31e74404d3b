//! NetCDF by the CF conventions: grids over (time, z, y, x), and points or stations over (time, station).
//!
//! Simulations `sim1`, `sim2`, ... become one variable with a leading `realization` dimension.

mod classic;

use std::collections::BTreeSet;
use std::path::Path;

use sklar_engine::data::table::Table;
use sklar_engine::data::targets::Targets;
use sklar_engine::data::{Schema, TimeAxis};
use sklar_engine::error::Result;

use sklar_engine::tasks::Legend;

use self::classic::{Attributes, Dataset, Values, Variable};
use super::planes::Layout;
use super::records::unique;
use super::{Cube, Sink, cf};

pub(super) fn create(path: &Path, cube: Cube) -> Result<Box<dyn Sink>> {
    let Cube { grid, schema, times, columns, legends } = &cube;
    let mut file = File::new(schema, columns, legends);
    let auxiliary = Vec::from_iter(
        schema.time.as_ref().filter(|_| !times.is_empty()).and_then(|axis| file.series(axis, times)),
    );
    for axis in (0..grid.dimensions()).rev() {
        let centres = (0..grid.counts()[axis]).map(|index| grid.centre(index, index, index)[axis]);
        let (name, attributes) = cf::coordinate(schema, axis);
        file.axis(name, texts(attributes), centres.collect());
    }
    file.create(path, cube.len(), &auxiliary)
}

/// A time series for each row of a table, or one point for each.
pub(super) fn create_for_points(
    path: &Path,
    targets: &Targets,
    columns: &[String],
    legends: &[Legend],
) -> Result<Box<dyn Sink>> {
    let schema = targets.schema();
    let (mut file, places) = (File::new(schema, columns, legends), 0..targets.place_count());
    let series = schema.time.as_ref().filter(|_| !targets.times().is_empty());
    let mut auxiliary = Vec::from_iter(series.and_then(|axis| file.series(axis, targets.times())));
    let (dimension_name, feature) =
        if series.is_some() { ("station", "timeSeries") } else { ("point", "point") };
    file.dataset
        .attributes
        .extend((!series.is_some_and(TimeAxis::has_labels)).then(|| ("featureType", feature.into())));
    let dimension = file.dimension(dimension_name, places.len());
    file.shape.push(dimension);

    for axis in 0..schema.dimensions() {
        let (name, attributes) = cf::coordinate(schema, axis);
        let values = places.clone().map(|place| targets.coordinates(place)[axis]).collect();
        file.add(name, vec![dimension], texts(attributes), Values::Doubles(values));
        auxiliary.push(name);
    }
    if let (Some(axis), None) = (&schema.time, series) {
        let (attributes, values) =
            time(axis, &places.clone().map(|place| targets.time(place)).collect::<Vec<_>>());
        file.add("time", vec![dimension], attributes, Values::Doubles(values));
        auxiliary.push("time");
    }
    let name_in = |table: &Table| match targets.zones() {
        Some(_) => {
            let distinct = |column: usize| {
                places.clone().map(|row| table.text(row, column)).collect::<BTreeSet<_>>().len()
            };
            (0..table.names().len()).rev().max_by_key(|&column| distinct(column))
        }
        None => table.column(schema.group.as_ref()?).ok(),
    };
    let named = targets.table().and_then(|table| Some((table, name_in(table)?)));
    if let Some((table, column)) = named {
        let mut attributes: Attributes = vec![("long_name", table.names()[column].as_str().into())];
        attributes.extend(series.map(|_| ("cf_role", "timeseries_id".into())));
        file.add_names(
            "name",
            dimension,
            attributes,
            &places.map(|row| table.text(row, column).into_owned()).collect::<Vec<_>>(),
        );
        auxiliary.push("name");
    }
    file.create(path, targets.len(), &auxiliary)
}

struct File<'a> {
    dataset: Dataset,
    schema: &'a Schema,
    columns: &'a [String],
    legends: &'a [Legend],
    is_ensemble: bool,
    /// The dimensions of the results.
    shape: Vec<usize>,
}

impl<'a> File<'a> {
    fn new(schema: &'a Schema, columns: &'a [String], legends: &'a [Legend]) -> Self {
        let source = concat!("sklar ", env!("CARGO_PKG_VERSION"));
        let attributes = vec![("Conventions", "CF-1.8".into()), ("source", source.into())];
        let is_ensemble = columns.iter().zip(1..).all(|(name, number)| *name == format!("sim{number}"));
        let dataset = Dataset { attributes, ..Dataset::default() };
        let mut file = Self { dataset, schema, columns, legends, is_ensemble, shape: Vec::new() };
        if is_ensemble {
            let numbers = (1..=columns.len()).map(|number| number as f64).collect();
            file.axis("realization", vec![("standard_name", "realization".into())], numbers);
        }
        file
    }

    fn dimension(&mut self, name: &str, length: usize) -> usize {
        self.dataset.dimensions.push((name.to_owned(), length));
        self.dataset.dimensions.len() - 1
    }

    fn add(&mut self, name: &str, dimensions: Vec<usize>, attributes: Attributes, values: Values) {
        self.dataset.variables.push(Variable { name: name.to_owned(), dimensions, attributes, values });
    }

    /// Adds a variable with one of `names` at each place along `dimension`.
    fn add_names(&mut self, name: &str, dimension: usize, attributes: Attributes, names: &[String]) {
        let width = names.iter().map(String::len).max().unwrap_or(0).max(1);
        let text =
            names.iter().flat_map(|name| name.bytes().chain(std::iter::repeat(0)).take(width)).collect();
        let characters = self.dimension(&format!("{name}_length"), width);
        self.add(name, vec![dimension, characters], attributes, Values::Text(text));
    }

    /// Gives the results a dimension of `times`, or of the entries of a batch. Returns the variable that names those, if
    /// they are words.
    fn series(&mut self, axis: &TimeAxis, times: &[f64]) -> Option<&'static str> {
        if !axis.has_labels() {
            let (attributes, values) = time(axis, times);
            self.axis("time", attributes, values);
            return None;
        }
        let own = ["x", "y", "z", "lon", "lat", "crs", "name", "station", "label"].map(str::to_owned);
        let (name, long_name) = (unique(&plain(&axis.column), &[&own, self.columns].concat()), || {
            vec![("long_name", axis.column.as_str().into())]
        });
        self.axis(&name, long_name(), times.to_vec());
        axis.has_words().then(|| {
            let names: Vec<String> = times.iter().map(|&t| axis.format(t)).collect();
            self.add_names("label", self.shape[self.shape.len() - 1], long_name(), &names);
            "label"
        })
    }

    /// Gives the results one more dimension, with its coordinate variable.
    fn axis(&mut self, name: &str, attributes: Attributes, values: Vec<f64>) {
        let dimension = self.dimension(name, values.len());
        self.shape.push(dimension);
        self.add(name, vec![dimension], attributes, Values::Doubles(values));
    }

    /// Adds the results, of `length` values in each column, and starts the file.
    fn create(mut self, path: &Path, length: usize, auxiliary: &[&str]) -> Result<Box<dyn Sink>> {
        let crs = self.schema.crs.as_ref();
        if let Some(crs) = crs {
            let code = Values::Doubles(vec![crs.epsg().unwrap_or(0).into()]);
            self.add("crs", Vec::new(), texts(cf::grid_mapping(crs, self.schema.is_spherical())), code);
        }
        let ensemble = ["sim".to_owned()];
        for (number, column) in if self.is_ensemble { &ensemble } else { self.columns }.iter().enumerate() {
            let long_name = if self.legends.len() > 1 {
                column.clone()
            } else {
                format!("{}: {column}", self.schema.value)
            };
            let mut attributes =
                vec![("long_name", (*long_name).into()), ("_FillValue", Values::Doubles(vec![f64::NAN]))];
            attributes.extend(crs.map(|_| ("grid_mapping", "crs".into())));
            attributes
                .extend((!auxiliary.is_empty()).then(|| ("coordinates", (*auxiliary.join(" ")).into())));
            if let Some(Legend { classes, .. }) =
                self.legends.iter().find(|own| own.column == number && !own.classes.is_empty())
            {
                let (codes, names): (Vec<f64>, Vec<String>) =
                    classes.iter().map(|(code, name)| (*code, plain(name))).unzip();
                attributes.extend([
                    ("flag_values", Values::Doubles(codes)),
                    ("flag_meanings", (*names.join(" ")).into()),
                ]);
            }
            let taken: Vec<String> = self.dataset.variables.iter().map(|own| own.name.clone()).collect();
            let name = unique(&plain(column), &taken);
            self.add(&name, self.shape.clone(), attributes, Values::Streamed);
        }
        let header = self.dataset.encode().map_err(|error| error.in_file(path))?;
        Layout { is_big_endian: true, ..Layout::plain(header, self.columns.len(), length) }.create(path)
    }
}

/// `name` with only such characters as a variable may have.
fn plain(name: &str) -> String {
    let name = name.replace(|c: char| !c.is_alphanumeric() && !".-+".contains(c), "_");
    if name.starts_with(['.', '-', '+']) { format!("_{name}") } else { name }
}

fn texts(attributes: cf::Attributes) -> Attributes {
    attributes.into_iter().map(|(key, text)| (key, text.as_str().into())).collect()
}

/// The attributes and values of the time coordinate. CF's months are not the calendar's, so dates are counted
/// in days, or in seconds where days would need fractions.
fn time(axis: &TimeAxis, times: &[f64]) -> (Attributes, Vec<f64>) {
    let mut attributes: Attributes = vec![("axis", "T".into()), ("long_name", axis.column.as_str().into())];
    let Some(origin) = axis.origin() else { return (attributes, times.to_vec()) };
    let seconds =
        times.iter().map(|&t| axis.moment(t).map_or(f64::NAN, |at| at.duration_since(origin).as_secs_f64()));
    let is_daily = seconds.clone().all(|seconds| seconds % 86_400.0 == 0.0);
    let (unit, length) = if is_daily { ("days", 86_400.0) } else { ("seconds", 1.0) };
    attributes.extend([
        ("standard_name", "time".into()),
        ("units", (*format!("{unit} since {} {}", origin.date(), origin.time())).into()),
        ("calendar", "proleptic_gregorian".into()),
    ]);
    (attributes, seconds.map(|seconds| seconds / length).collect())
}
