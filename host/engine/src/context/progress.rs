//! Long work says how far it is, and stops when it is told to.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use crate::error::{Error, Result};

/// A switch that stops work from another thread. Its clones are the same switch.
#[derive(Clone, Debug, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Cancellation {
    /// Makes work that is running, and all later work, fail soon. There is no way back: use a new switch.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// An inner loop that is cancelled just ends early, so its result counts only if this passes after it.
    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::cancelled()) } else { Ok(()) }
    }
}

/// How far a task has come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ProgressEvent {
    /// What is being done, such as "fitting".
    pub task: &'static str,
    /// The steps that are done. Events from several threads may come out of order.
    pub done: usize,
    /// The steps that there are.
    pub total: usize,
    /// Whether this is the task's last event, because it has ended or failed.
    pub is_over: bool,
}

/// The default tells nobody.
#[derive(Clone, Default)]
pub struct Progress {
    pub listener: Option<Arc<dyn Fn(ProgressEvent) + Send + Sync>>,
    pub cancellation: Cancellation,
}

impl Progress {
    /// The same without the listener, for work that is one step of a larger task.
    pub fn silent(&self) -> Self {
        Self { listener: None, cancellation: self.cancellation.clone() }
    }

    /// Starts a task of `total` steps, which is over when it is dropped.
    pub(crate) fn task(&self, name: &'static str, total: usize) -> Task<'_> {
        let task = Task { progress: self, name, total, done: AtomicUsize::new(0) };
        task.advance(0);
        task
    }
}

pub(crate) struct Task<'a> {
    progress: &'a Progress,
    name: &'static str,
    total: usize,
    done: AtomicUsize,
}

impl Task<'_> {
    pub fn advance(&self, steps: usize) {
        self.tell(self.done.fetch_add(steps, Ordering::Relaxed) + steps, false);
    }

    /// Advances, and fails if the work is not to go on.
    pub fn proceed(&self, steps: usize) -> Result<()> {
        self.advance(steps);
        self.progress.cancellation.check()
    }

    fn tell(&self, done: usize, is_over: bool) {
        if let Some(listener) = &self.progress.listener {
            listener(ProgressEvent { task: self.name, done, total: self.total, is_over });
        }
    }
}

impl Drop for Task<'_> {
    fn drop(&mut self) {
        self.tell(self.done.load(Ordering::Relaxed), true);
    }
}
