//! Tests before an innermost loop what its probes would on every pass.

use cranelift_codegen::Context;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{Block, Function, Inst, InstBuilder};
use cranelift_entity::SecondaryMap;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::versions::{Group, MOST_TESTS, copy_cold};
use super::{Memories, Probe};
use crate::codegen::passes::duplication::Duplicator;
use crate::codegen::passes::ir::{DataFlow, defining_block, edges_to};

/// How many instructions may be copied for each comparison that is spared.
const COPIED_FOR_EACH: usize = 150;

/// The time to compile grows with the copies times the values that outlive them.
const MOST_LOOPS: usize = 200;

/// Takes the probes whose root an innermost loop does not change out of it.
pub fn hoist(context: &mut Context, memories: &Memories) {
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
        groups.truncate(MOST_TESTS);
        let spared: usize = groups.iter().map(|group| group.probes.len()).sum();
        let size: usize = body.iter().map(|&block| func.layout.block_insts(block).count()).sum();
        if size <= spared * COPIED_FOR_EACH {
            let header = loops.loop_header(id);
            let entries = cfg.pred_iter(header).filter(|it| !is_inside(it.block));
            let entries: Vec<_> = entries.map(|it| it.inst).collect();
            plans.push((header, body, groups, entries));
        }
    }
    plans.truncate(MOST_LOOPS);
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
