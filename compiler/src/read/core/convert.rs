//! `wasmparser`'s types, which count in one module's type space, become wasmweld's.

use wasmparser::{
    AbstractHeapType, CompositeInnerType, RecGroup, RefType, SubType, TypeRef, ValType,
};

use super::proposals::{CUSTOM_DESCRIPTORS, SHARED_EVERYTHING, STACK_SWITCHING};
use crate::read::{ExternType, Result, invalid};
use crate::types::{
    AddressType, CompositeType, Definition, FieldType, FunctionType, FunctionTypes, GlobalType,
    Group, HeapType, Limits, MemoryType, ReferenceType, StorageType, TableType, TypeId, ValueType,
};

/// A type index space. Conversion also validates, for the types inside module and instance types,
/// which are in no core module.
pub trait TypeSpace {
    fn type_at(&self, index: u32) -> Result<TypeId>;

    fn extern_type(&self, ty: TypeRef) -> Result<ExternType> {
        Ok(match ty {
            TypeRef::Func(index) => ExternType::Function(self.type_at(index)?),
            TypeRef::Table(table) => ExternType::Table(self.table_type(table)?),
            TypeRef::Memory(memory) => ExternType::Memory(memory_type(memory)?),
            TypeRef::Global(global) => ExternType::Global(self.global_type(global)?),
            TypeRef::Tag(tag) => ExternType::Tag(self.type_at(tag.func_type_idx)?),
            TypeRef::FuncExact(_) => return Err(CUSTOM_DESCRIPTORS.refusal()),
        })
    }

    /// Interns the group that starts at the index `first`, which is the end of this space.
    fn intern_group(
        &self,
        group: &RecGroup,
        first: usize,
        types: &mut FunctionTypes,
    ) -> Result<Group> {
        let within = Within { outer: self, indices: first..first + group.types().len(), types };
        let members: Vec<_> =
            group.types().map(|ty| within.definition(ty)).collect::<Result<_>>()?;
        check_supertypes(&members, types)?;
        Ok(types.intern_group(members))
    }

    fn definition(&self, ty: &SubType) -> Result<Definition> {
        let list = |types: &[ValType]| -> Result<_> {
            types.iter().map(|&value| self.value_type(value)).collect()
        };
        let field = |field: &wasmparser::FieldType| -> Result<_> {
            let storage = match field.element_type {
                wasmparser::StorageType::I8 => StorageType::I8,
                wasmparser::StorageType::I16 => StorageType::I16,
                wasmparser::StorageType::Val(ty) => StorageType::Value(self.value_type(ty)?),
            };
            Ok(FieldType { storage, mutable: field.mutable })
        };
        let whole = &ty.composite_type;
        let composite = match &whole.inner {
            _ if whole.shared => return Err(SHARED_EVERYTHING.refusal()),
            _ if whole.descriptor_idx.or(whole.describes_idx).is_some() => {
                return Err(CUSTOM_DESCRIPTORS.refusal());
            }
            CompositeInnerType::Func(function) => CompositeType::Function(FunctionType {
                parameters: list(function.params())?,
                results: list(function.results())?,
            }),
            CompositeInnerType::Struct(it) => {
                CompositeType::Struct(it.fields.iter().map(field).collect::<Result<_>>()?)
            }
            CompositeInnerType::Array(it) => CompositeType::Array(field(&it.0)?),
            CompositeInnerType::Cont(_) => return Err(STACK_SWITCHING.refusal()),
        };
        let supertype = match ty.supertype_idxs[..] {
            [] => None,
            [index] => index.as_module_index().map(|index| self.type_at(index)).transpose()?,
            _ => return Err(invalid("a type has one supertype at most")),
        };
        Ok(Definition { is_final: ty.is_final, supertype, composite })
    }

    fn table_type(&self, ty: wasmparser::TableType) -> Result<TableType> {
        if ty.shared {
            return Err(SHARED_EVERYTHING.refusal());
        }
        table_type(ty.table64, ty.initial, ty.maximum, self.reference_type(ty.element_type)?)
    }

    fn global_type(&self, ty: wasmparser::GlobalType) -> Result<GlobalType> {
        if ty.shared {
            return Err(SHARED_EVERYTHING.refusal());
        }
        Ok(GlobalType { value: self.value_type(ty.content_type)?, mutable: ty.mutable })
    }

    fn value_type(&self, ty: ValType) -> Result<ValueType> {
        Ok(match ty {
            ValType::I32 => ValueType::I32,
            ValType::I64 => ValueType::I64,
            ValType::F32 => ValueType::F32,
            ValType::F64 => ValueType::F64,
            ValType::V128 => ValueType::V128,
            ValType::Ref(reference) => ValueType::Reference(self.reference_type(reference)?),
        })
    }

