//! The types of core WebAssembly, in a form that belongs to no one module.

mod display;
mod encode;

use std::collections::BTreeSet;

use cranelift_entity::{EntityRef, entity_impl};
use indexmap::IndexSet;

pub use display::{Reference, Written};
pub use encode::TypeIndices;

/// A function type. Two ids are equal exactly when the types are structurally equal.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TypeId(u32);
entity_impl!(TypeId, "type");

/// Every function type of one build. A type refers only to earlier ones.
#[derive(Clone, Debug, Default)]
pub struct FunctionTypes(IndexSet<FunctionType>);

impl FunctionTypes {
    pub fn intern(&mut self, ty: FunctionType) -> TypeId {
        TypeId::new(self.0.insert_full(ty).0)
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = (TypeId, &FunctionType)> {
        self.0.iter().enumerate().map(|(index, ty)| (TypeId::new(index), ty))
    }

    /// `roots` and the function types that they name, directly or not, each after those that it
    /// names. The search stops at those that are `known`.
    pub fn closure(
        &self,
        roots: impl IntoIterator<Item = TypeId>,
        known: impl Fn(TypeId) -> bool,
    ) -> BTreeSet<TypeId> {
        let mut pending: Vec<_> = roots.into_iter().collect();
        let mut found = BTreeSet::new();
        while let Some(id) = pending.pop() {
            if !known(id) && found.insert(id) {
                pending.extend(self[id].references());
            }
        }
        found
    }
}

impl std::ops::Index<TypeId> for FunctionTypes {
    type Output = FunctionType;

    fn index(&self, id: TypeId) -> &FunctionType {
        &self.0[id.index()]
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct FunctionType {
    pub parameters: Vec<ValueType>,
    pub results: Vec<ValueType>,
}

impl FunctionType {
    /// The function types that its parameters and results name.
    pub fn references(&self) -> impl Iterator<Item = TypeId> {
        self.parameters.iter().chain(&self.results).filter_map(|value| value.referenced())
    }
}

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
    /// The function type that it names, if it is a typed reference.
    pub fn referenced(self) -> Option<TypeId> {
        match self {
            Self::Reference(ReferenceType { heap: HeapType::Concrete(id), .. }) => Some(id),
            _ => None,
        }
    }

    pub fn is_subtype_of(self, other: Self) -> bool {
        match (self, other) {
            (Self::Reference(a), Self::Reference(b)) => {
                (b.nullable || !a.nullable) && a.heap.is_subtype_of(b.heap)
            }
            _ => self == other,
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
    Concrete(TypeId),
}

impl HeapType {
    pub fn is_subtype_of(self, other: Self) -> bool {
        self == other
            || matches!(
                (self, other),
                (Self::NoFunction | Self::Concrete(_), Self::Function)
                    | (Self::NoFunction, Self::Concrete(_))
                    | (Self::NoExtern, Self::Extern)
                    | (Self::NoException, Self::Exception)
            )
    }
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

impl Limits {
    pub fn is_subtype_of(self, other: Self) -> bool {
        self.minimum >= other.minimum
            && other.maximum.is_none_or(|bound| self.maximum.is_some_and(|own| own <= bound))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MemoryType {
    pub address: AddressType,
    pub limits: Limits,
    pub page_size_log2: u8,
    /// Only ever set inside a module or instance type: no module may have such a memory.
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

    pub fn is_subtype_of(self, other: Self) -> bool {
        (self.address, self.page_size_log2, self.shared)
            == (other.address, other.page_size_log2, other.shared)
            && self.limits.is_subtype_of(other.limits)
    }
}

impl TableType {
    pub fn is_subtype_of(self, other: Self) -> bool {
        (self.address, self.element) == (other.address, other.element)
            && self.limits.is_subtype_of(other.limits)
    }
}

impl GlobalType {
    pub fn is_subtype_of(self, other: Self) -> bool {
        self == other || (!self.mutable && !other.mutable && self.value.is_subtype_of(other.value))
    }
}
