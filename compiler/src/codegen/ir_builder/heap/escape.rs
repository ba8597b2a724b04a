//! Does without the objects that a function only reads and writes: their fields become values.

use std::collections::BTreeMap;

use cranelift_codegen::Context;
use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::ir::{Block, Function, Inst, InstructionData, Type, Value};
use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use super::Unlowered;
use super::folding::{gives_back, replace};
use super::liveness::{Liveness, append_argument};

/// An object, and the offset of a field.
type Field = (Value, i32);

/// Says whether there were any. Another object may have escaped only into one of these.
pub fn dissolve(
    Context { func: function, cfg, domtree, .. }: &mut Context,
    heap: &Unlowered,
) -> bool {
    let (objects, read) = survey(function, domtree, heap);
    if objects.iter().next().is_none() {
        return false;
    }
    let liveness = Liveness::new(function, cfg, objects);
    let mut at_exit = SecondaryMap::<Block, FxHashMap<Field, Value>>::new();
    let mut joins = Vec::new();
    for &block in domtree.cfg_rpo() {
        let predecessors = Vec::from_iter(cfg.pred_iter(block));
        let mut current = FxHashMap::default();
        for &object in liveness.at_entry(block) {
            for (&field, &ty) in read.range((object, 0)..=(object, i32::MAX)) {
                let value = match &predecessors[..] {
                    [only] => at_exit[only.block][&field],
                    _ => {
                        joins.push((block, field));
                        function.dfg.append_block_param(block, ty)
                    }
                };
                current.insert(field, value);
            }
        }
        for inst in Vec::from_iter(function.layout.block_insts(block)) {
            match function.dfg.insts[inst] {
                InstructionData::Load { arg, offset, .. } if liveness.follows(arg) => {
                    replace(function, inst, current[&(arg, offset.into())]);
                }
                InstructionData::Store { args: [value, object], offset, .. }
                    if liveness.follows(object) =>
                {
                    current.insert((object, offset.into()), value);
                    function.layout.remove_inst(inst);
                }
                _ if function.dfg.inst_results(inst).iter().any(|&it| liveness.follows(it)) => {
                    function.layout.remove_inst(inst);
                }
                _ => {}
            }
        }
        at_exit[block] = current;
    }
    for (block, field) in joins {
        for predecessor in cfg.pred_iter(block) {
            append_argument(
                &mut function.dfg,
                predecessor.inst,
                block,
                at_exit[predecessor.block][&field],
            );
        }
    }
    true
}

/// The objects that do not escape, and the type of each field that is read.
fn survey(
    function: &Function,
    domtree: &DominatorTree,
    heap: &Unlowered,
) -> (EntitySet<Value>, BTreeMap<Field, Type>) {
    let dfg = &function.dfg;
    let (mut objects, mut read) = (EntitySet::new(), BTreeMap::new());
    let mut first_stores = FxHashMap::<Field, Inst>::default();
    for &block in domtree.cfg_rpo() {
        for inst in function.layout.block_insts(block) {
            if heap.has_fixed_size(inst) {
                objects.insert(dfg.first_result(inst));
            }
            // An access that does not match the field's first store follows a cast that fails.
            match dfg.insts[inst] {
                InstructionData::Load { arg: object, offset, .. } if objects.contains(object) => {
                    let field = (object, offset.into());
                    read.insert(field, dfg.value_type(dfg.first_result(inst)));
                    if !first_stores.get(&field).is_some_and(|&store| gives_back(dfg, store, inst))
                    {
                        objects.remove(object);
                    }
                }
                InstructionData::Store { args: [value, object], offset, opcode, .. }
                    if objects.contains(object) =>
                {
                    objects.remove(value);
                    let is_at_home =
                        function.layout.inst_block(dfg.value_def(object).unwrap_inst())
                            == Some(block);
                    let field = (object, offset.into());
                    if is_at_home {
                        first_stores.entry(field).or_insert(inst);
                    }
                    let is_alike = |&first: &Inst| {
                        (dfg.insts[first].opcode(), dfg.ctrl_typevar(first))
                            == (opcode, dfg.ctrl_typevar(inst))
                    };
                    if !first_stores.get(&field).is_some_and(is_alike) {
                        objects.remove(object);
                    }
                }
                _ => dfg.inst_values(inst).for_each(|value| _ = objects.remove(value)),
            }
        }
    }
    (objects, read)
}
