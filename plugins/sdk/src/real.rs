//! The number that formulas are written in, and its arithmetic.

use core::cmp::Ordering;
use core::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use crate::elementary::exp;
use crate::jet::Jet;

/// A number that knows its derivatives by a copula's `u` and `v`.
///
/// It mixes freely with `f64` in arithmetic and comparisons, and has the usual functions. Where a copula's
/// powers leave the range of `f64`, the formula is run again with a range that has no such limit.
#[derive(Clone, Copy, Debug)]
pub struct Real {
    pub(crate) jet: Jet,
    /// In that second run the number is `jet` times e to this power. In the first it is `None` throughout,
    /// which the compiler sees.
    pub(crate) shift: Option<f64>,
}

impl Real {
    /// The number without its derivatives.
    #[inline(always)]
    pub fn value(self) -> f64 {
        self.unshifted().value
    }

    /// Applies a function that is missing here, given its `value` and its `first` and `second` derivatives
    /// at [`self.value()`](Self::value).
    ///
    /// ```
    /// # use sklar_plugin::Real;
    /// fn sinh(x: Real) -> Real {
    ///     let (sinh, cosh) = (libm::sinh(x.value()), libm::cosh(x.value()));
    ///     x.chain(sinh, cosh, sinh)
    /// }
    /// assert_eq!(sklar_plugin::evaluate(|u, _, []| sinh(u), 0.5, 0.5, []).h, libm::cosh(0.5));
    /// ```
    #[inline(always)]
    pub fn chain(self, value: f64, first: f64, second: f64) -> Self {
        self.with(self.unshifted().chain(value, first, second))
    }

    #[inline(always)]
    pub(crate) fn unshifted(self) -> Jet {
        self.shifted_to(0.0)
    }

    /// Another number of the same run.
    #[inline(always)]
    pub(crate) fn with(self, jet: Jet) -> Self {
        Self { jet, shift: self.shift.map(|_| 0.0) }
    }

    #[inline(always)]
    fn shifted_to(self, shift: f64) -> Jet {
        match self.shift {
            Some(own) => self.jet * Jet::constant(rescaling(self.jet.value, own - shift)),
            None => self.jet,
        }
    }
}

/// Out of line, since the second run is rare and its code should be small.
#[inline(never)]
fn rescaling(value: f64, shift: f64) -> f64 {
    // A zero stays zero, however far it moves up.
    if shift == 0.0 || (value == 0.0 && shift > 0.0) { 1.0 } else { exp(shift) }
}

/// The shifts of both, if either has one.
#[inline(always)]
fn shifts(a: Real, b: Real) -> Option<(f64, f64)> {
    a.shift.or(b.shift).map(|_| (a.shift.unwrap_or(0.0), b.shift.unwrap_or(0.0)))
}

/// Both under one shift, that of the larger.
#[inline(always)]
fn aligned(a: Real, b: Real) -> (Jet, Jet, Option<f64>) {
    let Some((of_a, of_b)) = shifts(a, b) else { return (a.jet, b.jet, None) };
    let shift = if b.jet.value == 0.0 || (a.jet.value != 0.0 && of_a > of_b) { of_a } else { of_b };
    (
        Real { shift: Some(of_a), ..a }.shifted_to(shift),
        Real { shift: Some(of_b), ..b }.shifted_to(shift),
        Some(shift),
    )
}

impl From<f64> for Real {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self { jet: Jet::constant(value), shift: None }
    }
}

impl Neg for Real {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { jet: -self.jet, ..self }
    }
}

#[inline(always)]
fn sum(a: Real, b: Real) -> Real {
    let (a, b, shift) = aligned(a, b);
    Real { jet: a + b, shift }
}

#[inline(always)]
fn difference(a: Real, b: Real) -> Real {
    sum(a, -b)
}

#[inline(always)]
fn product(a: Real, b: Real) -> Real {
    Real { jet: a.jet * b.jet, shift: shifts(a, b).map(|(a, b)| a + b) }
}

#[inline(always)]
fn quotient(a: Real, b: Real) -> Real {
    Real { jet: a.jet / b.jet, shift: shifts(a, b).map(|(a, b)| a - b) }
}

/// Implements an operator and its assignment for every mix of `Real` and `f64`.
macro_rules! operator {
    ($Operator:ident $method:ident, $Assign:ident $assign:ident, $function:ident) => {
        impl<T: Into<Real>> $Operator<T> for Real {
            type Output = Real;

            #[inline(always)]
            fn $method(self, other: T) -> Real {
                $function(self, other.into())
            }
        }

        impl $Operator<Real> for f64 {
            type Output = Real;

            #[inline(always)]
            fn $method(self, other: Real) -> Real {
                $function(self.into(), other)
            }
        }

        impl<T: Into<Real>> $Assign<T> for Real {
            #[inline(always)]
            fn $assign(&mut self, other: T) {
                *self = $function(*self, other.into());
            }
        }
    };
}

operator!(Add add, AddAssign add_assign, sum);
operator!(Sub sub, SubAssign sub_assign, difference);
operator!(Mul mul, MulAssign mul_assign, product);
operator!(Div div, DivAssign div_assign, quotient);

/// Compares values, and ignores derivatives.
macro_rules! comparison {
    ($Left:ty, $Right:ty) => {
        impl PartialEq<$Right> for $Left {
            #[inline(always)]
            fn eq(&self, other: &$Right) -> bool {
                self.partial_cmp(other) == Some(Ordering::Equal)
            }
        }

        impl PartialOrd<$Right> for $Left {
            #[inline(always)]
            fn partial_cmp(&self, other: &$Right) -> Option<Ordering> {
                let (a, b, _) = aligned(Real::from(*self), Real::from(*other));
                a.value.partial_cmp(&b.value)
            }
        }
    };
}

comparison!(Real, Real);
comparison!(Real, f64);
comparison!(f64, Real);
