//! Well-known binary, in ISO's dialect and in that of PostGIS.

use super::{Bytes, CURVED, Shape};

const HAS_Z: usize = 0x8000_0000;
const HAS_MEASURE: usize = 0x4000_0000;
const HAS_SYSTEM: usize = 0x2000_0000;
const MOST_DEPTH: usize = 8;

/// `None` if the bytes are damaged.
pub(super) fn read(bytes: &[u8]) -> Option<Shape> {
    shape(&mut Bytes { rest: bytes, is_big_endian: false }, 0)
}

fn shape(bytes: &mut Bytes, depth: usize) -> Option<Shape> {
    bytes.is_big_endian = bytes.take()? == [0];
    let flagged = bytes.count()?;
    let (extras, kind) = ((flagged & 0xffff) / 1000, (flagged & 0xffff) % 1000);
    let has_z = extras & 1 != 0 || flagged & HAS_Z != 0;
    let has_measure = extras & 2 != 0 || flagged & HAS_MEASURE != 0;
    bytes.skip(if flagged & HAS_SYSTEM == 0 { 0 } else { 4 })?;
    let point = |bytes: &mut Bytes| {
        let point = [bytes.number()?, bytes.number()?, if has_z { bytes.number()? } else { 0.0 }];
        bytes.skip(8 * usize::from(has_measure)).map(|()| point)
    };
    let line = |bytes: &mut Bytes| -> Option<Vec<[f64; 2]>> {
        (0..bytes.count()?).map(|_| point(bytes).map(|[x, y, _]| [x, y])).collect()
    };
    let parts = |bytes: &mut Bytes| -> Option<Vec<Shape>> {
        (0..bytes.count().filter(|_| depth < MOST_DEPTH)?).map(|_| shape(bytes, depth + 1)).collect()
    };
    Some(match kind {
        1 => Shape::point(point(bytes)?),
        2 | 8 => line(bytes).map(|_| Shape::Other("LineString"))?,
        3 | 17 => Shape::Polygons(vec![(0..bytes.count()?).map(|_| line(bytes)).collect::<Option<_>>()?]),
        4 => Shape::collection(parts(bytes)?, "MultiPoint"),
        5 | 9 | 11 => parts(bytes).map(|_| Shape::Other("MultiLineString"))?,
        6 | 7 | 12 | 15 | 16 => Shape::collection(parts(bytes)?, "GeometryCollection"),
        10 => parts(bytes).map(|_| Shape::Other(CURVED))?,
        _ => return None,
    })
}
