//! A font of pen strokes, so that the picture needs none from the machine.
//!
//! A glyph is strokes apart by spaces. A point is two hexadecimal digits, x and y; the baseline is at 3, small
//! letters reach to `a` and capitals to `d`. A point after `~` pulls a parabola, as in TrueType: between two
//! such points the curve passes through their middle.

use super::Position;

/// Grid steps to the size of the font.
const EM: f64 = 14.5;
const BASELINE: f64 = 3.0;
const GAP: f64 = 2.7;

#[rustfmt::skip]
const GLYPHS: &[(char, &str)] = &[
    ('!', "0d06 0303"), ('"', "0d0a 2d2a"), ('#', "3d13 6d43 0a7a 0666"), ('$', "3e32 6b~5d3d~0d0a~0838~6866~6333~1305"),
    ('%', "137d 0b~0d~3d~3909~0a0b 55~57~87~83~5355"), ('&', "73~1a1b~1d3d~5d5b~5938~0705~0333~6378"), ('\'', "0d0a"),
    ('(', "2e~0b07~0421"), (')', "0e~2b27~2401"), ('*', "2d28 0c49 094c"), ('+', "0868 3b35"), (',', "1401"),
    ('-', "0737"), ('.', "0303"), ('/', "024d"), (':', "0303 0909"), (';', "1401 1919"), ('<', "6b0865"),
    ('=', "0969 0666"), ('>', "0b6805"), ('?', "0b~1d3d~5d5b~59~3836 3333"), ('@', "6a65~94~9d~0d~0272 68~6a~3a~35~6568"),
    ('[', "2e0e0121"), ('\\', "0d42"), (']', "0e2e2101"), ('^', "0a2d4a"), ('_', "0262"), ('`', "0d1b"),
    ('{', "3e~1e~1807~16~1131"), ('|', "0e01"), ('}', "0e~2e~2837~26~2101"), ('~', "07~1a~5669"),
    ('0', "08~0d~6d~63~0308"), ('1', "1b4d43"), ('2', "0b~1d3d~6d6a~68~350363"), ('3', "0c~1d3d~6d6b~6828~6866~6333~1304"),
    ('4', "535d0666"), ('5', "6d1d08~2939~6966~6333~1304"), ('6', "5d~0d06~03~63~69~0906"), ('7', "0d6d23"),
    ('8', "38~08~0d~6d~6838~08~03~63~6838"), ('9', "13~636a~6d~0d~07~676a"),
    ('A', "034d83 1676"), ('B', "030d3d~6d6b~6838 0838~7876~733303"), ('C', "8b~7d4d~0d08~0343~7385"),
    ('D', "030d3d~8d88~833303"), ('E', "6d0d0363 0858"), ('F', "6d0d03 0858"), ('G', "8b~7d4d~0d08~0343~838858"),
    ('H', "030d 737d 0878"), ('I', "030d"), ('J', "4d46~4323~0305"), ('K', "030d 7d06 2873"), ('L', "0d0363"),
    ('M', "030d448d83"), ('N', "030d737d"), ('O', "08~0d~9d~93~0308"), ('P', "030d3d~7d7a~773707"),
    ('Q', "08~0d~9d~93~0308 5592"), ('R', "030d3d~7d7a~773707 4773"), ('S', "7b~6d3d~0d0b~0938~7775~7343~1305"),
    ('T', "0d8d 4d43"), ('U', "0d07~03~73777d"), ('V', "0d438d"), ('W', "0d336c93cd"), ('X', "037d 0d73"),
    ('Y', "0d478d 4743"), ('Z', "0d7d0373"),
    ('a', "09~1a3a~5a5853 57~0705~0323~4355"), ('b', "0d03 07~1a~6a~63~1306"), ('c', "59~4a3a~0a~0333~4354"),
    ('d', "6d63 67~5a~0a~03~5366"), ('e', "0767~6a~0a~0333~5364"), ('f', "4d~1d1b13 0a4a"),
    ('g', "6a63~6030~1001 67~5a~0a~03~5366"), ('h', "0d03 07~1a3a~5a5853"), ('i', "030a 0d0d"), ('j', "2a22~2000 2d2d"),
    ('k', "0d03 5a05 2753"), ('l', "0d03"), ('m', "0a03 07~1a3a~4a4843 47~5a7a~8a8883"), ('n', "0a03 07~1a3a~5a5853"),
    ('o', "33~03~0a~6a~6333"), ('p', "0a00 07~1a~6a~63~1306"), ('q', "6a60 67~5a~0a~03~5366"), ('r', "0a03 07~1a3a"),
    ('s', "59~4a2a~0a08~07~5655~5333~1304"), ('t', "1c15~1333 0a3a"), ('u', "5a53 56~4323~03050a"), ('v', "0a336a"),
    ('w', "0a234a638a"), ('x', "035a 0a53"), ('y', "0a33 6a21~2000"), ('z', "0a5a0353"),
    ('µ', "0a00 5a53 56~4323~0305"), ('°', "0b~0d~3d~3a~0a0b"), ('²', "0d~3e~3b0939"), ('³', "0d3d1b~3b~3909"),
    ('…', "0303 3333 6363"), ('≤', "6c0966 0363"), ('≥', "0c6906 0363"),
];

