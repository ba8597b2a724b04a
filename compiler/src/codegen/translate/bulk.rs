//! Bulk memory instructions. Short copies and fills of a constant length are done in line.

use cranelift_codegen::ir::{InstBuilder, Type, Value, types};
use smallvec::SmallVec;
use wasmparser::Operator;
use wasmweld_runtime::abi::{Builtin, Trap};

use super::Translator;
use crate::codegen::convention::{POINTER, VECTOR};
use crate::codegen::ir_builder::{IrBuilder, Region};
use crate::codegen::layout::StateOffset;
use crate::codegen::layout::WIDEST_ACCESS;
use crate::codegen::symbol::Symbol;
use crate::flatten::MemoryId;

/// The most loads that an inline copy keeps in registers.
const MOST_PIECES: u64 = 8;

impl Translator<'_> {
    pub(super) fn bulk(&mut self, operator: &Operator) -> bool {
        let segments = &self.activation.instance.data_segments;
        let lengths = &self.builder.environment.layout.data_lengths;
        match *operator {
            Operator::MemoryCopy { dst_mem, src_mem } => {
                self.memory_copy(self.memory_id(dst_mem), self.memory_id(src_mem));
            }
            Operator::MemoryFill { mem } => self.memory_fill(self.memory_id(mem)),
            Operator::MemoryInit { data_index, mem } => {
                let (segment, memory) = (segments[data_index as usize], self.memory_id(mem));
                let [to, from, length] = self.pop_array();
                let builder = &mut self.builder;
                let destination = builder.memory_range(memory, to, length);
                let [from, length] = [from, length].map(|value| builder.widen(value));
                builder.check_segment(lengths[segment], from, length, Trap::MemoryOutOfBounds);
                if lengths[segment].is_some() {
                    let bytes = builder.address_of(Symbol::DataSegment(segment));
                    let source = builder.ins().iadd(bytes, from);
                    builder.call_bulk(Builtin::Copy, &[destination, source, length]);
                }
            }
            Operator::DataDrop { data_index } => {
                self.builder.drop_segment(lengths[segments[data_index as usize]]);
            }
            _ => return false,
        }
        true
    }

    fn memory_copy(&mut self, to_memory: MemoryId, from_memory: MemoryId) {
        let [to, from, length] = self.pop_array();
        let builder = &mut self.builder;
        let Some(Pieces { ty, offsets, length }) = Pieces::of(builder, length) else {
            let destination = builder.memory_range(to_memory, to, length);
            let source = builder.memory_range(from_memory, from, length);
            let length = builder.widen(length);
            builder.call_bulk(Builtin::Copy, &[destination, source, length]);
            return;
        };
        // Everything is read before anything is written, so the ranges may overlap.
        let source = builder.access(from_memory, from, 0, length);
        let load = |offset: &i32| {
            builder.ins().load(ty, source.flags, source.address, source.displacement + offset)
        };
        let values: SmallVec<[Value; 8]> = offsets.iter().map(load).collect();
        let destination = builder.access(to_memory, to, 0, length);
        for (offset, value) in offsets.into_iter().zip(values) {
            builder.ins().store(
                destination.flags,
                value,
                destination.address,
                destination.displacement + offset,
            );
        }
    }

    fn memory_fill(&mut self, memory: MemoryId) {
        let [to, byte, length] = self.pop_array();
        let builder = &mut self.builder;
        let Some(Pieces { ty, offsets, length }) = Pieces::of(builder, length) else {
            let destination = builder.memory_range(memory, to, length);
            let length = builder.widen(length);
            builder.call_bulk(Builtin::Fill, &[destination, byte, length]);
            return;
        };
        let byte = builder.narrow(types::I8, byte);
        let value = match ty {
            types::I8 => byte,
            VECTOR => builder.ins().splat(VECTOR, byte),
            _ => {
                let (byte, ones) =
                    (builder.ins().uextend(ty, byte), builder.constant(ty, u64::MAX / 0xff));
                builder.ins().imul(byte, ones)
            }
        };
        let destination = builder.access(memory, to, 0, length);
        for offset in offsets {
            builder.ins().store(
                destination.flags,
                value,
                destination.address,
                destination.displacement + offset,
            );
        }
    }
}

/// A short range, as accesses of one type. The last two may overlap.
struct Pieces {
    ty: Type,
    /// The highest comes first: if it is in bounds all are, so a trap leaves nothing written.
    offsets: SmallVec<[i32; 8]>,
    length: u64,
}

impl Pieces {
    fn of(builder: &IrBuilder, length: Value) -> Option<Self> {
        let length =
            builder.as_constant(length).filter(|length| (1..=WIDEST_ACCESS).contains(length))?;
        let has_vectors = builder.environment.options.target.has_simd();
        let candidates = [VECTOR, types::I64, types::I32, types::I16, types::I8].into_iter();
        let ty = candidates
            .skip(usize::from(!has_vectors))
            .find(|ty| u64::from(ty.bytes()) <= length)?;
        let size = u64::from(ty.bytes());
        let count = length.div_ceil(size);
        let offsets =
            (0..count).rev().map(|piece| (piece * size).min(length - size) as i32).collect();
        (count <= MOST_PIECES).then_some(Self { ty, offsets, length })
    }
}

impl IrBuilder<'_> {
    /// Checks a range of a memory, and gives its native address.
    fn memory_range(&mut self, memory: MemoryId, index: Value, count: Value) -> Value {
        let wide = self.type_of(index) == types::I64;
        let (index, count, length) =
            (self.widen(index), self.widen(count), self.memory_length(memory));
        self.check_range(index, count, length, wide, Trap::MemoryOutOfBounds);
        let start = self.memory_start(memory);
        self.ins().iadd(start, index)
    }

    /// Checks a range, widened from 32 bits, of a segment. One with no length is empty.
    pub(super) fn check_segment(
        &mut self,
        length: Option<StateOffset>,
        from: Value,
        count: Value,
        trap: Trap,
    ) {
        let flags = self.trusted(Region::Extents);
        let length = match length {
            Some(offset) => self.load_state(POINTER, flags, offset, 0),
            None => self.constant(POINTER, 0),
        };
        self.check_range(from, count, length, false, trap);
    }

    pub(super) fn drop_segment(&mut self, length: Option<StateOffset>) {
        if let Some(offset) = length {
            let (flags, zero) = (self.trusted(Region::Extents), self.constant(POINTER, 0));
            self.store_state(flags, offset, zero);
        }
    }
}
