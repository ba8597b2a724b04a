//! Vector instructions that move lanes: among themselves, and to and from scalars and memory.

use cranelift_codegen::ir::types::{F32X4, F64X2, I8X16, I16X8, I32, I32X4, I64X2};
use cranelift_codegen::ir::{InstBuilder, Opcode, Type, Value};
use wasmparser::{MemArg, Operator};

use crate::codegen::convention::POINTER;
use crate::codegen::translate::Translator;
use crate::codegen::translate::memory::Access;

impl Translator<'_> {
    pub(super) fn vector_lanes(&mut self, operator: &Operator) -> Option<Value> {
        use Operator::*;
        Some(match *operator {
            V128Const { value } => self.builder.vector_constant(*value.bytes()),
            I8x16Swizzle | I8x16RelaxedSwizzle => {
                let [x, indices] = self.pop_vectors(I8X16);
                self.builder.ins().swizzle(x, indices)
            }
            I8x16Shuffle { lanes } => self.shuffle(lanes),
            I8x16Splat => self.splat(I8X16),
            I16x8Splat => self.splat(I16X8),
            I32x4Splat => self.splat(I32X4),
            I64x2Splat => self.splat(I64X2),
            F32x4Splat => self.splat(F32X4),
            F64x2Splat => self.splat(F64X2),
            I8x16ExtractLaneS { lane } => self.extract_extended(I8X16, lane, Opcode::Sextend),
            I8x16ExtractLaneU { lane } => self.extract_extended(I8X16, lane, Opcode::Uextend),
            I16x8ExtractLaneS { lane } => self.extract_extended(I16X8, lane, Opcode::Sextend),
            I16x8ExtractLaneU { lane } => self.extract_extended(I16X8, lane, Opcode::Uextend),
            I32x4ExtractLane { lane } => self.extract(I32X4, lane),
            I64x2ExtractLane { lane } => self.extract(I64X2, lane),
            F32x4ExtractLane { lane } => self.extract(F32X4, lane),
            F64x2ExtractLane { lane } => self.extract(F64X2, lane),
            I8x16ReplaceLane { lane } => self.replace(I8X16, lane),
            I16x8ReplaceLane { lane } => self.replace(I16X8, lane),
            I32x4ReplaceLane { lane } => self.replace(I32X4, lane),
            I64x2ReplaceLane { lane } => self.replace(I64X2, lane),
            F32x4ReplaceLane { lane } => self.replace(F32X4, lane),
            F64x2ReplaceLane { lane } => self.replace(F64X2, lane),

            V128Load8Splat { memarg } => self.load_splat(I8X16, memarg),
            V128Load16Splat { memarg } => self.load_splat(I16X8, memarg),
            V128Load32Splat { memarg } => self.load_splat(I32X4, memarg),
            V128Load64Splat { memarg } => self.load_splat(I64X2, memarg),
            V128Load32Zero { memarg } => self.load_zero(I32X4, memarg),
            V128Load64Zero { memarg } => self.load_zero(I64X2, memarg),
            V128Load8Lane { memarg, lane } => self.load_lane(I8X16, memarg, lane),
            V128Load16Lane { memarg, lane } => self.load_lane(I16X8, memarg, lane),
            V128Load32Lane { memarg, lane } => self.load_lane(I32X4, memarg, lane),
            V128Load64Lane { memarg, lane } => self.load_lane(I64X2, memarg, lane),
            V128Load8x8S { memarg } => self.load_widened(Opcode::Sload8x8, memarg),
            V128Load8x8U { memarg } => self.load_widened(Opcode::Uload8x8, memarg),
            V128Load16x4S { memarg } => self.load_widened(Opcode::Sload16x4, memarg),
            V128Load16x4U { memarg } => self.load_widened(Opcode::Uload16x4, memarg),
            V128Load32x2S { memarg } => self.load_widened(Opcode::Sload32x2, memarg),
            V128Load32x2U { memarg } => self.load_widened(Opcode::Uload32x2, memarg),
            _ => return None,
        })
    }

    pub(super) fn store_lane(&mut self, ty: Type, argument: MemArg, lane: u8) {
        let value = self.extract(ty, lane);
        self.push(value);
        self.store(argument);
    }

    fn pop_lane(&mut self, ty: Type) -> Value {
        let value = self.pop();
        self.builder.narrow(ty.lane_type(), value)
    }

    fn splat(&mut self, ty: Type) -> Value {
        let value = self.pop_lane(ty);
        self.builder.ins().splat(ty, value)
    }

    fn extract(&mut self, ty: Type, lane: u8) -> Value {
        let [x] = self.pop_vectors(ty);
        self.builder.ins().extractlane(x, lane)
    }

    fn extract_extended(&mut self, ty: Type, lane: u8, extend: Opcode) -> Value {
        let value = self.extract(ty, lane);
        self.apply_unary(extend, I32, value)
    }

    fn replace(&mut self, ty: Type, lane: u8) -> Value {
        let value = self.pop_lane(ty);
        let [x] = self.pop_vectors(ty);
        self.builder.ins().insertlane(x, value, lane)
    }

    fn load_splat(&mut self, ty: Type, argument: MemArg) -> Value {
        self.load(argument, ty.lane_type());
        self.splat(ty)
    }

    fn load_zero(&mut self, ty: Type, argument: MemArg) -> Value {
        self.load(argument, ty.lane_type());
        let value = self.pop();
        self.builder.ins().scalar_to_vector(ty, value)
    }

    fn load_lane(&mut self, ty: Type, argument: MemArg, lane: u8) -> Value {
        let [x] = self.pop_vectors(ty);
        self.load(argument, ty.lane_type());
        let value = self.pop();
        self.builder.ins().insertlane(x, value, lane)
    }

    fn load_widened(&mut self, opcode: Opcode, argument: MemArg) -> Value {
        let Access { flags, address, displacement } = self.pop_access(argument, 8);
        let flags = self.builder.func.dfg.mem_flags.insert_unchecked(flags);
        let (inst, dfg) =
            self.builder.ins().Load(opcode, POINTER, flags, displacement.into(), address);
        dfg.first_result(inst)
    }
}
