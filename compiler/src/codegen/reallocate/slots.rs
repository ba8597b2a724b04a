//! Gives a place in the frame to each value that leaves the registers, and decides where it is
//! stored. A phi shares its slot with its arguments where it can, so that nothing is copied from
//! slot to slot.

use std::ops::Range;

use cranelift_entity::{EntitySet, SecondaryMap};

use super::allocate::{Allocation, Edit};
use super::flow::Flow;
use super::liveness::Liveness;
use super::program::*;
use super::register::Class;

/// Keeps the time to merge live ranges in proportion to the function.
const MOST_RANGES: usize = 2000;

pub struct Slots {
    /// How far below the frame pointer each value's slot starts. Zero if it has none.
    pub offsets: SecondaryMap<Value, u32>,
    /// The values that are stored as soon as they are defined, and never again.
    pub stored_early: EntitySet<Value>,
    pub size: u32,
}

pub fn assign(
    function: &Function,
    flow: &Flow,
    liveness: &Liveness,
    allocation: &Allocation,
) -> Slots {
    let Spills { spilled, store_costs, mut affinities } =
        find_spills(function, flow, liveness, allocation);
    let mut stored_early = EntitySet::new();
    let is_cheaper_early =
        |&value: &Value| store_costs[value] >= flow.frequency[liveness.home[value]] * 0.999;
    stored_early.extend(spilled.iter().filter(is_cheaper_early));

    let mut ranges = live_ranges(function, liveness, &spilled);
    let mut leaders = SecondaryMap::<Value, Option<Value>>::new();
    let leader = |leaders: &SecondaryMap<Value, Option<Value>>, value| {
        std::iter::successors(Some(value), |&value| leaders[value]).last().unwrap_or(value)
    };
    affinities.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (_, phi, argument) in
        affinities.into_iter().filter(|&(_, x, y)| spilled.contains(x) && spilled.contains(y))
    {
        let mut pair = [phi, argument].map(|value| leader(&leaders, value));
        pair.sort_by_key(|&value| ranges[value].len());
        let [small, large] = pair;
        if small != large
            && let Some(merged) = merge(&ranges[small], &ranges[large])
        {
            (ranges[large], ranges[small], leaders[small]) = (merged, Vec::new(), Some(large));
        }
    }

    // A slot is used again once the last range of its previous owner is over.
    let mut owners: Vec<_> = spilled.iter().filter(|&value| !ranges[value].is_empty()).collect();
    owners.sort_by_key(|&value| ranges[value][0].start);
    let mut offsets = SecondaryMap::new();
    let mut busy = [(); 2].map(|()| std::collections::BinaryHeap::new());
    let mut size = 0u32;
    for value in owners {
        let (class, start, end) = (
            function.values[value].class,
            ranges[value][0].start,
            ranges[value][ranges[value].len() - 1].end,
        );
        let busy = &mut busy[class as usize];
        offsets[value] = match busy.peek() {
            Some(&std::cmp::Reverse((until, offset))) if until <= start => {
                busy.pop();
                offset
            }
            _ => {
                let width = if class == Class::Vector { 16 } else { 8 };
                size = (size + width).next_multiple_of(width);
                size
            }
        };
        busy.push(std::cmp::Reverse((end, offsets[value])));
    }
    spilled.iter().for_each(|value| offsets[value] = offsets[leader(&leaders, value)]);
    Slots { offsets, stored_early, size }
}

struct Spills {
    spilled: EntitySet<Value>,
    /// How often each value would be stored if that were left until it is evicted.
    store_costs: SecondaryMap<Value, f32>,
    /// How often a phi takes an argument, the phi, and the argument.
    affinities: Vec<(f32, Value, Value)>,
}

fn find_spills(
    function: &Function,
    flow: &Flow,
    liveness: &Liveness,
    allocation: &Allocation,
) -> Spills {
    let mut spills = Spills {
        spilled: EntitySet::new(),
        store_costs: SecondaryMap::new(),
        affinities: Vec::new(),
    };
    let mut live_at = SecondaryMap::<Value, Option<BlockId>>::new();
    for (id, block) in &function.blocks {
        let entry = &allocation.blocks[id].entry;
        for &(_, edit) in &allocation.blocks[id].edits {
            if let Edit::Store(value, _) = edit {
                spills.spilled.insert(value);
                spills.store_costs[value] += flow.frequency[id];
            }
        }
        let in_slots = block.phis.iter().filter(|phi| entry.find(phi.value).is_none());
        spills.spilled.extend(in_slots.map(|phi| phi.value));
        liveness.live_in[id][block.phis.len()..]
            .iter()
            .for_each(|live| live_at[live.value] = Some(id));
        for (index, &from) in block.predecessors.iter().enumerate() {
            let frequency = flow.edge_frequency(function, from, id);
            let exit = &allocation.blocks[from].exit;
            for value in exit
                .dirty
                .iter()
                .map(|register| exit.value(register))
                .filter(|&value| live_at[value] == Some(id))
            {
                if entry.find(value).is_none_or(|register| !entry.dirty.contains(register)) {
                    spills.spilled.insert(value);
                    spills.store_costs[value] += frequency;
                }
            }
            spills
                .affinities
                .extend(block.phis.iter().map(|phi| (frequency, phi.value, phi.arguments[index])));
        }
    }
    spills
}

/// In positions through the whole function, sorted. A definition comes after its instruction's
/// uses, and a store before the instruction that it makes room for.
fn live_ranges(
    function: &Function,
    liveness: &Liveness,
    spilled: &EntitySet<Value>,
) -> SecondaryMap<Value, Vec<Range<u32>>> {
    let mut ranges = SecondaryMap::<Value, Vec<Range<u32>>>::new();
    let mut position = 0;
    for (id, block) in &function.blocks {
        let mut cover = |value: Value, at: u32, opens: bool| {
            if spilled.contains(value) {
                match ranges[value].last_mut() {
                    Some(last) if !opens || last.end == at => last.end = at + 1,
                    _ => ranges[value].push(at..at + 1),
                }
            }
        };
        liveness.live_in[id].iter().for_each(|live| cover(live.value, position, true));
        for inst in &block.insts {
            inst.uses().for_each(|operand| cover(operand.value, position + 1, false));
            inst.definitions().for_each(|operand| cover(operand.value, position + 2, true));
            position += 2;
        }
        position += 1;
        for edge in &block.successors {
            let phis = &function.blocks[edge.to].phis;
            phis.iter().for_each(|phi| cover(phi.arguments[edge.index as usize], position, false));
            liveness.live_in[edge.to][phis.len()..]
                .iter()
                .for_each(|live| cover(live.value, position, false));
        }
        position += 1;
    }
    ranges
}

/// `None` if they overlap.
fn merge(small: &[Range<u32>], large: &[Range<u32>]) -> Option<Vec<Range<u32>>> {
    let overlaps = |range: &Range<u32>| {
        large
            .get(large.partition_point(|other| other.end <= range.start))
            .is_some_and(|other| other.start < range.end)
    };
    if large.len() > MOST_RANGES || small.iter().any(overlaps) {
        return None;
    }
    let mut merged = [large, small].concat();
    merged.sort_by_key(|range| range.start);
    merged.dedup_by(|next, last| {
        let touches = last.end == next.start;
        last.end = if touches { next.end } else { last.end };
        touches
    });
    Some(merged)
}
