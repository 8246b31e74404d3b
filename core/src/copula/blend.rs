//! Weighted means of two copulas: the arithmetic w A + (1 - w) B, and the geometric A^w B^(1 - w).
//!
//! The geometric mean is a copula if both parts are max-infinitely divisible (Omidi and Mohammadzadeh
//! 2018). With the upper bound as a part, either mean has mass on the
//! diagonal: h jumps there by the atom, and the density is that of the rest.

use super::lanes::{Lanes, WIDTH};
use super::{Copula, CopulaFamily, Rotation};
use crate::simd::widest;
use crate::special::{at_least, exp, find_root, ln, ln_regular, unit_rule};
use crate::{Parameter, Parameters};

/// How two copulas are averaged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mean {
    /// w A + (1 - w) B, a mixture.
    Arithmetic,
    /// A^w B^(1 - w).
    Geometric,
}

/// A copula and its derivatives at one point.
#[derive(Clone, Copy, Default)]
struct Jet {
    cdf: f64,
    du: f64,
    dv: f64,
    pdf: f64,
}

impl Jet {
    /// Enough of a jet to find the mean's `cdf` and `du`.
    fn first_order(cdf: f64, du: f64) -> Self {
        Self { cdf, du, ..Self::default() }
    }

    /// The jets of `copula` at up to [`WIDTH`] points, with the entries that `mean` needs for h and density.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn columns(mean: Mean, copula: &Copula, u: &[f64], v: &[f64]) -> [[f64; WIDTH]; 4] {
        let [mut cdf, mut du, mut dv, mut ln_pdf] = [[1.0; WIDTH]; 4];
        let count = u.len();
        copula.h_pairs(u, v, &mut du[..count]);
        copula.ln_pdf_each(u, v, &mut ln_pdf[..count]);
        if mean == Mean::Geometric {
            copula.cdf_each(u, v, &mut cdf[..count]);
            copula.dv_pairs(u, v, &mut dv[..count]);
        }
        [cdf, du, dv, ln_pdf]
    }
}

impl Mean {
    /// Whether a mean of this kind stays a copula with `part` in it.
    pub fn admits(self, part: &Copula) -> bool {
        // Max-infinite divisibility means C c >= (dC/du) (dC/dv). It is tried on a grid that reaches the tails.
        const GRID: [f64; 7] = [0.001, 0.03, 0.2, 0.45, 0.75, 0.96, 0.999];
        let holds = |u: f64, v: f64| {
            part.cdf(u, v) * exp(part.ln_pdf(u, v)) * (1.0 + 1e-6) + 1e-12 >= part.h(u, v) * part.dv(u, v)
        };
        self == Self::Arithmetic || GRID.iter().all(|&u| GRID.iter().all(|&v| holds(u, 0.9999 * v)))
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn of(self, weight: f64, a: Jet, b: Jet) -> Jet {
        let mix = |a: f64, b: f64| weight * a + (1.0 - weight) * b;
        if self == Self::Arithmetic {
            return Jet {
                cdf: mix(a.cdf, b.cdf),
                du: mix(a.du, b.du),
                dv: mix(a.dv, b.dv),
                pdf: mix(a.pdf, b.pdf),
            };
        }
        // Scaled to the mean's height, the parts' derivatives mix as they do in the arithmetic mean.
        let (a_cdf, b_cdf) = (at_least(a.cdf, 1e-250), at_least(b.cdf, 1e-250));
        let b_scale = exp(weight * ln_regular(a_cdf / b_cdf));
        let cdf = b_cdf * b_scale;
        let a_scale = cdf / a_cdf;
        let ([a_du, a_dv], [b_du, b_dv]) =
            ([a.du * a_scale, a.dv * a_scale], [b.du * b_scale, b.dv * b_scale]);
        let disagreement = weight * (1.0 - weight) * (a_du - b_du) / cdf * (a_dv - b_dv);
        let pdf = at_least(mix(a.pdf * a_scale, b.pdf * b_scale) - disagreement, 0.0);
        Jet { cdf, du: mix(a_du, b_du), dv: mix(a_dv, b_dv), pdf }
    }

    /// The mean's h and density at up to [`WIDTH`] points, each with its own weight on the first part.
    pub(crate) fn h_and_pdf(
        self,
        parts: [&Copula; 2],
        weights: &[f64],
        u: &[f64],
        v: &[f64],
    ) -> [[f64; WIDTH]; 2] {
        let (a, b) = (Jet::columns(self, parts[0], u, v), Jet::columns(self, parts[1], u, v));
        let weights = Lanes::<WIDTH>::load(weights).0;
        widest(
            #[inline(always)]
            || {
                let [mut h, mut pdf] = [[0.0; WIDTH]; 2];
                for i in 0..WIDTH {
                    let a = Jet { cdf: a[0][i], du: a[1][i], dv: a[2][i], pdf: exp(a[3][i]) };
                    let b = Jet { cdf: b[0][i], du: b[1][i], dv: b[2][i], pdf: exp(b[3][i]) };
                    Jet { du: h[i], pdf: pdf[i], .. } = self.of(weights[i], a, b);
                }
                [h, pdf]
            },
        )
    }

    /// The mean's P(V = u | U = u).
    pub(crate) fn atom(self, parts: [&Copula; 2], weight: f64, u: f64) -> f64 {
        let atoms = [parts[0].atom(u), parts[1].atom(u)];
        if atoms == [0.0; 2] {
            return 0.0;
        }
        // The mean's h is linear in those of the parts, so its jump follows from theirs.
        let [a, b] = [0, 1].map(|i| Jet::first_order(parts[i].cdf(u, u), atoms[i]));
        self.of(weight, a, b).du
    }
}

/// A weighted mean of two copulas. It is a family without parameters, so it can be rotated and blended again.
///
/// ```
/// use sklar_core::copula::{Blend, CLAYTON, Copula, Mean};
///
/// let parts = [Copula::upper_bound(), Copula::start(CLAYTON)];
/// let blend = Blend::new(Mean::Arithmetic, 0.25, parts).unwrap();
/// assert_eq!(Copula::start(&blend).atom(0.6), 0.25);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Blend<'a> {
    mean: Mean,
    weight: f64,
    parts: [Copula<'a>; 2],
}

impl<'a> Blend<'a> {
    /// The mean with `weight` on the first part. It is `None` unless the weight lies in [0, 1] and the
    /// mean [admits](Mean::admits) both parts.
    pub fn new(mean: Mean, weight: f64, parts: [Copula<'a>; 2]) -> Option<Self> {
        let is_copula = (0.0..=1.0).contains(&weight) && parts.iter().all(|part| mean.admits(part));
        is_copula.then_some(Self { mean, weight, parts })
    }

    fn mix(&self, jet: impl Fn(&Copula) -> Jet) -> Jet {
        self.mean.of(self.weight, jet(&self.parts[0]), jet(&self.parts[1]))
    }

    fn linear(&self, measure: impl Fn(&Copula) -> f64) -> f64 {
        self.weight * measure(&self.parts[0]) + (1.0 - self.weight) * measure(&self.parts[1])
    }

    /// The jet up to its first derivatives. An arithmetic mean's do not depend on the costly `cdf`.
    fn slopes(&self, u: f64, v: f64, dv: impl Fn(&Copula) -> f64) -> Jet {
        let cdf = |part: &Copula| if self.mean == Mean::Geometric { part.cdf(u, v) } else { 0.0 };
        self.mix(|part| Jet { dv: dv(part), ..Jet::first_order(cdf(part), part.h(u, v)) })
    }
}

/// The integral over the unit square, in pieces that have both diagonals on their edges.
fn over_square(f: impl Fn(f64, f64) -> f64) -> f64 {
    let (nodes, weights) = unit_rule();
    let piece = |lower: f64, upper: f64, f: &dyn Fn(f64) -> f64| {
        let terms =
            nodes.iter().zip(weights).map(|(node, weight)| weight * f(lower + node * (upper - lower)));
        (upper - lower) * terms.sum::<f64>()
    };
    let column = |u: f64| {
        let (near, along) = (u.min(1.0 - u), |v| f(u, v));
        piece(0.0, near, &along) + piece(near, 1.0 - near, &along) + piece(1.0 - near, 1.0, &along)
    };
    piece(0.0, 0.5, &column) + piece(0.5, 1.0, &column)
}

impl CopulaFamily for Blend<'_> {
    fn name(&self) -> &str {
        if self.mean == Mean::Geometric { "geometric" } else { "convex" }
    }

