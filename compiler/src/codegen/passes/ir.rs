//! Questions about, and small edits to, a function's IR that several passes share.

use cranelift_codegen::ir::{
    Block, BlockArg, BlockCall, DataFlowGraph, Function, Inst, InstructionData, Opcode, Value,
    ValueDef, ValueListPool,
};

pub trait DataFlow {
    /// The instruction that computes a value.
    fn definition(&self, value: Value) -> Option<InstructionData>;

    /// An integer constant, zero-extended.
    fn constant(&self, value: Value) -> Option<u64>;

    /// The operands of a value that this two-operand instruction computes, if the second is a constant.
    fn with_constant(&self, opcode: Opcode, value: Value) -> Option<(Value, u64)>;

    fn destinations(&self, branch: Inst) -> &[BlockCall];

    fn destination_block(&self, branch: Inst, index: usize) -> Block;

    /// What a branch passes, by one destination, for one of that block's parameters.
    fn argument(&self, branch: Inst, index: usize, parameter: usize) -> BlockArg;

    fn edit_destination(
        &mut self,
        branch: Inst,
        index: usize,
        edit: impl FnOnce(&mut BlockCall, &mut ValueListPool),
    );

    /// Whether the instruction does nothing but compute its results.
    fn is_pure(&self, inst: Inst) -> bool;
}

impl DataFlow for DataFlowGraph {
    fn definition(&self, value: Value) -> Option<InstructionData> {
        self.value_def(value).inst().map(|inst| self.insts[inst])
    }

    fn constant(&self, value: Value) -> Option<u64> {
        match self.definition(value)? {
            InstructionData::UnaryImm { opcode: Opcode::Iconst, imm } => Some(imm.bits() as u64),
            _ => None,
        }
    }

    fn with_constant(&self, wanted: Opcode, value: Value) -> Option<(Value, u64)> {
        match self.definition(value)? {
            InstructionData::Binary { opcode, args: [x, y] } if opcode == wanted => {
                Some((x, self.constant(y)?))
            }
            _ => None,
        }
    }

    fn destinations(&self, branch: Inst) -> &[BlockCall] {
        self.insts[branch].branch_destination(&self.jump_tables, &self.exception_tables)
    }

    fn destination_block(&self, branch: Inst, index: usize) -> Block {
        self.destinations(branch)[index].block(&self.value_lists)
    }

    fn argument(&self, branch: Inst, index: usize, parameter: usize) -> BlockArg {
        let mut arguments = self.destinations(branch)[index].args(&self.value_lists);
        arguments.nth(parameter).expect("a branch passes every parameter")
    }

    fn edit_destination(
        &mut self,
        branch: Inst,
        index: usize,
        edit: impl FnOnce(&mut BlockCall, &mut ValueListPool),
    ) {
        let calls = self.insts[branch]
            .branch_destination_mut(&mut self.jump_tables, &mut self.exception_tables);
        edit(&mut calls[index], &mut self.value_lists);
    }

    fn is_pure(&self, inst: Inst) -> bool {
        let opcode = self.insts[inst].opcode();
        !(opcode.can_load()
            || opcode.can_store()
            || opcode.can_trap()
            || opcode.is_call()
            || opcode.is_terminator()
            || opcode.other_side_effects())
    }
}

pub fn terminator(function: &Function, block: Block) -> Inst {
    function.layout.last_inst(block).expect("a block ends in a terminator")
}

pub fn defining_block(function: &Function, value: Value) -> Option<Block> {
    match function.dfg.value_def(value) {
        ValueDef::Result(inst, _) => function.layout.inst_block(inst),
        ValueDef::Param(block, _) => Some(block),
        ValueDef::Union(..) => None,
    }
}

/// The indices of a branch's destinations that are this block.
pub fn edges_to(dfg: &DataFlowGraph, branch: Inst, block: Block) -> impl Iterator<Item = usize> {
    let blocks = dfg.destinations(branch).iter().map(|call| call.block(&dfg.value_lists));
    blocks.enumerate().filter_map(move |(index, target)| (target == block).then_some(index))
}

/// Roughly how many machine instructions a block has. Counting stops above `limit`.
pub fn block_size(function: &Function, block: Block, limit: usize) -> usize {
    let is_free = |opcode| {
        matches!(opcode, Opcode::Iconst | Opcode::Uextend | Opcode::Ireduce | Opcode::Jump)
    };
    let insts = function.layout.block_insts(block);
    insts.filter(|&inst| !is_free(function.dfg.insts[inst].opcode())).take(limit + 1).count()
}
