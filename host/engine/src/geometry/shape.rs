//! One feature's polygons, and how much of each cell of a lattice they cover.

use std::collections::BTreeMap;

use super::Polygons;
use super::sweep::extent;

/// Each row of cells is cut into at least this many strips.
const STRIPS: f64 = 4.0;
/// A side is cut into pieces of at most this share of its shape before it is taken to another coordinate system.
const LONGEST_SIDE: f64 = 1.0 / 32.0;

/// The rings of corners that bound a polygon, and then those of its holes.
pub type Rings = Vec<Vec<[f64; 2]>>;

/// Polygons, which may overlap or be none.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Shape(pub Vec<Rings>);

/// Cells of one size without end. Cell [0, 0] has its lower corner at the origin.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tiling {
    pub origin: [f64; 2],
    pub size: [f64; 2],
}

impl Tiling {
    /// The same, with each cell halved so many `times` along each axis.
    pub fn halved(self, times: u32) -> Self {
        Self { size: self.size.map(|side| side / (1_u64 << times) as f64), ..self }
    }

    pub fn centre(self, cell: [i64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| self.origin[axis] + (cell[axis] as f64 + 0.5) * self.size[axis])
    }
}

fn sides(ring: &[[f64; 2]]) -> impl Iterator<Item = [[f64; 2]; 2]> {
    ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
}

/// Whether `ring` runs anticlockwise.
pub fn is_anticlockwise(ring: &[[f64; 2]]) -> bool {
    sides(ring).map(|[a, b]| (b[0] - a[0]) * (a[1] + b[1] - 2.0 * ring[0][1])).sum::<f64>() < 0.0
}

impl Shape {
    /// From rings in any order and of any winding. One that lies within an odd number of others is a hole.
    pub fn from_rings(rings: Rings) -> Self {
        if rings.len() < 2 {
            return Self(vec![rings]);
        }

        let mut rings: Vec<_> = rings
            .into_iter()
            .filter_map(|ring| Some((Polygons::new(&[vec![ring.clone()]], None)?, ring)))
            .collect();
        let size = |area: &Polygons| area.edges.iter().map(|[low, high]| high - low).sum::<f64>();
        rings.sort_by(|a, b| size(&b.0).total_cmp(&size(&a.0)));
        // For each ring so far, the polygon that it is the outer ring of.
        let (mut polygons, mut outer_of): (Vec<Rings>, Vec<Option<usize>>) = Default::default();
        for (number, (_, ring)) in rings.iter().enumerate() {
            // A ring may touch another at a corner, but not along a side.
            let [from, to] = sides(ring).find(|[from, to]| from != to).unwrap_or_default();
            let [x, y] = [0, 1].map(|axis| from[axis].midpoint(to[axis]));
            let is_around = |(area, _): &(Polygons, _)| {
                (area.edges[0][0]..area.edges[0][1]).contains(&x) && area.contains(x, y)
            };
            let host = rings[..number].iter().rposition(is_around).and_then(|nearest| outer_of[nearest]);
            outer_of.push(host.is_none().then_some(polygons.len()));
            match host {
                Some(polygon) => polygons[polygon].push(ring.clone()),
                None => polygons.push(vec![ring.clone()]),
            }
        }
        Self(polygons)
    }

    pub fn corners(&self) -> impl Iterator<Item = [f64; 2]> + Clone {
        self.0.iter().flatten().flatten().copied()
    }

    /// The lower and upper bound along x and along y.
    pub fn edges(&self) -> [[f64; 2]; 2] {
        [0, 1].map(|axis| extent(self.corners().map(|corner| corner[axis])))
    }

    /// The greatest difference in x between the ends of a side, of those up to `most`.
    pub(crate) fn widest_side(&self, most: f64) -> f64 {
        let widths =
            self.0.iter().flatten().flat_map(|ring| sides(ring)).map(|[from, to]| (to[0] - from[0]).abs());
        widths.filter(|&width| width <= most).fold(0.0, f64::max)
    }

    /// The same in degrees, with each polygon taken by whole turns to where it is nearest to `longitude`.
    pub(crate) fn turned_towards(&self, longitude: f64) -> Self {
        let turned = |rings: &Rings| {
            let [west, east] = extent(rings.iter().flatten().map(|corner| corner[0]));
            let turn = 360.0 * ((longitude - west.midpoint(east)) / 360.0).round();
            rings.iter().map(|ring| ring.iter().map(|&[x, y]| [x + turn, y]).collect()).collect()
        };
        Self(self.0.iter().map(turned).collect())
    }

