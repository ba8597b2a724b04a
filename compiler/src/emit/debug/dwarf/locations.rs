//! Translates where a variable is: in wasm's locals, globals and memory, to native addresses.

use std::ops::Range;

use gimli::write::{self, AttributeValue, Expression, LocationList};
use gimli::{DwOp, Operation};

use super::Result;
use super::functions::{Function, append};
use super::output::Output;
use super::storage::{Storage, extend};
use super::variables::{Scalar, bits, slots};
use crate::emit::debug::frames::outermost;
use crate::emit::debug::sources::{Origin, Reader};

/// Of one variable. Many can name the same list, so the rest of a longer one is ignored.
const MOST_LOCATIONS: usize = 2000;

type Operations<'a> = Vec<(DwOp, Operation<Reader<'a>>)>;

/// What the locations in one function depend on. The default is for those outside any.
#[derive(Default)]
pub struct Activation<'a> {
    slots: Vec<(u32, Scalar)>,
    /// Computes the producer's frame base. Empty if that cannot be had.
    frame_base: Operations<'a>,
    /// The native code of each instruction, by its address in the input's DWARF.
    instructions: Vec<(u64, Range<u32>)>,
}

/// How a variable's type wants its value.
#[derive(Clone, Copy)]
pub enum Shape {
    /// As a native address.
    Pointer,
    /// As linear memory would hold it, in this many bytes.
    Bytes(u64),
}

/// Translates the locations of one variable.
pub struct Locator<'a, 'function> {
    pub storage: Storage<'a>,
    pub unit: gimli::UnitRef<'a, Reader<'a>>,
    pub activation: &'function Activation<'a>,
    pub shape: Shape,
}

impl<'a> Activation<'a> {
    pub fn new(function: &Function<'a>, storage: Storage) -> Result<Self> {
        let origin = function.frames.origin(outermost());
        let (Some(origin), Some(blocks)) = (origin, origin.and_then(Origin::blocks)) else {
            return Ok(Self::default());
        };
        // Optimised code keeps no local, and does not keep globals or memory in step either.
        if function.compiled.local_slots.is_empty() {
            return Ok(Self::default());
        }
        let dwarf = &origin.module.dwarf;
        let frame_base = dwarf.entry(blocks.subprogram)?.attr_value(gimli::DW_AT_frame_base);
        let mut frame_base = match frame_base.and_then(|value| value.exprloc_value()) {
            Some(expression) => parse(expression, dwarf.unit(blocks.subprogram).encoding())?,
            None => Vec::new(),
        };
        frame_base.pop_if(|(_, operation)| matches!(operation, Operation::StackValue));
        if frame_base
            .iter()
            .any(|(_, operation)| matches!(operation, Operation::FrameOffset { .. }))
        {
            frame_base.clear();
        }

        let address = |position| u64::from(position) - origin.module.core.code_start as u64;
        let own = function.spans.iter().filter(|span| span.location.scope == outermost());
        let mut instructions: Vec<_> =
            own.map(|span| (address(span.location.position), span.code.clone())).collect();
        instructions.sort_by_key(|&(address, _)| address);
        Ok(Self { slots: slots(function, storage), frame_base, instructions })
    }

    fn native_ranges(&self, range: gimli::Range) -> Vec<Range<u32>> {
        let from = |address| self.instructions.partition_point(|&(at, _)| at < address);
        let inside = &self.instructions[from(range.begin)..from(range.end.max(range.begin))];
        let mut code: Vec<_> = inside.iter().map(|(_, code)| code.clone()).collect();
        code.sort_by_key(|code| code.start);
        let mut ranges = Vec::new();
        code.into_iter().for_each(|code| append(&mut ranges, code));
        ranges
    }
}

