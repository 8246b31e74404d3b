//! What a built-in or plugin copula family has to provide.

use super::Rotation;
use crate::special::{UNIT_NODES, unit_rule};
use crate::{Parameter, Parameters};

/// A parametric family of pair copulas.
///
/// `theta` holds one valid value per parameter, and `u`, `v` and `p` lie strictly between 0 and 1.
/// The methods that end in `_each` do the same for a whole array; a family overrides them if that is faster.
pub trait CopulaFamily: Sync {
    /// The name that a specification uses.
    fn name(&self) -> &str;

    /// The parameters, in the order of `theta`.
    fn parameters(&self) -> &[Parameter<'_>];

    /// The distribution function C(u, v).
    fn cdf(&self, theta: &[f64], u: f64, v: f64) -> f64;

    /// The logarithm of the density c(u, v).
    fn ln_pdf(&self, theta: &[f64], u: f64, v: f64) -> f64;

    /// The distribution function of V given U = u, which is dC/du.
    fn h(&self, theta: &[f64], u: f64, v: f64) -> f64;

    /// The v at which [`h`](Self::h) reaches `p`.
    fn h_inverse(&self, theta: &[f64], u: f64, p: f64) -> f64;

    /// Kendall's tau.
    fn tau(&self, theta: &[f64]) -> f64;

    /// The member with Kendall's `tau`, or the nearest within the bounds. One parameter, the family's
    /// strength, is solved for; the others keep their values in `template`.
    fn with_tau(&self, template: &Parameters, tau: f64) -> Parameters;

    /// P(V = u | U = u), the jump of [`h`](Self::h) on the diagonal. A family with a density has none.
    fn atom(&self, _theta: &[f64], _u: f64) -> f64 {
        0.0
    }

    /// Spearman's rho.
    fn rho(&self, theta: &[f64]) -> f64 {
        // 12 times the covariance. Unlike the density, the quantiles of V stay smooth as dependence grows.
        let (nodes, weights) = unit_rule();
        let mut covariance = 0.0;
        for (u, weight) in nodes.into_iter().zip(weights) {
            let mut v = nodes;
            self.h_inverse_each(theta, u, &mut v);
            let shift: f64 = (0..UNIT_NODES).map(|i| weights[i] * (v[i] - nodes[i])).sum();
            covariance += weight * (u - 0.5) * shift;
        }
        12.0 * covariance
    }

    /// The coefficient of tail dependence in the corner that the rotation `corner` moves to the origin.
    /// Unless a family knows better, it is read off a square of side 1e-8.
    fn tail_dependence(&self, theta: &[f64], corner: Rotation) -> f64 {
        const SIDE: f64 = 1e-8;
        let place = |is_flipped| if is_flipped { 1.0 - SIDE } else { SIDE };
        let cdf = self.cdf(theta, place(corner.flips_u()), place(corner.flips_v()));
        (corner.cdf(SIDE, SIDE, cdf) / SIDE).clamp(0.0, 1.0)
    }

    /// Whether every member has C(u, v) = C(v, u). Saying so spares a numerical derivative for dC/dv.
    fn is_exchangeable(&self) -> bool {
        false
    }

    /// [`cdf`](Self::cdf) at each pair of `u` and `v`.
    fn cdf_each(&self, theta: &[f64], u: &[f64], v: &[f64], out: &mut [f64]) {
        for ((out, &u), &v) in out.iter_mut().zip(u).zip(v) {
            *out = self.cdf(theta, u, v);
        }
    }

    /// [`ln_pdf`](Self::ln_pdf) at each pair of `u` and `v`.
    fn ln_pdf_each(&self, theta: &[f64], u: &[f64], v: &[f64], out: &mut [f64]) {
        for ((out, &u), &v) in out.iter_mut().zip(u).zip(v) {
            *out = self.ln_pdf(theta, u, v);
        }
    }

    /// [`h`](Self::h) at each pair of `u` and `v`.
    fn h_pairs(&self, theta: &[f64], u: &[f64], v: &[f64], out: &mut [f64]) {
        for ((out, &u), &v) in out.iter_mut().zip(u).zip(v) {
            *out = self.h(theta, u, v);
        }
    }

    /// Replaces each of `v` by its [`h`](Self::h) under a member of its own: one tree of a vine rooted at `u`.
    fn h_each(&self, thetas: &[Parameters], u: f64, v: &mut [f64]) {
        for (v, theta) in v.iter_mut().zip(thetas) {
            *v = self.h(theta, u, *v);
        }
    }

    /// [`h_each`](Self::h_each) under the members that [`with_tau`](Self::with_tau) gives for `taus`.
    fn h_each_with_tau(&self, template: &Parameters, taus: &[f64], u: f64, v: &mut [f64]) {
        const EDGES: usize = if cfg!(target_os = "none") { 4 } else { 16 };
        let mut thetas = [*template; EDGES];
        for (taus, v) in taus.chunks(EDGES).zip(v.chunks_mut(EDGES)) {
            for (theta, &tau) in thetas.iter_mut().zip(taus) {
                *theta = self.with_tau(template, tau);
            }
            self.h_each(&thetas[..taus.len()], u, v);
        }
    }

    /// Replaces each of `p` by its [`h_inverse`](Self::h_inverse).
    fn h_inverse_each(&self, theta: &[f64], u: f64, p: &mut [f64]) {
        for p in p {
            *p = self.h_inverse(theta, u, *p);
        }
    }
}
