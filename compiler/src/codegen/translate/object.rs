//! Structs, `i31`, casts and conversions.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};
use wasmparser::{Operator, RefType};
use wasmweld_runtime::abi::Trap;

use super::Translator;
use crate::codegen::convention::REFERENCE;
use crate::codegen::ir_builder::{IrBuilder, Place};
use crate::codegen::layout::Shape;
use crate::flatten;
use crate::instructions::{defined_type, heap_type};
use crate::types::{HeapType, ReferenceType, StorageType, TypeId, ValueType};

impl Translator<'_> {
    pub(super) fn object(&mut self, operator: &Operator) -> bool {
        use Operator::*;
        let core = &self.activation.instance.core;
        let reference_type = |hty, nullable| ReferenceType { nullable, heap: heap_type(core, hty) };
        let result = match *operator {
            StructNew { struct_type_index } => {
                let ty = defined_type(core, struct_type_index);
                let shape = self.builder.objects().shape(ty);
                self.new_object(shape, HeapType::Concrete(ty), shape.fields.len())
            }
            StructNewDefault { struct_type_index } => {
                let ty = defined_type(core, struct_type_index);
                let shape = self.builder.objects().shape(ty);
                for field in &shape.fields {
                    let value = self
                        .builder
                        .literal(flatten::Value::default_of(field.ty.storage.unpacked()));
                    self.push(value);
                }
                self.new_object(shape, HeapType::Concrete(ty), shape.fields.len())
            }
            StructGet { struct_type_index, field_index }
            | StructGetS { struct_type_index, field_index }
            | StructGetU { struct_type_index, field_index } => {
                let is_signed = matches!(operator, StructGetS { .. });
                self.struct_get(defined_type(core, struct_type_index), field_index, is_signed)
            }
            StructSet { struct_type_index, field_index } => {
                let [object, value] = self.pop_array();
                let shape = self.builder.objects().shape(defined_type(core, struct_type_index));
                let place =
                    Place::new(object, shape, field_index, Some(Trap::NullStructureReference));
                self.builder.store_field(place, value);
                return true;
            }
            RefI31 => {
                let number = self.pop();
                let shifted = self.builder.ins().ishl_imm_u(number, 1);
                let tagged = self.builder.ins().bor_imm_u(shifted, 1);
                let reference = self.builder.ins().uextend(REFERENCE, tagged);
                let ty = ReferenceType { nullable: false, heap: HeapType::I31 };
                self.builder.typed(reference, ValueType::Reference(ty))
            }
            I31GetS | I31GetU => {
                let reference = self.pop();
                self.builder.trap_if_zero(reference, Trap::NullI31Reference);
                let tagged = self.builder.narrow(types::I32, reference);
                match operator {
                    I31GetS => self.builder.ins().sshr_imm_u(tagged, 1),
                    _ => self.builder.ins().ushr_imm_u(tagged, 1),
                }
            }
            RefEq => {
                let [left, right] = self.pop_array();
                let is_same = self.builder.ins().icmp(IntCC::Equal, left, right);
                self.builder.ins().uextend(types::I32, is_same)
            }
            RefTestNonNull { hty } | RefTestNullable { hty } => {
                let reference = self.pop();
                let ty = reference_type(hty, matches!(operator, RefTestNullable { .. }));
                let matches = self.builder.has_type(reference, None, ty);
                self.builder.ins().uextend(types::I32, matches)
            }
            RefCastNonNull { hty } | RefCastNullable { hty } => {
                let reference = self.pop();
                let ty = reference_type(hty, matches!(operator, RefCastNullable { .. }));
                self.builder.require_type(reference, ty);
                reference
            }
            BrOnCast { relative_depth, from_ref_type, to_ref_type }
            | BrOnCastFail { relative_depth, from_ref_type, to_ref_type } => {
                let [from, to] = [from_ref_type, to_ref_type]
                    .map(|ty: RefType| reference_type(ty.heap_type(), ty.is_nullable()));
                let mut condition =
                    self.builder.has_type(self.stack[self.stack.len() - 1], Some(from), to);
                if matches!(operator, BrOnCastFail { .. }) {
                    condition = self.builder.ins().icmp_imm_u(IntCC::Equal, condition, 0);
                }
                self.branch_if(condition, relative_depth);
                return true;
            }
            // In a program that has these, both types have the same values.
            AnyConvertExtern | ExternConvertAny => return true,
            _ => return false,
        };
        self.push(result);
        true
    }

    /// Makes a struct, an array or an exception of the top `count` operands.
    pub(super) fn new_object(&mut self, shape: &Shape, ty: HeapType, count: usize) -> Value {
        let values = self.pop_many(count);
        let object = self.builder.new_object(shape, ty, count as u32);
        for (index, value) in (0..).zip(values) {
            self.builder.initialize(Place::new(object, shape, index, None), value);
        }
        object
    }

    fn struct_get(&mut self, ty: TypeId, index: u32, is_signed: bool) -> Value {
        let object = self.pop();
        let builder = &mut self.builder;
        builder.constant_field(object, ty, index, is_signed).unwrap_or_else(|| {
            let shape = builder.objects().shape(ty);
            builder.load_field(
                Place::new(object, shape, index, Some(Trap::NullStructureReference)),
                is_signed,
            )
        })
    }
}

impl IrBuilder<'_> {
    /// The value of a field or an element that never changes, if its object is a constant.
    pub(super) fn constant_field(
        &mut self,
        object: Value,
        ty: TypeId,
        index: u32,
        is_signed: bool,
    ) -> Option<Value> {
        let id = self.objects().constant_at(self.as_constant(object)?)?;
        let object = &self.environment.unit.objects[id];
        // After a cast that is bound to fail, it may have any type.
        let exists = self.environment.unit.types.is_subtype(object.ty, ty) && index < object.length;
        let field = exists.then(|| self.objects().shape(object.ty).field(index))?;
        if field.ty.mutable {
            return None;
        }
        let value = match (object.get(index, field.ty.storage.unpacked()), field.ty.storage) {
            (flatten::Value::I32(bits), StorageType::I8 | StorageType::I16) => {
                let unused = 32 - 8 * field.size;
                let signed = ((bits << unused).cast_signed() >> unused).cast_unsigned();
                flatten::Value::I32(if is_signed { signed } else { bits << unused >> unused })
            }
            (value, _) => value,
        };
        Some(self.literal(value))
    }
}
