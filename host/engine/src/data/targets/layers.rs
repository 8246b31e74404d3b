//! What is known at the targets besides their places: covariates, domains and the mask.

use std::sync::Arc;

use sklar_core::Point;

use super::overlays::{Overlay, Overlays};
use super::{Places, Skip, TargetChunk, stations};
use crate::data::series::Series;
use crate::data::{MISSING, Samples, Schema, UNKNOWN, Variable, read_codes};
use crate::error::{Error, Result, Warnings};
use crate::geometry::Polygons;
use crate::geometry::search::{Position, Tree, unpack};
use crate::phrase;

fn position(point: Point) -> Position {
    [point.x, point.y, point.z, 0.0]
}

/// The source of one variable. It gives a number or the index of a category, or else `MISSING` or `UNKNOWN`.
#[derive(Clone)]
pub(super) enum Layer {
    Absent,
    /// One code for each place, or for each of a grid's first layer.
    Column(Vec<f64>),
    /// A raster for each time, which is read only when it is needed, and the numbers of any categories.
    Series(Overlay<Series>, Vec<f64>),
    /// The variable is this coordinate.
    Axis(usize),
    /// The variable is the time.
    Time,
    /// The domain of the nearest sample. The tree files each sample under its domain.
    Nearest(Arc<Tree>),
}

/// The code of a raster's `value`, for a variable whose categories have the numbers `levels`, if it has any.
fn code_of(value: f64, levels: &[f64]) -> f64 {
    if levels.is_empty() || value.is_nan() {
        return value;
    }
    let in_single_precision = || levels.iter().position(|&level| f64::from(level as f32) == value);
    let index = levels.iter().position(|&level| level == value).or_else(in_single_precision);
    index.map_or(UNKNOWN, |index| index as f64)
}

impl Layer {
    fn new(
        variable: &Variable,
        places: &Places,
        schema: &Schema,
        raster: Option<&Overlay<Series>>,
    ) -> Result<Self> {
        let name = &variable.column;
        if let Some(raster) = raster {
            let code = |level: &String| raster.content.first.cells.code(level).or_else(|| level.parse().ok());
            let levels: Vec<f64> =
                variable.levels.iter().map(|level| code(level).unwrap_or(f64::NAN)).collect();
            if !levels.is_empty() && levels.iter().all(|level| level.is_nan()) {
                return Err(Error::new(format!(
                    "a raster holds numbers, but the categories of `{name}` are words"
                ))
                .in_file(&raster.content.first.source)
                .remedy("give the samples the raster's codes"));
            }
            return match raster.content.fixed_band() {
                Some(band) => {
                    raster.first().values(band, places, |value| code_of(value, &levels)).map(Self::Column)
                }
                None => Ok(Self::Series(raster.clone(), levels)),
            };
        }
        let axis = schema.coordinates.iter().position(|coordinate| coordinate == name);
        let is_time =
            schema.time.as_ref().is_some_and(|axis| axis.column == *name && axis.origin().is_none());
        match (places, axis) {
            (_, Some(axis)) if variable.levels.is_empty() => Ok(Self::Axis(axis)),
            _ if is_time && variable.levels.is_empty() => Ok(Self::Time),
            (Places::Rows(rows), _) if rows.table.has_column(name) => {
                read_codes(&rows.table, variable, 0..rows.table.len()).map(Self::Column)
            }
            _ => {
                let error = Error::new(format!("the model needs `{name}` at the targets"));
                let error = match places {
                    Places::Rows(rows) if !rows.table.names().is_empty() => {
                        error.in_file(rows.table.source())
                    }
                    _ => error,
                };
                Err(error.remedy(phrase!(
                    "give ",
                    [at],
                    " a table with that column, or add ",
                    [rasters = "{name}=FILE"]
                )))
            }
        }
    }

    /// The code at each target of `chunk`, which has that one of `places`: its number and its coordinates.
    fn codes(&self, schema: &Schema, places: &[(usize, [f64; 3])], chunk: &TargetChunk) -> Result<Vec<f64>> {
        let (coordinates, times) =
            (places.iter().map(|place| place.1), chunk.points.iter().map(|point| point.t));
        Ok(match self {
            Self::Absent => vec![MISSING; places.len()],
            Self::Column(codes) => places.iter().map(|(place, _)| codes[place % codes.len()]).collect(),
            Self::Series(series, levels) => {
                let wanted =
                    times.zip(&chunk.skipped).map(|(t, skip)| if skip.is_some() { f64::NAN } else { t });
                let values = series.values(coordinates, &wanted.collect::<Vec<_>>())?;
                values.into_iter().map(|value| code_of(value, levels)).collect()
            }
            Self::Axis(axis) => coordinates.map(|own| own[*axis]).collect(),
            Self::Time => times.collect(),
            Self::Nearest(tree) => {
                let mut keys = Vec::new();
                let nearest = |own: [f64; 3]| {
                    if own[0].is_nan() {
                        return MISSING;
                    }
                    tree.nearest(&position(schema.frame.place(own, 0.0)), 1, |_| true, &mut keys);
                    keys.first().map_or(MISSING, |&key| unpack(key).0.into())
                };
                coordinates.map(nearest).collect()
            }
        })
    }
}

