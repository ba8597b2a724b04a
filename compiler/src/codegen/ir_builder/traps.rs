//! Traps: a faulting instruction where there are signal handlers, and a call where there are none.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};
use wasmweld_runtime::abi::{Builtin, Trap, state};

use super::{IrBuilder, Region};
use crate::codegen::convention::POINTER;
use crate::codegen::layout::StateOffset;
use crate::codegen::trap_codes::trap_code;

impl IrBuilder<'_> {
    /// Ends the block.
    pub fn trap(&mut self, trap: Trap) {
        if self.environment.layout.signals {
            self.ins().trap(trap_code(trap));
        } else {
            let status = self.constant(types::I32, trap as u64);
            self.raise(status);
        }
    }

    /// Ends the block, and the call from the host, with a status.
    pub fn raise(&mut self, status: Value) {
        let base = self.base();
        self.call_builtin(Builtin::Trap, &[base, status]);
        self.ins().trap(trap_code(Trap::Unreachable));
    }

    pub fn trap_if(&mut self, condition: Value, trap: Trap) {
        if self.environment.layout.signals {
            self.ins().trapnz(condition, trap_code(trap));
        } else {
            self.divert_if(condition, |builder| builder.trap(trap));
        }
    }

    pub fn trap_if_zero(&mut self, value: Value, trap: Trap) {
        let is_zero = self.ins().icmp_imm_u(IntCC::Equal, value, 0);
        self.trap_if(is_zero, trap);
    }

    /// Branches to a cold block, which `divert` must end.
    pub fn divert_if(&mut self, condition: Value, divert: impl FnOnce(&mut Self)) {
        let (cold, next) = (self.cold_block(), self.create_block());
        self.ins().brif(condition, cold, &[], next, &[]);
        self.enter(cold);
        divert(self);
        self.enter(next);
    }

    /// Traps unless `start..start + count` lies within `0..length`. All are 64-bit.
    pub fn check_range(
        &mut self,
        start: Value,
        count: Value,
        length: Value,
        wide: bool,
        trap: Trap,
    ) {
        let end = self.ins().iadd(start, count);
        // Only operands that were 64 bits wide to begin with can wrap around.
        if wide {
            let wrapped = self.ins().icmp(IntCC::UnsignedLessThan, end, start);
            self.trap_if(wrapped, trap);
        }
        let outside = self.ins().icmp(IntCC::UnsignedGreaterThan, end, length);
        self.trap_if(outside, trap);
    }

    /// For the head of a loop, and after whatever may have stopped early. The load is atomic so that
    /// it is done every time.
    pub fn check_interruption(&mut self) {
        if self.environment.layout.polls {
            let root = self.root();
            let address = self.ins().iadd_imm_s(root, -(state::STACK_LIMIT as i64));
            let limit = self.ins().atomic_load(POINTER, MemFlagsData::trusted(), address);
            let is_interrupted =
                self.ins().icmp_imm_s(IntCC::Equal, limit, state::INTERRUPTED as i64);
            self.trap_if(is_interrupted, Trap::Interrupted);
        }
    }

    /// Calls `Copy`, `Fill` or `FillElements`, in a form that can be interrupted if that is asked for.
    pub fn call_bulk(&mut self, builtin: Builtin, arguments: &[Value]) {
        if !self.environment.layout.polls {
            self.call_builtin(builtin, arguments);
            return;
        }
        let builtin = match builtin {
            Builtin::Copy => Builtin::CopyInterruptibly,
            Builtin::Fill => Builtin::FillInterruptibly,
            _ => Builtin::FillElementsInterruptibly,
        };
        let root = self.root();
        self.call_builtin(builtin, &[&[root], arguments].concat());
        self.check_interruption();
    }

    /// For the start of a function that calls others. The runtime leaves room below the limit for
    /// this frame, a leaf's, and its own.
    pub fn check_stack(&mut self) {
        if self.environment.layout.stack_checks {
            let flags = self.trusted(Region::Extents);
            let limit = self.load_state(POINTER, flags, StateOffset(state::STACK_LIMIT as u32), 0);
            let pointer = self.ins().get_stack_pointer(POINTER);
            let exhausted = self.ins().icmp(IntCC::UnsignedLessThan, pointer, limit);
            self.trap_if(exhausted, Trap::StackOverflow);
        }
        // A thread's own limit does not show an interruption.
        if self.environment.unit.threads.is_some() {
            self.check_interruption();
        }
    }
}
