//! The `wasmweld` command, as the tests run it.

fn main() -> std::process::ExitCode {
    wasmweld::main()
}
