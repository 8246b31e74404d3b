//! The `sklar` command.

/// It asks the system for memory in large pages and keeps it, where the default spends a tenth of a map on page faults.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    sklar::cli::main()
}