    fn reference_type(&self, ty: RefType) -> Result<ReferenceType> {
        Ok(ReferenceType { nullable: ty.is_nullable(), heap: self.heap_type(ty.heap_type())? })
    }

    fn heap_type(&self, ty: wasmparser::HeapType) -> Result<HeapType> {
        Ok(match ty {
            wasmparser::HeapType::Abstract { shared: true, .. } => {
                return Err(SHARED_EVERYTHING.refusal());
            }
            wasmparser::HeapType::Abstract { ty, .. } => match ty {
                AbstractHeapType::Func => HeapType::Function,
                AbstractHeapType::Extern => HeapType::Extern,
                AbstractHeapType::Exn => HeapType::Exception,
                AbstractHeapType::NoFunc => HeapType::NoFunction,
                AbstractHeapType::NoExtern => HeapType::NoExtern,
                AbstractHeapType::NoExn => HeapType::NoException,
                AbstractHeapType::Any => HeapType::Any,
                AbstractHeapType::Eq => HeapType::Eq,
                AbstractHeapType::I31 => HeapType::I31,
                AbstractHeapType::Struct => HeapType::Struct,
                AbstractHeapType::Array => HeapType::Array,
                AbstractHeapType::None => HeapType::None,
                AbstractHeapType::Cont | AbstractHeapType::NoCont => {
                    return Err(STACK_SWITCHING.refusal());
                }
            },
            wasmparser::HeapType::Concrete(index) => {
                let index = index.as_module_index().expect("the type is as it was decoded");
                HeapType::Concrete(self.type_at(index)?)
            }
            wasmparser::HeapType::Exact(_) => return Err(CUSTOM_DESCRIPTORS.refusal()),
        })
    }
}

/// A type space as the members of the group that comes next in it see it.
struct Within<'a, Outer: ?Sized> {
    outer: &'a Outer,
    indices: std::ops::Range<usize>,
    types: &'a FunctionTypes,
}

impl<Outer: TypeSpace + ?Sized> TypeSpace for Within<'_, Outer> {
    fn type_at(&self, index: u32) -> Result<TypeId> {
        match self.indices.contains(&(index as usize)) {
            true => Ok(self.types.forthcoming(index as usize - self.indices.start)),
            false => self.outer.type_at(index),
        }
    }
}

/// What [`FunctionTypes`] relies on in a group that is about to be interned.
pub fn check_supertypes(members: &[Definition], types: &FunctionTypes) -> Result<()> {
    let is_early = |(position, member): (usize, &Definition)| {
        member.supertype.is_none_or(|supertype| supertype < types.forthcoming(position))
    };
    match members.iter().enumerate().all(is_early) {
        true => Ok(()),
        false => Err(invalid("a supertype must be defined before its subtypes")),
    }
}

/// The type space of a [`Core`](crate::read::Core).
impl TypeSpace for [Option<TypeId>] {
    fn type_at(&self, index: u32) -> Result<TypeId> {
        match self.get(index as usize) {
            Some(&Some(id)) => Ok(id),
            Some(None) => Err(invalid(format!("type {index} is a module or instance type"))),
            None => Err(invalid(format!("unknown type {index}"))),
        }
    }
}

pub fn table_type(
    is_64: bool,
    minimum: u64,
    maximum: Option<u64>,
    element: ReferenceType,
) -> Result<TableType> {
    let (address, largest) = address_type(is_64);
    Ok(TableType { address, limits: limits(minimum, maximum, largest)?, element })
}

pub fn memory_type(ty: wasmparser::MemoryType) -> Result<MemoryType> {
    if ty.shared && ty.maximum.is_none() {
        return Err(invalid("shared memory must have maximum size"));
    }
    let page_size_log2 = match ty.page_size_log2 {
        None | Some(16) => MemoryType::DEFAULT_PAGE_SIZE_LOG2,
        Some(0) => 0,
        Some(_) => return Err(invalid("invalid custom page size")),
    };
    let (address, largest) = address_type(ty.memory64);
    let pages = (largest >> page_size_log2).saturating_add(1);
    let limits = limits(ty.initial, ty.maximum, pages)?;
    Ok(MemoryType { address, limits, page_size_log2, shared: ty.shared })
}

/// With the largest address.
fn address_type(is_64: bool) -> (AddressType, u64) {
    if is_64 { (AddressType::I64, u64::MAX) } else { (AddressType::I32, u32::MAX.into()) }
}

fn limits(minimum: u64, maximum: Option<u64>, largest: u64) -> Result<Limits> {
    let highest = maximum.unwrap_or(minimum);
    if minimum > highest {
        return Err(invalid("size minimum must not be greater than maximum"));
    }
    if highest > largest {
        return Err(invalid(format!("size must be at most {largest}")));
    }
    Ok(Limits { minimum, maximum })
}
