//! How much memory the collector takes, and that no shape of heap is too deep for it.

use std::io::{Read, Write};
use std::process::Stdio;

use wasmweld_tests::Scratch;

fn build(export: &str, options: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("app.wat", include_str!("collector.wat"));
    scratch.wasmweld(&format!("build app.wat --invoke {export} {options}")).success();
    scratch
}

/// The value of a line of the process's status, in MiB, each time that the program pauses.
fn at_pauses<const N: usize>(app: &Scratch, count: u32, line: &str) -> [u64; N] {
    let mut command = app.command(&format!("./app {count}")).into_command();
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let sizes = [(); N].map(|()| {
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        child.stdin.as_mut().unwrap().write_all(b"\n").unwrap();
        let size = status.lines().find_map(|it| it.strip_prefix(line)).unwrap();
        size.trim_end_matches("kB").trim().parse::<u64>().unwrap() >> 10
    });
    assert_eq!(child.wait_with_output().unwrap().stdout, b"5\n");
    sizes
}

#[test]
fn cyclic_garbage_takes_constant_memory() {
    let app = build("cycles", "");
    // The longer run makes 2.4 GB of it.
    let [[short], [long]] = [25_000_000, 75_000_000].map(|count| at_pauses(&app, count, "VmHWM:"));
    assert!(long <= short + 8 && long < 100, "{short} MiB, and then {long}");
}

#[test]
fn memory_is_given_back_when_the_live_data_shrinks() {
    let [full, emptied] = at_pauses(&build("shrink", ""), 3_000_000, "VmRSS:");
    assert!(full > 45 && emptied < 10, "{full} MiB, and then {emptied}");
}

#[test]
fn a_long_list_is_collected_on_a_small_stack() {
    let app = build("list", "--stack-size 64K");
    let outcome = app.run("env WASMWELD_GC_LOG=1 ./app 10000000");
    outcome.stdout_has("10000000\n").stderr_has(", old ");
}

#[test]
fn the_test_mode_collects_at_every_allocation() {
    let outcome = build("list", "").run("env WASMWELD_GC_LOG=1 WASMWELD_GC_STRESS=1 ./app 100");
    let count = |generation| outcome.stderr.matches(generation).count();
    assert_eq!((&*outcome.stdout, count(", young "), count(", old ")), ("100\n", 100, 100));
}

/// Every element waits on the operand stack while the later ones are made.
#[test]
fn a_long_array_literal_survives_collections() {
    let elements: String =
        (0..3000).map(|it| format!("(struct.new $box (i32.const {it}))")).collect();
    let text = format!(
        r#"(module (type $box (struct (field i32))) (type $boxes (array (ref $box)))
          (func (export "run") (result i32) (local $all (ref $boxes)) (local $at i32) (local $sum i32)
            (local.set $all (array.new_fixed $boxes 3000 {elements}))
            (loop $next
              (local.set $sum (i32.add (local.get $sum)
                (struct.get $box 0 (array.get $boxes (local.get $all) (local.get $at)))))
              (br_if $next (i32.ne (local.tee $at (i32.add (local.get $at) (i32.const 1))) (i32.const 3000))))
            (local.get $sum)))"#
    );
    for level in ["-O0", "-O2"] {
        super::build(&text, level).run("env WASMWELD_GC_STRESS=1 ./app").prints("4498500\n");
    }
}
