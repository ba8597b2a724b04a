//! Atomic operations are reallocated, and no access changes sides with one.

use cranelift_codegen::ir::{AtomicRmwOp, InstBuilder, MemFlagsData, Value};
use iced_x86::{Decoder, Mnemonic};

use super::*;
use crate::codegen::reallocate::moves::Place;
use crate::codegen::reallocate::{forms, reallocate};

/// The accesses and fences of a function that loads one word before and after an operation, which
/// is given an address and an operand that both live on.
fn accesses(
    ty: Type,
    operation: impl FnOnce(&mut FunctionBuilder, Value, Value) -> Value,
) -> String {
    let own = signature(&[types::I64, types::I64, ty], &[types::I64, ty]);
    let draft = compiled(own, |builder, parameters| {
        let &[plain, atomic, operand] = parameters else { unreachable!() };
        let before = builder.ins().load(types::I64, MemFlagsData::trusted(), plain, 8);
        let result = operation(builder, atomic, operand);
        let mixed = builder.ins().bxor(atomic, before);
        let after = builder.ins().load(types::I64, MemFlagsData::trusted(), plain, 8);
        let results = [builder.ins().isub(after, mixed), builder.ins().bor(result, operand)];
        builder.ins().return_(&results);
    });
    let code = reallocate(&draft.unwrap(), SETTINGS, &mut Steps::default()).unwrap().code;
    let name = |found: Instruction| match found.mnemonic() {
        Mnemonic::Mfence => Some("fence".into()),
        _ if !forms::has_memory_operand(&found) => Option::None,
        _ if found.memory_base() == RBP && Place::of(&found, 0).is_some() => Option::None,
        _ if found.memory_displacement64() == 8 => Some("plain".into()),
        _ => print::instruction(&found).rsplit_once(" m").map(|(name, _)| name.into()),
    };
    let names: Vec<String> =
        Decoder::new(64, &code.bytes, 0).into_iter().filter_map(name).collect();
    names.join("; ")
}

#[test]
fn every_width_of_every_operation_keeps_its_place() {
    use AtomicRmwOp::*;
    let flags = MemFlagsData::new();
    for ty in [types::I8, types::I16, types::I32, types::I64] {
        for operation in [Add, Sub, Xchg, And, Or, Xor] {
            let found = accesses(ty, |builder, address, operand| {
                builder.ins().atomic_rmw(ty, flags, operation, address, operand)
            });
            let expected = match operation {
                Add | Sub => "; lock xadd; plain",
                Xchg => "; xchg; plain",
                _ => "; lock cmpxchg; plain",
            };
            assert!(found.starts_with("plain; ") && found.ends_with(expected), "{found}");
        }
        let swap = accesses(ty, |builder, address, operand| {
            let replacement = builder.ins().bnot(operand);
            builder.ins().atomic_cas(flags, address, operand, replacement)
        });
        assert_eq!(swap, "plain; lock cmpxchg; plain");
        let store = accesses(ty, |builder, address, operand| {
            builder.ins().atomic_store(flags, operand, address);
            operand
        });
        assert_eq!(store, "plain; mov; fence; plain");
        let load =
            accesses(ty, |builder, address, _| builder.ins().atomic_load(ty, flags, address));
        assert!(load.starts_with("plain; ") && load.ends_with("; plain"), "{load}");
    }
}

#[test]
fn no_load_is_moved_or_merged_across_a_fence() {
    let fenced = accesses(types::I64, |builder, _, operand| {
        builder.ins().fence();
        operand
    });
    assert_eq!(fenced, "plain; fence; plain");
    assert_eq!(accesses(types::I64, |_, _, operand| operand), "plain");
}
