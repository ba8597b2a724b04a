//! What an executable says when it traps.

use super::{BOUNDS_CHECKS, build};

/// The functions that a report names, innermost first.
fn frames(report: &str) -> Vec<&str> {
    report.lines().filter_map(|line| line.strip_prefix("  at ")?.split(' ').next()).collect()
}

#[test]
fn every_kind_of_trap_has_its_reason_and_its_frames() {
    let text = r#"(module (memory 1) (table 2 funcref) (elem (i32.const 1) $run) (tag $oops)
        (func $inner (param $how i32) (result i32)
          (block (block (block (block (block (block (block (block
            (br_table 0 1 2 3 4 5 6 7 (local.get $how)))
            (unreachable))
            (return (i32.load offset=0xffffffff (i32.sub (i32.const 0) (local.get $how)))))
            (return (i32.rem_u (i32.const 1) (i32.sub (local.get $how) (i32.const 2)))))
            (return (i32.div_s (i32.const 0x80000000) (i32.sub (i32.const 2) (local.get $how)))))
            (return (i32.trunc_f32_s (f32.sqrt (f32.neg (f32.convert_i32_s (local.get $how)))))))
            (throw $oops))
            (memory.fill (i32.const 0xfffc) (i32.const 0) (local.get $how)))
          (call_indirect (result i32) (i32.sub (local.get $how) (i32.const 7))))
        (func $outer (param i32) (result i32) (i32.add (call $inner (local.get 0)) (i32.const 1)))
        (func $run (export "run") (param i32) (result i32) (i32.eqz (call $outer (local.get 0)))))"#;
    let reasons = [
        "unreachable",
        "out of bounds memory access",
        "integer divide by zero",
        "integer overflow",
        "invalid conversion to integer",
        "uncaught exception: oops",
        "out of bounds memory access",
        "uninitialized element",
        "indirect call type mismatch",
        "undefined element",
    ];
    for options in ["-O0", "-O2", "-O2 --bounds-checks explicit"] {
        let app = build(text, options);
        for (how, reason) in reasons.iter().enumerate() {
            let outcome = app.run(&format!("./app {how}"));
            assert_eq!(
                frames(&outcome.traps(reason).stderr),
                ["inner", "outer", "run"],
                "{options}: {reason}"
            );
        }
    }
}

/// It can strike in a small frame, in one larger than the guard, or in the runtime's own code.
#[test]
fn a_stack_overflow_is_abbreviated() {
    let locals = "(local i64)".repeat(10_000);
    let bodies = ["", &locals, "(drop (memory.grow (i32.const 0))) (drop (call $yield))"];
    for (body, options) in
        bodies.iter().flat_map(|body| BOUNDS_CHECKS.map(|options| (body, options)))
    {
        let text = format!(
            r#"(module (import "wasi_snapshot_preview1" "sched_yield" (func $yield (result i32))) (memory 1)
              (func $down {body} (call $down) (call $down)) (func $run (export "run") (call $down)))"#
        );
        let outcome = build(&text, &format!("-O0 {options}")).run("./app");
        let frames =
            frames(&outcome.traps("call stack exhausted").stderr_has("frames omitted").stderr);
        assert!(frames.len() < 50 && frames.ends_with(&["down", "down", "run"]), "{frames:?}");
    }
}

#[test]
fn the_process_stack_limit_does_not_matter() {
    let text = r#"(module (func $run (export "run") (param i32) (result i32)
        (if (result i32) (local.get 0)
          (then (i32.xor (call $run (i32.sub (local.get 0) (i32.const 1))) (local.get 0)))
          (else (i32.const 0)))))"#;
    build(text, "").shell("ulimit -s 128; ./app 100000").prints("100000\n");
}

#[test]
fn an_undefined_import_is_named() {
    let text =
        r#"(module (import "env" "absent" (func $absent)) (func (export "run") (call $absent)))"#;
    let outcome = build(text, "--allow-undefined").run("./app");
    assert!(
        outcome
            .traps("call to an undefined import")
            .stderr
            .lines()
            .next()
            .unwrap()
            .contains("absent")
    );
}

#[test]
fn a_segment_that_does_not_fit_traps_before_anything_runs() {
    let text = r#"(module (memory 1) (data (i32.const 65535) "ab") (func (export "run") (result i32) i32.const 1))"#;
    assert_eq!(build(text, "").run("./app").traps("out of bounds memory access").stdout, "");
}
