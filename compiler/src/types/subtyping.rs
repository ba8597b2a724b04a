//! Whether a value or an item of one core type may stand for one of another.

use super::{
    CompositeType, FunctionTypes, GlobalType, HeapType, Limits, MemoryType, TableType, TypeId,
    ValueType,
};

impl FunctionTypes {
    /// The type itself, and then each supertype.
    pub fn ancestry(&self, id: TypeId) -> impl Iterator<Item = TypeId> {
        std::iter::successors(Some(id), |&id| self.definition(id).supertype)
    }

    pub fn is_subtype(&self, id: TypeId, of: TypeId) -> bool {
        self.ancestry(id).any(|ancestor| ancestor == of)
    }

    /// The least abstract type that includes this one.
    pub fn abstracted(&self, heap: HeapType) -> HeapType {
        let HeapType::Concrete(id) = heap else { return heap };
        match self.definition(id).composite {
            CompositeType::Function(_) => HeapType::Function,
            CompositeType::Struct(_) => HeapType::Struct,
            CompositeType::Array(_) => HeapType::Array,
        }
    }

    /// The greatest type of its hierarchy: `any`, `func`, `extern` or `exn`.
    pub fn top(&self, heap: HeapType) -> HeapType {
        match self.abstracted(heap) {
            HeapType::Function | HeapType::NoFunction => HeapType::Function,
            HeapType::Extern | HeapType::NoExtern => HeapType::Extern,
            HeapType::Exception | HeapType::NoException => HeapType::Exception,
            _ => HeapType::Any,
        }
    }

    /// The same for a value's type, if that is a reference.
    pub fn hierarchy(&self, ty: ValueType) -> Option<HeapType> {
        match ty {
            ValueType::Reference(reference) => Some(self.top(reference.heap)),
            _ => None,
        }
    }
}

impl ValueType {
    pub fn is_subtype_of(self, other: Self, types: &FunctionTypes) -> bool {
        match (self, other) {
            (Self::Reference(a), Self::Reference(b)) => {
                (b.nullable || !a.nullable) && a.heap.is_subtype_of(b.heap, types)
            }
            _ => self == other,
        }
    }
}

impl HeapType {
    /// Whether null is its only value.
    pub fn is_bottom(self) -> bool {
        matches!(self, Self::None | Self::NoFunction | Self::NoExtern | Self::NoException)
    }

    pub fn is_subtype_of(self, other: Self, types: &FunctionTypes) -> bool {
        match (self, other) {
            (Self::Concrete(a), Self::Concrete(b)) => types.is_subtype(a, b),
            _ if self.is_bottom() => types.top(self) == types.top(other),
            (_, Self::Eq) => {
                matches!(types.abstracted(self), Self::Eq | Self::I31 | Self::Struct | Self::Array)
            }
            _ => other == types.abstracted(self) || other == types.top(self),
        }
    }
}

impl Limits {
    pub fn is_subtype_of(self, other: Self) -> bool {
        self.minimum >= other.minimum
            && other.maximum.is_none_or(|bound| self.maximum.is_some_and(|own| own <= bound))
    }
}

impl MemoryType {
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
    pub fn is_subtype_of(self, other: Self, types: &FunctionTypes) -> bool {
        self == other
            || (!self.mutable && !other.mutable && self.value.is_subtype_of(other.value, types))
    }
}
