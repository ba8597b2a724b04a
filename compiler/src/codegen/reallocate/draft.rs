//! Cranelift's code for a function, with its quick allocator: the instructions are final, and the
//! registers are not.

use cranelift_codegen::ir::{Function, StackSlot, StackSlotData, StackSlotKind};
use cranelift_codegen::isa::TargetIsa;
use cranelift_entity::PrimaryMap;

use super::annotations::Annotations;
use super::failure::{Failure, Fallback};
use super::measured;
use crate::codegen::machine::{MachineCode, slot_offsets};
use crate::codegen::workspace::Workspace;

pub struct Draft {
    pub(super) code: MachineCode,
    pub(super) annotations: Annotations,
    /// How much of the frame, from the stack pointer up, does not hold spills: outgoing arguments
    /// and the IR's own slots. Those keep their offsets.
    pub(super) fixed_frame: u32,
}

impl Draft {
    /// Compiles the workspace's optimised IR.
    pub fn compile(workspace: &mut Workspace, isa: &dyn TargetIsa) -> Result<Self, Failure> {
        let function = &mut workspace.context.func;
        let annotations = Annotations::collect(function)?;
        // Cranelift does not say where its spills start, but they lie above every slot.
        let marker = StackSlotData::new(StackSlotKind::ExplicitSlot, 8, 3);
        let marker = function.create_sized_stack_slot(marker);
        let marks = measured::mark(function);
        let compiled = workspace.lower(isa)?;
        marks.into_iter().for_each(|mark| workspace.context.func.layout.remove_inst(mark));

        let function = &workspace.context.func;
        let fixed_frame = fixed_frame(function, &slot_offsets(&compiled), marker)?;
        Ok(Self { code: MachineCode::new(&compiled, function)?, annotations, fixed_frame })
    }
}

/// The marker's offset, if no other slot reaches above it.
fn fixed_frame(
    function: &Function,
    offsets: &PrimaryMap<StackSlot, u32>,
    marker: StackSlot,
) -> Result<u32, Fallback> {
    let mut others = function.sized_stack_slots.iter().filter(|&(slot, _)| slot != marker);
    let is_highest = others.all(|(slot, data)| offsets[slot] + data.size <= offsets[marker]);
    Fallback::Frame.unless(is_highest && function.dynamic_stack_slots.is_empty())?;
    Ok(offsets[marker])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slot_that_reaches_above_the_marker_is_refused() {
        let mut function = Function::new();
        let [_, marker] = [16, 8].map(|size| {
            function.create_sized_stack_slot(StackSlotData::new(
                StackSlotKind::ExplicitSlot,
                size,
                3,
            ))
        });
        let with =
            |offsets: [u32; 2]| fixed_frame(&function, &offsets.into_iter().collect(), marker);
        assert_eq!(with([0, 16]), Ok(16));
        assert_eq!(with([8, 16]), Err(Fallback::Frame));
        assert_eq!(with([8, 0]), Err(Fallback::Frame));
    }
}
