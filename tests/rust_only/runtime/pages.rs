//! Which pages back a memory, as the kernel reports them while the program waits.

use std::fs;
use std::io::Read;
use std::path::Path;
use std::process::Stdio;

use wasmweld_runtime::abi::FIXED_BASE;

use super::build;

/// What is mapped at an address of the memory.
struct Region {
    is_from_file: bool,
    prefers_huge_pages: bool,
    resident_kib: u64,
}

/// Runs `body` in a module that has these `fields`, and then looks at its memory's `address`.
fn region_after(fields: &str, body: &str, address: u64) -> Region {
    // It writes a byte to say that it is ready, and waits to read one.
    let text = format!(
        r#"(module
          (import "wasi_snapshot_preview1" "fd_write" (func $write (param i32 i32 i32 i32) (result i32)))
          (import "wasi_snapshot_preview1" "fd_read" (func $read (param i32 i32 i32 i32) (result i32)))
          {fields}
          (func (export "run") (local $steps i32) {body}
            (i64.store (i32.const 0) (i64.const 0x100000008))
            (drop (call $write (i32.const 1) (i32.const 0) (i32.const 1) (i32.const 16)))
            (drop (call $read (i32.const 0) (i32.const 0) (i32.const 1) (i32.const 16)))))"#
    );
    let app = build(&text, "");
    let mut command = app.command("./app").into_command();
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    let maps = fs::read_to_string(format!("/proc/{}/smaps", child.id())).unwrap();
    assert!(child.wait().unwrap().success());

    let holds_address = |line: &str| {
        let (start, end) = line.split(' ').next()?.split_once('-')?;
        let [start, end] = [start, end].map(|bound| u64::from_str_radix(bound, 16).ok());
        Some((start?..end?).contains(&(FIXED_BASE + address)))
    };
    let lines: Vec<_> = maps.lines().skip_while(|line| holds_address(line) != Some(true)).collect();
    let field = |name| lines.iter().find_map(|line| line.strip_prefix(name)).unwrap();
    Region {
        is_from_file: lines[0].ends_with("/app"),
        prefers_huge_pages: field("VmFlags:").contains(" hg"),
        resident_kib: field("Rss:").trim_end_matches("kB").trim().parse().unwrap(),
    }
}

#[test]
fn only_a_large_segment_is_mapped_from_the_executable() {
    let is_mapped = |length: usize| {
        let fields = format!("(memory 8) (data (i32.const 70001) \"{}\")", "x".repeat(length));
        region_after(&fields, "", 2 << 16).is_from_file
    };
    assert!(is_mapped(200_000));
    assert!(!is_mapped(65_000));
}

#[test]
fn only_the_bulk_of_a_large_memory_prefers_huge_pages() {
    let kernel_has_them = Path::new("/sys/kernel/mm/transparent_hugepage").exists();
    let prefers =
        |fields, body, mebibyte: u64| region_after(fields, body, mebibyte << 20).prefers_huge_pages;
    assert_eq!(prefers("(memory 256)", "", 8), kernel_has_them);
    assert_eq!(prefers("(memory 1)", "(drop (memory.grow (i32.const 255)))", 8), kernel_has_them);
    assert!(!prefers("(memory 256)", "", 0));
    assert!(!prefers("(memory 256)", "", 15));
    assert!(!prefers("(memory 1)", "(drop (memory.grow (i32.const 20)))", 1));
}

#[test]
fn growth_that_is_barely_used_takes_barely_any_memory() {
    let body = "(loop
        (i32.store (i32.shl (memory.grow (i32.const 8)) (i32.const 16)) (i32.const 1))
        (br_if 0 (i32.ne (local.tee $steps (i32.add (local.get $steps) (i32.const 1))) (i32.const 400))))";
    // It has grown to 200 MiB, and has written to 400 small pages of that.
    assert!(region_after("(memory 1)", body, 100 << 20).resident_kib < 50 << 10);
}
