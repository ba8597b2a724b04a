//! Makes an ordinary module of a binary's core: new type and import sections, and then the other
//! sections as they are.

use std::ops::Range;

use wasm_encoder::{Encode, EntityType, ImportSection, Section as _};

use super::format::{HEADER, section};
use super::sections::Section;
use super::syntax::{Entries, Export};
use super::{File, memory_operands};
use crate::error::{Diagnostic, Kind};
use crate::read::core::{Binary, Origin};
use crate::read::rules::{CoreTypes, ModuleValidator};
use crate::read::{ExternKind, ExternType, Result};
use crate::types::TypeIndices;

pub fn core(
    sections: &[Section],
    exports: &Entries<Export>,
    declared: &[ExternType],
    validator: &ModuleValidator,
    file: &mut File,
) -> Result<Binary> {
    let imports = validator.core_imports().map(|import| import.ty);
    let types = CoreTypes::new(declared, imports.clone(), &mut file.session)?;
    if types.inserted() > 0 {
        let message = "an aliased type needs a type that this module lacks";
        return Err(Diagnostic::new(Kind::Unsupported("aliases of incomplete types"), message)
            .help(
                "alias the types that it refers to first, and its whole recursion group in order",
            ));
    }
    let mut core = Core { file: &file.source.bytes, bytes: HEADER.to_vec(), pieces: Vec::new() };
    types.section(&file.session.types.functions).append_to(&mut core.bytes);
    let mut section = ImportSection::new();
    for ty in imports {
        section.import("", "", entity_type(ty, &types));
    }
    section.append_to(&mut core.bytes);

    let swaps = shipped_operands(sections, validator.count(ExternKind::Memory));
    for each in sections.iter().filter(|each| !each.is_leading()) {
        match each.id {
            section::DRAFT_MODULE_CODE => {}
            section::EXPORT => core.exports(each, exports),
            id => {
                let start = core.copy(each.start..each.end());
                if id == section::CODE && swaps.0 == each.start {
                    memory_operands::swap(&swaps.1, &mut core.bytes[start..], each.start);
                }
            }
        }
    }
    let mut binary =
        Binary::new(core.bytes.into(), validator.place.clone(), Origin::Pieces(core.pieces));
    binary.placeholders = types.placeholders();
    binary.first_added_type =
        (types.length as usize > declared.len()).then_some(declared.len() as u32);
    Ok(binary)
}

/// The offset of the code section, and those of its operands that are in the shipped order.
pub fn shipped_operands(
    sections: &[Section],
    imported_memories: u32,
) -> (usize, Vec<memory_operands::Operands>) {
    let find = |id| sections.iter().find(|each| each.id == id);
    let memories =
        imported_memories.saturating_add(find(section::MEMORY).map_or(0, Section::count));
    // Code that cannot be decoded is for validation to report.
    find(section::CODE)
        .filter(|_| memories > 1)
        .and_then(|code| Some((code.start, memory_operands::find(code.contents.clone()).ok()?)))
        .filter(|(_, pairs)| memory_operands::are_shipped(pairs, memories))
        .unwrap_or_default()
}

/// For a core type.
pub fn entity_type(ty: ExternType, indices: &impl TypeIndices) -> EntityType {
    match ty {
        ExternType::Function(id) => EntityType::Function(indices.type_index(id)),
        ExternType::Table(table) => indices.encode_table(table).into(),
        ExternType::Memory(memory) => indices.encode_memory(memory).into(),
        ExternType::Global(global) => indices.encode_global(global).into(),
        ExternType::Tag(id) => indices.encode_tag(id).into(),
        ExternType::Instance(_) | ExternType::Module(_) => unreachable!("not a core type"),
    }
}

struct Core<'a> {
    file: &'a [u8],
    bytes: Vec<u8>,
    pieces: Vec<(u32, u32)>,
}

impl Core<'_> {
    /// Gives the position of the copy.
    fn copy(&mut self, range: Range<usize>) -> usize {
        let start = self.bytes.len();
        self.pieces.push((start as u32, range.start as u32));
        self.bytes.extend(&self.file[range]);
        start
    }

    /// Without the exports of modules and instances.
    fn exports(&mut self, section: &Section, exports: &Entries<Export>) {
        let first = exports.partition_point(|(offset, _)| *offset < section.start);
        let kept: Vec<_> = (exports[first..].iter())
            .take_while(|(offset, _)| *offset < section.end())
            .filter(|(_, export)| export.item.kind.is_core())
            .map(|(offset, export)| *offset..export.end)
            .collect();
        let mut count = Vec::new();
        kept.len().encode(&mut count);
        self.copy(section.start..section.start + 1);
        (count.len() + kept.iter().map(Range::len).sum::<usize>()).encode(&mut self.bytes);
        self.bytes.extend(count);
        for range in kept {
            self.copy(range);
        }
    }
}
