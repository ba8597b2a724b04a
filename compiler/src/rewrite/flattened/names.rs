//! The name section. Each name is kept, after its instance's name if another instance has it too.

use std::collections::BTreeMap;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use wasm_encoder::{IndirectNameMap, NameMap, NameSection};
use wasmparser::{BinaryReader, Name, NameSectionReader, Naming};

use super::indices::Indices;
use crate::flatten::{Body, Instance, Unit};
use crate::types::TypeIndices;

pub(super) fn section(unit: &Unit, indices: &Indices) -> NameSection {
    let mut names = Names::default();
    // A function goes by the name that trap reports give it, unless that is only its old index.
    for &id in &indices.definitions {
        let name = &*unit.functions[id].name;
        let owner = match unit.functions[id].body {
            Body::Wasm { instance, .. } => &unit.instances[instance].name,
            _ => "undefined",
        };
        if name.strip_prefix("func").is_none_or(|index| index.parse::<u32>().is_err()) {
            names.functions.0.insert(indices.functions[id], (owner, name));
        }
    }
    for instance in unit.instances.values() {
        let core = &instance.core;
        for (_, range) in core.custom_sections.iter().filter(|(name, _)| name == "name") {
            let reader = NameSectionReader::new(BinaryReader::new(&core.bytes[range.clone()], 0));
            // Names mean nothing to execution, so damaged ones are only left out.
            for subsection in reader.map_while(Result::ok) {
                names.add(subsection, instance, indices);
            }
        }
    }

    let mut section = NameSection::new();
    if let Some(name) = &unit.name {
        section.module(name);
    }
    section.functions(&names.functions.encode());
    section.locals(&encode_indirect(&names.locals));
    section.labels(&encode_indirect(&names.labels));
    section.types(&names.types.encode());
    section.tables(&names.tables.encode());
    section.memories(&names.memories.encode());
    section.globals(&names.globals.encode());
    section.elements(&names.elements.encode());
    section.data(&names.data.encode());
    section.tags(&names.tags.encode());
    section
}

#[derive(Default)]
struct Names<'a> {
    functions: Space<'a>,
    locals: BTreeMap<u32, NameMap>,
    labels: BTreeMap<u32, NameMap>,
    types: Space<'a>,
    tables: Space<'a>,
    memories: Space<'a>,
    globals: Space<'a>,
    elements: Space<'a>,
    data: Space<'a>,
    tags: Space<'a>,
}

impl<'a> Names<'a> {
    fn add(&mut self, subsection: Name<'a>, instance: &'a Instance, indices: &Indices) {
        let function = |index| Some(indices.functions[*instance.functions.get(index as usize)?]);
        let ty = |index| Some(indices.type_index((*instance.core.types.get(index as usize)?)?));
        match subsection {
            Name::Function(map) => self.functions.add(map, instance, function),
            Name::Local(map) => add_indirect(&mut self.locals, map, function),
            Name::Label(map) => add_indirect(&mut self.labels, map, function),
            Name::Type(map) => self.types.add(map, instance, ty),
            Name::Table(map) => self.tables.add(map, instance, within(&instance.tables)),
            Name::Memory(map) => self.memories.add(map, instance, within(&instance.memories)),
            Name::Global(map) => self.globals.add(map, instance, within(&instance.globals)),
            Name::Element(map) => {
                self.elements.add(map, instance, within(&instance.element_segments));
            }
            Name::Data(map) => self.data.add(map, instance, within(&instance.data_segments)),
            Name::Tag(map) => self.tags.add(map, instance, within(&instance.tags)),
            _ => {}
        }
    }
}

/// The names in one index space, each with the name of the instance that gave it.
#[derive(Default)]
struct Space<'a>(BTreeMap<u32, (&'a str, &'a str)>);

impl<'a> Space<'a> {
    /// An item's definer comes before its importers, and so has the first say.
    fn add(
        &mut self,
        map: wasmparser::NameMap<'a>,
        instance: &'a Instance,
        renumber: impl Fn(u32) -> Option<u32>,
    ) {
        for Naming { index, name } in map.into_iter().map_while(Result::ok) {
            if let Some(index) = renumber(index) {
                self.0.entry(index).or_insert((&instance.name, name));
            }
        }
    }

    fn encode(&self) -> NameMap {
        // For each name, the one instance that uses it.
        let mut owners = FxHashMap::default();
        for &(instance, name) in self.0.values() {
            owners.entry(name).or_insert(Some(instance)).take_if(|owner| *owner != instance);
        }
        let mut map = NameMap::new();
        for (&index, &(instance, name)) in &self.0 {
            match owners[name] {
                Some(_) => map.append(index, name),
                None => map.append(index, &format!("{instance}.{name}")),
            }
        }
        map
    }
}

fn within<T: EntityRef>(ids: &[T]) -> impl Fn(u32) -> Option<u32> {
    |index| Some(ids.get(index as usize)?.index() as u32)
}

fn add_indirect(
    names: &mut BTreeMap<u32, NameMap>,
    map: wasmparser::IndirectNameMap,
    renumber: impl Fn(u32) -> Option<u32>,
) {
    for function in map.into_iter().map_while(Result::ok) {
        let Some(index) = renumber(function.index) else { continue };
        let mut inner = NameMap::new();
        for Naming { index, name } in function.names.map_while(Result::ok) {
            inner.append(index, name);
        }
        names.entry(index).or_insert(inner);
    }
}

fn encode_indirect(names: &BTreeMap<u32, NameMap>) -> IndirectNameMap {
    let mut map = IndirectNameMap::new();
    for (&index, inner) in names {
        map.append(index, inner);
    }
    map
}