    /// The shape in another coordinate system, with enough corners to show how its sides bend. In degrees, a ring
    /// across the date line stays in one piece.
    pub fn converted(&self, convert: impl Fn([f64; 2]) -> [f64; 2], to_degrees: bool) -> Self {
        let [width, height] = self.edges().map(|[low, high]| high - low);
        let longest = LONGEST_SIDE * width.max(height);
        let pieces = |[from, to]: [[f64; 2]; 2]| {
            let steps = (libm::hypot(to[0] - from[0], to[1] - from[1]) / longest).ceil();
            let shares = (0..steps as u32).map(move |step| f64::from(step) / steps);
            shares.map(move |share| [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis])))
        };
        let middle = self.corners().next().map_or(0.0, |first| convert(first)[0]);
        let place = |corner: [f64; 2]| {
            let [x, y] = convert(corner);
            [if to_degrees { x - 360.0 * ((x - middle) / 360.0).round() } else { x }, y]
        };
        let ring = |ring: &Vec<[f64; 2]>| {
            sides(ring).flat_map(pieces).chain(ring.first().copied()).map(place).collect()
        };
        Self(self.0.iter().map(|rings| rings.iter().map(ring).collect()).collect())
    }

    /// The share of each cell of `tiling` that it covers, by column and row.
    ///
    /// It is cut into strips at every corner. A strip's part is a set of trapezia, whose area is that along its middle
    /// line. So the shares add up to the exact area, however thin the shape.
    pub(crate) fn cover(&self, tiling: Tiling) -> BTreeMap<[i64; 2], f64> {
        let in_cells =
            |corner: [f64; 2]| [0, 1].map(|axis| (corner[axis] - tiling.origin[axis]) / tiling.size[axis]);
        let mut rising: Vec<(usize, [[f64; 2]; 2])> = Vec::new();
        for (polygon, rings) in self.0.iter().enumerate() {
            let own = rings.iter().flat_map(|ring| sides(ring)).map(|side| side.map(in_cells));
            let own =
                own.filter(|[a, b]| a[1] != b[1]).map(|[a, b]| if a[1] < b[1] { [a, b] } else { [b, a] });
            rising.extend(own.map(|side| (polygon, side)));
        }
        rising.sort_by(|a, b| b.1[0][1].total_cmp(&a.1[0][1]));

        let (mut shares, mut open, mut crossings) = (BTreeMap::new(), Vec::new(), Vec::new());
        let mut low = f64::NEG_INFINITY;
        while let Some(next) = rising.last().map(|side| side.1[0][1]).or(open.first().map(|_| f64::INFINITY))
        {
            if open.is_empty() || next <= low {
                low = low.max(next);
                open.extend(rising.pop());
                continue;
            }
            let ends = open.iter().map(|side| side.1[1][1]);
            let high =
                ends.fold(next.min((((low * STRIPS).floor() + 1.0) / STRIPS).max(low.next_up())), f64::min);
            let y = low.midpoint(high);
            crossings.clear();
            crossings.extend(
                open.iter().map(|&(own, [a, b])| (own, a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]))),
            );
            for [west, east] in spans(&mut crossings) {
                for column in west.floor() as i64..east.ceil() as i64 {
                    let width = east.min(column as f64 + 1.0) - west.max(column as f64);
                    *shares.entry([column, low.floor() as i64]).or_default() += width * (high - low);
                }
            }
            low = high;
            open.retain(|side| side.1[1][1] > low);
        }
        shares
    }
}

/// The stretches of a line that lie in any polygon, from where it crosses the sides of each.
fn spans(crossings: &mut [(usize, f64)]) -> Vec<[f64; 2]> {
    crossings.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let mut spans: Vec<[f64; 2]> =
        crossings.as_chunks().0.iter().map(|[west, east]| [west.1, east.1]).collect();
    spans.retain(|[west, east]| west < east);
    spans.sort_by(|a, b| a[0].total_cmp(&b[0]));
    spans.dedup_by(|next, kept| {
        let overlaps = next[0] <= kept[1];
        kept[1] = if overlaps { kept[1].max(next[1]) } else { kept[1] };
        overlaps
    });
    spans
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use proptest::prelude::*;

    use super::*;

    const UNIT: Tiling = Tiling { origin: [0.0; 2], size: [1.0; 2] };

    fn square(low: f64, high: f64) -> Vec<[f64; 2]> {
        vec![[low, low], [low, high], [high, high], [high, low]]
    }

    fn area(shape: &Shape) -> f64 {
        shape.cover(UNIT).values().sum()
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn the_shares_of_a_star_add_up_to_its_area(radii in prop::collection::vec(1e-3..9.0, 3..40), x in -50.0..50.0) {
            let step = TAU / radii.len() as f64;
            let corner = |(at, radius): (usize, &f64)| [x + radius * (step * at as f64).cos(), radius * (step * at as f64).sin()];
            let star = Shape(vec![vec![radii.iter().enumerate().map(corner).collect()]]);
            let exact: f64 = radii.iter().zip(radii.iter().cycle().skip(1)).map(|(a, b)| 0.5 * a * b * step.sin()).sum();
            prop_assert!((area(&star) / exact - 1.0).abs() < 1e-9);
            prop_assert!(star.cover(UNIT).values().all(|&share| share > 0.0 && share < 1.0 + 1e-12));
        }
    }

    #[test]
    fn holes_are_left_out_and_overlaps_count_once() {
        assert_eq!(area(&Shape(vec![vec![square(0.0, 4.0), square(0.5, 2.5)]])), 12.0);
        assert_eq!(
            area(&Shape(vec![vec![square(0.0, 4.0)], vec![square(3.0, 5.0)], vec![square(9.0, 9.5)]])),
            19.25
        );
    }

    #[test]
    fn a_hole_goes_to_the_least_ring_around_it() {
        let hole = |low, high| square(low, high).into_iter().rev().collect::<Vec<_>>();
        let Shape(polygons) =
            Shape::from_rings(vec![hole(4.0, 5.0), square(0.0, 9.0), hole(1.0, 8.0), square(2.0, 7.0)]);
        assert_eq!(polygons, [[square(0.0, 9.0), hole(1.0, 8.0)], [square(2.0, 7.0), hole(4.0, 5.0)]]);
    }
}
