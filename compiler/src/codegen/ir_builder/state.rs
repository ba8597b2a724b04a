//! Access to an instance's state: globals, and the extents of memories and tables. Whatever the
//! plan knows to be constant is a constant here.

use std::mem::offset_of;

use cranelift_codegen::ir::immediates::{Ieee32, Ieee64};
use cranelift_codegen::ir::{Endianness, InstBuilder, MemFlagsData, Type, Value, types};
use wasmweld_runtime::abi::state::{MemoryState, TableState};
use wasmweld_runtime::abi::{Builtin, FIXED_BASE, threads};

use super::{IrBuilder, Region};
use crate::codegen::convention::{POINTER, REFERENCE, value_type};
use crate::codegen::layout::{StateOffset, pages_to_bytes};
use crate::codegen::symbol::Symbol;
use crate::flatten::{self, FunctionId, GlobalId, MemoryId, TableId};

impl IrBuilder<'_> {
    pub fn load_state(
        &mut self,
        ty: Type,
        flags: MemFlagsData,
        at: StateOffset,
        field: usize,
    ) -> Value {
        let base = self.base();
        self.ins().load(ty, flags, base, field as i32 - at.0 as i32)
    }

    pub fn store_state(&mut self, flags: MemFlagsData, at: StateOffset, value: Value) {
        let base = self.base();
        self.ins().store(flags, value, base, -(at.0 as i32));
    }

    pub fn state_address(&mut self, at: StateOffset) -> Value {
        let base = self.base();
        self.ins().iadd_imm_s(base, -i64::from(at.0))
    }

    pub fn global_get(&mut self, global: GlobalId) -> Value {
        let definition = &self.environment.unit.globals[global];
        let Some(offset) = self.environment.layout.globals[global] else {
            return self.literal(definition.initial);
        };
        let ty = value_type(definition.ty.value);
        let flags = self.global_flags(ty);
        let value = self.load_state(ty, flags, offset, 0);
        self.typed(value, definition.ty.value)
    }

    pub fn global_set(&mut self, global: GlobalId, value: Value) {
        let offset = self.environment.layout.globals[global].expect("a written global has state");
        let value = self.canonical(value);
        let flags = self.global_flags(self.type_of(value));
        self.store_state(flags, offset, value);
    }

    /// A vector is little-endian, and any other global is in the machine's order.
    fn global_flags(&mut self, ty: Type) -> MemFlagsData {
        let flags = self.trusted(Region::Globals);
        if ty.is_vector() { flags.with_endianness(Endianness::Little) } else { flags }
    }

    pub fn literal(&mut self, value: flatten::Value) -> Value {
        match value {
            flatten::Value::I32(bits) => self.constant(types::I32, bits.into()),
            flatten::Value::I64(bits) => self.constant(types::I64, bits),
            flatten::Value::F32(bits) => self.ins().f32const(Ieee32::with_bits(bits)),
            flatten::Value::F64(bits) => self.ins().f64const(Ieee64::with_bits(bits)),
            flatten::Value::V128(bits) => self.vector_constant(bits.to_le_bytes()),
            flatten::Value::Null => self.constant(REFERENCE, 0),
            flatten::Value::Function(function) => self.function_reference(function),
            flatten::Value::I31(bits) => self.constant(REFERENCE, u64::from(bits) << 1 | 1),
            flatten::Value::Object(object) => {
                self.constant(REFERENCE, self.objects().constants[object].into())
            }
        }
    }

    fn function_reference(&mut self, function: FunctionId) -> Value {
        let address = self.address_of(Symbol::Function(function));
        let start = self.address_of(Symbol::CodeStart);
        let offset = self.ins().isub(address, start);
        let tag =
            self.environment.layout.function_tags.of_function(self.environment.unit, function);
        let reference = self.ins().bor_imm_u(offset, i64::from(tag) << 32);
        self.note_function(reference, function)
    }

    /// The `base` of the first instance, which has what threads share.
    pub fn root(&mut self) -> Value {
        if self.environment.unit.threads.is_none() {
            return self.base();
        }
        if self.environment.layout.fixed_root {
            return self.constant(POINTER, FIXED_BASE);
        }
        let (base, flags) = (self.base(), self.extent_flags(false));
        let distance = self.load_state(POINTER, flags, StateOffset(threads::TO_ROOT as u32), 0);
        self.ins().iadd(base, distance)
    }

    /// The `base` of the instance that has a memory's current state.
    fn owner_of(&mut self, memory: MemoryId) -> Value {
        if self.environment.unit.memories[memory].ty.shared { self.root() } else { self.base() }
    }

    /// The address of a memory's `MemoryState`.
    pub fn memory_state(&mut self, memory: MemoryId) -> Value {
        let (owner, state) =
            (self.owner_of(memory), self.environment.layout.memories[memory].state);
        self.ins().iadd_imm_s(owner, -i64::from(state.0))
    }

    /// Gives the old size in pages, or all ones.
    pub fn grow_memory(&mut self, memory: MemoryId, pages: Value) -> Value {
        let unit = self.environment.unit;
        let (base, index) = (self.base(), self.constant(types::I32, memory.as_u32().into()));
        let (pages, is_shared) = (self.widen(pages), unit.memories[memory].ty.shared);
        if is_shared || unit.threads.is_some() {
            let is_shared = self.constant(types::I32, is_shared.into());
            self.call_builtin(Builtin::MemoryGrowAmongThreads, &[base, index, pages, is_shared])[0]
        } else {
            self.call_builtin(Builtin::MemoryGrow, &[base, index, pages])[0]
        }
    }

    /// The address of a memory's first byte.
    pub fn memory_start(&mut self, memory: MemoryId) -> Value {
        let layout = self.environment.layout.memories[memory];
        if layout.is_primary {
            return self.root();
        }
        let moves = layout.reservation.is_none()
            && self.environment.plan.memories[memory].grows
            && !self.environment.unit.memories[memory].ty.shared;
        let flags = self.extent_flags(moves);
        self.load_state(POINTER, flags, layout.state, offset_of!(MemoryState, bytes))
    }

    /// In bytes. Another thread's growth shows after the next atomic access or call, at the latest.
    pub fn memory_length(&mut self, memory: MemoryId) -> Value {
        if !self.environment.plan.memories[memory].grows {
            return self.constant(POINTER, self.initial_memory_length(memory));
        }
        let (flags, owner) = (self.extent_flags(true), self.owner_of(memory));
        let state = self.environment.layout.memories[memory].state;
        self.ins().load(
            POINTER,
            flags,
            owner,
            offset_of!(MemoryState, length) as i32 - state.0 as i32,
        )
    }

    /// The same, read in the order that all threads agree on.
    pub fn current_memory_length(&mut self, memory: MemoryId) -> Value {
        if !self.environment.unit.memories[memory].ty.shared {
            return self.memory_length(memory);
        }
        let state = self.memory_state(memory);
        let address = self.ins().iadd_imm_u(state, offset_of!(MemoryState, length) as i64);
        self.keep_next_access();
        self.ins().atomic_load(POINTER, MemFlagsData::trusted(), address)
    }

    /// Comes before an atomic load or store. Cranelift would drop one that repeats what an earlier
    /// access found, and its ordering with it. This has no code, and hides all earlier accesses.
    pub fn keep_next_access(&mut self) {
        self.ins().sequence_point();
    }

    /// A memory never shrinks, so an access below this is in bounds.
    pub fn initial_memory_length(&self, memory: MemoryId) -> u64 {
        let ty = &self.environment.unit.memories[memory].ty;
        pages_to_bytes(ty, ty.limits.minimum)
    }

    /// The address of a table's first element.
    pub fn table_start(&mut self, table: TableId) -> Value {
        let layout = self.environment.layout.tables[table];
        if let Some(elements) = layout.inline {
            return self.state_address(elements);
        }
        let flags = self.extent_flags(self.environment.plan.tables[table].grows);
        self.load_state(POINTER, flags, layout.state, offset_of!(TableState, elements))
    }

    pub fn table_length(&mut self, table: TableId) -> Value {
        if !self.environment.plan.tables[table].grows {
            return self.constant(POINTER, self.environment.unit.tables[table].ty.limits.minimum);
        }
        let flags = self.extent_flags(true);
        let state = self.environment.layout.tables[table].state;
        self.load_state(POINTER, flags, state, offset_of!(TableState, length))
    }

    pub(super) fn extent_flags(&mut self, changes: bool) -> MemFlagsData {
        let flags = self.trusted(Region::Extents);
        if changes { flags } else { flags.with_readonly().with_can_move() }
    }
}
