//! The native part of the R package: a call that runs while R's own thread stays free. `init.c` registers these.
//!
//! They do without savvy's macro. While that waited for an answer, its panic hook would call R from the working threads.

#![expect(unsafe_code, reason = "R finds these functions by their names, and holds pointers for them")]

mod convert;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use savvy::ffi::SEXP;
use savvy::{Error, Result, Sexp};
use sklar_binding::{Call, Spelling, Value};

use self::convert::{Held, from_r, to_r};

/// The arguments that R calls otherwise. Some tasks have a `value` of their own, and no formula.
fn spelling(task: &str) -> Spelling {
    const AT: (&str, &str) = ("at", "newdata");
    const COVARIATES: (&str, &str) = ("covariates", "formula");
    Spelling(match task {
        "composite" => &[],
        "copula_sample" => &[("realisations", "n")],
        "simulate" => &[AT, COVARIATES, ("realisations", "nsim")],
        _ => &[AT, COVARIATES, ("value", "formula")],
    })
}

/// What `work` returns, or its error or panic as `init.c` expects one.
fn entry(work: impl FnOnce() -> Result<Sexp>) -> SEXP {
    let outcome = catch_unwind(AssertUnwindSafe(work));
    let outcome = outcome.unwrap_or_else(|_| Err(Error::new("this is a fault in sklar: please report it")));
    outcome.map_or_else(savvy::handle_error, |result| result.0)
}

fn on_call(handle: SEXP, work: impl FnOnce(&Call) -> Value) -> SEXP {
    entry(|| match Held::of(&Sexp(handle)) {
        Some(Held::Call(call)) => to_r(work(call)),
        _ => Err(Error::new("this is not a call of this process")),
    })
}

#[unsafe(no_mangle)]
extern "C" fn sklar_start(task: SEXP, keywords: SEXP) -> SEXP {
    entry(|| match (from_r(Sexp(task))?, from_r(Sexp(keywords))?) {
        (Value::Text(task), Value::Map(keywords)) => {
            Held::Call(Call::start(&task, keywords, spelling(&task))).into_r()
        }
        _ => Err(Error::new("a call has the name of a task, and a named list")),
    })
}

/// The answer, or NULL if it does not come within so many milliseconds.
#[unsafe(no_mangle)]
extern "C" fn sklar_wait(call: SEXP, milliseconds: SEXP) -> SEXP {
    let patience = f64::try_from(Sexp(milliseconds)).unwrap_or_default();
    on_call(call, |call| call.wait(Duration::from_millis(patience as u64)).into())
}

/// The step in hand, how much of it is done, and how much there is.
#[unsafe(no_mangle)]
extern "C" fn sklar_progress(call: SEXP) -> SEXP {
    on_call(call, |call| {
        call.progress()
            .map(|own| Value::List(vec![own.task.into(), own.done.into(), own.total.into()]))
            .into()
    })
}

#[unsafe(no_mangle)]
extern "C" fn sklar_cancel(call: SEXP) -> SEXP {
    on_call(call, |call| {
        call.cancel();
        Value::Null
    })
}

/// Whether a handle still points at something. One that was saved and read back does not.
#[unsafe(no_mangle)]
extern "C" fn sklar_is_alive(handle: SEXP) -> SEXP {
    entry(|| Held::of(&Sexp(handle)).is_some().try_into())
}
