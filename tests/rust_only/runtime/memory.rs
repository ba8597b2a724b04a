//! Allocating, growing, copying and filling.

use std::fmt::Write;

use super::{BOUNDS_CHECKS, build};

const GROWTH: &str = include_str!("growth.wat");

#[test]
fn copy_and_fill_agree_with_byte_loops() {
    build(include_str!("bulk.wat"), "").run("./app").prints("12768\n");
}

/// Huge pages are made ahead of the memory's end, which must be no less of an end for that.
#[test]
fn a_memory_grown_in_steps_keeps_its_bytes_and_its_bounds() {
    for options in BOUNDS_CHECKS {
        let app = build(GROWTH, options);
        for (steps, pages) in [(150, 1), (20, 7), (4, 32), (3, 45)] {
            let run = |probe| app.run(&format!("./app {steps} {pages} 1 {probe}"));
            run(-1).prints(&format!("{}\n7\n", steps * pages));
            run(0).traps("out of bounds memory access");
            run(70_000).traps("out of bounds memory access");
        }
        app.run("./app 200 1 0 -1").prints("200\n0\n");
    }
}

#[test]
fn too_little_address_space_names_the_way_out() {
    let limited = "ulimit -v 262144; ./app 3000 1 0 -1";
    build(GROWTH, "").shell(limited).fails("--bounds-checks explicit");
    // That is 188 MiB, which doubling alone would not reach.
    build(GROWTH, "--bounds-checks explicit").shell(limited).prints("3000\n0\n");
}

#[test]
fn growth_that_cannot_be_had_fails_and_changes_nothing() {
    let text = r#"(module (memory i64 1) (table i64 1 funcref) (elem declare func $run)
        (func $run (export "run") (param i64) (result i64 i64 i64 i64)
          (memory.grow (local.get 0)) (memory.size)
          (table.grow (ref.func $run) (local.get 0)) (table.size)))"#;
    let app = build(text, "");
    app.run("./app 3").prints("1\n4\n1\n4\n");
    for pages in ["0xffffffffff", "0xffffffffffff", "0x1000000000000", "-1"] {
        app.run(&format!("./app {pages}")).prints("-1\n1\n-1\n1\n");
    }
}

/// A large segment's pages are moved out of the executable, whatever is written over or beside it.
#[test]
fn large_segments_arrive_whole_and_writable() {
    let mut expected = vec![0u8; 8 << 16];
    let mut text = String::from("(module (memory 8)");
    for (seed, (start, length)) in
        [(10, 5), (1001, 200_000), (150_000, 70_000), (3 << 16, 1 << 16), (90_000, 9)]
            .into_iter()
            .enumerate()
    {
        let mut random = fastrand::Rng::with_seed(seed as u64);
        let bytes: String = (0..length).map(|_| random.alphanumeric()).collect();
        expected[start..start + length].copy_from_slice(bytes.as_bytes());
        write!(text, "(data (i32.const {start}) \"{bytes}\")").unwrap();
    }
    text += r#"(func (export "run") (result i32) (local $at i32) (local $sum i32)
        (loop
          (i32.store8 (local.get $at) (i32.add (i32.load8_u (local.get $at)) (i32.const 1)))
          (local.set $sum (i32.add (i32.mul (local.get $sum) (i32.const 31)) (i32.load8_u (local.get $at))))
          (br_if 0 (i32.ne (local.tee $at (i32.add (local.get $at) (i32.const 1))) (i32.const 0x80000))))
        (local.get $sum)))"#;
    let sum = expected
        .iter()
        .fold(0i32, |sum, &byte| sum.wrapping_mul(31).wrapping_add(i32::from(byte) + 1));
    for options in BOUNDS_CHECKS {
        // The second run shows that the first one's writes did not reach the file.
        build(&text, options).shell("./app; ./app").prints(&format!("{sum}\n{sum}\n"));
    }
}
