//! What an optimiser asks of the function that it minimises.

/// A function to minimise. Any closure is one.
pub trait Cost {
    /// The cost at `x`.
    fn at(&mut self, x: &[f64]) -> f64;

    /// Lets the local method take steps of Fisher scoring, if this is a negative log-likelihood that knows how.
    ///
    /// Writes the cost's slope along the chord from `x` by each parameter's offset, and the rows of the expected
    /// Hessian, which has to be positive definite. An offset of 0 has a slope of 0. Returns false if it cannot.
    fn score(&mut self, _x: &[f64], _offsets: &[f64], _slopes: &mut [f64], _information: &mut [f64]) -> bool {
        false
    }
}

impl<F: FnMut(&[f64]) -> f64> Cost for F {
    fn at(&mut self, x: &[f64]) -> f64 {
        self(x)
    }
}
