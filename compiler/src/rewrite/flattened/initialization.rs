//! The unit's initialisation steps, as segments and a start function.
//!
//! An engine writes every active segment before it calls the start function, so only the segments
//! that come before the first call can stay active. The rest become passive, and a generated start
//! function writes each in its turn.

use std::collections::BTreeSet;

use cranelift_entity::{EntitySet, SecondaryMap};
use wasm_encoder::{
    BlockType, ConstExpr, DataSection, ElementSection, Elements, Function, Instruction,
    InstructionSink, RefType,
};

use super::constants::Constants;
use super::indices::Indices;
use crate::flatten::{DataSegmentId, ElementSegmentId, Step, TableId, Unit};
use crate::types::{AddressType, TypeIndices, ValueType};

pub(super) struct Plan<'a> {
    unit: &'a Unit,
    constants: &'a Constants<'a>,
    /// The tables that the start function has to give their first value, before any step.
    unfilled: Vec<TableId>,
    /// The table or memory, and the offset, of each segment that stays active.
    active_elements: SecondaryMap<ElementSegmentId, Option<(u32, ConstExpr)>>,
    active_data: SecondaryMap<DataSegmentId, Option<(u32, ConstExpr)>>,
    /// What is left to the start function.
    steps: &'a [Step],
}

pub(super) enum Start {
    Existing(u32),
    Generated(Function),
}

impl<'a> Plan<'a> {
    pub fn new(unit: &'a Unit, constants: &'a Constants) -> Self {
        let is_unfilled = |&table: &TableId| constants.names_global(unit.tables[table].initial);
        let mut plan = Self {
            unit,
            constants,
            unfilled: unit.tables.keys().filter(is_unfilled).collect(),
            active_elements: SecondaryMap::new(),
            active_data: SecondaryMap::new(),
            steps: &unit.steps,
        };
        while let ([step, rest @ ..], []) = (plan.steps, &plan.unfilled[..]) {
            let at = |ty, offset| ConstExpr::extended([address(ty, offset)]);
            match *step {
                Step::WriteTable { table, offset, segment } => {
                    let offset = at(unit.tables[table].ty.address, offset);
                    plan.active_elements[segment] = Some((table.as_u32(), offset));
                }
                Step::WriteMemory { memory, offset, segment } => {
                    let offset = at(unit.memories[memory].ty.address, offset);
                    plan.active_data[segment] = Some((memory.as_u32(), offset));
                }
                _ => break,
            }
            plan.steps = rest;
        }
        plan
    }

    pub fn start(&self, indices: &mut Indices) -> Option<Start> {
        match self.steps {
            [] if self.unfilled.is_empty() => None,
            &[Step::Call(function)] if self.unfilled.is_empty() => {
                Some(Start::Existing(indices.refer_to(function)))
            }
            steps => {
                let mut body = Function::new([]);
                for &table in &self.unfilled {
                    self.fill(table, &mut body, indices);
                }
                for &step in steps {
                    self.step(step, &mut body, indices);
                }
                body.instructions().end();
                Some(Start::Generated(body))
            }
        }
    }

    fn fill(&self, id: TableId, body: &mut Function, indices: &mut Indices) {
        let table = &self.unit.tables[id];
        let element = ValueType::Reference(table.ty.element);
        body.instruction(&address(table.ty.address, 0));
        for instruction in self.constants.instructions(table.initial, element, indices) {
            body.instruction(&instruction);
        }
        body.instructions().table_size(id.as_u32()).table_fill(id.as_u32());
    }

    fn step(&self, step: Step, body: &mut Function, indices: &mut Indices) {
        let unit = self.unit;
        match step {
            Step::WriteTable { table, offset, segment } => {
                let length = unit.element_segments[segment].elements.len();
                operands(body, unit.tables[table].ty.address, offset, length)
                    .table_init(table.as_u32(), segment.as_u32())
                    .elem_drop(segment.as_u32());
            }
            Step::WriteMemory { memory, offset, segment } => {
                let length = unit.data_segments[segment].range.len();
                operands(body, unit.memories[memory].ty.address, offset, length)
                    .memory_init(memory.as_u32(), segment.as_u32())
                    .data_drop(segment.as_u32());
            }
            Step::Call(function) => {
                body.instructions().call(indices.refer_to(function));
            }
            Step::RequireMemory { memory, pages } => {
                body.instructions().memory_size(memory.as_u32());
                trap_if_below(body, unit.memories[memory].ty.address, pages);
            }
            Step::RequireTable { table, elements } => {
                body.instructions().table_size(table.as_u32());
                trap_if_below(body, unit.tables[table].ty.address, elements);
            }
        }
    }

    /// The unit's segments, then one that declares the functions that code has `referenced`.
    pub fn elements(&self, indices: &mut Indices, referenced: &BTreeSet<u32>) -> ElementSection {
        let mut written_later = EntitySet::new();
        for step in self.steps {
            if let Step::WriteTable { segment, .. } = *step {
                written_later.insert(segment);
            }
        }
        let mut section = ElementSection::new();
        for (id, segment) in &self.unit.element_segments {
            let ty = indices.encode_reference(segment.ty);
            let short: Option<Vec<_>> = (segment.elements.iter())
                .map(|element| element.function().map(|function| indices.refer_to(function)))
                .collect();
            let elements = match short {
                // The short form has this type in Wasm 2.0, and a subtype of it since.
                Some(short) if ty == RefType::FUNCREF => Elements::Functions(short.into()),
                _ => {
                    let values = segment.elements.iter().map(|&value| {
                        self.constants.expression(value, ValueType::Reference(segment.ty), indices)
                    });
                    Elements::Expressions(ty, values.collect())
                }
            };
            match &self.active_elements[id] {
                Some((table, offset)) => section.active(Some(*table), offset, elements),
                None if segment.is_passive || written_later.contains(id) => {
                    section.passive(elements)
                }
                None => section.declared(elements),
            };
        }
        if !referenced.is_empty() {
            section.declared(Elements::Functions(referenced.iter().copied().collect()));
        }
        section
    }

    pub fn data(&self) -> DataSection {
        let mut section = DataSection::new();
        for (id, segment) in &self.unit.data_segments {
            let bytes = segment.bytes().iter().copied();
            match &self.active_data[id] {
                Some((memory, offset)) => section.active(*memory, offset, bytes),
                None => section.passive(bytes),
            };
        }
        section
    }
}

fn address(ty: AddressType, value: u64) -> Instruction<'static> {
    match ty {
        AddressType::I32 => Instruction::I32Const(value as i32),
        AddressType::I64 => Instruction::I64Const(value.cast_signed()),
    }
}

/// Pushes what `table.init` or `memory.init` needs to write a whole segment at `offset`.
fn operands(
    body: &mut Function,
    ty: AddressType,
    offset: u64,
    length: usize,
) -> InstructionSink<'_> {
    let mut sink = body.instruction(&address(ty, offset)).instructions();
    sink.i32_const(0).i32_const(length as i32);
    sink
}

/// Compares the size that is on the stack.
fn trap_if_below(body: &mut Function, ty: AddressType, minimum: u64) {
    body.instruction(&address(ty, minimum)).instruction(&match ty {
        AddressType::I32 => Instruction::I32LtU,
        AddressType::I64 => Instruction::I64LtU,
    });
    body.instructions().if_(BlockType::Empty).unreachable().end();
}