#[derive(Clone)]
pub(super) struct Layers {
    /// One for each of the schema's covariates, and then one for its domain.
    variables: Vec<Layer>,
    area: Option<Overlay<Polygons>>,
    /// For each raster that masks, whether it lets a place through. They repeat as a column of codes does.
    masks: Vec<Vec<bool>>,
}

impl Layers {
    pub fn absent(schema: &Schema) -> Self {
        Self { variables: schema.variables().map(|_| Layer::Absent).collect(), area: None, masks: Vec::new() }
    }

    /// The `places` are each at so many `times`, which is 1 if they have their own.
    pub fn new(
        overlays: Overlays,
        (places, times): (&Places, usize),
        schema: &Schema,
        samples: Option<&Samples>,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let mut variables = Vec::new();
        for (index, (variable, raster)) in schema.variables().zip(&overlays.rasters).enumerate() {
            let is_one_for_all = match (raster, places) {
                (Some(_), Places::Rows(rows)) => times > 1 || rows.times.iter().any(|&t| t != rows.times[0]),
                (None, Places::Rows(rows)) => times > 1 && rows.table.has_column(&variable.column),
                (_, Places::Grid(_)) => times > 1 && raster.is_some(),
            };
            let changes = || samples.is_some_and(|samples| stations::changes_in_time(samples, index));
            if is_one_for_all && changes() {
                match raster {
                    Some(series) => series.content.refuse_if_fixed()?,
                    None => warnings.add(format!(
                        "`{}` changes with time at the samples, and the targets have one for all times; give each row its own time",
                        variable.column
                    )),
                }
            }
            if let Some(time) =
                raster.as_ref().and_then(|own| own.content.unwanted_time()).filter(|_| changes())
            {
                warnings.add(format!(
                    "`{}` changes with time at the samples, and its raster is of {time}, which is not the targets' time",
                    variable.column
                ));
            }
            // A grid has no columns, so without a raster only the samples can say where the domains lie.
            let is_grid = overlays.template.is_some()
                || !matches!(places, Places::Rows(rows) if !rows.table.names().is_empty());
            let is_unknown_domain = index == schema.covariates.len() && raster.is_none() && is_grid;
            variables.push(
                match samples
                    .filter(|_| is_unknown_domain)
                    .and_then(|all| Some((all.domains()?, all.points())))
                {
                    Some((domains, points)) => {
                        let name = &variable.column;
                        warnings.add(phrase!(
                            "each cell takes the `{name}` of its nearest sample; \
                            to set the boundaries yourself, give ",
                            [at],
                            " a table with that column, or add ",
                            [rasters = "{name}=FILE"]
                        ));
                        let positions = points.iter().copied().map(position);
                        Layer::Nearest(Arc::new(Tree::new(domains.iter().copied().zip(positions))))
                    }
                    None => Layer::new(variable, places, schema, raster.as_ref())?,
                },
            );
        }
        let defined = overlays.template.map(|raster| raster.values(0, places, |value| !value.is_nan()));
        let non_zero = overlays.mask.map(|raster| raster.values(0, places, |value| value.abs() > 0.0));
        let masks = defined.into_iter().chain(non_zero).collect::<Result<_>>()?;
        Ok(Self { variables, area: overlays.area, masks })
    }

    pub fn has_variables(&self) -> bool {
        !self.variables.is_empty()
    }

    pub fn is_masked(&self, index: usize, coordinates: [f64; 3]) -> bool {
        self.masks.iter().any(|passes| !passes[index % passes.len()])
            || self.area.as_ref().is_some_and(|area| !area.contains(coordinates))
    }

    /// Gives the targets of `chunk` their covariates and domains, and skips those that lack any. `places` has the number
    /// and the coordinates of each one's place.
    pub fn complete(
        &self,
        schema: &Schema,
        places: &[(usize, [f64; 3])],
        chunk: &mut TargetChunk,
    ) -> Result<()> {
        let codes: Vec<Vec<f64>> =
            self.variables.iter().map(|own| own.codes(schema, places, chunk)).collect::<Result<_>>()?;
        for target in 0..places.len() {
            let skip = Self::append(schema, codes.iter().map(|all| all[target]), chunk);
            chunk.skipped[target] = chunk.skipped[target].or(skip);
        }
        Ok(())
    }

    /// Appends a target's `codes` to `chunk`, and says if it must be skipped.
    fn append(
        schema: &Schema,
        mut codes: impl Iterator<Item = f64>,
        chunk: &mut TargetChunk,
    ) -> Option<Skip> {
        let (mut has_gap, mut skip) = (false, None);
        for (variable, code) in schema.covariates.iter().zip(&mut codes) {
            has_gap |= code != UNKNOWN && !code.is_finite();
            skip = skip.or((code == UNKNOWN).then_some(Skip::UnknownCategory));
            variable.expand(if code.is_finite() { code } else { MISSING }, &mut chunk.covariates);
        }
        for code in codes {
            let lack = if code == UNKNOWN { Skip::UnknownDomain } else { Skip::MissingDomain };
            skip = skip.or((!code.is_finite()).then_some(lack));
            chunk.domains.push(if code.is_finite() { code as u32 } else { 0 });
        }
        // A gap comes last, since a model may make up for it.
        skip.or(has_gap.then_some(Skip::MissingCovariate))
    }
}
