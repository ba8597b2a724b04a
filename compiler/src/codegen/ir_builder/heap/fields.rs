//! Reads and writes the fields of objects.

use std::ops::Range;

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{Endianness, Inst, InstBuilder, MemFlagsData, Value, types};
use wasmweld_runtime::abi::Trap;
use wasmweld_runtime::abi::heap::{FIRST_OBJECT, LENGTH_OFFSET};

use super::FunctionSource;
use crate::codegen::convention::{REFERENCE, value_type};
use crate::codegen::environment::Environment;
use crate::codegen::ir_builder::{IrBuilder, Region};
use crate::codegen::layout::{ELEMENT_SIZE, Field, Form, Shape};
use crate::codegen::trap_codes::trap_code;
use crate::flatten::FunctionId;
use crate::types::{HeapType, StorageType, TypeId, ValueType};

/// A field of one object. It must be used before the next safepoint.
#[derive(Clone, Copy)]
pub struct Place {
    object: Value,
    /// An offset in the heap, from which the field's own counts.
    address: Value,
    field: Field,
    region: Region,
    /// What happens if the object is null, unless that is ruled out.
    if_null: Option<Trap>,
}

impl Place {
    /// A field, or an element that is known to be in bounds.
    pub fn new(object: Value, shape: &Shape, index: u32, if_null: Option<Trap>) -> Self {
        let field = shape.field(index);
        let region = match (field.ty.mutable, shape.is_array) {
            (false, _) => Region::Constants,
            (true, false) => Region::Fields,
            (true, true) => Region::Elements,
        };
        Self { object, address: object, field, region, if_null }
    }
}

