//! Loads and stores, and the one place where a wasm address becomes a native one.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Endianness, InstBuilder, MemFlagsData, TrapCode, Type, Value, types};
use wasmparser::{MemArg, Operator};
use wasmweld_runtime::abi::{self, Builtin, Trap};

use super::Translator;
use crate::codegen::convention::POINTER;
use crate::codegen::ir_builder::{IrBuilder, Region};
use crate::codegen::passes::probe_region;
use crate::flatten::MemoryId;
use crate::instructions::memory_index;
use crate::target::Architecture;
use crate::types::AddressType;

/// Native addresses that are either in bounds or certain to fault.
#[derive(Clone, Copy)]
pub struct Access {
    pub flags: MemFlagsData,
    pub address: Value,
    /// The access's size can be added without overflow.
    pub displacement: i32,
}

impl IrBuilder<'_> {
    /// Prepares to touch `size` bytes at `index + offset`.
    pub(super) fn access(
        &mut self,
        memory: MemoryId,
        index: Value,
        offset: u64,
        size: u64,
    ) -> Access {
        let layout = self.environment.layout;
        let end = offset.saturating_add(size);
        let known = self.as_constant(index);
        let is_inside = known.is_some_and(|index| {
            index.saturating_add(end) <= self.initial_memory_length(memory) && end < u64::MAX
        });
        let index = self.widen(index);

        // With a reservation no check is needed: the index has 32 bits, and the layout reserved
        // room for that plus the largest offset and the widest access of any reachable code.
        let faults = !is_inside && layout.memories[memory].reservation.is_some();
        if !is_inside && !faults {
            self.check_access(memory, index, end);
        }
        let flags = MemFlagsData::new()
            .with_endianness(Endianness::Little)
            .with_alias_region(Some(self.region(Region::Memories)))
            .with_trap_code(faults.then_some(TrapCode::HEAP_OUT_OF_BOUNDS));

        let has_displacements =
            self.environment.options.target.architecture() == Architecture::X86_64;
        let (address, offset) = match known {
            Some(index) => (self.memory_start(memory), offset.wrapping_add(index)),
            None if layout.fixed_root
                && layout.memories[memory].is_primary
                && has_displacements =>
            {
                (index, offset.wrapping_add(abi::FIXED_BASE))
            }
            None => {
                let start = self.memory_start(memory);
                (self.ins().iadd(start, index), offset)
            }
        };
        if offset.saturating_add(size) <= i32::MAX as u64 {
            Access { flags, address, displacement: offset as i32 }
        } else {
            Access {
                flags,
                address: self.ins().iadd_imm_u(address, offset as i64),
                displacement: 0,
            }
        }
    }

    /// Traps unless `index + end` is at most the memory's length.
    fn check_access(&mut self, memory: MemoryId, index: Value, end: u64) {
        let layout = self.environment.layout;
        if let Ok(end @ 1..) = i32::try_from(end)
            && self.leaves_probes
            && layout.memories[memory].bounds.is_some()
        {
            if !layout.signals {
                self.declare_builtin(Builtin::Trap);
            }
            let flags = MemFlagsData::new()
                .with_alias_region(Some(probe_region(self.func, memory)))
                .with_trap_code(Some(TrapCode::HEAP_OUT_OF_BOUNDS));
            self.ins().load(types::I8, flags, index, end);
            return;
        }
        let length = self.memory_length(memory);
        let is_never_short = end <= self.initial_memory_length(memory);
        let end = self.constant(POINTER, end);
        if !is_never_short {
            let is_short = self.ins().icmp(IntCC::UnsignedLessThan, length, end);
            self.trap_if(is_short, Trap::MemoryOutOfBounds);
        }
        let last = self.ins().isub(length, end);
        let outside = self.ins().icmp(IntCC::UnsignedGreaterThan, index, last);
        self.trap_if(outside, Trap::MemoryOutOfBounds);
    }
}

pub fn address_type(ty: AddressType) -> Type {
    match ty {
        AddressType::I32 => types::I32,
        AddressType::I64 => types::I64,
    }
}

