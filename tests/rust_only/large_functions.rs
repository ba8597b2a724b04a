//! Functions of the shapes that would take an optimiser minutes still compute what they should.

use wasmweld_tests::Scratch;

#[track_caller]
fn assert_computes(locals: usize, body: &str, result: usize) {
    let locals = "i32 ".repeat(locals);
    let scratch = Scratch::new();
    scratch.write(
        "large.wat",
        format!(r#"(module (memory i64 1) (func (export "f") (param i32) (result i32) (local {locals}) {body}))"#),
    );
    scratch.wasmweld("run large.wat --invoke f -- 3").prints(&format!("{result}\n"));
}

const COUNT_DOWN: &str = "(br_if 0 (local.tee 0 (i32.sub (local.get 0) (i32.const 1))))";

#[test]
fn deeply_nested_loops() {
    let enter = "loop (local.set 1 (i32.add (local.get 1) (i32.const 1))) ".repeat(5000);
    let leave = "(br_if 0 (local.get 0)) end ".repeat(4999);
    assert_computes(1, &format!("{enter} {COUNT_DOWN} end {leave} (local.get 1)"), 5002);
}

#[test]
fn a_loop_that_shifts_thousands_of_locals() {
    let set = |local| format!("(local.set {local} (i32.const {local}))");
    let shift = |local| format!("(local.set {local} (local.get {}))", local + 1);
    let (set, shift): (String, String) =
        ((1..=5000).map(set).collect(), (1..5000).map(shift).collect());
    assert_computes(5000, &format!("{set} (loop {shift} {COUNT_DOWN}) (local.get 1)"), 4);
}

#[test]
fn a_dispatch_with_thousands_of_handlers() {
    let labels: String = (0..=3000).map(|label| format!("{label} ")).collect();
    let handler = |label| {
        format!(
            "end (local.set 1 (i32.add (local.get 1) (i32.const {label}))) (local.set 0 (i32.add (local.get 0) (i32.const 1000))) (br $next) "
        )
    };
    let (blocks, handlers): (_, String) = ("block ".repeat(3001), (0..3000).map(handler).collect());
    let body = format!(
        "loop $next {blocks} (br_table {labels} (local.get 0)) {handlers} end end (local.get 1)"
    );
    assert_computes(1, &body, 3 + 1003 + 2003);
}

/// The checks of each pointer could be merged, and all of them overlap.
#[test]
fn a_block_that_loads_and_then_stores_through_a_thousand_pointers() {
    let pointer = |local| format!("(i64.extend_i32_u (local.get {local}))");
    let load = |local| {
        let (own, value) = (pointer(local), local + 1000);
        format!(
            "(local.set {local} (i32.load (i64.const {}))) (local.set {value} (i32.load {own}))",
            4 * local
        )
    };
    let store = |local| {
        let sum = format!("(i32.add (local.get {}) (i32.const {local}))", local + 1000);
        format!("(i32.store offset=4 {} {sum})", pointer(local))
    };
    let body: String = (1..=1000).map(load).chain((1..=1000).map(store)).collect();
    assert_computes(2000, &format!("{body} (i32.load (i64.const 4))"), 1000);
}
