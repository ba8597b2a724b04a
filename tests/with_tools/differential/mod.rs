//! Generated programs do what they do elsewhere: modules under Wasmtime, and C built natively.
//!
//! `SMITH_SEEDS`, `SMITH_GC_SEEDS`, `STRUCTURED_SEEDS`, `GRAPH_SEEDS` and `CSMITH_SEEDS` choose other
//! seeds, as in `1000..5000`.
//! `DIFFERENTIAL_FLAGS`, such as `--target s390x-linux`, runs the modules on another machine.
//! A failure keeps its input, and prints the command that fails on it.

mod comparison;
mod csmith;
mod driver;
mod failures;
mod graphs;
mod regressions;
mod smith;
mod structured;
mod wasmtime;

use wasmweld_tests::seeds;

#[test]
fn smith_modules_behave_as_under_wasmtime() {
    let totals = comparison::compare("smith", seeds("SMITH_SEEDS", 0..100), smith::generate);
    totals.assert_median_instructions(2_000);
}

#[test]
fn structured_modules_behave_as_under_wasmtime() {
    let seeds = seeds("STRUCTURED_SEEDS", 0..24);
    let totals = comparison::compare("structured", seeds, structured::generate);
    totals.assert_median_instructions(10_000);
}

#[test]
fn smith_modules_with_gc_behave_as_under_wasmtime() {
    let seeds = seeds("SMITH_GC_SEEDS", 0..24);
    comparison::compare("smith-gc", seeds, smith::generate_with_gc)
        .assert_median_instructions(1_000);
}

#[test]
fn object_graphs_behave_as_under_wasmtime() {
    let totals = comparison::compare("graph", seeds("GRAPH_SEEDS", 0..20), graphs::generate);
    totals.assert_median_instructions(10_000);
}

#[test]
fn csmith_programs_print_what_their_native_builds_do() {
    csmith::compare(seeds("CSMITH_SEEDS", 0..4));
}
