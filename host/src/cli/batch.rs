//! What `map`, `fit` and `cv` share when they are given several values, or `--each`.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use sklar::batch::{Batch, BatchOptions, BatchRun, Member};
use sklar::report::{Summary, SummaryTable};
use sklar::{Error, FitOptions, Result, Samples};
use sklar_io::check_writable;

use super::Job;
use super::data::DataArgs;
use super::values::with;

/// A terminal is spared a table with more rows. JSON and the report have it.
pub(super) const MOST_ROWS_SHOWN: usize = 40;

#[derive(clap::Args)]
#[command(next_help_heading = "Data")]
pub(super) struct BatchArgs {
    /// Fit the rows of each entry of this column by themselves, such as those of each day
    #[arg(long, value_name = "COLUMN")]
    each: Option<String>,
}

pub(super) enum Data {
    One(Samples),
    Many(Batch),
}

impl BatchArgs {
    /// The samples for some `fits`, or a batch of them.
    pub fn read(&self, data: &DataArgs, fits: &[&FitOptions], job: &mut Job) -> Result<Data> {
        let options = data.options(fits);
        if self.each.is_none() && !options.value.contains(',') {
            return data.read(fits, job).map(Data::One);
        }
        let kinds = if data.kind.len() > 1 { data.kind.clone() } else { Vec::new() };
        let model = fits.iter().find_map(|fit| fit.model.clone());
        let division = with!(BatchOptions::default(), { each: self.each.clone(), kinds, model });
        let batch = job.context.batch(data.reading.input(&data.data), &options, &division)?;
        let first = batch.members().next().filter(|_| batch.members().len() == 1 && self.each.is_none());
        if let Some(only) = first {
            let samples = job.context.member_samples(&batch, &only)?;
            return Ok(Data::One(job.take_samples(samples)));
        }
        job.report.batch = Some(batch.clone());
        Ok(Data::Many(job.tell(batch)))
    }
}

/// The name of a file for each member, with `{value}` and `{each}` where those go.
pub(super) struct ModelFiles(String);

impl ModelFiles {
    /// Fails if `path` cannot be written, as far as that is known before the members are.
    pub fn check(path: Option<&Path>) -> Result<()> {
        path.filter(|own| !own.to_string_lossy().contains('{')).map_or(Ok(()), check_writable)
    }

    /// Fails unless every member of `batch` gets a file of its own, which can be written.
    pub fn new(pattern: &Path, batch: &Batch) -> Result<Self> {
        let files = Self(pattern.to_string_lossy().into_owned());
        let parts =
            [(batch.values().len() > 1, "{value}"), (batch.members().len() > batch.values().len(), "{each}")];
        let needed: Vec<&str> =
            parts.into_iter().filter_map(|(is_needed, part)| is_needed.then_some(part)).collect();
        if !needed.iter().all(|part| files.0.contains(part)) {
            return Err(Error::usage("a model file holds one model, and the batch has several")
                .in_file(pattern)
                .remedy(format!("give each a name of its own, as in 'model_{}.json'", needed.join("_"))));
        }
        let mut taken = HashSet::new();
        for path in batch.members().map(|member| files.of(&member)) {
            check_writable(&path)?;
            if !taken.insert(path.clone()) {
                let error = Error::new(
                    "two members would get this name, since theirs differ only in signs that it cannot hold",
                );
                return Err(error.in_file(path).remedy("rename one of them"));
            }
        }
        Ok(files)
    }

    pub fn of(&self, member: &Member) -> PathBuf {
        let safe = |name: &str| name.replace(|c: char| !c.is_alphanumeric() && !"+-.".contains(c), "_");
        let entry = safe(member.entry.as_deref().unwrap_or_default());
        self.0.replace("{value}", &safe(&member.value)).replace("{each}", &entry).into()
    }
}

/// Adds the tables that `of` gives for the members of `run` to `summary`, as one.
pub(super) fn tell<T>(
    summary: &mut Summary,
    [key, title]: [&str; 2],
    run: &BatchRun<T>,
    of: impl Fn(&T) -> Option<&SummaryTable>,
) {
    match run.stack(title, of) {
        table if table.rows.is_empty() => {}
        table if table.rows.len() > MOST_ROWS_SHOWN => summary.detail(key, table),
        table => summary.table(key, table),
    }
}

pub(super) const MODELS: [&str; 2] = ["batch_models", "The model of each member"];
pub(super) const SCORES: [&str; 2] = ["batch_scores", "Cross-validation of each member"];
