//! The sections that follow the linking layer. They are copied as they are, DWARF included, unless
//! the layer as written gives the core's imports other indices.

use std::borrow::Cow;
use std::convert::Infallible;
use std::ops::Range;

use wasm_encoder::reencode::{self, Reencode};
use wasm_encoder::{Encode, NameMap, NameSection};
use wasmparser::{BinaryReader, CustomSectionReader, Parser, Payload};

use super::writer::Vector;
use crate::error::{Diagnostic, Kind, Result};
use crate::read::format::{self, section};
use crate::read::memory_operands::{self, Operands};
use crate::read::{DefinitionId, ExternKind, Module};

/// The sections that the format puts after the exports: start, element, code, data and data count.
const AFTER_EXPORTS: std::ops::RangeInclusive<u8> = 8..=12;

pub struct CoreSections<'a> {
    bytes: Cow<'a, [u8]>,
    /// Each id with its contents.
    sections: Vec<(u8, Range<usize>)>,
    /// How many have to come before the linking layer: `dylink.0`, or none.
    first: usize,
    /// What the shipped dialect has in another order.
    operands: Vec<Operands>,
}

impl<'a> CoreSections<'a> {
    pub fn new(module: &'a Module, mut renumbering: Renumbering, is_plain: bool) -> Result<Self> {
        let internal = |error: &dyn std::error::Error| {
            let message = format!("cannot write a valid module again: {error}");
            Diagnostic::new(Kind::Internal, message).at(module.place.clone())
        };
        let original = &module.core.bytes[module.core.range.clone()];
        let memories =
            renumbering.counts[ExternKind::Memory as usize] as usize + module.core.memories.len();
        let swaps = !is_plain && memories > 1;
        let sections = Self::of(original.into(), swaps).map_err(|error| internal(&error))?;
        // A memory 0 that is spelled out would read as an offset in the standard's order.
        let spells_zero = sections.operands.iter().any(|operands| operands.values[0] == 0);
        if renumbering.is_identity() && !spells_zero {
            return Ok(sections);
        }
        let mut encoded = wasm_encoder::Module::new();
        let parsed = renumbering.parse_core_module(&mut encoded, Parser::new(0), original);
        parsed.map_err(|error| internal(&error))?;
        encoded.section(&renumbering.names(module));
        Ok(Self::of(encoded.finish().into(), swaps).map_err(|error| internal(&error))?)
    }

    fn of(bytes: Cow<'a, [u8]>, swaps: bool) -> wasmparser::Result<Self> {
        let (mut sections, mut operands) = (Vec::new(), Vec::new());
        for payload in Parser::new(0).parse_all(&bytes) {
            let payload = payload?;
            if matches!(&payload, Payload::CustomSection(each) if each.name() == format::NAMES_SECTION)
            {
                continue;
            }
            let Some((id, range)) = payload.as_section() else { continue };
            let contents = range.start as usize..range.end as usize;
            if id == section::CODE && swaps {
                operands = memory_operands::find(BinaryReader::new(&bytes[contents.clone()], 0))?;
            }
            sections.push((id, contents));
        }
        let is_dylink = |(id, contents): &(u8, Range<usize>)| {
            *id == section::CUSTOM && bytes[contents.clone()].starts_with(b"\x08dylink.0")
        };
        let first = usize::from(sections.first().is_some_and(is_dylink));
        Ok(Self { bytes, sections, first, operands })
    }

    pub fn write_first(&self, sink: &mut Vec<u8>) {
        self.write(&self.sections[..self.first], sink);
    }

    pub fn write_rest(&self, exports: &Vector, sink: &mut Vec<u8>) {
        let rest = &self.sections[self.first..];
        let is_before = |id: u8| id != section::CUSTOM && !AFTER_EXPORTS.contains(&id);
        let (before, after) = rest
            .split_at(rest.iter().rposition(|(id, _)| is_before(*id)).map_or(0, |last| last + 1));
        self.write(before, sink);
        exports.write_section(section::EXPORT, sink);
        self.write(after, sink);
    }

    fn write(&self, sections: &[(u8, Range<usize>)], sink: &mut Vec<u8>) {
        for (id, contents) in sections {
            if !matches!(*id, section::TYPE | section::IMPORT | section::EXPORT) {
                sink.push(*id);
                self.bytes[contents.clone()].encode(sink);
                if *id == section::CODE {
                    let start = sink.len() - contents.len();
                    memory_operands::swap(&self.operands, &mut sink[start..], 0);
                }
            }
        }
    }
}

/// From the core's indices to those of the module as it is written.
pub struct Renumbering {
    /// By kind, the new index of each of the core's imports.
    imports: [Vec<u32>; ExternKind::ALL.len()],
    /// By kind, how many imports and aliases are written.
    counts: [u32; ExternKind::ALL.len()],
}

impl Renumbering {
    pub fn new(
        module: &Module,
        index: impl Fn(DefinitionId) -> u32,
        counts: &[u32; ExternKind::ALL.len()],
    ) -> Self {
        let mut this = Self { imports: Default::default(), counts: *counts };
        for &id in &module.core_arguments {
            this.imports[module.definitions[id].ty.kind() as usize].push(index(id));
        }
        this
    }

    pub fn index(&self, kind: ExternKind, index: u32) -> u32 {
        let imports = &self.imports[kind as usize];
        let of_definition =
            || (index - imports.len() as u32).saturating_add(self.counts[kind as usize]);
        imports.get(index as usize).copied().unwrap_or_else(of_definition)
    }

    fn is_identity(&self) -> bool {
        (ExternKind::ALL.into_iter().filter(|kind| kind.is_core())).all(|kind| {
            self.imports[kind as usize].iter().copied().eq(0..self.counts[kind as usize])
        })
    }

    fn names(&self, module: &Module) -> NameSection {
        let of_kind = |kind| {
            let named = module.core.names.iter().filter(|(item, _)| item.kind() == kind);
            let mut named: Vec<_> =
                named.map(|(item, name)| (self.index(kind, item.index()), name)).collect();
            named.sort();
            named.dedup_by_key(|(index, _)| *index);
            let mut map = NameMap::new();
            named.into_iter().for_each(|(index, name)| map.append(index, name));
            map
        };
        let mut section = NameSection::new();
        module.name.iter().for_each(|name| section.module(name));
        section.functions(&of_kind(ExternKind::Function));
        section.tables(&of_kind(ExternKind::Table));
        section.memories(&of_kind(ExternKind::Memory));
        section.globals(&of_kind(ExternKind::Global));
        section.tags(&of_kind(ExternKind::Tag));
        section
    }
}

type Reencoded<T> = std::result::Result<T, reencode::Error>;

macro_rules! renumber {
    ($($method:ident $kind:ident,)*) => {$(
        fn $method(&mut self, index: u32) -> Reencoded<u32> {
            Ok(self.index(ExternKind::$kind, index))
        }
    )*};
}

impl Reencode for Renumbering {
    type Error = Infallible;

    renumber! {
        function_index Function,
        table_index Table,
        memory_index Memory,
        global_index Global,
        tag_index Tag,
    }

    /// Those that hold indices or positions in the code would now be wrong.
    fn parse_custom_section(
        &mut self,
        module: &mut wasm_encoder::Module,
        section: CustomSectionReader,
    ) -> Reencoded<()> {
        let name = section.name();
        let prefixes = [".debug_", "metadata.code.", "reloc."];
        if !["name", "linking"].contains(&name)
            && !prefixes.iter().any(|each| name.starts_with(each))
        {
            module.section(&self.custom_section(section)?);
        }
        Ok(())
    }
}
