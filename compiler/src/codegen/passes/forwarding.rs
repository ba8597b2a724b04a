//! Replaces a load with the value that an earlier access left in a register.
//!
//! Cranelift forgets a whole region at each store to it. Here a store forgets only what it may
//! overlap, so the slots of a shadow-stack frame, and globals, outlast stores to their neighbours.
//! The earlier access covers the load's bytes, so the load could not have trapped.

use cranelift_codegen::Context;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{
    Block, Function, Inst, InstBuilder, InstructionData, Opcode, Type, Value,
};
use cranelift_entity::SecondaryMap;

use super::ir::DataFlow;
use crate::codegen::ir_builder::Region;

/// Each that is used again takes a register until then.
const MOST_KNOWN: usize = 12;

/// An access to a memory or a global.
#[derive(Clone, Copy, PartialEq)]
struct Access {
    is_global: bool,
    /// `None` for a constant address, which is then part of `start`.
    root: Option<Value>,
    start: i64,
    size: i64,
    /// Its low bytes are those in memory.
    value: Value,
}

/// The flow graph must be up to date.
pub fn run(Context { func, cfg, domtree, .. }: &mut Context) {
    let mut at_exits = SecondaryMap::<Block, Option<Vec<Access>>>::new();
    let mut has_changed = false;
    for &block in domtree.cfg_rpo() {
        // What every way in knows was defined before they parted. A way back knows nothing yet.
        let mut ways = cfg.pred_iter(block).map(|it| at_exits[it.block].as_deref().unwrap_or(&[]));
        let mut known = ways.next().unwrap_or(&[]).to_vec();
        ways.for_each(|other| known.retain(|access| other.contains(access)));
        // A cold block must not keep values alive on the paths that matter.
        let inherited = if func.layout.is_cold(block) { known.clone() } else { Vec::new() };

        let mut next = func.layout.first_inst(block);
        while let Some(inst) = next {
            next = func.layout.next_inst(inst);
            let opcode = func.dfg.insts[inst].opcode();
            match Access::of(func, inst) {
                Some(store) if opcode.can_store() => {
                    known.retain(|other| store.is_apart_from(other));
                    remember(&mut known, store);
                }
                Some(load) => {
                    let usable = |it: &&Access| it.covers(&load, func) && !inherited.contains(it);
                    match known.iter().rfind(usable) {
                        Some(source) => {
                            replace(func, inst, &load, source);
                            has_changed = true;
                        }
                        None => remember(&mut known, load),
                    }
                }
                None if is_harmless(func, inst) => {}
                None => known.clear(),
            }
        }
        at_exits[block] = Some(known);
    }
    if has_changed {
        func.dfg.resolve_all_aliases();
    }
}

fn remember(known: &mut Vec<Access>, access: Access) {
    if known.len() == MOST_KNOWN {
        known.remove(0);
    }
    known.push(access);
}

/// Calls, atomic accesses, fences and stores of any other kind are not.
fn is_harmless(function: &Function, inst: Inst) -> bool {
    let data = function.dfg.insts[inst];
    matches!(data, InstructionData::Load { .. })
        || matches!(data.opcode(), Opcode::Jump | Opcode::Brif | Opcode::BrTable)
        || matches!(data.opcode(), Opcode::Trapz | Opcode::Trapnz)
        || matches!(data.opcode(), Opcode::Udiv | Opcode::Sdiv | Opcode::Urem | Opcode::Srem)
        || function.dfg.is_pure(inst)
}

impl Access {
    fn of(function: &Function, inst: Inst) -> Option<Self> {
        use Opcode::*;
        let dfg = &function.dfg;
        let (opcode, flags, address, offset, value) = match dfg.insts[inst] {
            InstructionData::Load { opcode, flags, arg, offset } => {
                (opcode, flags, arg, offset, dfg.first_result(inst))
            }
            InstructionData::Store { opcode, flags, args: [value, address], offset } => {
                (opcode, flags, address, offset, dfg.resolve_aliases(value))
            }
            _ => return None,
        };
        let region = dfg.alias_regions[dfg.mem_flags[flags].alias_region()?].user_id;
        let is_global = region == Region::Globals as u32;
        (is_global || region == Region::Memories as u32).then_some(())?;
        let size = match opcode {
            Load | Store => dfg.value_type(value).bytes().into(),
            Uload8 | Sload8 | Istore8 => 1,
            Uload16 | Sload16 | Istore16 => 2,
            Uload32 | Sload32 | Istore32 => 4,
            _ => return None,
        };
        let address = dfg.resolve_aliases(address);
        let (root, start) = match dfg.constant(address).and_then(|it| u32::try_from(it).ok()) {
            Some(constant) => (None, i64::from(constant)),
            None => (Some(address), 0),
        };
        Some(Self { is_global, root, start: start + i64::from(offset), size, value })
    }

    fn end(&self) -> i64 {
        self.start + self.size
    }

    fn is_apart_from(&self, other: &Self) -> bool {
        self.is_global != other.is_global
            || self.root == other.root && (self.end() <= other.start || other.end() <= self.start)
    }

    /// Only a memory's integers are taken apart: those are little-endian on every machine.
    fn covers(&self, load: &Self, function: &Function) -> bool {
        let [from, to] = [self, load].map(|it| function.dfg.value_type(it.value));
        let is_same = (self.start, self.size, from) == (load.start, load.size, to);
        let is_within = self.start <= load.start && load.end() <= self.end();
        (self.is_global, self.root) == (load.is_global, load.root)
            && (is_same || is_within && !self.is_global && from.is_int() && to.is_int())
    }
}

fn replace(function: &mut Function, inst: Inst, load: &Access, source: &Access) {
    let (ty, location) = (function.dfg.value_type(load.value), function.srcloc(inst));
    let is_signed = matches!(
        function.dfg.insts[inst].opcode(),
        Opcode::Sload8 | Opcode::Sload16 | Opcode::Sload32
    );
    let mut cursor = FuncCursor::new(function).with_srcloc(location).at_inst(inst);
    let mut value = source.value;
    if let Some(narrow) = Type::int(8 * load.size as u16).filter(|_| ty.is_int()) {
        if load.start > source.start {
            value = cursor.ins().ushr_imm_u(value, 8 * (load.start - source.start));
        }
        if cursor.func.dfg.value_type(value) != narrow {
            value = cursor.ins().ireduce(narrow, value);
        }
        if narrow != ty {
            let ins = cursor.ins();
            value = if is_signed { ins.sextend(ty, value) } else { ins.uextend(ty, value) };
        }
    }
    function.layout.remove_inst(inst);
    function.dfg.clear_results(inst);
    function.dfg.change_to_alias(load.value, value);
}
