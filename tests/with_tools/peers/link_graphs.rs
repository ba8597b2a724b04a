//! For seeded link graphs, three things agree: the executable, the flattened module under
//! Wasmtime, and Wasmtime instantiating the graph's plain modules one at a time.
//!
//! `LINK_GRAPH_SEEDS=1000..5000` runs other seeds.

use wasmweld_tests::{Scratch, seeds};

use super::generator::Graph;

const OPTIONS: [&str; 3] = ["-O2", "-O0", "-O2 --bounds-checks explicit"];

#[test]
fn executable_flattened_module_and_reference_agree() {
    seeds("LINK_GRAPH_SEEDS", 0..30).for_each(check);
}

fn check(seed: u64) {
    let graph = Graph::generate(seed);
    let scratch = Scratch::new();
    for (name, text) in graph.files() {
        scratch.write(name, text);
    }
    // A failure names these files, and so its seed.
    let root = format!("seed{seed}.wat");
    let script = format!("seed{seed}.wast");
    scratch.write(&root, graph.root());

    let options = OPTIONS[seed as usize % OPTIONS.len()];
    let executed = scratch.wasmweld(&format!("run {root} --invoke run {options}"));
    let result = executed.success().stdout.trim();
    let assertion = format!("(assert_return (invoke \"run\") (i32.const {result}))");
    let flattened = scratch.wasmweld(&format!("flatten {root} --text -o -"));
    let flattened = &flattened.success().stdout;
    scratch.write(&script, format!("{}\n{assertion}\n{flattened}\n{assertion}", graph.reference()));
    scratch.run(&format!("wasmtime wast -C cache=n -O opt-level=0 {script}")).success();
}
