//! What sklar and a module say to each other. docs/plugins.md has the specification.

use std::ops::Range;

use sklar_core::Parameters;

pub(super) const MAX_MODULE_BYTES: usize = 4 << 20;
/// The most points in one call.
pub(super) const BATCH: usize = 512;

/// A function that a module may export. All have one signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Function {
    Cdf,
    H,
    Pdf,
    HInverse,
    Tau,
    Correlation,
}

impl Function {
    pub const ALL: [Self; 6] = [Self::Cdf, Self::H, Self::Pdf, Self::HInverse, Self::Tau, Self::Correlation];

    pub fn export(self) -> &'static str {
        match self {
            Self::Cdf => "sklar_cdf",
            Self::H => "sklar_h",
            Self::Pdf => "sklar_pdf",
            Self::HInverse => "sklar_h_inverse",
            Self::Tau => "sklar_tau",
            Self::Correlation => "sklar_correlation",
        }
    }

    pub fn name(self) -> &'static str {
        self.export().trim_start_matches("sklar_")
    }
}

/// One of a function's inputs, over all the points of a call.
#[derive(Clone, Copy)]
pub(super) enum Column<'a, T> {
    Same(T),
    Each(&'a [T]),
}

impl<T: Copy> Column<'_, T> {
    pub fn at(&self, index: usize) -> T {
        match self {
            Self::Same(value) => *value,
            Self::Each(values) => values[index],
        }
    }

    fn part(&self, range: Range<usize>) -> Self {
        match self {
            Self::Same(value) => Self::Same(*value),
            Self::Each(values) => Self::Each(&values[range]),
        }
    }
}

/// The points at which to evaluate a function. A column has `count` items.
#[derive(Clone, Copy)]
pub(super) struct Points<'a> {
    pub count: usize,
    pub parameters: Column<'a, Parameters>,
    /// u, or the distance.
    pub first: Column<'a, f64>,
    /// v, p, or the time lag.
    pub second: Column<'a, f64>,
}

impl<'a> Points<'a> {
    /// Pairs of `first` and `second`, under one member of the family.
    pub fn pairs(member: Parameters, first: &'a [f64], second: &'a [f64]) -> Self {
        Self {
            first: Column::Each(first),
            ..Self::along(member, 0.0, &second[..second.len().min(first.len())])
        }
    }

    /// One `first` with each of `second`, under one member of the family.
    pub fn along(member: Parameters, first: f64, second: &'a [f64]) -> Self {
        let (parameters, first) = (Column::Same(member), Column::Same(first));
        Self { count: second.len(), parameters, first, second: Column::Each(second) }
    }

    pub fn single(member: Parameters, first: f64, second: f64) -> Self {
        Self { count: 1, second: Column::Same(second), ..Self::along(member, first, &[]) }
    }

    pub fn part(&self, range: Range<usize>) -> Self {
        Self {
            count: range.len(),
            parameters: self.parameters.part(range.clone()),
            first: self.first.part(range.clone()),
            second: self.second.part(range),
        }
    }
}

/// What a plugin did wrong, worded to follow "the plugin".
#[derive(Clone, Debug)]
pub(super) struct Fault {
    pub deed: String,
    pub remedy: &'static str,
}

impl Fault {
    pub fn new(deed: impl AsRef<str>, remedy: &'static str) -> Self {
        // A deed may quote the module, which must not get to steer the terminal.
        Self { deed: deed.as_ref().replace(char::is_control, " "), remedy }
    }
}
