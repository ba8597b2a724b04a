//! The graph of instances, with every import bound to the item that satisfies it.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use cranelift_entity::{PrimaryMap, entity_impl};
use wasmweld_runtime::abi::wasi;

use super::{ComponentInstance, Library};
use crate::error::Diagnostic;
use crate::read::{Core, CoreItem, ExternType, Module, Types};
use crate::types::{Limits, MemoryType, TableType, TypeId};

/// Instances are numbered as they are completed: children before their parent. Shared libraries
/// are the exception, and follow their main module.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct InstanceId(u32);
entity_impl!(InstanceId, "instance");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct HostFunctionId(u32);
entity_impl!(HostFunctionId, "host_function");

#[derive(Debug, Default)]
pub struct Graph {
    pub types: Types,
    pub instances: PrimaryMap<InstanceId, Instance>,
    /// The function imports that no module satisfies and that are not WASI's.
    pub host_functions: PrimaryMap<HostFunctionId, HostFunction>,
    /// The root's exports; those of exported instances have dotted names.
    pub exports: Vec<Export>,
    /// The instances of components, each before those that it makes.
    pub components: Vec<ComponentInstance>,
    pub library: Library,
    /// If an instance can spawn threads: the position among the exports of the one that they call.
    pub thread_start: Option<usize>,
    /// In the order in which they run.
    pub steps: Vec<Step>,
    /// Every file that was read, the root's first.
    pub files: Vec<PathBuf>,
    pub imported: Imported,
    pub warnings: Vec<Diagnostic>,
}

/// All that the graph owes to the file system, beyond its root.
#[derive(Debug, Default)]
pub struct Imported {
    /// What each search for a file has found. Two paths to one file have one number.
    pub lookups: Vec<Option<u32>>,
    /// In the order in which they were read.
    pub sources: Vec<Arc<crate::source::Source>>,
}

#[derive(Debug)]
pub struct Instance {
    /// Unique in the graph, such as `zipper.libc`.
    pub name: String,
    pub module: Arc<Module>,
    /// Who instantiates it. For one that is linked in by name, the first to import that name.
    pub parent: Option<InstanceId>,
    pub origin: Origin,
    /// What satisfies each of its core's imports. Among shared libraries, a function or a tag may
    /// belong to a later instance; anything else belongs to an earlier one.
    pub imports: Vec<Item>,
    /// How many of those are of each kind.
    pub imported: Spaces<usize>,
    /// The memory that its WASI calls use: its `memory` export, else its memory 0.
    pub memory: Option<Item>,
    /// Those of its memories and tables that are larger than declared, to hold shared libraries.
    pub enlargements: Vec<Enlargement>,
    /// Where it lies, if it is part of a program that has shared libraries.
    pub placement: Option<Box<Placement>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Root,
    /// An `instance` definition in its parent.
    Nested,
    /// An import, through `--link`, `-L` or a relative name.
    Linked,
    SharedLibrary,
    /// Generated, to do a dynamic loader's work.
    Loader,
    /// Generated, to carry values between components, or to and from a library's host.
    Adapter,
    /// Generated, to define a shared memory that is imported and that nothing else provides.
    Supplied,
}

/// The bytes and the elements that are one instance's own, in a memory and a table that it shares.
/// They start at its `__memory_base` and `__table_base`. A loader's are the stack, and the slots of
/// functions that had none.
#[derive(Clone, Debug)]
pub struct Placement {
    pub memory: Range<u64>,
    pub table: Range<u64>,
}

/// Limits that replace the declared ones of a memory or table.
#[derive(Clone, Copy, Debug)]
pub struct Enlargement {
    pub item: CoreItem,
    pub limits: Limits,
}

