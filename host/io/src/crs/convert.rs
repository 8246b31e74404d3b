//! From one coordinate system to another.

use std::sync::Arc;

use proj4rs::Proj;
use sklar_engine::error::{Error, Result};
use sklar_engine::geometry::crs::{Conversion, Crs, DatumShift, Geodesy};

use super::datum::{self, Shift};
use super::system::{System, Unit};

/// The systems of the EPSG register, and those that files spell out.
#[derive(Clone, Copy, Debug)]
pub struct Registry;

impl Geodesy for Registry {
    fn is_geographic(&self, crs: &Crs) -> Option<bool> {
        System::of(crs).map(|system| system.is_geographic()).or_else(|| {
            // The register's text leaves out the codes that it has withdrawn, but it numbered them by their kind.
            crs.epsg().and_then(|code| match code {
                2000..=4000 | 4088 | 4474 | 4855..=4880 | 20_050.. => Some(false),
                4001..=4999 => Some(true).filter(|_| epsg_utils::epsg_to_wkt2(code as i32).is_err()),
                _ => None,
            })
        })
    }

    fn conversion(&self, from: &Crs, to: &Crs, near: [f64; 2]) -> Result<Option<Conversion>> {
        // Models of version 1 have an ESRI code as if it were EPSG's.
        let is_mislabelled = |one: &Crs, other: &Crs| {
            one.epsg().is_some_and(|code| other.to_string() == format!("ESRI:{code}"))
        };
        if from == to || is_mislabelled(from, to) || is_mislabelled(to, from) {
            return Ok(None);
        }
        let failure = |cause: String| {
            Error::new(format!("cannot reproject between {from} and {to}, since {cause}"))
                .remedy("check both systems, or reproject the file in a GIS")
        };
        let system =
            |crs| System::of(crs).ok_or_else(|| failure(format!("sklar has no definition of {crs}")));
        let systems = [system(from)?, system(to)?];
        let is_one_datum = datum::is_same(&systems[0].base, &systems[1].base);
        if is_one_datum && systems[0].is_drawn_like(&systems[1]) {
            return Ok(None);
        }
        let end = |system: &System, shift| {
            let method = system.projection.as_ref().map_or("", |projection| &projection.method.name);
            End::new(system, shift)
                .ok_or_else(|| failure(format!("sklar cannot compute the projection {method}")))
        };
        let near = end(&systems[0], None)?.to_degrees(near);
        let shifts = if is_one_datum {
            [None, None]
        } else {
            systems.each_ref().map(|own| datum::shift(&own.base, near))
        };
        let (shifts, shift) = match &shifts {
            [Some(one), Some(other)] => ([Some(one), Some(other)], one.quality.then(other.quality)),
            _ if is_one_datum => ([None, None], DatumShift::Exact),
            // The spheres of satellite products and weather models have the latitudes of WGS 84.
            [Some(only), None] | [None, Some(only)]
                if only.parts.iter().all(|&part| part == 0.0)
                    && systems.iter().any(|system| system.base.inverse_flattening == 0.0) =>
            {
                ([None, None], DatumShift::Assumed)
            }
            _ => ([None, None], DatumShift::Unknown),
        };
        let (start, goal) = (end(&systems[0], shifts[0])?, end(&systems[1], shifts[1])?);
        let scale = end(&systems[1], None)?.scale_at(near, &systems[1]);
        let [one, other] = systems.map(|system| if system.is_geographic() { 1.0 } else { system.unit.size });
        let changes_unit = (one / other - 1.0).abs() > 1e-4;
        Ok(Some(Conversion {
            convert: Arc::new(move |place| start.convert(&goal, place)),
            shift,
            changes_unit,
            scale,
        }))
    }
}

/// A system that places can be taken from or to.
struct End {
    projection: Proj,
    /// What a coordinate is multiplied by for `projection`, which has angles in radians.
    per_unit: f64,
}

impl End {
    fn new(system: &System, shift: Option<&Shift>) -> Option<Self> {
        let mut formula = system.formula.as_ref()?.to_string();
        if let Some(Shift { parts, .. }) = shift {
            formula +=
                &format!("+towgs84={}", parts.iter().map(f64::to_string).collect::<Vec<_>>().join(","));
        }
        let per_unit = match &system.unit {
            _ if !system.is_geographic() => 1.0,
            unit if unit.is(Unit::DEGREE) => Unit::DEGREE,
            unit => unit.size,
        };
        Some(Self { projection: Proj::from_proj_string(&formula).ok()?, per_unit })
    }

    fn convert(&self, goal: &Self, [x, y]: [f64; 2]) -> [f64; 2] {
        let mut place = (x * self.per_unit, y * self.per_unit, 0.0);
        let is_done = (x + y).is_finite()
            && proj4rs::transform::transform(&self.projection, &goal.projection, &mut place).is_ok()
            && (place.0 + place.1).is_finite();
        if is_done { [place.0 / goal.per_unit, place.1 / goal.per_unit] } else { [f64::NAN; 2] }
    }

    /// Longitude and latitude, without a datum.
    fn degrees() -> Option<Self> {
        Some(Self { projection: Proj::from_proj_string("+proj=longlat").ok()?, per_unit: Unit::DEGREE })
    }

    /// Roughly the longitude and latitude of a `place`.
    fn to_degrees(&self, place: [f64; 2]) -> [f64; 2] {
        let [longitude, latitude] =
            Self::degrees().map_or([f64::NAN; 2], |degrees| self.convert(&degrees, place));
        [libm::remainder(longitude, 360.0), latitude]
    }

    /// To a per cent, the scale of the `system` along a parallel or a meridian, whichever is further from 1.
    fn scale_at(&self, [longitude, latitude]: [f64; 2], system: &System) -> f64 {
        const STEP: f64 = 1e-3;
        let Some(degrees) = Self::degrees().filter(|_| !system.is_geographic()) else { return f64::NAN };
        let [x, y] = degrees.convert(self, [longitude, latitude]);
        let steps = [[STEP / libm::cos(latitude.to_radians()), 0.0], [0.0, STEP]];
        let [east, north] = steps.map(|[east, north]| {
            let [next_x, next_y] = degrees.convert(self, [longitude + east, latitude + north]);
            libm::hypot(next_x - x, next_y - y) * system.unit.size
                / (system.base.semi_major_axis * STEP.to_radians())
        });
        if (east - 1.0).abs() > (north - 1.0).abs() { east } else { north }
    }
}
