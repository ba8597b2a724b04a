//! Vector instructions that work lane by lane.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32X4, F64X2, I8X16, I16X8, I32, I32X4, I64X2};
use cranelift_codegen::ir::{InstBuilder, Opcode, Type, Value};
use wasmparser::Operator;

use crate::codegen::translate::Translator;

impl Translator<'_> {
    pub(super) fn vector_arithmetic(&mut self, operator: &Operator) -> Option<Value> {
        use Operator::*;
        Some(match *operator {
            V128And => self.bitwise(Opcode::Band),
            V128Or => self.bitwise(Opcode::Bor),
            V128Xor => self.bitwise(Opcode::Bxor),
            V128Not => self.lanewise_unary(self.top_type(), Opcode::Bnot),
            V128AndNot => self.and_not(),
            V128Bitselect
            | I8x16RelaxedLaneselect
            | I16x8RelaxedLaneselect
            | I32x4RelaxedLaneselect
            | I64x2RelaxedLaneselect => self.select_bits(),
            V128AnyTrue => self.test(self.top_type(), Opcode::VanyTrue),
            I8x16AllTrue => self.test(I8X16, Opcode::VallTrue),
            I16x8AllTrue => self.test(I16X8, Opcode::VallTrue),
            I32x4AllTrue => self.test(I32X4, Opcode::VallTrue),
            I64x2AllTrue => self.test(I64X2, Opcode::VallTrue),
            I8x16Bitmask => self.bitmask(I8X16),
            I16x8Bitmask => self.bitmask(I16X8),
            I32x4Bitmask => self.bitmask(I32X4),
            I64x2Bitmask => self.bitmask(I64X2),

            I8x16Add => self.lanewise_binary(I8X16, Opcode::Iadd),
            I16x8Add => self.lanewise_binary(I16X8, Opcode::Iadd),
            I32x4Add => self.lanewise_binary(I32X4, Opcode::Iadd),
            I64x2Add => self.lanewise_binary(I64X2, Opcode::Iadd),
            I8x16Sub => self.lanewise_binary(I8X16, Opcode::Isub),
            I16x8Sub => self.lanewise_binary(I16X8, Opcode::Isub),
            I32x4Sub => self.lanewise_binary(I32X4, Opcode::Isub),
            I64x2Sub => self.lanewise_binary(I64X2, Opcode::Isub),
            I16x8Mul => self.lanewise_binary(I16X8, Opcode::Imul),
            I32x4Mul => self.lanewise_binary(I32X4, Opcode::Imul),
            I64x2Mul => self.lanewise_binary(I64X2, Opcode::Imul),
            I8x16Neg => self.lanewise_unary(I8X16, Opcode::Ineg),
            I16x8Neg => self.lanewise_unary(I16X8, Opcode::Ineg),
            I32x4Neg => self.lanewise_unary(I32X4, Opcode::Ineg),
            I64x2Neg => self.lanewise_unary(I64X2, Opcode::Ineg),
            I8x16Abs => self.lanewise_unary(I8X16, Opcode::Iabs),
            I16x8Abs => self.lanewise_unary(I16X8, Opcode::Iabs),
            I32x4Abs => self.lanewise_unary(I32X4, Opcode::Iabs),
            I64x2Abs => self.lanewise_unary(I64X2, Opcode::Iabs),
            I8x16Popcnt => self.lanewise_unary(I8X16, Opcode::Popcnt),
            I8x16AddSatS => self.lanewise_binary(I8X16, Opcode::SaddSat),
            I16x8AddSatS => self.lanewise_binary(I16X8, Opcode::SaddSat),
            I8x16AddSatU => self.lanewise_binary(I8X16, Opcode::UaddSat),
            I16x8AddSatU => self.lanewise_binary(I16X8, Opcode::UaddSat),
            I8x16SubSatS => self.lanewise_binary(I8X16, Opcode::SsubSat),
            I16x8SubSatS => self.lanewise_binary(I16X8, Opcode::SsubSat),
            I8x16SubSatU => self.lanewise_binary(I8X16, Opcode::UsubSat),
            I16x8SubSatU => self.lanewise_binary(I16X8, Opcode::UsubSat),
            I8x16AvgrU => self.lanewise_binary(I8X16, Opcode::AvgRound),
            I16x8AvgrU => self.lanewise_binary(I16X8, Opcode::AvgRound),
            I8x16MinS => self.lanewise_binary(I8X16, Opcode::Smin),
            I16x8MinS => self.lanewise_binary(I16X8, Opcode::Smin),
            I32x4MinS => self.lanewise_binary(I32X4, Opcode::Smin),
            I8x16MinU => self.lanewise_binary(I8X16, Opcode::Umin),
            I16x8MinU => self.lanewise_binary(I16X8, Opcode::Umin),
            I32x4MinU => self.lanewise_binary(I32X4, Opcode::Umin),
            I8x16MaxS => self.lanewise_binary(I8X16, Opcode::Smax),
            I16x8MaxS => self.lanewise_binary(I16X8, Opcode::Smax),
            I32x4MaxS => self.lanewise_binary(I32X4, Opcode::Smax),
            I8x16MaxU => self.lanewise_binary(I8X16, Opcode::Umax),
            I16x8MaxU => self.lanewise_binary(I16X8, Opcode::Umax),
            I32x4MaxU => self.lanewise_binary(I32X4, Opcode::Umax),
            I16x8Q15MulrSatS | I16x8RelaxedQ15mulrS => {
                self.lanewise_binary(I16X8, Opcode::SqmulRoundSat)
            }
            I8x16Shl => self.shift(I8X16, Opcode::Ishl),
            I16x8Shl => self.shift(I16X8, Opcode::Ishl),
            I32x4Shl => self.shift(I32X4, Opcode::Ishl),
            I64x2Shl => self.shift(I64X2, Opcode::Ishl),
            I8x16ShrS => self.shift(I8X16, Opcode::Sshr),
            I16x8ShrS => self.shift(I16X8, Opcode::Sshr),
            I32x4ShrS => self.shift(I32X4, Opcode::Sshr),
            I64x2ShrS => self.shift(I64X2, Opcode::Sshr),
            I8x16ShrU => self.shift(I8X16, Opcode::Ushr),
            I16x8ShrU => self.shift(I16X8, Opcode::Ushr),
            I32x4ShrU => self.shift(I32X4, Opcode::Ushr),
            I64x2ShrU => self.shift(I64X2, Opcode::Ushr),

            F32x4Add => self.lanewise_binary(F32X4, Opcode::Fadd),
            F64x2Add => self.lanewise_binary(F64X2, Opcode::Fadd),
            F32x4Sub => self.lanewise_binary(F32X4, Opcode::Fsub),
            F64x2Sub => self.lanewise_binary(F64X2, Opcode::Fsub),
            F32x4Mul => self.lanewise_binary(F32X4, Opcode::Fmul),
            F64x2Mul => self.lanewise_binary(F64X2, Opcode::Fmul),
            F32x4Div => self.lanewise_binary(F32X4, Opcode::Fdiv),
            F64x2Div => self.lanewise_binary(F64X2, Opcode::Fdiv),
            F32x4Min | F32x4RelaxedMin => self.lanewise_binary(F32X4, Opcode::Fmin),
            F32x4Max | F32x4RelaxedMax => self.lanewise_binary(F32X4, Opcode::Fmax),
            F64x2Min | F64x2RelaxedMin => self.lanewise_binary(F64X2, Opcode::Fmin),
            F64x2Max | F64x2RelaxedMax => self.lanewise_binary(F64X2, Opcode::Fmax),
            F32x4PMin => self.pseudo_extreme(F32X4, FloatCC::GreaterThan),
            F64x2PMin => self.pseudo_extreme(F64X2, FloatCC::GreaterThan),
            F32x4PMax => self.pseudo_extreme(F32X4, FloatCC::LessThan),
            F64x2PMax => self.pseudo_extreme(F64X2, FloatCC::LessThan),
            F32x4Abs => self.lanewise_unary(F32X4, Opcode::Fabs),
            F64x2Abs => self.lanewise_unary(F64X2, Opcode::Fabs),
            F32x4Neg => self.lanewise_unary(F32X4, Opcode::Fneg),
            F64x2Neg => self.lanewise_unary(F64X2, Opcode::Fneg),
            F32x4Sqrt => self.lanewise_unary(F32X4, Opcode::Sqrt),
            F64x2Sqrt => self.lanewise_unary(F64X2, Opcode::Sqrt),
            F32x4Ceil => self.lanewise_unary(F32X4, Opcode::Ceil),
            F64x2Ceil => self.lanewise_unary(F64X2, Opcode::Ceil),
            F32x4Floor => self.lanewise_unary(F32X4, Opcode::Floor),
            F64x2Floor => self.lanewise_unary(F64X2, Opcode::Floor),
            F32x4Trunc => self.lanewise_unary(F32X4, Opcode::Trunc),
            F64x2Trunc => self.lanewise_unary(F64X2, Opcode::Trunc),
            F32x4Nearest => self.lanewise_unary(F32X4, Opcode::Nearest),
            F64x2Nearest => self.lanewise_unary(F64X2, Opcode::Nearest),
            F32x4RelaxedMadd => self.multiply_add(F32X4, false),
            F64x2RelaxedMadd => self.multiply_add(F64X2, false),
            F32x4RelaxedNmadd => self.multiply_add(F32X4, true),
            F64x2RelaxedNmadd => self.multiply_add(F64X2, true),

            I8x16Eq => self.compare_lanes(I8X16, IntCC::Equal),
            I16x8Eq => self.compare_lanes(I16X8, IntCC::Equal),
            I32x4Eq => self.compare_lanes(I32X4, IntCC::Equal),
            I64x2Eq => self.compare_lanes(I64X2, IntCC::Equal),
            I8x16Ne => self.compare_lanes(I8X16, IntCC::NotEqual),
            I16x8Ne => self.compare_lanes(I16X8, IntCC::NotEqual),
            I32x4Ne => self.compare_lanes(I32X4, IntCC::NotEqual),
            I64x2Ne => self.compare_lanes(I64X2, IntCC::NotEqual),
            I8x16LtS => self.compare_lanes(I8X16, IntCC::SignedLessThan),
            I16x8LtS => self.compare_lanes(I16X8, IntCC::SignedLessThan),
            I32x4LtS => self.compare_lanes(I32X4, IntCC::SignedLessThan),
            I64x2LtS => self.compare_lanes(I64X2, IntCC::SignedLessThan),
            I8x16LtU => self.compare_lanes(I8X16, IntCC::UnsignedLessThan),
            I16x8LtU => self.compare_lanes(I16X8, IntCC::UnsignedLessThan),
            I32x4LtU => self.compare_lanes(I32X4, IntCC::UnsignedLessThan),
            I8x16GtS => self.compare_lanes(I8X16, IntCC::SignedGreaterThan),
            I16x8GtS => self.compare_lanes(I16X8, IntCC::SignedGreaterThan),
            I32x4GtS => self.compare_lanes(I32X4, IntCC::SignedGreaterThan),
            I64x2GtS => self.compare_lanes(I64X2, IntCC::SignedGreaterThan),
            I8x16GtU => self.compare_lanes(I8X16, IntCC::UnsignedGreaterThan),
            I16x8GtU => self.compare_lanes(I16X8, IntCC::UnsignedGreaterThan),
            I32x4GtU => self.compare_lanes(I32X4, IntCC::UnsignedGreaterThan),
            I8x16LeS => self.compare_lanes(I8X16, IntCC::SignedLessThanOrEqual),
            I16x8LeS => self.compare_lanes(I16X8, IntCC::SignedLessThanOrEqual),
            I32x4LeS => self.compare_lanes(I32X4, IntCC::SignedLessThanOrEqual),
            I64x2LeS => self.compare_lanes(I64X2, IntCC::SignedLessThanOrEqual),
            I8x16LeU => self.compare_lanes(I8X16, IntCC::UnsignedLessThanOrEqual),
            I16x8LeU => self.compare_lanes(I16X8, IntCC::UnsignedLessThanOrEqual),
            I32x4LeU => self.compare_lanes(I32X4, IntCC::UnsignedLessThanOrEqual),
            I8x16GeS => self.compare_lanes(I8X16, IntCC::SignedGreaterThanOrEqual),
            I16x8GeS => self.compare_lanes(I16X8, IntCC::SignedGreaterThanOrEqual),
            I32x4GeS => self.compare_lanes(I32X4, IntCC::SignedGreaterThanOrEqual),
            I64x2GeS => self.compare_lanes(I64X2, IntCC::SignedGreaterThanOrEqual),
            I8x16GeU => self.compare_lanes(I8X16, IntCC::UnsignedGreaterThanOrEqual),
            I16x8GeU => self.compare_lanes(I16X8, IntCC::UnsignedGreaterThanOrEqual),
            I32x4GeU => self.compare_lanes(I32X4, IntCC::UnsignedGreaterThanOrEqual),
            F32x4Eq => self.compare_float_lanes(F32X4, FloatCC::Equal),
            F64x2Eq => self.compare_float_lanes(F64X2, FloatCC::Equal),
            F32x4Ne => self.compare_float_lanes(F32X4, FloatCC::NotEqual),
            F64x2Ne => self.compare_float_lanes(F64X2, FloatCC::NotEqual),
            F32x4Lt => self.compare_float_lanes(F32X4, FloatCC::LessThan),
            F64x2Lt => self.compare_float_lanes(F64X2, FloatCC::LessThan),
            F32x4Gt => self.compare_float_lanes(F32X4, FloatCC::GreaterThan),
            F64x2Gt => self.compare_float_lanes(F64X2, FloatCC::GreaterThan),
            F32x4Le => self.compare_float_lanes(F32X4, FloatCC::LessThanOrEqual),
            F64x2Le => self.compare_float_lanes(F64X2, FloatCC::LessThanOrEqual),
            F32x4Ge => self.compare_float_lanes(F32X4, FloatCC::GreaterThanOrEqual),
            F64x2Ge => self.compare_float_lanes(F64X2, FloatCC::GreaterThanOrEqual),
            _ => return None,
        })
    }

    /// Bitwise instructions keep the lanes that their operand already has.
    fn top_type(&self) -> Type {
        self.builder.type_of(self.stack[self.stack.len() - 1])
    }

    fn bitwise(&mut self, opcode: Opcode) -> Value {
        self.lanewise_binary(self.top_type(), opcode)
    }

    fn and_not(&mut self) -> Value {
        let [x, y] = self.pop_vectors(self.top_type());
        self.builder.ins().band_not(x, y)
    }

    fn select_bits(&mut self) -> Value {
        let [x, y, mask] = self.pop_vectors(self.top_type());
        self.builder.ins().bitselect(mask, x, y)
    }

    fn test(&mut self, ty: Type, opcode: Opcode) -> Value {
        let result = self.lanewise_unary(ty.as_int(), opcode);
        self.builder.ins().uextend(I32, result)
    }

    fn bitmask(&mut self, ty: Type) -> Value {
        let [x] = self.pop_vectors(ty);
        self.builder.ins().vhigh_bits(I32, x)
    }

    fn shift(&mut self, ty: Type, opcode: Opcode) -> Value {
        let amount = self.pop();
        let [x] = self.pop_vectors(ty);
        self.apply_binary(opcode, x, amount)
    }

    /// The second operand where the first compares so with it, and otherwise the first.
    fn pseudo_extreme(&mut self, ty: Type, condition: FloatCC) -> Value {
        let [x, y] = self.pop_vectors(ty);
        // Written with `<` alone, which is the form that x86-64's minimum and maximum match.
        let (less, greater) = if condition == FloatCC::LessThan { (x, y) } else { (y, x) };
        let mask = self.builder.ins().fcmp(FloatCC::LessThan, less, greater);
        let mask = self.builder.cast(ty, mask);
        self.builder.ins().bitselect(mask, y, x)
    }

    /// Fused where the CPU can.
    fn multiply_add(&mut self, ty: Type, negates: bool) -> Value {
        let [x, y, z] = self.pop_vectors(ty);
        let builder = &mut self.builder;
        let x = if negates { builder.ins().fneg(x) } else { x };
        if builder.environment.isa.has_native_fma() {
            return builder.ins().fma(x, y, z);
        }
        let product = builder.ins().fmul(x, y);
        builder.ins().fadd(product, z)
    }

    fn compare_lanes(&mut self, ty: Type, condition: IntCC) -> Value {
        let [x, y] = self.pop_vectors(ty);
        self.builder.ins().icmp(condition, x, y)
    }

    fn compare_float_lanes(&mut self, ty: Type, condition: FloatCC) -> Value {
        let [x, y] = self.pop_vectors(ty);
        self.builder.ins().fcmp(condition, x, y)
    }
}
