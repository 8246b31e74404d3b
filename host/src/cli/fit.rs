//! `sklar fit`.

use std::path::PathBuf;

use sklar::Result;
use sklar_io::check_writable;

use super::Job;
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
    /// The model file to write; without it the model is only described
    #[arg(short, long, value_name = "MODEL")]
    output: Option<PathBuf>,
    #[command(flatten)]
    data: DataArgs,
    #[command(flatten)]
    model: ModelArgs,
}

impl Args {
    pub fn run(&self, job: &mut Job) -> Result<()> {
        let options = self.model.options(job)?;
        protect(&self.data.data, &[self.output.as_deref()])?;
        self.output.as_deref().map(check_writable).transpose()?;
        let samples = self.data.read(&[&options], job)?;
        let model = job.tell(job.context.fit(&samples, &options)?);
        job.report.model = Some(model.clone());
        job.draft_report()?;
        self.output.iter().try_for_each(|path| model.save(path))
    }
}
