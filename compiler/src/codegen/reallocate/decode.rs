//! Decodes a function, and finds where its blocks start. Jump tables are skipped, and so is what
//! follows the last block: the constants, and the targets of conditional traps.

use cranelift_codegen::binemit::Reloc;
use iced_x86::{Code, Decoder, DecoderOptions, Instruction, Mnemonic};
use rustc_hash::FxHashMap;

use super::annotations::Annotations;
use super::failure::Fallback;
use crate::codegen::compiled::{Relocation, RelocationTarget};
use crate::codegen::machine::MachineCode;

pub struct Decoded {
    /// Each knows its offset as `ip32`.
    pub instructions: Vec<Instruction>,
    /// The offsets at which blocks start, sorted.
    pub leaders: Vec<u32>,
    /// By the offset of its jump: a table's targets, the default last.
    pub tables: FxHashMap<u32, Vec<u32>>,
}

pub fn decode(code: &MachineCode, annotations: &Annotations) -> Result<Decoded, Fallback> {
    let can_move = |Relocation { kind, target, .. }: &Relocation| {
        matches!(kind, Reloc::X86PCRel4 | Reloc::X86CallPCRel4 | Reloc::X86CallPLTRel4)
            && matches!(target, RelocationTarget::Symbol(_))
    };
    Fallback::Relocation.unless(code.relocations.iter().all(can_move))?;
    let mut decoder = Decoder::with_ip(64, &code.bytes, 0, DecoderOptions::NONE);
    let mut instructions = Vec::with_capacity(code.bytes.len() / 5);
    let mut tables = FxHashMap::default();
    let mut leaders = vec![0];
    for handler in &code.handlers {
        leaders.push(handler.landing_pad);
    }
    let (mut furthest, mut counted) = (0, 0);
    loop {
        let instruction = decoder.decode();
        let (offset, mut next) = (instruction.ip32(), instruction.next_ip32());
        let target = instruction.near_branch64() as u32;
        instructions.push(instruction);
        match instruction.code() {
            Code::INVALID => return Err(Fallback::Instruction),
            _ if instruction.is_jcc_short_or_near() => {
                if !is_trap(code, target) {
                    leaders.extend([target, next]);
                }
                continue;
            }
            _ if instruction.is_jmp_short_or_near() => {
                leaders.extend(code.relocation_in(offset..next).is_none().then_some(target));
            }
            Code::Jmp_rm64 => {
                if let Some(length) = annotations.table_length(code.location(offset)) {
                    let words = code.bytes[next as usize..].as_chunks::<4>().0;
                    let entries = words.get(..length).ok_or(Fallback::ControlFlow)?;
                    let targets =
                        entries.iter().map(|&entry| next.wrapping_add(u32::from_le_bytes(entry)));
                    leaders.extend(
                        tables.entry(offset).or_insert_with(|| targets.collect::<Vec<_>>()).iter(),
                    );
                    next += 4 * length as u32;
                    decoder.set_position(next as usize).map_err(|_| Fallback::ControlFlow)?;
                    decoder.set_ip(next.into());
                }
            }
            _ if matches!(instruction.mnemonic(), Mnemonic::Ret | Mnemonic::Ud2) => {}
            _ => continue,
        }
        furthest = leaders[counted..].iter().copied().fold(furthest, u32::max);
        if furthest < next {
            break;
        }
        leaders.push(next);
        counted = leaders.len();
    }
    leaders.sort_unstable();
    leaders.dedup();
    Ok(Decoded { instructions, leaders, tables })
}

/// Whether there is a `ud2` at an offset.
pub fn is_trap(code: &MachineCode, offset: u32) -> bool {
    code.bytes.get(offset as usize..).is_some_and(|bytes| bytes.starts_with(&[0x0f, 0x0b]))
}
