//! Keeps references in the frame during the calls in which objects can move, and lists them in
//! those calls' stack maps.
//!
//! Cranelift's own pass stores such a value where it is defined and loads it at every use, which
//! would keep most references out of registers, as nearly every allocation is such a call on a path
//! that is hardly ever taken. So here a rare call stores and reloads what is live by itself. A value
//! that lives across any other call is stored once, and loaded at its first use after each.
//!
//! What is loaded is a new value, so no later pass can confuse it with the old one.

use std::collections::BTreeSet;

use cranelift_codegen::Context;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::flowgraph::ControlFlowGraph;
use cranelift_codegen::ir::{
    Block, BlockArg, Function, Inst, InstBuilder, UserStackMapEntry, Value, types,
};
use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Unlowered;
use super::liveness::{self, Liveness};
use super::pinned::{Area, SLOT_SIZE};
use crate::codegen::convention::REFERENCE;

/// With more live references than this, an allocation counts as any other call, so that the code
/// does not grow with their product.
const MOST_SAVED: usize = 12;

/// With more than this across any call, they are pinned.
const MOST_LISTED: usize = 200;

/// The first step, which comes before allocations are split into blocks: pins the references that
/// live across a call together with too many others. Gives all the function's references.
pub fn prepare(context: &mut Context, heap: &mut Unlowered) -> EntitySet<Value> {
    let references = liveness::references(&context.func, heap.references.keys().copied());
    isolate_edges(&mut context.func, heap, &references);
    context.flowgraph();
    if references.iter().count() <= MOST_LISTED {
        return references;
    }
    let Context { func: function, cfg, .. } = context;
    let (liveness, mut crowded) =
        (Liveness::new(function, cfg, references.clone()), BTreeSet::new());
    for block in function.layout.blocks() {
        liveness.walk(function, cfg, block, |inst, live| {
            if live.len() > MOST_LISTED && heap.safepoints.contains(inst) {
                crowded.extend(std::mem::take(live));
            }
        });
    }
    if !crowded.is_empty() {
        heap.pinned.get_or_insert_with(|| Area::new(function)).pin(function, crowded);
    }
    references
}

pub fn protect(context: &mut Context, heap: &Unlowered, references: EntitySet<Value>) {
    context.flowgraph();
    context.compute_loop_analysis();
    let Context { func: function, cfg, domtree, loop_analysis: loops, .. } = context;
    let mut liveness = Liveness::new(function, cfg, references);

    let (mut crossing, mut stored, mut rare) =
        (EntitySet::new(), EntitySet::new(), EntitySet::new());
    let (mut calls, mut calling_loops) = (Vec::new(), FxHashSet::default());
    for block in function.layout.blocks() {
        liveness.walk(function, cfg, block, |inst, live| {
            if !heap.safepoints.contains(inst) {
                return;
            }
            calls.push(inst);
            crossing.extend(live.iter().copied());
            if heap.allocations.contains_key(&inst) && live.len() <= MOST_SAVED {
                rare.insert(inst);
            } else {
                stored.extend(live.iter().copied());
                let enclosing =
                    std::iter::successors(loops.innermost_loop(block), |&it| loops.loop_parent(it));
                calling_loops.extend(enclosing);
            }
        });
    }
    liveness.retain(|value| crossing.contains(value));

    let frame = Area::new(function);
    let mut rewriter = Rewriter {
        cursor: FuncCursor::new(function),
        cfg,
        heap,
        liveness: &liveness,
        stored,
        rare,
        frame,
        homes: FxHashMap::default(),
        at_exit: SecondaryMap::new(),
        joins: Vec::new(),
    };
    for &block in domtree.cfg_rpo() {
        let has_calls = loops.is_loop_header(block).map(|it| calling_loops.contains(&it));
        rewriter.block(block, has_calls);
    }
    rewriter.pass_arguments();
    heap.pinned.inspect(|pinned| pinned.finish(function, &calls));
    loops.clear();
}

