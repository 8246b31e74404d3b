//! One call, on threads of its own.

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError};
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuilder};
use sklar::{Cancellation, Context, Error, ProgressEvent, Warning};
use sklar_engine::{limits, phrase};

use crate::keywords::Keywords;
use crate::messages::{Failure, Outcome, Spelling};
use crate::value::record;
use crate::{Value, calls};

/// As much as a main thread has.
const STACK_BYTES: usize = 8 << 20;

/// Work that runs while the caller's thread stays free to show progress and to notice an interrupt.
///
/// Its threads end with it and none is shared, so calls may overlap, and a process may fork between them. Dropping it
/// cancels it.
pub struct Call {
    answer: Mutex<Receiver<Value>>,
    progress: Arc<Mutex<Option<ProgressEvent>>>,
    cancellation: Cancellation,
}

impl Call {
    /// Starts the task called `name`. Messages name its `keywords` as `spelling` says.
    pub fn start(name: &str, keywords: Vec<(String, Value)>, spelling: Spelling) -> Self {
        let task = calls::find(name);
        Self::spawn(move |keywords| task?(keywords), keywords, spelling)
    }

    fn spawn(
        task: impl FnOnce(&mut Keywords) -> Outcome<Value> + Send + 'static,
        keywords: Vec<(String, Value)>,
        spelling: Spelling,
    ) -> Self {
        keep_quiet_about_panics();
        let ((sender, answer), (warn, warnings)) = (channel(), channel());
        let call =
            Self { answer: answer.into(), progress: Arc::default(), cancellation: Cancellation::default() };
        let progress = Arc::clone(&call.progress);
        let context = Context::new()
            .with_cancellation(call.cancellation.clone())
            .on_progress(move |event| *lock(&progress) = (!event.is_over).then_some(event))
            .on_warning(move |warning| drop(warn.send(warning.clone())));
        let mut keywords = Keywords::new(keywords, context);
        let pool = pool(&mut keywords);
        let reply = move |outcome, keywords: &Keywords| {
            let (mut told, mut distinct) = (Vec::new(), Vec::<Warning>::new());
            for warning in warnings.try_iter() {
                if !distinct.contains(&warning) {
                    told.push(spelling.warning(&warning));
                    distinct.push(warning);
                }
            }
            let (result, error) = match outcome {
                Ok(result) => (result, Value::Null),
                Err(failure) => (Value::Null, spelling.failure(&failure, keywords)),
            };
            // The caller may have stopped waiting.
            drop(sender.send(record! { result: result, error: error, warnings: Value::List(told) }));
        };
        keywords.spelling = spelling;
        match pool {
            Err(failure) => reply(Err(failure), &keywords),
            Ok(pool) => pool.spawn(move || {
                let outcome = panic::catch_unwind(AssertUnwindSafe(|| task(&mut keywords)));
                reply(
                    outcome.unwrap_or_else(|panic| Err(Failure::of_panic(&*panic, PLACE.take()))),
                    &keywords,
                );
            }),
        }
        call
    }

    /// The answer, if it comes within `patience`: a map of the `result` or else the `error`, and of the `warnings`.
    pub fn wait(&self, patience: Duration) -> Option<Value> {
        match lock(&self.answer).recv_timeout(patience) {
            Ok(answer) => Some(answer),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => {
                let lost = Failure::Defect("the call has no answer left to give".to_owned()).plainly();
                Some(record! { result: Value::Null, error: lost, warnings: Value::List(Vec::new()) })
            }
        }
    }

    /// How far the step in hand has come.
    pub fn progress(&self) -> Option<ProgressEvent> {
        *lock(&self.progress)
    }

    /// Makes it fail soon.
    pub fn cancel(&self) {
        self.cancellation.cancel();
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        self.cancel();
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// All of a call runs on this, and not only what the library's context would put there. Anything else would start
/// rayon's global pool, whose threads a forked child would wait for in vain.
fn pool(keywords: &mut Keywords) -> Outcome<ThreadPool> {
    let threads: Option<usize> = keywords.take("threads")?;
    limits::within("threads", threads, 1..=1024)?;
    // Without a handler, a panic outside the task would abort the process.
    let builder = ThreadPoolBuilder::new().stack_size(STACK_BYTES).panic_handler(drop);
    builder.num_threads(threads.unwrap_or(0)).build().map_err(|error| {
        Error::new(format!("cannot start its threads: {error}")).remedy(phrase!("lower ", [threads])).into()
    })
}

thread_local! {
    /// Where this thread last panicked.
    static PLACE: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// A panic comes back as an error, so it is not printed too. A binding has its own copy of Rust's runtime, and so of this hook.
fn keep_quiet_about_panics() {
    static HOOK: Once = Once::new();
    if !cfg!(test) {
        HOOK.call_once(|| {
            panic::set_hook(Box::new(|panic| PLACE.set(panic.location().map(ToString::to_string))));
        });
    }
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;

    #[test]
    fn a_panic_on_any_thread_is_an_error_of_its_call_alone() {
        let panics = |_: &mut Keywords| {
            (0..64).into_par_iter().for_each(|index| assert!(index < 63, "on purpose"));
            Ok(Value::Null)
        };
        let answer = |call: Call| format!("{:?}", call.wait(Duration::MAX).unwrap());
        let failed = answer(Call::spawn(panics, Vec::new(), Spelling::default()));
        assert!(failed.contains(r#"Text("defect")"#) && failed.contains("on purpose"), "{failed}");
        let copula = vec![("spec".to_owned(), "clayton(2)".into())];
        let next = answer(Call::start("copula", copula, Spelling::default()));
        assert!(next.contains(r#"("error", Null)"#) && next.contains(r#"("tau", Number(0.5))"#), "{next}");
    }
}
