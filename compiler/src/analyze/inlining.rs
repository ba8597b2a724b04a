//! Decides which calls are replaced by their callee's body, and so which functions remain.
//!
//! Callees are decided before their callers, so a size here includes what was inlined into it.
//! A decision holds wherever the caller's body appears. Instances make no difference.

use cranelift_entity::{PrimaryMap, SecondaryMap};

use super::call_graph::CallGraph;
use super::reachability::Reachable;
use super::summary::{CallSite, Summary};
use super::{Objects, Profile, TableFacts};
use crate::flatten::{Body, FunctionId, TableId, Unit};
use crate::options::Optimization;

/// Translation recurses this deep at most, and [`MOST_ROUNDS`] more in a recursive function.
const DEEPEST: u8 = 12;
const MOST_LOCALS: u32 = 256;

// The largest callee that is inlined in each case, in machine instructions.
const TINY: u32 = 6;
const SMALL: u32 = 16;
/// The producers of GC programs leave their accessors and constructors for the engine to inline.
const ACCESSOR: u32 = 25;
const ALLOCATING: u32 = 40;
const IN_LOOP: u32 = 60;
const PER_CONSTANT: u32 = 10;
const ONLY_CALL: u32 = 300;
const ONLY_CALL_WITH_LOOP: u32 = 100;

/// A caller may grow by half, and by this.
const ROOM: u32 = 300;

/// With a profile, a callee may be this large times the call's share of all counts, up to a limit.
/// Its caller may then grow by its own size, and by more room.
const PER_SHARE: f32 = 1_000_000.0;
const HOTTEST: u32 = 1200;
const HOT_ROOM: u32 = 3000;

/// How deeply a function is inlined into itself, and how large that may make it.
const MOST_ROUNDS: u8 = 3;
const UNROLLED: usize = 500;

#[derive(Debug, Default)]
pub struct Inlining {
    /// The functions that need code of their own. Each follows its first caller, but those that a
    /// profile has seen come first, the busiest foremost.
    pub compiled: Vec<FunctionId>,
    functions: SecondaryMap<FunctionId, Expansion>,
}

/// A function with its inlined callees.
#[derive(Clone, Debug, Default)]
pub struct Expansion {
    /// The positions of the calls to inline, in order, each with its callee.
    inlined: Vec<(u32, FunctionId)>,
    /// The positions of its calls of itself, which only its own code inlines, and only `rounds` deep.
    recursive: Vec<u32>,
    rounds: u8,
    pub size: u32,
    /// How many locals it needs at once.
    pub locals: u32,
    pub blocks: u32,
    /// Whether any call remains.
    pub calls: bool,
    pub loop_depth: u32,
    /// Whether it makes a struct, which a caller may then be able to do without.
    allocates: bool,
    /// How deeply inlined calls nest, plus one. Zero until the function is decided.
    depth: u8,
}

impl Inlining {
    pub fn inlines(&self, caller: FunctionId, position: u32, callee: FunctionId) -> bool {
        self.functions[caller].inlined.binary_search(&(position, callee)).is_ok()
    }

    /// For a call in a function's own code, inside `round` inlined calls of that function.
    pub fn unrolls(&self, function: FunctionId, position: u32, round: u8) -> bool {
        let expansion = &self.functions[function];
        round < expansion.rounds && expansion.recursive.binary_search(&position).is_ok()
    }

    pub fn expansion(&self, function: FunctionId) -> &Expansion {
        &self.functions[function]
    }
}

pub fn plan(
    unit: &Unit,
    reachable: &Reachable,
    tables: &PrimaryMap<TableId, TableFacts>,
    objects: &Objects,
    profile: &Profile,
    optimization: Optimization,
) -> Inlining {
    let graph = CallGraph { unit, reachable, tables, objects, profile };
    let (callers_first, callees_first) = graph.orders();
    let mut planner = Planner {
        unit,
        graph: &graph,
        enabled: optimization == Optimization::Full,
        call_counts: SecondaryMap::new(),
        inlining: Inlining::default(),
    };
    for &caller in &callees_first {
        for (_, callee) in graph.edges(caller) {
            planner.call_counts[callee] += 1;
        }
    }
    callees_first.iter().for_each(|&function| planner.decide(function));

    let mut inlining = planner.inlining;
    let mut called = reachable.escaping.clone();
    for &caller in &callers_first {
        let edges = graph.edges(caller);
        let remaining =
            edges.filter(|&(call, callee)| !inlining.inlines(caller, call.position, callee));
        called.extend(remaining.map(|(_, callee)| callee));
    }
    inlining.compiled = callers_first.into_iter().filter(|&f| called.contains(f)).collect();
    inlining.compiled.sort_by_cached_key(|&function| {
        std::cmp::Reverse(profile.measured(function).map(|it| (it.work() as u64 | 1).ilog(16)))
    });
    inlining
}

