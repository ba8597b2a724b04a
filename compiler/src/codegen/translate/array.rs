//! Arrays.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{BlockArg, InstBuilder, Value, types};
use wasmparser::Operator;
use wasmweld_runtime::abi::heap::NURSERY;
use wasmweld_runtime::abi::{Builtin, Trap};

use super::Translator;
use crate::codegen::convention::{POINTER, REFERENCE};
use crate::codegen::ir_builder::IrBuilder;
use crate::codegen::layout::{Form, Shape};
use crate::codegen::symbol::Symbol;
use crate::flatten::{self, DataSegmentId, ElementSegmentId};
use crate::instructions::{defined_type, object_type_index};
use crate::types::{HeapType, TypeId};

/// Elements of one array, which are known to be in bounds.
#[derive(Clone, Copy)]
struct Slice<'a> {
    array: Value,
    shape: &'a Shape,
    start: Value,
    count: Value,
}

#[derive(Clone, Copy)]
enum Segment {
    Data(DataSegmentId),
    Elements(ElementSegmentId),
}

impl Translator<'_> {
    pub(super) fn array(&mut self, operator: &Operator) -> bool {
        use Operator::*;
        if let ArrayLen = operator {
            let array = self.pop();
            let length = self.builder.array_length(array);
            self.push(length);
            return true;
        }
        let instance = self.activation.instance;
        let Some(id) = object_type_index(operator).map(|it| defined_type(&instance.core, it))
        else {
            return false;
        };
        let (shape, ty) = (self.builder.objects().shape(id), HeapType::Concrete(id));
        let segment = match *operator {
            ArrayNewData { array_data_index, .. } | ArrayInitData { array_data_index, .. } => {
                Some(Segment::Data(instance.data_segments[array_data_index as usize]))
            }
            ArrayNewElem { array_elem_index, .. } | ArrayInitElem { array_elem_index, .. } => {
                Some(Segment::Elements(instance.element_segments[array_elem_index as usize]))
            }
            _ => None,
        };
        let result = match (operator, segment) {
            (&ArrayNewFixed { array_size, .. }, _) => {
                Some(self.new_object(shape, ty, array_size as usize))
            }
            (ArrayNew { .. }, _) => {
                let [value, length] = self.pop_array();
                let whole = self.builder.new_slice(shape, ty, length);
                self.builder.fill(whole, value);
                Some(whole.array)
            }
            (ArrayNewDefault { .. }, _) => {
                let length = self.pop();
                let whole = self.builder.new_slice(shape, ty, length);
                let zero = self.builder.literal(flatten::Value::I32(0));
                self.builder.fill_bytes(whole, zero);
                Some(whole.array)
            }
            (ArrayNewData { .. } | ArrayNewElem { .. }, Some(segment)) => {
                let [from, length] = self.pop_array();
                self.builder.check_source(segment, shape, from, length);
                let whole = self.builder.new_slice(shape, ty, length);
                self.builder.copy_segment(whole, segment, from);
                Some(whole.array)
            }
            (_, Some(segment)) => {
                let [array, start, from, count] = self.pop_array();
                let slice = self.builder.checked_slice(Slice { array, shape, start, count });
                self.builder.check_source(segment, shape, from, count);
                self.builder.copy_segment(slice, segment, from);
                None
            }
            (ArrayGet { .. } | ArrayGetS { .. } | ArrayGetU { .. }, _) => {
                let [array, index] = self.pop_array();
                Some(self.builder.array_get(array, id, index, matches!(operator, ArrayGetS { .. })))
            }
            (ArraySet { .. }, _) => {
                let [array, index, value] = self.pop_array();
                self.builder.check_index(array, index);
                let place = self.builder.element(array, shape, index);
                self.builder.store_field(place, value);
                None
            }
            (ArrayFill { .. }, _) => {
                let [array, start, value, count] = self.pop_array();
                let slice = self.builder.checked_slice(Slice { array, shape, start, count });
                self.builder.fill(slice, value);
                None
            }
            (ArrayCopy { .. }, _) => {
                let [array, start, source, from, count] = self.pop_array();
                let destination = Slice { array, shape, start, count };
                self.builder.copy(destination, Slice { array: source, start: from, ..destination });
                None
            }
            _ => return false,
        };
        self.stack.extend(result);
        true
    }
}

