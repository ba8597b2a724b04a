//! A position-independent program and its shared libraries, of which one at a time is damaged.

use wasmweld_compiler::read::{self, Types};
use wasmweld_compiler::{Options, Result, load};

use crate::Scratch;

/// Each file's name, its `dylink.0` section, and its own imports and exports.
const FILES: [(&str, &str, &str); 3] = [
    (
        "main.wasm",
        r#"(mem-info (memory 16 4) (table 1 0)) (needed "liba.so" "libb.so")"#,
        r#"(import "env" "a" (func)) (import "GOT.mem" "b_data" (global (mut i32)))
           (import "GOT.mem" "__heap_base" (global (mut i32)))
           (export "_start" (func $own)) (export "main_data" (global $data))"#,
    ),
    (
        "liba.so",
        r#"(mem-info (memory 70000 12) (table 2 1)) (needed "libb.so") (runtime-path "$ORIGIN")
           (import-info "env" "weak" binding-weak undefined) (export-info "a" binding-weak)"#,
        r#"(import "env" "weak" (func)) (import "GOT.func" "b" (global (mut i32)))
           (import "GOT.func" "weak" (global (mut i32)))
           (export "a" (func $own)) (export "__wasm_apply_data_relocs" (func $own))"#,
    ),
    (
        "libb.so",
        r#"(mem-info (memory 4 2) (table 1 0)) (needed "liba.so")"#,
        r#"(import "env" "a" (func)) (import "GOT.mem" "main_data" (global (mut i32)))
           (export "b" (func $own)) (export "b_data" (global $data))
           (export "__wasm_call_ctors" (func $own))"#,
    ),
];

pub fn seeds() -> Vec<Vec<u8>> {
    let encode = |(_, dylink, own)| {
        let text = format!(
            r#"(module (@dylink.0 {dylink})
              (import "env" "memory" (memory 1))
              (import "env" "__indirect_function_table" (table 1 funcref))
              (import "env" "__stack_pointer" (global (mut i32)))
              (import "env" "__memory_base" (global $memory i32))
              (import "env" "__table_base" (global $table i32))
              {own}
              (global $data i32 (i32.const 0))
              (func $own)
              (elem (global.get $table) $own)
              (data (global.get $memory) "data"))"#
        );
        let buffer = wast::parser::ParseBuffer::new(&text).unwrap();
        wast::parser::parse::<wast::Wat>(&buffer).unwrap().encode().unwrap()
    };
    FILES.map(encode).into()
}

/// Links the seeds, with `input` in place of the one at `replaced`.
pub fn link(seeds: &[Vec<u8>], replaced: usize, input: Vec<u8>, scratch: &Scratch) -> Result<()> {
    for (position, ((name, ..), seed)) in FILES.iter().zip(seeds).enumerate() {
        scratch.write(name, if position == replaced { &input } else { seed });
    }
    let mut options = Options::default();
    options.search_paths.push(scratch.root().to_owned());
    let mut types = Types::default();
    let root = read::read(&load(&scratch.path(FILES[0].0))?, &mut types)?;
    super::check_flattening(root, types, &options)
}