struct Planner<'a> {
    unit: &'a Unit,
    graph: &'a CallGraph<'a>,
    enabled: bool,
    call_counts: SecondaryMap<FunctionId, u32>,
    inlining: Inlining,
}

impl Planner<'_> {
    fn decide(&mut self, function: FunctionId) {
        let summary = self.graph.summary(function);
        let mut expansion = Expansion {
            size: summary.size,
            locals: summary.locals,
            blocks: summary.blocks,
            loop_depth: summary.loop_depth,
            allocates: !summary.new_structs.is_empty(),
            depth: 1,
            ..Expansion::default()
        };
        let edges = self.graph.edges(function);
        let mut candidates: Vec<_> =
            edges.filter(|&(call, callee)| self.is_possible(call, callee)).collect();
        // The budget goes first to the calls that run most, and among those to the cheapest.
        let share = |call: &CallSite| self.graph.profile.share_of_call(function, call.position);
        candidates.sort_by_cached_key(|&(call, callee)| {
            let size = self.inlining.functions[callee].size;
            let gain = share(call).map(|share| (share / (size + 1) as f32).to_bits());
            (std::cmp::Reverse((gain, call.loop_depth)), size)
        });
        for (call, id) in candidates {
            let callee = &self.inlining.functions[id];
            if self.is_worthwhile(call, share(call), id, summary, &expansion) {
                expansion.inlined.push((call.position, id));
                expansion.allocates |= callee.allocates && !call.is_cold;
                expansion.size += callee.size;
                expansion.blocks += callee.blocks;
                expansion.locals = expansion.locals.max(summary.locals + callee.locals);
                expansion.calls |= callee.calls;
                if callee.loop_depth > 0 {
                    expansion.loop_depth =
                        expansion.loop_depth.max(u32::from(call.loop_depth) + callee.loop_depth);
                }
                expansion.depth = expansion.depth.max(callee.depth + 1);
            }
        }
        let count = |call| match self.graph.callees(function, call) {
            Some(callees) => callees.len(),
            None => 1 + usize::from(self.graph.likely_callee(function, call).is_some()),
        };
        expansion.calls |= expansion.inlined.len() < summary.calls.iter().map(count).sum();
        expansion.inlined.sort_unstable();
        if self.enabled && !summary.has_tail_call {
            self.unroll_recursion(function, &mut expansion);
        }
        self.inlining.functions[function] = expansion;
    }

    fn unroll_recursion(&self, function: FunctionId, expansion: &mut Expansion) {
        let edges = self.graph.edges(function);
        let recursive = edges.filter(|&(call, callee)| !call.is_cold && callee == function);
        expansion.recursive = recursive.map(|(call, _)| call.position).collect();
        let mut copies = 1;
        while expansion.rounds < MOST_ROUNDS && expansion.locals <= MOST_LOCALS {
            copies = 1 + copies * expansion.recursive.len();
            if copies * expansion.size as usize > UNROLLED {
                break;
            }
            expansion.rounds += 1;
        }
    }

    fn is_possible(&self, call: &CallSite, callee: FunctionId) -> bool {
        let expansion = &self.inlining.functions[callee];
        // An undecided callee is on a cycle with its caller. A tail call needs a frame to replace.
        self.enabled
            && !call.is_tail
            && matches!(self.unit.functions[callee].body, Body::Wasm { .. })
            && (1..DEEPEST).contains(&expansion.depth)
            && expansion.locals <= MOST_LOCALS
            && !self.graph.summary(callee).has_tail_call
    }

    fn is_worthwhile(
        &self,
        call: &CallSite,
        share: Option<f32>,
        id: FunctionId,
        own: &Summary,
        caller: &Expansion,
    ) -> bool {
        let callee = &self.inlining.functions[id];
        if callee.size <= TINY {
            return true;
        }
        if share.is_some_and(|share| callee.size <= HOTTEST.min((share * PER_SHARE) as u32)) {
            return caller.size + callee.size <= 2 * own.size + HOT_ROOM;
        }
        if call.is_cold || share == Some(0.0) && callee.size > SMALL {
            return false;
        }
        let is_only_call = self.call_counts[id] == 1 && !self.graph.reachable.escaping.contains(id);
        let limit = if is_only_call {
            if callee.loop_depth > 0 { ONLY_CALL_WITH_LOOP } else { ONLY_CALL }
        } else if call.loop_depth > 0 {
            IN_LOOP + PER_CONSTANT * u32::from(call.constant_arguments.min(3))
        } else if self.unit.has_heap() {
            if callee.allocates { ALLOCATING } else { ACCESSOR }
        } else {
            SMALL
        };
        callee.size <= limit && caller.size + callee.size <= own.size + own.size / 2 + ROOM
    }
}
