//! What the relocations of each architecture mean. Only those that Cranelift and rustc use in
//! position-independent code are known.

use object::Endianness;
use object::elf::*;
use object::read::elf::Rela;
use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::link::image::internal;
use crate::link::image::piece::{Field, Fixup, PieceId, Target};
use crate::target::Architecture;

/// An entry of an object's table.
#[derive(Clone, Copy, Default)]
pub struct Symbol<'a> {
    /// Where this object defines it.
    pub place: Option<(PieceId, u64)>,
    pub target: Option<Target<'a>>,
}

/// The kinds that a loader applies: to add the image's address, and to look a symbol up.
pub fn for_loader(architecture: Architecture) -> (u32, u32) {
    match architecture {
        Architecture::X86_64 => (R_X86_64_RELATIVE, R_X86_64_64),
        Architecture::Aarch64 => (R_AARCH64_RELATIVE, R_AARCH64_ABS64),
        Architecture::Riscv64 => (R_RISCV_RELATIVE, R_RISCV_64),
        Architecture::S390x => (R_390_RELATIVE, R_390_64),
    }
}

/// The fixups of `piece`, which is a whole section.
pub fn decode<'a>(
    table: &[Rela64<Endianness>],
    piece: PieceId,
    symbols: &[Symbol<'a>],
    architecture: Architecture,
) -> Result<Vec<Fixup<'a>>> {
    let order = architecture.byte_order();
    let mut fixups: Vec<Fixup> = Vec::with_capacity(table.len());
    // RISC-V's lower halves, each with the offset of its upper one.
    let mut lower_halves = Vec::new();
    let mut relocations = table.iter();
    while let Some(relocation) = relocations.next() {
        let (kind, offset) = (relocation.r_type(order, false), relocation.r_offset(order));
        let unexpected = || {
            let mut error = internal(format_args!("unexpected relocation {kind}"));
            error.diagnostics[0].help = Some("`--linker` can name an lld to use instead".into());
            error
        };
        let symbol = |of: &Rela64<_>| symbols.get(of.r_sym(order, false) as usize);
        let target = || symbol(relocation).and_then(|it| it.target).ok_or_else(unexpected);
        // An offset in this same section.
        let label = |of| {
            let place = symbol(of).and_then(|it| it.place).filter(|it| it.0 == piece);
            place.map(|it| it.1).ok_or_else(unexpected)
        };
        let addend = relocation.r_addend(order);
        match (architecture, kind) {
            (Architecture::Riscv64, R_RISCV_CALL | R_RISCV_CALL_PLT) => fixups.extend([
                Fixup::new(offset, Field::Upper, target()?, addend),
                Fixup::new(offset + 4, Field::Lower, target()?, addend + 4),
            ]),
            (Architecture::Riscv64, R_RISCV_PCREL_LO12_I) => {
                lower_halves.push((offset, Field::Lower, label(relocation)?));
            }
            (Architecture::Riscv64, R_RISCV_PCREL_LO12_S) => {
                lower_halves.push((offset, Field::StoreLower, label(relocation)?));
            }
            // An entry of a jump table adds its target, then subtracts the table's own address.
            (Architecture::Riscv64, R_RISCV_ADD32) => {
                let is_rest = |it: &&Rela64<_>| {
                    (it.r_type(order, false), it.r_offset(order)) == (R_RISCV_SUB32, offset)
                };
                let rest = relocations.next().filter(is_rest).ok_or_else(unexpected)?;
                let table = label(rest)? as i64 + rest.r_addend(order);
                let addend = addend + offset as i64 - table;
                fixups.push(Fixup::new(offset, Field::Relative, target()?, addend));
            }
            // It only allows a linker to shorten an instruction.
            (Architecture::Riscv64, R_RISCV_RELAX) => {}
            _ => {
                let (field, is_indirect) = field_of(architecture, kind).ok_or_else(unexpected)?;
                fixups.push(Fixup { offset, field, target: target()?, is_indirect, addend });
            }
        }
    }
    complete_halves(&mut fixups, lower_halves)?;
    Ok(fixups)
}

fn complete_halves(fixups: &mut Vec<Fixup>, lower_halves: Vec<(u64, Field, u64)>) -> Result<()> {
    let uppers = fixups.iter().filter(|fixup| fixup.field == Field::Upper);
    let uppers: FxHashMap<_, _> = uppers.map(|&fixup| (fixup.offset, fixup)).collect();
    for (offset, field, upper) in lower_halves {
        let &upper = uppers.get(&upper).ok_or_else(|| internal("half an address is missing"))?;
        let addend = upper.addend + offset as i64 - upper.offset as i64;
        fixups.push(Fixup { offset, field, addend, ..upper });
    }
    Ok(())
}

/// Also says whether it wants a slot that holds the target's address.
fn field_of(architecture: Architecture, kind: u32) -> Option<(Field, bool)> {
    use Architecture::{Aarch64, Riscv64, S390x, X86_64};
    let direct = match (architecture, kind) {
        _ if kind == for_loader(architecture).1 => Field::Pointer,
        // Only DWARF has these, for offsets in its own sections.
        (X86_64, R_X86_64_32)
        | (Aarch64, R_AARCH64_ABS32)
        | (Riscv64, R_RISCV_32)
        | (S390x, R_390_32) => Field::AreaOffset,
        (X86_64, R_X86_64_PC32 | R_X86_64_PLT32)
        | (Aarch64, R_AARCH64_PREL32)
        | (Riscv64, R_RISCV_32_PCREL)
        | (S390x, R_390_PC32) => Field::Relative,
        (X86_64, R_X86_64_GOTPCREL | R_X86_64_GOTPCRELX | R_X86_64_REX_GOTPCRELX) => {
            return Some((Field::Relative, true));
        }
        (Aarch64, R_AARCH64_CALL26 | R_AARCH64_JUMP26) => Field::Branch,
        (Aarch64, R_AARCH64_ADR_PREL_PG_HI21) => Field::Page,
        (
            Aarch64,
            R_AARCH64_ADD_ABS_LO12_NC
            | R_AARCH64_LDST8_ABS_LO12_NC
            | R_AARCH64_LDST16_ABS_LO12_NC
            | R_AARCH64_LDST32_ABS_LO12_NC
            | R_AARCH64_LDST64_ABS_LO12_NC
            | R_AARCH64_LDST128_ABS_LO12_NC,
        ) => Field::PageOffset,
        (Aarch64, R_AARCH64_ADR_GOT_PAGE) => return Some((Field::Page, true)),
        (Aarch64, R_AARCH64_LD64_GOT_LO12_NC) => return Some((Field::PageOffset, true)),
        (Riscv64, R_RISCV_PCREL_HI20) => Field::Upper,
        (Riscv64, R_RISCV_GOT_HI20) => return Some((Field::Upper, true)),
        (S390x, R_390_PC32DBL | R_390_PLT32DBL) => Field::Halfwords,
        (S390x, R_390_GOTENT) => return Some((Field::Halfwords, true)),
        _ => return None,
    };
    Some((direct, false))
}
