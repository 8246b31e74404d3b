//! `sklar fit`.

use std::path::PathBuf;

use sklar::Result;
use sklar::report::Tabulate;

use super::Job;
use super::batch::{self, BatchArgs, Data, ModelFiles};
use super::data::DataArgs;
use super::job::protect;
use super::model::ModelArgs;

/// Fit a model and save it
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  sklar fit soil.csv --value zinc -o zinc.json
  sklar fit soil.csv --value zinc --method kriging --covariance 'nugget+spherical(azimuth=fit)' -o zinc.json")]
pub(super) struct Args {
    /// The model file to write; without it the model is only described. For a batch, put {value} or {each} in the name
    #[arg(short, long, value_name = "MODEL")]
    output: Option<PathBuf>,
    #[command(flatten)]
    data: DataArgs,
    #[command(flatten)]
    batch: BatchArgs,
    #[command(flatten)]
    model: ModelArgs,
}

impl Args {
    pub fn run(&self, job: &mut Job) -> Result<()> {
        let options = self.model.options(job)?;
        protect(&self.data.data, &[self.output.as_deref()])?;
        ModelFiles::check(self.output.as_deref())?;
        match self.batch.read(&self.data, &[&options], job)? {
            Data::One(samples) => {
                let model = job.tell(job.context.fit(&samples, &options)?);
                job.report.model = Some(model.clone());
                job.draft_report()?;
                self.output.iter().try_for_each(|path| model.save(path))
            }
            Data::Many(batch) => {
                let files =
                    self.output.as_deref().map(|pattern| ModelFiles::new(pattern, &batch)).transpose()?;
                let run = job.context.run_batch(&batch, |context, member, samples| {
                    let model = context.fit(samples, &options)?;
                    files.iter().try_for_each(|files| model.save(files.of(member))).map(|()| model.table())
                })?;
                job.summary.add(&run);
                batch::tell(&mut job.summary, batch::MODELS, &run, |table| Some(table));
                Ok(())
            }
        }
    }
}
