//! Writes the linking layer of a module. Imports come first and in one section, as the shipped
//! tools want two-level imports of one name to.

use std::collections::HashMap;

use cranelift_entity::SecondaryMap;
use wasm_encoder::{CustomSection, Encode, Section};

use super::core_sections::{CoreSections, Renumbering};
use super::library::{Library, MemberId, Outline};
use super::type_section::TypeSection;
use crate::error::Result;
use crate::read::format::{self, section};
use crate::read::{
    Definition, DefinitionId, DefinitionKind, Export, ExternKind, ExternType, Module, Types,
};
use crate::types::{FunctionType, TypeId};

/// How a module gets the members of the library that it uses.
#[derive(Clone, Copy)]
pub enum Layout<'a> {
    /// It imports their files.
    Files,
    /// It holds these, and has the others from the modules that enclose it.
    Nested(&'a SecondaryMap<MemberId, Vec<MemberId>>),
}

pub fn write_file(
    id: MemberId,
    library: &Library,
    layout: Layout,
    types: &mut Types,
) -> Result<Vec<u8>> {
    let outline = &library.members[id].outline;
    let filler = types.functions.intern(FunctionType::default());
    let is_plain = is_plain(&outline.module);
    File { library, layout, types, filler, is_plain }.module(outline, Some(id), None)
}

/// Whether it can be written with no linking feature.
pub fn is_plain(module: &Module) -> bool {
    module.definitions.values().all(|each| {
        each.ty.kind().is_core()
            && matches!(each.kind, DefinitionKind::Import { field: Some(_), .. })
    })
}

struct File<'a> {
    library: &'a Library,
    layout: Layout<'a>,
    types: &'a Types,
    /// The type that takes the indices of module and instance types.
    filler: TypeId,
    /// Whether it uses no linking feature, and so is in the standard's encoding.
    is_plain: bool,
}

/// The entries of a section.
#[derive(Default)]
pub struct Vector {
    count: u32,
    bytes: Vec<u8>,
}

impl Vector {
    /// The new entry's index, and where to write it.
    pub fn push(&mut self) -> (u32, &mut Vec<u8>) {
        self.count += 1;
        (self.count - 1, &mut self.bytes)
    }

    fn contents(&self) -> Vec<u8> {
        let mut contents = Vec::new();
        self.count.encode(&mut contents);
        contents.extend(&self.bytes);
        contents
    }

    /// Writes nothing if it is empty.
    pub fn write_section(&self, id: u8, sink: &mut Vec<u8>) {
        if self.count > 0 {
            sink.push(id);
            self.contents().encode(sink);
        }
    }
}

struct Layer<'a> {
    parent: Option<&'a Layer<'a>>,
    types: TypeSection<'a>,
    /// The leading sections that follow the types.
    sections: Vec<(u8, Vector)>,
    counts: [u32; ExternKind::ALL.len()],
    indices: HashMap<DefinitionId, u32>,
    members: HashMap<MemberId, u32>,
    names: Vector,
}

