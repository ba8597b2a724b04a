//! What a definition evaluates to: an item, an instance, or a module with all that it closes over.

use std::sync::Arc;

use cranelift_entity::{PrimaryMap, entity_impl};
use indexmap::IndexMap;

use super::Item;
use super::dylink::Program;
use crate::read::{Definition, DefinitionId, DefinitionKind, ExternType, Module, ModuleTypeId};
use crate::source::Place;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct NamespaceId(u32);
entity_impl!(NamespaceId);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ScopeId(u32);
entity_impl!(ScopeId);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct FileModuleId(u32);
entity_impl!(FileModuleId);

#[derive(Clone, Copy)]
pub(super) enum Value {
    Item(Item),
    Instance(NamespaceId),
    /// A module that is defined inside another. Its outer aliases see that one's `scope`.
    NestedModule {
        scope: ScopeId,
        definition: DefinitionId,
    },
    FileModule(FileModuleId),
    /// Follows from a fault that has been reported. It matches any type, so that the fault is
    /// reported only once.
    Failed,
}

#[derive(Default)]
pub(super) struct Store {
    pub namespaces: PrimaryMap<NamespaceId, Namespace>,
    pub scopes: PrimaryMap<ScopeId, Scope>,
    pub file_modules: PrimaryMap<FileModuleId, FileModule>,
}

/// An instance as its importers see it: values by name.
pub(super) enum Namespace {
    /// In the order of the module's exports, whose names all of its instances share.
    Exports(Arc<Module>, Box<[Value]>),
    Record(IndexMap<String, Value>),
}

/// The definitions of one instantiation of a module, as far as they are evaluated.
pub(super) struct Scope {
    pub module: Arc<Module>,
    pub outer: Option<ScopeId>,
    pub values: PrimaryMap<DefinitionId, Value>,
}

/// A file that is imported as a module.
pub(super) struct FileModule {
    pub contents: Contents,
    /// Those of its module imports that were linked by name.
    pub linked: IndexMap<String, Value>,
    /// Without those imports.
    pub ty: ModuleTypeId,
}

/// What a file gives to instantiate.
#[derive(Clone)]
pub(super) enum Contents {
    Module(Arc<Module>),
    Program(Arc<Program>),
}

/// An import definition.
#[derive(Clone, Copy)]
pub(super) struct Import<'a> {
    pub importer: &'a Module,
    pub offset: usize,
    pub name: &'a str,
    pub field: Option<&'a str>,
    pub ty: ExternType,
}

impl Value {
    pub fn item(self) -> Option<Item> {
        match self {
            Self::Item(item) => Some(item),
            _ => None,
        }
    }
}

impl Store {
    /// An export of an instance. Validation has shown that there is one of this name.
    pub fn export(&self, instance: Value, name: &str) -> Value {
        match instance {
            Value::Instance(namespace) => {
                self.namespaces[namespace].get(name).expect("an instance has its type's exports")
            }
            _ => Value::Failed,
        }
    }

    /// The module that an outer alias names.
    pub fn outer(&self, scope: ScopeId, depth: u32, module: DefinitionId) -> Value {
        let outer = |scope: ScopeId, _| self.scopes[scope].outer.expect("the depth is valid");
        self.scopes[(0..=depth).fold(scope, outer)].values[module]
    }
}

impl Namespace {
    pub fn get(&self, name: &str) -> Option<Value> {
        match self {
            Self::Exports(module, values) => Some(values[module.exports.get_index_of(name)?]),
            Self::Record(values) => values.get(name).copied(),
        }
    }

    pub fn names(&self) -> Vec<&str> {
        match self {
            Self::Exports(module, _) => module.exports.keys().map(String::as_str).collect(),
            Self::Record(values) => values.keys().map(String::as_str).collect(),
        }
    }
}

impl Contents {
    /// In the order in which instantiation takes their values.
    pub fn imports(&self) -> Vec<Import<'_>> {
        match self {
            Self::Module(module) => Import::all_of(module).collect(),
            Self::Program(program) => program.imports().collect(),
        }
    }

    pub fn ty(&self) -> ModuleTypeId {
        match self {
            Self::Module(module) => module.ty,
            Self::Program(program) => program.ty,
        }
    }
}

impl<'a> Import<'a> {
    pub fn all_of(importer: &'a Module) -> impl Iterator<Item = Self> {
        importer.definitions.keys().filter_map(|id| Self::of(importer, id))
    }

    pub fn of(importer: &'a Module, id: DefinitionId) -> Option<Self> {
        let Definition { offset, ty, kind, .. } = &importer.definitions[id];
        let DefinitionKind::Import { name, field } = kind else { return None };
        Some(Self { importer, offset: *offset, name, field: field.as_deref(), ty: *ty })
    }

    pub fn place(&self) -> Place {
        Place { offset: Some(self.offset), ..self.importer.place.clone() }
    }
}
