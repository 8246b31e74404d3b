//! `sklar fit`.

use std::path::PathBuf;

use super::Context;
use super::data::DataArgs;
use super::model::ModelArgs;
use super::report::check_writable;
use crate::error::Result;
use crate::fit::fit;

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
    pub fn run(&self, context: &mut Context) -> Result<()> {
        let options = self.model.options(context)?;
        self.output.as_deref().map(check_writable).transpose()?;
        let samples = self.data.read(&mut context.summary)?;
        let model = fit(samples.into(), &options, &mut context.summary)?;
        context.exhibits.model(&model);
        context.draft_report()?;
        self.output.iter().try_for_each(|path| model.save(path))
    }
}
