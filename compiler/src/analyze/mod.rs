//! The fourth phase: facts about the whole program, and the plan that code generation follows.
//! The unit itself is never rewritten.

mod advice;
mod call_graph;
mod effects;
mod entries;
mod inlining;
mod multiplication;
mod objects;
mod paths;
mod profile;
mod reachability;
mod summary;
mod tables;

use cranelift_entity::{EntitySet, PrimaryMap};
use rustc_hash::FxHashMap;

pub use effects::{CallEffects, Effects};
pub use inlining::Inlining;
pub use multiplication::WideMultiplication;
pub use objects::Objects;
pub use paths::{Hook, Paths};
pub use profile::{LikelyTarget, Profile};
pub use tables::FixedTable;

use crate::error::{Diagnostic, Result};
use crate::flatten::{FunctionId, GlobalId, Item, MemoryId, TableId, Unit};
use crate::options::{Optimization, Options};

pub fn analyze(unit: &Unit, options: &Options) -> Result<Plan> {
    let entries = entries::select(unit, options)?;
    let mut reachable = reachability::explore(unit, &entries, options)?;
    let mut multiplications = FxHashMap::default();
    if options.optimization == Optimization::Full {
        for (function, summary) in reachable.summaries.iter_mut() {
            let Some(summary) = summary else { continue };
            if let Some(multiplication) = multiplication::recognize(unit, function) {
                multiplications.insert(function, multiplication);
                summary.size = WideMultiplication::SIZE;
            }
        }
    }
    let tables = tables::analyze(unit, &reachable, options);
    let effects = effects::analyze(unit, &reachable);
    let objects = objects::analyze(unit, &reachable, options.optimization);
    let mut warnings = advice::advise(unit, options);
    let profile = profile::analyze(unit, &reachable, options, &mut warnings)?;
    let inlining =
        inlining::plan(unit, &reachable, &tables, &objects, &profile, options.optimization);

    let mut written_globals = EntitySet::new();
    let mut memories: PrimaryMap<_, _> = unit.memories.keys().map(|_| Usage::default()).collect();
    for summary in reachable.summaries.values().flatten() {
        written_globals.extend(summary.written_globals.iter().copied());
        for (memory, usage) in &summary.memories {
            memories[*memory].merge(usage);
        }
    }
    // A library's host can write what is exported.
    for export in unit.exports.iter().filter(|_| options.emit.has_library_code()) {
        match export.item {
            Item::Global(global) if unit.globals[global].ty.mutable => {
                written_globals.insert(global);
            }
            Item::Memory(memory) => memories[memory].grows = true,
            _ => {}
        }
    }

    let paths = paths::analyze(unit, &reachable, options, &mut warnings);
    // The runtime adds a page for the paths that it makes.
    for hooks in paths.hooks.values() {
        memories[hooks.memory].grows = true;
    }
    Ok(Plan {
        warnings,
        entries,
        written_globals,
        memories,
        tables,
        effects,
        objects,
        inlining,
        multiplications,
        paths,
        profile,
    })
}

#[derive(Debug)]
pub struct Plan {
    pub warnings: Vec<Diagnostic>,
    /// The exports that can be called or read from outside, as indices into the unit's.
    pub entries: Vec<usize>,
    /// Every other global is a constant.
    pub written_globals: EntitySet<GlobalId>,
    pub memories: PrimaryMap<MemoryId, Usage>,
    pub tables: PrimaryMap<TableId, TableFacts>,
    pub effects: Effects,
    pub objects: Objects,
    pub inlining: Inlining,
    /// The functions whose body is replaced by the machine's multiplication.
    pub multiplications: FxHashMap<FunctionId, WideMultiplication>,
    pub paths: Paths,
    pub profile: Profile,
}

/// What code does with one memory.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    pub accesses: u64,
    /// The largest static offset of any access.
    pub largest_offset: u64,
    pub grows: bool,
}

impl Usage {
    fn merge(&mut self, other: &Self) {
        self.accesses += other.accesses;
        self.largest_offset = self.largest_offset.max(other.largest_offset);
        self.grows |= other.grows;
    }
}

#[derive(Debug)]
pub struct TableFacts {
    pub grows: bool,
    /// The contents, if they are the same whenever code looks.
    pub fixed: Option<FixedTable>,
}
