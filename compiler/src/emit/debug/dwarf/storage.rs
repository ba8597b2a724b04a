//! DWARF expressions that find an instance's memory, globals and locals in the native process.

use gimli::write::Expression;
use gimli::{AArch64, DwOp, Register, RiscV, X86_64};
use object::Endian;
use wasmweld_runtime::abi::FIXED_BASE;
use wasmweld_runtime::abi::state::MemoryState;

use super::Program;
use crate::codegen::{CompiledFunction, Layout, MemoryLayout, StateOffset};
use crate::flatten::{Instance, InstanceId, Unit};
use crate::target::Architecture;

/// Each `push` method appends operations that leave one more value on the stack.
#[derive(Clone, Copy)]
pub struct Storage<'a> {
    pub unit: &'a Unit,
    pub instance: &'a Instance,
    pub layout: &'a Layout,
    pub architecture: Architecture,
    /// The instance's first, which is the one that DWARF's addresses are in.
    memory: Option<MemoryLayout>,
}

impl<'a> Storage<'a> {
    pub fn new(Program { unit, code, architecture, .. }: Program<'a>, id: InstanceId) -> Self {
        let (instance, layout) = (&unit.instances[id], &code.layout);
        let memory = instance.memories.first().map(|&memory| layout.memories[memory]);
        Self { unit, instance, layout, architecture, memory }
    }

    pub fn has_memory(self) -> bool {
        self.memory.is_some()
    }

    /// Where `base` is an argument, it serves as every function's frame base. That lets the
    /// expressions of globals and types, which belong to no function, reach it.
    pub fn frame_base(self, function: &CompiledFunction) -> Option<Expression> {
        let mut expression = Expression::new();
        self.push_slot_address(&mut expression, function.base_slot?);
        expression.op_deref();
        Some(expression)
    }

    pub fn push_slot_address(self, expression: &mut Expression, slot: u32) {
        let stack_pointer = match self.architecture {
            Architecture::X86_64 => X86_64::RSP,
            Architecture::Aarch64 => AArch64::SP,
            Architecture::Riscv64 => RiscV::SP,
            Architecture::S390x => Register(15),
        };
        expression.op_breg(stack_pointer, slot.into());
    }

    pub fn push_state_address(self, expression: &mut Expression, StateOffset(below): StateOffset) {
        match self.layout.fixed_base {
            true => expression.op_constu(FIXED_BASE - u64::from(below)),
            false => expression.op_fbreg(-i64::from(below)),
        }
    }

    pub fn push_memory_start(self, expression: &mut Expression) {
        match self.memory {
            Some(memory) if memory.is_primary && self.unit.threads.is_none() => {
                self.push_state_address(expression, StateOffset(0))
            }
            _ => self.push_memory_field(expression, std::mem::offset_of!(MemoryState, bytes)),
        }
    }

    pub fn push_memory_length(self, expression: &mut Expression) {
        self.push_memory_field(expression, std::mem::offset_of!(MemoryState, length));
    }

    /// Replaces an address in linear memory with the native one.
    pub fn translate_address(self, expression: &mut Expression) {
        self.push_memory_start(expression);
        expression.op(gimli::DW_OP_plus);
    }

    /// Replaces an address in linear memory with the number that is stored there.
    pub fn load(self, expression: &mut Expression, size: u8) {
        self.translate_address(expression);
        expression.op_deref_size(size);
        self.reorder(expression, size);
    }

    pub fn is_big_endian(self) -> bool {
        self.architecture.byte_order().is_big_endian()
    }

    /// Converts the top of the stack between the machine's byte order and that of linear memory.
    pub fn reorder(self, expression: &mut Expression, size: u8) {
        use gimli::{
            DW_OP_and, DW_OP_lit8, DW_OP_or, DW_OP_over, DW_OP_shl, DW_OP_shr, DW_OP_swap,
        };
        if !self.is_big_endian() || size == 1 {
            return;
        }
        expression.op_constu(0);
        for _ in 0..size {
            extend(expression, [DW_OP_lit8, DW_OP_shl, DW_OP_over]);
            expression.op_constu(0xff);
            extend(
                expression,
                [DW_OP_and, DW_OP_or, DW_OP_swap, DW_OP_lit8, DW_OP_shr, DW_OP_swap],
            );
        }
        extend(expression, [DW_OP_swap, gimli::DW_OP_drop]);
    }

    fn push_memory_field(self, expression: &mut Expression, offset: usize) {
        let Some(memory) = self.memory else { return expression.op_constu(0) };
        self.push_state_address(expression, StateOffset(memory.state.0 - offset as u32));
        expression.op_deref();
    }
}

/// Appends operations that have no operands.
pub fn extend(expression: &mut Expression, operations: impl IntoIterator<Item = DwOp>) {
    operations.into_iter().for_each(|operation| expression.op(operation));
}
