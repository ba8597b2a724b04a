//! What the collector knows of a program: its types, its roots, and the objects that it starts with.

use cranelift_codegen::ir::Endianness;
use rustc_hash::FxHashMap;
use wasmweld_runtime::abi::heap::{
    self, FIRST_OBJECT, HeapPlan, LENGTH_OFFSET, Offsets, Run, Safepoint,
};
use wasmweld_runtime::abi::{Address, Builtin};

use super::data::Data;
use super::text::Text;
use super::{Input, program, state};
use crate::codegen::{Field, Form, Shape};
use crate::flatten::Value;
use crate::types::ValueType;

/// An array of more equal elements than this is not written out.
const MOST_REPEATED: u32 = 16;

/// Gives the address of the plan, which is null if there is no heap.
pub fn write(data: &mut Data, input: Input, text: &Text) -> Address {
    let Input { unit, code, .. } = input;
    let Some(layout) = &code.layout.heap else { return Address::default() };
    let mut lists = Lists::default();
    let shapes: Vec<_> = layout.objects.shapes.iter().map(|it| shape(it, &mut lists)).collect();
    let mut safepoints = Vec::new();
    for (function, &start) in code.functions.iter().zip(&text.offsets) {
        safepoints.extend(function.stack_maps.iter().map(|map| Safepoint {
            return_address: start + map.return_address,
            references:
                lists.add(map.slots.iter().map(|slot| function.frame_size - slot).collect()),
        }));
    }
    let globals = unit.globals.iter().filter(|(_, global)| unit.is_managed(global.ty.value));
    let globals: Vec<_> = globals.filter_map(|(id, _)| Some(code.layout.globals[id]?.0)).collect();
    let tables =
        unit.tables.iter().filter(|(_, it)| unit.is_managed(ValueType::Reference(it.ty.element)));
    let tables: Vec<_> = tables.map(|(id, _)| id.as_u32()).collect();
    let constants = constants(data, input, text);
    let plan = HeapPlan {
        open: program::builtin(data, Builtin::HeapOpen),
        memory: unit.memories.len() as u32,
        top: layout.top.0,
        constants_end: layout.objects.constants_end.into(),
        constants: data.array(&constants),
        shapes: data.array(&shapes),
        safepoints: data.array(&safepoints),
        offsets: data.array(&lists.all),
        globals: data.array(&globals),
        tables: data.array(&tables),
    };
    data.array(&[plan]).address
}

/// Lists of offsets, of which most occur many times.
#[derive(Default)]
struct Lists {
    all: Vec<u32>,
    known: FxHashMap<Vec<u32>, Offsets>,
}

impl Lists {
    fn add(&mut self, list: Vec<u32>) -> Offsets {
        *self.known.entry(list).or_insert_with_key(|list| {
            let start = self.all.len() as u32;
            self.all.extend(list);
            Offsets { start, count: list.len() as u32 }
        })
    }
}

fn shape(shape: &Shape, lists: &mut Lists) -> heap::Shape {
    let references = shape.fields.iter().filter(|field| field.form == Form::Managed);
    let references = lists.add(references.map(|field| field.offset).collect());
    heap::Shape { size: shape.size, element_size: shape.element_size(), references }
}

fn constants(data: &mut Data, input: Input, text: &Text) -> Vec<Run> {
    let objects = &input.code.layout.heap().objects;
    let (mut runs, mut image) = (Vec::new(), Image { start: FIRST_OBJECT, bytes: Vec::new() });
    for (id, object) in &input.unit.objects {
        let (shape, offset) = (objects.shape(object.ty), objects.constants[id]);
        image.put(offset, &word(input, shape.header));
        if shape.is_array {
            image.put(offset + LENGTH_OFFSET, &word(input, object.length));
        }
        let is_repeated =
            object.values.len() < object.length as usize && object.length > MOST_REPEATED;
        if !is_repeated {
            for index in 0..object.length {
                let field = shape.field(index);
                let value = object.get(index, field.ty.storage.unpacked());
                image.put(offset + field.offset, &encode(input, text, field, value));
            }
            continue;
        }
        let end = offset + shape.size_with(object.length) as u32;
        runs.push(
            std::mem::replace(&mut image, Image { start: end, bytes: Vec::new() }).finish(data),
        );
        if let Some(&value) = object.values.first() {
            let bytes = data.bytes(&encode(input, text, shape.field(0), value));
            runs.push(Run { offset: offset + shape.size, count: object.length, bytes });
        }
    }
    runs.push(image.finish(data));
    runs
}

/// A stretch of the heap.
struct Image {
    start: u32,
    bytes: Vec<u8>,
}

impl Image {
    fn put(&mut self, offset: u32, bytes: &[u8]) {
        let range = (offset - self.start) as usize..(offset - self.start) as usize + bytes.len();
        self.bytes.resize(self.bytes.len().max(range.end), 0);
        self.bytes[range].copy_from_slice(bytes);
    }

    fn finish(self, data: &mut Data) -> Run {
        Run { offset: self.start, count: 1, bytes: data.bytes(&self.bytes) }
    }
}

fn encode(input: Input, text: &Text, field: Field, value: Value) -> Vec<u8> {
    let bits = match value {
        Value::I32(bits) | Value::F32(bits) => bits.into(),
        Value::I64(bits) | Value::F64(bits) => bits.into(),
        Value::V128(bits) => bits,
        _ => match (field.form, state::reference(input, text, value)) {
            (Form::Managed, reference) => return word(input, reference as u32).to_vec(),
            (_, reference) => (reference >> 32).into(),
        },
    };
    bits.to_le_bytes()[..field.size as usize].to_vec()
}

/// In the target's byte order.
fn word(input: Input, value: u32) -> [u8; 4] {
    match input.code.isa.endianness() {
        Endianness::Little => value.to_le_bytes(),
        Endianness::Big => value.to_be_bytes(),
    }
}
