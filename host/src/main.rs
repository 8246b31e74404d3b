//! The `sklar` command.

fn main() -> std::process::ExitCode {
    sklar::cli::run(&std::env::args_os().collect::<Vec<_>>()).into()
}