impl IrBuilder<'_> {
    /// The caller has checked the array and the index.
    pub fn element(&mut self, array: Value, shape: &Shape, index: Value) -> Place {
        let first = Place::new(array, shape, 0, None);
        let offset = self.element_offset(array, shape, index);
        Place { address: self.widen(offset), field: Field { offset: 0, ..first.field }, ..first }
    }

    /// In 32 bits, so that not even a corrupt length could lead out of the heap.
    pub fn element_offset(&mut self, array: Value, shape: &Shape, index: Value) -> Value {
        let start = self.narrow(types::I32, array);
        let distance = self.ins().ishl_imm_u(index, i64::from(shape.element_size().ilog2()));
        let offset = self.ins().iadd(start, distance);
        self.ins().iadd_imm_u(offset, i64::from(shape.size))
    }

    pub fn array_length(&mut self, array: Value) -> Value {
        match self.as_constant(array).and_then(|bits| self.objects().constant_at(bits)) {
            Some(id) => self.constant(types::I32, self.environment.unit.objects[id].length.into()),
            None => self.load_word(array, LENGTH_OFFSET, Some(Trap::NullArrayReference)),
        }
    }

    /// `is_signed` matters only for a packed field.
    pub fn load_field(&mut self, place: Place, is_signed: bool) -> Value {
        let Place { address, field, .. } = place;
        let (flags, offset) = (self.field_flags(place), field.offset as i32);
        let ty = field.ty.storage.unpacked();
        let ins = self.ins();
        let value = match (field.form, field.ty.storage, is_signed) {
            (Form::Managed, ..) => ins.uload32(flags, address, offset),
            (Form::Function, ..) => ins.load(types::I32, flags, address, offset),
            (_, StorageType::I8, true) => ins.sload8(types::I32, flags, address, offset),
            (_, StorageType::I8, false) => ins.uload8(types::I32, flags, address, offset),
            (_, StorageType::I16, true) => ins.sload16(types::I32, flags, address, offset),
            (_, StorageType::I16, false) => ins.uload16(types::I32, flags, address, offset),
            _ => ins.load(value_type(ty), flags, address, offset),
        };
        self.heap.accesses.insert(self.func.dfg.value_def(value).unwrap_inst());
        if field.form == Form::Function {
            self.function_with_tag(value, ty)
        } else {
            self.typed(value, ty)
        }
    }

    /// Gives a new object's field its first value.
    pub fn initialize(&mut self, place: Place, value: Value) -> Inst {
        let value = match place.field.form {
            Form::Function => self.tag_of(value),
            _ => self.canonical(value),
        };
        let (flags, address, offset) =
            (self.field_flags(place), place.address, place.field.offset as i32);
        let store = match (place.field.form, place.field.size) {
            (Form::Managed, _) => self.ins().istore32(flags, value, address, offset),
            (_, 1) => self.ins().istore8(flags, value, address, offset),
            (_, 2) => self.ins().istore16(flags, value, address, offset),
            _ => self.ins().store(flags, value, address, offset),
        };
        self.heap.accesses.insert(store);
        store
    }

    pub fn store_field(&mut self, place: Place, value: Value) {
        let store = self.initialize(place, value);
        if self.may_be_young(place.field, value) {
            self.heap.barriers.insert(store);
        }
    }

    /// Whether storing this value in an old object could need the write barrier.
    pub fn may_be_young(&self, field: Field, value: Value) -> bool {
        field.form == Form::Managed
            && self.as_constant(value).is_none()
            && self.known_type(value).heap != HeapType::I31
    }

    /// A header or a length.
    pub(super) fn load_word(&mut self, object: Value, offset: u32, if_null: Option<Trap>) -> Value {
        let flags = self.object_flags(object, Region::Constants, offset + 4, if_null);
        let word = self.ins().load(types::I32, flags, object, offset as i32);
        self.heap.accesses.insert(self.func.dfg.value_def(word).unwrap_inst());
        word
    }

    pub(super) fn store_word(&mut self, object: Value, offset: u32, word: Value) {
        let flags = self.trusted(Region::Constants);
        let store = self.ins().store(flags, word, object, offset as i32);
        self.heap.accesses.insert(store);
    }

    fn field_flags(&mut self, Place { object, field, region, if_null, .. }: Place) -> MemFlagsData {
        let flags = self.object_flags(object, region, field.offset + field.size, if_null);
        if field.form == Form::Managed { flags } else { flags.with_endianness(Endianness::Little) }
    }

    /// For an access that ends at `end`. Checks for null, unless the access itself will fault.
    pub(super) fn object_flags(
        &mut self,
        object: Value,
        region: Region,
        end: u32,
        if_null: Option<Trap>,
    ) -> MemFlagsData {
        let flags = MemFlagsData::new().with_alias_region(Some(self.region(region)));
        match if_null.filter(|_| self.known_type(object).nullable) {
            Some(trap) if self.environment.layout.signals && end <= FIRST_OBJECT => {
                return flags.with_trap_code(Some(trap_code(trap)));
            }
            Some(trap) => self.trap_if_zero(object, trap),
            None => {}
        }
        flags.with_notrap()
    }

    /// The reference for a tag that an object held. Only a corrupt heap could have one that is not
    /// of the field's type, and that gives null.
    fn function_with_tag(&mut self, tag: Value, ty: ValueType) -> Value {
        let tags = &self.environment.layout.function_tags;
        let is_valid =
            self.is_within(tag, ty.referenced().map_or(0..tags.count(), |it| tags.of_type(it)));
        let null = self.constant(types::I32, 0);
        let index = self.ins().select(is_valid, tag, null);
        let (entry, flags) = (self.function_entry(index), self.extent_flags(false));
        let reference = self.ins().load(REFERENCE, flags, entry, 0);
        self.heap.functions.insert(reference, FunctionSource::Field(tag));
        reference
    }

    /// The address of the reference for a tag, which must be valid.
    fn function_entry(&mut self, tag: Value) -> Value {
        let (table, index) =
            (self.state_address(self.environment.layout.heap().functions), self.widen(tag));
        let distance = self.ins().ishl_imm_u(index, i64::from(ELEMENT_SIZE.ilog2()));
        self.ins().iadd(table, distance)
    }

    /// The high half of a reference to a function.
    pub fn tag_of(&mut self, reference: Value) -> Value {
        let Environment { unit, layout, .. } = self.environment;
        match self.function_source(reference) {
            Some(FunctionSource::Constant(function)) => {
                self.constant(types::I32, layout.function_tags.of_function(unit, function).into())
            }
            _ => {
                let high = self.ins().ushr_imm_u(reference, 32);
                self.narrow(types::I32, high)
            }
        }
    }

    /// The same for a comparison with a function's own, which needs no check that it is valid.
    pub fn unchecked_tag(&mut self, reference: Value) -> Value {
        match self.function_source(reference) {
            Some(FunctionSource::Field(tag)) => tag,
            _ => self.tag_of(reference),
        }
    }

    pub fn known_function(&self, reference: Value) -> Option<FunctionId> {
        match self.function_source(reference)? {
            FunctionSource::Constant(function) => Some(function),
            FunctionSource::Field(_) => None,
        }
    }

    /// The code offset of a function of this type, or a trap if the reference is null.
    pub fn code_offset(&mut self, mut reference: Value, ty: TypeId) -> Value {
        if let Some(FunctionSource::Field(tag)) = self.function_source(reference) {
            // One comparison rules out both null and a corrupt heap.
            let is_invalid =
                self.is_outside(tag, self.environment.layout.function_tags.of_type(ty));
            self.trap_if(is_invalid, Trap::NullFunctionReference);
            let (entry, flags) = (self.function_entry(tag), self.trusted(Region::Tables));
            reference = self.ins().load(REFERENCE, flags, entry, 0);
        } else {
            self.trap_if_zero(reference, Trap::NullFunctionReference);
        }
        let offset = self.narrow(types::I32, reference);
        self.widen(offset)
    }

    fn function_source(&self, reference: Value) -> Option<FunctionSource> {
        self.heap.functions.get(&self.func.dfg.resolve_aliases(reference)).copied()
    }

    /// Compares a 32-bit number with a range.
    pub fn is_within(&mut self, number: Value, range: Range<u32>) -> Value {
        self.compare_range(number, range, |condition| condition)
    }

    pub fn is_outside(&mut self, number: Value, range: Range<u32>) -> Value {
        self.compare_range(number, range, IntCC::complement)
    }

    fn compare_range(
        &mut self,
        number: Value,
        range: Range<u32>,
        sense: fn(IntCC) -> IntCC,
    ) -> Value {
        if range.len() == 1 {
            return self.ins().icmp_imm_u(sense(IntCC::Equal), number, i64::from(range.start));
        }
        let distance = self.ins().iadd_imm_s(number, -i64::from(range.start));
        self.ins().icmp_imm_u(sense(IntCC::UnsignedLessThan), distance, range.len() as i64)
    }
}
