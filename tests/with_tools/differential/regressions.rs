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