/// A call's successors get their arguments after it returns. A block on each such edge gives the
/// references among them a place to be loaded.
fn isolate_edges(function: &mut Function, heap: &Unlowered, references: &EntitySet<Value>) {
    let ends = function.layout.blocks().filter_map(|it| Some((it, function.layout.last_inst(it)?)));
    let calls: Vec<_> = ends.filter(|&(_, inst)| heap.safepoints.contains(inst)).collect();
    for (block, call) in calls {
        let Some(table) = function.dfg.insts[call].exception_table() else { continue };
        for index in 0..function.dfg.exception_tables[table].all_branches().len() {
            let dfg = &mut function.dfg;
            let edge = dfg.exception_tables[table].all_branches()[index];
            let target = edge.block(&dfg.value_lists);
            let mut arguments: Vec<_> = edge.args(&dfg.value_lists).collect();
            if !arguments.iter().filter_map(BlockArg::as_value).any(|it| references.contains(it)) {
                continue;
            }
            let (between, mut given) = (dfg.make_block(), Vec::new());
            for (position, argument) in arguments.iter_mut().enumerate() {
                if argument.as_value().is_none() {
                    let ty = dfg.value_type(dfg.block_params(target)[position]);
                    given.push(std::mem::replace(
                        argument,
                        dfg.append_block_param(between, ty).into(),
                    ));
                }
            }
            dfg.exception_tables[table].all_branches_mut()[index] = dfg.block_call(between, &given);
            function.layout.insert_block_after(between, block);
            if function.layout.is_cold(target) {
                function.layout.set_cold(between);
            }
            let location = function.srcloc(call);
            FuncCursor::new(function)
                .with_srcloc(location)
                .at_bottom(between)
                .ins()
                .jump(target, &arguments);
        }
    }
}

/// For each reference that is in a register, the value that stands for it now.
type Current = FxHashMap<Value, Value>;

struct Rewriter<'a> {
    cursor: FuncCursor<'a>,
    cfg: &'a ControlFlowGraph,
    heap: &'a Unlowered,
    /// Of the references that live across a safepoint.
    liveness: &'a Liveness,
    /// Those of them that are in the frame for as long as they live.
    stored: EntitySet<Value>,
    rare: EntitySet<Inst>,
    frame: Area,
    /// The offset in `frame` of each stored reference.
    homes: FxHashMap<Value, u32>,
    at_exit: SecondaryMap<Block, Current>,
    /// The parameters that were added: each one's block, and the reference that it stands for.
    joins: Vec<(Block, Value)>,
}

