//! Keeping a law continuous from place to place.
//!
//! The Student law counts its nearest neighbours, and the vine is rooted at the nearest. Either would jump where
//! two neighbours change places, unless what a neighbour counts for follows its distance rather than its rank.

/// The share of a distance over which a neighbour fades out.
pub const FADE: f64 = 0.2;

/// How much of a neighbour at `distance` is left, if it fades out over `width` and is gone at `reach`.
#[inline]
pub fn presence(distance: f64, reach: f64, width: f64) -> f64 {
    if distance + width <= reach { 1.0 } else { ((reach - distance) / width).max(0.0) }
}

/// How a target's neighbours lie, in the order of its [`Neighbourhood`](super::Neighbourhood).
#[derive(Clone, Copy, Debug)]
pub struct Fading<'a> {
    distances: &'a [f64],
    presences: &'a [f64],
    nearest: usize,
}

impl<'a> Fading<'a> {
    /// Neighbours at `distances`, each with its [`presence`]. No sample is left out among the first `nearest`.
    pub fn new(distances: &'a [f64], presences: &'a [f64], nearest: usize) -> Self {
        Self { distances, presences, nearest: nearest.min(distances.len()) }
    }

    pub(crate) fn presences(&self) -> &'a [f64] {
        self.presences
    }

    /// What each neighbour counts for among the nearest `depth`. If that is more than are known to be the nearest,
    /// all count.
    pub(super) fn shares(&self, depth: usize) -> impl Iterator<Item = f64> {
        let reach = self.distances[..self.nearest].get(depth).copied();
        self.distances.iter().zip(self.presences).map(move |(&distance, &own)| {
            reach.map_or(own * own, |reach| presence(distance, reach, FADE * reach))
        })
    }

    /// How clearly the first neighbour is the nearest, from 0 to 1.
    pub(super) fn lead(&self) -> f64 {
        if let [first, second, ..] = *self.distances { presence(first, second, FADE * second) } else { 1.0 }
    }
}
