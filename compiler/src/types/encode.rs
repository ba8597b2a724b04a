//! Core types as `wasm-encoder` takes them.

use wasm_encoder::{AbstractHeapType, FuncType, RefType, ValType};

use super::{
    AddressType, FunctionType, GlobalType, HeapType, MemoryType, ReferenceType, TableType, TypeId,
    ValueType,
};

/// The type index space of a module that is being written.
pub trait TypeIndices {
    fn type_index(&self, id: TypeId) -> u32;

    fn encode_function(&self, ty: &FunctionType) -> FuncType {
        let value = |&value: &ValueType| self.encode_value(value);
        FuncType::new(ty.parameters.iter().map(value), ty.results.iter().map(value))
    }

    fn encode_value(&self, ty: ValueType) -> ValType {
        match ty {
            ValueType::I32 => ValType::I32,
            ValueType::I64 => ValType::I64,
            ValueType::F32 => ValType::F32,
            ValueType::F64 => ValType::F64,
            ValueType::V128 => ValType::V128,
            ValueType::Reference(reference) => ValType::Ref(self.encode_reference(reference)),
        }
    }

    fn encode_reference(&self, ty: ReferenceType) -> RefType {
        let unshared = |ty| wasm_encoder::HeapType::Abstract { shared: false, ty };
        let heap_type = match ty.heap {
            HeapType::Function => unshared(AbstractHeapType::Func),
            HeapType::Extern => unshared(AbstractHeapType::Extern),
            HeapType::Exception => unshared(AbstractHeapType::Exn),
            HeapType::NoFunction => unshared(AbstractHeapType::NoFunc),
            HeapType::NoExtern => unshared(AbstractHeapType::NoExtern),
            HeapType::NoException => unshared(AbstractHeapType::NoExn),
            HeapType::Concrete(id) => wasm_encoder::HeapType::Concrete(self.type_index(id)),
        };
        RefType { nullable: ty.nullable, heap_type }
    }

    fn encode_table(&self, ty: TableType) -> wasm_encoder::TableType {
        wasm_encoder::TableType {
            element_type: self.encode_reference(ty.element),
            table64: ty.address == AddressType::I64,
            minimum: ty.limits.minimum,
            maximum: ty.limits.maximum,
            shared: false,
        }
    }

    fn encode_memory(&self, ty: MemoryType) -> wasm_encoder::MemoryType {
        let is_custom = ty.page_size_log2 != MemoryType::DEFAULT_PAGE_SIZE_LOG2;
        wasm_encoder::MemoryType {
            minimum: ty.limits.minimum,
            maximum: ty.limits.maximum,
            memory64: ty.address == AddressType::I64,
            shared: ty.shared,
            page_size_log2: is_custom.then_some(ty.page_size_log2.into()),
        }
    }

    fn encode_global(&self, ty: GlobalType) -> wasm_encoder::GlobalType {
        let val_type = self.encode_value(ty.value);
        wasm_encoder::GlobalType { val_type, mutable: ty.mutable, shared: false }
    }

    fn encode_tag(&self, ty: TypeId) -> wasm_encoder::TagType {
        let kind = wasm_encoder::TagKind::Exception;
        wasm_encoder::TagType { kind, func_type_idx: self.type_index(ty) }
    }
}
