//! Recognises the reversal of an integer's bytes. Wasm has no instruction for it, and producers
//! spell it with masks, shifts and rotations in many ways.

use cranelift_codegen::ir::{InstBuilder, InstructionData, Opcode, Value};

use super::Translator;
use crate::codegen::ir_builder::IrBuilder;

/// Enough for any spelling of a 64-bit reversal.
const MOST_STEPS: u32 = 40;

/// A value that is made of another's bytes.
#[derive(Clone, Copy)]
struct Bytes {
    source: Value,
    /// Each byte is zero where the value's is, and otherwise one more than the source's index.
    places: u64,
}

const IN_ORDER: u64 = 0x0807_0605_0403_0201;

impl Translator<'_> {
    pub(super) fn or(&mut self) -> Value {
        let [x, y] = self.pop_array();
        let result = self.builder.ins().bor(x, y);
        let unused = 64 - self.builder.type_of(result).bits();
        let Bytes { source, places } = trace(&self.builder, result, &mut { MOST_STEPS });
        let is_reversal = places == (IN_ORDER << unused).swap_bytes();
        if is_reversal { self.builder.ins().bswap(source) } else { result }
    }
}

fn trace(builder: &IrBuilder, value: Value, steps: &mut u32) -> Bytes {
    let all = u64::MAX >> (64 - builder.type_of(value).bits());
    let Bytes { source, places } =
        step(builder, value, steps).unwrap_or(Bytes { source: value, places: IN_ORDER });
    Bytes { source, places: places & all }
}

fn step(builder: &IrBuilder, value: Value, steps: &mut u32) -> Option<Bytes> {
    *steps = steps.checked_sub(1)?;
    let InstructionData::Binary { opcode, args: [x, y] } = builder.definition(value)? else {
        return None;
    };
    if opcode == Opcode::Bor {
        let [x, y] = [x, y].map(|operand| trace(builder, operand, steps));
        let mut pairs = x.places.to_le_bytes().into_iter().zip(y.places.to_le_bytes());
        let can_join = x.source == y.source && pairs.all(|(x, y)| x == 0 || y == 0);
        return can_join.then_some(Bytes { places: x.places | y.places, ..x });
    }
    let (constant, bits) = (builder.as_constant(y)?, builder.type_of(value).bits());
    let amount = constant as u32 % bits;
    let keeps_bytes_whole = match opcode {
        Opcode::Band => constant.to_le_bytes().iter().all(|byte| matches!(byte, 0 | 0xff)),
        Opcode::Ishl | Opcode::Ushr | Opcode::Rotl | Opcode::Rotr => {
            amount.is_multiple_of(8) && amount > 0
        }
        _ => false,
    };
    let Bytes { source, places } = keeps_bytes_whole.then(|| trace(builder, x, steps))?;
    let places = match opcode {
        Opcode::Band => places & constant,
        Opcode::Ishl => places << amount,
        Opcode::Ushr => places >> amount,
        Opcode::Rotl => places << amount | places >> (bits - amount),
        _ => places >> amount | places << (bits - amount),
    };
    Some(Bytes { source, places })
}
