//! The `wasmweld` command.

fn main() -> std::process::ExitCode {
    wasmweld::main()
}
