//! Rounds a float to a whole number, also on the x86-64 CPUs that have no instruction for it.

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::{InstBuilder, Opcode, Value, types};

use super::Translator;

impl Translator<'_> {
    pub(super) fn round_top(&mut self, opcode: Opcode) -> Value {
        let x = self.pop();
        self.round(opcode, x)
    }

    pub(super) fn round(&mut self, opcode: Opcode, x: Value) -> Value {
        let ty = self.builder.type_of(x);
        if self.builder.environment.options.target.has_rounding() {
            return self.apply_unary(opcode, ty, x);
        }
        let builder = &mut self.builder;
        // From the second on, every float is whole. So adding it rounds to the nearest.
        let [one, whole] = match ty {
            types::F32 => [1.0, 2f32.powi(23)].map(|it| builder.ins().f32const(it)),
            _ => [1.0, 2f64.powi(52)].map(|it| builder.ins().f64const(it)),
        };
        let magnitude = builder.ins().fabs(x);
        let sum = builder.ins().fadd(magnitude, whole);
        let nearest = builder.ins().fsub(sum, whole);
        let signed = builder.ins().fcopysign(nearest, x);
        let mut step_back = |rounded, exact, overshoot, step: Opcode| {
            let has_overshot = builder.ins().fcmp(overshoot, rounded, exact);
            let (inst, dfg) = builder.ins().Binary(step, ty, rounded, one);
            let corrected = dfg.first_result(inst);
            builder.ins().select(has_overshot, corrected, rounded)
        };
        let rounded = match opcode {
            Opcode::Ceil => step_back(signed, x, FloatCC::LessThan, Opcode::Fadd),
            Opcode::Floor => step_back(signed, x, FloatCC::GreaterThan, Opcode::Fsub),
            Opcode::Trunc => step_back(nearest, magnitude, FloatCC::GreaterThan, Opcode::Fsub),
            _ => signed,
        };
        // A zero keeps the operand's sign. A NaN has gone through arithmetic, and is quiet.
        let rounded = builder.ins().fcopysign(rounded, x);
        let is_whole = builder.ins().fcmp(FloatCC::GreaterThanOrEqual, magnitude, whole);
        builder.ins().select(is_whole, x, rounded)
    }
}
