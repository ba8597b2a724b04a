//! Explicit bounds checks: as few as keep every trap and every store where the program has it.
//!
//! Translation leaves a *probe* for each check: a load that nothing uses, from the index plus the
//! end of the access, in a region that stands for the memory. Cranelift keeps it in its place among
//! the effects, and optimises the rest as it does with guards. Probes become comparisons here.

mod expansion;
mod implied;
mod loops;
mod runs;
mod versions;

use cranelift_codegen::Context;
use cranelift_codegen::ir::{
    AliasRegion, AliasRegionData, Block, Function, Inst, InstructionData, Opcode, Value, types,
};

use super::ir::DataFlow;
use crate::codegen::layout::{Bounds, Layout};
use crate::flatten::MemoryId;
use crate::options::Optimization;

/// The regions of memories are numbered from here.
const FIRST_REGION: u32 = 64;

/// What the pass knows of the program.
#[derive(Default, Hash)]
pub struct Memories {
    /// Those that have probes.
    bounds: Vec<(u32, Bounds)>,
    fixed_base: bool,
    signals: bool,
}

impl Memories {
    pub fn new(layout: &Layout) -> Self {
        let bounds = layout.memories.iter().filter_map(|(id, it)| Some((id.as_u32(), it.bounds?)));
        Self { bounds: bounds.collect(), fixed_base: layout.fixed_base, signals: layout.signals }
    }

    fn bounds(&self, memory: u32) -> Bounds {
        self.bounds[self.bounds.partition_point(|&(id, _)| id < memory)].1
    }
}

pub fn probe_region(function: &mut Function, memory: MemoryId) -> AliasRegion {
    let user_id = FIRST_REGION + memory.as_u32();
    function.dfg.alias_regions.insert(AliasRegionData { user_id, description: "bounds".into() })
}

/// Gives whether the function has changed. The dominator tree must be up to date.
pub fn run(context: &mut Context, memories: &Memories, level: Optimization) -> bool {
    if memories.bounds.is_empty() {
        return false;
    }
    implied::remove(context, memories);
    if level == Optimization::Full {
        loops::hoist(context, memories);
        runs::merge(context, memories);
    }
    expansion::expand(&mut context.func, memories);
    true
}

/// Traps unless `index + end` is at most the memory's length.
#[derive(Clone, Copy)]
struct Probe {
    inst: Inst,
    memory: u32,
    index: Value,
    end: u64,
    /// The index is the sum of these two, wrapped at the width of the root.
    root: Value,
    shift: i64,
}

impl Probe {
    fn at(function: &Function, inst: Inst) -> Option<Self> {
        let dfg = &function.dfg;
        let InstructionData::Load { arg: index, flags, offset, .. } = dfg.insts[inst] else {
            return None;
        };
        let region = &dfg.alias_regions[dfg.mem_flags[flags].alias_region()?];
        let memory = region.user_id.checked_sub(FIRST_REGION)?;
        let sum = match dfg.definition(index) {
            Some(InstructionData::Unary { opcode: Opcode::Uextend, arg })
                if dfg.value_type(arg) == types::I32 =>
            {
                arg
            }
            _ => index,
        };
        let difference =
            || dfg.with_constant(Opcode::Isub, sum).map(|(x, y)| (x, y.wrapping_neg()));
        let (root, shift) =
            dfg.with_constant(Opcode::Iadd, sum).or_else(difference).unwrap_or((sum, 0));
        let unused = 64 - dfg.value_type(root).bits();
        let shift = (shift << unused) as i64 >> unused;
        Some(Self { inst, memory, index, end: i64::from(offset) as u64, root, shift })
    }

    fn all_in(function: &Function, block: Block) -> impl Iterator<Item = Self> {
        function.layout.block_insts(block).filter_map(|inst| Self::at(function, inst))
    }

    /// How far past `root + shift` it reaches, unless it starts before that. A sum that wraps only
    /// comes out lower, so a check of that many bytes there covers this one.
    fn reach_from(&self, shift: i64) -> Option<u64> {
        u64::try_from(self.shift.checked_sub(shift)?).ok()?.checked_add(self.end)
    }
}
