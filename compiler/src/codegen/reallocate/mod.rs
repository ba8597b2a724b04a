//! Refines Cranelift's x86-64 code: folds addresses and loads into its instructions, then allocates
//! registers and lays out blocks by how often each is likely to run.
//!
//! Cranelift's allocator knows loop depth and little else, and splits a long live range at every
//! use once it has been split twice; in an interpreter's loop that puts the program counter on the
//! stack. Its blocks stay in reverse postorder, with 32-bit jumps. None of this can be steered from
//! outside, so Cranelift compiles with its quick allocator, and its output is read back into SSA
//! form. Whatever is not recognised ends the attempt, and Cranelift compiles the function alone.

mod addresses;
mod allocate;
mod annotations;
mod assemble;
mod block_order;
mod decode;
mod encode;
mod facts;
mod flags;
mod flow;
mod forms;
mod fusion;
mod lift;
mod liveness;
mod lower;
mod moves;
mod operands;
mod peephole;
mod program;
mod register;
mod simplify;
mod slots;
mod ssa;

pub use annotations::{Annotations, unmarked};

use super::machine::MachineCode;

/// Ordering the moves on an edge takes more than linear time.
const MOST_PHIS: usize = 512;

/// `fixed_frame` is how much of the frame, from the stack pointer up, does not hold spills.
/// `has_segment` says that `gs` holds the fixed base.
pub fn reallocate(
    code: &MachineCode,
    annotations: &Annotations,
    fixed_frame: u32,
    has_segment: bool,
) -> Option<MachineCode> {
    let decoded = decode::decode(code, annotations)?;
    let mut function = lift::lift(code, &decoded, annotations, fixed_frame)?;
    function.blocks.values().all(|block| block.phis.len() <= MOST_PHIS).then_some(())?;
    simplify::simplify(&mut function, has_segment);
    fusion::fuse_loads(&mut function);
    let flow = flow::estimate(&mut function);
    let liveness = liveness::analyze(&mut function, &flow);
    let allocation = allocate::allocate(&mut function, &flow, &liveness);
    let slots = slots::assign(&function, &flow, &liveness, &allocation);
    let mut lowered = lower::lower(function, &flow, &liveness, &allocation, &slots, fixed_frame)?;
    peephole::improve(&mut lowered);
    let order = block_order::arrange(&mut lowered);
    encode::encode(&lowered, &order, code)
}
