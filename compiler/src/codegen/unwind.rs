//! How to find a function's caller.

use cranelift_codegen::isa::unwind::systemv::UnwindInfo;
use gimli::write::{
    self, Address, CallFrameInstruction, CommonInformationEntry, EndianVec, FrameDescriptionEntry,
    FrameTable,
};
use gimli::{BaseAddresses, CieOrFde, DebugFrame, LittleEndian, UnwindSection};

#[derive(Debug)]
pub enum Unwind {
    Described(UnwindInfo),
    /// Each holds from its offset on.
    Rules(Vec<(u32, CallFrameInstruction)>),
}

impl Unwind {
    /// The entry in `.eh_frame` for a function of this address and length.
    pub fn to_fde(&self, address: Address, length: usize) -> FrameDescriptionEntry {
        match self {
            Self::Described(unwind) => unwind.to_fde(address),
            Self::Rules(rules) => {
                let mut entry = FrameDescriptionEntry::new(address, length as u32);
                rules.iter().for_each(|(at, rule)| entry.add_instruction(*at, rule.clone()));
                entry
            }
        }
    }

    /// As a table of its own, which is the only form in which Cranelift shows its rules. Nothing in
    /// it is scaled.
    pub(super) fn encode(&self, length: usize) -> Option<Vec<u8>> {
        let encoding =
            gimli::Encoding { address_size: 4, format: gimli::Format::Dwarf32, version: 4 };
        let mut table = FrameTable::default();
        let common = table.add_cie(CommonInformationEntry::new(encoding, 1, 1, gimli::Register(0)));
        table.add_fde(common, self.to_fde(Address::Constant(0), length));
        let mut section = write::DebugFrame(EndianVec::new(LittleEndian));
        table.write_debug_frame(&mut section).ok()?;
        Some(section.0.into_vec())
    }

    /// `None` for a rule that no function has been seen to have.
    pub(super) fn decode(bytes: &[u8]) -> Option<Self> {
        use CallFrameInstruction as Rule;
        use gimli::CallFrameInstruction as Read;
        let (section, bases) = (DebugFrame::new(bytes, LittleEndian), BaseAddresses::default());
        let mut entries = section.entries(&bases);
        let (_, CieOrFde::Fde(entry)) = (entries.next().ok()??, entries.next().ok()??) else {
            return None;
        };
        let entry = entry.parse(DebugFrame::cie_from_offset).ok()?;
        let mut instructions = entry.instructions(&section, &bases);
        let (mut at, mut rules) = (0, Vec::new());
        while let Some(instruction) = instructions.next().ok()? {
            let rule = match instruction {
                Read::Nop => continue,
                Read::AdvanceLoc { delta } => {
                    at += delta;
                    continue;
                }
                Read::DefCfa { register, offset } => Rule::Cfa(register, offset as i32),
                Read::DefCfaRegister { register } => Rule::CfaRegister(register),
                Read::DefCfaOffset { offset } => Rule::CfaOffset(offset as i32),
                Read::Offset { register, factored_offset } => {
                    Rule::Offset(register, factored_offset as i32)
                }
                Read::OffsetExtendedSf { register, factored_offset } => {
                    Rule::Offset(register, factored_offset as i32)
                }
                Read::Register { dest_register, src_register } => {
                    Rule::Register(dest_register, src_register)
                }
                Read::Restore { register } => Rule::Restore(register),
                Read::Undefined { register } => Rule::Undefined(register),
                _ => return None,
            };
            rules.push((at, rule));
        }
        Some(Self::Rules(rules))
    }
}
