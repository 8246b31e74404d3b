//! `sklar variogram`.

use super::Context;
use crate::error::{Error, Result};

/// Not built yet
#[derive(clap::Args)]
pub(super) struct Args {}

impl Args {
    pub fn run(&self, _context: &mut Context) -> Result<()> {
        Err(Error::usage("`sklar variogram` is not built yet"))
    }
}

pub(super) fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&number: &f64| number > 0.0 && number.is_finite())
        .ok_or("expected a number above 0")
}
