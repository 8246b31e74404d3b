//! Forward automatic differentiation in two variables, by hyper-dual numbers (Fike and Alonso 2011).

use core::cmp::Ordering;
use core::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

/// A number that knows its derivatives by a copula's `u` and `v`.
///
/// It mixes freely with `f64` in arithmetic and comparisons, and has the usual functions.
#[derive(Clone, Copy, Debug)]
pub struct Real {
    value: f64,
    du: Slope,
    dv: Slope,
    du_dv: Slope,
}

/// A derivative, or `None` where the number does not depend on the variable at all. The compiler follows
/// the `None`s through a formula, so constants cost nothing, and none turns into 0 times infinity.
#[derive(Clone, Copy, Debug)]
struct Slope(Option<f64>);

impl Slope {
    const NONE: Self = Self(None);
    const ONE: Self = Self(Some(1.0));

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        match (self.0, other.0) {
            (Some(a), Some(b)) => Self(Some(a + b)),
            (a, b) => Self(a.or(b)),
        }
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        other.0.map_or(Self::NONE, |factor| self.scaled(factor))
    }

    #[inline(always)]
    fn scaled(self, factor: f64) -> Self {
        Self(self.0.map(|slope| slope * factor))
    }

    #[inline(always)]
    fn negated(self) -> Self {
        Self(self.0.map(Neg::neg))
    }
}

impl Real {
    /// The variable u.
    #[inline(always)]
    pub(crate) fn u(value: f64) -> Self {
        Self { du: Slope::ONE, ..value.into() }
    }

    /// The variable v.
    #[inline(always)]
    pub(crate) fn v(value: f64) -> Self {
        Self { dv: Slope::ONE, ..value.into() }
    }

    #[inline(always)]
    pub(crate) fn du(self) -> f64 {
        self.du.0.unwrap_or(0.0)
    }

    #[inline(always)]
    pub(crate) fn du_dv(self) -> f64 {
        self.du_dv.0.unwrap_or(0.0)
    }

    /// The number without its derivatives.
    #[inline(always)]
    pub fn value(self) -> f64 {
        self.value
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
    /// assert_eq!(sklar_plugin::h(|u, _, []| sinh(u), 0.5, 0.5, []), libm::cosh(0.5));
    /// ```
    #[inline(always)]
    pub fn chain(self, value: f64, first: f64, second: f64) -> Self {
        let du_dv = self.du_dv.scaled(first).plus(self.du.scaled(second).times(self.dv));
        Self { value, du: self.du.scaled(first), dv: self.dv.scaled(first), du_dv }
    }

    /// Applies a logarithm of `argument`, which differs from `self` by a constant. Dividing each slope first
    /// keeps their product in range wherever the argument is.
    #[inline(always)]
    pub(crate) fn chain_logarithm(self, value: f64, argument: f64) -> Self {
        let first = 1.0 / argument;
        let (du, dv) = (self.du.scaled(first), self.dv.scaled(first));
        Self { value, du, dv, du_dv: self.du_dv.scaled(first).plus(du.times(dv).negated()) }
    }
}

impl From<f64> for Real {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self { value, du: Slope::NONE, dv: Slope::NONE, du_dv: Slope::NONE }
    }
}

impl Neg for Real {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { value: -self.value, du: self.du.negated(), dv: self.dv.negated(), du_dv: self.du_dv.negated() }
    }
}

#[inline(always)]
fn sum(a: Real, b: Real) -> Real {
    Real { value: a.value + b.value, du: a.du.plus(b.du), dv: a.dv.plus(b.dv), du_dv: a.du_dv.plus(b.du_dv) }
}

#[inline(always)]
fn difference(a: Real, b: Real) -> Real {
    sum(a, -b)
}

#[inline(always)]
fn product(a: Real, b: Real) -> Real {
    let cross = a.du.times(b.dv).plus(a.dv.times(b.du));
    Real {
        value: a.value * b.value,
        du: a.du.scaled(b.value).plus(b.du.scaled(a.value)),
        dv: a.dv.scaled(b.value).plus(b.dv.scaled(a.value)),
        du_dv: a.du_dv.scaled(b.value).plus(b.du_dv.scaled(a.value)).plus(cross),
    }
}

/// The product rule for a = q b, solved for the derivatives of q.
#[inline(always)]
fn quotient(a: Real, b: Real) -> Real {
    let (value, reciprocal) = (a.value / b.value, 1.0 / b.value);
    let du = a.du.plus(b.du.scaled(-value)).scaled(reciprocal);
    let dv = a.dv.plus(b.dv.scaled(-value)).scaled(reciprocal);
    let cross = du.times(b.dv).plus(dv.times(b.du));
    Real {
        value,
        du,
        dv,
        du_dv: a.du_dv.plus(b.du_dv.scaled(-value)).plus(cross.negated()).scaled(reciprocal),
    }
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
                Real::from(*self).value == Real::from(*other).value
            }
        }

        impl PartialOrd<$Right> for $Left {
            #[inline(always)]
            fn partial_cmp(&self, other: &$Right) -> Option<Ordering> {
                Real::from(*self).value.partial_cmp(&Real::from(*other).value)
            }
        }
    };
}

comparison!(Real, Real);
comparison!(Real, f64);
comparison!(f64, Real);
