//! Copy-on-write data for address space that is used again.
//!
//! Its large data is written once, to pages that wiping goes back to. After that an instance costs
//! the same however much data it has. An instance that is made only once just copies it.

use crate::abi::{Program, Step, step};
use crate::call::Status;
use crate::instance::{Instance, Placement};
use crate::platform::GRANULE;
use crate::steps::{self, Transfer};

/// Says whether the placement is still fit for use, with an image or without.
pub fn map(program: &Program, placement: &mut Placement) -> bool {
    if placement.has_image {
        return true;
    }
    let pieces = || steps_of(program).filter(|(_, is_early)| *is_early).map(|(step, _)| step);
    let end = |step: &Step| step.offset.saturating_add(step.source.length);
    let (start, end) = (pieces().map(|it| it.offset).min(), pieces().map(end).max());
    let fits = program.primary_memory().is_some_and(|(_, plan)| end <= Some(plan.initial_bytes));
    if !fits || pieces().map(|it| it.source.length).sum::<u64>() < GRANULE as u64 {
        return true;
    }
    let start = start.unwrap_or(0) as usize / GRANULE * GRANULE;
    let end = (end.unwrap_or(0) as usize).next_multiple_of(GRANULE);
    let base = placement.base.addr();
    // SAFETY: the program is linked.
    let pieces = pieces().map(|it| (it.offset as usize - start, unsafe { it.source.as_slice() }));
    let mapped = placement.home.back_with(base + start..base + end, pieces);
    placement.has_image = mapped == Ok(true);
    mapped.is_ok()
}

pub fn run_other_steps(instance: &Instance, has_image: bool) -> Result<(), Status> {
    let mut steps = steps_of(instance.program).filter(|(_, is_early)| !(has_image && *is_early));
    steps
        .try_for_each(|(step, _)| steps::run(instance, core::slice::from_ref(step), Transfer::Copy))
}

/// Each with whether it writes the primary memory before any code has run.
fn steps_of(program: &Program) -> impl Iterator<Item = (&'static Step, bool)> {
    let mut primary = program.primary_memory().map(|(index, _)| index);
    // SAFETY: the program is linked.
    unsafe { program.steps.as_slice() }.iter().map(move |step| {
        primary.take_if(|_| step.kind == step::CALL);
        (step, step.kind == step::WRITE_MEMORY && Some(step.target) == primary)
    })
}
