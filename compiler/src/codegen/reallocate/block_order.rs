//! Orders the blocks so that the frequent edges fall through, after Pettis and Hansen, "Profile
//! Guided Code Positioning", and copies short blocks over the jumps that would lead to them.

use super::lower::{Lowered, LoweredBlock};
use super::program::{Exit, Inst};

/// The most instructions that are copied for a dispatch, and for any other jump.
const LONGEST_DISPATCH: usize = 16;
const LONGEST_TAIL: usize = 3;

/// The most blocks of a dispatch: one advances the program counter, and each check ends another.
const LONGEST_PATH: usize = 5;

/// With a profile, blocks that run less often than this in a call come after those that matter.
const RARE: f32 = 0.05;

/// How much more it is worth that a jump falls through than that a branch does.
const JUMP_WEIGHT: f32 = 3.0;

/// Gives the indices of the reachable blocks, in order.
pub fn arrange(Lowered { blocks, is_measured, .. }: &mut Lowered) -> Vec<usize> {
    skip_empty_blocks(blocks);
    duplicate_dispatch(blocks);
    let order = chain(blocks, *is_measured);
    duplicate_tails(blocks, &order);
    let reachable = reachable(blocks);
    order.into_iter().filter(|&block| reachable[block]).collect()
}

fn skip_empty_blocks(blocks: &mut [LoweredBlock]) {
    for index in (0..blocks.len()).rev() {
        for position in 0..blocks[index].successors.len() {
            let is_empty =
                |block: &LoweredBlock| block.insts.is_empty() && block.exit == Exit::Jump;
            let next =
                |&block: &usize| is_empty(&blocks[block]).then(|| blocks[block].successors[0].0);
            // An empty loop would go on for ever.
            let end = std::iter::successors(Some(blocks[index].successors[position].0), next)
                .take(8)
                .last();
            blocks[index].successors[position].0 = end.expect("the chain has a start");
        }
    }
}

/// Each handler of an interpreter gets its own copy of the dispatch: one jump less for every
/// instruction, and a history of its own for the branch predictor.
fn duplicate_dispatch(blocks: &mut Vec<LoweredBlock>) {
    let mut allowance = 64 + blocks.iter().map(|block| block.insts.len()).sum::<usize>() / 3;
    let mut jumps: Vec<_> = (0..blocks.len())
        .filter(|&index| blocks[index].exit == Exit::Jump && !blocks[index].is_cold)
        .collect();
    jumps.sort_by(|&a, &b| blocks[b].frequency.total_cmp(&blocks[a].frequency));
    for index in jumps {
        let first = blocks[index].successors[0].0;
        let next = |&block: &usize| Some(blocks[block].successors[usual_way(blocks, block)?].0);
        let path: Vec<_> = std::iter::successors(Some(first), next).take(LONGEST_PATH).collect();
        let dispatch = &blocks[path[path.len() - 1]];
        let size = path.iter().map(|&block| blocks[block].insts.len()).sum::<usize>();
        let Exit::Switch(entries) = &dispatch.exit else { continue };
        let goes_back = dispatch.rank <= blocks[index].rank;
        // The copies share one table in the output, but not here.
        let cost = size + entries.len() / 32;
        if goes_back
            && size <= LONGEST_DISPATCH + path.len()
            && cost <= allowance
            && !path.contains(&index)
        {
            allowance -= cost;
            path.iter().fold(index, |end, _| extend(blocks, end));
        }
    }
}

/// The index of a block's one successor that is not cold.
fn usual_way(blocks: &[LoweredBlock], block: usize) -> Option<usize> {
    let is_cold = |way: usize| blocks[blocks[block].successors[way].0].is_cold;
    match blocks[block].exit {
        Exit::Jump => Some(0),
        Exit::Branch(_) if is_cold(0) != is_cold(1) => Some(usize::from(is_cold(0))),
        _ => None,
    }
}

/// Absorbs a jump's target. After a check, a new block carries the jump on. Gives the one that ends so.
fn extend(blocks: &mut Vec<LoweredBlock>, index: usize) -> usize {
    absorb_successor(blocks, index);
    let Some(way) = usual_way(blocks, index).filter(|_| blocks[index].exit != Exit::Jump) else {
        return index;
    };
    let (new, onward) = (blocks.len(), blocks[index].successors[way]);
    blocks[index].successors[way].0 = new;
    blocks.push(LoweredBlock {
        exit: Exit::Jump,
        successors: [onward].into_iter().collect(),
        frequency: onward.1,
        rank: blocks[index].rank,
        ..LoweredBlock::default()
    });
    new
}

