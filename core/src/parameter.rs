//! How a family describes its parameters, and a small inline list of their values.

use core::fmt;
use core::ops::{Deref, DerefMut};

/// The most parameters that one copula or covariance family may have.
pub const MAX_PARAMETERS: usize = 8;

/// A named parameter with its closed interval of valid values.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameter<'a> {
    /// The name that a specification uses.
    pub name: &'a str,
    /// The smallest valid value.
    pub lower: f64,
    /// The largest valid value.
    pub upper: f64,
    /// Where a fit starts when it knows nothing better.
    pub start: f64,
}

impl<'a> Parameter<'a> {
    /// Describes a parameter. `start` should lie between the bounds.
    pub const fn new(name: &'a str, lower: f64, upper: f64, start: f64) -> Self {
        Self { name, lower, upper, start }
    }

    /// Whether `value` lies within the bounds. NaN does not.
    pub fn admits(&self, value: f64) -> bool {
        (self.lower..=self.upper).contains(&value)
    }
}

/// The values of a family's parameters, in the family's order. Dereferences to a slice.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Parameters {
    values: [f64; MAX_PARAMETERS],
    len: usize,
}

impl Parameters {
    /// Copies `values`, or returns `None` if there are more than [`MAX_PARAMETERS`].
    pub fn new(values: &[f64]) -> Option<Self> {
        let mut list = Self { len: values.len(), ..Self::default() };
        list.values.get_mut(..values.len())?.copy_from_slice(values);
        Some(list)
    }

    /// The starting value of each of the first [`MAX_PARAMETERS`] parameters.
    pub fn starts(parameters: &[Parameter<'_>]) -> Self {
        let mut list = Self { len: parameters.len().min(MAX_PARAMETERS), ..Self::default() };
        for (value, parameter) in list.iter_mut().zip(parameters) {
            *value = parameter.start;
        }
        list
    }
}

impl Deref for Parameters {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.values[..self.len]
    }
}

impl DerefMut for Parameters {
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.values[..self.len]
    }
}

impl fmt::Debug for Parameters {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
