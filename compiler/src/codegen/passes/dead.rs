//! Removes the block parameters, and the pure instructions, that nothing with an effect needs.
//! Cranelift keeps a parameter that only other parameters use, and with it a register.

use cranelift_codegen::Context;
use cranelift_codegen::ir::{Value, ValueDef};
use cranelift_entity::EntitySet;

use super::ir::{DataFlow, edges_to, terminator};

pub fn run(Context { func, cfg, domtree, .. }: &mut Context) {
    let mut live = EntitySet::<Value>::with_capacity(func.dfg.num_values());
    let mut pending = Vec::new();
    for &block in domtree.cfg_postorder() {
        for inst in func.layout.block_insts(block).filter(|&inst| !func.dfg.is_pure(inst)) {
            pending.extend(func.dfg.inst_args(inst).iter().filter(|&&value| live.insert(value)));
        }
    }
    while let Some(value) = pending.pop() {
        let dfg = &func.dfg;
        match dfg.value_def(value) {
            ValueDef::Result(inst, _) => {
                pending.extend(dfg.inst_args(inst).iter().filter(|&&v| live.insert(v)))
            }
            ValueDef::Param(block, position) => {
                for branch in cfg.pred_iter(block).map(|predecessor| predecessor.inst) {
                    let arguments = edges_to(dfg, branch, block)
                        .map(|index| dfg.argument(branch, index, position));
                    pending
                        .extend(arguments.filter_map(|a| a.as_value()).filter(|&v| live.insert(v)));
                }
            }
            ValueDef::Union(..) => unreachable!("unions exist only inside Cranelift's optimiser"),
        }
    }

    for &block in domtree.cfg_postorder() {
        let branch = terminator(func, block);
        for index in 0..func.dfg.destinations(branch).len() {
            let target = func.dfg.destination_block(branch, index);
            for position in (0..func.dfg.num_block_params(target)).rev() {
                if !live.contains(func.dfg.block_params(target)[position]) {
                    func.dfg
                        .edit_destination(branch, index, |call, pool| call.remove(position, pool));
                }
            }
        }
        let mut next = func.layout.first_inst(block);
        while let Some(inst) = next {
            next = func.layout.next_inst(inst);
            if func.dfg.is_pure(inst)
                && !func.dfg.inst_results(inst).iter().any(|&v| live.contains(v))
            {
                func.layout.remove_inst(inst);
            }
        }
    }
    // The entry's parameters are the function's.
    for &block in domtree.cfg_rpo().skip(1) {
        for position in (0..func.dfg.num_block_params(block)).rev() {
            let parameter = func.dfg.block_params(block)[position];
            if !live.contains(parameter) {
                func.dfg.remove_block_param(parameter);
            }
        }
    }
}
