//! `map`, `fit`, `predict` and `cv`, from the core's laws up to the files.

mod commands;
mod kriging;
mod laws;
mod margins;
mod model_file;
mod patches;
mod pitfalls;
mod validation;

use std::fmt::Write;

use rand_core::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use sklar_core::special::uniform;

const RAIN: &str = "@data/sic97_train.csv --value rainfall";
const ZINC: &str = "@data/meuse.csv --value zinc";
const LOCAL_METHODS: [&str; 5] = ["auto", "kriging", "gaussian", "student", "vine"];

/// Rows of x, y and v: random places in a square of side 100, and what `value` makes of a smooth field there
/// and of uniform noise.
fn scattered(count: usize, value: impl Fn(f64, f64) -> f64) -> Vec<[f64; 3]> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(7);
    let mut row = |_| {
        let [x, y] = [(); 2].map(|()| (100_000.0 * uniform(&mut rng)).round() / 1000.0);
        [x, y, value((x / 13.0).sin() + (y / 17.0 + x / 40.0).cos(), uniform(&mut rng) - 0.5)]
    };
    (0..count).map(&mut row).collect()
}

fn skewed(count: usize) -> Vec<[f64; 3]> {
    scattered(count, |smooth, noise| (smooth + noise).exp())
}

fn table(rows: impl IntoIterator<Item = [f64; 3]>) -> String {
    let mut text = "x,y,v\n".to_owned();
    rows.into_iter().for_each(|[x, y, v]| writeln!(text, "{x},{y},{v}").unwrap());
    text
}
