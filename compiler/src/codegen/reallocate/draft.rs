//! Cranelift's code for a function, with its quick allocator: the instructions are final, and the
//! registers are not.

use cranelift_codegen::ir::{StackSlotData, StackSlotKind};
use cranelift_codegen::isa::TargetIsa;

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

        let (function, offsets) = (&workspace.context.func, slot_offsets(&compiled));
        let fixed_frame = offsets[marker];
        let mut others = function.sized_stack_slots.iter().filter(|&(slot, _)| slot != marker);
        let is_highest = others.all(|(slot, data)| offsets[slot] + data.size <= fixed_frame);
        Fallback::Frame.unless(is_highest && function.dynamic_stack_slots.is_empty())?;
        Ok(Self { code: MachineCode::new(&compiled, function)?, annotations, fixed_frame })
    }
}
