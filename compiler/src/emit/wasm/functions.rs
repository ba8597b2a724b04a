//! The module's function index space: the imports that remain, then the definitions.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;
use wasm_encoder::{EntityType, ImportSection};
use wasmweld_runtime::abi::wasi;

use crate::flatten::{Body, FunctionId, Unit};

pub(super) struct Functions {
    pub imports: ImportSection,
    /// In the order of their indices.
    pub definitions: Vec<FunctionId>,
    pub indices: SecondaryMap<FunctionId, u32>,
    /// Those that code, state or an export refers to. A parent that only passes a function down
    /// has it in its index space, but does not use it.
    pub used: EntitySet<FunctionId>,
}

impl Functions {
    pub fn new(unit: &Unit) -> Self {
        let mut imports = ImportSection::new();
        let mut imported = FxHashMap::default();
        let mut definitions = Vec::new();
        let mut indices = SecondaryMap::new();
        for (id, function) in &unit.functions {
            let (module, field) = match &function.body {
                Body::Wasi { function, .. } => (wasi::MODULE, function.name),
                // A plain module has no single-level imports.
                Body::Host(name) => (name.module.as_str(), name.field.as_deref().unwrap_or("")),
                Body::Wasm { .. } | Body::Undefined(_) => {
                    definitions.push(id);
                    continue;
                }
            };
            indices[id] = *imported.entry((module, field, function.ty)).or_insert_with(|| {
                imports.import(module, field, EntityType::Function(function.ty.as_u32())).len() - 1
            });
        }
        for (&id, index) in definitions.iter().zip(imports.len()..) {
            indices[id] = index;
        }
        Self { imports, definitions, indices, used: EntitySet::new() }
    }

    /// The index to write for a use of the function.
    pub fn refer_to(&mut self, id: FunctionId) -> u32 {
        self.used.insert(id);
        self.indices[id]
    }
}
