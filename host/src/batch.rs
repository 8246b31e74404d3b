//! Many maps in one run: of several columns, of each entry of a column, or both.
//!
//! Each member of a batch is fitted by itself, and gives what it would alone. Members run in parallel, and one that
//! fails gets no data and does not stop the rest.
//!
//! ```
//! use sklar::batch::BatchOptions;
//! use sklar::{Context, DataOptions, FitOptions, PredictOptions, Table, TargetOptions, Values};
//!
//! let (x, y): (Vec<f64>, Vec<f64>) = (0..50).map(|i| (f64::from(i % 5), f64::from(i % 25 / 5))).unzip();
//! let day = (0..50).map(|i| Some(if i < 25 { "wet" } else { "dry" }));
//! let rain = (0..50).map(|i| if i < 25 { (0.4 * x[i] + y[i].sin()).exp() } else { 0.0 }).collect();
//! let table = Table::new("gauges").numbers("rain", rain).numbers("x", x).numbers("y", y).categories("day", day);
//!
//! let (context, mut division, mut cells) = (Context::new(), BatchOptions::default(), TargetOptions::default());
//! (division.each, cells.cell) = (Some("day".to_owned()), vec![1.0]);
//! let batch = context.batch(table, &DataOptions::new("rain"), &division)?;
//! let (targets, mut maps) = (context.batch_targets(&batch, &cells)?, Values::default());
//! let run = context.predict_batch(&targets, &PredictOptions::default(), &mut maps, |context, _, samples, _| {
//!     Ok((context.fit(samples, &FitOptions::default())?, ()))
//! })?;
//!
//! assert_eq!(targets.targets().times(), ["dry", "wet"]);
//! assert_eq!((run.failures(), &maps.column("mean").unwrap()[..16]), (0, &[0.0; 16][..]));
//! # Ok::<(), sklar::Error>(())
//! ```

use std::fmt;
use std::sync::Arc;
use std::sync::mpsc::channel;

use sklar_engine::data;
use sklar_engine::data::targets;
use sklar_engine::error::Warnings;
use sklar_engine::tasks::batch::{self, Spool, Weaver};
pub use sklar_engine::tasks::batch::{Member, Outcome};
use sklar_io::Registry;
use sklar_report::views;

use crate::report::{Summarise, Summary, SummaryTable};
use crate::{
    Context, DataOptions, Input, Model, PredictOptions, Result, Samples, Sink, TargetOptions, Targets,
    ValueKind, Warning,
};

/// How a table is divided, beyond the columns that [`DataOptions::value`] lists between commas.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct BatchOptions {
    /// The column whose entries, such as days, are each fitted by themselves.
    pub each: Option<String>,
    /// The kind of each value, if they differ. Otherwise [`DataOptions::kind`] holds for all.
    pub kinds: Vec<ValueKind>,
    /// The model that every member is read for, as by [`Context::samples_for`].
    pub model: Option<Model>,
}

/// A table that holds several sets of samples. A clone shares it.
#[derive(Clone)]
pub struct Batch {
    pub(crate) inner: Arc<data::Batch>,
}

/// Where all members of a batch are predicted.
#[derive(Clone)]
pub struct BatchTargets {
    batch: Batch,
    inner: Arc<targets::BatchTargets>,
    targets: Targets,
}

/// What came of every member.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BatchRun<T> {
    /// One for each, in order.
    pub outcomes: Vec<Outcome<T>>,
    /// Their failures and warnings, with those that are alike told together.
    pub warnings: Vec<Warning>,
    batch: Batch,
}

impl Context {
    /// Reads a table whose [`value`](DataOptions::value) may list several columns. A name with a comma of its own is
    /// found first.
    pub fn batch(
        &self,
        input: impl Into<Input>,
        options: &DataOptions,
        division: &BatchOptions,
    ) -> Result<Batch> {
        let (input, like) =
            (input.into(), division.model.as_ref().map(|model| Arc::clone(&model.samples().inner)));
        self.run(|warnings| {
            let inner = data::Batch::read(
                &input,
                options,
                (division.each.as_deref(), &division.kinds, like),
                &Registry,
                warnings,
            )?;
            Ok(Batch { inner: Arc::new(inner) })
        })
    }

    /// The samples of one `member` of `batch`.
    pub fn member_samples(&self, batch: &Batch, member: &Member) -> Result<Samples> {
        if member.index >= batch.inner.len() || Member::of(&batch.inner, member.index) != *member {
            return Err(crate::Error::usage("the member is one of another batch"));
        }
        self.run(|warnings| {
            Ok(Samples::new(batch.inner.samples(member.index, &Registry, warnings)?, warnings))
        })
    }

    /// Targets for all members of `batch`. The default covers the samples of them all.
    pub fn batch_targets(&self, batch: &Batch, options: &TargetOptions) -> Result<BatchTargets> {
        self.run(|warnings| {
            let inner = targets::BatchTargets::resolve(&batch.inner, options, &Registry, warnings)?;
            let targets = Targets::new(Arc::clone(&inner.whole), warnings);
            Ok(BatchTargets { batch: batch.clone(), inner: Arc::new(inner), targets })
        })
    }

