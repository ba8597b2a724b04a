//! Replaces several probes of one root, or those that a loop would repeat, with one earlier test.
//!
//! The test does not trap. If it fails, a cold copy of the code runs, which still has every probe.

use cranelift_codegen::Context;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{Block, BlockArg, Function, Inst, InstBuilder, types};
use cranelift_entity::SecondaryMap;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::expansion::is_outside;
use super::{Memories, Probe};
use crate::codegen::passes::duplication::Duplicator;
use crate::codegen::passes::ir::{DataFlow, defining_block, edges_to, terminator};

/// Probes that lie further apart than this have no test in common.
const WIDEST: u64 = 4096;

/// How many instructions may be copied for each comparison that is spared.
const COPIED_IN_BLOCK: usize = 40;
const COPIED_IN_LOOP: usize = 150;

/// Each test costs a little whenever the loop is entered.
const MOST_TESTS_OF_A_LOOP: usize = 8;

/// Probes of one root, which a check of `reach` bytes at `root + shift` covers.
struct Group {
    probes: Vec<Probe>,
    shift: i64,
    reach: u64,
}

impl Group {
    /// In the order of their first probes.
    fn gather(probes: impl Iterator<Item = Probe>) -> Vec<Self> {
        let (mut groups, mut latest) = (Vec::<Self>::new(), FxHashMap::<_, usize>::default());
        for probe in probes {
            let key = (probe.memory, probe.root);
            if latest.get(&key).and_then(|&index| groups[index].admit(probe)).is_none() {
                latest.insert(key, groups.len());
                groups.push(Self { probes: vec![probe], shift: probe.shift, reach: probe.end });
            }
        }
        groups
    }

    fn admit(&mut self, probe: Probe) -> Option<()> {
        let shift = self.shift.min(probe.shift);
        let own = self.reach.checked_add(self.shift.abs_diff(shift))?;
        let reach = own.max(probe.reach_from(shift)?);
        (reach <= WIDEST.max(self.reach)).then(|| {
            (self.shift, self.reach) = (shift, reach);
            self.probes.push(probe);
        })
    }

    /// Ends `block` with the test, and removes the probes.
    fn test(
        &self,
        function: &mut Function,
        memories: &Memories,
        block: Block,
        [slow, fast]: [(Block, &[BlockArg]); 2],
    ) {
        let Probe { inst, memory, root, .. } = self.probes[0];
        let location = function.srcloc(inst);
        let mut cursor = FuncCursor::new(function).with_srcloc(location).at_bottom(block);
        let mut index = root;
        if self.shift != 0 {
            index = cursor.ins().iadd_imm_s(root, self.shift);
        }
        if cursor.func.dfg.value_type(index) != types::I64 {
            index = cursor.ins().uextend(types::I64, index);
        }
        let outside = is_outside(&mut cursor, memories, memory, index, self.reach);
        cursor.ins().brif(outside, slow.0, slow.1, fast.0, fast.1);
        self.probes.iter().for_each(|probe| function.layout.remove_inst(probe.inst));
    }
}

