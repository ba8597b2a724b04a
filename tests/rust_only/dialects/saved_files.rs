//! Text reads the same however it was saved, and a file that is no module is told what it is.

use wasmweld_tests::{Scratch, dialects};

use super::{fault, read};

const TEXT: &str =
    ";; café\n(module (; é ;)\n  (func (export \"é\") (result i32) (i32.const 5)))\n";

#[test]
fn every_encoding_gives_the_same_module() {
    let marked = format!("\u{feff}{TEXT}");
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let utf32 = |unit: fn(u32) -> [u8; 4]| marked.chars().map(u32::from).flat_map(unit).collect();
    let (comments, code) = TEXT.split_once("  (func").unwrap();
    let latin1: Vec<u8> = comments.chars().map(|c| c as u8).collect();
    let variants: [Vec<u8>; 10] = [
        marked.clone().into(),
        TEXT.replace('\n', "\r\n").into(),
        TEXT.replace('\n', "\r").into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(TEXT, u16::to_le_bytes),
        utf16(TEXT, u16::to_be_bytes),
        utf32(u32::to_le_bytes),
        utf32(u32::to_be_bytes),
        [&latin1, &b"(func"[..], code.as_bytes()].concat(),
    ];
    let clean = read(TEXT).unwrap();
    for variant in variants {
        assert_eq!(read(variant).unwrap().core.bytes, clean.core.bytes);
    }
}

/// Which character was meant cannot be known, and it would end up in the program.
#[test]
fn a_legacy_code_page_in_a_string_is_refused() {
    let fault = fault(b";; \xe9\n(data \"caf\xe9\")");
    assert!(fault.help.unwrap().contains("UTF-8"));
    assert_eq!(fault.place.unwrap().line_and_column(), Some((2, 11)));
}

#[test]
fn names_of_files_do_not_matter() {
    let scratch = Scratch::new();
    scratch
        .write("mes modules/ÉTÉ.WASM", TEXT)
        .write("binary.wat", dialects::shipped(TEXT).unwrap());
    scratch.write("bare", TEXT);
    for input in ["'mes modules/ÉTÉ.WASM'", "binary.wat", "bare", "<(cat binary.wat)"] {
        scratch.shell(&format!("wasmweld run {input} --invoke é")).prints("5\n");
    }
}

#[test]
fn near_misses_are_named() {
    let object = r#"(import "env" "__linear_memory" (memory 0)) (@custom "linking" "\02")"#;
    let object = read(object).unwrap().core.bytes.to_vec();
    let inputs: [(&[u8], &str); 10] = [
        (b"", "empty"),
        (b" ;; nothing\n", "empty"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:00\n", "Git LFS pointer"),
        (b"\x1f\x8b\x08\0\0\0\0\0", "gzip"),
        (b"\x7fELF\x02\x01\x01\0", "ELF"),
        (&object, "relocatable object"),
        (b"(module) (assert_return (invoke \"f\"))", "`.wast` script"),
        (b"(module) (module)", "`.wast` script"),
        (b"int main() { return 'a'; }", "not a WebAssembly module"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a WebAssembly module"),
    ];
    for (input, cause) in inputs {
        let message = fault(input).message;
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_file_that_is_cut_anywhere_is_truncated() {
    let whole = dialects::shipped(TEXT).unwrap();
    for bytes in [&whole[..], b"(module (data \"abc\") (; a ;) (func))"] {
        // After the header and after the types, what is left of the binary is a module.
        for length in (1..bytes.len()).filter(|length| bytes != whole || ![8, 15].contains(length))
        {
            let message = fault(&bytes[..length]).message;
            assert!(message.contains("truncated"), "{length}: {message}");
        }
    }
}
