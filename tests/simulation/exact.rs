//! The covariance of kriging errors with every sample, by Gauss's elimination and none of sklar's code.

/// A place, a time, and the number of a variable.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Site {
    pub x: f64,
    pub y: f64,
    pub t: f64,
    pub variable: usize,
}

impl Site {
    /// Those of a table with `x`, `y` and perhaps `t`.
    pub fn all(table: &crate::support::Csv) -> Vec<Self> {
        let has_time = table.header.iter().any(|name| name == "t");
        let [x, y, t] = ["x", "y", if has_time { "t" } else { "x" }].map(|name| table.numbers(name));
        (0..x.len())
            .map(|row| Self { x: x[row], y: y[row], t: t[row] * f64::from(has_time), variable: 0 })
            .collect()
    }

    pub fn distance(self, other: Self) -> f64 {
        (self.x - other.x).hypot(self.y - other.y)
    }
}

/// The covariance of the errors between all `targets`, if each of so many `variables` has an unknown mean.
pub fn errors(
    samples: &[Site],
    targets: &[Site],
    variables: usize,
    covariance: impl Fn(Site, Site) -> f64,
) -> Vec<Vec<f64>> {
    // A mean that is unknown is the limit of one with a vast variance.
    let vast = |site: Site| if site.variable < variables { 1e6 * covariance(site, site) } else { 0.0 };
    let entry = |a: Site, b: Site| covariance(a, b) + if a.variable == b.variable { vast(a) } else { 0.0 };
    let all = [samples, targets].concat();
    let mut matrix: Vec<Vec<f64>> = all.iter().map(|&a| all.iter().map(|&b| entry(a, b)).collect()).collect();
    for pivot in 0..samples.len() {
        let (done, rest) = matrix.split_at_mut(pivot + 1);
        for row in rest {
            let factor = row[pivot] / done[pivot][pivot];
            row.iter_mut().zip(&done[pivot]).for_each(|(entry, other)| *entry -= factor * other);
        }
    }
    matrix[samples.len()..].iter().map(|row| row[samples.len()..].to_vec()).collect()
}
