//! What is known at the targets besides their places: covariates, domains and the mask.

use std::sync::Arc;

use sklar_core::Point;

use super::overlays::{Overlay, Overlays};
use super::{Places, Skip, TargetChunk};
use crate::data::{MISSING, Samples, Schema, UNKNOWN, Variable, read_codes};
use crate::error::{Error, Result, Warnings};
use crate::geometry::search::{Position, Tree, unpack};
use crate::geometry::{Polygons, Raster};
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
    /// The variable is this coordinate.
    Axis(usize),
    /// The variable is the time.
    Time,
    /// The domain of the nearest sample. The tree files each sample under its domain.
    Nearest(Arc<Tree>),
}

impl Layer {
    fn new(
        variable: &Variable,
        places: &Places,
        schema: &Schema,
        raster: Option<&Overlay<Raster>>,
    ) -> Result<Self> {
        let name = &variable.column;
        if let Some(raster) = raster {
            let levels: Vec<f64> =
                variable.levels.iter().map(|level| level.parse().unwrap_or(f64::NAN)).collect();
            if !levels.is_empty() && levels.iter().all(|level| level.is_nan()) {
                return Err(Error::new(format!(
                    "a raster holds numbers, but the categories of `{name}` are words"
                ))
                .in_file(&raster.content.source)
                .remedy("give the samples the raster's codes"));
            }
            let code = |value: f64| {
                let level = || levels.iter().position(|&level| level == value);
                if levels.is_empty() || value.is_nan() {
                    value
                } else {
                    level().map_or(UNKNOWN, |index| index as f64)
                }
            };
            return raster.values(raster.content.band(name)?, places, code).map(Self::Column);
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

    fn code(&self, schema: &Schema, place: usize, coordinates: [f64; 3], t: f64) -> f64 {
        match self {
            Self::Absent => MISSING,
            Self::Column(codes) => codes[place % codes.len()],
            Self::Axis(axis) => coordinates[*axis],
            Self::Time => t,
            Self::Nearest(_) if coordinates[0].is_nan() => MISSING,
            Self::Nearest(tree) => {
                let mut keys = Vec::new();
                tree.nearest(&position(schema.frame.place(coordinates, t)), 1, |_| true, &mut keys);
                keys.first().map_or(MISSING, |&key| unpack(key).0.into())
            }
        }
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

    pub fn new(
        overlays: Overlays,
        places: &Places,
        schema: &Schema,
        samples: Option<&Samples>,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let mut variables = Vec::new();
        for (index, (variable, raster)) in schema.variables().zip(&overlays.rasters).enumerate() {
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

    /// Appends a target's covariates and domain to `chunk`, and says if it must be skipped.
    pub fn append(
        &self,
        schema: &Schema,
        place: usize,
        coordinates: [f64; 3],
        t: f64,
        chunk: &mut TargetChunk,
    ) -> Option<Skip> {
        let (covariates, domain) = self.variables.split_at(schema.covariates.len());
        let (mut has_gap, mut skip) = (false, None);
        for (variable, layer) in schema.covariates.iter().zip(covariates) {
            let code = layer.code(schema, place, coordinates, t);
            has_gap |= code != UNKNOWN && !code.is_finite();
            skip = skip.or((code == UNKNOWN).then_some(Skip::UnknownCategory));
            variable.expand(if code.is_finite() { code } else { MISSING }, &mut chunk.covariates);
        }
        for code in domain.iter().map(|layer| layer.code(schema, place, coordinates, t)) {
            let lack = if code == UNKNOWN { Skip::UnknownDomain } else { Skip::MissingDomain };
            skip = skip.or((!code.is_finite()).then_some(lack));
            chunk.domains.push(if code.is_finite() { code as u32 } else { 0 });
        }
        // A gap comes last, since a model may make up for it.
        skip.or(has_gap.then_some(Skip::MissingCovariate))
    }
}
