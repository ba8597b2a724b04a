//! Refines Cranelift's x86-64 code: folds addresses and loads into its instructions, then allocates
//! registers and lays out blocks by how often each is likely to run.
//!
//! Cranelift's allocator knows loop depth and little else, and splits a long live range at every
//! use once it has been split twice; in an interpreter's loop that puts the program counter on the
//! stack. Its blocks stay in reverse postorder, with 32-bit jumps. None of this can be steered from
//! outside, so Cranelift compiles a [`Draft`] with its quick allocator, and that is read back into
//! SSA form. Whatever is not recognised is a [`Fallback`]: Cranelift compiles the function alone.

mod addresses;
mod allocate;
mod annotations;
mod assemble;
mod block_order;
mod carries;
mod check;
mod decode;
mod draft;
mod draft_frame;
mod encode;
mod facts;
mod failure;
mod flags;
mod flow;
mod forms;
mod frame;
mod fusion;
mod lift;
mod liveness;
mod lower;
mod measured;
mod moves;
mod operands;
mod peephole;
mod print;
mod program;
mod register;
mod saves;
mod simplify;
mod slots;
mod ssa;
#[cfg(test)]
mod tests;
mod undefined;

pub use annotations::unmarked;
pub use draft::Draft;
pub use encode::Reallocated;
pub use failure::{Failure, Fallback};
pub use print::Steps;

use self::program::Function;

/// Ordering the moves on an edge takes more than linear time.
const MOST_PHIS: usize = 512;

#[derive(Clone, Copy, Hash)]
pub struct Settings {
    /// `gs` holds the fixed base.
    pub has_segment: bool,
    /// Tell debuggers where the caller's registers are.
    pub describes_saves: bool,
    /// Run [`check`] on the result.
    pub checks: bool,
}

pub fn reallocate(
    draft: &Draft,
    settings: Settings,
    steps: &mut Steps,
) -> Result<Reallocated, Failure> {
    let mut function = prepare(draft, settings, steps)?;
    let flow = flow::estimate(&mut function);
    let liveness = liveness::analyze(&mut function, &flow);
    undefined::refuse_live_on_entry(&liveness)?;
    let intended = settings.checks.then(|| function.clone());

    let allocation = allocate::allocate(&mut function, &flow, &liveness);
    let slots = slots::assign(&function, &flow, &liveness, &allocation);
    steps.record("allocate", || print::allocated(&function, &allocation, &slots));
    let mut lowered =
        lower::lower(function, &flow, &liveness, &allocation, &slots, draft.fixed_frame)
            .ok_or(Fallback::Encoding)?;
    steps.record("lower", || print::lowered(&lowered, 0..lowered.blocks.len()));
    peephole::improve(&mut lowered);
    steps.record("peephole", || print::lowered(&lowered, 0..lowered.blocks.len()));
    let order = block_order::arrange(&mut lowered);
    steps.record("block_order", || print::lowered(&lowered, order.iter().copied()));
    if settings.describes_saves {
        saves::trace(&mut lowered, &order);
    }
    let result = encode::encode(&lowered, &order, &draft.code).ok_or(Fallback::Encoding)?;

    if let Some(intended) = intended {
        check::check(&intended, &liveness, draft, &result)?;
    }
    Ok(result)
}

/// The steps that decide what the function computes. The checker takes their result on trust.
fn prepare(draft: &Draft, settings: Settings, steps: &mut Steps) -> Result<Function, Fallback> {
    let decoded = decode::decode(&draft.code, &draft.annotations)?;
    steps.record("draft", || print::draft(&decoded.instructions));
    let mut function = lift::lift(draft, &decoded)?;
    steps.record("lift", || print::function(&function));
    if function.blocks.values().any(|block| block.phis.len() > MOST_PHIS) {
        return Err(Fallback::ManyPhis);
    }
    simplify::simplify(&mut function, settings.has_segment);
    steps.record("simplify", || print::function(&function));
    fusion::fuse_loads(&mut function);
    steps.record("fusion", || print::function(&function));
    Ok(function)
}
