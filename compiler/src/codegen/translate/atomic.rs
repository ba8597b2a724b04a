//! Atomic instructions. On a shared memory they are Cranelift's, which are sequentially consistent.
//! No other thread can see any other memory, so there they are ordinary loads and stores that insist
//! on alignment.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{AtomicRmwOp, InstBuilder, Type, Value, types};
use wasmparser::{MemArg, Operator};
use wasmweld_runtime::abi::{Builtin, Trap};

use super::Translator;
use super::memory::Access;
use crate::codegen::ir_builder::IrBuilder;
use crate::instructions::memory_index;
use crate::target::Architecture;

#[derive(Clone, Copy)]
enum Operation {
    Load,
    Store,
    Modify(AtomicRmwOp),
    CompareExchange,
}

/// The types in memory and on the stack, in the order of each row of [`decode`].
const WIDTHS: [(Type, Type); 7] = {
    use types::{I8, I16, I32, I64};
    [(I32, I32), (I64, I64), (I8, I32), (I16, I32), (I8, I64), (I16, I64), (I32, I64)]
};

fn decode(operator: &Operator) -> Option<(Operation, MemArg, (Type, Type))> {
    use AtomicRmwOp::{Add, And, Or, Sub, Xchg, Xor};
    use Operation::*;
    macro_rules! rows {
        ($($operation:expr => [$($name:ident)*])*) => {$(
            let row = [$(matches!(operator, Operator::$name { .. })),*];
            if let $(Operator::$name { memarg })|* = *operator {
                return Some(($operation, memarg, WIDTHS[row.iter().position(|&is_it| is_it)?]));
            }
        )*};
    }
    rows! {
        Load => [I32AtomicLoad I64AtomicLoad I32AtomicLoad8U I32AtomicLoad16U
            I64AtomicLoad8U I64AtomicLoad16U I64AtomicLoad32U]
        Store => [I32AtomicStore I64AtomicStore I32AtomicStore8 I32AtomicStore16
            I64AtomicStore8 I64AtomicStore16 I64AtomicStore32]
        Modify(Add) => [I32AtomicRmwAdd I64AtomicRmwAdd I32AtomicRmw8AddU I32AtomicRmw16AddU
            I64AtomicRmw8AddU I64AtomicRmw16AddU I64AtomicRmw32AddU]
        Modify(Sub) => [I32AtomicRmwSub I64AtomicRmwSub I32AtomicRmw8SubU I32AtomicRmw16SubU
            I64AtomicRmw8SubU I64AtomicRmw16SubU I64AtomicRmw32SubU]
        Modify(And) => [I32AtomicRmwAnd I64AtomicRmwAnd I32AtomicRmw8AndU I32AtomicRmw16AndU
            I64AtomicRmw8AndU I64AtomicRmw16AndU I64AtomicRmw32AndU]
        Modify(Or) => [I32AtomicRmwOr I64AtomicRmwOr I32AtomicRmw8OrU I32AtomicRmw16OrU
            I64AtomicRmw8OrU I64AtomicRmw16OrU I64AtomicRmw32OrU]
        Modify(Xor) => [I32AtomicRmwXor I64AtomicRmwXor I32AtomicRmw8XorU I32AtomicRmw16XorU
            I64AtomicRmw8XorU I64AtomicRmw16XorU I64AtomicRmw32XorU]
        Modify(Xchg) => [I32AtomicRmwXchg I64AtomicRmwXchg I32AtomicRmw8XchgU I32AtomicRmw16XchgU
            I64AtomicRmw8XchgU I64AtomicRmw16XchgU I64AtomicRmw32XchgU]
        CompareExchange => [I32AtomicRmwCmpxchg I64AtomicRmwCmpxchg I32AtomicRmw8CmpxchgU I32AtomicRmw16CmpxchgU
            I64AtomicRmw8CmpxchgU I64AtomicRmw16CmpxchgU I64AtomicRmw32CmpxchgU]
    }
    None
}

