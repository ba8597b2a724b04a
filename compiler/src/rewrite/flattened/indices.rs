//! The two index spaces in which the unit's ids are not the module's indices: types, of which the
//! unit has more than its code needs, and functions, whose imports must come first.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;
use wasm_encoder::{EntityType, ImportSection, TypeSection};

use crate::flatten::{Body, FunctionId, Unit};
use crate::types::{TypeId, TypeIndices};

#[derive(Default)]
pub(super) struct Indices {
    types: SecondaryMap<TypeId, u32>,
    pub type_count: u32,
    pub functions: SecondaryMap<FunctionId, u32>,
    /// The functions that are not imports, in the order of their indices.
    pub definitions: Vec<FunctionId>,
    /// The functions that code, state or an export refers to. A parent that only passes a function
    /// down has it in its index space, but does not use it.
    pub used: EntitySet<FunctionId>,
}

impl Indices {
    pub fn number_types(&mut self, unit: &Unit) -> TypeSection {
        let declared = unit.instances.values().flat_map(|instance| &instance.core.types).flatten();
        let of_functions = unit.functions.values().map(|function| &function.ty);
        let mut section = TypeSection::new();
        for group in unit.types.closure(declared.chain(of_functions).copied(), |_| false) {
            self.encode_group(&unit.types, group, self.type_count, &mut section);
            for id in group.members() {
                self.types[id] = self.type_count;
                self.type_count += 1;
            }
        }
        section
    }

    pub fn number_functions(&mut self, unit: &Unit) -> ImportSection {
        let mut section = ImportSection::new();
        let mut imported = FxHashMap::default();
        for (id, function) in &unit.functions {
            let (module, field) = match &function.body {
                Body::Wasi { function, .. } => (function.module, function.name),
                // A plain module has no single-level imports.
                Body::Host(name) => (name.module.as_str(), name.field.as_deref().unwrap_or("")),
                Body::Wasm { .. } | Body::Undefined(_) | Body::Callback => {
                    self.definitions.push(id);
                    continue;
                }
            };
            let ty = self.type_index(function.ty);
            self.functions[id] = *imported.entry((module, field, ty)).or_insert_with(|| {
                section.import(module, field, EntityType::Function(ty)).len() - 1
            });
        }
        for (&id, index) in self.definitions.iter().zip(section.len()..) {
            self.functions[id] = index;
        }
        section
    }

    /// The index to write for a use of the function.
    pub fn refer_to(&mut self, id: FunctionId) -> u32 {
        self.used.insert(id);
        self.functions[id]
    }
}

impl TypeIndices for Indices {
    fn type_index(&self, id: TypeId) -> u32 {
        self.types[id]
    }
}
