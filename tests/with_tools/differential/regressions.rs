//! Faults that generated modules have shown on other targets. Those that need no emulator are in
//! `tests/cases/miscompiles`.

use wasmweld_tests::Scratch;

/// There are more than registers can hold, so some go straight to the caller's spill slots.
#[test]
fn many_f32_results_are_numbers_on_riscv64() {
    let (results, values) = ("f32 ".repeat(40), "local.get 0 ".repeat(40));
    let sum = "f32.add ".repeat(39);
    let module = format!(
        r#"(table funcref (elem $falls_off $returns))
           (func $falls_off (param f32) (result {results}) {values})
           (func $returns (param f32) (result {results}) {values} return)
           (func (export "sum") (param f32 i32) (result f32)
             (call_indirect (param f32) (result {results}) (local.get 0) (local.get 1)) {sum})"#
    );
    let scratch = Scratch::new();
    scratch.write("sum.wat", module);
    for callee in [0, 1] {
        let command = format!("run sum.wat --invoke sum --target riscv64-linux -- 1.5 {callee}");
        scratch.wasmweld(&command).prints("60\n");
    }
}

/// The expected value is the lower half of a register whose upper half is not zero.
#[test]
fn a_narrow_exchange_ignores_the_upper_bits_of_what_it_expects() {
    let exchange = |(index, name): (usize, &str)| {
        let (ty, at) = (&name[..3], 8 * index);
        let expected = if ty == "i32" { "(i32.wrap_i64 (local.get 0))" } else { "(local.get 0)" };
        format!(
            "(drop ({name} (i32.const {at}) {expected} ({ty}.const 1)))
             (i64.add (i64.load (i32.const {at})))"
        )
    };
    let names = [
        "i32.atomic.rmw.cmpxchg",
        "i32.atomic.rmw8.cmpxchg_u",
        "i32.atomic.rmw16.cmpxchg_u",
        "i64.atomic.rmw8.cmpxchg_u",
        "i64.atomic.rmw16.cmpxchg_u",
        "i64.atomic.rmw32.cmpxchg_u",
    ];
    let body: String = names.into_iter().enumerate().map(exchange).collect();
    let scratch = Scratch::new();
    scratch.write(
        "swap.wat",
        format!(r#"(memory 1 1 shared) (func (export "f") (param i64) (result i64) (i64.const 0) {body})"#),
    );
    for target in ["x86_64", "aarch64", "riscv64", "s390x"] {
        for level in ["-O0", "-O2"] {
            let command = format!("run swap.wat --invoke f --target {target}-linux {level}");
            scratch.wasmweld(&format!("{command} -- 0x7700000000")).prints("6\n");
        }
    }
}
