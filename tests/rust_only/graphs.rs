//! Large graphs of instances, and the shape of what `inspect` says about one.

use serde_json::{Value, json};
use wasmweld_tests::Scratch;

/// A chain in which each instance has a memory and a counter, and calls the one before it.
fn chain(instances: usize) -> String {
    let links = (1..instances).map(|index| {
        let previous = index - 1;
        format!("(instance $i{index} (instantiate $Link (import \"previous\" (instance $i{previous}))))\n")
    });
    format!(
        r#"(module
          (module $First (func (export "next") (result i32) (i32.const 1)))
          (module $Link
            (import "previous" "next" (func $previous (result i32)))
            (memory 1)
            (global $calls (mut i32) (i32.const 0))
            (data (i32.const 0) "\01")
            (func (export "next") (result i32)
              (i32.store (i32.const 0) (i32.add (i32.load (i32.const 0)) (global.get $calls)))
              (global.set $calls (i32.add (global.get $calls) (i32.const 1)))
              (i32.add (i32.load (i32.const 0)) (call $previous))))
          (instance $i0 (instantiate $First))
          {}
          (alias $i{} "next" (func $last))
          (func (export "twice") (result i32 i32) (call $last) (call $last)))"#,
        links.collect::<String>(),
        instances - 1,
    )
}

#[test]
fn a_thousand_instances_build_and_run_with_their_own_state() {
    let scratch = Scratch::new();
    scratch.write("chain.wat", chain(1_000));
    scratch.wasmweld("run chain.wat --invoke twice").prints("1000\n1999\n");
}

#[test]
fn ten_thousand_instances_flatten_with_a_warning_about_other_engines() {
    let scratch = Scratch::new();
    scratch.write("chain.wat", chain(10_000));
    scratch.wasmweld("flatten chain.wat -o flat.wasm").success().stderr_has("memories");
    let flat = scratch.read("flat.wasm");
    let memories = wasmparser::Parser::new(0).parse_all(&flat).find_map(|payload| match payload {
        Ok(wasmparser::Payload::MemorySection(section)) => Some(section.count()),
        _ => None,
    });
    assert_eq!(memories, Some(9_999));
}

#[test]
fn json_gives_sharing_and_capabilities() {
    let scratch = Scratch::new();
    scratch.copy("examples/virtualization", ".");
    let outcome = scratch.wasmweld("inspect parent.wat --format json");
    let graph: Value = serde_json::from_str(&outcome.success().stdout).unwrap();
    let column = |list: &str, field: &str| -> Value {
        graph[list].as_array().unwrap().iter().map(|entry| entry[field].clone()).collect()
    };
    let write = ["wasi_snapshot_preview1.fd_write"];
    assert_eq!(column("instances", "name"), json!(["guard", "child", "parent"]));
    assert_eq!(column("instances", "parent"), json!([2, 2, null]));
    assert_eq!(column("instances", "capabilities"), json!([write, [], write]));
    let indirect = column("instances", "indirect_capabilities");
    assert_eq!(indirect, json!([[], [{ "from": 0, "names": write }], []]));
    assert_eq!(column("memories", "owner"), json!([0, 2]));
    assert_eq!(column("memories", "shared_with"), json!([[1, 2], []]));
}
