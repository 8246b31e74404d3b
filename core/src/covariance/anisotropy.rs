//! Geometric anisotropy: ranges that differ by direction.

use serde::{Deserialize, Serialize};

use super::lags::Lags;
use crate::Point;
use crate::simd::widest;
use crate::special::sin_cos;

/// The ellipsoid of equal correlation, in the convention of GSLIB and gstat. Angles are in degrees.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Anisotropy {
    /// The bearing of the major axis, clockwise from north.
    pub azimuth: f64,
    /// The rise of the major axis above the horizontal; negative points down.
    pub dip: f64,
    /// The turn about the major axis. Looking along that axis, a positive rake lifts the left side.
    pub rake: f64,
    /// The second axis over the major one. Without a rake the second axis is horizontal.
    pub ratio: f64,
    /// The third axis over the major one.
    pub vertical_ratio: f64,
}

impl Anisotropy {
    /// The same range in every direction.
    pub const NONE: Self = Self { azimuth: 0.0, dip: 0.0, rake: 0.0, ratio: 1.0, vertical_ratio: 1.0 };

    /// Whether the range is the same in every direction.
    pub fn is_none(&self) -> bool {
        self.ratio == 1.0 && self.vertical_ratio == 1.0
    }

    /// The linear map that turns the ellipsoid into a sphere with the major axis as its radius.
    pub fn metric(&self) -> Metric {
        if self.is_none() {
            return Metric(None);
        }
        let (east, north) = sin_cos(self.azimuth.to_radians());
        let (rise, run) = sin_cos(self.dip.to_radians());
        let (sin_rake, cos_rake) = sin_cos(self.rake.to_radians());
        let major = [run * east, run * north, rise];
        let left = [-north, east, 0.0];
        let above = [-rise * east, -rise * north, run];
        let turned = |along_left: f64, along_above: f64, ratio: f64| {
            core::array::from_fn(|axis| (along_left * left[axis] + along_above * above[axis]) / ratio)
        };
        let second = turned(cos_rake, sin_rake, self.ratio);
        Metric(Some([major, second, turned(-sin_rake, cos_rake, self.vertical_ratio)]))
    }
}

/// A linear map of space after which plain distance is the anisotropic one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Metric(Option<[[f64; 3]; 3]>);

impl Metric {
    /// The image of `lag`. Its time is kept.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn apply(&self, lag: Point) -> Point {
        let Some([first, second, third]) = &self.0 else { return lag };
        // Only where doubles are emulated is a test cheaper than a product.
        let is_planar = cfg!(target_os = "none") && lag.z.to_bits() << 1 == 0;
        let along = |[x, y, z]: &[f64; 3]| {
            let in_plane = x * lag.x + y * lag.y;
            if is_planar { in_plane } else { in_plane + z * lag.z }
        };
        Point { x: along(first), y: along(second), z: along(third), t: lag.t }
    }

    /// Writes the length of each lag's image.
    pub(super) fn lengths(&self, lags: impl Lags, out: &mut [f64]) {
        widest(
            #[inline(always)]
            || match self.0 {
                _ if cfg!(target_os = "none") => lags.write_each(out, |lag| self.apply(lag).length()),
                None => lags.write_each(
                    out,
                    #[inline(always)]
                    |lag| lag.length(),
                ),
                axes @ Some(_) => lags.write_each(
                    out,
                    #[inline(always)]
                    move |lag| Self(axes).apply(lag).length(),
                ),
            },
        );
    }
}
