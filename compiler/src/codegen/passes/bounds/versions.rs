//! One earlier test in place of several probes of one root.
//!
//! The test does not trap. If it fails, a cold copy of the code runs, which still has every probe.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{Block, BlockArg, Function, InstBuilder, types};
use rustc_hash::FxHashMap;

use super::expansion::is_outside;
use super::{Memories, Probe};
use crate::codegen::passes::duplication::Duplicator;
use crate::codegen::passes::ir::{DataFlow, terminator};

/// Probes that lie further apart than this have no test in common.
const WIDEST: u64 = 4096;

/// A loop's tests cost a little whenever it is entered. Each of a run's is a join in the copy, which
/// is passed every value that is live there.
pub const MOST_TESTS: usize = 8;

/// Probes of one root, which a check of `reach` bytes at `root + shift` covers.
pub struct Group {
    pub probes: Vec<Probe>,
    shift: i64,
    reach: u64,
}

impl Group {
    /// In the order of their first probes.
    pub fn gather(probes: impl Iterator<Item = Probe>) -> Vec<Self> {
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
    pub fn test(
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

/// A copy's branch goes to the copy of the block that its target `stands_for`, if there is one.
pub fn copy_cold(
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