impl Rewriter<'_> {
    /// `has_calls` is given for the header of a loop.
    fn block(&mut self, block: Block, has_calls: Option<bool>) {
        let function = &*self.cursor.func;
        let mut steps = Vec::new();
        let at_start = self.liveness.walk(function, self.cfg, block, |inst, live| {
            let stores = function.dfg.inst_results(inst).iter().any(|&it| self.stored.contains(it));
            let is_needed = stores || self.heap.safepoints.contains(inst);
            steps.push((
                inst,
                if is_needed { Vec::from_iter(live.iter().copied()) } else { Vec::new() },
            ));
        });
        let parameters = function.dfg.block_params(block).to_vec();
        let mut current = self.enter(block, has_calls);
        self.cursor.goto_first_inst(block);
        self.locate(steps[steps.len() - 1].0);
        self.define(&parameters, Vec::from_iter(at_start), &mut current);

        for (inst, live) in steps.into_iter().rev() {
            self.cursor.goto_inst(inst);
            self.locate(inst);
            let used: Vec<_> = self.cursor.func.dfg.inst_values(inst).collect();
            for value in used.into_iter().filter(|&value| self.liveness.follows(value)) {
                self.fetch(value, &mut current);
            }
            self.cursor
                .func
                .dfg
                .map_inst_values(inst, |value| *current.get(&value).unwrap_or(&value));
            let reloaded = match self.heap.safepoints.contains(inst) {
                true => self.safepoint(inst, &live, &mut current),
                false => Vec::new(),
            };
            self.cursor.goto_after_inst(inst);
            for (value, offset) in reloaded {
                current.insert(value, self.frame.load(&mut self.cursor, offset));
            }
            let results = self.cursor.func.dfg.inst_results(inst).to_vec();
            self.define(&results, live, &mut current);
        }
        self.at_exit[block] = current;
    }

    /// A reference stays in a register if it is in one on every way here. In a loop without calls
    /// all do, and in any other only those that have no home.
    fn enter(&mut self, block: Block, has_calls: Option<bool>) -> Current {
        let mut current = Current::default();
        for &value in self.liveness.at_entry(block) {
            let mut ways =
                self.cfg.pred_iter(block).map(|it| self.at_exit[it.block].get(&value).copied());
            let first = ways.next().flatten();
            let (is_kept, is_same) = match has_calls {
                Some(has_calls) => (!(has_calls && self.stored.contains(value)), false),
                None => ways.fold((first.is_some(), true), |(is_kept, is_same), way| {
                    (is_kept && way.is_some(), is_same && way == first)
                }),
            };
            if let (true, Some(same)) = (is_same, first) {
                current.insert(value, same);
            } else if is_kept {
                current.insert(value, self.cursor.func.dfg.append_block_param(block, REFERENCE));
                self.joins.push((block, value));
            }
        }
        current
    }

    /// `live` are the references whose homes are taken.
    fn define(&mut self, values: &[Value], mut live: Vec<Value>, current: &mut Current) {
        for &value in values.iter().filter(|&&value| self.liveness.follows(value)) {
            current.insert(value, value);
            if self.stored.contains(value) {
                let home = self.free_offsets(&live).next().expect("they never end");
                self.homes.insert(value, home);
                self.frame.store(&mut self.cursor, value, home);
                live.push(value);
            }
        }
    }

    /// Gives what is to be loaded straight after the call, and from where.
    fn safepoint(
        &mut self,
        call: Inst,
        live: &[Value],
        current: &mut Current,
    ) -> Vec<(Value, u32)> {
        let (before, mut free) = (std::mem::take(current), self.free_offsets(live));
        let mut reloaded = Vec::new();
        for &value in live {
            let offset = self.homes.get(&value).copied().unwrap_or_else(|| {
                let offset = free.next().expect("they never end");
                self.frame.store(&mut self.cursor, before[&value], offset);
                offset
            });
            let entry = UserStackMapEntry { ty: types::I32, slot: self.frame.slot, offset };
            self.cursor.func.dfg.append_user_stack_map_entry(call, entry);
            if self.rare.contains(call) && before.contains_key(&value) {
                reloaded.push((value, offset));
            }
        }
        reloaded
    }

    fn pass_arguments(&mut self) {
        for (block, value) in std::mem::take(&mut self.joins) {
            for predecessor in self.cfg.pred_iter(block) {
                self.cursor.goto_inst(predecessor.inst);
                self.locate(predecessor.inst);
                let mut current = std::mem::take(&mut self.at_exit[predecessor.block]);
                let argument = self.fetch(value, &mut current);
                self.at_exit[predecessor.block] = current;
                liveness::append_argument(
                    &mut self.cursor.func.dfg,
                    predecessor.inst,
                    block,
                    argument,
                );
            }
        }
    }

    fn fetch(&mut self, value: Value, current: &mut Current) -> Value {
        *current
            .entry(value)
            .or_insert_with(|| self.frame.load(&mut self.cursor, self.homes[&value]))
    }

    fn free_offsets(&self, live: &[Value]) -> impl Iterator<Item = u32> + use<> {
        let taken: FxHashSet<_> =
            live.iter().filter_map(|value| self.homes.get(value).copied()).collect();
        (0..).step_by(SLOT_SIZE as usize).filter(move |offset| !taken.contains(offset))
    }

    fn locate(&mut self, inst: Inst) {
        let location = self.cursor.func.srcloc(inst);
        self.cursor.set_srcloc(location);
    }
}
