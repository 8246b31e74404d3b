//! Masks and rasters that lie over the targets.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Places, TargetOptions};
use crate::data::input::{check_rasters, needs_a_plane, raster_for};
use crate::data::reproject::{Reprojector, View, middle};
use crate::data::series::{Series, Times};
use crate::data::{Content, Features, Input, Samples, Schema};
use crate::error::{Error, Origin, Result, Warnings};
use crate::geometry::cover::extent;
use crate::geometry::crs::Crs;
use crate::geometry::{Polygons, Raster};
use crate::words::suggest;
use crate::{limits, phrase};

/// Rasters or polygons, and how the targets look in their coordinate system.
pub(super) struct Overlay<T> {
    source: Origin,
    pub content: Arc<T>,
    view: View,
}

impl<T> Clone for Overlay<T> {
    fn clone(&self) -> Self {
        Self { source: self.source.clone(), content: Arc::clone(&self.content), view: self.view.clone() }
    }
}

impl<T> Overlay<T> {
    /// Whether its coordinates are not the samples'.
    pub fn is_reprojected(&self) -> bool {
        self.view.conversion.is_some()
    }
}

impl Overlay<Raster> {
    /// What `keep` makes of a band's value at each of `places`, or for a grid at those of its first layer.
    pub fn values<T>(&self, band: usize, places: &Places, keep: impl Fn(f64) -> T) -> Result<Vec<T>> {
        let places = (places.flat_count(), |place| self.view.of(places.coordinates(place)));
        self.content.values(band, places, self.view.is_spherical, keep)
    }
}

impl Overlay<Series> {
    /// That of its first time.
    pub fn first(&self) -> Overlay<Raster> {
        Overlay {
            source: self.source.clone(),
            content: Arc::clone(&self.content.first),
            view: self.view.clone(),
        }
    }

    /// The value at each of `places`, at its own one of `times`.
    pub fn values(&self, places: impl Iterator<Item = [f64; 3]>, times: &[f64]) -> Result<Vec<f64>> {
        let seen: Vec<[f64; 2]> = places.map(|place| self.view.of(place)).collect();
        self.content.values(&seen, times, self.view.is_spherical)
    }
}

/// What lets only some places through.
#[derive(Clone)]
pub(super) enum Mask {
    Area(Overlay<Polygons>),
    Raster(Overlay<Raster>),
}

impl Mask {
    pub fn admits(&self, places: &[[f64; 3]]) -> Result<Vec<bool>> {
        match self {
            Self::Area(area) => Ok(places.par_iter().map(|&place| area.contains(place)).collect()),
            Self::Raster(Overlay { content, view, .. }) => {
                let seen = (places.len(), |place: usize| view.of(places[place]));
                content.values(0, seen, view.is_spherical, |value| value.abs() > 0.0)
            }
        }
    }
}

impl Overlay<Polygons> {
    pub fn contains(&self, place: [f64; 3]) -> bool {
        let [x, y] = self.view.of(place);
        let turns = if self.view.is_spherical { &[0.0, -360.0, 360.0][..] } else { &[0.0] };
        turns.iter().any(|turn| self.content.contains(x + turn, y))
    }
}

/// The files that say more about the targets than where they are.
pub(super) struct Overlays {
    /// The mask, if it is polygons.
    pub area: Option<Overlay<Polygons>>,
    /// The bounds of those along x and y, in the samples' coordinates.
    pub area_edges: Option<[[f64; 2]; 2]>,
    /// The mask, if it is a raster.
    pub mask: Option<Overlay<Raster>>,
    /// For each of the schema's variables, the rasters that were given for it.
    pub rasters: Vec<Option<Overlay<Series>>>,
    /// The raster whose cells are the targets.
    pub template: Option<Overlay<Raster>>,
}