impl Translator<'_> {
    pub(super) fn memory(&mut self, operator: &Operator) -> bool {
        use Operator::*;
        use types::{F32, F64, I8, I16, I32, I64};
        match *operator {
            I32Load { memarg } => self.load(memarg, I32),
            I64Load { memarg } => self.load(memarg, I64),
            F32Load { memarg } => self.load(memarg, F32),
            F64Load { memarg } => self.load(memarg, F64),
            I32Load8S { memarg } => self.load_extended(memarg, I8, I32, true),
            I32Load8U { memarg } => self.load_extended(memarg, I8, I32, false),
            I32Load16S { memarg } => self.load_extended(memarg, I16, I32, true),
            I32Load16U { memarg } => self.load_extended(memarg, I16, I32, false),
            I64Load8S { memarg } => self.load_extended(memarg, I8, I64, true),
            I64Load8U { memarg } => self.load_extended(memarg, I8, I64, false),
            I64Load16S { memarg } => self.load_extended(memarg, I16, I64, true),
            I64Load16U { memarg } => self.load_extended(memarg, I16, I64, false),
            I64Load32S { memarg } => self.load_extended(memarg, I32, I64, true),
            I64Load32U { memarg } => self.load_extended(memarg, I32, I64, false),
            I32Store { memarg }
            | I64Store { memarg }
            | F32Store { memarg }
            | F64Store { memarg } => {
                self.store(memarg);
            }
            I32Store8 { memarg } | I64Store8 { memarg } => self.store_truncated(memarg, I8),
            I32Store16 { memarg } | I64Store16 { memarg } => self.store_truncated(memarg, I16),
            I64Store32 { memarg } => self.store_truncated(memarg, I32),
            MemorySize { mem } => self.memory_size(self.memory_id(mem)),
            MemoryGrow { mem } => self.memory_grow(self.memory_id(mem)),
            _ => return false,
        }
        true
    }

    pub(super) fn memory_id(&self, index: u32) -> MemoryId {
        self.activation.instance.memories[index as usize]
    }

    /// Pops the address.
    pub(super) fn pop_access(&mut self, argument: MemArg, size: u32) -> Access {
        let (memory, index) = (self.memory_id(memory_index(argument)), self.pop());
        self.builder.access(memory, index, argument.offset, size.into())
    }

    pub(super) fn load(&mut self, argument: MemArg, ty: Type) {
        let Access { flags, address, displacement } = self.pop_access(argument, ty.bytes());
        let value = self.builder.ins().load(ty, flags, address, displacement);
        self.push(value);
    }

    fn load_extended(&mut self, argument: MemArg, stored: Type, ty: Type, is_signed: bool) {
        let Access { flags, address, displacement } = self.pop_access(argument, stored.bytes());
        let ins = self.builder.ins();
        let value = match (stored, is_signed) {
            (types::I8, true) => ins.sload8(ty, flags, address, displacement),
            (types::I8, false) => ins.uload8(ty, flags, address, displacement),
            (types::I16, true) => ins.sload16(ty, flags, address, displacement),
            (types::I16, false) => ins.uload16(ty, flags, address, displacement),
            (_, true) => ins.sload32(flags, address, displacement),
            (_, false) => ins.uload32(flags, address, displacement),
        };
        self.push(value);
    }

    pub(super) fn store(&mut self, argument: MemArg) {
        let value = self.pop();
        let size = self.builder.type_of(value).bytes();
        let Access { flags, address, displacement } = self.pop_access(argument, size);
        self.builder.ins().store(flags, value, address, displacement);
    }

    fn store_truncated(&mut self, argument: MemArg, stored: Type) {
        let value = self.pop();
        let Access { flags, address, displacement } = self.pop_access(argument, stored.bytes());
        let ins = self.builder.ins();
        match stored {
            types::I8 => ins.istore8(flags, value, address, displacement),
            types::I16 => ins.istore16(flags, value, address, displacement),
            _ => ins.istore32(flags, value, address, displacement),
        };
    }

    fn memory_size(&mut self, memory: MemoryId) {
        let ty = self.builder.environment.unit.memories[memory].ty;
        let bytes = self.builder.current_memory_length(memory);
        let pages = self.builder.ins().ushr_imm_u(bytes, i64::from(ty.page_size_log2));
        let pages = self.builder.narrow(address_type(ty.address), pages);
        self.push(pages);
    }

    fn memory_grow(&mut self, memory: MemoryId) {
        let pages = self.pop();
        let builder = &mut self.builder;
        let old = builder.grow_memory(memory, pages);
        let old = builder.narrow(builder.type_of(pages), old);
        self.push(old);
    }
}