/// Takes the probes whose root an innermost loop does not change out of it.
pub fn hoist_from_loops(context: &mut Context, memories: &Memories) {
    context.compute_loop_analysis();
    let Context { func, cfg, domtree, loop_analysis: loops, .. } = context;
    let mut bodies = IndexMap::<_, Vec<Block>, FxBuildHasher>::default();
    for &block in domtree.cfg_rpo() {
        if let Some(innermost) = loops.innermost_loop(block) {
            bodies.entry(innermost).or_default().push(block);
        }
    }
    let mut is_outer = SecondaryMap::<_, bool>::new();
    loops.loops().filter_map(|it| loops.loop_parent(it)).for_each(|outer| is_outer[outer] = true);

    // All are planned first, and copied before any edge is moved, while the flow graph is right.
    let mut plans = Vec::new();
    for (id, body) in bodies.into_iter().filter(|&(id, _)| !is_outer[id]) {
        let is_inside = |block| loops.innermost_loop(block) == Some(id);
        let warm = body.iter().filter(|&&block| !func.layout.is_cold(block));
        let probes = warm.flat_map(|&block| Probe::all_in(func, block));
        let mut groups =
            Group::gather(probes.filter(|it| !defining_block(func, it.root).is_none_or(is_inside)));
        groups.truncate(MOST_TESTS_OF_A_LOOP);
        let spared: usize = groups.iter().map(|group| group.probes.len()).sum();
        let size: usize = body.iter().map(|&block| func.layout.block_insts(block).count()).sum();
        if size <= spared * COPIED_IN_LOOP {
            let header = loops.loop_header(id);
            let entries = cfg.pred_iter(header).filter(|it| !is_inside(it.block));
            let entries: Vec<_> = entries.map(|it| it.inst).collect();
            plans.push((header, body, groups, entries));
        }
    }
    let doors: Vec<_> =
        plans.iter().map(|(header, _, _, entries)| add_door(func, *header, entries)).collect();
    let mut duplicator = Duplicator::default();
    for ((header, body, groups, _), door) in plans.into_iter().zip(doors) {
        let slow = copy_cold(func, &mut duplicator, &body, |block| block)[&header];
        let arguments: Vec<_> = func.dfg.block_params(door).iter().map(|&it| it.into()).collect();
        let mut block = door;
        for group in &groups {
            let next = func.dfg.make_block();
            func.layout.insert_block_after(next, block);
            group.test(func, memories, block, [(slow, &arguments), (next, &[])]);
            block = next;
        }
        FuncCursor::new(func).at_bottom(block).ins().jump(header, &arguments);
    }
    if duplicator.finish(context) {
        context.flowgraph();
    }
}

/// Gives an empty block, which the branches that enter a loop now go to.
fn add_door(function: &mut Function, header: Block, entries: &[Inst]) -> Block {
    let door = function.dfg.make_block();
    function.layout.insert_block(door, header);
    for parameter in function.dfg.block_params(header).to_vec() {
        let ty = function.dfg.value_type(parameter);
        function.dfg.append_block_param(door, ty);
    }
    for &branch in entries {
        for index in edges_to(&function.dfg, branch, header).collect::<Vec<_>>() {
            function.dfg.edit_destination(branch, index, |call, pool| call.set_block(door, pool));
        }
    }
    door
}

/// A copy's branch goes to the copy of the block that its target `stands_for`, if there is one.
fn copy_cold(
    function: &mut Function,
    duplicator: &mut Duplicator,
    blocks: &[Block],
    stands_for: impl Fn(Block) -> Block,
) -> FxHashMap<Block, Block> {
    let copies: FxHashMap<_, _> =
        blocks.iter().map(|&block| (block, duplicator.copy(function, block))).collect();
    for copy in blocks.iter().map(|block| copies[block]) {
        function.layout.set_cold(copy);
        let branch = terminator(function, copy);
        for index in 0..function.dfg.destinations(branch).len() {
            let target = stands_for(function.dfg.destination_block(branch, index));
            if let Some(&to) = copies.get(&target) {
                function.dfg.edit_destination(branch, index, |call, pool| call.set_block(to, pool));
            }
        }
    }
    copies
}

pub fn merge_in_blocks(context: &mut Context, memories: &Memories) {
    let mut duplicator = Duplicator::default();
    let Context { func, domtree, .. } = context;
    for &block in domtree.cfg_postorder() {
        if !func.layout.is_cold(block) {
            // From the last, since a split moves all that follows it.
            for run in Run::all_in(func, block).into_iter().rev() {
                run.apply(func, memories, &mut duplicator, block);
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
                Some(run) => {
                    run.last = std::cmp::max_by_key(run.last, last, |inst| places[inst]);
                    run.groups.push(group);
                }
                None => runs.push(Self { groups: vec![group], last }),
            }
        }
        runs.retain(|run| {
            let spared: usize = run.groups.iter().map(|group| group.probes.len() - 1).sum();
            places[&run.last] - places[&run.groups[0].probes[0].inst] <= spared * COPIED_IN_BLOCK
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
