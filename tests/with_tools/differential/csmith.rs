//! C programs from `csmith`, which print a checksum of all their variables.

use std::ops::Range;

use wasmweld_bench::recipes::clang::CLANG;
use wasmweld_tests::Scratch;

use super::failures::Failures;

/// How clang compiles for wasm, in turn. Unoptimised, a program keeps all of its computation.
const CLANG_OPTIONS: [&str; 4] = ["-O0", "-O2 -msimd128", "-O1 -mtail-call", "-Os"];

/// The seed chooses one of these pairs.
const OPTIONS: [[&str; 2]; 3] = [
    ["-O2", "-O0"],
    ["-O2 --cpu native", "-O0 --bounds-checks explicit"],
    ["-O2 --bounds-checks explicit", "-O0 --cpu native"],
];

pub fn compare(seeds: Range<u64>) {
    let mut failures = Failures::default();
    let compared = seeds.clone().filter(|&seed| compare_one(seed, &mut failures)).count();
    println!("csmith {seeds:?}: {compared} programs end, are portable, and were compared");
    failures.assert_none();
    assert!(compared > 0, "no program was compared");
}

/// Whether the program ends and means the same in wasm, neither of which `csmith` promises.
fn compare_one(seed: u64, failures: &mut Failures) -> bool {
    let (scratch, name) = (Scratch::new(), format!("csmith{seed}"));
    // With no unions, no result depends on how wide a pointer is or how a structure is laid out.
    scratch.run(&format!("csmith --seed {seed} --no-unions --output {name}.c")).success();
    let clang = format!("{CLANG} -w -I/usr/include/csmith {name}.c");
    scratch.run(&format!("{clang} -o native")).success();
    let native = scratch.run("prlimit --cpu=1 ./native");
    if native.status.code().is_none() {
        return false;
    }
    native.success().stdout_has("checksum = ");

    let (file, turn) = (format!("{name}.wasm"), seed as usize);
    let options = CLANG_OPTIONS[turn % CLANG_OPTIONS.len()];
    let wasm = "--target=wasm32-wasi --no-wasm-opt -Wl,--strip-debug,-z,stack-size=1048576";
    scratch.run(&format!("{clang} {wasm} {options} -o {file}")).success();
    for options in OPTIONS[turn % OPTIONS.len()] {
        let ours =
            scratch.wasmweld(&format!("run -j1 --runner 'prlimit --cpu=20' {file} {options}"));
        if !ours.status.success() || ours.stdout != native.stdout {
            // The type of a constant such as `0xFFFFFFFFL` depends on the width of `long`.
            let peers = scratch.run(&format!("wasmtime -C cache=n -O opt-level=0 {file}"));
            if ours.status.success() && ours.stdout == peers.success().stdout {
                return false;
            }
            let what = format!("expected {}got {}{}", native.stdout, ours.stdout, ours.stderr);
            failures.add(&scratch, ["run", &file, options], &what);
        }
    }
    true
}
