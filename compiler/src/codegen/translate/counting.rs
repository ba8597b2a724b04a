//! `--profile-generate`: the code that counts. Threads may lose each other's counts.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};

use super::Translator;
use crate::codegen::ir_builder::{IrBuilder, Region};
use crate::codegen::symbol::Symbol;

impl Translator<'_> {
    pub(super) fn count_entry(&mut self) {
        let profile = &self.builder.environment.plan.profile;
        if let Some(counter) = profile.entry_counter(self.activation.function) {
            self.builder.increment(counter);
        }
    }

    /// Adds one to a counter of the current instruction.
    pub(super) fn count(&mut self, index: u32) {
        if let Some(first) = self.first_counter() {
            self.builder.increment(first + index);
        }
    }

    pub(super) fn count_branch(&mut self, condition: Value) {
        let Some(first) = self.first_counter() else { return };
        let builder = &mut self.builder;
        builder.increment(first);
        let holds = builder.ins().icmp_imm_u(IntCC::NotEqual, condition, 0);
        let (holds, old) = (builder.widen(holds), builder.counter(first + 1));
        let new = builder.ins().iadd(old, holds);
        builder.set_counter(first + 1, new);
    }

    /// Boyer and Moore's majority vote: a call to the leader adds to its lead, and any other takes
    /// from it. Without a lead, the next callee is the leader.
    pub(super) fn count_target(&mut self, code_offset: Value) {
        let Some(first) = self.first_counter() else { return };
        let builder = &mut self.builder;
        let (leader, lead) = (builder.counter(first + 1), builder.counter(first + 2));
        let leader = builder.ins().select(lead, leader, code_offset);
        let agrees = builder.ins().icmp(IntCC::Equal, leader, code_offset);
        let [more, less] = [1, -1].map(|step| builder.ins().iadd_imm_s(lead, step));
        let lead = builder.ins().select(agrees, more, less);
        builder.set_counter(first + 1, leader);
        builder.set_counter(first + 2, lead);
    }

    fn first_counter(&self) -> Option<u32> {
        self.builder.environment.plan.profile.counter(self.activation.function, self.position)
    }
}

impl IrBuilder<'_> {
    fn increment(&mut self, index: u32) {
        let old = self.counter(index);
        let new = self.ins().iadd_imm_u(old, 1);
        self.set_counter(index, new);
    }

    fn counter(&mut self, index: u32) -> Value {
        let (flags, counters) = (self.trusted(Region::Counters), self.address_of(Symbol::Counters));
        self.ins().load(types::I64, flags, counters, 8 * index as i32)
    }

    fn set_counter(&mut self, index: u32, value: Value) {
        let (flags, counters) = (self.trusted(Region::Counters), self.address_of(Symbol::Counters));
        self.ins().store(flags, value, counters, 8 * index as i32);
    }
}
