//! References to the heap as they cross to and from the host, which holds objects by handles.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{BlockArg, Endianness, InstBuilder, Value};
use wasmweld_runtime::abi::heap::{HOST_POINTER_OFFSET, NOT_A_HANDLE};
use wasmweld_runtime::abi::{Builtin, Trap};

use crate::codegen::convention::{POINTER, REFERENCE};
use crate::codegen::ir_builder::{IrBuilder, Region, Values};
use crate::types::{HeapType, ReferenceType, ValueType};

impl IrBuilder<'_> {
    /// What the host sees of a value of any type.
    pub fn send_to_host(&mut self, value: Value, ty: ValueType) -> Value {
        if !self.environment.unit.is_managed(ty) {
            return value;
        }
        let handle = self.call_with_base(Builtin::HandleNew, &[value])[0];
        let is_missing = self.ins().icmp_imm_u(IntCC::Equal, handle, 0);
        let is_needed = self.ins().icmp_imm_u(IntCC::NotEqual, value, 0);
        let has_failed = self.ins().band(is_missing, is_needed);
        self.trap_if(has_failed, Trap::OutOfMemory);
        handle
    }

    /// What the host's values of any types stand for. Each handle's object is checked against its
    /// type. The handles that were `lent` are released, and may be among the values.
    pub fn receive_from_host(
        &mut self,
        values: &[Value],
        types: &[ValueType],
        lent: &[Value],
    ) -> Values {
        let mut resolved = Vec::new();
        for (index, (&value, &ty)) in values.iter().zip(types).enumerate() {
            if let (ValueType::Reference(reference), true) =
                (ty, self.environment.unit.is_managed(ty))
            {
                let found = self.call_with_base(Builtin::HandleResolve, &[value])[0];
                let is_foreign = self.ins().icmp_imm_s(IntCC::Equal, found, NOT_A_HANDLE as i64);
                resolved.push((index, reference, self.managed(found), is_foreign));
            }
        }
        self.release_handles(lent);
        let mut values = Values::from_slice(values);
        for (index, ty, found, is_foreign) in resolved {
            let (foreign, next) = (self.create_block(), self.create_block());
            let reference = self.append_block_param(next, REFERENCE);
            self.ins().brif(is_foreign, foreign, &[], next, &[BlockArg::Value(found)]);
            self.enter(foreign);
            let boxed = self.box_pointer(values[index]);
            self.ins().jump(next, &[BlockArg::Value(boxed)]);
            self.enter(next);
            self.check_received(reference, ty);
            values[index] = reference;
        }
        values
    }

    pub fn release_handles(&mut self, handles: &[Value]) {
        handles
            .iter()
            .for_each(|&handle| _ = self.call_with_base(Builtin::HandleRelease, &[handle]));
    }

    /// Comes before a call that may call back, in a function that holds no reference meanwhile.
    pub fn leave_for_host(&mut self) {
        if self.environment.unit.has_heap() {
            let frame = self.ins().get_frame_pointer(POINTER);
            self.call_with_base(Builtin::LeaveForHost, &[frame]);
        }
    }

    fn box_pointer(&mut self, pointer: Value) -> Value {
        let boxed = self.new_object(&self.objects().shapes[0], HeapType::Any, 0);
        let flags = self.trusted(Region::Constants).with_endianness(Endianness::Little);
        let store = self.ins().store(flags, pointer, boxed, HOST_POINTER_OFFSET as i32);
        self.heap.accesses.insert(store);
        boxed
    }

    /// Unlike a cast's operand, this may be of another hierarchy altogether.
    fn check_received(&mut self, reference: Value, ty: ReferenceType) {
        let anything = ReferenceType { nullable: true, heap: HeapType::Any };
        let matches = match ty.heap {
            HeapType::Any | HeapType::Extern => {
                let is_exception = self.has_heap_type(reference, anything, HeapType::Exception);
                let is_not_null = self.ins().icmp_imm_u(IntCC::NotEqual, reference, 0);
                self.ins().band_not(is_not_null, is_exception)
            }
            heap => self.has_heap_type(reference, anything, heap),
        };
        let is_null = self.ins().icmp_imm_u(IntCC::Equal, reference, 0);
        let is_allowed = if ty.nullable { self.ins().bor(matches, is_null) } else { matches };
        self.trap_if_zero(is_allowed, Trap::CastFailure);
    }
}
