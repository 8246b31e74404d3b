//! What all work shares.

use std::fmt;
use std::sync::Arc;

use rayon::{ThreadPool, ThreadPoolBuilder};
use sklar_engine::context::{Catalog, Progress};
use sklar_engine::error::Warnings;
use sklar_engine::{limits, phrase};

use crate::{Cancellation, Error, ProgressEvent, Result, Warning};

/// As much as a main thread has.
const STACK_BYTES: usize = 8 << 20;

type Listener = Arc<dyn Fn(&Warning) + Send + Sync>;

/// The families that names stand for, the seed, the threads, and who is told of progress and may cancel.
///
/// A clone is cheap and shares the threads and plugins, so make one for a call that needs its own seed, listener
/// or cancellation. Results never depend on the number of threads.
///
/// ```
/// use sklar::{Cancellation, Context, ErrorKind};
///
/// let stop = Cancellation::default();
/// let context = Context::new()
///     .with_seed(7)
///     .with_threads(2)?
///     .with_cancellation(stop.clone())
///     .on_progress(|event| eprintln!("{}: {} of {}", event.task, event.done, event.total))
///     .on_warning(|warning| eprintln!("warning: {warning}"));
/// assert_eq!(context.draw_pairs("gumbel(2)", 10)?.len(), 10);
///
/// stop.cancel();
/// assert_eq!(context.draw_pairs("gumbel(2)", 10).unwrap_err().kind(), ErrorKind::Cancelled);
/// # Ok::<(), sklar::Error>(())
/// ```
#[derive(Clone)]
pub struct Context {
    pub(crate) catalog: Catalog,
    pub(crate) seed: u64,
    pub(crate) progress: Progress,
    pool: Option<Arc<ThreadPool>>,
    on_warning: Option<Listener>,
}

impl Context {
    /// The built-in families and the seed 1, on the caller's rayon pool, which by default has a thread per core.
    pub fn new() -> Self {
        Self {
            catalog: Catalog::default(),
            seed: 1,
            progress: Progress::default(),
            pool: None,
            on_warning: None,
        }
    }

    /// Uses this seed for everything random.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Works on so many threads of its own, which end when it and its clones are dropped.
    pub fn with_threads(self, threads: usize) -> Result<Self> {
        limits::within("threads", threads, 1..=1024)?;
        let pool = ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build().map_err(
            |error| {
                Error::new(format!("cannot start {threads} threads: {error}"))
                    .remedy(phrase!("lower ", [threads]))
            },
        )?;
        Ok(Self { pool: Some(Arc::new(pool)), ..self })
    }

    /// Stops its work when `cancellation` says so.
    pub fn with_cancellation(mut self, cancellation: Cancellation) -> Self {
        self.progress.cancellation = cancellation;
        self
    }

    /// Tells `listener` how far long work is. It is called from the working threads, and should return quickly.
    pub fn on_progress(mut self, listener: impl Fn(ProgressEvent) + Send + Sync + 'static) -> Self {
        self.progress.listener = Some(Arc::new(listener));
        self
    }

    /// Tells `listener` each warning of a call as that call ends, even if it fails, on the caller's thread.
    pub fn on_warning(self, listener: impl Fn(&Warning) + Send + Sync + 'static) -> Self {
        Self { on_warning: Some(Arc::new(listener)), ..self }
    }

    /// Tells the listener a warning of the caller's own, in turn with those of the library.
    pub fn warn(&self, warning: impl Into<Warning>) {
        self.on_warning.iter().zip([warning.into()]).for_each(|(listener, warning)| listener(&warning));
    }

    /// The context for one step of work that is already on this one's threads, and tells of its own progress.
    pub(crate) fn for_step(&self) -> Self {
        Self { pool: None, progress: self.progress.silent(), ..self.clone() }
    }

    /// Does `work`, which may use the context's plugins.
    pub(crate) fn run<T: Send>(&self, work: impl FnOnce(&mut Warnings) -> Result<T> + Send) -> Result<T> {
        self.run_with(&self.catalog, work)
    }

    /// Does `work`, which may use the plugins of `catalog`.
    pub(crate) fn run_with<T: Send>(
        &self,
        catalog: &Catalog,
        work: impl FnOnce(&mut Warnings) -> Result<T> + Send,
    ) -> Result<T> {
        self.progress.cancellation.check()?;
        let mut warnings = Warnings::default();
        let job = || catalog.in_use(|| work(&mut warnings));
        let outcome = match &self.pool {
            Some(pool) => pool.install(job),
            None => job(),
        };
        // Loops that are cancelled just end early, so neither their results nor their warnings mean anything.
        self.progress.cancellation.check()?;
        if let Some(listener) = &self.on_warning {
            warnings.iter().for_each(&**listener);
        }
        outcome
    }
}

impl Default for Context {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plugins: Vec<&str> = self.catalog.plugins().map(|plugin| plugin.name()).collect();
        let threads = self.pool.as_ref().map(|pool| pool.current_num_threads());
        f.debug_struct("Context")
            .field("seed", &self.seed)
            .field("threads", &threads)
            .field("plugins", &plugins)
            .finish_non_exhaustive()
    }
}
