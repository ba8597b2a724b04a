//! `wasmparser`'s types, which count in one module's type space, become wasmweld's.

use wasmparser::{AbstractHeapType, FuncType, RefType, TypeRef, ValType};

use super::proposals::{GC, THREADS};
use crate::read::{ExternType, Result, invalid};
use crate::types::{
    AddressType, FunctionType, GlobalType, HeapType, Limits, MemoryType, ReferenceType, TableType,
    TypeId, ValueType,
};

/// A type index space. Conversion also validates, for the types inside module and instance types,
/// which are in no core module.
pub trait TypeSpace {
    fn function_type_at(&self, index: u32) -> Result<TypeId>;

    fn extern_type(&self, ty: TypeRef) -> Result<ExternType> {
        Ok(match ty {
            TypeRef::Func(index) => ExternType::Function(self.function_type_at(index)?),
            TypeRef::Table(table) => ExternType::Table(self.table_type(table)?),
            TypeRef::Memory(memory) => ExternType::Memory(memory_type(memory)?),
            TypeRef::Global(global) => ExternType::Global(self.global_type(global)?),
            TypeRef::Tag(tag) => ExternType::Tag(self.function_type_at(tag.func_type_idx)?),
            TypeRef::FuncExact(_) => return Err(GC.refusal()),
        })
    }

    fn function_type(&self, ty: &FuncType) -> Result<FunctionType> {
        let list = |types: &[ValType]| -> Result<_> {
            types.iter().map(|&value| self.value_type(value)).collect()
        };
        Ok(FunctionType { parameters: list(ty.params())?, results: list(ty.results())? })
    }

    fn table_type(&self, ty: wasmparser::TableType) -> Result<TableType> {
        if ty.shared {
            return Err(THREADS.refusal());
        }
        table_type(ty.table64, ty.initial, ty.maximum, self.reference_type(ty.element_type)?)
    }

    fn global_type(&self, ty: wasmparser::GlobalType) -> Result<GlobalType> {
        if ty.shared {
            return Err(THREADS.refusal());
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
        let heap = match ty.heap_type() {
            wasmparser::HeapType::Abstract { shared: true, .. } => return Err(THREADS.refusal()),
            wasmparser::HeapType::Abstract { ty, .. } => match ty {
                AbstractHeapType::Func => HeapType::Function,
                AbstractHeapType::Extern => HeapType::Extern,
                AbstractHeapType::Exn => HeapType::Exception,
                AbstractHeapType::NoFunc => HeapType::NoFunction,
                AbstractHeapType::NoExtern => HeapType::NoExtern,
                AbstractHeapType::NoExn => HeapType::NoException,
                _ => return Err(GC.refusal()),
            },
            wasmparser::HeapType::Concrete(index) => {
                let index = index.as_module_index().ok_or_else(|| GC.refusal())?;
                HeapType::Concrete(self.function_type_at(index)?)
            }
            wasmparser::HeapType::Exact(_) => return Err(GC.refusal()),
        };
        Ok(ReferenceType { nullable: ty.is_nullable(), heap })
    }
}

/// The type space of a [`Core`](crate::read::Core).
impl TypeSpace for [Option<TypeId>] {
    fn function_type_at(&self, index: u32) -> Result<TypeId> {
        match self.get(index as usize) {
            Some(&Some(id)) => Ok(id),
            Some(None) => Err(invalid(format!("type {index} is not a function type"))),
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
