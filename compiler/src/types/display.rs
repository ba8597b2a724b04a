//! Core types in the text format.

use std::fmt::{self, Display, Formatter};

use super::{
    AddressType, FunctionTypes, GlobalType, HeapType, Limits, MemoryType, ReferenceType, TableType,
    TypeId, ValueType,
};

/// Writes a reference to a function type, which has no spelling outside a module.
pub type Reference<'a> = &'a dyn Fn(TypeId, &mut Formatter) -> fmt::Result;

/// A type that can be written in the text format.
pub trait Written: Copy {
    fn write(self, types: &FunctionTypes, name: Reference, f: &mut Formatter) -> fmt::Result;
}

impl FunctionTypes {
    /// For messages. A function type that `ty` refers to is spelled out, and those that it refers
    /// to in turn are elided, as they can be exponentially long.
    pub fn display(&self, ty: impl Written) -> impl Display {
        fmt::from_fn(move |f| {
            let spell = |id: TypeId, f: &mut Formatter| {
                id.write(self, &|_, f| f.write_str("(func ...)"), f)
            };
            ty.write(self, &spell, f)
        })
    }
}

impl Written for TypeId {
    fn write(self, types: &FunctionTypes, name: Reference, f: &mut Formatter) -> fmt::Result {
        f.write_str("(func")?;
        types.write_signature(self, name, f)?;
        f.write_str(")")
    }
}

impl FunctionTypes {
    /// The parameters and the results, each list after a space.
    pub fn write_signature(&self, id: TypeId, name: Reference, f: &mut Formatter) -> fmt::Result {
        for (keyword, list) in [("param", &self[id].parameters), ("result", &self[id].results)] {
            if !list.is_empty() {
                write!(f, " ({keyword}")?;
                for ty in list {
                    f.write_str(" ")?;
                    ty.write(self, name, f)?;
                }
                f.write_str(")")?;
            }
        }
        Ok(())
    }
}

impl Written for ValueType {
    fn write(self, types: &FunctionTypes, name: Reference, f: &mut Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::I32 => "i32",
            Self::I64 => "i64",
            Self::F32 => "f32",
            Self::F64 => "f64",
            Self::V128 => "v128",
            Self::Reference(reference) => return reference.write(types, name, f),
        })
    }
}

impl Written for ReferenceType {
    fn write(self, _: &FunctionTypes, name: Reference, f: &mut Formatter) -> fmt::Result {
        let (heap, nullable) = match self.heap {
            HeapType::Function => ("func", "funcref"),
            HeapType::Extern => ("extern", "externref"),
            HeapType::Exception => ("exn", "exnref"),
            HeapType::NoFunction => ("nofunc", "nullfuncref"),
            HeapType::NoExtern => ("noextern", "nullexternref"),
            HeapType::NoException => ("noexn", "nullexnref"),
            HeapType::Concrete(id) => {
                f.write_str(if self.nullable { "(ref null " } else { "(ref " })?;
                name(id, f)?;
                return f.write_str(")");
            }
        };
        if self.nullable { f.write_str(nullable) } else { write!(f, "(ref {heap})") }
    }
}

impl Written for TableType {
    fn write(self, types: &FunctionTypes, name: Reference, f: &mut Formatter) -> fmt::Result {
        write!(f, "(table {} ", size(self.address, self.limits))?;
        self.element.write(types, name, f)?;
        f.write_str(")")
    }
}

impl Written for MemoryType {
    fn write(self, _: &FunctionTypes, _: Reference, f: &mut Formatter) -> fmt::Result {
        write!(f, "(memory {}", size(self.address, self.limits))?;
        if self.shared {
            f.write_str(" shared")?;
        }
        if self.page_size_log2 != Self::DEFAULT_PAGE_SIZE_LOG2 {
            write!(f, " (pagesize {})", 1u64 << self.page_size_log2)?;
        }
        f.write_str(")")
    }
}

impl Written for GlobalType {
    fn write(self, types: &FunctionTypes, name: Reference, f: &mut Formatter) -> fmt::Result {
        f.write_str(if self.mutable { "(global (mut " } else { "(global " })?;
        self.value.write(types, name, f)?;
        f.write_str(if self.mutable { "))" } else { ")" })
    }
}

fn size(address: AddressType, limits: Limits) -> impl Display {
    fmt::from_fn(move |f| {
        if address == AddressType::I64 {
            f.write_str("i64 ")?;
        }
        write!(f, "{}", limits.minimum)?;
        limits.maximum.map_or(Ok(()), |maximum| write!(f, " {maximum}"))
    })
}
