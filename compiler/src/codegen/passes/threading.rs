//! Jump threading. Where a branch's outcome is decided by a constant that some earlier edge
//! passes, the blocks in between are copied for that constant, and the copy jumps straight on.
//!
//! This removes the test of an inlined function's constant result, and turns a state machine's
//! `loop { match state }` into jumps from each state to the next.

use std::collections::VecDeque;

use cranelift_codegen::Context;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    Block, BlockArg, DataFlowGraph, Function, InstBuilder, InstructionData, Opcode, Value, ValueDef,
};
use cranelift_entity::EntitySet;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::duplication::Duplicator;
use super::ir::{DataFlow, block_size, edges_to, terminator};

/// How much may be copied for the sake of one branch.
struct Budget {
    /// The size of the blocks through which a constant is followed.
    region: usize,
    /// The size of all their copies.
    copies: usize,
}

const TWO_WAY: Budget = Budget { region: 10, copies: 24 };
const TABLE: Budget = Budget { region: 60, copies: 600 };

/// Gives whether the function changed. The flow graph must be up to date.
pub fn run(context: &mut Context) -> bool {
    context.compute_loop_analysis();
    let mut plans = Vec::new();
    let mut claimed = EntitySet::new();
    let mut allowance = 400 + context.func.dfg.num_insts() / 4;
    // Outside loops the gain does not repay the time to compile.
    let repeats = |&&block: &&Block| context.loop_analysis.innermost_loop(block).is_some();
    // Later branches first: in a chain of comparisons, the last one's region covers them all.
    for &block in context.domtree.cfg_postorder().iter().filter(repeats) {
        let Some(plan) = Plan::new(context, block, &claimed).filter(|plan| plan.size <= allowance)
        else {
            continue;
        };
        allowance -= plan.size;
        claimed.extend(plan.region.keys().copied());
        claimed.extend(plan.seeds.iter().map(|&(block, ..)| block));
        plans.push(plan);
    }
    let mut duplicator = Duplicator::default();
    plans.iter().for_each(|plan| plan.apply(&mut context.func, &mut duplicator));
    duplicator.finish(context)
}

/// A block, with the constant that its tracked value has.
type Version = (Block, u64);

/// A block, the index of one of its destinations, and the version that it should go to.
type Edge = (Block, usize, Version);

struct Plan {
    /// The blocks that lead to the branch, each with the value, on entry, that will decide it.
    region: IndexMap<Block, Value, FxBuildHasher>,
    /// The edges of original blocks that pass a constant.
    seeds: Vec<Edge>,
    /// The copies to make, each with its edges to other copies.
    versions: IndexMap<Version, Vec<(usize, Version)>, FxBuildHasher>,
    size: usize,
}

impl Plan {
    fn new(context: &Context, branch: Block, claimed: &EntitySet<Block>) -> Option<Self> {
        let function = &context.func;
        let data = function.dfg.insts[terminator(function, branch)];
        let (condition, budget) = match data {
            InstructionData::Brif { arg, .. } => (arg, TWO_WAY),
            InstructionData::BranchTable { arg, .. } => (arg, TABLE),
            _ => return None,
        };
        let state = deciding_parameter(&function.dfg, condition)?;
        if claimed.contains(branch) || function.layout.is_cold(branch) {
            return None;
        }
        let mut plan = Self {
            region: IndexMap::default(),
            seeds: Vec::new(),
            versions: IndexMap::default(),
            size: 0,
        };
        plan.find_region(context, branch, state, budget.region, claimed)?;
        plan.find_versions(function, budget.copies)?;
        plan.peels_no_loop(context).then_some(plan)
    }

