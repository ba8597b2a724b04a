//! Which of a function's values are references to the heap, and where each is still needed.

use std::collections::BTreeSet;

use cranelift_codegen::flowgraph::ControlFlowGraph;
use cranelift_codegen::ir::{Block, DataFlowGraph, Function, Inst, Opcode, Value, ValueDef};
use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use super::folding::constant;

/// `sources`, and every parameter and `select` that one of them can reach.
pub fn references(function: &Function, sources: impl Iterator<Item = Value>) -> EntitySet<Value> {
    let dfg = &function.dfg;
    let mut flows = FxHashMap::<Value, Vec<Value>>::default();
    for inst in function.layout.blocks().flat_map(|block| function.layout.block_insts(block)) {
        if dfg.insts[inst].opcode() == Opcode::Select {
            for &choice in &dfg.inst_args(inst)[1..] {
                flows.entry(choice).or_default().push(dfg.first_result(inst));
            }
        }
        for call in dfg.insts[inst].branch_destination(&dfg.jump_tables, &dfg.exception_tables) {
            let parameters = dfg.block_params(call.block(&dfg.value_lists));
            for (argument, &parameter) in call.args(&dfg.value_lists).zip(parameters) {
                argument
                    .as_value()
                    .into_iter()
                    .for_each(|it| flows.entry(it).or_default().push(parameter));
            }
        }
    }
    let mut pending: Vec<_> = sources.filter(|&value| constant(dfg, value).is_none()).collect();
    let mut found = EntitySet::new();
    while let Some(value) = pending.pop() {
        if found.insert(value) {
            pending.extend(flows.remove(&value).unwrap_or_default());
        }
    }
    found
}

/// Passes one more value on each of a branch's edges to a block.
pub fn append_argument(dfg: &mut DataFlowGraph, branch: Inst, block: Block, argument: Value) {
    for edge in
        dfg.insts[branch].branch_destination_mut(&mut dfg.jump_tables, &mut dfg.exception_tables)
    {
        if edge.block(&dfg.value_lists) == block {
            edge.append_argument(argument, &mut dfg.value_lists);
        }
    }
}

pub struct Liveness {
    values: EntitySet<Value>,
    /// Without the block's own parameters.
    at_entry: SecondaryMap<Block, Vec<Value>>,
}

impl Liveness {
    /// Follows each of `values` from its uses back to its definition.
    pub fn new(function: &Function, cfg: &ControlFlowGraph, values: EntitySet<Value>) -> Self {
        let mut uses = Vec::new();
        for block in function.layout.blocks() {
            let used =
                function.layout.block_insts(block).flat_map(|inst| function.dfg.inst_values(inst));
            uses.extend(used.filter(|&value| values.contains(value)).map(|value| (value, block)));
        }
        uses.sort_unstable();
        let (mut at_entry, mut pending) = (SecondaryMap::<Block, Vec<Value>>::new(), Vec::new());
        for (value, user) in uses {
            let home = match function.dfg.value_def(value) {
                ValueDef::Param(block, _) => Some(block),
                definition => function.layout.inst_block(definition.unwrap_inst()),
            };
            pending.push(user);
            while let Some(block) = pending.pop() {
                if Some(block) != home && at_entry[block].last() != Some(&value) {
                    at_entry[block].push(value);
                    pending.extend(cfg.pred_iter(block).map(|predecessor| predecessor.block));
                }
            }
        }
        Self { values, at_entry }
    }

    /// Forgets the other values.
    pub fn retain(&mut self, is_wanted: impl Fn(Value) -> bool) {
        self.at_entry.values_mut().for_each(|live| live.retain(|&value| is_wanted(value)));
        for value in Vec::from_iter(self.values.iter().filter(|&value| !is_wanted(value))) {
            self.values.remove(value);
        }
    }

    pub fn follows(&self, value: Value) -> bool {
        self.values.contains(value)
    }

    pub fn at_entry(&self, block: Block) -> &[Value] {
        &self.at_entry[block]
    }

    /// Shows each of a block's instructions, from the last, with the values from before it that
    /// outlive it. Gives those that are needed at the start, parameters included.
    pub fn walk(
        &self,
        function: &Function,
        cfg: &ControlFlowGraph,
        block: Block,
        mut visit: impl FnMut(Inst, &mut BTreeSet<Value>),
    ) -> BTreeSet<Value> {
        let mut live: BTreeSet<_> =
            cfg.succ_iter(block).flat_map(|it| self.at_entry(it)).copied().collect();
        for inst in function.layout.block_insts(block).rev() {
            function.dfg.inst_results(inst).iter().for_each(|result| _ = live.remove(result));
            visit(inst, &mut live);
            live.extend(function.dfg.inst_values(inst).filter(|&value| self.follows(value)));
        }
        live
    }
}
