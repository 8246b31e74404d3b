//! A copula family as a table.
//!
//! A sheet holds the normal score of v by the scores of u and of a probability. For a Gaussian copula that is a
//! plane, however strong the dependence, so few nodes are needed. In the first sheet the probability is that of
//! V ≤ v given U = u, which yields h, its inverse and the density. In the second it is that given U ≤ u, which
//! yields the distribution function.

use super::Stencil;
use crate::copula::{Copula, CopulaFamily};
use crate::special::{find_root, ln, normal_cdf, normal_quantile};
use crate::station::pack::{Reader, Writer, element};
use crate::{Parameter, Parameters};

const NODES: usize = 17;
const SCORES: [f64; NODES] =
    [-7.0, -5.0, -3.75, -2.8, -2.1, -1.5, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5, 2.1, 2.8, 3.75, 5.0, 7.0];
/// An entry is a score times this, in 16 bits.
const RESOLUTION: f64 = 4000.0;
const FARTHEST: f64 = 8.0;
/// A vine's edges have a Kendall's tau from 0 to this.
const STRONGEST: f64 = 0.96;
const STRENGTHS: usize = 16;

/// The members of a family that a table holds.
#[derive(Clone, Copy, Debug)]
pub enum Layers<'a> {
    /// All of positive dependence, for a vine. The table's parameter is Kendall's tau.
    Strengths(Copula<'a>),
    /// These, for a lagged model. The parameter counts them from 0, and a fraction lies between two.
    Knots {
        /// The members.
        members: &'a [Copula<'a>],
        /// Whether the distribution function is needed, as it is for geometric means. Without, it is NaN.
        has_cdf: bool,
    },
}

/// Some members of a copula family, already rotated.
#[derive(Clone, Copy, Debug)]
pub struct CopulaTable<'a> {
    name: &'a str,
    is_by_strength: bool,
    is_exchangeable: bool,
    layers: usize,
    sheets: usize,
    entries: &'a [u8],
}

impl<'a> CopulaTable<'a> {
    /// Writes the table of `layers`.
    pub fn tabulate(name: &str, layers: Layers<'_>, writer: &mut Writer<'_>) {
        let member = |layer: usize| match layers {
            Layers::Strengths(family) => family.with_tau(STRONGEST * layer as f64 / (STRENGTHS - 1) as f64),
            Layers::Knots { members, .. } => members[layer],
        };
        let (is_by_strength, layers, sheets) = match layers {
            Layers::Strengths(_) => (true, STRENGTHS, 1),
            Layers::Knots { members, has_cdf } => (false, members.len(), 1 + usize::from(has_cdf)),
        };
        let is_even = |copula: &Copula<'_>| {
            [(0.1, 0.3), (0.2, 0.7), (0.6, 0.9)]
                .iter()
                .all(|&(u, v)| (copula.cdf(u, v) - copula.cdf(v, u)).abs() < 1e-9)
        };
        let is_exchangeable = (0..layers).all(|layer| is_even(&member(layer)));
        CopulaTable { name, is_by_strength, is_exchangeable, layers, sheets, entries: &[] }.write(writer);
        for (sheet, copula) in
            (0..sheets).flat_map(|sheet| (0..layers).map(move |layer| (sheet, member(layer))))
        {
            for (u, p) in SCORES.iter().flat_map(|&u| SCORES.map(|p| (normal_cdf(u), normal_cdf(p)))) {
                let score = match sheet {
                    0 => normal_quantile(copula.h_inverse(u, p)),
                    _ => find_root(|score| copula.cdf(u, normal_cdf(score)) - p * u, -FARTHEST, FARTHEST),
                };
                writer.bytes(
                    &(libm::round(score.clamp(-FARTHEST, FARTHEST) * RESOLUTION) as i16).to_le_bytes(),
                );
            }
        }
    }

    /// The table that [`tabulate`](Self::tabulate) wrote.
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        Self::read(&mut Reader(bytes))
    }

    pub(super) fn write(&self, writer: &mut Writer<'_>) {
        writer.text(self.name);
        let bytes = [self.is_by_strength.into(), self.is_exchangeable.into(), self.layers, self.sheets];
        bytes.into_iter().for_each(|byte| writer.byte(byte));
        writer.bytes(self.entries);
    }

    pub(super) fn read(reader: &mut Reader<'a>) -> Option<Self> {
        let (name, is_by_strength, is_exchangeable) = (reader.text()?, reader.flag()?, reader.flag()?);
        let (layers, sheets) = (reader.byte()?, reader.up_to(2)?);
        let entries = reader.bytes(size_of::<i16>() * sheets * layers * NODES * NODES)?;
        (!entries.is_empty()).then_some(Self {
            name,
            is_by_strength,
            is_exchangeable,
            layers,
            sheets,
            entries,
        })
    }

    #[inline(never)]
    fn curve(&self, sheet: usize, parameter: f64, u: f64) -> Curve<'_> {
        let layers = match self.is_by_strength {
            true => Stencil::even(parameter / STRONGEST * (self.layers - 1) as f64, 4, self.layers),
            false => Stencil::even(parameter, 2, self.layers),
        };
        let score = normal_quantile(u).clamp(SCORES[0], SCORES[NODES - 1]);
        let rows = Stencil::new(score, cell_of(score), 4, NODES, &|node| SCORES[node]);
        Curve {
            entries: &self.entries[size_of::<i16>() * sheet * self.layers * NODES * NODES..],
            layers,
            rows,
        }
    }
}

