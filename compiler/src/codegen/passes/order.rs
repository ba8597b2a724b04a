//! Puts arithmetic back where the program had it.
//!
//! Cranelift's optimiser delays each pure instruction until something with an effect needs it. A
//! long sum of loaded values then has all its loads first, and a cipher's round computes one output
//! after another. Both need far more registers than the order that the producer chose.

use cranelift_codegen::ir::{Block, DataFlowGraph, Function, Inst, Value};
use cranelift_entity::{EntitySet, SecondaryMap};

use super::ir::{DataFlow, terminator};

/// Where each instruction was: its block, and a rank that rises through the block.
pub struct Order(SecondaryMap<Inst, Option<(Block, u32)>>);

type Uses = SecondaryMap<Value, u32>;

impl Order {
    pub fn record(function: &Function) -> Self {
        let mut places = SecondaryMap::with_capacity(function.dfg.num_insts());
        for block in function.layout.blocks() {
            for (rank, inst) in (0..).zip(function.layout.block_insts(block)) {
                places[inst] = Some((block, rank));
            }
        }
        Self(places)
    }

    pub fn restore(&self, function: &mut Function) {
        let mut uses = Uses::with_capacity(function.dfg.num_values());
        for inst in function.layout.blocks().flat_map(|block| function.layout.block_insts(block)) {
            function.dfg.inst_values(inst).for_each(|value| uses[value] += 1);
        }
        let mut placed = EntitySet::with_capacity(function.dfg.num_insts());
        let mut ranked = Vec::new();
        let mut next = function.layout.entry_block();
        while let Some(block) = next {
            next = function.layout.next_block(block);
            self.rank(function, block, &uses, &mut ranked);
            if ranked.is_sorted_by_key(|&(rank, _)| rank) {
                continue;
            }
            ranked.sort_by_key(|&(rank, _)| rank);
            let roots = ranked.iter().map(|&(_, inst)| inst);
            let branch = terminator(function, block);
            let roots =
                roots.chain(function.layout.block_insts(block)).filter(|&inst| inst != branch);
            for inst in schedule(function, block, roots, &mut placed) {
                function.layout.remove_inst(inst);
                function.layout.insert_inst(inst, branch);
            }
        }
    }

    /// Lists the instructions that have a place to go back to. Effects keep their order.
    fn rank(&self, function: &Function, block: Block, uses: &Uses, ranked: &mut Vec<(u32, Inst)>) {
        ranked.clear();
        let mut latest_effect = 0;
        for inst in function.layout.block_insts(block) {
            let rank = self.0[inst].filter(|&(home, _)| home == block).map(|(_, rank)| rank);
            if !function.dfg.is_pure(inst) {
                latest_effect = rank.map_or(latest_effect, |rank| rank.max(latest_effect));
                ranked.push((latest_effect, inst));
            } else if let Some(rank) =
                rank.filter(|_| may_free_a_register(&function.dfg, inst, uses))
            {
                ranked.push((rank, inst));
            }
        }
    }
}

/// Where the one operand lives on, an early result would only take another register.
fn may_free_a_register(dfg: &DataFlowGraph, inst: Inst, uses: &Uses) -> bool {
    let mut variables = dfg.inst_args(inst).iter().filter(|&&value| dfg.constant(value).is_none());
    variables.next().is_some_and(|&first| uses[first] == 1 || variables.next().is_some())
}

/// Each root in turn, after whatever it needs from the block that has not been placed.
fn schedule(
    function: &Function,
    block: Block,
    roots: impl Iterator<Item = Inst>,
    placed: &mut EntitySet<Inst>,
) -> Vec<Inst> {
    let (dfg, layout) = (&function.dfg, &function.layout);
    let (mut order, mut pending) = (Vec::new(), Vec::new());
    for root in roots {
        pending.push(root);
        while let Some(&inst) = pending.last() {
            let mut sources =
                dfg.inst_args(inst).iter().filter_map(|&value| dfg.value_def(value).inst());
            match sources.find(|&source| {
                !placed.contains(source) && layout.inst_block(source) == Some(block)
            }) {
                Some(source) if dfg.is_pure(source) => pending.push(source),
                // No effect is pulled forward, so this waits for a user.
                Some(_) => pending.clear(),
                None => order.extend(pending.pop().filter(|&inst| placed.insert(inst))),
            }
        }
    }
    order
}
