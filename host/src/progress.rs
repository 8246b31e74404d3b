//! A progress bar that appears only on long work, and only on a terminal.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

/// Work that ends sooner than this shows no bar.
const PATIENCE: Duration = Duration::from_millis(500);

/// Whether work may show its progress. The default is not to.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Progress {
    pub visible: bool,
}

impl Progress {
    /// Starts a task of `steps` steps. Its bar is cleared when the task is dropped.
    pub fn task(self, name: &'static str, steps: usize) -> Task {
        let mut bar = ProgressBar::with_draw_target(Some(steps as u64), ProgressDrawTarget::hidden());
        if let Ok(style) = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3} %, {eta} left") {
            bar = bar.with_style(style);
        }
        Task { bar: bar.with_message(name).with_finish(ProgressFinish::AndClear), visible: self.visible }
    }
}

pub(crate) struct Task {
    bar: ProgressBar,
    visible: bool,
}

impl Task {
    pub fn advance(&self, steps: usize) {
        if self.visible && self.bar.is_hidden() && self.bar.elapsed() > PATIENCE {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.bar.inc(steps as u64);
    }
}
