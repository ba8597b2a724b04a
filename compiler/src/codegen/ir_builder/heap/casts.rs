//! Whether a reference has a type. The subtypes of any type have consecutive headers, or tags.

use std::ops::Range;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};
use wasmweld_runtime::abi::Trap;
use wasmweld_runtime::abi::heap::FIRST_OBJECT;

use crate::codegen::convention::REFERENCE;
use crate::codegen::ir_builder::IrBuilder;
use crate::types::{HeapType, ReferenceType, ValueType};

impl IrBuilder<'_> {
    /// Gives a condition. `declared` is the operand's type, where the instruction says.
    pub fn has_type(
        &mut self,
        reference: Value,
        declared: Option<ReferenceType>,
        ty: ReferenceType,
    ) -> Value {
        let known = self.best_known(reference, declared, ty);
        let matches = if self.includes(ty.heap, known.heap) {
            match known.nullable && !ty.nullable {
                true => return self.ins().icmp_imm_u(IntCC::NotEqual, reference, 0),
                false => return self.constant(types::I8, 1),
            }
        } else {
            self.has_heap_type(reference, known, ty.heap)
        };
        if !(ty.nullable && known.nullable) {
            return matches;
        }
        let is_null = self.ins().icmp_imm_u(IntCC::Equal, reference, 0);
        self.ins().bor(matches, is_null)
    }

    /// Traps unless a reference has a type.
    pub fn require_type(&mut self, reference: Value, ty: ReferenceType) {
        let known = self.best_known(reference, None, ty);
        let types = &self.environment.unit.types;
        let is_object = matches!(types.abstracted(ty.heap), HeapType::Struct | HeapType::Array);
        if is_object && !self.includes(ty.heap, known.heap) {
            self.require_header(reference, known, ty.nullable, self.objects().headers(ty.heap));
        } else {
            let matches = self.has_type(reference, None, ty);
            self.trap_if_zero(matches, Trap::CastFailure);
        }
    }

    fn require_header(
        &mut self,
        reference: Value,
        known: ReferenceType,
        allows_null: bool,
        headers: Range<u32>,
    ) {
        let done = (allows_null && known.nullable).then(|| {
            let (not_null, done) = (self.create_block(), self.create_block());
            self.ins().brif(reference, not_null, &[], done, &[]);
            self.enter(not_null);
            done
        });
        if self.may_be_i31(known.heap) {
            let is_i31 = self.is_i31(reference);
            self.trap_if(is_i31, Trap::CastFailure);
        }
        let header = self.load_word(reference, 0, (!allows_null).then_some(Trap::CastFailure));
        let differs = self.is_outside(header, headers);
        self.trap_if(differs, Trap::CastFailure);
        if let Some(done) = done {
            self.ins().jump(done, &[]);
            self.enter(done);
        }
    }

    /// The header of an exception, or of any object that is known not to be null.
    pub fn header(&mut self, object: Value) -> Value {
        self.load_word(object, 0, None)
    }

    /// Is false for null.
    pub(super) fn has_heap_type(
        &mut self,
        reference: Value,
        known: ReferenceType,
        ty: HeapType,
    ) -> Value {
        let environment = self.environment;
        match ty {
            _ if ty.is_bottom() => return self.constant(types::I8, 0),
            HeapType::I31 => return self.is_i31(reference),
            HeapType::Concrete(id) if environment.unit.types.function(id).is_some() => {
                let tag = self.tag_of(reference);
                return self.is_within(tag, environment.layout.function_tags.of_type(id));
            }
            _ => {}
        }
        // What has no header is taken for the first constant, which is a host's box.
        let (mut object, stand_in) = (reference, self.constant(REFERENCE, FIRST_OBJECT.into()));
        let is_i31 = self.may_be_i31(known.heap).then(|| self.is_i31(reference));
        if known.nullable {
            object = self.ins().umax(object, stand_in);
        }
        if let Some(is_i31) = is_i31 {
            object = self.ins().select(is_i31, stand_in, object);
        }
        let header = self.header(object);
        let matches = self.is_within(header, self.objects().headers(ty));
        match is_i31 {
            Some(is_i31) if ty == HeapType::Eq => self.ins().bor(matches, is_i31),
            _ => matches,
        }
    }

    /// The most that is known of an operand in the hierarchy of `ty`.
    fn best_known(
        &self,
        reference: Value,
        declared: Option<ReferenceType>,
        ty: ReferenceType,
    ) -> ReferenceType {
        let types = &self.environment.unit.types;
        let found = match types.top(ty.heap) {
            HeapType::Any => self.known_type(reference),
            heap => ReferenceType { nullable: true, heap },
        };
        let is_better = |declared: &ReferenceType| {
            !ValueType::Reference(found).is_subtype_of(ValueType::Reference(*declared), types)
        };
        declared.filter(is_better).unwrap_or(found)
    }

    fn includes(&self, ty: HeapType, known: HeapType) -> bool {
        known.is_subtype_of(ty, &self.environment.unit.types)
    }

    fn may_be_i31(&self, known: HeapType) -> bool {
        self.environment.plan.objects.has_i31 && self.includes(known, HeapType::I31)
    }

    fn is_i31(&mut self, reference: Value) -> Value {
        let low = self.ins().band_imm_u(reference, 1);
        self.ins().icmp_imm_u(IntCC::NotEqual, low, 0)
    }
}
