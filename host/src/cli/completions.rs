//! `sklar completions`.

use std::io::Write;

use clap::CommandFactory;
use clap_complete::Shell;
use sklar::{Error, Result};

/// Print a script that completes commands and flags in a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  sklar completions bash > ~/.local/share/bash-completion/completions/sklar
  sklar completions fish > ~/.config/fish/completions/sklar.fish")]
pub(super) struct Args {
    /// The shell to write it for
    shell: Shell,
}

impl Args {
    pub fn run(&self) -> Result<()> {
        // The generator panics on a closed pipe, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut super::Cli::command(), "sklar", &mut script);
        std::io::stdout().write_all(&script).map_err(|error| Error::io("write", "standard output", error))
    }
}
