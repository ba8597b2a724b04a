//! Copies blocks, and afterwards restores SSA form.
//!
//! A value that is defined in a copied block has one definition in each copy. Its uses elsewhere
//! get the nearest one that dominates them, with new parameters on the iterated dominance frontier
//! of the definitions, where those are needed.

use cranelift_codegen::Context;
use cranelift_codegen::ir::{Block, Function, Inst, InstructionData, JumpTableData, Value};
use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::ir::{DataFlow, defining_block, edges_to};

#[derive(Default)]
pub struct Duplicator {
    /// The copies of each block that has any.
    copies: FxHashMap<Block, Vec<Block>>,
    /// What an original's value is in a copy.
    values: FxHashMap<(Block, Value), Value>,
}

impl Duplicator {
    /// Gives a copy that nothing branches to yet, and that branches where the original does.
    pub fn copy(&mut self, function: &mut Function, original: Block) -> Block {
        let copy = function.dfg.make_block();
        function.layout.insert_block_after(copy, original);
        if function.layout.is_cold(original) {
            function.layout.set_cold(copy);
        }
        for parameter in function.dfg.block_params(original).to_vec() {
            let ty = function.dfg.value_type(parameter);
            self.values.insert((copy, parameter), function.dfg.append_block_param(copy, ty));
        }
        let mut next = function.layout.first_inst(original);
        while let Some(inst) = next {
            next = function.layout.next_inst(inst);
            let twin = clone_instruction(function, inst);
            function.layout.append_inst(twin, copy);
            function.dfg.map_inst_values(twin, |value| self.value_in(copy, value));
            let results =
                function.dfg.inst_results(inst).iter().zip(function.dfg.inst_results(twin));
            self.values.extend(results.map(|(&result, &twin)| ((copy, result), twin)));
        }
        self.copies.entry(original).or_default().push(copy);
        copy
    }

    pub fn value_in(&self, copy: Block, value: Value) -> Value {
        self.values.get(&(copy, value)).copied().unwrap_or(value)
    }

    /// Call it once branches have been redirected. Gives whether anything was copied.
    pub fn finish(self, context: &mut Context) -> bool {
        if self.copies.is_empty() {
            return false;
        }
        context.flowgraph();
        // The values of an unreachable original must outlive this, so it is removed last.
        let mut uses = Vec::new();
        let Context { func, domtree, .. } = &*context;
        for &block in domtree.cfg_rpo() {
            for inst in func.layout.block_insts(block) {
                if func.dfg.inst_values(inst).any(|value| self.origin(func, value, block).is_some())
                {
                    uses.push((block, inst));
                }
            }
        }
        let mut repair = Repair {
            frontiers: dominance_frontiers(context),
            duplicator: &self,
            sources: FxHashMap::default(),
            joined: FxHashSet::default(),
            parameters: FxHashMap::default(),
            incomplete: Default::default(),
        };
        for (block, inst) in uses {
            let mut values: SmallVec<[Value; 8]> = context.func.dfg.inst_values(inst).collect();
            for value in &mut values {
                if let Some(original) = self.origin(&context.func, *value, block) {
                    *value = repair.on_entry(context, original, *value, block);
                }
            }
            context.func.dfg.overwrite_inst_values(inst, values.into_iter());
        }
        repair.complete(context);
        true
    }

    /// The copied block that defines a value, if a use in `user` may now see another definition.
    fn origin(&self, function: &Function, value: Value, user: Block) -> Option<Block> {
        defining_block(function, value)
            .filter(|&block| block != user && self.copies.contains_key(&block))
    }
}

fn clone_instruction(function: &mut Function, inst: Inst) -> Inst {
    let dfg = &mut function.dfg;
    let twin = dfg.clone_inst(inst);
    match &mut dfg.insts[twin] {
        InstructionData::BranchTable { table, .. } => {
            let calls = dfg.jump_tables[*table].all_branches().iter();
            let calls: Vec<_> = calls.map(|call| call.deep_clone(&mut dfg.value_lists)).collect();
            *table = dfg.jump_tables.push(JumpTableData::new(calls[0], &calls[1..]));
        }
        InstructionData::TryCall { exception, .. }
        | InstructionData::TryCallIndirect { exception, .. } => {
            let table = dfg.exception_tables[*exception].deep_clone(&mut dfg.value_lists);
            *exception = dfg.exception_tables.push(table);
        }
        _ => {}
    }
    let references = dfg.user_stack_map_entries(inst).unwrap_or_default().to_vec();
    dfg.append_user_stack_map_entries(twin, references);
    let location = function.srcloc(inst);
    function.set_srcloc(twin, location);
    twin
}