impl File<'_> {
    /// `id` is `None` for a module that is part of a member.
    fn module(
        &self,
        outline: &Outline,
        id: Option<MemberId>,
        parent: Option<&Layer>,
    ) -> Result<Vec<u8>> {
        let module = &*outline.module;
        let (sections, counts, indices, members, names) = Default::default();
        let types = TypeSection::new(module, self.filler, self.types);
        let mut layer = Layer { parent, types, sections, counts, indices, members, names };
        let own = || module.definitions.iter().filter(|(id, _)| !outline.members.contains_key(id));
        layer.imports(own());
        self.members(outline, id, &mut layer)?;
        layer
            .indices
            .extend(outline.members.iter().map(|(&id, member)| (id, layer.members[member])));
        for (id, definition) in own() {
            self.definition(outline, id, definition, &mut layer)?;
        }

        let renumbering = Renumbering::new(module, |id| layer.indices[&id], &layer.counts);
        let mut exports = Vector::default();
        for (name, &export) in &module.exports {
            let (kind, index) = match export {
                Export::Definition(id) => (module.definitions[id].ty.kind(), layer.indices[&id]),
                Export::Core(item) => (item.kind(), renumbering.index(item.kind(), item.index())),
            };
            named_item(name, kind, index, exports.push().1);
        }
        let core = CoreSections::new(module, renumbering, self.is_plain)?;

        let mut bytes = format::HEADER.to_vec();
        core.write_first(&mut bytes);
        layer.types.entries.write_section(section::TYPE, &mut bytes);
        layer.sections.iter().for_each(|(id, entries)| entries.write_section(*id, &mut bytes));
        core.write_rest(&exports, &mut bytes);
        if layer.names.count > 0 {
            let data = layer.names.contents().into();
            CustomSection { name: format::NAMES_SECTION.into(), data }.append_to(&mut bytes);
        }
        Ok(bytes)
    }

    /// Gives an index to each member that the module uses or holds.
    fn members(&self, outline: &Outline, id: Option<MemberId>, layer: &mut Layer) -> Result<()> {
        let held = match (id, self.layout) {
            (Some(_), Layout::Files) => {
                for &id in &outline.links {
                    let member = &self.library.members[id];
                    let ty = ExternType::Module(member.outline.module.ty);
                    let index = layer.import(&format!("./{}", member.file_name()), None, ty);
                    layer.add_member(id, index, &member.name);
                }
                return Ok(());
            }
            (Some(id), Layout::Nested(held)) => &held[id][..],
            (None, _) => &[],
        };
        for id in &outline.links {
            let mut enclosing =
                (0..).zip(std::iter::successors(layer.parent, |outer| outer.parent));
            let outer = enclosing.find_map(|(depth, outer)| Some((depth, *outer.members.get(id)?)));
            if let Some((depth, index)) = outer {
                let index = layer.outer_alias(depth, index);
                layer.add_member(*id, index, &self.library.members[*id].name);
            }
        }
        for &id in held {
            let member = &self.library.members[id];
            let bytes = self.module(&member.outline, Some(id), Some(layer))?;
            let index = layer.nest(&bytes);
            layer.add_member(id, index, &member.name);
        }
        Ok(())
    }

    fn definition(
        &self,
        outline: &Outline,
        id: DefinitionId,
        definition: &Definition,
        layer: &mut Layer,
    ) -> Result<()> {
        let kind = definition.ty.kind();
        let index = match &definition.kind {
            DefinitionKind::Import { .. } => layer.indices[&id],
            DefinitionKind::Module(_) => {
                let bytes = self.module(&outline.children[&id], None, Some(layer))?;
                layer.nest(&bytes)
            }
            DefinitionKind::Instance { module, arguments } => {
                let mut entry = vec![format::INSTANTIATE];
                layer.indices[module].encode(&mut entry);
                arguments.len().encode(&mut entry);
                for (name, argument) in arguments {
                    let kind = outline.module.definitions[*argument].ty.kind();
                    named_item(name, kind, layer.indices[argument], &mut entry);
                }
                layer.add(section::INSTANCE, kind, &entry)
            }
            DefinitionKind::ExportAlias { instance, name } => {
                let mut entry = vec![format::EXPORT_ALIAS];
                layer.indices[instance].encode(&mut entry);
                entry.push(kind as u8);
                name.encode(&mut entry);
                layer.add(section::ALIAS, kind, &entry)
            }
            DefinitionKind::OuterAlias { depth, module } => {
                let mut enclosing = std::iter::successors(layer.parent, |outer| outer.parent);
                let outer = enclosing.nth(*depth as usize).expect("the module stays in its parent");
                layer.outer_alias(*depth, outer.indices[module])
            }
        };
        layer.indices.insert(id, index);
        if let Some(name) = definition.name.as_ref().filter(|_| !kind.is_core()) {
            layer.name(kind, index, name);
        }
        Ok(())
    }
}

impl Layer<'_> {
    fn imports<'m>(&mut self, definitions: impl Iterator<Item = (DefinitionId, &'m Definition)>) {
        // The two-level imports of one name take an index as an instance too.
        let mut instances = HashMap::new();
        for (id, definition) in definitions {
            let DefinitionKind::Import { name, field } = &definition.kind else { continue };
            if field.is_some() {
                instances.entry(name).or_insert_with(|| self.next_index(ExternKind::Instance));
            }
            let index = match (field, instances.get(name)) {
                (None, Some(&instance)) => instance,
                _ => self.import(name, field.as_deref(), definition.ty),
            };
            self.indices.insert(id, index);
        }
    }

    fn import(&mut self, name: &str, field: Option<&str>, ty: ExternType) -> u32 {
        let mut entry = Vec::new();
        self.types.import(name, field, ty, &mut entry);
        self.add(section::IMPORT, ty.kind(), &entry)
    }

    fn nest(&mut self, module: &[u8]) -> u32 {
        let mut entry = Vec::new();
        module.encode(&mut entry);
        self.add(section::MODULE, ExternKind::Module, &entry)
    }

    fn outer_alias(&mut self, depth: u32, index: u32) -> u32 {
        let mut entry = vec![format::OUTER_ALIAS];
        depth.encode(&mut entry);
        entry.push(ExternKind::Module as u8);
        index.encode(&mut entry);
        self.add(section::ALIAS, ExternKind::Module, &entry)
    }

    /// Gives the index of the item that the entry defines.
    fn add(&mut self, section: u8, kind: ExternKind, entry: &[u8]) -> u32 {
        let last = self.sections.pop_if(|(id, _)| *id == section);
        let (_, mut entries) = last.unwrap_or_default();
        entries.push().1.extend(entry);
        self.sections.push((section, entries));
        self.next_index(kind)
    }

    fn next_index(&mut self, kind: ExternKind) -> u32 {
        self.counts[kind as usize] += 1;
        self.counts[kind as usize] - 1
    }

    fn add_member(&mut self, id: MemberId, index: u32, name: &str) {
        self.members.insert(id, index);
        self.name(ExternKind::Module, index, name);
    }

    fn name(&mut self, kind: ExternKind, index: u32, name: &str) {
        let (_, sink) = self.names.push();
        sink.push(kind as u8);
        index.encode(sink);
        name.encode(sink);
    }
}

/// An export, or an argument.
fn named_item(name: &str, kind: ExternKind, index: u32, sink: &mut Vec<u8>) {
    name.encode(sink);
    sink.push(kind as u8);
    index.encode(sink);
}
