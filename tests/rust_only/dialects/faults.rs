//! A fault is reported at the user's own text, or at its offset in the user's own binary.

use wasmweld_compiler::Kind;
use wasmweld_tests::dialects;

use super::fault;

/// `^` marks the place of the fault.
#[track_caller]
fn assert_fault(marked: &str, modules: &[&str], message: &str) {
    let fault = fault(marked.replace('^', ""));
    assert!(fault.message.contains(message), "{}", fault.message);
    let place = fault.place.unwrap();
    assert_eq!(place.offset, marked.find('^'), "{}", fault.message);
    assert_eq!(place.modules, modules);
}

#[test]
fn faults_in_plain_text() {
    assert_fault(
        "(module (func (drop (^i32.add (i32.const 1) (f32.const 2)))))",
        &[],
        "type mismatch",
    );
    assert_fault("(module (func) (^func (result i32)))", &[], "type mismatch");
    assert_fault("(module (func call ^$absent))", &[], "$absent");
    assert_fault("(module (memory 1) (^memory 2 1))", &[], "size minimum");
    assert_fault("(func (param i32)) (start ^0)", &[], "start function");
    assert_fault("(module ^(func (nop)", &[], "never closed");
    assert_fault(r#"(func (@metadata.code.branch_hint "\01") ^nop)"#, &[], "branch hint");
    assert_fault("(module)^)", &[], "unmatched");
}

#[test]
fn a_folded_legacy_try_is_told_its_flat_form() {
    assert!(fault("(func (try (do nop) (catch_all)))").help.unwrap().contains("try ... catch"));
}

#[test]
fn faults_after_rewritten_text() {
    let nested = |code: &str| {
        format!(
            r#"(module (module) (module $Outer (module (export "m")
              (import "i" (instance $i (export "j" (instance (export "f" (func))))))
              (func (call (func $i "j" "f")) {code}))))"#
        )
    };
    let path = ["$Outer", "#0"];
    assert_fault(&nested("^i32.add"), &path, "type mismatch");
    assert_fault(&nested("^i32.plus"), &path, "unknown operator");
    assert_fault(&nested(r#"call ^(func $i "j" "g")"#), &path, "no export \"g\"");
    assert_fault(&nested(r#"call ^(func $i "j")"#), &path, "is an instance, not a function");
    assert_fault(&nested(r#"call (func ^$k "f")"#), &path, "unknown instance $k");
    assert_fault(&nested("block (type outer ^$Other 0) end"), &path, "no module named $Other");
}

#[test]
fn a_mismatch_is_the_path_to_one_item() {
    let text = r#"(module
      (import "i" (instance $i (export "a" (func)) (export "j" (instance (export "f" (func))))))
      (module $M (import "x" (instance
        (export "a" (func)) (export "j" (instance (export "f" (func (param i32))))))))
      (instance (instantiate $M ^(import "x" (instance $i)))))"#;
    let path = r#"argument "x": export "j", export "f": expected (func (param i32)), found (func)"#;
    assert_fault(text, &[], path);
    let text = r#"(module (module $Needy (import "clock" (func))) (module $M (import "m" (module)))
      (instance (instantiate $M ^(import "m" (module $Needy)))))"#;
    assert_fault(text, &[], r#"import "clock": needs (func), but would be given nothing"#);
}

#[test]
fn a_binary_gives_the_offset_and_the_path() {
    const I64_POPCNT: u8 = 0x7b;
    // With an import, the core is a copy; without, it is read in place.
    for import in [r#"(import "f" (func))"#, ""] {
        let text = format!("(module (module) (module (module $Inner {import} (func i64.popcnt))))");
        for bytes in [dialects::shipped(&text).unwrap(), dialects::draft(&text).unwrap()] {
            let offset = bytes.windows(2).position(|pair| pair == [I64_POPCNT, 0x0b]);
            let fault = fault(bytes);
            assert_eq!(fault.kind, Kind::Invalid);
            let place = fault.place.unwrap();
            assert_eq!((place.offset, place.modules.join(" ")), (offset, "#1 $Inner".to_owned()));
        }
    }
}
