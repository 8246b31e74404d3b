//! What a prediction is of: a point, or the average over a block.

use sklar_core::Point;

/// The four-point Gauss-Legendre rule on an interval of length 1 about zero, as gstat uses for blocks.
const RULE: [(f64, f64); 4] = [
    (-0.430_568_155_797_026_3, 0.173_927_422_568_726_93),
    (-0.169_990_521_792_428_13, 0.326_072_577_431_273_05),
    (0.169_990_521_792_428_13, 0.326_072_577_431_273_05),
    (0.430_568_155_797_026_3, 0.173_927_422_568_726_93),
];

/// Weighted points about the target.
#[derive(Clone, Debug)]
pub struct Support(Vec<(Point, f64)>);

impl Support {
    pub fn point() -> Self {
        Self(vec![(Point::default(), 1.0)])
    }

    /// A box with these sides. A side of zero is not averaged along.
    pub fn block(sides: [f64; 3]) -> Self {
        let [xs, ys, zs] = sides.map(|side| {
            if side > 0.0 {
                RULE.map(|(node, weight)| (node * side, weight)).to_vec()
            } else {
                vec![(0.0, 1.0)]
            }
        });
        let mut nodes = Vec::new();
        for &(z, along_z) in &zs {
            for &(y, along_y) in &ys {
                nodes.extend(
                    xs.iter().map(|&(x, along_x)| (Point { x, y, z, t: 0.0 }, along_x * along_y * along_z)),
                );
            }
        }
        Self(nodes)
    }

    /// The plain average of the points at `offsets` from the target.
    pub fn average(offsets: &[Point]) -> Self {
        Self(offsets.iter().map(|&offset| (offset, 1.0 / offsets.len() as f64)).collect())
    }

    pub fn is_block(&self) -> bool {
        self.0.len() > 1
    }

    pub fn nodes(&self) -> &[(Point, f64)] {
        &self.0
    }
}
