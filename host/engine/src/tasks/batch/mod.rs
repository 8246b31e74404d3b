//! The same work for each member of a batch, in parallel, and in memory that hardly grows with their number.

mod digest;
mod weave;

use rayon::prelude::*;

pub use self::weave::{Spool, Weaver};
use crate::context::Progress;
use crate::data::Batch;
use crate::error::{Error, ErrorKind, Result, Warning, Warnings};

/// So many members for each thread are in hand at once: enough that threads seldom wait for the slowest.
const IN_HAND: usize = 16;

/// One set of samples of a batch.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[deny(missing_docs)]
pub struct Member {
    /// Its place among all, from 0. They are in order of entry, and then of value.
    pub index: usize,
    /// Its column of values.
    pub value: String,
    /// What its rows have in the column that divides the batch, if one does.
    pub entry: Option<String>,
}

/// What came of one member.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[deny(missing_docs)]
pub struct Outcome<T> {
    /// Which it is.
    pub member: Member,
    /// What the work gave, or why the member has no data.
    pub result: Result<T>,
    /// What was amiss with it.
    pub warnings: Vec<Warning>,
}

impl Member {
    #[doc(hidden)]
    pub fn of(batch: &Batch, index: usize) -> Self {
        Self { index, value: batch.value_of(index).value.clone(), entry: batch.entry_of(index) }
    }
}

/// Whether `error` would be that of any member, or lies outside the data.
fn stops_all(error: &Error) -> bool {
    error.kind() != ErrorKind::Failed
        || error.plugin().is_some()
        || std::error::Error::source(error).is_some()
}

/// Does `work` for each member, and hands what else that makes to `keep`, in order. A member that fails does not stop
/// the rest, unless all do.
pub fn run<T: Send, Rest: Send>(
    batch: &Batch,
    progress: &Progress,
    work: impl Fn(&Member, &mut Warnings) -> Result<(T, Rest)> + Sync,
    mut keep: impl FnMut(Option<Rest>) -> Result<()>,
    warnings: &mut Warnings,
) -> Result<Vec<Outcome<T>>> {
    let (task, mut outcomes) = (progress.task("working through the batch", batch.len()), Vec::new());
    let attempt = |index: usize| {
        let (member, mut told) = (Member::of(batch, index), Warnings::default());
        let result = task.proceed(0).and_then(|()| work(&member, &mut told));
        task.advance(1);
        (member, result, told)
    };
    let step = IN_HAND * rayon::current_num_threads();
    for first in (0..batch.len()).step_by(step) {
        let members = (first..batch.len().min(first + step)).into_par_iter().with_max_len(1);
        for (member, result, told) in members.map(attempt).collect::<Vec<_>>() {
            let (result, rest) = match result {
                Ok((result, rest)) => (Ok(result), Some(rest)),
                Err(error) if stops_all(&error) => return Err(error.within(&digest::name(batch, &member))),
                Err(error) => (Err(error), None),
            };
            keep(rest)?;
            outcomes.push(Outcome { member, result, warnings: told.to_vec() });
        }
    }
    if let Some(Outcome { member, result: Err(error), .. }) =
        outcomes.first().filter(|_| outcomes.iter().all(|own| own.result.is_err()))
    {
        return Err(error
            .clone()
            .within(&format!("{}, and none of the others works", digest::name(batch, member))));
    }
    digest::tell(batch, &outcomes, warnings);
    Ok(outcomes)
}
