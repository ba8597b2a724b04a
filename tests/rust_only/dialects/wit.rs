//! Module and instance types as `.wit` files.

use wasmweld_compiler::read::{self, ExternType, Types};
use wasmweld_compiler::{Result, Source};

fn parse(text: &str, types: &mut Types) -> Result<ExternType> {
    read::read_type(&Source::text("type.wit", text.to_owned()), types)
}

#[test]
fn a_type_is_printed_in_full_and_read_back() {
    let abbreviated = r#"(module $M
      (type $get (func (result i32)))
      (type $Files (instance (func (export "read") (param (ref null $get)))))
      (memory (import "env" "memory") i64 1 2)
      (import "files" (instance (type outer $M $Files)))
      (tag (import "env" "a\n\"b") (param f32))
      (export $Files)
      (global (export "g") (mut externref)))"#;
    let printed = r#"(module
  (type $t0 (func (result i32)))
  (import "env" (instance
    (export "memory" (memory i64 1 2))
    (export "a\n\"b" (tag (param f32)))))
  (import "files" (instance
    (type $t0 (func (result i32)))
    (export "read" (func (param (ref null $t0))))))
  (export "read" (func (param (ref null $t0))))
  (export "g" (global (mut externref))))
"#;
    let mut types = Types::default();
    let ty = parse(abbreviated, &mut types).unwrap();
    assert_eq!(types.to_wit(ty), printed);
    assert_eq!(parse(printed, &mut types).unwrap(), ty);
}

#[test]
fn a_subtype_exports_more_and_imports_less() {
    let mut types = Types::default();
    for (subtype, supertype) in [
        (r#"(export "a" (func)) (export "b" (func))"#, r#"(export "b" (func))"#),
        ("", r#"(import "a" (func))"#),
        (r#"(import "i" "a" (func))"#, r#"(import "i" "b" (func)) (import "i" "a" (func))"#),
        (r#"(export "m" (memory 2 3))"#, r#"(export "m" (memory 1))"#),
        (r#"(import "t" (table 1 funcref))"#, r#"(import "t" (table 2 2 funcref))"#),
        (r#"(export "g" (global (ref func)))"#, r#"(export "g" (global funcref))"#),
        (r#"(import "m" (module (import "a" (func))))"#, r#"(import "m" (module))"#),
    ] {
        let [narrow, wide] = [subtype, supertype]
            .map(|body| parse(&format!("(module {body})"), &mut types).unwrap());
        assert_eq!(types.check_subtype(narrow, wide), Ok(()), "{subtype}");
        assert!(types.check_subtype(wide, narrow).is_err(), "{subtype}");
    }
}

#[test]
fn the_component_models_language_is_told_apart() {
    let wit = "package a:b;\ninterface c { d: func(); }";
    let error = parse(wit, &mut Types::default()).unwrap_err();
    assert!(error.diagnostics[0].notes[0].contains("component model"));
}
