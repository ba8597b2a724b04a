//! Module and instance types. They are interned, so a type that names another twice is no larger
//! than its text.

mod display;
mod subtyping;

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Index;

use cranelift_entity::{EntityRef, entity_impl};
use indexmap::{IndexMap, IndexSet};

pub(super) use display::escaped;
pub use subtyping::{Mismatch, PathStep};

use crate::error::Diagnostic;
use crate::limits::{NESTING_DEPTH, TYPE_SIZE};
use crate::types::{FunctionTypes, GlobalType, MemoryType, TableType, TypeId, ValueType};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct InstanceTypeId(u32);
entity_impl!(InstanceTypeId, "instance_type");

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ModuleTypeId(u32);
entity_impl!(ModuleTypeId, "module_type");

/// Every type of one build, interned.
#[derive(Clone, Debug, Default)]
pub struct Types {
    pub functions: FunctionTypes,
    instances: IndexSet<InstanceType>,
    modules: IndexSet<(ModuleType, Vec<ImportPath>)>,
    proven: subtyping::Proven,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ExternType {
    /// In a type index space, this also stands for a struct or array type.
    Function(TypeId),
    Table(TableType),
    Memory(MemoryType),
    Global(GlobalType),
    Tag(TypeId),
    Instance(InstanceTypeId),
    Module(ModuleTypeId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ExternKind {
    Function,
    Table,
    Memory,
    Global,
    Tag,
    Module,
    Instance,
}

/// Order does not matter to subtyping, but is kept: the draft dialect counts by it.
#[derive(Clone, Debug)]
pub struct InstanceType {
    pub exports: IndexMap<String, ExternType>,
    extent: Extent,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ModuleType {
    /// The arguments that it needs. Two-level imports are grouped as imports of instances.
    pub imports: InstanceTypeId,
    /// The type of its instances.
    pub exports: InstanceTypeId,
}

/// An import's one or two names.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct ImportPath {
    pub name: String,
    pub field: Option<String>,
}

/// How large a type is once every type that it names is written out.
#[derive(Clone, Copy, Debug, Default)]
struct Extent {
    size: usize,
    depth: usize,
}

impl Types {
    pub fn intern_instance(
        &mut self,
        exports: IndexMap<String, ExternType>,
    ) -> Result<InstanceTypeId, Diagnostic> {
        let mut extent = Extent { size: exports.len(), depth: 1 };
        for &ty in exports.values() {
            let inner = self.extent(ty);
            extent.size = extent.size.saturating_add(inner.size);
            extent.depth = extent.depth.max(inner.depth + 1);
        }
        extent.check()?;
        Ok(InstanceTypeId::new(self.instances.insert_full(InstanceType { exports, extent }).0))
    }

    pub fn intern_module(&mut self, ty: ModuleType) -> Result<ModuleTypeId, Diagnostic> {
        self.intern_positional(ty, Vec::new())
    }

    /// The type that is left once the imports that `is_linked` picks have been supplied.
    pub fn without_imports(
        &mut self,
        module: ModuleTypeId,
        is_linked: impl Fn(&str) -> bool,
    ) -> Result<ModuleTypeId, Diagnostic> {
        let mut imports = self.imports(module).clone();
        imports.retain(|name, _| !is_linked(name));
        let imports = self.intern_instance(imports)?;
        self.intern_module(ModuleType { imports, ..self[module] })
    }

    /// A module type of the draft dialect, which passes arguments by position.
    pub(super) fn intern_positional(
        &mut self,
        ty: ModuleType,
        positions: Vec<ImportPath>,
    ) -> Result<ModuleTypeId, Diagnostic> {
        let id = ModuleTypeId::new(self.modules.insert_full((ty, positions)).0);
        self.extent(ExternType::Module(id)).check()?;
        Ok(id)
    }

    /// The import that each of the draft dialect's arguments satisfies.
    pub(super) fn positions(&self, module: ModuleTypeId) -> &[ImportPath] {
        &self.modules[module.index()].1
    }

    pub fn imports(&self, module: ModuleTypeId) -> &IndexMap<String, ExternType> {
        &self[self[module].imports].exports
    }

    pub fn exports(&self, module: ModuleTypeId) -> &IndexMap<String, ExternType> {
        &self[self[module].exports].exports
    }

    fn extent(&self, ty: ExternType) -> Extent {
        match ty {
            ExternType::Instance(id) => self[id].extent,
            ExternType::Module(id) => {
                let [a, b] = [self[id].imports, self[id].exports].map(|id| self[id].extent);
                Extent { size: a.size + b.size, depth: a.depth.max(b.depth) }
            }
            _ => Extent::default(),
        }
    }
}

impl Extent {
    fn check(self) -> Result<(), Diagnostic> {
        TYPE_SIZE.check(self.size)?;
        NESTING_DEPTH.check(self.depth)
    }
}

impl Index<InstanceTypeId> for Types {
    type Output = InstanceType;

    fn index(&self, id: InstanceTypeId) -> &InstanceType {
        &self.instances[id.index()]
    }
}

impl Index<ModuleTypeId> for Types {
    type Output = ModuleType;

    fn index(&self, id: ModuleTypeId) -> &ModuleType {
        &self.modules[id.index()].0
    }
}

impl PartialEq for InstanceType {
    fn eq(&self, other: &Self) -> bool {
        self.exports.as_slice() == other.exports.as_slice()
    }
}

impl Eq for InstanceType {}

impl Hash for InstanceType {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.exports.as_slice().hash(state);
    }
}

impl ExternType {
    /// The defined type that it has or names, if it is a core type.
    pub fn defined_type(self) -> Option<TypeId> {
        match self {
            Self::Function(id) | Self::Tag(id) => Some(id),
            Self::Table(table) => ValueType::Reference(table.element).referenced(),
            Self::Global(global) => global.value.referenced(),
            Self::Memory(_) | Self::Instance(_) | Self::Module(_) => None,
        }
    }

    pub fn kind(self) -> ExternKind {
        match self {
            Self::Function(_) => ExternKind::Function,
            Self::Table(_) => ExternKind::Table,
            Self::Memory(_) => ExternKind::Memory,
            Self::Global(_) => ExternKind::Global,
            Self::Tag(_) => ExternKind::Tag,
            Self::Instance(_) => ExternKind::Instance,
            Self::Module(_) => ExternKind::Module,
        }
    }
}

impl ExternKind {
    /// In the order of their codes in the binary format.
    pub const ALL: [Self; 7] = [
        Self::Function,
        Self::Table,
        Self::Memory,
        Self::Global,
        Self::Tag,
        Self::Module,
        Self::Instance,
    ];

    pub fn from_keyword(keyword: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.keyword() == keyword)
    }

    /// Whether plain WebAssembly has this kind.
    pub fn is_core(self) -> bool {
        !matches!(self, Self::Module | Self::Instance)
    }

    pub fn keyword(self) -> &'static str {
        ["func", "table", "memory", "global", "tag", "module", "instance"][self as usize]
    }
}

impl fmt::Display for ExternKind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.keyword())
    }
}
