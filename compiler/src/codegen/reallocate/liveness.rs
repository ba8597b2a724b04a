//! Which values are live where, and how soon each is likely to be used.
//!
//! The allocator evicts the value whose next use is furthest. Across branches, "far" also means
//! "unlikely": a value's *urgency* is the chance that it is used, halved for every [`HALF_LIFE`]
//! instructions on the way, and the urgencies along different edges add up.

use cranelift_entity::{EntityRef, SecondaryMap};

use super::flow::Flow;
use super::program::*;

const HALF_LIFE: u32 = 32;

/// A use after a loop matters much less than any use in it.
const LOOP_EXIT: f32 = 1.0 / 64.0;

/// What a call does to the urgency of a value that is not needed until after it.
pub const CALL_LENGTH: u32 = 16;

pub struct Liveness {
    /// What is live on entry to each block, its phis first.
    pub live_in: SecondaryMap<BlockId, Vec<Live>>,
    /// The most values of each class that are live at once in a block.
    pub pressure: SecondaryMap<BlockId, [u32; 2]>,
    /// How often a value is live across a call.
    pub crossings: SecondaryMap<Value, f32>,
    pub home: SecondaryMap<Value, BlockId>,
}

#[derive(Clone, Copy)]
pub struct Live {
    pub value: Value,
    /// As in [`Operand::next_use`].
    pub next_use: u32,
}

/// Also sets every operand's `next_use`.
pub fn analyze(function: &mut Function, flow: &Flow) -> Liveness {
    let mut liveness = Liveness {
        live_in: SecondaryMap::with_capacity(function.blocks.len()),
        pressure: SecondaryMap::new(),
        crossings: SecondaryMap::with_capacity(function.values.len()),
        home: SecondaryMap::with_default(BlockId::new(0)),
    };
    find_live_values(function, &mut liveness);
    let mut scan = Scan {
        next_use: vec![DEAD; function.values.len()],
        urgency: vec![0.0; function.values.len()],
        calls_after: vec![0; function.values.len()],
        live_out: Vec::new(),
    };
    // The first pass is only for loops, whose headers come after their latches in this order.
    for block in function.blocks.keys().rev().filter(|&block| flow.innermost[block].is_some()) {
        scan.block(function, flow, &mut liveness, block, 0.0);
    }
    for block in function.blocks.keys().rev() {
        scan.block(function, flow, &mut liveness, block, flow.frequency[block]);
    }
    liveness
}

/// Walks back from each use to the definition. A constant is never live on entry to a block.
fn find_live_values(function: &Function, Liveness { live_in, home, .. }: &mut Liveness) {
    let mut uses = Vec::new();
    for (id, block) in &function.blocks {
        for phi in &block.phis {
            home[phi.value] = id;
            live_in[id].push(Live { value: phi.value, next_use: FAR });
        }
        for inst in &block.insts {
            inst.definitions().for_each(|operand| home[operand.value] = id);
        }
    }
    for (id, block) in &function.blocks {
        let arguments = block
            .phis
            .iter()
            .flat_map(|phi| phi.arguments.iter().copied().zip(block.predecessors.iter().copied()));
        let operands = block.insts.iter().flat_map(Inst::uses).map(|operand| (operand.value, id));
        let is_foreign = |&(value, user): &(Value, BlockId)| {
            home[value] != user && function.values[value].constant().is_none()
        };
        uses.extend(arguments.chain(operands).filter(is_foreign));
    }
    uses.sort_unstable();
    let mut pending = Vec::new();
    for (value, user) in uses {
        pending.push(user);
        while let Some(block) = pending.pop() {
            if block != home[value] && live_in[block].last().is_none_or(|last| last.value != value)
            {
                live_in[block].push(Live { value, next_use: FAR });
                pending.extend(&function.blocks[block].predecessors);
            }
        }
    }
}

/// The distance of a use that is very unlikely.
const FAR: u32 = 100 * HALF_LIFE;

/// A float's bits are close to its logarithm, and exactly the same on every machine.
pub fn urgency(distance: u32) -> f32 {
    f32::from_bits(1f32.to_bits() - distance.min(FAR) * ((1 << 23) / HALF_LIFE))
}

fn distance(urgency: f32) -> u32 {
    (1f32.to_bits().saturating_sub(urgency.to_bits()) / ((1 << 23) / HALF_LIFE)).min(FAR)
}

/// Between blocks, everything here is as it was made.
struct Scan {
    next_use: Vec<u32>,
    urgency: Vec<f32>,
    /// How many of the block's calls follow a value's last use.
    calls_after: Vec<u32>,
    live_out: Vec<Value>,
}

impl Scan {
    fn block(
        &mut self,
        function: &mut Function,
        flow: &Flow,
        liveness: &mut Liveness,
        id: BlockId,
        frequency: f32,
    ) {
        self.gather(function, flow, liveness, id);
        let block = &mut function.blocks[id];
        let length = |inst: &Inst| if inst.is_call() { CALL_LENGTH } else { 1 };
        let mut position: u32 = block.insts.iter().map(length).sum();
        let mut live = [0; 2];
        for value in self.live_out.drain(..) {
            self.next_use[value.index()] =
                position + distance(std::mem::take(&mut self.urgency[value.index()]));
            self.calls_after[value.index()] = 0;
            live[function.values[value].class as usize] += 1;
        }
        let (mut pressure, mut calls) = (live, 0);
        let mut constants = smallvec::SmallVec::<[Value; 8]>::new();
        for inst in block.insts.iter_mut().rev() {
            position -= length(inst);
            for operand in &mut inst.operands {
                operand.next_use = self.next_use[operand.value.index()];
            }
            for operand in inst.definitions().filter(|operand| operand.next_use != DEAD) {
                self.next_use[operand.value.index()] = DEAD;
                liveness.crossings[operand.value] +=
                    (calls - self.calls_after[operand.value.index()]) as f32 * frequency;
                live[function.values[operand.value].class as usize] -= 1;
            }
            calls += u32::from(inst.is_call());
            for &Operand { value, .. } in inst.uses() {
                if std::mem::replace(&mut self.next_use[value.index()], position) == DEAD {
                    self.calls_after[value.index()] = calls;
                    live[function.values[value].class as usize] += 1;
                    constants.extend(function.values[value].constant().map(|_| value));
                }
            }
            pressure = [0, 1].map(|class| pressure[class].max(live[class]));
        }
        liveness.pressure[id] = pressure;
        constants.into_iter().for_each(|value| self.next_use[value.index()] = DEAD);
        for live in &mut liveness.live_in[id] {
            live.next_use = std::mem::replace(&mut self.next_use[live.value.index()], DEAD);
            liveness.crossings[live.value] +=
                (calls - self.calls_after[live.value.index()]) as f32 * frequency;
        }
    }

    /// Adds up what the successors need.
    fn gather(&mut self, function: &Function, flow: &Flow, liveness: &Liveness, id: BlockId) {
        for edge in &function.blocks[id].successors {
            let weight =
                edge.probability * if flow.leaves_loop(id, edge.to) { LOOP_EXIT } else { 1.0 };
            let phis = &function.blocks[edge.to].phis;
            for (position, live) in liveness.live_in[edge.to].iter().enumerate() {
                let value =
                    phis.get(position).map_or(live.value, |phi| phi.arguments[edge.index as usize]);
                if position < phis.len() && function.values[value].constant().is_some() {
                    continue;
                }
                let sum = &mut self.urgency[value.index()];
                if *sum == 0.0 {
                    self.live_out.push(value);
                }
                *sum = (*sum + weight * urgency(live.next_use)).max(urgency(FAR));
            }
        }
    }
}
