//! What the raster formats share: the shape of the results, and the way there from a table of cell centres.

use sklar_engine::data::Schema;
use sklar_engine::data::targets::Targets;
use sklar_engine::error::{Error, Result};
use sklar_engine::geometry::{Grid, Lattice};
use sklar_engine::phrase;
use sklar_engine::tasks::Legend;

use super::Sink;

/// Results on a grid. Each column is a stack of flat slices: one for each layer, and that for each time.
pub(super) struct Cube {
    pub grid: Grid,
    pub times: Vec<f64>,
    pub columns: Vec<String>,
    pub legends: Vec<Legend>,
    pub schema: Schema,
}

impl Cube {
    pub fn slice_count(&self) -> usize {
        self.grid.counts()[2] * self.times.len().max(1)
    }

    /// The number of values in a column.
    pub fn len(&self) -> usize {
        self.grid.len() * self.times.len().max(1)
    }

    /// The name of a column, with the height and time of a slice where there are such.
    pub fn slice_name(&self, column: usize, slice: usize) -> String {
        let layers = self.grid.counts()[2];
        let mut name = self.columns[column].clone();
        if self.grid.dimensions() == 3 {
            name += &format!(" z={}", self.grid.centre(0, 0, slice % layers)[2]);
        }
        if let Some((axis, &t)) = self.schema.time.as_ref().zip(self.times.get(slice / layers)) {
            name += &format!(" {}", axis.format(t));
        }
        name
    }
}

/// The sink that `create` makes for the targets' grid, or for the grid that their rows lie on.
pub(super) fn create(
    targets: &Targets,
    columns: &[String],
    legends: &[Legend],
    create: impl FnOnce(Cube) -> Result<Box<dyn Sink>>,
) -> Result<Box<dyn Sink>> {
    let cube = |grid: &Grid, schema: &Schema| Cube {
        grid: grid.clone(),
        times: targets.times().to_vec(),
        columns: columns.to_vec(),
        legends: legends.to_vec(),
        schema: schema.clone(),
    };
    if let Some(grid) = targets.grid() {
        return create(cube(grid, targets.schema()));
    }
    let (lattice, schema) =
        targets.given_lattice().ok_or_else(|| {
            Error::usage("this format holds a grid, but the targets are not the cells of one")
                .remedy(phrase!("give ", [grid], " or ", [cell], ", or write a table such as .csv"))
        })?;
    let sink = create(cube(&lattice.grid, schema))?;
    Ok(Box::new(Scatter { sink, lattice, width: columns.len(), rows: Vec::new(), times_written: 0 }))
}

/// Collects a table's rows for one time, and passes them on in the order of their cells.
struct Scatter {
    sink: Box<dyn Sink>,
    lattice: Lattice,
    width: usize,
    rows: Vec<f64>,
    times_written: usize,
}

impl Scatter {
    fn pass_on(&mut self) -> Result<()> {
        let Self { sink, lattice: Lattice { grid, cells }, width, rows, times_written } = self;
        let mut order: Vec<(usize, &[f64])> =
            cells.iter().zip(rows.chunks(*width)).filter_map(|(cell, row)| cell.zip(Some(row))).collect();
        order.sort_by_key(|&(cell, _)| cell);
        let mut order = order.into_iter().peekable();
        let row_length = grid.counts()[0];
        for first in (0..grid.len()).step_by(row_length) {
            let mut values = vec![f64::NAN; row_length * *width];
            while let Some((cell, row)) = order.next_if(|&(cell, _)| cell < first + row_length) {
                values[(cell - first) * *width..][..*width].copy_from_slice(row);
            }
            sink.write(*times_written * grid.len() + first, &values)?;
        }
        *times_written += 1;
        rows.clear();
        Ok(())
    }
}

impl Sink for Scatter {
    fn write(&mut self, _: usize, mut values: &[f64]) -> Result<()> {
        let full = self.lattice.cells.len() * self.width;
        while !values.is_empty() {
            let taken;
            (taken, values) = values.split_at(values.len().min(full - self.rows.len()));
            self.rows.extend_from_slice(taken);
            if self.rows.len() == full {
                self.pass_on()?;
            }
        }
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.sink.finish()
    }
}
