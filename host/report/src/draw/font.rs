//! The fonts that are built in, so that the picture needs none from the machine.

use std::sync::LazyLock;

use ab_glyph::{Font as _, FontRef, GlyphId, OutlinedGlyph};

pub(super) struct Font(LazyLock<FontRef<'static>>);

pub(super) static PLAIN: Font = Font(LazyLock::new(|| parse(include_bytes!("fonts/Roboto-Regular.ttf"))));
pub(super) static BOLD: Font = Font(LazyLock::new(|| parse(include_bytes!("fonts/Roboto-Medium.ttf"))));

/// The page is set in the reader's own font, which may be this much wider.
const ALLOWANCE: f64 = 1.06;

fn parse(file: &'static [u8]) -> FontRef<'static> {
    FontRef::try_from_slice(file).expect("the built-in fonts are valid")
}

/// The room to leave for plain `text` of size 1.
pub(super) fn width(text: &str) -> f64 {
    text.chars().map(|letter| PLAIN.room(letter)).sum()
}

impl Font {
    /// A letter that the font lacks gets its box.
    fn id(&self, letter: char) -> GlyphId {
        self.0.glyph_id(if letter.is_whitespace() || letter.is_control() { ' ' } else { letter })
    }

    fn em(&self) -> f32 {
        self.0.units_per_em().expect("the built-in fonts have a size")
    }

    /// How far the next letter starts from this one, at size 1.
    pub fn advance(&self, letter: char) -> f64 {
        f64::from(self.0.h_advance_unscaled(self.id(letter)) / self.em())
    }

    /// The room to leave for a letter of size 1.
    pub fn room(&self, letter: char) -> f64 {
        ALLOWANCE * self.advance(letter)
    }

    /// A letter of `size` pixels that starts `along` the baseline, unless it is blank.
    pub fn outline(&self, letter: char, size: f64, along: f64) -> Option<OutlinedGlyph> {
        // ab_glyph measures the height of a line, where SVG measures the em.
        let height = size as f32 * self.0.height_unscaled() / self.em();
        self.0.outline_glyph(self.id(letter).with_scale_and_position(height, (along as f32, 0.0)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn latin_greek_and_cyrillic_have_letters_of_their_own() {
        for font in [&PLAIN, &BOLD] {
            let missing = font.id('雨');
            assert!(font.outline('雨', 12.0, 0.0).is_some());
            for letter in "aZßłőșệµμΩώЖёїқ°²³₂‰−…≤≥\t".chars() {
                assert_ne!(font.id(letter), missing, "{letter}");
            }
        }
    }
}
