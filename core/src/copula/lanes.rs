//! Several numbers that go through a formula in step.
//!
//! A copula's formula is a chain of logarithms and exponentials, each waiting for the last. Taking a
//! block of numbers through one link at a time lets the processor overlap them. With one lane the same
//! code is the scalar formula, and gives the same bits.

use core::ops::{Add, Div, Mul, Neg, Sub};

use crate::special;

/// The lanes of a batch. Without vector instructions, more than one would only cost stack.
pub(crate) const WIDTH: usize = if cfg!(feature = "simd") { 16 } else { 1 };

#[derive(Clone, Copy)]
pub(super) struct Lanes<const N: usize>(pub [f64; N]);

impl<const N: usize> Lanes<N> {
    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self([value; N])
    }

    /// Up to `N` values. Spare lanes repeat the first, so that they too are valid arguments.
    #[inline(always)]
    pub fn load(values: &[f64]) -> Self {
        values.first_chunk().map_or_else(
            || {
                let mut lanes = Self::splat(values[0]);
                lanes.0[..values.len()].copy_from_slice(values);
                lanes
            },
            |full| Self(*full),
        )
    }

    #[inline(always)]
    pub fn store(self, out: &mut [f64]) {
        match out.first_chunk_mut() {
            Some(full) => *full = self.0,
            None => out.copy_from_slice(&self.0[..out.len()]),
        }
    }

    #[inline(always)]
    fn from_fn(lane: impl Fn(usize) -> f64) -> Self {
        let mut lanes = Self::splat(0.0);
        let mut i = 0;
        while i < N {
            lanes.0[i] = lane(i);
            i += 1;
        }
        lanes
    }

    /// `negative` where `self` is below zero, and `otherwise` elsewhere.
    #[inline(always)]
    pub fn by_sign(self, negative: Self, otherwise: Self) -> Self {
        Self::from_fn(|i| if self.0[i] < 0.0 { negative.0[i] } else { otherwise.0[i] })
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self::from_fn(|i| special::at_least(self.0[i], other.0[i]))
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self::from_fn(|i| special::at_most(self.0[i], other.0[i]))
    }

    #[inline(always)]
    pub fn at_least(self, floor: f64) -> Self {
        self.max(Self::splat(floor))
    }

    #[inline(always)]
    pub fn at_most(self, ceiling: f64) -> Self {
        self.min(Self::splat(ceiling))
    }

    /// ln(1 + e^x), without overflow.
    #[inline(always)]
    pub fn ln_1p_exp(self) -> Self {
        self.at_least(0.0) + (-self.abs()).exp().ln_1p()
    }

    /// ln(e^x - 1) for positive x, the inverse of [`ln_1p_exp`](Self::ln_1p_exp).
    #[inline(always)]
    pub fn ln_exp_m1(self) -> Self {
        self + (-(-self).exp_m1()).ln()
    }
}

macro_rules! functions {
    ($($name:ident = $function:path),*) => {
        impl<const N: usize> Lanes<N> {$(
            #[inline(always)]
            pub fn $name(self) -> Self {
                Self::from_fn(#[inline(always)] |i| $function(self.0[i]))
            }
        )*}
    };
}

// The logarithms skip the tests for zero and infinity: a formula must keep its arguments off both.
functions!(
    abs = f64::abs,
    sqrt = crate::simd::sqrt,
    exp = special::exp,
    exp_m1 = special::exp_m1,
    ln = special::ln_regular,
    ln_1p = special::ln_1p_regular,
    normal_cdf = special::normal_cdf,
    normal_quantile = special::normal_quantile
);

macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl<const N: usize> $operator for Lanes<N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(|i| self.0[i].$method(other.0[i]))
            }
        }

        impl<const N: usize> $operator<f64> for Lanes<N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                Self::from_fn(|i| self.0[i].$method(other))
            }
        }

        impl<const N: usize> $operator<Lanes<N>> for f64 {
            type Output = Lanes<N>;

            #[inline(always)]
            fn $method(self, other: Lanes<N>) -> Lanes<N> {
                Lanes::from_fn(|i| self.$method(other.0[i]))
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl<const N: usize> Neg for Lanes<N> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::from_fn(|i| -self.0[i])
    }
}
