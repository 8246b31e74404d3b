//! A progress bar that appears only on long work, and only on a terminal.

use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use sklar::ProgressEvent;

/// Work that ends sooner than this shows no bar.
const PATIENCE: Duration = Duration::from_millis(500);

/// The bar of the task in hand, which is cleared when that is over.
#[derive(Default)]
pub(super) struct Bar(Mutex<Option<ProgressBar>>);

impl Bar {
    pub fn show(&self, event: ProgressEvent) {
        let mut current = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if event.is_over {
            *current = None;
            return;
        }
        let bar = current.get_or_insert_with(|| hidden_bar(event));
        if bar.is_hidden() && bar.elapsed() > PATIENCE {
            bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        bar.set_position(bar.position().max(event.done as u64));
    }
}

fn hidden_bar(event: ProgressEvent) -> ProgressBar {
    let mut bar = ProgressBar::with_draw_target(Some(event.total as u64), ProgressDrawTarget::hidden());
    if let Ok(style) = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3} %, {eta} left") {
        bar = bar.with_style(style);
    }
    bar.with_message(event.task).with_finish(ProgressFinish::AndClear)
}