/// Replaces a jump by a copy of a very short target: a return, or the test of a loop.
fn duplicate_tails(blocks: &mut [LoweredBlock], order: &[usize]) {
    for (position, &index) in order.iter().enumerate() {
        let next = order.get(position + 1).copied();
        let block = &blocks[index];
        if block.exit != Exit::Jump
            || block.is_cold
            || Some(block.successors[0].0) == next
            || block.successors[0].0 == index
        {
            continue;
        }
        let target = &blocks[block.successors[0].0];
        let saves_a_jump = match target.exit {
            Exit::End | Exit::Jump => true,
            Exit::Branch(_) => {
                block.frequency >= 1.0 || target.successors.iter().any(|&(to, _)| Some(to) == next)
            }
            _ => false,
        };
        if saves_a_jump
            && target.insts.len() <= LONGEST_TAIL
            && !target.insts.iter().any(Inst::is_call)
        {
            absorb_successor(blocks, index);
        }
    }
}

fn absorb_successor(blocks: &mut [LoweredBlock], index: usize) {
    let LoweredBlock { mut insts, exit, mut successors, frequency, .. } =
        blocks[blocks[index].successors[0].0].clone();
    let block = &mut blocks[index];
    successors.iter_mut().for_each(|(_, share)| *share *= block.frequency / frequency);
    block.insts.append(&mut insts);
    (block.exit, block.successors) = (exit, successors);
}

fn reachable(blocks: &[LoweredBlock]) -> Vec<bool> {
    let mut reachable = vec![false; blocks.len()];
    let mut pending = vec![0];
    while let Some(block) = pending.pop() {
        if !std::mem::replace(&mut reachable[block], true) {
            pending.extend(blocks[block].successors.iter().map(|&(target, _)| target));
        }
    }
    reachable
}

/// Joins blocks into chains, heaviest edge first. Chains keep their order, with cold ones last.
fn chain(blocks: &[LoweredBlock], is_measured: bool) -> Vec<usize> {
    let reachable = reachable(blocks);
    let mut edges = Vec::new();
    for (from, block) in blocks.iter().enumerate().filter(|&(from, _)| reachable[from]) {
        // The estimates are guesses, so an arm is moved out of line only if it is quite unlikely:
        // a jump that falls through is gone, where a branch is merely not taken.
        let (count, factor) = match block.exit {
            Exit::Jump | Exit::Invoke => (1, JUMP_WEIGHT),
            Exit::Branch(_) => (2, 1.0),
            _ => continue,
        };
        for &(to, frequency) in &block.successors[..count] {
            let closes_loop = blocks[to].rank <= block.rank && to == blocks[to].rank;
            let can_rotate = block.exit == Exit::Jump
                && matches!(blocks[to].exit, Exit::Branch(_))
                && from == block.rank;
            if blocks[to].is_cold == block.is_cold && (!closes_loop || can_rotate) {
                edges.push((frequency * factor, from, to));
            }
        }
    }
    edges.sort_by(|a, b| {
        b.0.total_cmp(&a.0).then(blocks[a.2].rank.cmp(&blocks[b.2].rank)).then(b.1.cmp(&a.1))
    });

    let (mut next, mut has_previous) = (vec![None; blocks.len()], vec![false; blocks.len()]);
    // For either end of a chain: the other.
    let mut other_end: Vec<_> = (0..blocks.len()).collect();
    for (_, from, to) in edges {
        if next[from].is_none() && !has_previous[to] && other_end[from] != to {
            (next[from], has_previous[to]) = (Some(to), true);
            let (head, tail) = (other_end[from], other_end[to]);
            (other_end[head], other_end[tail]) = (tail, head);
        }
    }
    let members = |head: usize| std::iter::successors(Some(head), |&block| next[block]);
    let mut heads: Vec<_> =
        (0..blocks.len()).filter(|&block| reachable[block] && !has_previous[block]).collect();
    heads.sort_by_cached_key(|&head| {
        let is_rare = is_measured && members(head).all(|block| blocks[block].frequency < RARE);
        (
            blocks[head].is_cold,
            is_rare,
            members(head).map(|block| (blocks[block].rank, block)).min(),
        )
    });
    heads.into_iter().flat_map(members).collect()
}
