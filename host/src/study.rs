//! Two published simulation studies: of estimators in space and time, and of binary fields.
//!
//! ```
//! use sklar::Context;
//! use sklar::fit::OptimizerKind;
//! use sklar::study::StudyOptions;
//!
//! let mut options = StudyOptions::default();
//! (options.optimizers, options.replicates) = (vec![OptimizerKind::Local], 1);
//! options.models.truncate(1);
//! for recovery in Context::new().study(&options, None)?.recoveries {
//!     println!("{}: {:?}", recovery.likelihood, recovery.squared_errors);
//! }
//! # Ok::<(), sklar::Error>(())
//! ```

use std::path::Path;

pub use sklar_core::covariance::families::SpaceTime;
use sklar_engine::tasks::simulate::binary_study;
pub use sklar_engine::tasks::simulate::{BinaryStudy, StudyCase, StudyLag};
use sklar_engine::tasks::study::Experiment;
pub use sklar_engine::tasks::study::{Recovery, Study, StudyLikelihood, StudyOptions};
use sklar_io::Journal;

use crate::simulation::SimulationOptions;
use crate::{Context, Result};

impl Context {
    /// The study of Omidi and Yadegari: how well each likelihood and optimiser recovers the parameters of
    /// simulated space-time fields. Each finished fit is kept in the `journal` file, from which it resumes.
    pub fn study(&self, options: &StudyOptions, journal: Option<&Path>) -> Result<Study> {
        let experiment = Experiment::new(options, self.seed, &self.progress.cancellation)?;
        let (journal, earlier) =
            journal.map(|path| Journal::open(path, &experiment.design)).transpose()?.unzip();
        let keep = |entry: &_| journal.iter().try_for_each(|journal| journal.add(entry));
        self.run(|_| experiment.run(earlier.unwrap_or_default(), keep, &self.progress))
    }

    /// The study of Jin and others (2015): averaged variograms of binary fields beside the exact ones. Of `options`
    /// it takes the algorithm and the realisations, which are 500 by default.
    pub fn binary_study(&self, options: &SimulationOptions) -> Result<BinaryStudy> {
        self.run(|_| binary_study(options, self.seed, &self.progress))
    }
}
