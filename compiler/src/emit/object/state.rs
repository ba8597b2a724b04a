//! The first value of an instance's state, and the plans for its memories and tables.

use wasmweld_runtime::abi::state::Header;
use wasmweld_runtime::abi::{MemoryPlan, Span, TablePlan};

use super::Input;
use super::data::Data;
use super::text::Text;
use crate::codegen::{StateOffset, Symbol, pages_to_bytes};
use crate::flatten::{ElementSegmentId, Value};
use crate::types::{AddressType, HeapType};

/// A shared memory never moves, so it can grow only into address space that it has from the start.
const LARGEST_SHARED_GROWTH: u64 = 64 << 30;

pub fn image(data: &Data, input: Input, text: &Text) -> Vec<u8> {
    let Input { unit, plan, .. } = input;
    let layout = &input.code.layout;
    let mut image = vec![0; layout.image_size as usize - size_of::<Header>()];
    let mut put = |at: Option<StateOffset>, bytes: &[u8]| {
        if let Some(StateOffset(offset)) = at {
            image[(layout.image_size - offset) as usize..][..bytes.len()].copy_from_slice(bytes);
        }
    };
    for (id, global) in &unit.globals {
        let bytes = match global.initial {
            Value::I32(bits) | Value::F32(bits) => data.encode(&[bits]).bytes,
            Value::I64(bits) | Value::F64(bits) => data.encode(&[bits]).bytes,
            Value::V128(bits) => bits.to_le_bytes().to_vec(),
            value => data.encode(&[reference(input, text, value)]).bytes,
        };
        put(layout.globals[id], &bytes);
    }
    for (id, segment) in &unit.data_segments {
        put(layout.data_lengths[id], &data.encode(&[segment.range.len() as u64]).bytes);
    }
    for (id, segment) in &unit.element_segments {
        put(layout.element_lengths[id], &data.encode(&[segment.elements.len() as u64]).bytes);
    }
    for (id, facts) in &plan.tables {
        if let Some(fixed) = &facts.fixed {
            let elements = fixed.elements.iter().map(|it| it.map_or(Value::Null, Value::Function));
            put(layout.tables[id].inline, &encode_elements(data, text, input, elements));
        }
    }
    if let Some(heap) = &layout.heap {
        let mut by_tag = vec![Value::Null; layout.function_tags.count() as usize];
        for &function in &plan.objects.functions {
            by_tag[layout.function_tags.of_function(unit, function) as usize] =
                Value::Function(function);
        }
        put(Some(heap.functions), &encode_elements(data, text, input, by_tag.into_iter()));
    }
    image
}

pub fn memories(input: Input) -> Vec<MemoryPlan> {
    let plan = |(id, layout): (_, &crate::codegen::MemoryLayout)| {
        let ty = &input.unit.memories[id].ty;
        let addressable = match ty.address {
            // The count of pages must fit 32 bits too.
            AddressType::I32 => pages_to_bytes(ty, u32::MAX.into()).min(1 << 32),
            AddressType::I64 => u64::MAX,
        };
        let initial_bytes = pages_to_bytes(ty, ty.limits.minimum);
        let maximum_bytes =
            ty.limits.maximum.map_or(addressable, |pages| pages_to_bytes(ty, pages));
        let room_to_grow = || {
            let most = maximum_bytes.min(LARGEST_SHARED_GROWTH).max(initial_bytes);
            most.clamp(1, 1 << 62).next_multiple_of(64 << 10)
        };
        let limits = layout.bounds.and_then(|bounds| bounds.limits);
        MemoryPlan {
            state: layout.state.0.into(),
            initial_bytes,
            maximum_bytes,
            reservation: layout.reservation.or(ty.shared.then(room_to_grow)).unwrap_or(0),
            resize: Default::default(),
            page_size_log2: ty.page_size_log2.into(),
            is_primary: layout.is_primary.into(),
            limits: limits.map_or(0, |limits| limits.start.0),
            limit_count: limits.map_or(0, |limits| limits.count),
        }
    };
    let heap = input.code.layout.heap.iter().map(|heap| MemoryPlan {
        state: heap.memory.state.0.into(),
        reservation: heap.memory.reservation.unwrap_or(0),
        is_primary: heap.memory.is_primary.into(),
        ..MemoryPlan::default()
    });
    input.code.layout.memories.iter().map(plan).chain(heap).collect()
}

pub fn tables(input: Input, text: &Text) -> Vec<TablePlan> {
    let plan = |(id, layout): (_, &crate::codegen::TableLayout)| {
        let table = &input.unit.tables[id];
        let addressable = match table.ty.address {
            AddressType::I32 => u32::MAX.into(),
            AddressType::I64 => u64::MAX,
        };
        let initial =
            if input.plan.tables[id].fixed.is_none() { table.initial } else { Value::Null };
        TablePlan {
            state: layout.state.0.into(),
            inline_elements: layout.inline.map_or(0, |offset| offset.0.into()),
            initial_length: table.ty.limits.minimum,
            maximum_length: table.ty.limits.maximum.unwrap_or(addressable),
            initial_element: reference(input, text, initial),
            holds_exceptions: (table.ty.element.heap == HeapType::Exception).into(),
        }
    };
    input.code.layout.tables.iter().map(plan).collect()
}

/// Writes a segment's references as a table holds them.
pub fn elements(data: &mut Data, text: &Text, input: Input, segment: ElementSegmentId) -> Span<u8> {
    let elements = input.unit.element_segments[segment].elements.iter().copied();
    let bytes = encode_elements(data, text, input, elements);
    data.bytes(&bytes)
}

fn encode_elements(
    data: &Data,
    text: &Text,
    input: Input,
    elements: impl Iterator<Item = Value>,
) -> Vec<u8> {
    let references: Vec<_> = elements.map(|element| reference(input, text, element)).collect();
    data.encode(&references).bytes
}

/// A reference as a table holds it. A function that has no code still has a tag, so that a call
/// through the table, which is known to expect another, reports a mismatch.
pub fn reference(Input { unit, code, .. }: Input, text: &Text, value: Value) -> u64 {
    match value {
        Value::Function(function) => {
            let offset = text.compiled_offset(Symbol::Function(function)).unwrap_or(0);
            u64::from(code.layout.function_tags.of_function(unit, function)) << 32
                | u64::from(offset)
        }
        Value::I31(bits) => u64::from(bits) << 1 | 1,
        Value::Object(object) => code.layout.heap().objects.constants[object].into(),
        _ => 0,
    }
}