/// The interval between nodes that holds `score`, or the nearest one.
fn cell_of(score: f64) -> usize {
    SCORES[1..NODES - 1].partition_point(|&node| node <= score)
}

/// The score of v as a function of the score of the probability, for one member and one u.
struct Curve<'a> {
    entries: &'a [u8],
    layers: Stencil,
    rows: Stencil,
}

impl Curve<'_> {
    #[inline(never)]
    fn node(&self, column: usize) -> f64 {
        let entry = |layer: usize, row: usize| {
            i16::from_le_bytes(element(self.entries, (layer * NODES + row) * NODES + column))
        };
        self.layers.apply(&|layer| self.rows.apply(&|row| entry(layer, row).into())) / RESOLUTION
    }

    /// The cubic for one cell, in Newton's form. The outer cells, which go on for ever, get straight lines.
    #[inline(never)]
    fn piece(&self, cell: usize) -> Piece {
        let is_outer = cell == 0 || cell == NODES - 2;
        let nodes = if is_outer { cell..cell + 2 } else { cell - 1..cell + 3 };
        let mut piece = Piece { scores: &SCORES[nodes.clone()], differences: [0.0; 4] };
        nodes.zip(&mut piece.differences).for_each(|(node, difference)| *difference = self.node(node));
        for order in 1..piece.scores.len() {
            for at in (order..piece.scores.len()).rev() {
                piece.differences[at] = (piece.differences[at] - piece.differences[at - 1])
                    / (piece.scores[at] - piece.scores[at - order]);
            }
        }
        piece
    }

    /// The score of the probability at which the curve reaches `target`, and its slope there.
    #[inline(never)]
    fn invert(&self, target: f64) -> (f64, f64) {
        const INNER: [usize; NODES - 2] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
        let cell = INNER.partition_point(|&node| self.node(node) <= target);
        let piece = self.piece(cell);
        let lower = if cell == 0 { -4.0 * FARTHEST } else { SCORES[cell] };
        let upper = if cell == NODES - 2 { 4.0 * FARTHEST } else { SCORES[cell + 1] };
        let score = find_root(|score| piece.at(score).0 - target, lower, upper);
        (score, piece.at(score).1.max(RESOLUTION.recip()))
    }
}

struct Piece {
    scores: &'static [f64],
    differences: [f64; 4],
}

impl Piece {
    /// The value and the slope.
    #[inline(never)]
    fn at(&self, score: f64) -> (f64, f64) {
        self.scores.iter().zip(self.differences).rev().fold(
            (0.0, 0.0),
            |(value, slope), (node, difference)| {
                (value * (score - node) + difference, slope * (score - node) + value)
            },
        )
    }
}

impl CopulaFamily for CopulaTable<'_> {
    fn name(&self) -> &str {
        self.name
    }

    fn parameters(&self) -> &[Parameter<'_>] {
        const { &[Parameter::new("layer", 0.0, 255.0, 0.0)] }
    }

    fn cdf(&self, theta: &[f64], u: f64, v: f64) -> f64 {
        if self.sheets < 2 {
            return f64::NAN;
        }
        u * normal_cdf(self.curve(1, theta[0], u).invert(normal_quantile(v)).0)
    }

    fn ln_pdf(&self, theta: &[f64], u: f64, v: f64) -> f64 {
        let target = normal_quantile(v);
        let (score, slope) = self.curve(0, theta[0], u).invert(target);
        0.5 * (target * target - score * score) - ln(slope)
    }

    fn h(&self, theta: &[f64], u: f64, v: f64) -> f64 {
        normal_cdf(self.curve(0, theta[0], u).invert(normal_quantile(v)).0)
    }

    fn h_inverse(&self, theta: &[f64], u: f64, p: f64) -> f64 {
        let score = normal_quantile(p);
        normal_cdf(self.curve(0, theta[0], u).piece(cell_of(score)).at(score).0)
    }

    /// A table of knots does not know it.
    fn tau(&self, theta: &[f64]) -> f64 {
        if self.is_by_strength { theta[0] } else { f64::NAN }
    }

    /// Prediction never asks.
    fn rho(&self, _: &[f64]) -> f64 {
        f64::NAN
    }

    fn with_tau(&self, template: &Parameters, tau: f64) -> Parameters {
        Parameters::new(&[tau.clamp(0.0, STRONGEST)]).filter(|_| self.is_by_strength).unwrap_or(*template)
    }

    fn is_exchangeable(&self) -> bool {
        self.is_exchangeable
    }
}
