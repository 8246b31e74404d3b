//! How often sound readings really lie as far out as the model's tails say.

use super::{Reader, Writer, element};
use crate::special::{exp, normal_cdf};

/// A curve through a score of 0 with a rate of 1, and then through knots. Its logarithm is straight between them,
/// and beyond the last.
#[derive(Clone, Copy, Debug, Default)]
pub struct Alarms<'a> {
    /// For each knot two doubles: the size of a normal score, and the logarithm of the share of readings beyond it.
    /// Without any, the model is taken at its word.
    pub knots: &'a [u8],
}

impl<'a> Alarms<'a> {
    const KNOT: usize = 2 * size_of::<f64>();

    pub(super) fn read(reader: &mut Reader<'a>) -> Option<Self> {
        let count = reader.byte()?;
        let alarms = Self { knots: reader.numbers_in_place(2 * count)? };
        let is_next = |knot: usize| {
            let ([score, ln_rate], [next_score, next_ln_rate]) = (alarms.knot(knot), alarms.knot(knot + 1));
            next_score > score && next_ln_rate < ln_rate
        };
        (0..count).all(is_next).then_some(alarms)
    }

    pub(super) fn write(&self, writer: &mut Writer<'_>) {
        writer.byte(self.len());
        writer.bytes(self.knots);
    }

    fn len(&self) -> usize {
        self.knots.len() / Self::KNOT
    }

    /// The origin counts as the first.
    fn knot(&self, number: usize) -> [f64; 2] {
        let part = |part: usize| f64::from_le_bytes(element(self.knots, 2 * (number - 1) + part));
        if number == 0 { [0.0; 2] } else { [part(0), part(1)] }
    }

    /// The share of sound readings whose score is at least of this size.
    pub fn rate(&self, score: f64) -> f64 {
        if self.knots.is_empty() {
            return 2.0 * normal_cdf(-score);
        }
        let next = (1..self.len()).find(|&knot| self.knot(knot)[0] > score).unwrap_or(self.len());
        let ([from, ln_rate], [to, next_ln_rate]) = (self.knot(next - 1), self.knot(next));
        exp(ln_rate + (next_ln_rate - ln_rate) * (score - from) / (to - from))
    }
}
