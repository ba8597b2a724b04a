//! WASI under emulation, and as C programs see it through wasi-libc.

#[path = "../../rust_only/wasi/suite/mod.rs"]
mod suite;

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
fn allowing_all_tells_relative_paths_from_absolute_ones() {
    let scratch = scratch_with("paths.c");
    let root = scratch.root().canonicalize().unwrap().display().to_string();
    let first_name = root.split('/').nth(1).unwrap();
    scratch
        .write("above", "above")
        .write("work/here", "here")
        .write(format!("work{root}/twin"), "relative");
    scratch.write("twin", "absolute").write("empty/file", "");
    std::os::unix::fs::symlink(scratch.path("above"), scratch.path("work/link")).unwrap();

    // A program that can change its directory copies each path, which hides how it began.
    for (program, flags) in [("plain", ""), ("moving", "-DCHDIR")] {
        scratch.clang(&format!("-O1 paths.c {flags} -o paths.wasm"));
        scratch.wasmweld(&format!("build paths.wasm --allow-all -o {program}")).success();
        let run = |arguments: &str| scratch.shell(&format!("cd work && ../{program} {arguments}"));
        run(&format!(
            "here ./here ../above link {root}/above {root}/work/here .{root}/twin missing"
        ))
        .prints("here\nhere\nabove\nabove\nabove\nhere\nrelative\n-\n");
        run(&format!("{}/twin", &root[1..])).prints("relative\n");
        let script = format!("cd empty && ../{program} ={first_name} +{first_name} +{root}/made");
        scratch.shell(&format!("{script} && rmdir {first_name} ../made")).prints("-\nmade\nmade\n");
    }
    scratch
        .shell(&format!("cd work && ../plain {root}/twin =/{first_name}"))
        .prints("absolute\nopened\n");
    scratch
        .shell(&format!("cd work && ../moving @{root} above @work here"))
        .prints("moved\nabove\nmoved\nhere\n");
}

#[test]
fn a_library_leaves_its_hosts_signals_and_descriptors_alone() {
    let scratch = scratch_with("host.c");
    scratch.copy("tests/with_tools/wasi/library.wat", "library.wat");
    scratch.wasmweld("build library.wat --emit staticlib -o library.a").success();
    scratch.shell("cc host.c library.a -pthread -o host && ./host").prints("alive\n");
}
