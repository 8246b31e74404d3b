//! Recognises coordinates and times that are evenly spaced, though some may be absent.

use super::Grid;

/// How far off its place, in steps, a rounded coordinate may be.
const TOLERANCE: f64 = 0.02;
/// How many places there may be for each that is taken, beyond which the regularity is an accident.
const SPARSEST: usize = 50;

/// The numbers `first + step * i` for each i below `count`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Steps {
    pub first: f64,
    /// 0 if there is one number.
    pub step: f64,
    pub count: usize,
}

impl Steps {
    /// The steps on which all `numbers` lie, with at most `most_gaps` times as many places as distinct numbers.
    pub fn through(numbers: impl Iterator<Item = f64>, most_gaps: usize) -> Option<Self> {
        let numbers = distinct(numbers);
        let (first, span) = (*numbers.first()?, numbers.last()? - numbers.first()?);
        let gaps = || numbers.windows(2).map(|pair| pair[1] - pair[0]);
        let Some(least) = gaps().reduce(f64::min) else { return Some(Self { first, step: 0.0, count: 1 }) };
        let intervals: f64 = gaps().map(|gap| (gap / least).round()).sum();
        let step = span / intervals;
        let is_on_a_step = |number: &f64| ((number - first) / step + TOLERANCE).fract() <= 2.0 * TOLERANCE;
        let is_regular = intervals < (most_gaps * numbers.len()) as f64 && numbers.iter().all(is_on_a_step);
        is_regular.then_some(Self { first, step, count: intervals as usize + 1 })
    }

    fn index(self, number: f64) -> usize {
        if self.count == 1 { 0 } else { ((number - self.first) / self.step).round() as usize }
    }
}

/// The distinct finite numbers, in ascending order.
pub(crate) fn distinct(numbers: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut numbers: Vec<f64> = numbers.filter(|number| number.is_finite()).collect();
    numbers.sort_unstable_by(f64::total_cmp);
    numbers.dedup();
    numbers
}

/// The grid whose cell centres a table lists.
#[derive(Clone, Debug)]
pub struct Lattice {
    pub grid: Grid,
    /// The index of each row's cell; none for a row without coordinates.
    pub cells: Vec<Option<usize>>,
}

impl Lattice {
    pub(crate) fn through(places: &[[f64; 3]], dimensions: usize) -> Option<Self> {
        let along = |axis: usize| Steps::through(places.iter().map(|place| place[axis]), SPARSEST);
        let steps = [along(0)?, along(1)?, along(2)?];
        let any_step = steps.iter().map(|steps| steps.step).find(|&step| step > 0.0)?;
        let axis = |&Steps { first, step, count }: &Steps| {
            let step = if count == 1 { any_step } else { step };
            (first - 0.5 * step, first + (count as f64 - 0.5) * step, count)
        };
        let grid = Grid::new(&steps[..dimensions].iter().map(axis).collect::<Vec<_>>()).ok()?;
        if grid.len() > SPARSEST * places.len() {
            return None;
        }
        let [columns, rows, _] = grid.counts();
        let cell = |place: &[f64; 3]| {
            let [i, from_south, k] = std::array::from_fn(|axis| steps[axis].index(place[axis]));
            place[0].is_finite().then(|| (k * rows + rows - 1 - from_south) * columns + i)
        };
        Some(Self { cells: places.iter().map(cell).collect(), grid })
    }
}
