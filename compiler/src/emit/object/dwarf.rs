//! Adds what gimli writes to the object: `.eh_frame` always, and DWARF with `-g`.

use gimli::write::{FrameTable, RelocationTarget, Sections};
use object::write::{Object, Relocation, SectionId};
use object::{RelocationEncoding, RelocationFlags, RelocationKind, SectionKind};
use rustc_hash::FxHashMap;

use super::text::Text;
use super::{Input, internal};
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
        let new = || (self.object.add_section(Vec::new(), id.name().into(), kind), 0);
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
        let is_relative = relocation.eh_pe.is_some();
        let relocation = Relocation {
            offset: start + relocation.offset as u64,
            symbol: self.object.section_symbol(target),
            addend: base as i64 + relocation.addend,
            flags: RelocationFlags::Generic {
                kind: if is_relative { RelocationKind::Relative } else { RelocationKind::Absolute },
                encoding: RelocationEncoding::Generic,
                size: relocation.size * 8,
            },
        };
        self.object.add_relocation(section, relocation).map_err(internal)
    }
}
