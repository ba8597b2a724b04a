//! Wasm's own variables, for code that has no other description: locals, globals and the memory.

use gimli::write::{AttributeValue, Expression, UnitEntryId};
use rustc_hash::FxHashMap;
use wasmparser::{BinaryReader, Name, NameSectionReader, ValType};

use super::functions::Function;
use super::output::Output;
use super::storage::Storage;
use crate::flatten::{Body, Value};
use crate::instructions::Instructions;
use crate::read::{Core, CoreItem, ExternKind};
use crate::types::ValueType;

/// What a debugger calls the instance's memory, in every unit.
const MEMORY: &str = "wasm_memory";

/// What a debugger tells apart of wasm's types.
#[derive(Clone, Copy)]
pub enum Scalar {
    I32,
    I64,
    F32,
    F64,
    V128,
    Reference,
}

/// From the name section, by definition and local.
pub struct LocalNames<'a>(FxHashMap<(usize, u32), &'a str>);

impl<'a> LocalNames<'a> {
    /// Reads as far as the section is whole, unless no function has locals to show.
    pub fn read(core: &'a Core, functions: &[Function]) -> Self {
        let imported = core.imports.iter().filter(|ty| ty.kind() == ExternKind::Function).count();
        let shown = functions.iter().filter(|function| !function.compiled.local_slots.is_empty());
        let shown: rustc_hash::FxHashSet<_> = shown.map(definition).collect();
        let mut names = FxHashMap::default();
        let sections = core.custom_sections.iter();
        for (_, range) in sections.filter(|(name, _)| name == "name" && !shown.is_empty()) {
            let reader = NameSectionReader::new(BinaryReader::new(&core.bytes[range.clone()], 0));
            for subsection in reader.map_while(Result::ok) {
                let Name::Local(functions) = subsection else { continue };
                for function in functions.map_while(Result::ok) {
                    let definition = (function.index as usize).wrapping_sub(imported);
                    if shown.contains(&definition) {
                        let locals = function.names.map_while(Result::ok);
                        names.extend(locals.map(|local| ((definition, local.index), local.name)));
                    }
                }
            }
        }
        Self(names)
    }
}

/// Gives a function its result, and those parameters and locals that have a place in its frame.
pub fn write_signature(
    output: &mut Output,
    subprogram: UnitEntryId,
    function: &Function,
    storage: Storage,
    names: &LocalNames,
) {
    let ty = &storage.unit.types[function.wasm().ty];
    if let [result] = ty.results[..] {
        let result = Scalar::from(result).entry(output, storage);
        output.set_type(subprogram, result);
    }
    if let Some(line) = function.spans[0].line {
        output.set_file(subprogram, gimli::DW_AT_decl_file, line.file);
        output.set_number(subprogram, gimli::DW_AT_decl_line, line.number);
    }
    for (index, (slot, scalar)) in slots(function, storage).into_iter().enumerate() {
        let is_parameter = index < ty.parameters.len();
        let tag =
            if is_parameter { gimli::DW_TAG_formal_parameter } else { gimli::DW_TAG_variable };
        let name = names.0.get(&(definition(function), index as u32));
        let name = name.map_or_else(|| format!("local{index}"), |&name| name.to_owned());
        let mut location = Expression::new();
        storage.push_slot_address(&mut location, slot);
        let (entry, ty) = (output.add(subprogram, tag), scalar.entry(output, storage));
        describe(output, entry, &name, ty, location);
    }
}

pub fn write_globals(output: &mut Output, storage: Storage) {
    for (index, &id) in (0..).zip(&storage.instance.globals) {
        let global = &storage.unit.globals[id];
        let mut location = Expression::new();
        match (storage.layout.globals[id], global.initial) {
            (Some(offset), _) => storage.push_state_address(&mut location, offset),
            (None, Value::V128(bits)) => location.op_implicit_value(bits.to_le_bytes().into()),
            (None, value) => {
                let Some(bits) = bits(value) else { continue };
                location.op_constu(bits);
                location.op(gimli::DW_OP_stack_value);
            }
        }
        let name = storage.instance.core.names.get(&CoreItem::Global(index));
        let name = name.cloned().unwrap_or_else(|| format!("global{index}"));
        let ty = Scalar::from(global.ty.value).entry(output, storage);
        let entry = output.add(output.root(), gimli::DW_TAG_variable);
        describe(output, entry, &name, ty, location);
    }
}

