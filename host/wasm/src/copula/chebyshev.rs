//! Piecewise Chebyshev interpolation: a cheap stand-in for a smooth, costly function.

use std::f64::consts::PI;

/// A function as series of `N` terms on adjoining intervals.
pub(super) struct Piecewise<const N: usize> {
    pieces: Vec<Piece<N>>,
}

struct Piece<const N: usize> {
    lower: f64,
    upper: f64,
    coefficients: [f64; N],
}

impl<const N: usize> Piecewise<N> {
    /// Halves the worst piece until all are within `tolerance` (relative above 1), or there are `most_pieces`.
    /// `function` is not called at the ends.
    pub fn fit<E>(
        mut function: impl FnMut(f64) -> Result<f64, E>,
        (lower, upper): (f64, f64),
        tolerance: f64,
        most_pieces: usize,
    ) -> Result<Self, E> {
        let mut pieces = vec![Piece::fit(&mut function, lower, upper)?];
        while pieces.len() < most_pieces {
            let errors = pieces.iter().map(Piece::error).enumerate().filter(|&(_, error)| error > tolerance);
            let Some((worst, _)) = errors.max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
            let Piece { lower, upper, .. } = pieces[worst];
            let middle = 0.5 * (lower + upper);
            pieces[worst] = Piece::fit(&mut function, lower, middle)?;
            pieces.insert(worst + 1, Piece::fit(&mut function, middle, upper)?);
        }
        Ok(Self { pieces })
    }

    pub fn at(&self, x: f64) -> f64 {
        let index = self.pieces.partition_point(|piece| piece.upper < x);
        self.pieces[index.min(self.pieces.len() - 1)].at(x)
    }
}

impl<const N: usize> Piece<N> {
    fn fit<E>(function: &mut impl FnMut(f64) -> Result<f64, E>, lower: f64, upper: f64) -> Result<Self, E> {
        let mut coefficients = [0.0; N];
        for node in 0..N {
            let angle = PI * (node as f64 + 0.5) / N as f64;
            let value = function(0.5 * (lower + upper + (upper - lower) * libm::cos(angle)))?;
            for (degree, coefficient) in coefficients.iter_mut().enumerate() {
                *coefficient += 2.0 / N as f64 * value * libm::cos(degree as f64 * angle);
            }
        }
        coefficients[0] *= 0.5;
        Ok(Self { lower, upper, coefficients })
    }

    /// Judged by two terms, since every other one vanishes for a symmetric function.
    fn error(&self) -> f64 {
        (self.coefficients[N - 1].abs() + self.coefficients[N - 2].abs())
            / self.coefficients[0].abs().max(1.0)
    }

    /// Clenshaw's recurrence.
    fn at(&self, x: f64) -> f64 {
        let t = (2.0 * x - self.lower - self.upper) / (self.upper - self.lower);
        let step =
            |(last, before): (f64, f64), coefficient: &f64| (2.0 * t * last + (coefficient - before), last);
        let (last, before) = self.coefficients[1..].iter().rfold((0.0, 0.0), step);
        t * last + (self.coefficients[0] - before)
    }
}

#[cfg(test)]
mod tests {
    use super::Piecewise;

    #[test]
    fn follows_a_function_with_a_pole_nearby() {
        let function = |x: f64| 1.0 / (1.001 - x);
        let table = Piecewise::<12>::fit(|x| Ok::<_, ()>(function(x)), (-1.0, 1.0), 1e-12, 200).unwrap();
        for x in (-1000..=1000).map(|step| f64::from(step) / 1000.0) {
            assert!((table.at(x) / function(x) - 1.0).abs() < 1e-11, "at {x}");
        }
    }
}
