//! The `sklar` command.

fn main() -> std::process::ExitCode {
    sklar::cli::main()
}
