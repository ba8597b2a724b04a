//! SIMD and relaxed SIMD. An operand keeps the lanes of the instruction that made it, and is cast
//! when another needs different ones.
//!
//! A relaxed instruction behaves as its exact counterpart, but for multiply-add and the dot
//! products, where the CPU's own instruction is much faster.

mod arithmetic;
mod conversion;
mod lanes;
mod permutation;

use cranelift_codegen::ir::types::{I8X16, I16X8, I32X4, I64X2};
use cranelift_codegen::ir::{Opcode, Type, Value};
use wasmparser::Operator;

use super::Translator;

impl Translator<'_> {
    pub(super) fn vector(&mut self, operator: &Operator) -> bool {
        match *operator {
            Operator::V128Load { memarg } => self.load(memarg, I8X16),
            Operator::V128Store { memarg } => self.store(memarg),
            Operator::V128Store8Lane { memarg, lane } => self.store_lane(I8X16, memarg, lane),
            Operator::V128Store16Lane { memarg, lane } => self.store_lane(I16X8, memarg, lane),
            Operator::V128Store32Lane { memarg, lane } => self.store_lane(I32X4, memarg, lane),
            Operator::V128Store64Lane { memarg, lane } => self.store_lane(I64X2, memarg, lane),
            _ => {
                let result = self.vector_arithmetic(operator);
                let result = result.or_else(|| self.vector_lanes(operator));
                let Some(result) = result.or_else(|| self.vector_conversion(operator)) else {
                    return false;
                };
                self.push(result);
            }
        }
        true
    }

    fn pop_vectors<const N: usize>(&mut self, ty: Type) -> [Value; N] {
        self.pop_array().map(|value| self.builder.cast(ty, value))
    }

    fn lanewise_unary(&mut self, ty: Type, opcode: Opcode) -> Value {
        let [x] = self.pop_vectors(ty);
        self.apply_unary(opcode, ty, x)
    }

    fn lanewise_binary(&mut self, ty: Type, opcode: Opcode) -> Value {
        let [x, y] = self.pop_vectors(ty);
        self.apply_binary(opcode, x, y)
    }
}
