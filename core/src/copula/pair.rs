//! One member of a family. Arguments are clamped and rotated here, and nowhere else.

use core::fmt;

use rand_core::Rng;

use super::limits::Limit;
use super::{CopulaFamily, Rotation};
use crate::Parameters;
use crate::simd::widest;
use crate::special::{at_least, at_most, uniform};

/// The arguments that a family sees lie between these. The cube of the first is still a normal number.
const SMALLEST: f64 = 1e-100;
const LARGEST: f64 = 1.0 - 0.5 * f64::EPSILON;
/// How many pairs are rotated or clamped at once.
const BATCH: usize = if cfg!(feature = "simd") { 64 } else { 16 };

/// `x`, or 1 - `x` if `flip`, moved off the ends of the unit interval.
#[cfg_attr(not(target_os = "none"), inline(always))]
pub(super) fn inside(x: f64, flip: bool) -> f64 {
    at_most(at_least(if flip { 1.0 - x } else { x }, SMALLEST), LARGEST)
}

fn all_inside(values: &mut [f64], flip: bool) {
    for value in values {
        *value = inside(*value, flip);
    }
}

fn are_inside(values: &[f64]) -> bool {
    widest(
        #[inline(always)]
        || values.iter().fold(true, |so_far, &x| so_far & (inside(x, false) == x)),
    )
}

/// Why values do not make a member of a family.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ParameterError {
    /// There are more or fewer values than parameters.
    Count,
    /// The value at this index is outside its parameter's bounds.
    OutOfBounds(usize),
}

impl fmt::Display for ParameterError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Count => f.write_str("the copula family has another number of parameters"),
            Self::OutOfBounds(index) => write!(f, "parameter {} of the copula is out of bounds", index + 1),
        }
    }
}

impl core::error::Error for ParameterError {}

/// A pair copula: a family, valid values of its parameters, and a rotation.
///
/// Arguments may be anywhere in [0, 1]. The slices given to one call must have equal lengths.
///
/// ```
/// use sklar_core::copula::{CLAYTON, Copula};
///
/// let copula = Copula::new(CLAYTON, &[2.0])?;
/// assert_eq!(copula.tau(), 0.5);
/// let median = copula.h_inverse(0.1, 0.5);
/// assert!((copula.h(0.1, median) - 0.5).abs() < 1e-14);
/// # Ok::<(), sklar_core::copula::ParameterError>(())
/// ```
#[derive(Clone, Copy)]
pub struct Copula<'a> {
    family: &'a dyn CopulaFamily,
    parameters: Parameters,
    rotation: Rotation,
}

impl<'a> Copula<'a> {
    /// The member of `family` with these `parameters`, not rotated.
    pub fn new(family: &'a dyn CopulaFamily, parameters: &[f64]) -> Result<Self, ParameterError> {
        let described = family.parameters();
        let parameters = Parameters::new(parameters).filter(|values| values.len() == described.len());
        let parameters = parameters.ok_or(ParameterError::Count)?;
        match described.iter().zip(parameters.iter()).position(|(bounds, &value)| !bounds.admits(value)) {
            Some(index) => Err(ParameterError::OutOfBounds(index)),
            None => Ok(Self { family, parameters, rotation: Rotation::None }),
        }
    }

    /// The member of `family` with each parameter at its starting value.
    pub fn start(family: &'a dyn CopulaFamily) -> Self {
        Self { family, parameters: Parameters::starts(family.parameters()), rotation: Rotation::None }
    }

    /// The copula of independent variables, u v.
    pub fn independence() -> Self {
        Self::start(&Limit::Independence)
    }

    /// The copula of equal variables, min(u, v). Its density is zero: all its mass is on the diagonal.
    pub fn upper_bound() -> Self {
        Self::start(&Limit::UpperBound)
    }

    /// This copula, turned further by `rotation`.
    pub fn rotated(self, rotation: Rotation) -> Self {
        Self { rotation: self.rotation.then(rotation), ..self }
    }

    /// The member of the same rotated family with Kendall's `tau`, or the nearest that there is.
    pub fn with_tau(&self, tau: f64) -> Self {
        Self { parameters: self.family.with_tau(&self.parameters, self.rotation.sign() * tau), ..*self }
    }

