//! What else was measured: covariates and secondary variables.

mod cokriging;
mod effects;
mod secondaries;

use crate::field::survey::{Field, Random};
use crate::support::Scratch;

/// Places with named numbers, of which NaN is an empty cell. The first rows are samples, and the rest targets.
#[derive(Clone)]
struct Sheet {
    columns: Vec<(String, Vec<String>)>,
    samples: usize,
}

/// A drawn field of variance 1 at the `samples` and then at `targets`, and a sheet with their places.
fn draw(samples: usize, targets: usize, seed: u64) -> (Sheet, impl FnMut(f64, f64) -> Vec<f64>) {
    let mut random = Random::new(seed);
    let places = random.places(samples + targets, [1000.0, 1000.0, 0.0]);
    let mut sheet = Sheet { columns: Vec::new(), samples };
    for (axis, name) in ["x", "y"].into_iter().enumerate() {
        sheet.set(name, places.iter().map(|place| place[axis]));
    }
    let field = move |scale: f64, nugget: f64| {
        let survey = Field::rough(scale, nugget).survey(places.clone(), Vec::new(), &mut random);
        survey.samples.iter().map(|row| row.1).collect()
    };
    (sheet, field)
}

impl Sheet {
    fn set(&mut self, name: &str, cells: impl IntoIterator<Item = impl ToString>) {
        let cells = cells.into_iter().map(|cell| cell.to_string().replace("NaN", "")).collect();
        self.columns.retain(|column| column.0 != name);
        self.columns.push((name.to_owned(), cells));
    }

    fn text(&self, rows: impl Iterator<Item = usize>, without: &[&str]) -> String {
        let columns = || self.columns.iter().filter(|column| !without.contains(&column.0.as_str()));
        let line = |cells: Vec<&str>| cells.join(",") + "\n";
        let rows = rows.map(|row| line(columns().map(|column| column.1[row].as_str()).collect()));
        line(columns().map(|column| column.0.as_str()).collect()) + &rows.collect::<String>()
    }

    /// A folder with `samples.csv`, and `truth.csv` `without` some columns.
    fn written(&self, without: &[&str]) -> Scratch {
        let scratch = Scratch::new();
        scratch.write("samples.csv", self.text(0..self.samples, &[]));
        scratch.write("truth.csv", self.text(self.samples..self.columns[0].1.len(), without));
        scratch
    }
}