impl IrBuilder<'_> {
    fn new_slice<'a>(&mut self, shape: &'a Shape, ty: HeapType, count: Value) -> Slice<'a> {
        let array = self.new_array(shape, ty, count);
        Slice { array, shape, start: self.constant(types::I32, 0), count }
    }

    fn array_get(&mut self, array: Value, ty: TypeId, index: Value, is_signed: bool) -> Value {
        let known = self
            .as_constant(index)
            .and_then(|it| self.constant_field(array, ty, it as u32, is_signed));
        known.unwrap_or_else(|| {
            self.check_index(array, index);
            let place = self.element(array, self.objects().shape(ty), index);
            self.load_field(place, is_signed)
        })
    }

    fn check_index(&mut self, array: Value, index: Value) {
        let length = self.array_length(array);
        let outside = self.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, index, length);
        self.trap_if(outside, Trap::ArrayOutOfBounds);
    }

    fn checked_slice<'a>(&mut self, slice: Slice<'a>) -> Slice<'a> {
        let length = self.array_length(slice.array);
        self.check_slice(slice, length);
        slice
    }

    fn check_slice(&mut self, slice: Slice, length: Value) {
        let [start, count, length] = [slice.start, slice.count, length].map(|it| self.widen(it));
        self.check_range(start, count, length, false, Trap::ArrayOutOfBounds);
    }

    fn check_source(&mut self, segment: Segment, shape: &Shape, from: Value, count: Value) {
        let layout = self.environment.layout;
        let [from, count] = [from, count].map(|value| self.widen(value));
        match segment {
            Segment::Data(id) => {
                let size = self.ins().imul_imm_u(count, i64::from(shape.element_size()));
                self.check_segment(layout.data_lengths[id], from, size, Trap::MemoryOutOfBounds);
            }
            Segment::Elements(id) => {
                self.check_segment(layout.element_lengths[id], from, count, Trap::TableOutOfBounds);
            }
        }
    }

    /// A segment holds only constants, which are never young.
    fn copy_segment(&mut self, slice: Slice, segment: Segment, from: Value) {
        let layout = self.environment.layout;
        match segment {
            Segment::Data(id) if layout.data_lengths[id].is_some() => {
                let (bytes, from) = (self.address_of(Symbol::DataSegment(id)), self.widen(from));
                let (source, (destination, size)) =
                    (self.ins().iadd(bytes, from), self.bytes_of(slice));
                self.call_builtin(Builtin::Copy, &[destination, source, size]);
            }
            Segment::Elements(id) if layout.element_lengths[id].is_some() => {
                let elements = self.address_of(Symbol::ElementSegment(id));
                self.write_each(slice, |builder, position| {
                    let index = builder.ins().iadd(from, position);
                    let (index, flags) = (builder.widen(index), builder.element_flags());
                    let element = builder.index_elements(elements, index);
                    builder.ins().load(REFERENCE, flags, element, 0)
                });
            }
            _ => {}
        }
    }

    fn fill(&mut self, slice: Slice, value: Value) {
        let element = slice.shape.field(0);
        if element.size == 1 || self.as_constant(value) == Some(0) {
            let byte = self.narrow(types::I32, value);
            return self.fill_bytes(slice, byte);
        }
        self.write_each(slice, |_, _| value);
        if self.may_be_young(element, value) {
            self.remember(slice);
        }
    }

    fn fill_bytes(&mut self, slice: Slice, byte: Value) {
        let (destination, size) = self.bytes_of(slice);
        self.call_builtin(Builtin::Fill, &[destination, byte, size]);
    }

    fn copy(&mut self, destination: Slice, source: Slice) {
        // Either being null comes before either being too short.
        let lengths = [destination, source].map(|slice| (slice, self.array_length(slice.array)));
        lengths.into_iter().for_each(|(slice, length)| self.check_slice(slice, length));
        let ((to, size), (from, _)) = (self.bytes_of(destination), self.bytes_of(source));
        self.call_builtin(Builtin::Copy, &[to, from, size]);
        if destination.shape.field(0).form == Form::Managed {
            self.remember(destination);
        }
    }

    /// The write barrier for a whole slice.
    fn remember(&mut self, Slice { array, shape, start, count }: Slice) {
        let (is_old, next) = (self.create_block(), self.create_block());
        let first = self.element_offset(array, shape, start);
        let is_young =
            self.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, first, i64::from(NURSERY));
        self.ins().brif(is_young, next, &[], is_old, &[]);
        self.enter(is_old);
        self.call_builtin(Builtin::Remember, &[self.heap_start(), first, count]);
        self.ins().jump(next, &[]);
        self.enter(next);
    }

    /// Stores what `value` gives for each position, with no barrier.
    fn write_each(&mut self, slice: Slice, value: impl FnOnce(&mut Self, Value) -> Value) {
        let (body, next) = (self.create_block(), self.create_block());
        let (position, zero) =
            (self.append_block_param(body, types::I32), self.constant(types::I32, 0));
        self.ins().brif(slice.count, body, &[BlockArg::Value(zero)], next, &[]);
        self.switch_to_block(body);
        let (value, index) = (value(self, position), self.ins().iadd(slice.start, position));
        let place = self.element(slice.array, slice.shape, index);
        self.initialize(place, value);
        let following = self.ins().iadd_imm_u(position, 1);
        let has_more = self.ins().icmp(IntCC::NotEqual, following, slice.count);
        self.ins().brif(has_more, body, &[BlockArg::Value(following)], next, &[]);
        self.seal_block(body);
        self.enter(next);
    }

    /// A native address and a size. Both come from 32 bits, so they stay in the heap's reservation.
    fn bytes_of(&mut self, Slice { array, shape, start, count }: Slice) -> (Value, Value) {
        let offset = self.element_offset(array, shape, start);
        let size = self.ins().ishl_imm_u(count, i64::from(shape.element_size().ilog2()));
        let (heap, offset) = (self.heap_start(), self.ins().uextend(POINTER, offset));
        (self.ins().iadd(heap, offset), self.widen(size))
    }
}