    /// Does `work` with the samples of each member, and a context that gathers that member's warnings.
    pub fn run_batch<T: Send>(
        &self,
        batch: &Batch,
        work: impl Fn(&Self, &Member, &Samples) -> Result<T> + Sync,
    ) -> Result<BatchRun<T>> {
        self.each_member(batch, |own, member, samples| Ok((work(own, member, samples)?, ())), |_| Ok(()))
    }

    /// Predicts from the model that `fit` makes of each member, given its samples and its targets, and keeps what else
    /// that returns. A member whose samples are all equal can be fitted, and gives a constant.
    ///
    /// `sink` gets the columns of each value side by side, as `zinc_mean`, and the rows of each entry in turn, as if
    /// those were times. Where the samples have times of their own, entries are side by side too.
    pub fn predict_batch<T: Send>(
        &self,
        targets: &BatchTargets,
        options: &PredictOptions,
        sink: &mut dyn Sink,
        fit: impl Fn(&Self, &Member, &Samples, Option<&Targets>) -> Result<(Model, T)> + Sync,
    ) -> Result<BatchRun<T>> {
        let batch = &targets.batch;
        let work = |own: &Self, member: &Member, samples: &Samples| {
            let at = own.run(|warnings| {
                let at =
                    targets.inner.of((&batch.inner, member.index), &samples.inner, &Registry, warnings)?;
                Ok(at.map(|at| Targets::new(at, warnings)))
            })?;
            let ((model, rest), mut spool) = (fit(own, member, samples, at.as_ref())?, Spool::default());
            let options = options.for_kind(samples.kind());
            at.iter().try_for_each(|at| own.predict(&model, at, &options, &mut spool).map(drop))?;
            Ok((rest, spool))
        };
        let mut weaver = self.run(|_| Weaver::start(&batch.inner, &targets.inner, options, sink))?;
        let run = self.each_member(batch, work, |spool| weaver.take(spool))?;
        self.run(|_| weaver.finish()).map(|()| run)
    }

    fn each_member<T: Send, Rest: Send>(
        &self,
        batch: &Batch,
        work: impl Fn(&Self, &Member, &Samples) -> Result<(T, Rest)> + Sync,
        keep: impl FnMut(Option<Rest>) -> Result<()> + Send,
    ) -> Result<BatchRun<T>> {
        let attempt = |member: &Member, warnings: &mut Warnings| {
            let (sender, told) = channel();
            let own = self.for_step().on_warning(move |warning| drop(sender.send(warning.clone())));
            let result = own.member_samples(batch, member).and_then(|samples| work(&own, member, &samples));
            told.try_iter().for_each(|warning| warnings.add(warning));
            result
        };
        self.run(|warnings| {
            let outcomes = batch::run(&batch.inner, &self.progress, attempt, keep, warnings)?;
            Ok(BatchRun { outcomes, warnings: warnings.to_vec(), batch: batch.clone() })
        })
    }
}

impl Batch {
    /// Its sets of samples, in order of entry and then of value. There is at least one.
    pub fn members(&self) -> impl ExactSizeIterator<Item = Member> {
        (0..self.inner.len()).map(|index| Member::of(&self.inner, index))
    }

    /// The column whose entries divide it, if one does.
    pub fn each(&self) -> Option<&str> {
        self.inner.each()
    }

    /// Its columns of values, and what sort of thing each holds.
    pub fn values(&self) -> impl ExactSizeIterator<Item = (&str, ValueKind)> {
        self.inner.values.iter().map(|own| (own.value.as_str(), own.kind))
    }
}

impl BatchTargets {
    /// Those that a sink has to be made for. Entries are their times, unless the samples have times of their own.
    pub fn targets(&self) -> &Targets {
        &self.targets
    }
}

impl<T> BatchRun<T> {
    /// The number of members that have no data.
    pub fn failures(&self) -> usize {
        self.outcomes.iter().filter(|own| own.result.is_err()).count()
    }

    /// One table of those that `of` gives for the members, with each row led by its member. A column that a table lacks
    /// is empty there.
    pub fn stack(&self, title: &str, of: impl Fn(&T) -> Option<&SummaryTable>) -> SummaryTable {
        let tables = self.outcomes.iter().map(|own| (&own.member, own.result.as_ref().ok().and_then(&of)));
        views::stack(title, &self.batch.inner, tables)
    }
}

impl Summarise for Batch {
    fn summarise(&self, summary: &mut Summary) {
        self.inner.summarise(summary);
    }
}

impl<T> Summarise for BatchRun<T> {
    fn summarise(&self, summary: &mut Summary) {
        views::failures(&self.batch.inner, &self.outcomes, summary);
    }
}

impl fmt::Debug for Batch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Batch")
            .field("members", &self.inner.len())
            .field("each", &self.each())
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for BatchTargets {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BatchTargets").field("targets", &self.targets).finish_non_exhaustive()
    }
}