impl Overlays {
    pub fn read(
        template: Option<Arc<Raster>>,
        options: &TargetOptions,
        (schema, samples, times): (&Schema, Option<&Samples>, Option<Times<'_>>),
        reprojector: &mut Reprojector,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        check_names(options, schema)?;
        let flat = [
            ("mask", options.mask.is_some()),
            ("zones", options.zones.is_some()),
            ("rasters", !options.rasters.is_empty()),
        ];
        if let Some((option, _)) =
            flat.into_iter().find(|(_, is_given)| *is_given && schema.dimensions() == 1)
        {
            return Err(needs_a_plane(option));
        }
        let raster = |name: &str| match (raster_for(&options.rasters, name), &template) {
            (Some(input), _) => Series::open(input, name, times, warnings).map(Some),
            (_, Some(own)) if own.named_band(name).is_some() => {
                Series::of_bands(Arc::clone(own), name, None, warnings).map(Some)
            }
            _ => Ok(None),
        };
        let names = schema.variables().map(|variable| variable.column.as_str());
        let rasters: Vec<_> = names.map(raster).collect::<Result<_>>()?;
        let read_mask = |input: &Input| match input.read(Features::Polygons, warnings)? {
            Some(Content::Polygons(area)) => Ok((Some((input.origin(), area)), None)),
            Some(Content::Raster(raster)) => Ok((None, Some(raster))),
            _ => Err(Error::new("a table is no mask")
                .in_file(input.origin())
                .about("mask")
                .remedy("give polygons, a GeoTIFF or an ESRI ASCII grid")),
        };
        let (area, mask) = options.mask.as_ref().map(read_mask).transpose()?.unwrap_or_default();

        let own = (schema.crs.as_ref(), schema.is_spherical());
        let near = middle(samples.map_or(&[], Samples::coordinates));
        let mut view = |source: &Origin, crs: &Option<Crs>| {
            reprojector.view((source, crs.as_ref()), own, near, warnings)
        };
        let mut lay = |raster: Option<Arc<Raster>>| {
            let Some(content) = raster else { return Ok(None) };
            let view = view(&content.source, &content.crs)?;
            Ok(Some(Overlay { source: content.source.clone(), content, view }))
        };
        let (template, mask) = (lay(template)?, lay(mask)?);
        let lay = |series: Option<Series>| {
            let Some(series) = series else { return Ok(None) };
            let (source, view) =
                (series.first.source.clone(), view(&series.first.source, &series.first.crs)?);
            Ok(Some(Overlay { source, content: Arc::new(series), view }))
        };
        let rasters = rasters.into_iter().map(lay).collect::<Result<_>>()?;
        let lay = |(source, content): (Origin, Arc<Polygons>)| {
            view(&source, &content.crs).map(|view| Overlay { source, content, view })
        };
        let area = area.map(lay).transpose()?;
        let area_edges = area.as_ref().map(|area| edges_of(area, schema, reprojector)).transpose()?;
        Ok(Self { area, area_edges, mask, rasters, template })
    }

    /// The mask, whatever its form.
    pub fn any_mask(&self) -> Option<Mask> {
        self.area.clone().map(Mask::Area).or_else(|| self.mask.clone().map(Mask::Raster))
    }

    /// One raster of each variable that has any, and then the mask if it is one.
    fn sheets(&self) -> impl Iterator<Item = Overlay<Raster>> {
        self.rasters.iter().flatten().map(Overlay::first).chain(self.mask.clone())
    }

    /// The raster whose cells are the natural targets when none are asked for. A vast one is only a source.
    pub fn natural_raster(&self) -> Option<Arc<Raster>> {
        let is_natural = |raster: &Overlay<Raster>| {
            let [columns, rows] = raster.content.counts;
            !raster.is_reprojected() && columns.saturating_mul(rows) <= limits::RASTER_VALUES.most
        };
        self.sheets().find(is_natural).map(|raster| raster.content)
    }

    /// Checks that each file reaches into the box from `low` to `high`. Returns the system of the targets: the one
    /// that is `known`, or else the one projection that the files declare.
    pub fn check(
        &self,
        known: Option<&Crs>,
        (low, high): ([f64; 3], [f64; 3]),
        reprojector: &Reprojector,
    ) -> Result<Option<Crs>> {
        let rasters: Vec<_> = self.template.clone().into_iter().chain(self.sheets()).collect();
        let rasters = rasters.iter().map(|own| (&own.source, own.content.edges, &own.content.crs, &own.view));
        let area = self.area.iter().map(|own| (&own.source, own.content.edges, &own.content.crs, &own.view));
        let mut system = known;
        for (source, edges, crs, view) in rasters.chain(area) {
            let failure = |cause: String| {
                Error::new(cause)
                    .in_file(source)
                    .remedy(phrase!("check its coordinate system, and give the samples' with ", [crs]))
            };
            let projection = crs.as_ref().filter(|crs| !reprojector.is_geographic(crs));
            if let Some((own, other)) = projection.zip(system).filter(|_| view.conversion.is_none())
                && reprojector.geodesy.conversion(own, other, [f64::NAN; 2])?.is_some()
            {
                return Err(failure(format!(
                    "it is in {own}, another file is in {other}, and the samples may be in either"
                )));
            }
            // A box is bent on its way to another system, so its corners alone would not do.
            let along = |axis: usize| {
                (0..=16).map(move |step| low[axis] + (high[axis] - low[axis]) * f64::from(step) / 16.0)
            };
            let seen = bounds(along(0).flat_map(|x| along(1).map(move |y| view.of([x, y, 0.0]))));
            let is_apart = |axis: usize| edges[axis][0] > seen[axis][1] || edges[axis][1] < seen[axis][0];
            if (is_apart(0) && !view.is_spherical) || is_apart(1) {
                return Err(failure("it does not overlap the samples or the targets".to_owned()));
            }
            system = system.or(projection);
        }
        Ok(system.cloned())
    }
}

fn check_names(options: &TargetOptions, schema: &Schema) -> Result<()> {
    let names = || schema.variables().map(|variable| variable.column.as_str());
    for (name, _) in &options.rasters {
        if !names().any(|known| known.to_lowercase() == name.to_lowercase()) {
            let remedy = if names().count() == 0 {
                phrase!("name it with ", [covariates])
            } else {
                suggest(name, names()).into()
            };
            let cause = phrase!([rasters], " names `{name}`, which the model does not use");
            return Err(Error::usage(cause).remedy(remedy));
        }
    }
    check_rasters(&options.rasters)
}

/// The bounds of `area` in the schema's coordinates.
fn edges_of(area: &Overlay<Polygons>, schema: &Schema, reprojector: &Reprojector) -> Result<[[f64; 2]; 2]> {
    let Polygons { edges, crs, .. } = &*area.content;
    let centre = edges.map(|[low, high]| low.midpoint(high));
    let systems = crs.as_ref().zip(schema.crs.as_ref());
    let way_back = systems.map(|(from, to)| reprojector.geodesy.conversion(from, to, centre)).transpose()?;
    let Some(way) = way_back.flatten() else { return Ok(*edges) };
    let outline = area.content.outline().map(&*way.convert).map(|[x, y]| [x, y, 0.0]);
    let (low, high) = extent(&outline.collect::<Vec<_>>(), &schema.frame);
    // A pole is the one place inside that can lie beyond the whole outline.
    let pole =
        [-90.0, 90.0].into_iter().find(|&pole| schema.is_spherical() && area.contains([0.0, pole, 0.0]));
    Ok(pole.map_or([[low[0], high[0]], [low[1], high[1]]], |pole| {
        [[-180.0, 180.0], [low[1].min(pole), high[1].max(pole)]]
    }))
}

/// The lower and upper bound along x and along y. NaN is passed over.
fn bounds(places: impl Iterator<Item = [f64; 2]>) -> [[f64; 2]; 2] {
    places.fold([[f64::INFINITY, f64::NEG_INFINITY]; 2], |bounds, place| {
        [0, 1].map(|axis| [bounds[axis][0].min(place[axis]), bounds[axis][1].max(place[axis])])
    })
}
