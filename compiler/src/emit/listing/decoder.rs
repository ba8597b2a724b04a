//! Decodes one instruction with Capstone, and finds the address in it. All that a listing knows of
//! an architecture is here.

use std::ops::Range;

use capstone::arch::{arm64, riscv, sysz, x86};
use capstone::prelude::*;
use object::Endian;

use crate::target::Architecture;

pub struct Decoder {
    capstone: Capstone,
    pub architecture: Architecture,
}

pub struct Instruction {
    pub length: u32,
    pub mnemonic: String,
    pub operands: String,
    pub reference: Option<Reference>,
}

/// An operand that names an offset in the function.
#[derive(Clone, Copy)]
pub enum Reference {
    Code(u32),
    /// A constant, or a jump table.
    Data(u32),
}

impl Decoder {
    pub fn new(architecture: Architecture) -> Self {
        let builder = Capstone::new();
        let capstone = match architecture {
            Architecture::X86_64 => builder.x86().mode(x86::ArchMode::Mode64).build(),
            Architecture::Aarch64 => builder.arm64().mode(arm64::ArchMode::Arm).build(),
            Architecture::Riscv64 => {
                let compressed = [riscv::ArchExtraMode::RiscVC].into_iter();
                builder.riscv().mode(riscv::ArchMode::RiscV64).extra_mode(compressed).build()
            }
            Architecture::S390x => builder.sysz().mode(sysz::ArchMode::Default).build(),
        };
        Self { capstone: capstone.expect("Capstone is built with every target"), architecture }
    }

    pub fn decode(&self, code: &[u8], offset: u32) -> Instruction {
        let rest = &code[offset as usize..];
        let decoded = self.capstone.disasm_count(rest, offset.into(), 1).ok();
        let Some(decoded) = decoded.as_ref().and_then(|decoded| decoded.first()) else {
            return self.unknown(rest);
        };
        let mut instruction = Instruction {
            length: decoded.len() as u32,
            mnemonic: decoded.mnemonic().unwrap_or_default().to_owned(),
            operands: decoded.op_str().unwrap_or_default().to_owned(),
            reference: None,
        };
        instruction.reference = self.reference(&instruction, rest, offset);
        instruction
    }

    /// The 32-bit number that `bytes` start with.
    pub fn word(&self, bytes: &[u8]) -> Option<i32> {
        bytes.first_chunk().map(|&word| self.architecture.byte_order().read_i32(word))
    }

    /// Capstone lacks some extensions, such as RISC-V's vectors.
    fn unknown(&self, bytes: &[u8]) -> Instruction {
        let length = match (self.architecture, bytes[0]) {
            (Architecture::X86_64, _) => 1,
            (Architecture::Riscv64, first) if first & 3 != 3 => 2,
            (Architecture::S390x, ..0x40) => 2,
            (Architecture::S390x, 0xc0..) => 6,
            _ => 4,
        };
        let bytes = &bytes[..bytes.len().min(length)];
        let (mnemonic, operands) = (".byte".to_owned(), byte_list(bytes));
        Instruction { length: bytes.len() as u32, mnemonic, operands, reference: None }
    }

    fn reference(&self, instruction: &Instruction, bytes: &[u8], offset: u32) -> Option<Reference> {
        let Instruction { mnemonic, operands, length, .. } = instruction;
        let number = number(&operands[instruction.address_operand()])? as u32;
        let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| mnemonic.starts_with(prefix));
        let is = |names: &[&str]| names.contains(&mnemonic.as_str());
        Some(match self.architecture {
            Architecture::X86_64 if operands.contains("[rip") => {
                Reference::Data((offset + length).wrapping_add(number))
            }
            Architecture::X86_64 if starts(&["j", "call"]) => Reference::Code(number),
            Architecture::Aarch64 if is(&["b", "bl"]) || starts(&["b.", "cb", "tb"]) => {
                Reference::Code(number)
            }
            Architecture::Aarch64 if is(&["adr", "ldr"]) && !operands.contains('[') => {
                Reference::Data(number)
            }
            // The instruction that follows adds the low twelve bits.
            Architecture::Riscv64 if is(&["auipc"]) => {
                const JALR: i32 = 0x67;
                let (own, next) = (self.word(bytes)?, self.word(&bytes[4..])?);
                let (destination, next_source) = (own >> 7 & 31, next >> 15 & 31);
                if destination != next_source {
                    return None;
                }
                let target = offset.wrapping_add(number << 12).wrapping_add_signed(next >> 20);
                if next & 0x7f == JALR { Reference::Code(target) } else { Reference::Data(target) }
            }
            Architecture::Riscv64 if is(&["j", "jal", "c.j"]) || starts(&["b", "c.b"]) => {
                Reference::Code(offset.wrapping_add(number))
            }
            Architecture::S390x if mnemonic.contains('j') || starts(&["bras", "brc"]) => {
                Reference::Code(number)
            }
            Architecture::S390x if starts(&["l", "c"]) && mnemonic.ends_with("rl") => {
                Reference::Data(number)
            }
            _ => return None,
        })
    }
}

impl Instruction {
    /// The part of the operands that an address takes, if the instruction has one.
    fn address_operand(&self) -> Range<usize> {
        let operands = &self.operands;
        match operands.split_once("[rip") {
            Some((before, after)) => {
                let start = before.len() + "[rip".len();
                start..start + after.find(']').unwrap_or(0)
            }
            None => operands.rfind(", ").map_or(0, |comma| comma + 2)..operands.len(),
        }
    }

    /// Puts a name in the place of the address.
    pub fn name_address(&mut self, name: &str) {
        let sign = if self.operands.contains("[rip") { " + " } else { "" };
        self.operands.replace_range(self.address_operand(), &format!("{sign}{name}"));
    }
}

pub fn byte_list(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:#04x}")).collect::<Vec<_>>().join(", ")
}

/// Reads the likes of `12`, `#0x1c` and ` - 8`.
fn number(text: &str) -> Option<i64> {
    let digits = text.trim_start_matches([' ', '#', '+', '-']);
    let magnitude = match digits.strip_prefix("0x") {
        Some(hexadecimal) => u64::from_str_radix(hexadecimal, 16).ok()? as i64,
        None => digits.parse().ok()?,
    };
    Some(if text.contains('-') { magnitude.wrapping_neg() } else { magnitude })
}
