//! `sklar tonnage`.

use super::Context;
use crate::error::{Error, Result};

/// Not built yet
#[derive(clap::Args)]
pub(super) struct Args {}

impl Args {
    pub fn run(&self, _context: &mut Context) -> Result<()> {
        Err(Error::usage("`sklar tonnage` is not built yet"))
    }
}
