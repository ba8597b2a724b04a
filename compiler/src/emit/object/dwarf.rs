//! Adds what gimli writes to the object: `.eh_frame` on Linux, and DWARF with `-g`.

use gimli::write::{FrameTable, RelocationTarget, Sections};
use object::write::{Object, Relocation, SectionId};
use object::{BinaryFormat, RelocationEncoding, RelocationFlags, RelocationKind, SectionKind};
use rustc_hash::FxHashMap;

use super::text::Text;
use super::{Input, format, internal};
use crate::emit::debug::{Section, dwarf, text_address};
use crate::error::{Diagnostic, Kind, Result};

/// How to unwind through each function, for debuggers, profilers and the host's own unwinder.
pub fn write_unwind_tables(object: &mut Object, input: Input, text: &Text) -> Result<()> {
    let mut common = input.code.isa.create_systemv_cie().expect("every target follows System V");
    common.fde_address_encoding = gimli::DW_EH_PE_pcrel | gimli::DW_EH_PE_sdata4;
    let mut table = FrameTable::default();
    let common = table.add_cie(common);
    for (function, &offset) in input.code.functions.iter().zip(&text.offsets) {
        table.add_fde(common, function.unwind.to_fde(text_address(offset), function.bytes.len()));
    }
    let mut sections = Sections::new(Section::new(input.options.target.architecture()));
    table.write_eh_frame(&mut sections.eh_frame).map_err(internal)?;
    Appender::new(object, text).append(&sections)
}

pub fn write_debug_information(
    object: &mut Object,
    Input { unit, code, options, sources, .. }: Input,
    text: &Text,
    warnings: &mut Vec<Diagnostic>,
) -> Result<()> {
    let architecture = options.target.architecture();
    let program = dwarf::Program { unit, code, offsets: &text.offsets, sources, architecture };
    let mut appender = Appender::new(object, text);
    let units = dwarf::write(program, warnings).map_err(internal)?;
    units.into_iter().try_for_each(|sections| appender.append(&sections))
}

struct Appender<'a, 'data> {
    object: &'a mut Object<'data>,
    text: SectionId,
    /// Each section, and where the latest addition to it starts.
    sections: FxHashMap<gimli::SectionId, (SectionId, u64)>,
}

impl<'a, 'data> Appender<'a, 'data> {
    fn new(object: &'a mut Object<'data>, text: &Text) -> Self {
        Self { object, text: text.section, sections: FxHashMap::default() }
    }

    fn append(&mut self, sections: &Sections<Section>) -> Result<()> {
        sections.for_each(|id, section| self.append_bytes(id, section.bytes.slice()))?;
        sections.for_each(|id, section| {
            section.relocations.iter().try_for_each(|relocation| self.relocate(id, relocation))
        })
    }

    fn append_bytes(&mut self, id: gimli::SectionId, bytes: &[u8]) -> Result<()> {
        if bytes.is_empty() {
            return Ok(());
        }
        let (kind, alignment) = match id {
            gimli::SectionId::EhFrame => (SectionKind::ReadOnlyData, 8),
            gimli::SectionId::DebugStr => (SectionKind::DebugString, 1),
            _ => (SectionKind::Debug, 1),
        };
        let (segment, name) = match self.object.format() {
            BinaryFormat::MachO => {
                ("__DWARF", id.name().replace('.', "__").chars().take(16).collect())
            }
            _ => ("", id.name().to_owned()),
        };
        let new = || (self.object.add_section(segment.into(), name.into(), kind), 0);
        let (section, start) = self.sections.entry(id).or_insert_with(new);
        *start = self.object.append_section_data(*section, bytes, alignment);
        if *start + bytes.len() as u64 > u32::MAX.into() {
            let message = format!("{} is larger than 4 GiB", id.name());
            return Err(Diagnostic::new(Kind::Limit("size of debug information"), message).into());
        }
        Ok(())
    }

    fn relocate(
        &mut self,
        id: gimli::SectionId,
        relocation: &gimli::write::Relocation,
    ) -> Result<()> {
        let (section, start) = self.sections[&id];
        let (target, base) = match relocation.target {
            RelocationTarget::Symbol(_) => (self.text, 0),
            RelocationTarget::Section(target) => self.sections[&target],
        };
        let (offset, addend) = (start + relocation.offset as u64, base as i64 + relocation.addend);
        let kind = match (relocation.target, self.object.format()) {
            _ if relocation.eh_pe.is_some() => RelocationKind::Relative,
            (RelocationTarget::Section(_), BinaryFormat::Coff) => RelocationKind::SectionOffset,
            // There each object's DWARF stays apart, so an offset is final.
            (RelocationTarget::Section(_), BinaryFormat::MachO) => {
                let (field, size) = (
                    &mut self.object.section_mut(section).data_mut()[offset as usize..],
                    relocation.size.into(),
                );
                field[..size].copy_from_slice(&addend.to_le_bytes()[..size]);
                return Ok(());
            }
            _ => RelocationKind::Absolute,
        };
        let relocation = Relocation {
            offset,
            symbol: format::start_of(self.object, target),
            addend,
            flags: RelocationFlags::Generic {
                kind,
                encoding: RelocationEncoding::Generic,
                size: relocation.size * 8,
            },
        };
        self.object.add_relocation(section, relocation).map_err(internal)
    }
}