    /// Follows the deciding value backwards, to the edges where it is a constant.
    fn find_region(
        &mut self,
        Context { func, cfg, .. }: &Context,
        branch: Block,
        state: Value,
        mut room: usize,
        claimed: &EntitySet<Block>,
    ) -> Option<()> {
        room = room.checked_sub(block_size(func, branch, room))?;
        self.region.insert(branch, state);
        let mut pending = VecDeque::from([branch]);
        while let Some(block) = pending.pop_front() {
            for predecessor in cfg.pred_iter(block).filter(|p| !claimed.contains(p.block)) {
                for index in edges_to(&func.dfg, predecessor.inst, block) {
                    let Some(value) = self.passed(func, predecessor.block, index) else { continue };
                    if let Some(constant) = func.dfg.constant(value) {
                        self.seeds.push((predecessor.block, index, (block, constant)));
                    } else if is_parameter(&func.dfg, value)
                        && !self.region.contains_key(&predecessor.block)
                    {
                        // Empty blocks count too, so that the walk is bounded.
                        let size = block_size(func, predecessor.block, room).max(1);
                        let is_entry = func.layout.entry_block() == Some(predecessor.block);
                        if size <= room && !is_entry {
                            room -= size;
                            self.region.insert(predecessor.block, value);
                            pending.push_back(predecessor.block);
                        }
                    }
                }
            }
        }
        (!self.seeds.is_empty()).then_some(())
    }

    /// What becomes the tracked value of a destination, if that is in the region.
    fn passed(&self, function: &Function, from: Block, index: usize) -> Option<Value> {
        let (dfg, branch) = (&function.dfg, terminator(function, from));
        let to = dfg.destination_block(branch, index);
        let tracked = *self.region.get(&to)?;
        match dfg.value_def(tracked) {
            ValueDef::Param(owner, position) if owner == to => {
                dfg.argument(branch, index, position).as_value()
            }
            _ => Some(tracked),
        }
    }

    /// Follows each constant forwards through the region.
    fn find_versions(&mut self, function: &Function, limit: usize) -> Option<()> {
        let mut pending: Vec<_> = self.seeds.iter().map(|&(.., version)| version).collect();
        while let Some(version @ (block, constant)) = pending.pop() {
            if self.versions.contains_key(&version) {
                continue;
            }
            let indices = match self.outcome(function, version) {
                Some(index) => index..index + 1,
                None => 0..function.dfg.destinations(terminator(function, block)).len(),
            };
            self.size += block_size(function, block, limit) + indices.len().saturating_sub(2);
            if self.size > limit {
                return None;
            }
            let edge = |index| {
                let value = self.passed(function, block, index)?;
                let known = if value == self.region[&block] {
                    constant
                } else {
                    function.dfg.constant(value)?
                };
                Some((
                    index,
                    (function.dfg.destination_block(terminator(function, block), index), known),
                ))
            };
            let edges: Vec<_> = indices.filter_map(edge).collect();
            pending.extend(edges.iter().map(|&(_, version)| version));
            self.versions.insert(version, edges);
        }
        self.versions.keys().any(|&version| self.outcome(function, version).is_some()).then_some(())
    }

    /// The one destination that a version's branch takes, where it is decided.
    fn outcome(&self, function: &Function, (block, constant): Version) -> Option<usize> {
        let (dfg, branch) = (&function.dfg, terminator(function, block));
        let evaluate = |value| evaluate(dfg, value, self.region[&block], constant);
        match dfg.insts[branch] {
            InstructionData::Brif { arg, .. } => Some(usize::from(evaluate(arg)? == 0)),
            // The default is the first destination.
            InstructionData::BranchTable { arg, .. } => Some(
                Some(evaluate(arg)? as usize + 1)
                    .filter(|&index| index < dfg.destinations(branch).len())
                    .unwrap_or(0),
            ),
            _ => None,
        }
    }

    /// A counter's first value decides its loop's first test, but copying a header for that alone
    /// gains nothing, and gives the loop a second entry. A state machine has constants on the way
    /// back to its header too.
    fn peels_no_loop(&self, Context { func, cfg, domtree, .. }: &Context) -> bool {
        let is_back_edge = |from, to| domtree.block_dominates(to, from);
        let headers = self.versions.keys().map(|&(block, _)| block);
        let mut headers =
            headers.filter(|&block| cfg.pred_iter(block).any(|p| is_back_edge(p.block, block)));
        headers.all(|header| {
            let is_constant_inside =
                |&(from, ..): &Edge| is_back_edge(from, header) && !func.layout.is_cold(from);
            self.seeds.iter().any(is_constant_inside)
        })
    }

