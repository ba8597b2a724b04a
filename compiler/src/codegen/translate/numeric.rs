//! Scalar arithmetic, comparisons and conversions.

use cranelift_codegen::ir::condcodes::{CondCode, FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32, F64, I8, I16, I32, I64, I128};
use cranelift_codegen::ir::{InstBuilder, InstructionData, MemFlagsData, Opcode, Type, Value};
use wasmparser::Operator;
use wasmweld_runtime::abi::Trap;

use super::Translator;
use crate::analyze::WideMultiplication;
use crate::flatten;

impl Translator<'_> {
    pub(super) fn numeric(&mut self, operator: &Operator) -> bool {
        use Operator::*;
        let result = match *operator {
            I32Const { value } => self.builder.literal(flatten::Value::I32(value as u32)),
            I64Const { value } => self.builder.literal(flatten::Value::I64(value as u64)),
            F32Const { value } => self.builder.literal(flatten::Value::F32(value.bits())),
            F64Const { value } => self.builder.literal(flatten::Value::F64(value.bits())),

            I32Add | I64Add => self.binary(Opcode::Iadd),
            I32Sub | I64Sub => self.binary(Opcode::Isub),
            I32Mul | I64Mul => self.binary(Opcode::Imul),
            I32DivS | I64DivS => self.divide(Opcode::Sdiv),
            I32DivU | I64DivU => self.divide(Opcode::Udiv),
            I32RemS | I64RemS => self.divide(Opcode::Srem),
            I32RemU | I64RemU => self.divide(Opcode::Urem),
            I32And | I64And => self.binary(Opcode::Band),
            I32Or | I64Or => self.or(),
            I32Xor | I64Xor => self.binary(Opcode::Bxor),
            I32Shl | I64Shl => self.binary(Opcode::Ishl),
            I32ShrS | I64ShrS => self.binary(Opcode::Sshr),
            I32ShrU | I64ShrU => self.binary(Opcode::Ushr),
            I32Rotl | I64Rotl => self.binary(Opcode::Rotl),
            I32Rotr | I64Rotr => self.binary(Opcode::Rotr),
            I32Clz | I64Clz => self.unary(Opcode::Clz),
            I32Ctz | I64Ctz => self.unary(Opcode::Ctz),
            I32Popcnt | I64Popcnt => self.unary(Opcode::Popcnt),

            F32Add | F64Add => self.binary(Opcode::Fadd),
            F32Sub | F64Sub => self.binary(Opcode::Fsub),
            F32Mul | F64Mul => self.binary(Opcode::Fmul),
            F32Div | F64Div => self.binary(Opcode::Fdiv),
            F32Min | F64Min => self.binary(Opcode::Fmin),
            F32Max | F64Max => self.binary(Opcode::Fmax),
            F32Copysign | F64Copysign => self.binary(Opcode::Fcopysign),
            F32Abs | F64Abs => self.unary(Opcode::Fabs),
            F32Neg | F64Neg => self.unary(Opcode::Fneg),
            F32Sqrt | F64Sqrt => self.unary(Opcode::Sqrt),
            F32Ceil | F64Ceil => self.round_top(Opcode::Ceil),
            F32Floor | F64Floor => self.round_top(Opcode::Floor),
            F32Trunc | F64Trunc => self.round_top(Opcode::Trunc),
            F32Nearest | F64Nearest => self.round_top(Opcode::Nearest),

            I32Eqz | I64Eqz => self.is_zero(),
            I32Eq | I64Eq => self.compare(IntCC::Equal),
            I32Ne | I64Ne => self.compare(IntCC::NotEqual),
            I32LtS | I64LtS => self.compare(IntCC::SignedLessThan),
            I32LtU | I64LtU => self.compare(IntCC::UnsignedLessThan),
            I32GtS | I64GtS => self.compare(IntCC::SignedGreaterThan),
            I32GtU | I64GtU => self.compare(IntCC::UnsignedGreaterThan),
            I32LeS | I64LeS => self.compare(IntCC::SignedLessThanOrEqual),
            I32LeU | I64LeU => self.compare(IntCC::UnsignedLessThanOrEqual),
            I32GeS | I64GeS => self.compare(IntCC::SignedGreaterThanOrEqual),
            I32GeU | I64GeU => self.compare(IntCC::UnsignedGreaterThanOrEqual),
            F32Eq | F64Eq => self.compare_floats(FloatCC::Equal),
            F32Ne | F64Ne => self.compare_floats(FloatCC::NotEqual),
            F32Lt | F64Lt => self.compare_floats(FloatCC::LessThan),
            F32Gt | F64Gt => self.compare_floats(FloatCC::GreaterThan),
            F32Le | F64Le => self.compare_floats(FloatCC::LessThanOrEqual),
            F32Ge | F64Ge => self.compare_floats(FloatCC::GreaterThanOrEqual),

            I32WrapI64 => self.convert(Opcode::Ireduce, I32),
            I64ExtendI32S => self.convert(Opcode::Sextend, I64),
            I64ExtendI32U => self.convert(Opcode::Uextend, I64),
            I32Extend8S | I64Extend8S => self.extend_low(I8),
            I32Extend16S | I64Extend16S => self.extend_low(I16),
            I64Extend32S => self.extend_low(I32),
            I32TruncF32S | I32TruncF64S => self.truncate(I32, true),
            I32TruncF32U | I32TruncF64U => self.truncate(I32, false),
            I64TruncF32S | I64TruncF64S => self.truncate(I64, true),
            I64TruncF32U | I64TruncF64U => self.truncate(I64, false),
            I32TruncSatF32S | I32TruncSatF64S => self.convert(Opcode::FcvtToSintSat, I32),
            I32TruncSatF32U | I32TruncSatF64U => self.convert(Opcode::FcvtToUintSat, I32),
            I64TruncSatF32S | I64TruncSatF64S => self.convert(Opcode::FcvtToSintSat, I64),
            I64TruncSatF32U | I64TruncSatF64U => self.convert(Opcode::FcvtToUintSat, I64),
            F32ConvertI32S | F32ConvertI64S => self.convert(Opcode::FcvtFromSint, F32),
            F32ConvertI32U | F32ConvertI64U => self.convert(Opcode::FcvtFromUint, F32),
            F64ConvertI32S | F64ConvertI64S => self.convert(Opcode::FcvtFromSint, F64),
            F64ConvertI32U | F64ConvertI64U => self.convert(Opcode::FcvtFromUint, F64),
            F32DemoteF64 => self.convert(Opcode::Fdemote, F32),
            F64PromoteF32 => self.convert(Opcode::Fpromote, F64),
            I32ReinterpretF32 => self.reinterpret(I32),
            I64ReinterpretF64 => self.reinterpret(I64),
            F32ReinterpretI32 => self.reinterpret(F32),
            F64ReinterpretI64 => self.reinterpret(F64),

            I64Add128 => self.binary_wide(Opcode::Iadd),
            I64Sub128 => self.binary_wide(Opcode::Isub),
            I64MulWideS => self.multiply_wide(Opcode::Sextend),
            I64MulWideU => self.multiply_wide(Opcode::Uextend),
            _ => return false,
        };
        self.push(result);
        true
    }

    /// An instruction with one operand. `ty` is its result's type, or what controls that.
    pub(super) fn apply_unary(&mut self, opcode: Opcode, ty: Type, x: Value) -> Value {
        let (inst, dfg) = self.builder.ins().Unary(opcode, ty, x);
        dfg.first_result(inst)
    }

    pub(super) fn apply_binary(&mut self, opcode: Opcode, x: Value, y: Value) -> Value {
        let ty = self.builder.type_of(x);
        let (inst, dfg) = self.builder.ins().Binary(opcode, ty, x, y);
        dfg.first_result(inst)
    }

    fn unary(&mut self, opcode: Opcode) -> Value {
        let x = self.pop();
        self.apply_unary(opcode, self.builder.type_of(x), x)
    }

    fn binary(&mut self, opcode: Opcode) -> Value {
        let [x, y] = self.pop_array();
        self.apply_binary(opcode, x, y)
    }

    fn convert(&mut self, opcode: Opcode, ty: Type) -> Value {
        let x = self.pop();
        self.apply_unary(opcode, ty, x)
    }

    fn reinterpret(&mut self, ty: Type) -> Value {
        let x = self.pop();
        self.builder.ins().bitcast(ty, MemFlagsData::new(), x)
    }

    fn extend_low(&mut self, low: Type) -> Value {
        let x = self.pop();
        let (ty, low) = (self.builder.type_of(x), self.builder.narrow(low, x));
        self.builder.ins().sextend(ty, low)
    }

    fn is_zero(&mut self) -> Value {
        let x = self.pop_condition();
        let result = match self.builder.definition(x) {
            Some(InstructionData::IntCompare { cond, args: [x, y], .. }) => {
                self.builder.ins().icmp(cond.complement(), x, y)
            }
            _ => match self.builder.as_constant(x) {
                Some(constant) => return self.builder.constant(I32, (constant == 0).into()),
                None => self.builder.ins().icmp_imm_u(IntCC::Equal, x, 0),
            },
        };
        self.builder.ins().uextend(I32, result)
    }

    fn compare(&mut self, condition: IntCC) -> Value {
        let [x, y] = self.pop_array();
        let result = self.builder.ins().icmp(condition, x, y);
        self.builder.ins().uextend(I32, result)
    }

    fn compare_floats(&mut self, condition: FloatCC) -> Value {
        let [x, y] = self.pop_array();
        // Cranelift finds a minimum or a maximum only in a `select` on "less than".
        let result = match condition {
            FloatCC::GreaterThan => self.builder.ins().fcmp(FloatCC::LessThan, y, x),
            _ => self.builder.ins().fcmp(condition, x, y),
        };
        self.builder.ins().uextend(I32, result)
    }

    /// Cranelift's divisions trap as wasm's do, but by a fault. Without signal handlers, checks
    /// come first, so that they never do.
    fn divide(&mut self, opcode: Opcode) -> Value {
        let [x, y] = self.pop_array();
        let builder = &mut self.builder;
        if !builder.environment.layout.signals {
            builder.trap_if_zero(y, Trap::IntegerDivideByZero);
            if opcode == Opcode::Sdiv {
                let ty = builder.type_of(x);
                let (least, minus_one) =
                    (builder.constant(ty, 1 << (ty.bits() - 1)), builder.constant(ty, u64::MAX));
                let x_is_least = builder.ins().icmp(IntCC::Equal, x, least);
                let y_is_minus_one = builder.ins().icmp(IntCC::Equal, y, minus_one);
                let overflows = builder.ins().band(x_is_least, y_is_minus_one);
                builder.trap_if(overflows, Trap::IntegerOverflow);
            }
        }
        self.apply_binary(opcode, x, y)
    }

    /// As for [`Self::divide`].
    fn truncate(&mut self, ty: Type, is_signed: bool) -> Value {
        if self.builder.environment.layout.signals {
            return self
                .convert(if is_signed { Opcode::FcvtToSint } else { Opcode::FcvtToUint }, ty);
        }
        let x = self.stack[self.stack.len() - 1];
        let whole = self.round(Opcode::Trunc, x);
        let builder = &mut self.builder;
        let is_nan = builder.ins().fcmp(FloatCC::Unordered, x, x);
        builder.trap_if(is_nan, Trap::InvalidConversion);

        // Both bounds are zero or a power of two, so either type of float has them exactly.
        let end = (1u128 << (ty.bits() - u32::from(is_signed))) as f64;
        let start = if is_signed { -end } else { 0.0 };
        for (outside, bound) in [(FloatCC::LessThan, start), (FloatCC::GreaterThanOrEqual, end)] {
            let bound = match builder.type_of(x) {
                F32 => builder.ins().f32const(bound as f32),
                _ => builder.ins().f64const(bound),
            };
            let outside = builder.ins().fcmp(outside, whole, bound);
            builder.trap_if(outside, Trap::IntegerOverflow);
        }
        self.convert(if is_signed { Opcode::FcvtToSintSat } else { Opcode::FcvtToUintSat }, ty)
    }

    fn binary_wide(&mut self, opcode: Opcode) -> Value {
        let [x_low, x_high, y_low, y_high] = self.pop_array();
        let (x, y) =
            (self.builder.ins().iconcat(x_low, x_high), self.builder.ins().iconcat(y_low, y_high));
        let result = self.apply_binary(opcode, x, y);
        self.split(result)
    }

    fn multiply_wide(&mut self, extend: Opcode) -> Value {
        let [x, y] = self.pop_array().map(|value| self.apply_unary(extend, I128, value));
        let product = self.builder.ins().imul(x, y);
        self.split(product)
    }

    /// Stands for the whole body of a function that was proven to do just this.
    pub(super) fn wide_multiplication(&mut self, multiplication: &WideMultiplication) {
        let [address, x_low, x_high, y_low, y_high] = self.pop_array();
        self.stack.extend([x_low, y_low]);
        let mut high = self.multiply_wide(Opcode::Uextend);
        let low = self.pop();
        for (x, y) in [(x_low, y_high), (x_high, y_low)] {
            let cross = self.builder.ins().imul(x, y);
            high = self.builder.ins().iadd(high, cross);
        }
        for (argument, position) in multiplication.stores {
            self.locate(position);
            self.stack.extend([address, if argument.offset == 0 { low } else { high }]);
            self.store(argument);
        }
    }

    /// Pushes the low half, and gives the high.
    fn split(&mut self, value: Value) -> Value {
        let (low, high) = self.builder.ins().isplit(value);
        self.push(low);
        high
    }
}
