//! `--emit asm` and `--emit clif`.

use wasmweld_tests::Scratch;

use super::{TARGETS, programs};

const MODULE: &str = r#"
    (func $helper (param i32) (result i32) (i32.div_u (i32.const 1000) (local.get 0)))
    (func $choose (export "run") (param i32) (result f64)
      (block (block (block (br_table 0 1 2 1 0 (local.get 0)))
          (return (f64.const 1.234)))
        (return (f64.convert_i32_s (call $helper (local.get 0)))))
      (f64.const 0))"#;

#[test]
fn assembly_has_names_labels_and_offsets() {
    let scratch = Scratch::new();
    scratch.write("choose.wat", MODULE);
    for target in TARGETS {
        let command =
            format!("build choose.wat --invoke run --emit asm -o - --target {target}-linux");
        let listing = scratch.wasmweld(&format!("{command} -O1 --function choose"));
        listing.success().stdout_has(";; choose\n").stdout_has(" helper").stdout_has("; @0x");
        assert!(!listing.stdout.contains(";; helper"), "{listing}");
        let words = listing.stdout.split([' ', ']', '\n']);
        for label in words.filter(|word| word.starts_with(".L") && !word.ends_with(':')) {
            listing.stdout_has(&format!("\n{label}:\n"));
        }
        // RISC-V's table is made of jumps.
        let entries = listing.stdout.matches("    .long .L").count();
        assert!(target == "riscv64" || (4..=5).contains(&entries), "{listing}");

        let inlined = scratch.wasmweld(&command);
        inlined.success().stdout_has(" in helper").stdout_has("trap: integer divide by zero");
    }
}

#[test]
fn an_offset_is_the_one_that_a_trap_reports() {
    let scratch = programs();
    let report = scratch.wasmweld("run app.wat -O1 --invoke run -- 0");
    let (_, offset) = report.stderr.split_once("wasm offset ").unwrap();
    let offset = offset.split([',', ')']).next().unwrap();
    let command = "build app.wat -O1 --invoke run --emit asm -o - --function";
    scratch
        .wasmweld(&format!("{command} add"))
        .stdout_has(";; left.add")
        .stdout_has(&format!("@{offset}"));
    scratch.wasmweld(&format!("{command} run")).stdout_has("call right.add");
    scratch.wasmweld(&format!("{command} adds")).fails("did you mean `add`?");
}

#[test]
fn clif_names_callees() {
    let scratch = Scratch::new();
    scratch.write("choose.wat", MODULE);
    scratch.wasmweld("build choose.wat --invoke run -O1 --emit clif -o -").stdout_has("%helper");
}

#[test]
fn each_step_of_reallocation_can_be_listed() {
    let scratch = programs();
    let line = "wasmweld build saves.wat --target x86_64-linux --emit asm --function middle";
    let (plain, steps) =
        (scratch.run(line), scratch.command(line).env("WASMWELD_STEPS", "1").run());
    let names = steps.success().stdout.lines().filter_map(|line| line.strip_prefix(";; step "));
    assert_eq!(
        names.collect::<Vec<_>>(),
        ["draft", "lift", "simplify", "fusion", "allocate", "lower", "peephole", "block_order"]
    );
    let (_, result) = steps.stdout.split_once(";; result\n").unwrap();
    plain.prints(&format!(";; middle\n{result}"));
}
