//! Tables and references.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};
use wasmparser::Operator;
use wasmweld_runtime::abi::{Builtin, Trap};

use super::Translator;
use super::memory::address_type;
use crate::codegen::convention::REFERENCE;
use crate::codegen::ir_builder::{IrBuilder, Region};
use crate::codegen::layout::ELEMENT_SIZE;
use crate::codegen::symbol::Symbol;
use crate::flatten::{self, TableId};
use crate::types::ValueType;

impl Translator<'_> {
    pub(super) fn table(&mut self, operator: &Operator) -> bool {
        use Operator::*;
        let instance = self.activation.instance;
        let id = |index: u32| instance.tables[index as usize];
        let lengths = &self.builder.environment.layout.element_lengths;
        let result = match *operator {
            RefNull { .. } => self.builder.literal(flatten::Value::Null),
            RefFunc { function_index } => self
                .builder
                .literal(flatten::Value::Function(instance.functions[function_index as usize])),
            RefIsNull => {
                let reference = self.pop();
                let is_null = self.builder.ins().icmp_imm_u(IntCC::Equal, reference, 0);
                self.builder.ins().uextend(types::I32, is_null)
            }
            RefAsNonNull => {
                let reference = self.pop();
                self.builder.trap_if_zero(reference, Trap::NullReference);
                reference
            }
            TableGet { table } => {
                let (flags, element) = self.pop_element(id(table));
                let value = self.builder.ins().load(REFERENCE, flags, element, 0);
                let ty = self.builder.environment.unit.tables[id(table)].ty.element;
                self.builder.typed(value, ValueType::Reference(ty))
            }
            TableSize { table } => {
                let length = self.builder.table_length(id(table));
                let ty = self.builder.environment.unit.tables[id(table)].ty;
                self.builder.narrow(address_type(ty.address), length)
            }
            TableGrow { table } => {
                let [value, count] = self.pop_array();
                let builder = &mut self.builder;
                let table = builder.constant(types::I32, id(table).as_u32().into());
                let arguments = [builder.base(), table, builder.widen(count), value];
                let old = builder.call_builtin(Builtin::TableGrow, &arguments)[0];
                builder.check_interruption();
                builder.narrow(builder.type_of(count), old)
            }
            TableSet { table } => {
                let value = self.pop();
                let (flags, element) = self.pop_element(id(table));
                self.builder.ins().store(flags, value, element, 0);
                return true;
            }
            TableFill { table } => {
                let [to, value, count] = self.pop_array();
                let arguments = [
                    self.builder.table_range(id(table), to, count),
                    value,
                    self.builder.widen(count),
                ];
                self.builder.call_bulk(Builtin::FillElements, &arguments);
                return true;
            }
            TableCopy { dst_table, src_table } => {
                let [to, from, count] = self.pop_array();
                let destination = self.builder.table_range(id(dst_table), to, count);
                let source = self.builder.table_range(id(src_table), from, count);
                self.builder.copy_elements(destination, source, count);
                return true;
            }
            TableInit { elem_index, table } => {
                let segment = instance.element_segments[elem_index as usize];
                let [to, from, count] = self.pop_array();
                let builder = &mut self.builder;
                let destination = builder.table_range(id(table), to, count);
                let [from, count] = [from, count].map(|value| builder.widen(value));
                builder.check_segment(lengths[segment], from, count, Trap::TableOutOfBounds);
                if lengths[segment].is_some() {
                    let elements = builder.address_of(Symbol::ElementSegment(segment));
                    let source = builder.index_elements(elements, from);
                    builder.copy_elements(destination, source, count);
                }
                return true;
            }
            ElemDrop { elem_index } => {
                self.builder.drop_segment(lengths[instance.element_segments[elem_index as usize]]);
                return true;
            }
            _ => return false,
        };
        self.push(result);
        true
    }

    fn pop_element(&mut self, table: TableId) -> (MemFlagsData, Value) {
        let index = self.pop();
        let index = self.builder.widen(index);
        (
            self.builder.element_flags(),
            self.builder.checked_element(table, index, Trap::TableOutOfBounds),
        )
    }
}

impl IrBuilder<'_> {
    /// The address of an element, after a check of its 64-bit index.
    pub(super) fn checked_element(&mut self, table: TableId, index: Value, trap: Trap) -> Value {
        let length = self.table_length(table);
        let outside = self.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, index, length);
        self.trap_if(outside, trap);
        self.element_address(table, index)
    }

    /// The caller has checked the index.
    pub(super) fn element_address(&mut self, table: TableId, index: Value) -> Value {
        let start = self.table_start(table);
        self.index_elements(start, index)
    }

    /// Never `can_move`, even for a fixed table: a load must stay behind its bounds check.
    pub(super) fn element_flags(&mut self) -> MemFlagsData {
        self.trusted(Region::Tables)
    }

    pub(super) fn index_elements(&mut self, start: Value, index: Value) -> Value {
        let offset = self.element_bytes(index);
        self.ins().iadd(start, offset)
    }

    fn element_bytes(&mut self, count: Value) -> Value {
        self.ins().ishl_imm_u(count, i64::from(ELEMENT_SIZE.ilog2()))
    }

    /// Checks a range of a table, and gives its address.
    fn table_range(&mut self, table: TableId, index: Value, count: Value) -> Value {
        let wide = self.type_of(index) == types::I64;
        let (index, count, length) =
            (self.widen(index), self.widen(count), self.table_length(table));
        self.check_range(index, count, length, wide, Trap::TableOutOfBounds);
        self.element_address(table, index)
    }

    fn copy_elements(&mut self, destination: Value, source: Value, count: Value) {
        let count = self.widen(count);
        let length = self.element_bytes(count);
        self.call_bulk(Builtin::Copy, &[destination, source, length]);
    }
}