impl Translator<'_> {
    pub(super) fn atomic(&mut self, operator: &Operator) -> bool {
        match *operator {
            Operator::AtomicFence { .. } => {
                if self.builder.environment.unit.has_shared_memory() {
                    self.builder.ins().fence();
                }
            }
            Operator::MemoryAtomicNotify { memarg } => {
                let count = self.pop();
                let woken = match self.pop_shared_address(memarg, types::I32) {
                    Some(address) => {
                        self.builder.call_with_base(Builtin::Notify, &[address, count])[0]
                    }
                    None => self.builder.constant(types::I32, 0),
                };
                self.push(woken);
            }
            Operator::MemoryAtomicWait32 { memarg } => self.wait(memarg, Builtin::Wait32),
            Operator::MemoryAtomicWait64 { memarg } => self.wait(memarg, Builtin::Wait64),
            _ => {
                let Some((operation, argument, (stored, ty))) = decode(operator) else {
                    return false;
                };
                self.atomic_access(operation, argument, stored, ty);
            }
        }
        true
    }

    fn atomic_access(&mut self, operation: Operation, argument: MemArg, stored: Type, ty: Type) {
        let count = match operation {
            Operation::Load => 0,
            Operation::Store | Operation::Modify(_) => 1,
            Operation::CompareExchange => 2,
        };
        let operands = self.pop_many(count);
        let operands: Vec<Value> =
            operands.into_iter().map(|it| self.builder.narrow(stored, it)).collect();
        let access = self.pop_aligned_access(argument, stored);
        let perform = if self.is_shared(argument) { atomically } else { plainly };
        if let Some(old) = perform(&mut self.builder, operation, access, stored, &operands) {
            let old = if stored == ty { old } else { self.builder.ins().uextend(ty, old) };
            self.push(old);
        }
    }

    fn wait(&mut self, argument: MemArg, builtin: Builtin) {
        let [expected, timeout] = self.pop_array();
        let Some(address) = self.pop_shared_address(argument, self.builder.type_of(expected))
        else {
            self.builder.trap(Trap::UnsharedWait);
            self.is_reachable = false;
            return;
        };
        let outcome = self.builder.call_with_base(builtin, &[address, expected, timeout])[0];
        self.builder.check_interruption();
        self.push(outcome);
    }

    fn is_shared(&self, argument: MemArg) -> bool {
        self.builder.environment.unit.memories[self.memory_id(memory_index(argument))].ty.shared
    }

    /// Traps as an atomic load would, so that the runtime can use the native address that it gives.
    fn pop_shared_address(&mut self, argument: MemArg, ty: Type) -> Option<Value> {
        let Access { flags, address, displacement } = self.pop_aligned_access(argument, ty);
        self.builder.ins().load(ty, flags, address, displacement);
        self.is_shared(argument)
            .then(|| self.builder.ins().iadd_imm_s(address, i64::from(displacement)))
    }

    fn pop_aligned_access(&mut self, argument: MemArg, ty: Type) -> Access {
        let mask = i64::from(ty.bytes() - 1);
        if mask != 0 {
            let index = *self.stack.last().expect("there is an address");
            let address = self.builder.ins().iadd_imm_u(index, argument.offset as i64 & mask);
            let low_bits = self.builder.ins().band_imm_u(address, mask);
            self.builder.trap_if(low_bits, Trap::UnalignedAtomic);
        }
        self.pop_access(argument, ty.bytes())
    }
}

/// Each of these gives the old value, but for a store.
fn atomically(
    builder: &mut IrBuilder,
    operation: Operation,
    Access { flags, address, displacement }: Access,
    ty: Type,
    operands: &[Value],
) -> Option<Value> {
    let address = builder.ins().iadd_imm_s(address, i64::from(displacement));
    builder.keep_next_access();
    Some(match operation {
        Operation::Load => builder.ins().atomic_load(ty, flags, address),
        Operation::Store => {
            builder.ins().atomic_store(flags, operands[0], address);
            return None;
        }
        Operation::Modify(how) => builder.ins().atomic_rmw(ty, flags, how, address, operands[0]),
        Operation::CompareExchange => {
            let expected = with_clear_upper_half(builder, operands[0]);
            builder.ins().atomic_cas(flags, address, expected, operands[1])
        }
    })
}

/// Cranelift's loop for a 32-bit exchange on aarch64 compares all 64 bits of the expected value's
/// register. Any 32-bit operation clears the rest, and this is one that its optimiser cannot remove:
/// it does not know that the stack is aligned.
fn with_clear_upper_half(builder: &mut IrBuilder, value: Value) -> Value {
    let architecture = builder.environment.options.target.architecture();
    if architecture != Architecture::Aarch64 || builder.type_of(value) != types::I32 {
        return value;
    }
    let stack = builder.ins().get_stack_pointer(types::I64);
    let stack = builder.narrow(types::I32, stack);
    let zero = builder.ins().band_imm_u(stack, 1);
    builder.ins().bor(value, zero)
}

fn plainly(
    builder: &mut IrBuilder,
    operation: Operation,
    Access { flags, address, displacement }: Access,
    ty: Type,
    operands: &[Value],
) -> Option<Value> {
    if let Operation::Store = operation {
        builder.ins().store(flags, operands[0], address, displacement);
        return None;
    }
    let old = builder.ins().load(ty, flags, address, displacement);
    let new = match operation {
        Operation::Modify(AtomicRmwOp::Add) => builder.ins().iadd(old, operands[0]),
        Operation::Modify(AtomicRmwOp::Sub) => builder.ins().isub(old, operands[0]),
        Operation::Modify(AtomicRmwOp::And) => builder.ins().band(old, operands[0]),
        Operation::Modify(AtomicRmwOp::Or) => builder.ins().bor(old, operands[0]),
        Operation::Modify(AtomicRmwOp::Xor) => builder.ins().bxor(old, operands[0]),
        Operation::Modify(_) => operands[0],
        Operation::CompareExchange => {
            let is_expected = builder.ins().icmp(IntCC::Equal, old, operands[0]);
            builder.ins().select(is_expected, operands[1], old)
        }
        Operation::Load | Operation::Store => return Some(old),
    };
    builder.ins().store(flags, new, address, displacement);
    Some(old)
}
