//! Compiled programs under gdb, addr2line, perf and the other usual tools.

mod damage;
mod gdb;
mod listings;
mod reports;
mod symbols;

use wasmweld_tests::Scratch;

const TARGETS: [&str; 4] = ["x86_64", "aarch64", "riscv64", "s390x"];

/// A directory that holds the programs.
fn programs() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy("tests/with_tools/debugging/programs", "");
    scratch
}

/// Builds `NAME.wasm`, which exports `run` and needs no C library.
#[track_caller]
fn compile(scratch: &Scratch, name: &str, arguments: &str) {
    scratch.clang(&format!("-nostdlib -Wl,--no-entry,--export=run {arguments} -o {name}.wasm"));
}

/// `FILE:LINE` for the line that ends with this word in a comment.
#[track_caller]
fn line(scratch: &Scratch, file: &str, word: &str) -> String {
    let endings = [format!("/* {word} */"), format!("// {word}"), format!(";; {word}")];
    let is_marked = |line: &str| endings.iter().any(|ending| line.ends_with(ending));
    format!("{file}:{}", scratch.read_text(file).lines().position(is_marked).unwrap() + 1)
}

#[track_caller]
fn assert_verifies(scratch: &Scratch, file: &str) {
    let outcome = scratch.run(&format!("llvm-dwarfdump-19 --verify {file}"));
    outcome.success().stdout_has("No errors.");
    assert!(!outcome.stdout.contains("warning:") && outcome.stderr.is_empty(), "{outcome}");
}
