//! What a shared library's code becomes, and `dylink.0` sections that no linker would write.

use wasmweld_tests::Scratch;

const MAIN: &str = r#"(module
    (import "env" "get" (func $get (result i32)))
    (memory (export "memory") 1)
    (func $run (export "run") (result i32) (call $get)))"#;

/// The library's `get` adds its own address, and those of its data and its function.
fn program(section: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("main.wat", MAIN).write(
        "lib.wat",
        format!(
            r#"(module {section}
                (import "env" "memory" (memory 0))
                (import "env" "__memory_base" (global $base i32))
                (import "GOT.mem" "data" (global $data (mut i32)))
                (import "GOT.func" "get" (global $get (mut i32)))
                (global (export "data") i32 (i32.const 8))
                (func $get (export "get") (result i32)
                    (i32.add (global.get $base) (i32.add (global.get $data) (global.get $get)))))"#
        ),
    );
    scratch
}

const ARGUMENTS: &str = "main.wat --link lib.so=lib.wat --invoke run";

#[test]
fn addresses_are_constants_and_calls_are_direct() {
    let scratch = program("(@dylink.0 (mem-info (memory 16 17)))");
    // The base is the first multiple of 2^17 past the main module's page, and slot 0 is null.
    let sum = 0x20000 + 0x20008 + 1;
    scratch.wasmweld(&format!("run {ARGUMENTS}")).prints(&format!("{sum}\n"));

    let clif = |function| {
        let command = format!("build {ARGUMENTS} -O1 --emit clif --function {function} -o -");
        scratch.wasmweld(&command).success().stdout.clone()
    };
    let (get, run) = (clif("get"), clif("run"));
    assert!(get.contains("iconst.i32 0x0004_0009") && !get.contains("load"), "{get}");
    assert!(run.contains("call fn") && !run.contains("call_indirect"), "{run}");
}

#[test]
fn impossible_sections_are_refused() {
    let cases = [
        (r#"(@custom "dylink.0" (before first) "\01\7f")"#, "malformed dylink.0 section"),
        ("(@dylink.0 (mem-info (memory 1 32)))", "an alignment is more than 2^31"),
        ("(@dylink.0 (mem-info (memory 0xffffffff 0)))", "do not fit in its memory"),
        ("(@dylink.0 (mem-info (table 0xffffffff 0)))", "size after flattening"),
    ];
    for (section, message) in cases {
        program(section).wasmweld(&format!("build {ARGUMENTS}")).fails(message);
    }
}

#[test]
fn a_library_may_need_itself() {
    let scratch = program(r#"(@dylink.0 (needed "lib.so"))"#);
    scratch.wasmweld(&format!("run {ARGUMENTS}")).prints(&format!("{}\n", 2 * 0x10000 + 9));
}
