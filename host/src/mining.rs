//! Composites of drill holes, and the tables by which a block model is judged: grade against tonnage, and swaths.
//!
//! ```
//! use sklar::mining::{Density, TonnageOptions};
//! use sklar::{Context, FitOptions, TargetOptions};
//! # let points: Vec<_> = (0..49).map(|i| sklar::Point::planar(f64::from(i % 7), f64::from(i / 7))).collect();
//! # let values = points.iter().map(|at| (0.4 * at.x + at.y.sin()).exp()).collect();
//! # let samples = sklar::Samples::from_points(points, values)?;
//!
//! let (context, mut blocks) = (Context::new(), TargetOptions::default());
//! blocks.cell = vec![1.0];
//! let (model, blocks) = (context.fit(&samples, &FitOptions::default())?, context.targets(&samples, &blocks)?);
//!
//! let tonnage = context.tonnage(&model, &blocks, &TonnageOptions::new(&[0.0, 5.0], Density::Constant(2.5)))?;
//! let [all, ore] = [0, 1].map(|cutoff| tonnage.figures[cutoff].expected);
//! assert!(all.tonnes == 36.0 * 2.5 && ore.tonnes < all.tonnes && ore.grade > 5.0);
//! assert_eq!(context.swaths(&model, &blocks, 3)?.swaths.len(), 2 * 3);
//! # Ok::<(), sklar::Error>(())
//! ```

use sklar_engine::tasks::mining;
pub use sklar_engine::tasks::mining::{
    Composite, CompositeOptions, Composites, CutoffFigures, Density, DipSign, Reserve, Swath, Swaths,
    Tonnage, TonnageOptions,
};

use crate::{Context, Model, Result, Table, Targets};

impl From<&Composites> for Table {
    /// The table that the command writes, to read samples from.
    fn from(composites: &Composites) -> Self {
        let (names, rows) = (composites.columns(), &composites.rows);
        let numbers = |own: &Composite| {
            [own.from, own.to, own.place[0], own.place[1], own.place[2], own.length, own.value]
        };
        let mut table =
            Self::new("the composites").categories(&names[0], rows.iter().map(|own| Some(&own.hole)));
        for (column, name) in names[1..8].iter().enumerate() {
            table = table.numbers(name, rows.iter().map(|own| numbers(own)[column]).collect());
        }
        names[8..]
            .iter()
            .fold(table, |table, name| table.categories(name, rows.iter().map(|own| own.domain.as_ref())))
    }
}

impl Context {
    /// Averages the assays of drill holes over steps of one length, and places those by minimum curvature.
    ///
    /// ```
    /// use sklar::mining::CompositeOptions;
    /// use sklar::{Context, DataOptions, Table};
    ///
    /// let table = |name, rows| Table::new(name).categories("hole", vec![Some("A"); rows]);
    /// let collar = table("collars", 1).numbers("x", vec![10.0]).numbers("y", vec![20.0]).numbers("z", vec![100.0]);
    /// let survey = table("surveys", 1).numbers("at", vec![0.0]).numbers("az", vec![0.0]).numbers("dip", vec![-90.0]);
    /// let assay = table("assays", 2).numbers("from", vec![0.0, 1.0]).numbers("to", vec![1.0, 4.0]);
    /// let tables = [collar, survey, assay.numbers("cu", vec![1.0, 3.0])].map(Into::into);
    ///
    /// let context = Context::new();
    /// let composites = context.composite(&CompositeOptions::new(tables, "cu", 2.0))?;
    /// assert_eq!((composites.rows[0].place, composites.rows[0].value), ([10.0, 20.0, 99.0], 2.0));
    /// assert_eq!(context.samples(Table::from(&composites), &DataOptions::new("cu"))?.values(), [3.0, 2.0]);
    /// # Ok::<(), sklar::Error>(())
    /// ```
    pub fn composite(&self, options: &CompositeOptions) -> Result<Composites> {
        self.run(|warnings| mining::composite(options, warnings))
    }

    /// The tonnes, grade and metal of the blocks about `targets` above cut-offs, with their uncertainty.
    pub fn tonnage(&self, model: &Model, targets: &Targets, options: &TonnageOptions) -> Result<Tonnage> {
        self.run_on(model, |model, warnings| {
            mining::tonnage(model, &targets.inner, options, self.seed, &self.progress, warnings)
        })
    }

    /// The estimates at `targets` beside the samples, in at most so many `slices` along each axis.
    pub fn swaths(&self, model: &Model, targets: &Targets, slices: usize) -> Result<Swaths> {
        self.run_on(model, |model, warnings| {
            mining::swaths(model, &targets.inner, slices, &self.progress, warnings)
        })
    }
}
