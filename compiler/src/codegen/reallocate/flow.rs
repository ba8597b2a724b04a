//! Finds loops, and estimates how often each block runs for one call of the function.
//!
//! Without a profile, branches are guessed from their shape, after Ball and Larus, "Branch
//! Prediction for Free". Only addition, multiplication and division are used, so that the estimates
//! are the same on every machine.

use cranelift_entity::{EntityRef, SecondaryMap};
use iced_x86::ConditionCode;

use super::measured;
use super::program::*;

/// How many times a loop is taken to repeat.
const TRIPS: f32 = 8.0;

/// The weight of a way into a cold block, where an ordinary one has 1.
const COLD: f32 = 1.0 / 4096.0;

/// The weights of an arm that makes a call, and of one that goes back.
const CALLS: f32 = 0.35;
const REPEATS: f32 = 2.0;

const OVERFLOW_OR_NAN: f32 = 1.0 / 64.0;

/// Keeps sums of frequencies finite, and products above zero.
const FREQUENCIES: (f32, f32) = (1e-12, 1e12);

pub struct Flow {
    pub frequency: SecondaryMap<BlockId, f32>,
    /// The header of the innermost loop that a block is in, which may be the block itself.
    pub innermost: SecondaryMap<BlockId, Option<BlockId>>,
    /// For a header: the header of the enclosing loop.
    parent: SecondaryMap<BlockId, Option<BlockId>>,
    depth: SecondaryMap<BlockId, u32>,
    /// For a header: the blocks directly in its loop, and the headers of the loops directly in it.
    pub members: SecondaryMap<BlockId, Vec<BlockId>>,
}

impl Flow {
    pub fn is_header(&self, block: BlockId) -> bool {
        self.innermost[block] == Some(block)
    }

    pub fn leaves_loop(&self, from: BlockId, to: BlockId) -> bool {
        let around =
            if self.is_header(to) && to > from { self.parent[to] } else { self.innermost[to] };
        self.depth(around) < self.depth(self.innermost[from])
    }

    fn depth(&self, header: Option<BlockId>) -> u32 {
        header.map_or(0, |header| self.depth[header])
    }

    pub fn edge_frequency(&self, function: &Function, from: BlockId, to: BlockId) -> f32 {
        let successors = &function.blocks[from].successors;
        // The ways out of a table are equally likely, but for cold and measured ones, so none is looked up.
        let probability = match successors.len() {
            0..=4 => {
                successors.iter().find(|edge| edge.to == to).map_or(0.0, |edge| edge.probability)
            }
            _ if function.blocks[to].measured.is_some() => 1.0,
            count => 1.0 / count as f32,
        };
        (self.frequency[from] * probability).min(self.frequency[to]).max(FREQUENCIES.0)
    }
}

/// Also sets the probability of each edge.
pub fn estimate(function: &mut Function) -> Flow {
    spread_cold(function);
    let mut flow = find_loops(function);
    for block in function.blocks.keys() {
        let successors = &function.blocks[block].successors;
        let weights: smallvec::SmallVec<[f32; 2]> =
            (0..successors.len()).map(|index| weight(function, &flow, block, index)).collect();
        let total: f32 = weights.iter().sum();
        let edges = function.blocks[block].successors.iter_mut();
        edges.zip(weights).for_each(|(edge, weight)| edge.probability = weight / total);
    }

    // What leaves a loop is what entered it, however many exits share that.
    let mut exits = SecondaryMap::<BlockId, f32>::new();
    for is_final in [false, true] {
        flow.frequency.clear();
        flow.frequency[BlockId::new(0)] = 1.0;
        let mut leaving = SecondaryMap::<BlockId, f32>::new();
        for (id, block) in &function.blocks {
            let factor = if flow.is_header(id) { TRIPS } else { 1.0 };
            let frequency = in_range(flow.frequency[id] * factor);
            flow.frequency[id] = frequency;
            for edge in &block.successors {
                let mut share = frequency * edge.probability;
                if let Some(header) = flow.innermost[id].filter(|_| flow.leaves_loop(id, edge.to)) {
                    leaving[header] += share / flow.frequency[header];
                    if is_final && !function.blocks[edge.to].is_cold {
                        share /= (exits[header] * TRIPS).max(1.0 / TRIPS);
                    }
                }
                if edge.to > id {
                    flow.frequency[edge.to] += share;
                }
            }
        }
        exits = leaving;
    }
    measured::apply(function, &mut flow.frequency);
    flow
}

