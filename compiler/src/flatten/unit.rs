//! The one multi-memory unit that a graph of instances becomes.

use std::ops::Range;
use std::sync::Arc;

use cranelift_entity::{PrimaryMap, entity_impl};
use wasmweld_runtime::abi::wasi;

use crate::read::{Core, GcUse};
pub use crate::resolve::{ImportName, InstanceId};
use crate::types::{
    FunctionTypes, GlobalType, HeapType, MemoryType, ReferenceType, TableType, TypeId, ValueType,
};

macro_rules! ids {
    ($($name:ident $prefix:literal,)*) => {$(
        #[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(u32);
        entity_impl!($name, $prefix);
    )*};
}

ids! {
    FunctionId "function",
    TableId "table",
    MemoryId "memory",
    GlobalId "global",
    TagId "tag",
    ElementSegmentId "elem",
    DataSegmentId "data",
    ObjectId "object",
}

/// Every import but the host's functions is bound, and every constant expression evaluated.
#[derive(Debug, Default)]
pub struct Unit {
    /// The name that the root module gives itself.
    pub name: Option<String>,
    pub types: FunctionTypes,
    pub instances: PrimaryMap<InstanceId, Instance>,
    pub functions: PrimaryMap<FunctionId, Function>,
    pub tables: PrimaryMap<TableId, Table>,
    pub memories: PrimaryMap<MemoryId, Memory>,
    pub globals: PrimaryMap<GlobalId, Global>,
    pub tags: PrimaryMap<TagId, Tag>,
    pub element_segments: PrimaryMap<ElementSegmentId, ElementSegment>,
    pub data_segments: PrimaryMap<DataSegmentId, DataSegment>,
    /// The structs and arrays that constant expressions make. Each refers only to earlier ones.
    pub objects: PrimaryMap<ObjectId, Object>,
    /// The most that any instance uses.
    pub gc: GcUse,
    /// The root's exports; those of exported instances have dotted names.
    pub exports: Vec<Export>,
    pub library: crate::resolve::Library,
    /// In the order in which they run.
    pub steps: Vec<Step>,
    pub threads: Option<Threads>,
}

/// How a thread's instance is made, in a program that can have several.
#[derive(Debug, Default)]
pub struct Threads {
    /// `wasi_thread_start`. A test script's threads have none.
    pub start: Option<FunctionId>,
    /// The steps that only the first instance takes: the constructors of what lies in a shared memory.
    pub first_only: Vec<usize>,
}

impl Unit {
    pub fn has_shared_memory(&self) -> bool {
        self.memories.values().any(|memory| memory.ty.shared)
    }

    /// Whether each instance of the program has a heap, and a collector.
    pub fn has_heap(&self) -> bool {
        self.gc != GcUse::Nothing
    }

    /// Whether a value of this type can refer to the heap. Where there is one, it has the
    /// exceptions too. An `externref` is the host's own pointer unless code can convert it.
    pub fn is_managed(&self, ty: ValueType) -> bool {
        match self.types.hierarchy(ty) {
            Some(HeapType::Any | HeapType::Exception) => self.has_heap(),
            Some(HeapType::Extern) => self.gc == GcUse::Conversions,
            _ => false,
        }
    }
}

/// What the indices in one instance's function bodies mean.
#[derive(Debug)]
pub struct Instance {
    /// Unique in the unit, such as `zipper.libc`.
    pub name: String,
    pub core: Arc<Core>,
    pub functions: Vec<FunctionId>,
    pub tables: Vec<TableId>,
    pub memories: Vec<MemoryId>,
    pub globals: Vec<GlobalId>,
    pub tags: Vec<TagId>,
    pub element_segments: Vec<ElementSegmentId>,
    pub data_segments: Vec<DataSegmentId>,
    /// The steps that write its segments and call its start function.
    pub steps: Range<usize>,
}

#[derive(Debug)]
pub struct Function {
    pub ty: TypeId,
    /// From the name section, else an export's or the import's name, else `func12` by its index.
    pub name: Arc<str>,
    pub body: Body,
}

#[derive(Debug)]
pub enum Body {
    /// `definition` indexes the `functions` of the instance's core.
    Wasm { instance: InstanceId, definition: usize },
    /// Works on the memory of the instance whose import it satisfies.
    Wasi { function: &'static wasi::Function, memory: Option<MemoryId> },
    /// A library's host defines it.
    Host(ImportName),
    /// Calls the function of the host's whose address is its first argument.
    Callback,
    /// Traps when called.
    Undefined(ImportName),
}

#[derive(Debug)]
pub struct Table {
    pub ty: TableType,
    pub initial: Value,
}

#[derive(Debug)]
pub struct Memory {
    pub ty: MemoryType,
}

#[derive(Debug)]
pub struct Global {
    pub ty: GlobalType,
    pub initial: Value,
}

#[derive(Debug)]
pub struct Tag {
    pub ty: TypeId,
    pub name: Arc<str>,
}

#[derive(Debug)]
pub struct ElementSegment {
    pub ty: ReferenceType,
    pub elements: Vec<Value>,
    /// To instructions, any other segment is already dropped.
    pub is_passive: bool,
}

#[derive(Debug)]
pub struct DataSegment {
    pub file: Arc<[u8]>,
    pub range: Range<usize>,
    /// To instructions, any other segment is already dropped.
    pub is_passive: bool,
}

impl DataSegment {
    pub fn bytes(&self) -> &[u8] {
        &self.file[self.range.clone()]
    }
}

/// Floats are their bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    I32(u32),
    I64(u64),
    F32(u32),
    F64(u64),
    V128(u128),
    Null,
    Function(FunctionId),
    /// The high bit is clear.
    I31(u32),
    /// As an `anyref` or as an `externref`.
    Object(ObjectId),
}

impl Value {
    /// What a local or a field starts as.
    pub fn default_of(ty: ValueType) -> Self {
        match ty {
            ValueType::I32 => Self::I32(0),
            ValueType::I64 => Self::I64(0),
            ValueType::F32 => Self::F32(0),
            ValueType::F64 => Self::F64(0),
            ValueType::V128 => Self::V128(0),
            ValueType::Reference(_) => Self::Null,
        }
    }

    pub fn function(self) -> Option<FunctionId> {
        match self {
            Self::Function(function) => Some(function),
            _ => None,
        }
    }
}

#[derive(Debug)]
pub struct Object {
    pub ty: TypeId,
    /// How many fields or elements it has.
    pub length: u32,
    /// One for each; or one that every element has; or none, if all have their default.
    pub values: Vec<Value>,
}

impl Object {
    /// A field or an element, before it is packed.
    pub fn get(&self, index: u32, ty: ValueType) -> Value {
        let given = self.values.get(index as usize).or(self.values.first());
        given.copied().unwrap_or(Value::default_of(ty))
    }
}

#[derive(Debug)]
pub struct Export {
    pub name: String,
    pub item: Item,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Item {
    Function(FunctionId),
    Table(TableId),
    Memory(MemoryId),
    Global(GlobalId),
    Tag(TagId),
}

#[derive(Clone, Copy, Debug)]
pub enum Step {
    WriteTable {
        table: TableId,
        offset: u64,
        segment: ElementSegmentId,
    },
    WriteMemory {
        memory: MemoryId,
        offset: u64,
        segment: DataSegmentId,
    },
    /// A start function, or a constructor such as `_initialize`.
    Call(FunctionId),
    /// An import asks for more than the initial size, which earlier code may have grown.
    RequireMemory {
        memory: MemoryId,
        pages: u64,
    },
    RequireTable {
        table: TableId,
        elements: u64,
    },
}
