//! Forward automatic differentiation in two variables, by hyper-dual numbers (Fike and Alonso 2011).

use core::ops::{Add, Div, Mul, Neg};

/// A value with its derivatives by u, by v, and by both.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Jet {
    pub value: f64,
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

impl Jet {
    #[inline(always)]
    pub fn constant(value: f64) -> Self {
        Self { value, du: Slope::NONE, dv: Slope::NONE, du_dv: Slope::NONE }
    }

    /// The two variables at a point.
    #[inline(always)]
    pub fn variables(u: f64, v: f64) -> (Self, Self) {
        (Self { du: Slope::ONE, ..Self::constant(u) }, Self { dv: Slope::ONE, ..Self::constant(v) })
    }

    /// The derivatives by u, by v, and by both.
    #[inline(always)]
    pub fn slopes(self) -> [f64; 3] {
        [self.du.0.unwrap_or(0.0), self.dv.0.unwrap_or(0.0), self.du_dv.0.unwrap_or(0.0)]
    }

    /// Applies a function with this `value`, and these `first` and `second` derivatives.
    #[inline(always)]
    pub fn chain(self, value: f64, first: f64, second: f64) -> Self {
        let du_dv = self.du_dv.scaled(first).plus(self.du.scaled(second).times(self.dv));
        Self { value, du: self.du.scaled(first), dv: self.dv.scaled(first), du_dv }
    }

    /// Applies a logarithm of `argument`, which differs from `self` by a constant. Dividing each slope first
    /// keeps their product in range wherever the argument is.
    #[inline(always)]
    pub fn chain_logarithm(self, value: f64, argument: f64) -> Self {
        let first = 1.0 / argument;
        let (du, dv) = (self.du.scaled(first), self.dv.scaled(first));
        Self { value, du, dv, du_dv: self.du_dv.scaled(first).plus(du.times(dv).negated()) }
    }
}

impl Neg for Jet {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { value: -self.value, du: self.du.negated(), dv: self.dv.negated(), du_dv: self.du_dv.negated() }
    }
}

impl Add for Jet {
    type Output = Self;

    #[inline(always)]
    fn add(self, b: Self) -> Self {
        let a = self;
        Self {
            value: a.value + b.value,
            du: a.du.plus(b.du),
            dv: a.dv.plus(b.dv),
            du_dv: a.du_dv.plus(b.du_dv),
        }
    }
}

impl Mul for Jet {
    type Output = Self;

    #[inline(always)]
    fn mul(self, b: Self) -> Self {
        let a = self;
        let cross = a.du.times(b.dv).plus(a.dv.times(b.du));
        Self {
            value: a.value * b.value,
            du: a.du.scaled(b.value).plus(b.du.scaled(a.value)),
            dv: a.dv.scaled(b.value).plus(b.dv.scaled(a.value)),
            du_dv: a.du_dv.scaled(b.value).plus(b.du_dv.scaled(a.value)).plus(cross),
        }
    }
}

impl Div for Jet {
    type Output = Self;

    /// The product rule for a = q b, solved for the derivatives of q.
    #[inline(always)]
    fn div(self, b: Self) -> Self {
        let a = self;
        let (value, reciprocal) = (a.value / b.value, 1.0 / b.value);
        let du = a.du.plus(b.du.scaled(-value)).scaled(reciprocal);
        let dv = a.dv.plus(b.dv.scaled(-value)).scaled(reciprocal);
        let cross = du.times(b.dv).plus(dv.times(b.du));
        let du_dv = a.du_dv.plus(b.du_dv.scaled(-value)).plus(cross.negated()).scaled(reciprocal);
        Self { value, du, dv, du_dv }
    }
}
