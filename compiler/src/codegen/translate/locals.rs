//! Locals and globals. A local is an SSA variable, or a stack slot in code that is not optimised:
//! that is quicker to compile, and gives a debugger one place to look.

use cranelift_codegen::ir::{Endianness, InstBuilder, MemFlagsData, StackSlot, Type, Value};
use cranelift_frontend::Variable;
use wasmparser::Operator;

use super::Translator;
use crate::codegen::convention::{POINTER, value_type};
use crate::codegen::ir_builder::{IrBuilder, Region};
use crate::flatten;
use crate::types::ValueType;

pub struct Locals {
    in_slots: bool,
    /// Those of every open body, innermost last.
    open: Vec<Local>,
    /// Where the innermost body's start.
    first: usize,
    /// Left by inlined bodies that have ended. SSA construction takes memory for each variable
    /// and block, so variables are used again.
    spare: Vec<Local>,
    outermost_slots: Vec<StackSlot>,
}

#[derive(Clone, Copy)]
struct Local {
    ty: Type,
    home: Home,
    /// Where the collector updates it, if it is in a slot and can refer to the heap. The slot is
    /// then only the debugger's.
    pinned: Option<u32>,
}

#[derive(Clone, Copy)]
enum Home {
    Variable(Variable),
    Slot(StackSlot),
}

/// Restores the locals of the enclosing body.
pub struct OuterLocals(usize);

impl Locals {
    pub fn new(in_slots: bool) -> Self {
        Self {
            in_slots,
            open: Vec::new(),
            first: 0,
            spare: Vec::new(),
            outermost_slots: Vec::new(),
        }
    }

    /// Puts `base` where a debugger can find it.
    pub fn keep_base(&self, builder: &mut IrBuilder) -> Option<StackSlot> {
        let base = builder.base_argument().filter(|_| self.in_slots)?;
        let slot = builder.stack_slot(POINTER.bytes());
        builder.ins().stack_store(POINTER, base, slot, 0);
        Some(slot)
    }

    pub fn open(
        &mut self,
        builder: &mut IrBuilder,
        arguments: impl Iterator<Item = (Value, ValueType)>,
        declared: impl Iterator<Item = ValueType>,
    ) -> OuterLocals {
        let outer = OuterLocals(std::mem::replace(&mut self.first, self.open.len()));
        for (argument, ty) in arguments {
            self.declare(builder, argument, ty);
        }
        let mut last_zero = None;
        for ty in declared {
            let same = last_zero.filter(|&zero| builder.type_of(zero) == value_type(ty));
            let zero = same.unwrap_or_else(|| builder.literal(flatten::Value::default_of(ty)));
            last_zero = Some(zero);
            self.declare(builder, zero, ty);
        }
        outer
    }

    pub fn close(&mut self, outer: OuterLocals) {
        let slot = |local: &Local| match local.home {
            Home::Slot(slot) => Some(slot),
            Home::Variable(_) => None,
        };
        self.outermost_slots.clear();
        self.outermost_slots.extend(self.open[self.first..].iter().filter_map(slot));
        self.spare.extend(self.open.drain(self.first..));
        self.first = outer.0;
    }

    /// The slots of the function's own locals, once its body is closed.
    pub fn into_slots(self) -> Vec<StackSlot> {
        self.outermost_slots
    }

    fn declare(&mut self, builder: &mut IrBuilder, initial: Value, ty: ValueType) {
        let (ty, is_managed) =
            (value_type(ty), self.in_slots && builder.environment.unit.is_managed(ty));
        let is_alike = |local: &Local| (local.ty, local.pinned.is_some()) == (ty, is_managed);
        let local = match self.spare.iter().rposition(is_alike) {
            Some(index) => self.spare.swap_remove(index),
            None if self.in_slots => {
                let pinned = is_managed.then(|| builder.store_pinned(initial, None));
                Local { ty, home: Home::Slot(builder.stack_slot(ty.bytes())), pinned }
            }
            None => Local { ty, home: Home::Variable(builder.declare_var(ty)), pinned: None },
        };
        self.open.push(local);
        local.set(builder, initial);
    }

    fn local(&self, index: u32) -> Local {
        self.open[self.first + index as usize]
    }
}

impl Local {
    fn get(self, builder: &mut IrBuilder) -> Value {
        match self.home {
            Home::Variable(variable) => builder.use_var(variable),
            Home::Slot(_) if let Some(place) = self.pinned => builder.load_pinned(place),
            Home::Slot(slot) => {
                let (flags, address) = self.address(builder, slot);
                builder.ins().load(self.ty, flags, address, 0)
            }
        }
    }

    fn set(self, builder: &mut IrBuilder, value: Value) {
        let value = builder.canonical(value);
        match self.home {
            Home::Variable(variable) => builder.def_var(variable, value),
            Home::Slot(slot) => {
                let (flags, address) = self.address(builder, slot);
                builder.ins().store(flags, value, address, 0);
                if self.pinned.is_some() {
                    builder.store_pinned(value, self.pinned);
                }
            }
        }
    }

    fn address(self, builder: &mut IrBuilder, slot: StackSlot) -> (MemFlagsData, Value) {
        let mut flags = builder.trusted(Region::Slots);
        if self.ty.is_vector() {
            flags.set_endianness(Endianness::Little);
        }
        (flags, builder.ins().stack_addr(POINTER, slot, 0))
    }
}

impl Translator<'_> {
    pub(super) fn variable(&mut self, operator: &Operator) -> bool {
        let globals = &self.activation.instance.globals;
        match *operator {
            Operator::LocalGet { local_index } => {
                let value = self.locals.local(local_index).get(&mut self.builder);
                self.push(value);
            }
            Operator::LocalSet { local_index } => {
                let value = self.pop();
                self.locals.local(local_index).set(&mut self.builder, value);
            }
            Operator::LocalTee { local_index } => {
                let value = self.pop();
                self.locals.local(local_index).set(&mut self.builder, value);
                self.push(value);
            }
            Operator::GlobalGet { global_index } => {
                let value = self.builder.global_get(globals[global_index as usize]);
                self.push(value);
            }
            Operator::GlobalSet { global_index } => {
                let value = self.pop();
                self.builder.global_set(globals[global_index as usize], value);
            }
            _ => return false,
        }
        true
    }
}
