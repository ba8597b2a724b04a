//! A proposal is refused by name, and only when lacking it is all that is wrong.

use wasmweld_compiler::Kind;
use wasmweld_compiler::read::GcUse;

use super::{fault, read};

#[test]
fn lacking_proposals_are_named() {
    for (name, text) in [
        ("shared-everything threads", "(global (shared i32) (i32.const 0))"),
        ("stack switching", "(type (func)) (type (cont 0))"),
    ] {
        assert_eq!(fault(text).kind, Kind::Unsupported(name), "{text}");
    }
}

#[test]
fn other_faults_come_first() {
    assert_eq!(
        fault("(global (shared i32) (i32.const 0)) (func (result i32))").kind,
        Kind::Invalid
    );
    assert_eq!(fault("(memory 1 shared)").kind, Kind::Invalid);
    let unknown_opcode =
        b"\0asm\x01\0\0\0\x01\x04\x01\x60\0\0\x03\x02\x01\0\x0a\x05\x01\x03\0\xff\x0b";
    assert_eq!(fault(unknown_opcode).kind, Kind::Malformed);
}

/// A program gets a heap and a collector only for the first two.
#[test]
fn uses_of_gc_are_told_from_what_only_came_with_it() {
    let objects = [
        "(type (struct))",
        "(type $t (func (param (ref $t))))",
        "(rec (type (func)) (type (func)))",
        "(type (sub (func)))",
        "(func (local anyref))",
        "(func (drop (ref.test funcref (ref.null func))))",
        "(func (drop (block (result eqref) unreachable)))",
    ];
    let conversions = ["(global externref (extern.convert_any (ref.i31 (i32.const 0))))"];
    let nothing = [
        "(global i32 (i32.const 1)) (global i32 (global.get 0))",
        "(func (local nullfuncref nullexternref nullexnref) (drop (ref.null nofunc)))",
        "(rec) (rec (type (func))) (func (type 0))",
    ];
    for (texts, expected) in [
        (&objects[..], GcUse::Objects),
        (&conversions, GcUse::Conversions),
        (&nothing, GcUse::Nothing),
    ] {
        for &text in texts {
            assert_eq!(read(text).unwrap().core.gc, expected, "{text}");
        }
    }
}
