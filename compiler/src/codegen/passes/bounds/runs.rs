//! Gives the probes of one root in a block one test, before the first of them.

use cranelift_codegen::Context;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{Block, Function, Inst, InstBuilder};
use rustc_hash::FxHashMap;

use super::versions::{Group, MOST_TESTS, copy_cold};
use super::{Memories, Probe};
use crate::codegen::passes::duplication::Duplicator;
use crate::codegen::passes::ir::DataFlow;

/// How many instructions may be copied for each comparison that is spared.
const COPIED_FOR_EACH: usize = 40;

/// The time to compile grows with the copies times the values that outlive them.
const MOST_RUNS: usize = 600;

pub fn merge(context: &mut Context, memories: &Memories) {
    let mut duplicator = Duplicator::default();
    let (Context { func, domtree, .. }, mut room) = (&mut *context, MOST_RUNS);
    for &block in domtree.cfg_rpo() {
        if !func.layout.is_cold(block) {
            // From the last, since a split moves all that follows it.
            for run in Run::all_in(func, block).into_iter().rev().take(room) {
                run.apply(func, memories, &mut duplicator, block);
                room -= 1;
            }
        }
    }
    duplicator.finish(context);
}

/// A part of a block over which groups overlap.
struct Run {
    groups: Vec<Group>,
    /// The access that the last probe is for.
    last: Inst,
}

impl Run {
    fn all_in(function: &Function, block: Block) -> Vec<Self> {
        let mut groups = Group::gather(Probe::all_in(function, block));
        groups.retain(|group| group.probes.len() > 1);
        if groups.is_empty() {
            return Vec::new();
        }
        let places: FxHashMap<_, _> = function.layout.block_insts(block).zip(0usize..).collect();
        let mut runs = Vec::<Self>::new();
        for group in groups {
            let probe = group.probes[group.probes.len() - 1].inst;
            let rest = std::iter::successors(Some(probe), |&it| function.layout.next_inst(it));
            let is_access = |&inst: &Inst| {
                let opcode = function.dfg.insts[inst].opcode();
                (opcode.can_load() || opcode.can_store()) && Probe::at(function, inst).is_none()
            };
            let last = rest.skip(1).find(|&inst| !function.dfg.is_pure(inst));
            let last = last.filter(is_access).unwrap_or(probe);
            match runs.last_mut().filter(|run| places[&group.probes[0].inst] < places[&run.last]) {
                Some(run) if run.groups.len() == MOST_TESTS => {}
                Some(run) => {
                    run.last = std::cmp::max_by_key(run.last, last, |inst| places[inst]);
                    run.groups.push(group);
                }
                None => runs.push(Self { groups: vec![group], last }),
            }
        }
        runs.retain(|run| {
            let spared: usize = run.groups.iter().map(|group| group.probes.len() - 1).sum();
            places[&run.last] - places[&run.groups[0].probes[0].inst] <= spared * COPIED_FOR_EACH
        });
        runs
    }

    /// Cuts the block before each group's first probe, and after the run. A failed test leads to
    /// the copy of the piece that follows it, and from there through the other copies.
    fn apply(
        self,
        function: &mut Function,
        memories: &Memories,
        duplicator: &mut Duplicator,
        block: Block,
    ) {
        let rest = function.layout.next_inst(self.last).expect("a terminator follows the run");
        hoist_constants(function, self.groups[0].probes[0].inst, rest);
        let split = |function: &mut Function, before: Inst| {
            let new = function.dfg.make_block();
            function.layout.split_block(new, before);
            new
        };
        let mut next = split(function, rest);
        let (mut pieces, mut tests) = (Vec::new(), Vec::new());
        for group in self.groups.iter().rev() {
            let (piece, test) = (split(function, group.probes[0].inst), function.dfg.make_block());
            function.layout.insert_block(test, piece);
            FuncCursor::new(function).at_bottom(piece).ins().jump(next, &[]);
            pieces.push(piece);
            tests.push(test);
            next = test;
        }
        FuncCursor::new(function).at_bottom(block).ins().jump(next, &[]);

        let tested: FxHashMap<_, _> = tests.iter().zip(&pieces).collect();
        let stands_for = |block| tested.get(&block).map_or(block, |&&piece| piece);
        let copies = copy_cold(function, duplicator, &pieces, stands_for);
        for (group, (&test, &piece)) in self.groups.iter().rev().zip(tests.iter().zip(&pieces)) {
            group.test(function, memories, test, [(copies[&piece], &[]), (piece, &[])]);
        }
    }
}

/// A constant with two definitions could no longer be an instruction's immediate.
fn hoist_constants(function: &mut Function, first: Inst, end: Inst) {
    let insts = std::iter::successors(Some(first), |&inst| function.layout.next_inst(inst));
    let is_constant =
        |&inst: &Inst| function.dfg.is_pure(inst) && function.dfg.inst_args(inst).is_empty();
    for inst in insts.take_while(|&inst| inst != end).filter(is_constant).collect::<Vec<_>>() {
        function.layout.remove_inst(inst);
        function.layout.insert_inst(inst, first);
    }
}
