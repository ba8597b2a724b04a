//! Shuffles and zero-extensions. Vectorised C has chains of these, and on x86-64 a chain that reads
//! one vector is one instruction.

use cranelift_codegen::ir::types::I8X16;
use cranelift_codegen::ir::{InstBuilder, InstructionData, Opcode, Type, Value};

use crate::codegen::translate::Translator;

/// For each byte of a result: the index of a source's byte, or [`ZERO`].
type Bytes = [u8; 16];

const ZERO: u8 = 0x80;

impl Translator<'_> {
    pub(super) fn shuffle(&mut self, mut lanes: Bytes) -> Value {
        let [mut x, mut y] = self.pop_vectors(I8X16);
        // Cranelift has shorter code for one operand that is given twice.
        if lanes.iter().all(|&lane| lane / 16 == lanes[0] / 16) {
            x = if lanes[0] < 16 { x } else { y };
            (y, lanes) = (x, lanes.map(|lane| lane % 16));
        }
        let mask = self.builder.func.dfg.immediates.push(lanes.as_slice().into());
        self.builder.ins().shuffle(x, y, mask)
    }

    pub(super) fn zero_extend(&mut self, ty: Type, opcode: Opcode) -> Value {
        let [x] = self.pop_vectors(ty);
        let can_permute = self.builder.environment.isa.has_x86_pshufb_lowering();
        let Some((source, inner)) = self.permutation(x).filter(|_| can_permute) else {
            return self.apply_unary(opcode, ty, x);
        };
        let bytes = extension(ty, opcode)
            .map(|index| inner.get(usize::from(index)).copied().unwrap_or(ZERO));
        let (source, bytes) =
            (self.builder.cast(I8X16, source), self.builder.vector_constant(bytes));
        self.builder.ins().x86_pshufb(source, bytes)
    }

    /// The one vector that a value's bytes come from.
    fn permutation(&self, value: Value) -> Option<(Value, Bytes)> {
        let uncast = |&value: &Value| match self.builder.definition(value)? {
            InstructionData::LoadNoOffset { opcode: Opcode::Bitcast, arg, .. } => Some(arg),
            _ => None,
        };
        let dfg = &self.builder.func.dfg;
        match self.builder.definition(std::iter::successors(Some(value), uncast).take(4).last()?)? {
            InstructionData::Shuffle { args: [x, y], imm, .. } if x == y => Some((
                x,
                Bytes::try_from(dfg.immediates[imm].as_slice()).ok()?.map(|lane| lane % 16),
            )),
            InstructionData::Unary {
                opcode: opcode @ (Opcode::UwidenLow | Opcode::UwidenHigh),
                arg,
            } => Some((arg, extension(dfg.value_type(arg), opcode))),
            InstructionData::Binary { opcode: Opcode::X86Pshufb, args: [source, bytes] } => {
                let InstructionData::UnaryConst { constant_handle, .. } =
                    self.builder.definition(bytes)?
                else {
                    return None;
                };
                Some((source, dfg.constants.get(constant_handle).as_slice().try_into().ok()?))
            }
            _ => None,
        }
    }
}

/// What widening one half of a vector's lanes does to its bytes.
fn extension(ty: Type, half: Opcode) -> Bytes {
    let (width, start) =
        (ty.lane_bits() as usize / 8, if half == Opcode::UwidenHigh { 8 } else { 0 });
    std::array::from_fn(|index| {
        let (lane, byte) = (index / (2 * width), index % (2 * width));
        if byte < width { (start + lane * width + byte) as u8 } else { ZERO }
    })
}
