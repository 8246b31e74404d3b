//! A plugin's first fault, which lasts only as long as the work that it has spoilt.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::interface::Fault;

#[derive(Default)]
pub(super) struct Health {
    /// Whether the state has a fault, which every call asks without taking the lock.
    has_failed: AtomicBool,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    users: usize,
    fault: Option<Fault>,
}

impl Health {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn enter(&self) {
        self.state().users += 1;
    }

    pub fn leave(&self) {
        let mut state = self.state();
        state.users -= 1;
        if state.users == 0 {
            state.fault = None;
            self.has_failed.store(false, Ordering::Release);
        }
    }

    pub fn fault(&self) -> Option<Fault> {
        self.has_failed.load(Ordering::Acquire).then(|| self.state().fault.clone()).flatten()
    }

    /// Does `work` unless the plugin has failed before, and keeps the first fault.
    pub fn unless_failed<T>(&self, work: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
        if let Some(fault) = self.fault() {
            return Err(fault);
        }
        work().map_err(|fault| {
            let first = self.state().fault.get_or_insert(fault).clone();
            self.has_failed.store(true, Ordering::Release);
            first
        })
    }
}