/// Letters that are drawn without their accents.
#[rustfmt::skip]
const ACCENTED: &[(char, &str)] = &[
    ('a', "àáâãäåăą"), ('c', "çćč"), ('e', "èéêëęě"), ('i', "ìíîïı"), ('l', "ł"), ('n', "ñńň"), ('o', "òóôõöøő"),
    ('r', "ř"), ('s', "śşšß"), ('u', "ùúûüůű"), ('y', "ýÿ"), ('z', "źżž"), ('A', "ÀÁÂÃÄÅ"), ('C', "ÇČ"),
    ('E', "ÈÉÊË"), ('I', "ÌÍÎÏİ"), ('N', "Ñ"), ('O', "ÒÓÔÕÖØ"), ('S', "ŚŞŠ"), ('U', "ÙÚÛÜ"), ('Z', "ŹŻŽ"), ('µ', "μ"),
];

/// What stands for a letter that the font lacks.
const BOX: &str = "030c5c5303";

pub(super) struct Glyph(&'static str);

pub(super) fn glyph(letter: char) -> Glyph {
    let plain =
        ACCENTED.iter().find(|(_, accented)| accented.contains(letter)).map_or(letter, |found| found.0);
    let known = GLYPHS.iter().find(|(own, _)| *own == plain);
    Glyph(known.map_or(if letter.is_whitespace() { "" } else { BOX }, |found| found.1))
}

/// The width of `text` in a font of size 1.
pub(super) fn width(text: &str) -> f64 {
    text.chars().map(|letter| glyph(letter).advance()).sum()
}

impl Glyph {
    /// How far the next glyph starts from this one, in a font of size 1.
    pub fn advance(&self) -> f64 {
        let reach = self.0.split(' ').flat_map(points).map(|([x, _], _)| x).reduce(f64::max);
        reach.unwrap_or(2.5 / EM) + 0.5 * GAP / EM
    }

    /// Lines of straight steps, right and down from the start of the baseline, in a font of size 1.
    pub fn strokes(&self) -> impl Iterator<Item = Vec<Position>> {
        self.0.split(' ').map(|stroke| flatten(&points(stroke).collect::<Vec<_>>()))
    }
}

/// The points of a stroke, and whether each pulls a curve.
fn points(stroke: &str) -> impl Iterator<Item = (Position, bool)> {
    let mut letters = stroke.chars().peekable();
    std::iter::from_fn(move || {
        let pulls = letters.next_if_eq(&'~').is_some();
        let mut digit = || letters.next()?.to_digit(16).map(f64::from);
        Some(([(digit()? + 0.5 * GAP) / EM, (BASELINE - digit()?) / EM], pulls))
    })
}

fn flatten(points: &[(Position, bool)]) -> Vec<Position> {
    const STEPS: u8 = 5;
    let between = |a: Position, b: Position, share: f64| [0, 1].map(|i| a[i] + share * (b[i] - a[i]));
    let mut line: Vec<Position> = Vec::new();
    for (index, &(point, pulls)) in points.iter().enumerate() {
        match (line.last(), points.get(index + 1)) {
            (Some(&start), Some(&(next, next_pulls))) if pulls => {
                let end = if next_pulls { between(point, next, 0.5) } else { next };
                let shares = (1..=STEPS).map(|step| f64::from(step) / f64::from(STEPS));
                line.extend(shares.map(|t| between(between(start, point, t), between(point, end, t), t)));
            }
            _ => line.push(point),
        }
    }
    line
}
