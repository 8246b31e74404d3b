//! An area made of polygons, which may overlap and have holes.

use super::crs::Crs;

/// Edges are filed under horizontal bands, so that a point is tested against few of them.
const BANDS: usize = 256;

#[derive(Clone, Debug)]
pub struct Polygons {
    /// The lower and upper bound along x and along y.
    pub edges: [[f64; 2]; 2],
    pub crs: Option<Crs>,
    sides: Vec<Side>,
    /// The indices of the sides that reach into each band, in ascending order.
    bands: Vec<Vec<u32>>,
}

#[derive(Clone, Copy, Debug)]
struct Side {
    polygon: usize,
    lower: [f64; 2],
    upper: [f64; 2],
}

impl Polygons {
    /// From each polygon's rings of corners. `None` if they enclose nothing.
    pub fn new(polygons: &[Vec<Vec<[f64; 2]>>], crs: Option<Crs>) -> Option<Self> {
        let mut sides = Vec::new();
        for (polygon, ring) in
            polygons.iter().enumerate().flat_map(|(index, rings)| rings.iter().map(move |ring| (index, ring)))
        {
            for (&a, &b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
                let (lower, upper) = if a[1] < b[1] { (a, b) } else { (b, a) };
                sides.push(Side { polygon, lower, upper });
            }
        }
        let rising = || sides.iter().filter(|side| side.lower[1] < side.upper[1]);
        let along = |axis: usize| rising().flat_map(move |side| [side.lower[axis], side.upper[axis]]);
        let bounds = |axis| Some([along(axis).reduce(f64::min)?, along(axis).reduce(f64::max)?]);
        let mut area = Self { edges: [bounds(0)?, bounds(1)?], crs, sides, bands: vec![Vec::new(); BANDS] };
        for (index, side) in (0..).zip(&area.sides) {
            for band in area.band(side.lower[1])..=area.band(side.upper[1]) {
                area.bands[band].push(index);
            }
        }
        Some(area)
    }

    /// The corners, and enough places between them to show how the sides bend in another coordinate system.
    pub(crate) fn outline(&self) -> impl Iterator<Item = [f64; 2]> {
        const STEPS_ACROSS: f64 = 512.0;
        let [width, height] = self.edges.map(|[low, high]| high - low);
        self.sides.iter().flat_map(move |&Side { lower, upper, .. }| {
            let [dx, dy] = [upper[0] - lower[0], upper[1] - lower[1]];
            let steps = (STEPS_ACROSS * (dx.abs() / width).max(dy / height).min(1.0)).ceil().max(1.0);
            let shares = (0..=steps as u32).map(move |step| f64::from(step) / steps);
            shares.map(move |share| [lower[0] + share * dx, lower[1] + share * dy])
        })
    }

    fn band(&self, y: f64) -> usize {
        let [south, north] = self.edges[1];
        (((y - south) / (north - south) * BANDS as f64) as usize).min(BANDS - 1)
    }

    /// Whether a ray from the point to the east crosses the sides of any one polygon an odd number of times.
    pub fn contains(&self, x: f64, y: f64) -> bool {
        let side = |index: &u32| self.sides[*index as usize];
        let crosses = |&Side { lower, upper, .. }: &Side| {
            (lower[1]..upper[1]).contains(&y)
                && x < lower[0] + (y - lower[1]) / (upper[1] - lower[1]) * (upper[0] - lower[0])
        };
        let mut polygons = self.bands[self.band(y)].chunk_by(|a, b| side(a).polygon == side(b).polygon);
        polygons.any(|sides| sides.iter().map(side).filter(crosses).count() % 2 == 1)
    }
}
