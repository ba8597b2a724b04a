//! Binaries from independent encoders behave as their text does.

use wasmweld_tests::Scratch;
use wasmweld_tests::dialects::{self, DRAFT_SCRIPT, SHIPPED_SCRIPT, encode_script};

#[track_caller]
pub fn assert_passes(script: &str) {
    let scratch = Scratch::new();
    scratch.write("script.wast", script);
    scratch.wasmweld("wast script.wast").success().stdout_has(" 0 failed, 0 skipped");
}

#[test]
fn draft_binaries_run() {
    assert_passes(&encode_script(DRAFT_SCRIPT, |text, _| Some(dialects::draft(text).unwrap())));
}

#[test]
fn shipped_binaries_run() {
    assert_passes(&encode_script(SHIPPED_SCRIPT, |text, _| Some(dialects::shipped(text).unwrap())));
}

/// The draft's text starts an instance with a zero byte, which its encoder leaves out.
#[test]
fn a_draft_instance_may_have_its_tag() {
    let text = r#"(module
      (module $M (func $f (export "f") (result i32) (i32.const 3)))
      (instance $i (instantiate $M))
      (func (export "run") (result i32) (call $i.$f)))"#;
    let mut bytes = dialects::draft(text).unwrap();
    let untagged = [101, 3, 1, 0, 0];
    let start = bytes.windows(untagged.len()).position(|window| window == untagged).unwrap();
    bytes.splice(start..start + untagged.len(), [101, 4, 1, 0, 0, 0]);
    let scratch = Scratch::new();
    scratch.write("tagged.wasm", bytes).wasmweld("run tagged.wasm --invoke run").prints("3\n");
}

/// Operands that cannot be in the shipped order are read in the standard's.
#[test]
fn a_current_tool_may_have_written_a_nested_module() {
    let text = r#"(module (memory 1) (memory 1) (data (memory 1) (i32.const 0) "\07")
      (func (export "run") (result i32) (i32.load 1 (i32.const 0))))"#;
    let buffer = wast::parser::ParseBuffer::new(text).unwrap();
    let inner = wast::parser::parse::<wast::Wat>(&buffer).unwrap().encode().unwrap();
    let size = u8::try_from(inner.len()).unwrap();
    let instantiate_alias_export =
        b"\x0f\x04\x01\0\0\0\x10\x08\x01\0\0\0\x03run\x07\x07\x01\x03run\0\0";
    let outer =
        [b"\0asm\x01\0\0\0", &[14, size + 2, 1, size][..], &inner, instantiate_alias_export];
    let scratch = Scratch::new();
    scratch
        .write("outer.wasm", outer.concat())
        .wasmweld("run outer.wasm --invoke run")
        .prints("7\n");
}