    fn apply(&self, function: &mut Function, duplicator: &mut Duplicator) {
        let outcomes: Vec<_> =
            self.versions.keys().map(|&version| self.outcome(function, version)).collect();
        let copies: Vec<_> =
            self.versions.keys().map(|&(block, _)| duplicator.copy(function, block)).collect();
        let redirect = |function: &mut Function, from: Block, index: usize, version: Version| {
            let copy = copies[self.versions.get_index_of(&version).expect("a version has a copy")];
            let branch = terminator(function, from);
            function.dfg.edit_destination(branch, index, |call, pool| call.set_block(copy, pool));
        };
        for ((edges, &copy), outcome) in self.versions.values().zip(&copies).zip(outcomes) {
            edges.iter().for_each(|&(index, version)| redirect(function, copy, index, version));
            if let Some(index) = outcome {
                let branch = terminator(function, copy);
                let (call, pool) =
                    (function.dfg.destinations(branch)[index], &function.dfg.value_lists);
                let (block, arguments): (_, Vec<BlockArg>) =
                    (call.block(pool), call.args(pool).collect());
                function.replace(branch).jump(block, &arguments);
            }
        }
        self.seeds
            .iter()
            .for_each(|&(from, index, version)| redirect(function, from, index, version));
    }
}

/// How long a chain of operations may lie between a parameter and the branch that it decides.
const LONGEST_CHAIN: usize = 5;

fn is_parameter(dfg: &DataFlowGraph, value: Value) -> bool {
    matches!(dfg.value_def(value), ValueDef::Param(..))
}

/// The operand of an operation whose other operand, if any, is a constant.
fn step(dfg: &DataFlowGraph, value: Value) -> Option<(InstructionData, Value, u64)> {
    match dfg.definition(value)? {
        data @ InstructionData::Unary { opcode: Opcode::Uextend | Opcode::Ireduce, arg } => {
            Some((data, arg, 0))
        }
        data @ (InstructionData::IntCompare { args: [x, y], .. }
        | InstructionData::Binary {
            opcode: Opcode::Iadd | Opcode::Isub | Opcode::Band,
            args: [x, y],
        }) => Some((data, x, dfg.constant(y)?)),
        _ => None,
    }
}

fn deciding_parameter(dfg: &DataFlowGraph, condition: Value) -> Option<Value> {
    let chain = std::iter::successors(Some(condition), |&value| Some(step(dfg, value)?.1));
    chain
        .take(LONGEST_CHAIN)
        .find(|&value| is_parameter(dfg, value) && dfg.value_type(value).bits() <= 64)
}

/// A value, given that `known` is `constant`.
fn evaluate(dfg: &DataFlowGraph, value: Value, known: Value, constant: u64) -> Option<u64> {
    if deciding_parameter(dfg, value)? != known {
        return None;
    }
    if value == known {
        return Some(constant);
    }
    let (data, operand, y) = step(dfg, value)?;
    let x = evaluate(dfg, operand, known, constant)?;
    let unused_bits = |value| 64u32.checked_sub(dfg.value_type(value).bits());
    let result = match data {
        InstructionData::IntCompare { cond, .. } => {
            let unused = unused_bits(operand)?;
            compare(cond, x << unused, y << unused).into()
        }
        _ => match data.opcode() {
            Opcode::Iadd => x.wrapping_add(y),
            Opcode::Isub => x.wrapping_sub(y),
            Opcode::Band => x & y,
            _ => x,
        },
    };
    Some(result & (u64::MAX >> unused_bits(value)?))
}

fn compare(condition: IntCC, x: u64, y: u64) -> bool {
    let (signed_x, signed_y) = (x as i64, y as i64);
    match condition {
        IntCC::Equal => x == y,
        IntCC::NotEqual => x != y,
        IntCC::SignedLessThan => signed_x < signed_y,
        IntCC::SignedLessThanOrEqual => signed_x <= signed_y,
        IntCC::SignedGreaterThan => signed_x > signed_y,
        IntCC::SignedGreaterThanOrEqual => signed_x >= signed_y,
        IntCC::UnsignedLessThan => x < y,
        IntCC::UnsignedLessThanOrEqual => x <= y,
        IntCC::UnsignedGreaterThan => x > y,
        IntCC::UnsignedGreaterThanOrEqual => x >= y,
    }
}
