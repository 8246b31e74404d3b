//! Axes with round numbers on them.

use super::{Anchor, Area, Colour, Drawing, Lettering, Pen, Position, TEXT, font};

const FRAME: Pen = Pen::new(Colour::GREY, 0.8);

/// The least and the greatest of the finite `numbers`; the wrong way round if there are none.
pub(crate) fn extent(numbers: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let widen = |[low, high]: [f64; 2], number: f64| [low.min(number), high.max(number)];
    numbers.into_iter().filter(|number| number.is_finite()).fold([f64::INFINITY, f64::NEG_INFINITY], widen)
}

/// Enough even steps from `from` to `to` for a smooth curve.
pub(crate) fn steps([from, to]: [f64; 2]) -> impl Iterator<Item = f64> {
    (0..=80).map(move |step| from + (to - from) * f64::from(step) / 80.0)
}

/// The least of 1, 2 or 5 times a power of ten that reaches `least`.
pub(crate) fn round_step(least: f64) -> f64 {
    let power = 10_f64.powf(least.log10().floor());
    power * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power >= least).unwrap_or(10.0)
}

/// A multiple of `step`, with just the digits that tell it from the next.
pub(crate) fn label(number: f64, step: f64) -> String {
    let exponent = |number: f64| (number.abs().log10() + 1e-9).floor();
    if number == 0.0 {
        "0".to_owned()
    } else if (-4.0..6.0).contains(&exponent(step)) {
        format!("{number:.*}", -exponent(step).min(0.0) as usize)
    } else {
        format!("{number:.*e}", (exponent(number) - exponent(step)) as usize)
    }
}

/// A range of numbers, which is never empty.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Axis {
    pub low: f64,
    pub high: f64,
}

impl Axis {
    /// From `low` to `high`, and wider if those are too close to tell apart.
    pub fn new([low, high]: [f64; 2]) -> Self {
        if !(high - low).is_finite() || (low == 0.0 && high == 0.0) {
            Self { low: 0.0, high: 1.0 }
        } else if high - low > 1e-11 * low.abs() {
            Self { low, high }
        } else {
            Self { low, high: high + 0.01 * low.abs() }.padded(1.0)
        }
    }

    pub fn length(self) -> f64 {
        self.high - self.low
    }

    /// Longer at each end by `share` of its length.
    pub fn padded(self, share: f64) -> Self {
        Self { low: self.low - share * self.length(), high: self.high + share * self.length() }
    }

    /// How far along `number` lies, from 0 to 1.
    pub fn share(self, number: f64) -> f64 {
        (number - self.low) / self.length()
    }

    pub fn contains(self, number: f64) -> bool {
        (self.low..=self.high).contains(&number)
    }

    /// At most about `most` round numbers, each with its share of the way and its label.
    pub fn ticks(self, most: f64) -> Vec<(f64, String)> {
        let step = round_step(self.length() / most);
        let multiples = (self.low / step - 1e-9).ceil() as i64..=(self.high / step + 1e-9).floor() as i64;
        multiples.map(|i| i as f64 * step).map(|number| (self.share(number), label(number, step))).collect()
    }

    /// As many ticks as have room for their labels end to end along `length`.
    pub fn ticks_along(self, length: f64) -> Vec<(f64, String)> {
        let widest = self.ticks(8.0).iter().map(|(_, label)| TEXT * font::width(label)).fold(0.0, f64::max);
        self.ticks((length / (widest + 14.0)).clamp(1.5, 8.0))
    }
}

/// An area of a drawing with numbers along two of its sides.
#[derive(Clone, Copy)]
pub(crate) struct Plot {
    pub area: Area,
    pub axes: [Axis; 2],
}

impl Plot {
    pub fn place(&self, [x, y]: [f64; 2]) -> Position {
        self.at([self.axes[0].share(x), self.axes[1].share(y)])
    }

    /// The position at these shares of the way right and up.
    pub fn at(&self, [across, up]: [f64; 2]) -> Position {
        let Area { corner, size } = self.area;
        [corner[0] + across * size[0], corner[1] + (1.0 - up) * size[1]]
    }

    pub fn contains(&self, [x, y]: [f64; 2]) -> bool {
        self.axes[0].contains(x) && self.axes[1].contains(y)
    }

    /// Draws the ticks below the area.
    pub fn draw_ticks(&self, drawing: &mut Drawing) {
        for (share, label) in self.axes[0].ticks_along(self.area.size[0]) {
            let [x, y] = self.at([share, 0.0]);
            drawing.line([[x, y], [x, y + 4.0]], FRAME);
            let half = 0.5 * TEXT * font::width(&label);
            let x = x.min(drawing.size[0] - half);
            drawing.text([x, y + 16.0], label, Lettering::plain(Anchor::Middle));
        }
    }

    /// Draws the outline, the ticks and the `names` of the axes, within 40 units left of and below the area.
    pub fn draw_frame(&self, drawing: &mut Drawing, names: [&str; 2]) {
        let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(|corner| self.at(corner));
        (0..4).for_each(|side| drawing.line([corners[side], corners[(side + 1) % 4]], FRAME));
        self.draw_ticks(drawing);
        for (share, label) in self.axes[1].ticks_along(self.area.size[1]) {
            let [x, y] = self.at([0.0, share]);
            drawing.line([[x - 4.0, y], [x, y]], FRAME);
            drawing.text([x - 8.0, y], label, Lettering::UPWARDS);
        }
        let ([middle, bottom], [left, level]) = (self.at([0.5, 0.0]), self.at([0.0, 0.5]));
        let style = Lettering::plain(Anchor::Middle);
        drawing.text([middle, bottom + 32.0], style.shorten(names[0], self.area.size[0] + 40.0), style);
        drawing.text(
            [left - 26.0, level],
            style.shorten(names[1], self.area.size[1] + 40.0),
            Lettering::UPWARDS,
        );
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_label_is_the_number_at_its_tick(low in -1e7..1e7_f64, length in 0.0..30.0_f64, power in -20..20) {
            let axis = Axis::new([low, low + length].map(|end| end * 10_f64.powi(power)));
            let ticks = axis.ticks(6.0);
            prop_assert!((2..=7).contains(&ticks.len()));
            for (share, label) in ticks {
                prop_assert!((axis.share(label.parse().unwrap()) - share).abs() < 1e-3, "{label} on {axis:?}");
            }
        }
    }
}