/// Where the values of a copied block come from, at some point.
#[derive(Clone, Copy)]
enum Source {
    /// The original, or a copy.
    Definition(Block),
    /// The parameters of a block where definitions meet.
    Join(Block),
}

struct Repair<'a> {
    duplicator: &'a Duplicator,
    frontiers: SecondaryMap<Block, Vec<Block>>,
    /// By original and block: the source on entry to the block.
    sources: FxHashMap<(Block, Block), Source>,
    /// The originals whose joins are in `sources`.
    joined: FxHashSet<Block>,
    parameters: FxHashMap<(Block, Value), Value>,
    /// New parameters that no branch passes yet, in order: the join, the original and its value.
    incomplete: std::collections::VecDeque<(Block, Block, Value)>,
}

impl Repair<'_> {
    fn on_entry(
        &mut self,
        context: &mut Context,
        original: Block,
        value: Value,
        block: Block,
    ) -> Value {
        match self.source(context, original, value, block) {
            Source::Definition(definer) => self.duplicator.value_in(definer, value),
            Source::Join(join) => *self.parameters.entry((join, value)).or_insert_with(|| {
                self.incomplete.push_back((join, original, value));
                let ty = context.func.dfg.value_type(value);
                context.func.dfg.append_block_param(join, ty)
            }),
        }
    }

    fn defines(&self, block: Block, original: Block, value: Value) -> bool {
        block == original || self.duplicator.values.contains_key(&(block, value))
    }

    fn source(&mut self, context: &Context, original: Block, value: Value, start: Block) -> Source {
        if self.joined.insert(original) {
            let mut pending = [&[original], self.duplicator.copies[&original].as_slice()].concat();
            while let Some(block) = pending.pop() {
                for &join in &self.frontiers[block] {
                    if self.sources.insert((original, join), Source::Join(join)).is_none() {
                        pending.push(join);
                    }
                }
            }
        }
        let mut climbed = SmallVec::<[Block; 8]>::new();
        let mut block = start;
        let source = loop {
            if let Some(&source) = self.sources.get(&(original, block)) {
                break source;
            }
            climbed.push(block);
            block = context.domtree.idom(block).expect("every path to a use has a definition");
            if self.defines(block, original, value) {
                break Source::Definition(block);
            }
        };
        self.sources.extend(climbed.into_iter().map(|block| ((original, block), source)));
        source
    }

    /// Passes each new parameter from every reachable predecessor.
    fn complete(&mut self, context: &mut Context) {
        while let Some((join, original, value)) = self.incomplete.pop_front() {
            let predecessors = context.cfg.pred_iter(join);
            let predecessors: Vec<_> =
                predecessors.filter(|p| context.domtree.is_reachable(p.block)).collect();
            for predecessor in predecessors {
                let argument = match self.defines(predecessor.block, original, value) {
                    true => self.duplicator.value_in(predecessor.block, value),
                    false => self.on_entry(context, original, value, predecessor.block),
                };
                let dfg = &mut context.func.dfg;
                for index in edges_to(dfg, predecessor.inst, join).collect::<SmallVec<[_; 2]>>() {
                    dfg.edit_destination(predecessor.inst, index, |call, pool| {
                        call.append_argument(argument, pool)
                    });
                }
            }
        }
    }
}

fn dominance_frontiers(Context { cfg, domtree, .. }: &Context) -> SecondaryMap<Block, Vec<Block>> {
    let mut frontiers = SecondaryMap::<Block, Vec<Block>>::new();
    for &join in domtree.cfg_postorder() {
        for predecessor in cfg.pred_iter(join).filter(|p| domtree.is_reachable(p.block)) {
            let mut runner = Some(predecessor.block);
            while let Some(block) = runner.filter(|&block| Some(block) != domtree.idom(join)) {
                if frontiers[block].last() == Some(&join) {
                    break;
                }
                frontiers[block].push(join);
                runner = domtree.idom(block);
            }
        }
    }
    frontiers
}