/// A function, table, memory, global or tag. Two are equal exactly when they are the same one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Item {
    /// `item` is in the index space of the instance's core, and is never one of its imports.
    Defined {
        instance: InstanceId,
        item: CoreItem,
    },
    /// It has no memory until it satisfies the import of some instance's core.
    Wasi(&'static wasi::Function),
    Host(HostFunctionId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct HostFunction {
    pub name: ImportName,
    pub ty: TypeId,
    pub definer: Definer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Definer {
    Host,
    /// It traps when called.
    Nobody,
    /// That is the address of a function of the host's. Only generated modules import one of these.
    FirstArgument,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ImportName {
    pub module: String,
    pub field: Option<String>,
}

#[derive(Debug)]
pub struct Export {
    pub name: String,
    pub item: Item,
    /// Whose memory it uses, if it is a WASI function.
    pub exporter: InstanceId,
}

#[derive(Clone, Copy, Debug)]
pub enum Step {
    /// Writes the instance's active segments, then calls its start function.
    Initialize(InstanceId),
    /// Calls a constructor, such as a reactor's `_initialize`, that an instance defines.
    Construct(Item),
    /// An import wants a memory or table of this size, which only earlier code can have given it.
    RequireSize(Item, u64),
}

/// One value for each index space of a core module.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spaces<T> {
    pub functions: T,
    pub tables: T,
    pub memories: T,
    pub globals: T,
    pub tags: T,
}

impl<T: Copy> Spaces<Vec<T>> {
    /// Sorts what satisfies a core's imports into the index spaces that they start.
    pub fn of_imports(core: &Core, imports: &[T]) -> Self {
        let mut spaces = Self::default();
        for (ty, &item) in core.imports.iter().zip(imports) {
            match ty {
                ExternType::Function(_) => spaces.functions.push(item),
                ExternType::Table(_) => spaces.tables.push(item),
                ExternType::Memory(_) => spaces.memories.push(item),
                ExternType::Global(_) => spaces.globals.push(item),
                ExternType::Tag(_) => spaces.tags.push(item),
                ExternType::Instance(_) | ExternType::Module(_) => {
                    unreachable!("a core imports neither instances nor modules")
                }
            }
        }
        spaces
    }
}

impl<T> Spaces<T> {
    /// The space that an item is in, and its index there.
    pub fn locate(&self, item: CoreItem) -> (&T, usize) {
        match item {
            CoreItem::Function(index) => (&self.functions, index as usize),
            CoreItem::Table(index) => (&self.tables, index as usize),
            CoreItem::Memory(index) => (&self.memories, index as usize),
            CoreItem::Global(index) => (&self.globals, index as usize),
            CoreItem::Tag(index) => (&self.tags, index as usize),
        }
    }
}

impl Spaces<usize> {
    /// How many imports start each index space.
    pub fn imported_by(core: &Core) -> Self {
        let count = |kind: fn(&&ExternType) -> bool| core.imports.iter().filter(kind).count();
        Self {
            functions: count(|ty| matches!(ty, ExternType::Function(_))),
            tables: count(|ty| matches!(ty, ExternType::Table(_))),
            memories: count(|ty| matches!(ty, ExternType::Memory(_))),
            globals: count(|ty| matches!(ty, ExternType::Global(_))),
            tags: count(|ty| matches!(ty, ExternType::Tag(_))),
        }
    }

    /// The position of an item among the definitions of its kind, unless it is an import.
    pub fn definition(&self, item: CoreItem) -> Option<usize> {
        let (&imported, index) = self.locate(item);
        index.checked_sub(imported)
    }
}

impl Instance {
    /// The type of an item that this instance defines, which may be more than an importer knows.
    pub fn defined_type(&self, item: CoreItem) -> ExternType {
        let core = &self.module.core;
        let definition = self.imported.definition(item).expect("the item is a definition");
        let mut ty = defined_type(core, item, definition);
        if let ExternType::Table(TableType { limits, .. })
        | ExternType::Memory(MemoryType { limits, .. }) = &mut ty
            && let Some(enlargement) = self.enlargements.iter().find(|each| each.item == item)
        {
            *limits = enlargement.limits;
        }
        ty
    }
}

/// The declared type of an item, given its position among the core's definitions of its kind.
pub(super) fn defined_type(core: &Core, item: CoreItem, definition: usize) -> ExternType {
    match item {
        CoreItem::Function(_) => ExternType::Function(core.functions[definition].ty),
        CoreItem::Table(_) => ExternType::Table(core.tables[definition].0),
        CoreItem::Memory(_) => ExternType::Memory(core.memories[definition]),
        CoreItem::Global(_) => ExternType::Global(core.globals[definition].0),
        CoreItem::Tag(_) => ExternType::Tag(core.tags[definition]),
    }
}