/// As an array of characters with no bound, so that a debugger never reads all of it.
pub fn write_memory(output: &mut Output, storage: Storage) {
    if storage.has_memory() {
        let byte = output.base_type("unsigned char", gimli::DW_ATE_unsigned_char, 1);
        let ty = output.add_array(output.root(), byte, None);
        let mut location = Expression::new();
        storage.push_memory_start(&mut location);
        let entry = output.add(output.root(), gimli::DW_TAG_variable);
        describe(output, entry, MEMORY, ty, location);
    }
}

/// Where each local is in the frame, and its type. Empty for optimised code.
pub fn slots(function: &Function, storage: Storage) -> Vec<(u32, Scalar)> {
    let parameters = storage.unit.types[function.wasm().ty].parameters.iter().map(|&ty| ty.into());
    let (declared, _) = Instructions::new(&storage.instance.core, definition(function))
        .expect("the function is valid");
    let declared = declared.into_iter().flat_map(|(count, ty)| (0..count).map(move |_| ty.into()));
    function.compiled.local_slots.iter().copied().zip(parameters.chain(declared)).collect()
}

/// `None` for what is not a number of at most 64 bits.
pub fn bits(value: Value) -> Option<u64> {
    match value {
        Value::I32(bits) | Value::F32(bits) => Some(bits.into()),
        Value::I64(bits) | Value::F64(bits) => Some(bits),
        Value::Null => Some(0),
        Value::V128(_) | Value::Function(_) | Value::I31(_) | Value::Object(_) => None,
    }
}

fn describe(output: &mut Output, entry: UnitEntryId, name: &str, ty: UnitEntryId, at: Expression) {
    output.set_string(entry, gimli::DW_AT_name, name);
    output.set_type(entry, ty);
    output.set(entry, gimli::DW_AT_location, AttributeValue::Exprloc(at));
}

fn definition(function: &Function) -> usize {
    let Body::Wasm { definition, .. } = function.wasm().body else {
        unreachable!("only a function with a body is described");
    };
    definition
}

impl Scalar {
    pub fn size(self) -> u8 {
        match self {
            Self::I32 | Self::F32 => 4,
            Self::I64 | Self::F64 | Self::Reference => 8,
            Self::V128 => 16,
        }
    }

    fn entry(self, output: &mut Output, storage: Storage) -> UnitEntryId {
        let (name, encoding) = match self {
            Self::I32 => ("i32", gimli::DW_ATE_signed),
            Self::I64 => ("i64", gimli::DW_ATE_signed),
            Self::F32 => ("f32", gimli::DW_ATE_float),
            Self::F64 => ("f64", gimli::DW_ATE_float),
            Self::V128 => ("v128", gimli::DW_ATE_unsigned),
            Self::Reference => ("ref", gimli::DW_ATE_unsigned),
        };
        let entry = output.base_type(name, encoding, self.size());
        if matches!(self, Self::V128) && storage.is_big_endian() {
            output.set_little_endian(entry);
        }
        entry
    }
}

macro_rules! scalar_from {
    ($($source:ident),*) => {$(
        impl From<$source> for Scalar {
            fn from(ty: $source) -> Self {
                match ty {
                    $source::I32 => Self::I32,
                    $source::I64 => Self::I64,
                    $source::F32 => Self::F32,
                    $source::F64 => Self::F64,
                    $source::V128 => Self::V128,
                    _ => Self::Reference,
                }
            }
        }
    )*};
}

scalar_from!(ValueType, ValType);
