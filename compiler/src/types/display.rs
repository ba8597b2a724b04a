//! Core types in the text format.

use std::fmt::{self, Display, Formatter};

use super::{
    AddressType, CompositeType, FieldType, FunctionTypes, GlobalType, HeapType, Limits, MemoryType,
    ReferenceType, StorageType, TableType, TypeId, ValueType,
};

/// Writes a reference to a defined type, which has no spelling outside a module.
pub type Reference<'a> = &'a dyn Fn(TypeId, &mut Formatter) -> fmt::Result;

/// A type that can be written in the text format.
pub trait Written: Copy {
    fn write(self, types: &FunctionTypes, name: Reference, f: &mut Formatter) -> fmt::Result;
}

impl FunctionTypes {
    /// For messages. A defined type that `ty` refers to is spelled out, and those that it refers to
    /// in turn are elided, as they can be exponentially long.
    pub fn display(&self, ty: impl Written) -> impl Display {
        let elide = |id: TypeId, f: &mut Formatter| {
            write!(f, "({} ...)", self.definition(id).composite.keyword())
        };
        let spell = move |id: TypeId, f: &mut Formatter| {
            self.write_definition(id, &[], &elide, f)?;
            let group = self.group(id);
            match (group.position(id), group.members().len()) {
                (Some(position), length @ 2..) => {
                    write!(f, " (; {} of {length} in its recursion group ;)", position + 1)
                }
                _ => Ok(()),
            }
        };
        fmt::from_fn(move |f| ty.write(self, &spell, f))
    }

    /// What follows the identifier in a `type` field. A struct's fields get the `identifiers`.
    pub fn write_definition(
        &self,
        id: TypeId,
        identifiers: &[String],
        name: Reference,
        f: &mut Formatter,
    ) -> fmt::Result {
        let definition = self.definition(id);
        let needs_sub = !definition.is_final || definition.supertype.is_some();
        if needs_sub {
            f.write_str(if definition.is_final { "(sub final " } else { "(sub " })?;
        }
        if let Some(supertype) = definition.supertype {
            name(supertype, f)?;
            f.write_str(" ")?;
        }
        write!(f, "({}", definition.composite.keyword())?;
        match &definition.composite {
            CompositeType::Function(_) => self.write_signature(id, name, f)?,
            CompositeType::Struct(fields) => {
                for (index, field) in fields.iter().enumerate() {
                    f.write_str(" (field ")?;
                    if let Some(identifier) = identifiers.get(index).filter(|it| !it.is_empty()) {
                        write!(f, "{identifier} ")?;
                    }
                    field.write(self, name, f)?;
                    f.write_str(")")?;
                }
            }
            CompositeType::Array(element) => {
                f.write_str(" ")?;
                element.write(self, name, f)?;
            }
        }
        f.write_str(if needs_sub { "))" } else { ")" })
    }

    /// What follows `func` or `tag` in an import, after a space unless it is nothing.
    pub fn write_use(&self, id: TypeId, name: Reference, f: &mut Formatter) -> fmt::Result {
        if self.is_plain_function(id) {
            return self.write_signature(id, name, f);
        }
        f.write_str(" (type ")?;
        name(id, f)?;
        f.write_str(")")
    }

    /// The parameters and the results, each list after a space.
    fn write_signature(&self, id: TypeId, name: Reference, f: &mut Formatter) -> fmt::Result {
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

impl CompositeType {
    fn keyword(&self) -> &'static str {
        match self {
            Self::Function(_) => "func",
            Self::Struct(_) => "struct",
            Self::Array(_) => "array",
        }
    }
}

/// A function is written as in an import.
impl Written for TypeId {
    fn write(self, types: &FunctionTypes, name: Reference, f: &mut Formatter) -> fmt::Result {
        if types.function(self).is_none() {
            return name(self, f);
        }
        f.write_str("(func")?;
        types.write_use(self, name, f)?;
        f.write_str(")")
    }
}

impl Written for FieldType {
    fn write(self, types: &FunctionTypes, name: Reference, f: &mut Formatter) -> fmt::Result {
        f.write_str(if self.mutable { "(mut " } else { "" })?;
        match self.storage {
            StorageType::I8 => f.write_str("i8"),
            StorageType::I16 => f.write_str("i16"),
            StorageType::Value(ty) => ty.write(types, name, f),
        }?;
        f.write_str(if self.mutable { ")" } else { "" })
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
            HeapType::Any => ("any", "anyref"),
            HeapType::Eq => ("eq", "eqref"),
            HeapType::I31 => ("i31", "i31ref"),
            HeapType::Struct => ("struct", "structref"),
            HeapType::Array => ("array", "arrayref"),
            HeapType::None => ("none", "nullref"),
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
