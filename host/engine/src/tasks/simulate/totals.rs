//! What each realisation adds up to over all targets, and how that is distributed.

use super::Quantity;
use crate::data::targets::Targets;
use crate::geometry::cover::area_scale;

/// The sample quantile at `p` of those `numbers` that are not NaN, interpolated as by default in R and NumPy.
pub(crate) fn quantile(numbers: impl Iterator<Item = f64>, p: f64) -> f64 {
    let mut numbers: Vec<f64> = numbers.filter(|number| !number.is_nan()).collect();
    let Some(last) = numbers.len().checked_sub(1) else { return f64::NAN };
    let rank = p * last as f64;
    let (_, &mut low, above) = numbers.select_nth_unstable_by(rank as usize, f64::total_cmp);
    low + rank.fract() * (above.iter().copied().reduce(f64::min).unwrap_or(low) - low)
}

/// The mean and the standard deviation of a sample.
pub(super) fn moments(numbers: impl ExactSizeIterator<Item = f64> + Clone) -> [f64; 2] {
    let count = numbers.len() as f64;
    let mean = numbers.clone().sum::<f64>() / count;
    [mean, (numbers.map(|number| (number - mean) * (number - mean)).sum::<f64>() / (count - 1.0)).sqrt()]
}

pub(crate) struct Totals<'a> {
    thresholds: &'a [f64],
    /// What a target stands for: "length", "area", "volume" or "count".
    measure: &'static str,
    /// Consecutive targets of one size: the rows of a grid, or all of a table.
    run: usize,
    /// Their sizes, which repeat. Zones have none, since they add up by themselves.
    sizes: Vec<f64>,
    /// For each realisation the average, the total, and the measure above each threshold.
    rows: Vec<Vec<f64>>,
    pub without_data: usize,
}

impl<'a> Totals<'a> {
    pub fn new(targets: &Targets, thresholds: &'a [f64]) -> Self {
        let schema = targets.schema();
        let (measure, run, sizes) = match (targets.zones(), targets.grid()) {
            (Some(zones), _) => (zones.measure, 1, Vec::new()),
            (_, None) => ("count", targets.len().max(1), vec![1.0]),
            (_, Some(grid)) => {
                let ([columns, rows, _], [width, height, depth]) = (grid.counts(), grid.cell_size());
                let size = |row: usize| {
                    let [x, y, _] = grid.centre(0, row, 0);
                    let or_one = |side: f64| if side > 0.0 { side } else { 1.0 };
                    width * or_one(height) * area_scale(&schema.frame, [x, y]) * or_one(depth)
                };
                (["length", "area", "volume"][grid.dimensions() - 1], columns, (0..rows).map(size).collect())
            }
        };
        Self { thresholds, measure, run, sizes, rows: Vec::new(), without_data: 0 }
    }

    /// Adds up the realisation that has this `position` among all.
    pub fn add(&mut self, position: usize, values: &[f64]) {
        let mut row = vec![0.0; 2 + self.thresholds.len()];
        let mut with_data = 0;
        for (values, size) in values.chunks(self.run).zip(self.sizes.iter().cycle()) {
            let present = || values.iter().filter(|value| !value.is_nan());
            let count = present().count();
            (row[0], with_data) = (row[0] + size * count as f64, with_data + count);
            row[1] += size * present().sum::<f64>();
            for (above, threshold) in row[2..].iter_mut().zip(self.thresholds) {
                *above += size * values.iter().filter(|&value| value > threshold).count() as f64;
            }
        }
        self.without_data = values.len() - with_data;
        self.add_sums(position, row);
    }

    /// The same, given the measure with data, the total, and the measure above each threshold.
    pub fn add_sums(&mut self, position: usize, mut row: Vec<f64>) {
        row[0] = row[1] / row[0];
        self.rows.resize(self.rows.len().max(position + 1), Vec::new());
        self.rows[position] = row;
    }

    fn names(&self) -> Vec<String> {
        let above = self.thresholds.iter().map(|threshold| format!("{}_gt_{threshold}", self.measure));
        ["average", "total"].map(str::to_owned).into_iter().chain(above).collect()
    }

    /// Each quantity, with its quantiles at `probabilities`.
    pub fn quantities(&self, probabilities: &[f64]) -> Vec<Quantity> {
        let quantity = |(column, name): (usize, String)| {
            let values: Vec<f64> = self.rows.iter().map(|row| row[column]).collect();
            let [mean, sd] = moments(values.iter().copied());
            let quantiles = probabilities.iter().map(|&p| quantile(values.iter().copied(), p)).collect();
            Quantity { name, values, mean, sd, quantiles }
        };
        self.names().into_iter().enumerate().map(quantity).collect()
    }
}
