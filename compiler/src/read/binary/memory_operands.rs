//! An access to a memory other than the first has three operands. The standard's order is flags,
//! memory, offset. The tools of the shipped dialect are older, and have flags, offset, memory.

use std::ops::{Range, RangeInclusive};

use wasmparser::{BinaryReader, CodeSectionReader, OperatorsReader, Result};

const HAS_MEMORY_INDEX: u32 = 1 << 6;
const ACCESSES: RangeInclusive<u8> = 0x28..=0x3e;
const VECTOR_PREFIX: u8 = 0xfd;

/// The two operands that the orders disagree on.
pub struct Operands {
    range: Range<usize>,
    /// The position of the second.
    middle: usize,
    pub values: [u64; 2],
}

/// Every such pair in the contents of a code section.
pub fn find(code: BinaryReader) -> Result<Vec<Operands>> {
    let mut found = Vec::new();
    for body in CodeSectionReader::new(code)? {
        let mut reader = body?.get_binary_reader_for_operators()?;
        while !reader.eof() {
            found.extend(instruction(&mut reader)?);
        }
    }
    Ok(found)
}

/// Turns either order into the other. `bytes` start at the position `base`.
pub fn swap(pairs: &[Operands], bytes: &mut [u8], base: usize) {
    for Operands { range, middle, .. } in pairs {
        bytes[range.start - base..range.end - base].rotate_left(middle - range.start);
    }
}

/// Whether the pairs can be in the shipped order. No encoder spells out memory 0, so if they
/// cannot, a newer tool wrote the module.
pub fn are_shipped(pairs: &[Operands], memories: u32) -> bool {
    pairs.iter().all(|pair| (1..u64::from(memories)).contains(&pair.values[1]))
}

fn instruction(reader: &mut BinaryReader) -> Result<Option<Operands>> {
    let start = reader.clone();
    // `wasmparser` skips what it can: not an access, whose offset it would take for an index, nor
    // an instruction that continues a block, as it is shown one instruction at a time.
    let has_lane = match reader.read_u8()? {
        0x05 | 0x0b | 0x19 => return Ok(None),
        0x07 | 0x18 => return reader.read_var_u32().map(|_| None),
        opcode if ACCESSES.contains(&opcode) => Some(false),
        VECTOR_PREFIX => match reader.read_var_u32()? {
            0..=11 | 92 | 93 => Some(false),
            84..=91 => Some(true),
            _ => None,
        },
        _ => None,
    };
    let Some(has_lane) = has_lane else {
        let mut operators = OperatorsReader::new(start);
        operators.read()?;
        *reader = operators.get_binary_reader();
        return Ok(None);
    };
    let flags = reader.read_var_u32()?;
    let start = reader.original_position() as usize;
    let first = reader.read_var_u64()?;
    let mut operands = None;
    if flags & HAS_MEMORY_INDEX != 0 {
        let middle = reader.original_position() as usize;
        let values = [first, reader.read_var_u64()?];
        operands =
            Some(Operands { range: start..reader.original_position() as usize, middle, values });
    }
    reader.read_bytes(usize::from(has_lane))?;
    Ok(operands)
}
