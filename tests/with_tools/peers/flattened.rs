//! What `flatten` writes, under Wasmtime.

use wasmweld_tests::Scratch;

const WASMTIME: &str = "wasmtime run -C cache=n -W all-proposals=y";

/// Every kind of index is shifted by the first instance, and used by the second.
#[test]
fn every_kind_of_item_is_renumbered() {
    let scratch = Scratch::new();
    scratch.write(
        "app.wat",
        r#"(module
          (module $M
            (import "seed" (global $seed i32))
            (type $get (func (result i32)))
            (memory $wide i64 1) (memory $tiny 4 (pagesize 1))
            (table $typed i64 2 (ref $get) (ref.func $seven))
            (table $things 1 externref)
            (global $pointer (ref null $get) (ref.func $seed))
            (global $lanes v128 (v128.const i32x4 1 2 3 4))
            (tag $thrown (param i32))
            (elem (table $typed) (i64.const 1) (ref $get) (ref.func $seed))
            (elem (table $things) (i32.const 0) externref (ref.null extern))
            (elem declare func $load)
            (data (memory $wide) (i64.const 8) "\05")
            (func $seven (type $get) (i32.const 7))
            (func $seed (type $get) (global.get $seed))
            (func $load (type $get) (i32.load8_u $tiny (i32.const 3)))
            (func $start (memory.copy $tiny $wide (i32.const 3) (i64.const 8) (i32.const 1)))
            (start $start)
            (func (export "run") (result i32)
              (block $caught (result i32)
                (try_table (catch $thrown $caught) (throw $thrown (call_ref $get (global.get $pointer))))
                (unreachable))
              (i32.add (call_indirect $typed (type $get) (i64.const 0)))
              (i32.add (call_indirect $typed (type $get) (i64.const 1)))
              (i32.add (call_ref $get (ref.func $load)))
              (i32.add (i32x4.extract_lane 3 (global.get $lanes)))))
          (module $Seeds (global (export "a") i32 (i32.const 100)) (global (export "b") i32 (i32.const 1000)))
          (instance $seeds (instantiate $Seeds))
          (instance $a (instantiate $M (import "seed" (global $seeds "a"))))
          (instance $b (instantiate $M (import "seed" (global $seeds "b"))))
          (func (export "run") (result i32 i32) (call (func $a "run")) (call (func $b "run"))))"#,
    );
    let expected = "216\n2016\n";
    scratch.wasmweld("run app.wat --invoke run").prints(expected);
    for flat in ["flat.wasm", "flat.wat"] {
        scratch.wasmweld(&format!("flatten app.wat -o {flat}")).success();
        scratch.run(&format!("{WASMTIME} --invoke run {flat}")).prints(expected);
    }
}

#[test]
fn a_size_that_only_a_start_function_can_give_is_checked() {
    let scratch = Scratch::new();
    scratch.write("app.wat", r#"(import "lib" "memory" (memory 2)) (func (export "_start"))"#);
    for (growth, status) in [(1, 0), (0, 134)] {
        let start = format!("(func (drop (memory.grow (i32.const {growth})))) (start 0)");
        scratch.write("lib.wat", format!("(memory (export \"memory\") 1) {start}"));
        scratch.wasmweld("flatten app.wat -L . -o flat.wasm").success();
        scratch.run(&format!("{WASMTIME} flat.wasm")).exits(status);
    }
}

#[test]
fn a_c_reactor_is_constructed_once_and_can_print() {
    let scratch = Scratch::new();
    scratch.write(
        "lib.c",
        r#"#include <stdio.h>
        __attribute__((constructor)) static void begin(void) { puts("constructed"); }
        __attribute__((export_name("greet"))) void greet(void) { puts("hello"); fflush(stdout); }"#,
    );
    scratch.write("app.wat", r#"(import "lib" "greet" (func)) (export "_start" (func 0))"#);
    scratch.clang("-O1 -mexec-model=reactor lib.c -o lib.wasm");
    scratch.wasmweld("flatten app.wat -L . -o flat.wasm").success();
    scratch.run(&format!("{WASMTIME} flat.wasm")).prints("constructed\nhello\n");
}

#[test]
fn a_module_with_no_memory_can_exit() {
    let scratch = Scratch::new();
    let import = r#"(import "wasi_snapshot_preview1" "proc_exit" (func (param i32)))"#;
    scratch
        .write("app.wat", format!(r#"{import} (func (export "_start") (call 0 (i32.const 7)))"#));
    scratch.wasmweld("flatten app.wat -o flat.wasm").success();
    scratch.run(&format!("{WASMTIME} flat.wasm")).exits(7);
}
