//! Turns the formulas of an exchangeable one-parameter family into a [`CopulaFamily`] with fast batches.

use super::lanes::{Lanes, WIDTH};
use super::{CopulaFamily, Rotation};
use crate::simd::widest;
use crate::special::{at_least, at_most};
use crate::{Parameter, Parameters};

/// One family's formulas, with the meanings that they have in [`CopulaFamily`].
pub(super) trait Formulas: Sync {
    const NAME: &str;
    const PARAMETER: Parameter<'static>;

    fn cdf<const N: usize>(theta: f64, u: Lanes<N>, v: Lanes<N>) -> Lanes<N>;
    fn ln_pdf<const N: usize>(theta: f64, u: Lanes<N>, v: Lanes<N>) -> Lanes<N>;
    fn h<const N: usize>(theta: Lanes<N>, u: Lanes<N>, v: Lanes<N>) -> Lanes<N>;
    fn h_inverse<const N: usize>(theta: f64, u: f64, p: Lanes<N>) -> Lanes<N>;
    fn tau(theta: f64) -> f64;
    /// The inverse of `tau` on [-1, 1]. The caller brings the result within the bounds.
    fn theta(tau: f64) -> f64;

    /// The lower and the upper coefficient of tail dependence.
    fn tails(_theta: f64) -> (f64, f64) {
        (0.0, 0.0)
    }
}

pub(super) struct Family<F>(pub F);

impl<F: Formulas> Family<F> {
    #[inline(always)]
    fn theta(tau: f64) -> f64 {
        at_most(at_least(F::theta(at_most(at_least(tau, -1.0), 1.0)), F::PARAMETER.lower), F::PARAMETER.upper)
    }
}

/// Overwrites `out` block by block. `formula` gets the block's offset and its old values.
#[inline(always)]
pub(super) fn in_blocks(out: &mut [f64], formula: impl Fn(usize, &[f64]) -> Lanes<WIDTH>) {
    widest(
        #[inline(always)]
        || {
            for (index, block) in out.chunks_mut(WIDTH).enumerate() {
                formula(index * WIDTH, block).store(block);
            }
        },
    );
}

impl<F: Formulas> CopulaFamily for Family<F> {
    fn name(&self) -> &str {
        F::NAME
    }

    fn parameters(&self) -> &[Parameter<'_>] {
        const { &[F::PARAMETER] }
    }

    fn cdf(&self, theta: &[f64], u: f64, v: f64) -> f64 {
        F::cdf(theta[0], Lanes([u]), Lanes([v])).0[0]
    }

    fn ln_pdf(&self, theta: &[f64], u: f64, v: f64) -> f64 {
        F::ln_pdf(theta[0], Lanes([u]), Lanes([v])).0[0]
    }

    fn h(&self, theta: &[f64], u: f64, v: f64) -> f64 {
        F::h(Lanes([theta[0]]), Lanes([u]), Lanes([v])).0[0]
    }

    fn h_inverse(&self, theta: &[f64], u: f64, p: f64) -> f64 {
        F::h_inverse(theta[0], u, Lanes([p])).0[0]
    }

    fn tau(&self, theta: &[f64]) -> f64 {
        F::tau(theta[0])
    }

    fn with_tau(&self, template: &Parameters, tau: f64) -> Parameters {
        let mut member = *template;
        member[0] = Self::theta(tau);
        member
    }

    fn tail_dependence(&self, theta: &[f64], corner: Rotation) -> f64 {
        match corner {
            Rotation::None => F::tails(theta[0]).0,
            Rotation::Half => F::tails(theta[0]).1,
            Rotation::Quarter | Rotation::ThreeQuarters => 0.0,
        }
    }

    fn is_exchangeable(&self) -> bool {
        true
    }

    fn cdf_each(&self, theta: &[f64], u: &[f64], v: &[f64], out: &mut [f64]) {
        in_blocks(
            out,
            #[inline(always)]
            |at, _| F::cdf(theta[0], Lanes::load(&u[at..]), Lanes::load(&v[at..])),
        );
    }

    fn ln_pdf_each(&self, theta: &[f64], u: &[f64], v: &[f64], out: &mut [f64]) {
        in_blocks(
            out,
            #[inline(always)]
            |at, _| F::ln_pdf(theta[0], Lanes::load(&u[at..]), Lanes::load(&v[at..])),
        );
    }

    fn h_pairs(&self, theta: &[f64], u: &[f64], v: &[f64], out: &mut [f64]) {
        in_blocks(
            out,
            #[inline(always)]
            |at, _| F::h(Lanes::splat(theta[0]), Lanes::load(&u[at..]), Lanes::load(&v[at..])),
        );
    }

    fn h_each_with_tau(&self, _template: &Parameters, taus: &[f64], u: f64, v: &mut [f64]) {
        in_blocks(
            v,
            #[inline(always)]
            |at, v| {
                let mut thetas = Lanes::load(&taus[at..]);
                for theta in &mut thetas.0 {
                    *theta = Self::theta(*theta);
                }
                F::h(thetas, Lanes::splat(u), Lanes::load(v))
            },
        );
    }

    fn h_inverse_each(&self, theta: &[f64], u: f64, p: &mut [f64]) {
        in_blocks(
            p,
            #[inline(always)]
            |_, p| F::h_inverse(theta[0], u, Lanes::load(p)),
        );
    }
}
