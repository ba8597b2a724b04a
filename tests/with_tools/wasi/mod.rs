//! WASI under emulation, and as C programs see it through wasi-libc.

mod native;
#[path = "../../rust_only/wasi/suite/mod.rs"]
mod suite;
mod systems;
mod windows_paths;

use std::path::Path;

use suite::{Host, suite};
use wasmweld_tests::Scratch;

suite!(aarch64, Host::Emulated("aarch64"));
suite!(riscv64, Host::Emulated("riscv64"));
suite!(s390x, Host::Emulated("s390x"));
suite!(macos_arm, Host::Foreign("aarch64-macos"));
suite!(macos_intel, Host::Foreign("x86_64-macos"));

/// The other scenarios need links, inherited sockets, nanoseconds in a file's times, or Linux's
/// own view of a process.
mod windows {
    use super::*;
    suite!(Host::Foreign("x86_64-windows");
        directories::thousands_of_entries_are_listed_in_any_steps
        directories::entries_can_be_removed_during_a_listing
        directories::granted_directories_are_announced
        edges::every_range_may_end_at_the_edge_of_memory_and_none_past_it
        edges::a_memory_that_grows_or_moves_is_followed
        edges::a_module_without_memory_gets_errors
        edges::the_stack_may_run_out_during_a_call
        files::appending_and_access_modes
        process::arguments_and_variables
        process::polling_clocks
    );
}

fn scratch_with(source: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.copy(Path::new("tests/with_tools/wasi").join(source), source);
    scratch
}

#[test]
fn a_c_program_sees_files_as_it_does_natively() {
    let scratch = scratch_with("files.c");
    scratch.clang("-O1 files.c -o files.wasm");
    let native = scratch.shell("cc files.c -o native && mkdir first && cd first && ../native");
    native.success().stdout_has("done");
    for (index, grant) in ["--dir .", "--allow-all"].into_iter().enumerate() {
        let script = format!("mkdir {index} && cd {index} && wasmweld run ../files.wasm {grant}");
        scratch.shell(&script).prints(&native.stdout);
    }
}

#[test]
fn a_library_leaves_its_hosts_signals_and_descriptors_alone() {
    let scratch = scratch_with("host.c");
    scratch.copy("tests/with_tools/wasi/library.wat", "library.wat");
    scratch.wasmweld("build library.wat --emit staticlib -o library.a").success();
    scratch.shell("cc host.c library.a -pthread -o host && ./host").prints("alive\n");
}

/// A program pays only for what it uses.
#[test]
fn hello_world_is_small() {
    let scratch = Scratch::new();
    scratch.copy("bench/programs/hello.c", "hello.c").clang("-O2 hello.c -o hello.wasm");
    scratch.shell("wasmweld build hello.wasm --strip; ./hello").prints("Hello, world!\n");
    let size = scratch.read("hello").len();
    assert!(size < 40_000, "{size} bytes");
}

#[test]
fn the_oldest_x86_64_rounds_as_the_newest_does() {
    let scratch = Scratch::new();
    let operations = ["ceil", "floor", "trunc", "nearest"];
    let calls = operations
        .map(|it| format!("(f64.{it} (local.get 0)) (f32.{it} (f32.demote_f64 (local.get 0)))"));
    let results = "f64 f32 ".repeat(4);
    scratch.write(
        "round.wat",
        format!("(func (export \"f\") (param f64) (result {results}) {})", calls.concat()),
    );
    let script = "wasmweld build round.wat --invoke f --target x86_64-linux -o new
        wasmweld build round.wat --invoke f --target x86_64-linux --cpu x86-64 -o old
        for value in 0 -0 -0.3 0.5 -0.5 1.5 2.5 -2.5 8388607.5 4503599627370495.5 -1e300 inf; do
            cmp <(qemu-x86_64 -cpu max ./new $value) <(qemu-x86_64 -cpu qemu64 ./old $value)
        done; qemu-x86_64 -cpu qemu64 ./old 2.5";
    scratch.shell(script).prints("3\n3\n2\n2\n2\n2\n2\n2\n");
}