pub fn in_range(frequency: f32) -> f32 {
    frequency.clamp(FREQUENCIES.0, FREQUENCIES.1)
}

/// Cranelift's own blocks, and those of copies, have no mark.
fn spread_cold(function: &mut Function) {
    let blocks = &mut function.blocks;
    for id in blocks.keys().rev() {
        let block = &blocks[id];
        let traps =
            block.exit == Exit::End && block.insts.last().is_some_and(|inst| inst.op == Op::Plain);
        let leads_to_cold = block.exit == Exit::Jump && blocks[block.successors[0].to].is_cold;
        blocks[id].is_cold |= traps || leads_to_cold;
    }
    for id in blocks.keys().skip(1) {
        let mut earlier = blocks[id].predecessors.iter().filter(|&&predecessor| predecessor < id);
        blocks[id].is_cold |= earlier.all(|&predecessor| blocks[predecessor].is_cold);
    }
    blocks[BlockId::new(0)].is_cold = false;
}

/// A loop is the target of backward edges, and the later blocks that reach those. This gives a
/// usable answer for loops with several entries too.
fn find_loops(function: &Function) -> Flow {
    let mut flow = Flow {
        frequency: SecondaryMap::new(),
        innermost: SecondaryMap::new(),
        parent: SecondaryMap::new(),
        depth: SecondaryMap::new(),
        members: SecondaryMap::new(),
    };
    let mut outermost = SecondaryMap::<BlockId, Option<BlockId>>::new();
    for (header, block) in function.blocks.iter().rev() {
        let mut pending: Vec<_> =
            block.predecessors.iter().copied().filter(|&latch| latch >= header).collect();
        if !pending.is_empty() {
            flow.innermost[header] = Some(header);
        }
        while let Some(start) = pending.pop() {
            let member = std::iter::successors(Some(start), |&block| outermost[block])
                .last()
                .unwrap_or(start);
            if member <= header {
                continue;
            }
            (outermost[start], outermost[member]) = (Some(header), Some(header));
            if flow.is_header(member) {
                flow.parent[member] = Some(header);
            } else {
                flow.innermost[member] = Some(header);
            }
            flow.members[header].push(member);
            pending.extend(&function.blocks[member].predecessors);
        }
    }
    for header in function.blocks.keys() {
        flow.depth[header] = flow.depth(flow.parent[header]) + 1;
    }
    flow
}

fn weight(function: &Function, flow: &Flow, from: BlockId, index: usize) -> f32 {
    let block = &function.blocks[from];
    let mut to = block.successors[index].to;
    if function.blocks[to].is_cold && !block.is_cold {
        return COLD;
    }
    let is_exit = flow.leaves_loop(from, to);
    let Exit::Branch(condition) = block.exit else {
        return if is_exit { 1.0 / TRIPS } else { 1.0 };
    };
    if matches!(
        (condition, index),
        (ConditionCode::o | ConditionCode::p, 0) | (ConditionCode::no | ConditionCode::np, 1)
    ) {
        return OVERFLOW_OR_NAN;
    }
    if is_exit {
        return 1.0 / (TRIPS - 1.0);
    }
    // Look past a block that held nothing but copies.
    let mut is_own = function.blocks[to].predecessors.len() == 1;
    if is_own && function.blocks[to].insts.is_empty() && function.blocks[to].exit == Exit::Jump {
        (to, is_own) = (function.blocks[to].successors[0].to, false);
    }
    let target = &function.blocks[to];
    let mut weight = 1.0;
    if is_own && target.insts.iter().any(Inst::is_call) {
        weight *= CALLS;
    }
    if to <= from {
        weight *= REPEATS;
    }
    weight
}
