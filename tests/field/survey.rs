//! Surveys of Gaussian fields, with the least error that any method can expect.

use std::f64::consts::TAU;

use rand_core::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use sklar_core::special::uniform;

use crate::support::{Csv, Run, Scratch};

pub type Place = [f64; 3];

pub struct Random(Xoshiro256PlusPlus);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * uniform(&mut self.0)
    }

    pub fn normal(&mut self) -> f64 {
        (-2.0 * self.between(0.0, 1.0).ln()).sqrt() * self.between(0.0, TAU).cos()
    }

    /// Places in the box from the origin to `corner`.
    pub fn places(&mut self, count: usize, corner: Place) -> Vec<Place> {
        (0..count).map(|_| corner.map(|side| self.between(0.0, side))).collect()
    }
}

/// A field of variance 1: a nugget, and a correlation of the distance in units of `scales`.
pub struct Field {
    pub correlation: fn(f64) -> f64,
    pub scales: Place,
    pub nugget: f64,
}

impl Field {
    pub fn rough(scale: f64, nugget: f64) -> Self {
        Self { correlation: |x| (-x).exp(), scales: [scale; 3], nugget }
    }

    /// Matérn's with ν = 3/2.
    pub fn smooth(scale: f64, nugget: f64) -> Self {
        Self { correlation: |x| (1.0 + x) * (-x).exp(), scales: [scale; 3], nugget }
    }

    /// Draws each sample given those before it, and each target given the samples, by Cholesky's factor.
    pub fn survey(&self, places: Vec<Place>, targets: Vec<Place>, random: &mut Random) -> Survey {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let (mut factor, mut scores): (Vec<Vec<f64>>, Vec<f64>) = (Vec::new(), Vec::new());
        let (mut rows, mut squares) = (Vec::new(), 0.0);
        for (number, &place) in places.iter().chain(&targets).enumerate() {
            let mut row: Vec<f64> = Vec::new();
            for (known, other) in factor.iter().zip(&places) {
                let distance = (0..3).map(|axis| ((place[axis] - other[axis]) / self.scales[axis]).powi(2));
                let covariance = (1.0 - self.nugget) * (self.correlation)(distance.sum::<f64>().sqrt());
                row.push((covariance - dot(&row, known)) / known[row.len()]);
            }
            let (sd, score) = ((1.0 - dot(&row, &row)).sqrt(), random.normal());
            rows.push((place, dot(&row, &scores) + sd * score));
            if number < places.len() {
                row.push(sd);
                factor.push(row);
                scores.push(score);
            } else {
                squares += (sd * score).powi(2);
            }
        }
        let truth = rows.split_off(places.len());
        Survey { samples: rows, exact: (squares / truth.len() as f64).sqrt(), truth }
    }

    /// A survey of places that are scattered over a square of side 1,000.
    pub fn scattered(&self, samples: usize, targets: usize, seed: u64) -> Survey {
        let random = &mut Random::new(seed);
        let [places, targets] = [samples, targets].map(|count| random.places(count, [1000.0, 1000.0, 0.0]));
        self.survey(places, targets, random)
    }
}

#[derive(Clone)]
pub struct Survey {
    pub samples: Vec<(Place, f64)>,
    pub truth: Vec<(Place, f64)>,
    /// The root mean squared error of kriging with the true model and every sample.
    pub exact: f64,
}

impl Survey {
    /// The survey of another quantity. `exact` stays as it is.
    pub fn mapped(mut self, value: impl Fn(Place, f64) -> f64) -> Self {
        self.samples.iter_mut().chain(&mut self.truth).for_each(|row| row.1 = value(row.0, row.1));
        self
    }

    /// A folder with `samples.csv` and `truth.csv`. A third coordinate is `h`, so that it is not found unasked.
    pub fn written(&self) -> Scratch {
        let scratch = Scratch::new();
        scratch.write("samples.csv", table(&self.samples, |_, value| value.to_string()));
        scratch.write("truth.csv", table(&self.truth, |_, value| value.to_string()));
        scratch
    }

    /// Asserts that a fit with `flags` errs by at most so many `times` the exact error, and about as it says.
    #[track_caller]
    pub fn assert_near_exact(&self, flags: &str, times: f64) {
        let map = mapped(&self.written(), flags).csv();
        let (ratio, cover) = (error(&map) / self.exact, cover(&map));
        assert!(ratio <= times && cover >= 0.75, "{ratio} times the exact error, and a cover of {cover}");
    }
}

/// `cell` writes a value, given its row.
pub fn table(rows: &[(Place, f64)], cell: impl Fn(usize, f64) -> String) -> String {
    let line =
        |(row, ([x, y, h], value)): (usize, &(Place, f64))| format!("{x},{y},{h},{}\n", cell(row, *value));
    format!("x,y,h,v\n{}", rows.iter().enumerate().map(line).collect::<String>())
}

/// The map of `samples.csv` at `truth.csv`.
#[track_caller]
pub fn mapped(scratch: &Scratch, flags: &str) -> Run {
    scratch.sklar(&format!("map samples.csv --value v --at truth.csv --no-validation {flags}"))
}

pub fn mean(numbers: impl IntoIterator<Item = f64>) -> f64 {
    let numbers: Vec<f64> = numbers.into_iter().collect();
    numbers.iter().sum::<f64>() / numbers.len() as f64
}

/// The root mean squared error of a map at the truth.
pub fn error(map: &Csv) -> f64 {
    mean(map.numbers("mean").iter().zip(map.numbers("v")).map(|(mean, truth)| (mean - truth).powi(2))).sqrt()
}

/// The share of the truth that lies inside the 90 % intervals.
pub fn cover(map: &Csv) -> f64 {
    let [low, truth, high] = ["q0.05", "v", "q0.95"].map(|column| map.numbers(column));
    mean((0..truth.len()).map(|row| f64::from((low[row]..=high[row]).contains(&truth[row]))))
}

/// Readings every 4 along six slanting lines that are 160 apart, and targets among them.
pub fn lines(seed: u64) -> Survey {
    let random = &mut Random::new(seed);
    let slanted = |[along, across, _]: Place| [0.8 * along - 0.6 * across, 0.6 * along + 0.8 * across, 0.0];
    let places = (0..840).map(|at| slanted([4.0 * f64::from(at % 140), 160.0 * f64::from(at / 140), 0.0]));
    let targets = random.places(400, [560.0, 800.0, 0.0]).into_iter().map(slanted);
    Field::smooth(200.0, 1e-3).survey(places.collect(), targets.collect(), random)
}
