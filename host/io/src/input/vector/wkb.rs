//! Well-known binary, in ISO's dialect and in that of PostGIS.

use std::f64::consts::TAU;

use super::{Bytes, Shape};

const HAS_Z: usize = 0x8000_0000;
const HAS_MEASURE: usize = 0x4000_0000;
const HAS_SYSTEM: usize = 0x2000_0000;
const MOST_DEPTH: usize = 8;

/// `None` if the bytes are damaged.
pub(super) fn read(bytes: &[u8]) -> Option<Shape> {
    shape(&mut Bytes { rest: bytes, is_big_endian: false }, 0)
}

/// What precedes a geometry's numbers.
#[derive(Clone, Copy)]
struct Header {
    kind: usize,
    has_z: bool,
    has_measure: bool,
}

impl Header {
    fn read(bytes: &mut Bytes, depth: usize) -> Option<Self> {
        bytes.is_big_endian = bytes.take()? == [0];
        let flagged = bytes.count().filter(|_| depth < MOST_DEPTH)?;
        bytes.skip(if flagged & HAS_SYSTEM == 0 { 0 } else { 4 })?;
        let (extras, kind) = ((flagged & 0xffff) / 1000, (flagged & 0xffff) % 1000);
        let has_z = extras & 1 != 0 || flagged & HAS_Z != 0;
        Some(Self { kind, has_z, has_measure: extras & 2 != 0 || flagged & HAS_MEASURE != 0 })
    }

    fn point(self, bytes: &mut Bytes) -> Option<[f64; 3]> {
        let point = [bytes.number()?, bytes.number()?, if self.has_z { bytes.number()? } else { 0.0 }];
        bytes.skip(8 * usize::from(self.has_measure)).map(|()| point)
    }

    fn line(self, bytes: &mut Bytes) -> Option<Vec<[f64; 2]>> {
        each(bytes, |bytes| self.point(bytes).map(|[x, y, _]| [x, y]))
    }
}

/// A count, and then so many of what `read` reads.
fn each<T>(bytes: &mut Bytes, read: impl Fn(&mut Bytes) -> Option<T>) -> Option<Vec<T>> {
    (0..bytes.count()?).map(|_| read(bytes)).collect()
}

fn shape(bytes: &mut Bytes, depth: usize) -> Option<Shape> {
    let header = Header::read(bytes, depth)?;
    let parts = |bytes: &mut Bytes| each(bytes, |bytes| shape(bytes, depth + 1));
    Some(match header.kind {
        1 => Shape::point(header.point(bytes)?),
        2 | 8 => header.line(bytes).map(|_| Shape::Other("LineString"))?,
        3 | 17 => Shape::Polygons(vec![each(bytes, |bytes| header.line(bytes))?]),
        4 => Shape::collection(parts(bytes)?, "MultiPoint"),
        5 | 9 | 11 => parts(bytes).map(|_| Shape::Other("MultiLineString"))?,
        6 | 7 | 12 | 15 | 16 => Shape::collection(parts(bytes)?, "GeometryCollection"),
        10 => Shape::Polygons(vec![each(bytes, |bytes| curve(bytes, depth + 1))?]),
        _ => return None,
    })
}

/// The corners of a line, of a string of arcs, or of a chain of both.
fn curve(bytes: &mut Bytes, depth: usize) -> Option<Vec<[f64; 2]>> {
    let header = Header::read(bytes, depth)?;
    match header.kind {
        2 => header.line(bytes),
        8 => Some(header.line(bytes)?.array_windows().step_by(2).flat_map(|&ends| arc(ends)).collect()),
        9 => Some(each(bytes, |bytes| curve(bytes, depth + 1))?.concat()),
        _ => None,
    }
}

/// Corners along the arc through three places, within a hundred-thousandth of its radius.
fn arc([start, between, end]: [[f64; 2]; 3]) -> Vec<[f64; 2]> {
    const SIDES_OF_A_CIRCLE: f64 = 720.0;
    let [b, c] = [between, end].map(|[x, y]| [x - start[0], y - start[1]]);
    let (cross, [bb, cc]) = (b[0] * c[1] - b[1] * c[0], [b, c].map(|[x, y]| x * x + y * y));
    // From the start to the centre. An arc that ends at its start is a circle, with the second place opposite.
    let [x, y] = match () {
        () if cc == 0.0 => b.map(|side| side / 2.0),
        () if cross.abs() > 1e-9 * (bb + cc) => {
            [c[1] * bb - b[1] * cc, b[0] * cc - c[0] * bb].map(|n| n / (2.0 * cross))
        }
        () => return vec![start, between, end],
    };
    let (first, way) = (libm::atan2(-y, -x), cross.signum());
    let sweep = TAU - (way * (first - libm::atan2(c[1] - y, c[0] - x))).rem_euclid(TAU);
    let (sides, radius) = ((sweep / TAU * SIDES_OF_A_CIRCLE).ceil(), libm::hypot(x, y));
    let corner = |side: u32| {
        let (sin, cos) = libm::sincos(first + way * sweep * f64::from(side) / sides);
        [start[0] + x + radius * cos, start[1] + y + radius * sin]
    };
    [start].into_iter().chain((1..sides as u32).map(corner)).chain([end]).collect()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn an_arc_passes_through_its_second_place() {
        for (places, area) in [
            ([[2.0, 1.0], [1.0, 2.0], [0.0, 1.0]], PI / 2.0),
            ([[2.0, 1.0], [1.0, 0.0], [1.0, 2.0]], -0.75 * PI - 0.5),
            ([[2.0, 1.0], [0.0, 1.0], [2.0, 1.0]], PI),
            ([[0.0, 0.0], [1.0, 1.0], [3.0, 3.0]], 0.0),
        ] {
            let corners = arc(places);
            let sides = corners.iter().zip(corners.iter().cycle().skip(1));
            let enclosed: f64 = sides.map(|(a, b)| (a[0] * b[1] - a[1] * b[0]) / 2.0).sum();
            let is_circle = places[0] == places[2];
            assert!((if is_circle { enclosed.abs() } else { enclosed } - area).abs() < 1e-4, "{places:?}");
        }
    }
}
