//! WASI under emulation, and as C programs see it through wasi-libc.

mod native;
#[path = "../../rust_only/wasi/suite/mod.rs"]
mod suite;
mod systems;

use std::path::Path;

use suite::{Host, suite};
use wasmweld_tests::Scratch;

suite!(aarch64, Host::Emulated("aarch64"));
suite!(riscv64, Host::Emulated("riscv64"));
suite!(s390x, Host::Emulated("s390x"));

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
