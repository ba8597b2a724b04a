//! Vector instructions whose result has other lanes than their operands.

use cranelift_codegen::ir::types::{F32X4, F64X2, I8X16, I16X8, I32X4, I64X2};
use cranelift_codegen::ir::{InstBuilder, Opcode, Type, Value};
use wasmparser::Operator;

use crate::codegen::translate::Translator;

const SIGNED_HALVES: [Opcode; 2] = [Opcode::SwidenLow, Opcode::SwidenHigh];

impl Translator<'_> {
    pub(super) fn vector_conversion(&mut self, operator: &Operator) -> Option<Value> {
        use Operator::*;
        Some(match *operator {
            I16x8ExtendLowI8x16S => self.lanewise_unary(I8X16, Opcode::SwidenLow),
            I16x8ExtMulLowI8x16S => self.extended_multiply(I8X16, Opcode::SwidenLow),
            I16x8ExtendHighI8x16S => self.lanewise_unary(I8X16, Opcode::SwidenHigh),
            I16x8ExtMulHighI8x16S => self.extended_multiply(I8X16, Opcode::SwidenHigh),
            I16x8ExtAddPairwiseI8x16S => self.add_pairs(I8X16, SIGNED_HALVES),
            I8x16NarrowI16x8S => self.lanewise_binary(I16X8, Opcode::Snarrow),
            I16x8ExtendLowI8x16U => self.zero_extend(I8X16, Opcode::UwidenLow),
            I16x8ExtMulLowI8x16U => self.extended_multiply(I8X16, Opcode::UwidenLow),
            I16x8ExtendHighI8x16U => self.zero_extend(I8X16, Opcode::UwidenHigh),
            I16x8ExtMulHighI8x16U => self.extended_multiply(I8X16, Opcode::UwidenHigh),
            I16x8ExtAddPairwiseI8x16U => {
                self.add_pairs(I8X16, [Opcode::UwidenLow, Opcode::UwidenHigh])
            }
            I8x16NarrowI16x8U => self.lanewise_binary(I16X8, Opcode::Unarrow),
            I32x4ExtendLowI16x8S => self.lanewise_unary(I16X8, Opcode::SwidenLow),
            I32x4ExtMulLowI16x8S => self.extended_multiply(I16X8, Opcode::SwidenLow),
            I32x4ExtendHighI16x8S => self.lanewise_unary(I16X8, Opcode::SwidenHigh),
            I32x4ExtMulHighI16x8S => self.extended_multiply(I16X8, Opcode::SwidenHigh),
            I32x4ExtAddPairwiseI16x8S => self.add_pairs(I16X8, SIGNED_HALVES),
            I16x8NarrowI32x4S => self.lanewise_binary(I32X4, Opcode::Snarrow),
            I32x4ExtendLowI16x8U => self.zero_extend(I16X8, Opcode::UwidenLow),
            I32x4ExtMulLowI16x8U => self.extended_multiply(I16X8, Opcode::UwidenLow),
            I32x4ExtendHighI16x8U => self.zero_extend(I16X8, Opcode::UwidenHigh),
            I32x4ExtMulHighI16x8U => self.extended_multiply(I16X8, Opcode::UwidenHigh),
            I32x4ExtAddPairwiseI16x8U => {
                self.add_pairs(I16X8, [Opcode::UwidenLow, Opcode::UwidenHigh])
            }
            I16x8NarrowI32x4U => self.lanewise_binary(I32X4, Opcode::Unarrow),
            I64x2ExtendLowI32x4S => self.lanewise_unary(I32X4, Opcode::SwidenLow),
            I64x2ExtMulLowI32x4S => self.extended_multiply(I32X4, Opcode::SwidenLow),
            I64x2ExtendHighI32x4S => self.lanewise_unary(I32X4, Opcode::SwidenHigh),
            I64x2ExtMulHighI32x4S => self.extended_multiply(I32X4, Opcode::SwidenHigh),
            I64x2ExtendLowI32x4U => self.lanewise_unary(I32X4, Opcode::UwidenLow),
            I64x2ExtMulLowI32x4U => self.extended_multiply(I32X4, Opcode::UwidenLow),
            I64x2ExtendHighI32x4U => self.lanewise_unary(I32X4, Opcode::UwidenHigh),
            I64x2ExtMulHighI32x4U => self.extended_multiply(I32X4, Opcode::UwidenHigh),

            I32x4DotI16x8S => self.dot_product(I16X8),
            I16x8RelaxedDotI8x16I7x16S => self.byte_dot_product(),
            I32x4RelaxedDotI8x16I7x16AddS => {
                let [addend] = self.pop_vectors(I32X4);
                let products = self.byte_dot_product();
                self.push(products);
                let sums = self.add_pairs(I16X8, SIGNED_HALVES);
                self.builder.ins().iadd(sums, addend)
            }

            I32x4TruncSatF32x4S | I32x4RelaxedTruncF32x4S => {
                self.convert_lanes(F32X4, Opcode::FcvtToSintSat, I32X4)
            }
            I32x4TruncSatF32x4U | I32x4RelaxedTruncF32x4U => {
                self.convert_lanes(F32X4, Opcode::FcvtToUintSat, I32X4)
            }
            I32x4TruncSatF64x2SZero | I32x4RelaxedTruncF64x2SZero => {
                self.truncate_doubles(Opcode::FcvtToSintSat, Opcode::Snarrow)
            }
            I32x4TruncSatF64x2UZero | I32x4RelaxedTruncF64x2UZero => {
                self.truncate_doubles(Opcode::FcvtToUintSat, Opcode::Uunarrow)
            }
            F32x4ConvertI32x4S => self.convert_lanes(I32X4, Opcode::FcvtFromSint, F32X4),
            F32x4ConvertI32x4U => self.convert_lanes(I32X4, Opcode::FcvtFromUint, F32X4),
            F64x2ConvertLowI32x4S => self.convert_low(Opcode::SwidenLow, Opcode::FcvtFromSint),
            F64x2ConvertLowI32x4U => self.convert_low(Opcode::UwidenLow, Opcode::FcvtFromUint),
            F32x4DemoteF64x2Zero => {
                let [x] = self.pop_vectors(F64X2);
                self.builder.ins().fvdemote(x)
            }
            F64x2PromoteLowF32x4 => {
                let [x] = self.pop_vectors(F32X4);
                self.builder.ins().fvpromote_low(x)
            }
            _ => return None,
        })
    }

    fn extended_multiply(&mut self, ty: Type, widen: Opcode) -> Value {
        let [x, y] = self.pop_vectors(ty).map(|value| self.apply_unary(widen, ty, value));
        self.builder.ins().imul(x, y)
    }

    fn add_pairs(&mut self, ty: Type, halves: [Opcode; 2]) -> Value {
        let [x] = self.pop_vectors(ty);
        let [low, high] = halves.map(|widen| self.apply_unary(widen, ty, x));
        self.builder.ins().iadd_pairwise(low, high)
    }

    fn dot_product(&mut self, ty: Type) -> Value {
        let operands: [Value; 2] = self.pop_vectors(ty);
        let [low, high] = SIGNED_HALVES.map(|widen| {
            self.stack.extend(operands);
            self.extended_multiply(ty, widen)
        });
        self.builder.ins().iadd_pairwise(low, high)
    }

    fn byte_dot_product(&mut self) -> Value {
        if !self.builder.environment.isa.has_x86_pmaddubsw_lowering() {
            return self.dot_product(I8X16);
        }
        let [x, y] = self.pop_vectors(I8X16);
        self.builder.ins().x86_pmaddubsw(x, y)
    }

    fn convert_lanes(&mut self, from: Type, opcode: Opcode, to: Type) -> Value {
        let [x] = self.pop_vectors(from);
        self.apply_unary(opcode, to, x)
    }

    fn truncate_doubles(&mut self, convert: Opcode, narrow: Opcode) -> Value {
        let wide = self.convert_lanes(F64X2, convert, I64X2);
        let zero = self.builder.func.dfg.constants.insert([0u8; 16].as_slice().into());
        let zero = self.builder.ins().vconst(I64X2, zero);
        self.apply_binary(narrow, wide, zero)
    }

    fn convert_low(&mut self, widen: Opcode, convert: Opcode) -> Value {
        let wide = self.lanewise_unary(I32X4, widen);
        self.apply_unary(convert, F64X2, wide)
    }
}
