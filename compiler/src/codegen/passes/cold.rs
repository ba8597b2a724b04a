//! Marks the blocks that rarely run, so that they stay out of the way of those that do, in the
//! code and in the allocation of registers.

use cranelift_codegen::Context;

/// A block is cold if it can only end in a trap or a throw, as after a call that never returns, or
/// if it can only be reached from cold blocks, as a handler's can.
pub fn run(Context { func, cfg, domtree, .. }: &mut Context) {
    let entry = func.layout.entry_block();
    // What must follow the entry, or a loop, is not rare: a program may well end in `exit`.
    let mut is_doomed = cranelift_entity::EntitySet::new();
    for &block in domtree.cfg_postorder() {
        let mut successors = cfg.succ_iter(block).peekable();
        let doomed = match successors.peek() {
            None => func.is_effectively_cold(block),
            Some(_) => successors.all(|successor| is_doomed.contains(successor)),
        };
        if doomed {
            is_doomed.insert(block);
        }
    }
    for &block in domtree.cfg_rpo().filter(|&&block| Some(block) != entry) {
        let mut entries = cfg.pred_iter(block).filter(|p| !domtree.block_dominates(block, p.block));
        if is_doomed.contains(block) || entries.all(|p| func.layout.is_cold(p.block)) {
            func.layout.set_cold(block);
        }
    }
}
