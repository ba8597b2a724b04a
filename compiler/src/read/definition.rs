//! A module definition: a linking layer around an ordinary core module.

use std::sync::Arc;

use cranelift_entity::entity_impl;
use indexmap::IndexMap;

use super::{Core, ExternType, ModuleTypeId, Result, Types, invalid};
use crate::source::Place;

/// A position in [`Module::definitions`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct DefinitionId(u32);
entity_impl!(DefinitionId, "definition");

#[derive(Debug)]
pub struct Module {
    pub name: Option<String>,
    pub place: Place,
    pub ty: ModuleTypeId,
    /// In order. Each refers only to those before it.
    pub definitions: cranelift_entity::PrimaryMap<DefinitionId, Definition>,
    pub core: Arc<Core>,
    /// What satisfies each of the core's imports, in the order of [`Core::imports`].
    pub core_arguments: Vec<DefinitionId>,
    /// With zero-level exports expanded.
    pub exports: IndexMap<String, Export>,
}

impl Module {
    /// A plain module may import one pair of names at two types, of which its own type can show
    /// only one. Arguments are checked against that, so it has to cover the other.
    pub fn check_nestable(&self, types: &Types) -> Result<()> {
        for definition in self.definitions.values() {
            if let DefinitionKind::Import { name, field: Some(field) } = &definition.kind
                && let ExternType::Instance(fields) = types.imports(self.ty)[name]
                && let Err(mismatch) =
                    types.check_subtype(types[fields].exports[field], definition.ty)
            {
                let message =
                    format!("a nested module imports \"{name}\" \"{field}\" at two types");
                let place = self.place.with_offset(definition.offset);
                return Err(invalid(message).note(types.explain(&mismatch)).at(place));
            }
        }
        Ok(())
    }
}

#[derive(Debug)]
pub struct Definition {
    /// Its `$name`, without the `$`.
    pub name: Option<String>,
    /// Into the source of the module's place.
    pub offset: usize,
    pub ty: ExternType,
    pub kind: DefinitionKind,
}

#[derive(Debug)]
pub enum DefinitionKind {
    /// With a field, this is one export of the instance that is imported as `name`. A plain
    /// module may import the same pair twice, at different types.
    Import {
        name: String,
        field: Option<String>,
    },
    Module(Arc<Module>),
    Instance {
        module: DefinitionId,
        arguments: IndexMap<String, DefinitionId>,
    },
    ExportAlias {
        instance: DefinitionId,
        name: String,
    },
    /// A module of an enclosing module; depth 0 is the parent.
    OuterAlias {
        depth: u32,
        module: DefinitionId,
    },
}

#[derive(Clone, Copy, Debug)]
pub enum Export {
    Definition(DefinitionId),
    /// An index in one of the core's index spaces, which start with its imports.
    Core(super::CoreItem),
}
