//! Turns each probe that is left into a comparison and a trap.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    ExternalName, FuncRef, Function, InstBuilder, MemFlagsData, Value, types,
};
use wasmweld_runtime::abi::{Builtin, FIXED_BASE, Trap};

use super::{Memories, Probe};
use crate::codegen::convention::POINTER;
use crate::codegen::layout::Limits;
use crate::codegen::symbol::Symbol;
use crate::codegen::trap_codes::trap_code;

pub fn expand(function: &mut Function, memories: &Memories) {
    let blocks = function.layout.blocks();
    let probes: Vec<_> = blocks.flat_map(|block| Probe::all_in(function, block)).collect();
    let trap = if memories.signals { None } else { trap_builtin(function) };
    // From the last, since a split moves all that follows it.
    for Probe { inst, memory, index, end, .. } in probes.into_iter().rev() {
        let location = function.srcloc(inst);
        let mut cursor = FuncCursor::new(function).with_srcloc(location).at_inst(inst);
        let outside = is_outside(&mut cursor, memories, memory, index, end);
        if memories.signals {
            cursor.ins().trapnz(outside, trap_code(Trap::MemoryOutOfBounds));
        } else {
            call_if(&mut cursor, memories, outside, trap.expect("a probe declares the builtin"));
        }
        function.layout.remove_inst(inst);
    }
}

/// Whether `index + end` is more than the memory's length.
pub fn is_outside(
    cursor: &mut FuncCursor,
    memories: &Memories,
    memory: u32,
    index: Value,
    end: u64,
) -> Value {
    let bounds = memories.bounds(memory);
    let load_limit = |cursor: &mut FuncCursor, limits: Limits, end: u64| {
        let (base, offset) = (base(cursor, memories), 8 * (end as i32 - 1) - limits.start.0 as i32);
        cursor.ins().load(POINTER, MemFlagsData::trusted(), base, offset)
    };
    let limit = match bounds.limits {
        None => cursor.ins().iconst(POINTER, bounds.initial_length.saturating_sub(end - 1) as i64),
        Some(limits) if end <= limits.count.into() => load_limit(cursor, limits, end),
        Some(limits) => {
            let mut length = load_limit(cursor, limits, 1);
            let further = cursor.ins().iconst(POINTER, end as i64 - 1);
            if end - 1 > bounds.initial_length {
                length = cursor.ins().umax(length, further);
            }
            cursor.ins().isub(length, further)
        }
    };
    cursor.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, index, limit)
}

fn call_if(cursor: &mut FuncCursor, memories: &Memories, condition: Value, trap: FuncRef) {
    let (Some(block), Some(probe)) = (cursor.current_block(), cursor.current_inst()) else {
        unreachable!("the cursor is at a probe")
    };
    let [cold, next] = [(); 2].map(|()| cursor.func.dfg.make_block());
    cursor.ins().brif(condition, cold, &[], next, &[]);
    let layout = &mut cursor.func.layout;
    layout.split_block(next, probe);
    if layout.is_cold(block) {
        layout.set_cold(next);
    }
    layout.append_block(cold);
    layout.set_cold(cold);
    cursor.goto_bottom(cold);
    let base = base(cursor, memories);
    let status = cursor.ins().iconst(types::I32, Trap::MemoryOutOfBounds as i64);
    cursor.ins().call(trap, &[base, status]);
    cursor.ins().trap(trap_code(Trap::Unreachable));
}

fn base(cursor: &mut FuncCursor, memories: &Memories) -> Value {
    match cursor.func.layout.entry_block().filter(|_| !memories.fixed_base) {
        Some(entry) => cursor.func.dfg.block_params(entry)[0],
        None => cursor.ins().iconst(POINTER, FIXED_BASE as i64),
    }
}

fn trap_builtin(function: &Function) -> Option<FuncRef> {
    let (names, wanted) = (function.params.user_named_funcs(), Symbol::Builtin(Builtin::Trap));
    function.dfg.ext_funcs.iter().find_map(|(reference, data)| match data.name {
        ExternalName::User(name) if Symbol::decode(&names[name]) == wanted => Some(reference),
        _ => None,
    })
}
