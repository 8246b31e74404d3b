//! A k-d tree whose answers depend only on the points and their indices, even among equal distances.

use sklar_core::predict::neighbour_key;

/// Coordinates in which plain distance is the search's distance.
pub(crate) type Position = [f64; 4];

const LEAF: usize = 16;
const PARALLEL_ABOVE: usize = 1 << 14;

#[inline(always)]
pub(crate) fn squared_distance(a: &Position, b: &Position) -> f64 {
    let [x, y, z, t] = [a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3]];
    x * x + y * y + z * z + t * t
}

/// The index and the squared distance in a [`neighbour_key`].
pub(crate) fn unpack(key: u64) -> (u32, f64) {
    (key as u32, f32::from_bits((key >> 32) as u32).into())
}

/// The corners of the box around `positions`.
pub(crate) fn bounds(positions: impl Iterator<Item = Position>) -> (Position, Position) {
    positions.fold(([f64::INFINITY; 4], [f64::NEG_INFINITY; 4]), |(low, high), position| {
        // Like `min` and `max` these pass over a NaN, but in one instruction.
        (
            std::array::from_fn(|axis| if position[axis] < low[axis] { position[axis] } else { low[axis] }),
            std::array::from_fn(|axis| if position[axis] > high[axis] { position[axis] } else { high[axis] }),
        )
    })
}

#[derive(Clone, Copy)]
struct Entry {
    position: Position,
    index: u32,
    /// For the middle entry of a subtree, the axis along which it divides the others.
    axis: u8,
}

/// The tree is implicit: each slice has its dividing entry in the middle.
pub(crate) struct Tree(Vec<Entry>);

impl Tree {
    pub fn new(points: impl Iterator<Item = (u32, Position)>) -> Self {
        let mut entries: Vec<Entry> =
            points.map(|(index, position)| Entry { position, index, axis: 0 }).collect();
        divide(&mut entries);
        Self(entries)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Writes the keys of the `count` nearest points that `admits` lets in, in order.
    pub fn nearest(
        &self,
        target: &Position,
        count: usize,
        admits: impl Fn(u32) -> bool,
        keys: &mut Vec<u64>,
    ) {
        keys.clear();
        if count == 0 {
            return;
        }
        // Keys gather unsorted, and are cut back to the best whenever a batch has come together.
        let (mut worst, mut cut_at) = (u64::MAX, count);
        descend(&self.0, target, [0.0; 4], &mut { f64::INFINITY }, &mut |entry, distance, reach| {
            let key = neighbour_key(distance, entry.index);
            if key < worst && admits(entry.index) {
                keys.push(key);
                if keys.len() == cut_at {
                    worst = *keys.select_nth_unstable(count - 1).1;
                    keys.truncate(count);
                    (*reach, cut_at) = (unpack(worst).1 * (1.0 + 1e-6), count + count.div_ceil(2));
                }
            }
        });
        keys.sort_unstable();
        keys.truncate(count);
    }

    /// Visits the points within `radius` of `target`, in no particular order.
    pub fn within(&self, target: &Position, radius: f64, mut visit: impl FnMut(u32, &Position)) {
        descend(&self.0, target, [0.0; 4], &mut (radius * radius), &mut |entry, _, _| {
            visit(entry.index, &entry.position);
        });
    }
}

fn divide(entries: &mut [Entry]) {
    if entries.len() <= LEAF {
        return;
    }
    let (low, high) = bounds(entries.iter().map(|entry| entry.position));
    let axis = (0..4).max_by(|&a, &b| (high[a] - low[a]).total_cmp(&(high[b] - low[b]))).unwrap_or(0);
    let (is_large, half) = (entries.len() > PARALLEL_ABOVE, entries.len() / 2);
    let (below, middle, above) =
        entries.select_nth_unstable_by(half, |a, b| a.position[axis].total_cmp(&b.position[axis]));
    middle.axis = axis as u8;
    if is_large {
        rayon::join(|| divide(below), || divide(above));
    } else {
        divide(below);
        divide(above);
    }
}

/// Visits the entries within the squared distance `reach`, which `visit` may shrink. `gaps` holds the target's
/// distance from the subtree's cell along each axis.
fn descend(
    entries: &[Entry],
    target: &Position,
    mut gaps: Position,
    reach: &mut f64,
    visit: &mut impl FnMut(&Entry, f64, &mut f64),
) {
    let mut consider = |entry: &Entry, reach: &mut f64| {
        let distance = squared_distance(&entry.position, target);
        if distance <= *reach {
            visit(entry, distance, reach);
        }
    };
    if entries.len() <= LEAF {
        entries.iter().for_each(|entry| consider(entry, reach));
        return;
    }
    let half = entries.len() / 2;
    let (below, middle, above) = (&entries[..half], &entries[half], &entries[half + 1..]);
    consider(middle, reach);
    let axis = usize::from(middle.axis);
    let gap = target[axis] - middle.position[axis];
    let (near, far) = if gap < 0.0 { (below, above) } else { (above, below) };
    descend(near, target, gaps, reach, visit);
    gaps[axis] = gap;
    if squared_distance(&gaps, &[0.0; 4]) <= *reach {
        descend(far, target, gaps, reach, visit);
    }
}
