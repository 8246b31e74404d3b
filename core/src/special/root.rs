//! Root finding in a bracket, by Chandrupatla's (1997) blend of bisection and inverse quadratic steps.

/// Enough to bisect from the largest number to the smallest.
const MOST_STEPS: usize = 2200;

/// A root of `f` between `lower` and `upper`, to full precision. If `f` has the same sign at both ends,
/// the result is the end where it is nearer to zero.
///
/// ```
/// let root = sklar_core::special::find_root(|x| x * x - 2.0, 0.0, 2.0);
/// assert!((root - std::f64::consts::SQRT_2).abs() < 1e-15);
/// ```
pub fn find_root(mut f: impl FnMut(f64) -> f64, lower: f64, upper: f64) -> f64 {
    // The root lies between a, the newest point, and b. c is the point dropped last.
    let (mut a, mut fa, mut b, mut fb) = (lower, f(lower), upper, f(upper));
    let mut fraction: f64 = 0.5;
    for _ in 0..MOST_STEPS {
        let (best, residual) = if fb.abs() < fa.abs() { (b, fb) } else { (a, fa) };
        let least = (f64::EPSILON * best.abs() + f64::MIN_POSITIVE) / (b - a).abs();
        if residual == 0.0 || (fa < 0.0) == (fb < 0.0) || least >= 0.5 {
            return best;
        }
        let x = a + fraction.max(least).min(1.0 - least) * (b - a);
        // Rounding can put a step on an end, where it would teach nothing.
        let x = if x == a || x == b { 0.5 * (a + b) } else { x };
        let fx = f(x);
        if fx.is_nan() {
            return f64::NAN;
        }
        let (c, fc) = if (fx < 0.0) == (fa < 0.0) {
            (a, fa)
        } else {
            (core::mem::replace(&mut b, a), core::mem::replace(&mut fb, fa))
        };
        (a, fa) = (x, fx);
        let (place, height) = ((a - b) / (c - b), (fa - fb) / (fc - fb));
        let is_monotone = height * height < place && (1.0 - height) * (1.0 - height) < 1.0 - place;
        fraction = if is_monotone {
            fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
        } else {
            0.5
        };
    }
    a
}
