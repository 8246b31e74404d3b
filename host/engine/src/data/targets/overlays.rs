//! Masks and rasters that lie over the targets.

use std::sync::Arc;

use super::TargetOptions;
use crate::data::input::raster_for;
use crate::data::{Content, Features, Input, Schema};
use crate::error::{Error, Origin, Result, Warnings};
use crate::geometry::{Polygons, Raster, crs};
use crate::phrase;
use crate::words::suggest;

/// An area outside which targets are skipped.
#[derive(Clone, Debug)]
pub(super) enum Mask {
    Inside(Arc<Polygons>),
    /// Where the first band is neither 0 nor no-data.
    NonZero(Arc<Raster>),
    /// Where the first band has data.
    Defined(Arc<Raster>),
}

impl Mask {
    pub fn covers(&self, [x, y, _]: [f64; 3], is_spherical: bool) -> bool {
        match self {
            Self::Inside(area) if is_spherical => {
                [x, x - 360.0, x + 360.0].iter().any(|&x| area.contains(x, y))
            }
            Self::Inside(area) => area.contains(x, y),
            Self::NonZero(raster) => raster.value(0, [x, y], is_spherical).abs() > 0.0,
            Self::Defined(raster) => !raster.value(0, [x, y], is_spherical).is_nan(),
        }
    }
}

/// The files that say more about the targets than where they are.
pub(super) struct Overlays {
    /// The mask, with the name of its file.
    pub mask: Option<(Origin, Mask)>,
    /// For each of the schema's variables, the raster that was given for it.
    pub rasters: Vec<Option<Arc<Raster>>>,
    /// The raster whose cells are the targets.
    pub template: Option<Arc<Raster>>,
}

impl Overlays {
    pub fn read(
        template: Option<Arc<Raster>>,
        options: &TargetOptions,
        schema: &Schema,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let names = || schema.variables().map(|variable| variable.column.as_str());
        for (name, _) in &options.rasters {
            if !names().any(|known| known.to_lowercase() == name.to_lowercase()) {
                let remedy = if names().count() == 0 {
                    phrase!("name it with ", [covariates])
                } else {
                    suggest(name, names()).into()
                };
                return Err(Error::usage(phrase!(
                    [rasters],
                    " names `{name}`, which the model does not use"
                ))
                .remedy(remedy));
            }
        }

        let raster = |name: &str| match raster_for(&options.rasters, name) {
            Some(input) => input.raster(warnings).map(Some),
            None => Ok(template.clone().filter(|template| template.named_band(name).is_some())),
        };
        let rasters = names().map(raster).collect::<Result<_>>()?;
        let read_mask = |input: &Input| match input.read(Features::Polygons, warnings)? {
            Some(Content::Polygons(area)) => Ok((input.origin(), Mask::Inside(area))),
            Some(Content::Raster(raster)) => Ok((input.origin(), Mask::NonZero(raster))),
            _ => Err(Error::new("a table is no mask")
                .in_file(input.origin())
                .about("mask")
                .remedy("give GeoJSON polygons, a GeoTIFF or an ESRI ASCII grid")),
        };
        Ok(Self { mask: options.mask.as_ref().map(read_mask).transpose()?, rasters, template })
    }

    /// The raster whose cells are the natural targets when none are asked for.
    pub fn natural_raster(&self) -> Option<&Raster> {
        let mask = if let Some((_, Mask::NonZero(raster))) = &self.mask { Some(raster) } else { None };
        self.rasters.iter().flatten().chain(mask).next().map(|raster| &**raster)
    }

    /// Each file's name, edges and EPSG code.
    fn footprints(&self) -> impl Iterator<Item = (&Origin, [[f64; 2]; 2], Option<u32>)> {
        let mask = self.mask.iter().map(|(source, mask)| match mask {
            Mask::Inside(area) => (source, area.edges, area.crs),
            Mask::NonZero(raster) | Mask::Defined(raster) => (source, raster.edges, raster.crs),
        });
        let rasters = self.template.iter().chain(self.rasters.iter().flatten());
        rasters.map(|raster| (&raster.source, raster.edges, raster.crs)).chain(mask)
    }

    /// Checks that each file reaches into the box from `low` to `high` and has the samples' coordinate system.
    /// Returns that system's code, which the files may tell if the schema does not.
    pub fn check(&self, schema: &Schema, (low, high): ([f64; 3], [f64; 3])) -> Result<Option<u32>> {
        let mut known = schema.crs;
        for (source, edges, code) in self.footprints() {
            let failure = |cause: String| {
                Error::new(cause)
                    .in_file(source)
                    .remedy("reproject it to the samples' coordinates, as gdalwarp and ogr2ogr do")
            };
            if let Some((code, known)) = code.zip(known).filter(|&(code, known)| !crs::agree(code, known)) {
                return Err(failure(format!("it is in EPSG:{code}, but the samples are in EPSG:{known}")));
            }
            let is_apart = |axis: usize| edges[axis][0] > high[axis] || edges[axis][1] < low[axis];
            if (is_apart(0) && !schema.is_spherical()) || is_apart(1) {
                return Err(failure("it does not overlap the samples or the targets".to_owned()));
            }
            known = known.or(code.filter(|&code| !crs::is_geographic(code)));
        }
        Ok(known)
    }
}
