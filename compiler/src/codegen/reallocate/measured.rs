//! Replaces the guesses of [`flow`](super::flow) with a profile's frequencies, where there are any.
//!
//! In the IR, a frequency is the location of a jump. The draft has no code for most jumps, so each
//! such block starts with a breakpoint there, which lifting takes out again.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{self, InstBuilder};
use cranelift_entity::{EntityRef, SecondaryMap};

use super::program::*;
use crate::codegen::scopes::location_as_frequency;

/// What a cold way has of the others' sum.
const COLD: f32 = 1.0 / 4096.0;

/// A loop's header learns of its back edges in the pass after, and an outer loop's in the next.
const PASSES: usize = 3;

/// Gives the breakpoints.
pub fn mark(function: &mut ir::Function) -> Vec<ir::Inst> {
    let mut marks = Vec::new();
    let mut cursor = FuncCursor::new(function);
    while let Some(block) = cursor.next_block() {
        let Some(jump) = cursor.func.layout.last_inst(block) else { continue };
        let location = cursor.func.srcloc(jump);
        if location_as_frequency(location).is_some() {
            cursor.goto_first_inst(block);
            cursor.set_srcloc(location);
            marks.push(cursor.ins().debugtrap());
        }
    }
    marks
}

pub fn apply(function: &mut Function, frequencies: &mut SecondaryMap<BlockId, f32>) {
    if function.blocks.values().all(|block| block.measured.is_none()) {
        return;
    }
    set_probabilities(function);
    let mut from_behind = SecondaryMap::<BlockId, f32>::new();
    for _ in 0..PASSES {
        let mut arriving = std::mem::take(&mut from_behind);
        arriving[BlockId::new(0)] = 1.0;
        for (id, block) in &function.blocks {
            let measured = block.measured.filter(|_| !block.is_cold);
            frequencies[id] = super::flow::in_range(measured.unwrap_or(arriving[id]));
            for edge in &block.successors {
                let sums = if edge.to > id { &mut arriving } else { &mut from_behind };
                sums[edge.to] += frequencies[id] * edge.probability;
            }
        }
    }
}

/// A block with one way in runs as often as its ways out are taken. That sees through the blocks
/// of copies, and the later comparisons of a `br_table`.
fn set_probabilities(function: &mut Function) {
    let mut known = SecondaryMap::<BlockId, Option<f32>>::new();
    for id in function.blocks.keys().rev() {
        let ways = function.blocks[id].successors.iter();
        let ways: Vec<_> = ways.map(|it| (known[it.to], function.blocks[it.to].is_cold)).collect();
        let total: f32 = ways.iter().filter_map(|&(frequency, _)| frequency).sum();
        let is_known = total > 0.0 && ways.iter().all(|&(it, is_cold)| it.is_some() || is_cold);
        let block = &mut function.blocks[id];
        for (edge, (frequency, _)) in block.successors.iter_mut().zip(ways).filter(|_| is_known) {
            edge.probability = frequency.map_or(COLD, |frequency| frequency / total);
        }
        let sum = (is_known && block.predecessors.len() == 1).then_some(total);
        known[id] = block.measured.or(sum).filter(|_| !block.is_cold);
    }
}
