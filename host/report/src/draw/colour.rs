//! Colours that readers with any common colour blindness can tell apart.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Colour(pub [u8; 3]);

const fn hex(code: u32) -> Colour {
    let [_, red, green, blue] = code.to_be_bytes();
    Colour([red, green, blue])
}

impl Colour {
    pub const WHITE: Self = hex(0xffffff);
    pub const INK: Self = hex(0x1b2733);
    pub const SLATE: Self = hex(0x45525f);
    pub const GREY: Self = hex(0x98a2ad);
    pub const RULE: Self = hex(0xe4e8ec);
    pub const NO_DATA: Self = hex(0xeceef0);

    /// The colour of a chart's series, from the palette of Okabe and Ito.
    pub fn series(number: usize) -> Self {
        const PALETTE: [u32; 7] = [0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x000000];
        hex(PALETTE[number % PALETTE.len()])
    }

    /// The colour that lies `share` of the way to `other`.
    pub fn towards(self, other: Self, share: f64) -> Self {
        Self(std::array::from_fn(|channel| {
            let (from, to) = (f64::from(self.0[channel]), f64::from(other.0[channel]));
            (from + share * (to - from) + 0.5) as u8
        }))
    }
}

impl fmt::Display for Colour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(f, "#{red:02x}{green:02x}{blue:02x}")
    }
}

/// A scale of colours. Lightness runs one way along those of amounts, so they survive printing in grey too.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ramp {
    /// Viridis.
    Value,
    /// Magma, from light to dark.
    Spread,
    /// From pale yellow to dark blue.
    Chance,
    /// It ends as it begins, for angles.
    Circle,
    /// A colour of its own at each level.
    Classes,
}

impl Ramp {
    /// The level of the greatest value. The least has 1, and 0 stands for no data.
    pub const TOP: u8 = 128;

    /// The level that lies `share` of the way up, or at the nearer end. NaN has no data.
    pub fn level(share: f64) -> u8 {
        (1.5 + share.clamp(0.0, 1.0) * f64::from(Self::TOP - 1)) as u8
    }

    /// The level of the class with this index.
    pub fn class_level(class: usize) -> u8 {
        1 + (class % usize::from(Self::TOP)) as u8
    }

    /// The colour of each level.
    pub fn palette(self) -> Vec<Colour> {
        let stops: &[u32] = match self {
            Self::Value => {
                &[0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725]
            }
            Self::Circle => &[0xe2d9e2, 0x7ba1c2, 0x5e43a5, 0x2f1436, 0x8e2c50, 0xc6896c, 0xe2d9e2],
            Self::Classes => {
                &[0x0072b2, 0xe69f00, 0x009e73, 0xcc79a7, 0x56b4e9, 0xd55e00, 0xf0e442, 0x777777]
            }
            Self::Spread => &[0xfcfdbf, 0xfec287, 0xfb8761, 0xe55064, 0xb5367a, 0x812581, 0x4f127b],
            Self::Chance => &[0xffffd9, 0xc7e9b4, 0x41b6c4, 0x225ea8, 0x081d58],
        };
        let colour = |step: u8| {
            if self == Self::Classes {
                // Further classes go round again, paler and darker by turns.
                let (round, own) =
                    (usize::from(step) / stops.len(), hex(stops[usize::from(step) % stops.len()]));
                return own.towards(
                    [Colour::INK, Colour::WHITE][round % 2],
                    1.0 - 0.5_f64.powi(round.div_ceil(2) as i32),
                );
            }
            let along = f64::from(step) / f64::from(Self::TOP - 1) * (stops.len() - 1) as f64;
            let stop = (along as usize).min(stops.len() - 2);
            hex(stops[stop]).towards(hex(stops[stop + 1]), along - stop as f64)
        };
        std::iter::once(Colour::NO_DATA).chain((0..Self::TOP).map(colour)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lightness_runs_one_way() {
        for ramp in [Ramp::Value, Ramp::Spread, Ramp::Chance] {
            let luminance = |colour: &Colour| {
                let linear = colour.0.map(|channel| (f64::from(channel) / 255.0).powf(2.2));
                0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]
            };
            let steps: Vec<f64> = ramp.palette()[1..].iter().step_by(4).map(luminance).collect();
            assert!(steps.is_sorted() || steps.iter().rev().is_sorted(), "{ramp:?}");
        }
    }
}
