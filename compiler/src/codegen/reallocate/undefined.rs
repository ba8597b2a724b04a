//! Refuses a function that reads what it has not written. That means that an instruction or a
//! convention has been misread, except where an instruction fills only part of a fresh register.

use cranelift_entity::{EntityRef, EntitySet};
use iced_x86::Mnemonic;

use super::failure::Fallback;
use super::liveness::Liveness;
use super::program::*;

/// Makes zeros of the undefined values, if nothing depends on what they hold.
pub fn settle(Function { blocks, values, .. }: &mut Function) -> Result<(), Fallback> {
    let mut undefined = EntitySet::with_capacity(values.len());
    for (value, data) in values.iter_mut().filter(|(_, data)| data.kind == ValueKind::Undefined) {
        data.kind = ValueKind::Constant(0);
        undefined.insert(value);
    }
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for phi in blocks.values().flat_map(|block| &block.phis) {
            if phi.arguments.iter().any(|&argument| undefined.contains(argument)) {
                has_changed |= undefined.insert(phi.value);
            }
        }
    }
    for inst in blocks.values().flat_map(|block| &block.insts) {
        for operand in inst.uses().filter(|operand| undefined.contains(operand.value)) {
            Fallback::UndefinedRead.unless(is_background(inst, operand.field))?;
        }
    }
    Ok(())
}

/// A slot that is written once is taken to be written before every read. Where it is not, its
/// value turns out to be live all the way up.
pub fn refuse_live_on_entry(liveness: &Liveness) -> Result<(), Fallback> {
    Fallback::UndefinedRead.unless(liveness.live_in[BlockId::new(0)].is_empty())
}

/// Whether an operand only supplies the bits that the instruction does not compute.
fn is_background(inst: &Inst, field: Field) -> bool {
    use Mnemonic::*;
    let position = match inst.instruction.mnemonic() {
        Bsf | Bsr | Cvtsi2sd | Cvtsi2ss | Cvtsd2ss | Cvtss2sd | Pinsrb | Pinsrw | Roundsd
        | Roundss | Sqrtsd | Sqrtss => 0,
        Vcvtsi2sd | Vcvtsi2ss | Vpinsrb | Vpinsrw => 1,
        _ => return false,
    };
    field == Field::Explicit(position)
}
