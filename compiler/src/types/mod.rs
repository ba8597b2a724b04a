//! The types of core WebAssembly, in a form that belongs to no one module.

mod defined;
mod display;
mod encode;
mod subtyping;

pub use defined::*;
pub use display::{Reference, Written};
pub use encode::TypeIndices;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ValueType {
    I32,
    I64,
    F32,
    F64,
    V128,
    Reference(ReferenceType),
}

impl ValueType {
    /// The defined type that it names, if it is a typed reference.
    pub fn referenced(self) -> Option<TypeId> {
        match self {
            Self::Reference(ReferenceType { heap: HeapType::Concrete(id), .. }) => Some(id),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ReferenceType {
    pub nullable: bool,
    pub heap: HeapType,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum HeapType {
    Function,
    Extern,
    Exception,
    NoFunction,
    NoExtern,
    NoException,
    Any,
    Eq,
    I31,
    Struct,
    Array,
    None,
    Concrete(TypeId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AddressType {
    I32,
    I64,
}

/// In pages or elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Limits {
    pub minimum: u64,
    pub maximum: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MemoryType {
    pub address: AddressType,
    pub limits: Limits,
    pub page_size_log2: u8,
    pub shared: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TableType {
    pub address: AddressType,
    pub limits: Limits,
    pub element: ReferenceType,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GlobalType {
    pub value: ValueType,
    pub mutable: bool,
}

impl MemoryType {
    pub const DEFAULT_PAGE_SIZE_LOG2: u8 = 16;
}