    fn parameters(&self) -> &[Parameter<'_>] {
        &[]
    }

    fn cdf(&self, _: &[f64], u: f64, v: f64) -> f64 {
        self.mix(|part| Jet::first_order(part.cdf(u, v), 0.0)).cdf
    }

    fn ln_pdf(&self, _: &[f64], u: f64, v: f64) -> f64 {
        ln(self.mean.h_and_pdf(self.parts.each_ref(), &[self.weight], &[u], &[v])[1][0])
    }

    fn h(&self, _: &[f64], u: f64, v: f64) -> f64 {
        self.slopes(u, v, |_| 0.0).du
    }

    fn h_inverse(&self, _: &[f64], u: f64, p: f64) -> f64 {
        let miss = |v| self.h(&[], u, v) - p;
        match miss(u) {
            over if over < 0.0 => find_root(miss, u, 1.0),
            over if over <= self.atom(&[], u) => u,
            _ => find_root(miss, 0.0, u),
        }
    }

    fn atom(&self, _: &[f64], u: f64) -> f64 {
        self.mean.atom(self.parts.each_ref(), self.weight, u)
    }

    fn tau(&self, _: &[f64]) -> f64 {
        let product = |u, v| {
            let Jet { du, dv, .. } = self.slopes(u, v, |part| part.dv(u, v));
            du * dv
        };
        1.0 - 4.0 * over_square(product)
    }

    fn with_tau(&self, template: &Parameters, _: f64) -> Parameters {
        *template
    }

    fn rho(&self, _: &[f64]) -> f64 {
        match self.mean {
            Mean::Arithmetic => self.linear(|part| part.rho()),
            Mean::Geometric => 12.0 * over_square(|u, v| self.cdf(&[], u, v) - u * v),
        }
    }

    fn tail_dependence(&self, _: &[f64], corner: Rotation) -> f64 {
        let tail = |part: &Copula| part.rotated(corner).lower_tail();
        // Near the origin the coefficient is proportional to C. In the other corners C is near its bound.
        if self.mean == Mean::Geometric && corner == Rotation::None {
            return libm::pow(tail(&self.parts[0]), self.weight)
                * libm::pow(tail(&self.parts[1]), 1.0 - self.weight);
        }
        self.linear(tail)
    }

    fn is_exchangeable(&self) -> bool {
        self.parts.iter().all(Copula::is_exchangeable)
    }
}