    /// The family.
    pub fn family(&self) -> &'a dyn CopulaFamily {
        self.family
    }

    /// The values of the family's parameters.
    pub fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    /// The rotation.
    pub fn rotation(&self) -> Rotation {
        self.rotation
    }

    /// Whether C(u, v) is known to equal C(v, u).
    pub(super) fn is_exchangeable(&self) -> bool {
        self.family.is_exchangeable() && self.rotation.sign() > 0.0
    }

    /// The copula of (V, U), if it is known.
    fn transposed(&self) -> Option<Self> {
        let turn = if self.rotation.sign() > 0.0 { Rotation::None } else { Rotation::Half };
        self.family.is_exchangeable().then(|| self.rotated(turn))
    }

    /// The distribution function C(u, v).
    pub fn cdf(&self, u: f64, v: f64) -> f64 {
        self.finish_cdf(u, v, self.family.cdf(&self.parameters, self.first(u), self.second(v)))
    }

    /// The logarithm of the density.
    pub fn ln_pdf(&self, u: f64, v: f64) -> f64 {
        self.family.ln_pdf(&self.parameters, self.first(u), self.second(v))
    }

    /// The distribution function of V given U = `u`, which is dC/du.
    pub fn h(&self, u: f64, v: f64) -> f64 {
        self.finish_h(v, self.family.h(&self.parameters, self.first(u), self.second(v)))
    }

    /// The v at which [`h`](Self::h) reaches `p`. It lies strictly between 0 and 1.
    pub fn h_inverse(&self, u: f64, p: f64) -> f64 {
        self.second(self.family.h_inverse(&self.parameters, self.first(u), self.second(p)))
    }

    /// P(V = u | U = u). Only the upper bound and its blends have such mass on the diagonal.
    pub fn atom(&self, u: f64) -> f64 {
        if self.rotation.sign() > 0.0 { self.family.atom(&self.parameters, self.first(u)) } else { 0.0 }
    }

    /// dC/dv. On the diagonal it is the limit from the side v > u, as [`h`](Self::h) is.
    pub(super) fn dv(&self, u: f64, v: f64) -> f64 {
        if let Some(transposed) = self.transposed() {
            return transposed.h(v, u) - if u == v { self.atom(u) } else { 0.0 };
        }
        let v = inside(v, false);
        let step = 1e-5 * v.min(1.0 - v) + f64::EPSILON * v;
        let (below, above) = (v - step, at_most(v + step, 1.0));
        (self.cdf(u, above) - self.cdf(u, below)) / (above - below)
    }

    /// [`dv`](Self::dv) at each pair of `u` and `v`.
    pub(super) fn dv_pairs(&self, u: &[f64], v: &[f64], out: &mut [f64]) {
        let is_done = self.transposed().map(|transposed| transposed.h_pairs(v, u, out)).is_some();
        for ((out, &u), &v) in out.iter_mut().zip(u).zip(v) {
            if !is_done || u == v {
                *out = self.dv(u, v);
            }
        }
    }

    /// Kendall's tau.
    pub fn tau(&self) -> f64 {
        self.rotation.sign() * self.family.tau(&self.parameters)
    }

    /// Spearman's rho.
    pub fn rho(&self) -> f64 {
        self.rotation.sign() * self.family.rho(&self.parameters)
    }

    /// The limit of P(V < t | U < t) as t falls to 0.
    pub fn lower_tail(&self) -> f64 {
        self.family.tail_dependence(&self.parameters, self.rotation)
    }

    /// The limit of P(V > t | U > t) as t rises to 1.
    pub fn upper_tail(&self) -> f64 {
        self.rotated(Rotation::Half).lower_tail()
    }

    /// Draws a pair (u, v).
    pub fn sample(&self, rng: &mut impl Rng) -> (f64, f64) {
        let u = uniform(rng);
        (u, self.h_inverse(u, uniform(rng)))
    }

    /// [`cdf`](Self::cdf) at each pair of `u` and `v`.
    pub fn cdf_each(&self, u: &[f64], v: &[f64], out: &mut [f64]) {
        self.in_batches(u, v, out, CopulaFamily::cdf_each);
        for ((out, &u), &v) in out.iter_mut().zip(u).zip(v) {
            *out = self.finish_cdf(u, v, *out);
        }
    }

    /// [`ln_pdf`](Self::ln_pdf) at each pair of `u` and `v`.
    pub fn ln_pdf_each(&self, u: &[f64], v: &[f64], out: &mut [f64]) {
        self.in_batches(u, v, out, CopulaFamily::ln_pdf_each);
    }

    /// [`h`](Self::h) at each pair of `u` and `v`.
    pub fn h_pairs(&self, u: &[f64], v: &[f64], out: &mut [f64]) {
        self.in_batches(u, v, out, CopulaFamily::h_pairs);
        for (out, &v) in out.iter_mut().zip(v) {
            *out = self.finish_h(v, *out);
        }
    }

    /// One tree of a vine rooted at `u`: replaces each of `v` by its [`h`](Self::h) under the member with
    /// the matching one of `taus`. The results lie strictly between 0 and 1.
    pub fn h_each_with_tau(&self, taus: &[f64], u: f64, v: &mut [f64]) {
        assert_eq!(taus.len(), v.len());
        all_inside(v, self.rotation.flips_v());
        if self.rotation.sign() > 0.0 {
            self.family.h_each_with_tau(&self.parameters, taus, self.first(u), v);
        } else {
            for (taus, v) in taus.chunks(BATCH).zip(v.chunks_mut(BATCH)) {
                let opposite: [f64; BATCH] = core::array::from_fn(|i| taus.get(i).map_or(0.0, |tau| -tau));
                self.family.h_each_with_tau(&self.parameters, &opposite[..v.len()], self.first(u), v);
            }
        }
        all_inside(v, self.rotation.flips_v());
    }

    /// Replaces each of `p` by its [`h_inverse`](Self::h_inverse).
    pub fn h_inverse_each(&self, u: f64, p: &mut [f64]) {
        all_inside(p, self.rotation.flips_v());
        self.family.h_inverse_each(&self.parameters, self.first(u), p);
        all_inside(p, self.rotation.flips_v());
    }

    fn in_batches(
        &self,
        u: &[f64],
        v: &[f64],
        out: &mut [f64],
        each: impl Fn(&'a dyn CopulaFamily, &[f64], &[f64], &[f64], &mut [f64]),
    ) {
        assert!(u.len() == out.len() && v.len() == out.len(), "the slices differ in length");
        if self.rotation == Rotation::None && are_inside(u) && are_inside(v) {
            return each(self.family, &self.parameters, u, v, out);
        }
        let (mut first, mut second) = ([0.0; BATCH], [0.0; BATCH]);
        for ((u, v), out) in u.chunks(BATCH).zip(v.chunks(BATCH)).zip(out.chunks_mut(BATCH)) {
            let (first, second) = (&mut first[..out.len()], &mut second[..out.len()]);
            first.iter_mut().zip(u).for_each(|(first, &u)| *first = self.first(u));
            second.iter_mut().zip(v).for_each(|(second, &v)| *second = self.second(v));
            each(self.family, &self.parameters, first, second, out);
        }
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn first(&self, u: f64) -> f64 {
        inside(u, self.rotation.flips_u())
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn second(&self, v: f64) -> f64 {
        inside(v, self.rotation.flips_v())
    }

    /// Holding the value within Frechet's bounds also makes it exact on the edges of the square.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn finish_cdf(&self, u: f64, v: f64, cdf: f64) -> f64 {
        let (low, high) = (at_most(u, v), at_least(u, v));
        at_most(at_least(self.rotation.cdf(u, v, cdf), at_least(high - 1.0 + low, 0.0)), low)
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn finish_h(&self, v: f64, h: f64) -> f64 {
        let h = if self.rotation.flips_v() { 1.0 - h } else { h };
        at_most(at_least(if v <= 0.0 || v >= 1.0 { v } else { h }, 0.0), 1.0)
    }
}

impl PartialEq for Copula<'_> {
    fn eq(&self, other: &Self) -> bool {
        let key = |copula: &Self| (copula.family.name(), copula.parameters, copula.rotation);
        key(self) == key(other)
    }
}

impl fmt::Debug for Copula<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple(self.family.name()).field(&self.parameters).field(&self.rotation).finish()
    }
}
