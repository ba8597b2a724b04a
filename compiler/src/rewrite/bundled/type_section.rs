//! A type section of the shipped dialect, and the descriptors that refer to it.

use std::collections::HashMap;
use std::convert::Infallible;

use indexmap::IndexMap;
use wasm_encoder::reencode::{Error, Reencode};
use wasm_encoder::{Encode, ImportSection};
use wasmparser::{
    BinaryReader, CustomSectionReader, ImportSectionReader, Parser, TypeSectionReader,
};

use super::writer::{Vector, is_plain};
use crate::read::{ExternType, Module, Types, entity_type, format};
use crate::types::{Group, TypeId, TypeIndices};

pub struct TypeSection<'a> {
    types: &'a Types,
    pub entries: Vector,
    /// How many types there are. An entry that is a recursion group has several.
    length: u32,
    /// Of core, module and instance types.
    indices: HashMap<ExternType, u32>,
}

impl<'a> TypeSection<'a> {
    /// The core's types keep their indices. Where it had a module or instance type there is
    /// `filler`, as those are written again after the types that they name.
    pub fn new(module: &Module, filler: TypeId, types: &'a Types) -> Self {
        let mut section =
            Self { types, entries: Vector::default(), length: 0, indices: HashMap::new() };
        let needed = &module.core.types[..needed_by_core(module)];
        while let Some(entry) = needed.get(section.length as usize) {
            section.group(types.functions.group(entry.unwrap_or(filler)));
        }
        section
    }

    fn group(&mut self, group: Group) {
        // `wasm-encoder` writes types only as a section: its size, its count, and the entry.
        let (mut section, mut bytes) = (wasm_encoder::TypeSection::new(), Vec::new());
        self.encode_group(&self.types.functions, group, self.length, &mut section);
        section.encode(&mut bytes);
        let size = BinaryReader::new(&bytes, 0).read_var_u32().expect("a section has a size");
        self.entries.push().1.extend(&bytes[bytes.len() + 1 - size as usize..]);
        for id in group.members() {
            self.indices.entry(ExternType::Function(id)).or_insert(self.length);
            self.length += 1;
        }
    }

    /// `import ::= name (name | 0x00 0xff) importdesc`
    pub fn import(&mut self, name: &str, field: Option<&str>, ty: ExternType, sink: &mut Vec<u8>) {
        name.encode(sink);
        match field {
            Some(field) => field.encode(sink),
            None => sink.extend(format::NO_FIELD),
        }
        self.descriptor(ty, sink);
    }

    /// Writes an `importdesc`, and adds the types that it needs. Recurses as deep as the type is.
    fn descriptor(&mut self, ty: ExternType, sink: &mut Vec<u8>) {
        if ty.kind().is_core() {
            let is_known = |id| self.indices.contains_key(&ExternType::Function(id));
            for group in self.types.functions.closure(ty.defined_type(), is_known) {
                self.group(group);
            }
            return entity_type(ty, self).encode(sink);
        }
        let index = self.indices.get(&ty).copied().unwrap_or_else(|| self.linking_type(ty));
        sink.push(ty.kind() as u8);
        index.encode(sink);
    }

    /// `0x61 vec(import) vec(exporttype) | 0x62 vec(exporttype)`
    fn linking_type(&mut self, ty: ExternType) -> u32 {
        let types = self.types;
        let mut entry = Vec::new();
        match ty {
            ExternType::Module(id) => {
                entry.push(format::MODULE_TYPE);
                types.imports(id).len().encode(&mut entry);
                for (name, &import) in types.imports(id) {
                    self.import(name, None, import, &mut entry);
                }
                self.exports(types.exports(id), &mut entry);
            }
            ExternType::Instance(id) => {
                entry.push(format::INSTANCE_TYPE);
                self.exports(&types[id].exports, &mut entry);
            }
            _ => unreachable!("a core type is not a definition of the linking layer"),
        }
        self.entries.push().1.extend(entry);
        self.indices.insert(ty, self.length);
        self.length += 1;
        self.length - 1
    }

    fn exports(&mut self, exports: &IndexMap<String, ExternType>, sink: &mut Vec<u8>) {
        exports.len().encode(sink);
        for (name, &export) in exports {
            name.encode(sink);
            self.descriptor(export, sink);
        }
    }
}

impl TypeIndices for TypeSection<'_> {
    fn type_index(&self, id: TypeId) -> u32 {
        self.indices[&ExternType::Function(id)]
    }
}

/// How many of its types the core needs. Those that only the linking layer names are left out and
/// added anew, or they would pile up each time that a module is split and bundled.
fn needed_by_core(module: &Module) -> usize {
    let core = &module.core;
    if is_plain(module) && !core.types.contains(&None) {
        return core.types.len();
    }
    let (mut needed, mut discarded) = (Needed(0), wasm_encoder::Module::new());
    let bytes = &core.bytes[core.range.clone()];
    let walked = needed.parse_core_module(&mut discarded, Parser::new(0), bytes);
    walked.map_or(core.types.len(), |()| needed.0)
}

/// One more than the highest type index seen outside the type, import and custom sections.
struct Needed(usize);

impl Reencode for Needed {
    type Error = Infallible;

    fn type_index(&mut self, index: u32) -> Result<u32, Error> {
        self.0 = self.0.max(index as usize + 1);
        Ok(index)
    }

    fn parse_type_section(
        &mut self,
        _: &mut wasm_encoder::TypeSection,
        _: TypeSectionReader,
    ) -> Result<(), Error> {
        Ok(())
    }

    fn parse_import_section(
        &mut self,
        _: &mut ImportSection,
        _: ImportSectionReader,
    ) -> Result<(), Error> {
        Ok(())
    }

    fn parse_custom_section(
        &mut self,
        _: &mut wasm_encoder::Module,
        _: CustomSectionReader,
    ) -> Result<(), Error> {
        Ok(())
    }
}