impl<'a> Locator<'a, '_> {
    /// `None` if the variable can be found nowhere.
    pub fn attribute(
        &self,
        output: &mut Output,
        value: gimli::AttributeValue<Reader<'a>>,
    ) -> Result<Option<AttributeValue>> {
        if let Some(expression) = value.exprloc_value() {
            return Ok(self.expression(expression)?.map(AttributeValue::Exprloc));
        }
        let list = self.unit.attr_locations(value)?;
        let Some(mut list) = list.filter(|_| !self.activation.instructions.is_empty()) else {
            return Ok(None);
        };
        let mut locations = Vec::new();
        for _ in 0..MOST_LOCATIONS {
            let Some(entry) = list.next()? else { break };
            let Some(data) = self.expression(entry.data)? else { continue };
            locations.extend(self.activation.native_ranges(entry.range).into_iter().map(|code| {
                let (begin, end) = (code.start.into(), code.end.into());
                write::Location::OffsetPair { begin, end, data: data.clone() }
            }));
        }
        let list = (!locations.is_empty()).then_some(LocationList(locations));
        Ok(list.map(|list| AttributeValue::LocationListRef(output.dwarf.unit.locations.add(list))))
    }

    fn expression(&self, input: gimli::Expression<Reader>) -> Result<Option<Expression>> {
        let operations = parse(input, self.unit.encoding())?;
        let is_piece =
            |(_, operation): &(_, Operation<_>)| matches!(operation, Operation::Piece { .. });
        let (mut expression, mut is_found) = (Expression::new(), false);
        for piece in operations.split_inclusive(is_piece) {
            let (body, shape, bits) = match (piece, self.shape) {
                (
                    [body @ .., (_, Operation::Piece { size_in_bits, bit_offset })],
                    Shape::Bytes(_),
                ) => (body, Shape::Bytes(size_in_bits / 8), Some((*size_in_bits, *bit_offset))),
                _ => (piece, self.shape, None),
            };
            // A piece that cannot be found is left empty.
            if self.place(&mut Expression::new(), body, shape).is_some() {
                is_found |= self.place(&mut expression, body, shape).is_some();
            }
            match bits {
                Some((size, Some(offset))) => expression.op_bit_piece(size, offset),
                Some((size, None)) => expression.op_piece(size / 8),
                None => {}
            }
        }
        Ok(is_found.then_some(expression))
    }

    /// Appends a location that is not made of pieces.
    fn place(
        &self,
        out: &mut Expression,
        operations: &[(DwOp, Operation<Reader>)],
        shape: Shape,
    ) -> Option<()> {
        let storage = self.storage;
        match (operations, shape) {
            ([], _) => return None,
            ([(_, Operation::ImplicitValue { data })], Shape::Bytes(_)) => {
                out.op_implicit_value(data.slice().into());
            }
            // As a slot, and not as its value, the variable can be assigned to.
            (
                [(_, Operation::WasmLocal { index }), (_, Operation::StackValue)],
                Shape::Bytes(size),
            ) if let Some(&(slot, scalar)) = self.activation.slots.get(*index as usize)
                && size <= scalar.size().into()
                && (!storage.is_big_endian() || matches!(scalar, Scalar::V128)) =>
            {
                storage.push_slot_address(out, slot);
            }
            ([value @ .., (_, Operation::StackValue)], Shape::Bytes(size)) => {
                self.compute(out, value)?;
                storage.reorder(out, size.min(8) as u8);
                out.op(gimli::DW_OP_stack_value);
            }
            (address, Shape::Bytes(_)) => {
                self.compute(out, address)?;
                self.wrap(out);
                storage.translate_address(out);
            }
            ([value @ .., (_, Operation::StackValue)], Shape::Pointer) => {
                self.compute(out, value)?;
                self.wrap(out);
                self.native_pointer(out);
            }
            (address, Shape::Pointer) => {
                self.compute(out, address)?;
                self.wrap(out);
                storage.load(out, self.unit.encoding().address_size);
                self.native_pointer(out);
            }
        }
        Some(())
    }

    /// Appends operations that leave the number that the input's would.
    fn compute(
        &self,
        out: &mut Expression,
        operations: &[(DwOp, Operation<Reader>)],
    ) -> Option<()> {
        use Operation::*;
        let storage = self.storage;
        if operations.is_empty() {
            return None;
        }
        for (opcode, operation) in operations {
            match *operation {
                WasmLocal { index } => {
                    let &(slot, scalar) = self.activation.slots.get(index as usize)?;
                    storage.push_slot_address(out, slot);
                    out.op_deref_size(scalar.size().min(8));
                }
                WasmGlobal { index } => {
                    let id = *storage.instance.globals.get(index as usize)?;
                    let global = &storage.unit.globals[id];
                    if let Some(offset) = storage.layout.globals[id] {
                        storage.push_state_address(out, offset);
                        out.op_deref_size(Scalar::from(global.ty.value).size().min(8));
                    } else {
                        out.op_constu(bits(global.initial)?);
                    }
                }
                FrameOffset { offset } => {
                    self.compute(out, &self.activation.frame_base)?;
                    out.op_consts(offset);
                    out.op(gimli::DW_OP_plus);
                }
                Deref { size: size @ 1..=8, space: false, .. } => {
                    self.wrap(out);
                    storage.load(out, size);
                }
                Address { address } => out.op_constu(self.kept(address)?),
                AddressIndex { index } | ConstantIndex { index } => {
                    out.op_constu(self.kept(self.unit.address(index).ok()?)?);
                }
                UnsignedConstant { value } => out.op_constu(value),
                SignedConstant { value } => out.op_consts(value),
                PlusConstant { value } => out.op_plus_uconst(value),
                Pick { index } => out.op_pick(index),
                Drop | Swap | Rot | Nop | Abs | Neg | Not | And | Or | Xor | Plus | Minus | Mul
                | Div | Mod | Shl | Shr | Shra | Eq | Ne | Ge | Gt | Le | Lt => out.op(*opcode),
                // The rest, such as wasm's operand stack, are in no place that we can name.
                _ => return None,
            }
        }
        Some(())
    }

    /// Ends a location with the native address for the one on the stack. Null stays null.
    fn native_pointer(&self, out: &mut Expression) {
        extend(out, [gimli::DW_OP_dup, gimli::DW_OP_lit0, gimli::DW_OP_ne]);
        self.storage.push_memory_start(out);
        extend(out, [gimli::DW_OP_mul, gimli::DW_OP_plus, gimli::DW_OP_stack_value]);
    }

    /// The input's arithmetic has the width of its addresses, and ours has 64 bits.
    fn wrap(&self, out: &mut Expression) {
        out.op_constu(self.largest_address());
        out.op(gimli::DW_OP_and);
    }

    /// A linker gives what it discards one of the two largest addresses.
    fn kept(&self, address: u64) -> Option<u64> {
        (address < self.largest_address() - 1).then_some(address)
    }

    fn largest_address(&self) -> u64 {
        u64::MAX >> (64 - 8 * self.unit.encoding().address_size)
    }
}

fn parse(expression: gimli::Expression<Reader>, encoding: gimli::Encoding) -> Result<Operations> {
    let (mut bytes, mut operations) = (expression.0, Vec::new());
    while let Some(&opcode) = bytes.slice().first() {
        operations.push((DwOp(opcode), Operation::parse(&mut bytes, encoding)?));
    }
    Ok(operations)
}
