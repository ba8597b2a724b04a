//! Core types as `wasm-encoder` takes them.

use wasm_encoder::{AbstractHeapType, CompositeInnerType, FuncType, RefType, TypeSection, ValType};

use super::{
    AddressType, CompositeType, Definition, FieldType, FunctionTypes, GlobalType, Group, HeapType,
    MemoryType, ReferenceType, StorageType, TableType, TypeId, ValueType,
};

/// A type index space as the members of a group see it. A module may have the same group twice, and
/// each copy must name itself.
struct Within<'a, Outer: ?Sized> {
    outer: &'a Outer,
    group: Group,
    first_index: u32,
}

impl<Outer: TypeIndices + ?Sized> TypeIndices for Within<'_, Outer> {
    fn type_index(&self, id: TypeId) -> u32 {
        let inside = self.group.position(id).map(|position| self.first_index + position);
        inside.unwrap_or_else(|| self.outer.type_index(id))
    }
}

/// The type index space of a module that is being written.
pub trait TypeIndices {
    fn type_index(&self, id: TypeId) -> u32;

    /// Adds a group to a section, in which its first member gets `first_index`.
    fn encode_group(
        &self,
        types: &FunctionTypes,
        group: Group,
        first_index: u32,
        section: &mut TypeSection,
    ) {
        let within = Within { outer: self, group, first_index };
        let members = group.members().map(|id| within.encode_definition(types.definition(id)));
        match members.collect::<Vec<_>>() {
            members if members.len() == 1 => section.ty().subtype(&members[0]),
            members => section.ty().rec(members),
        }
    }

    fn encode_definition(&self, ty: &Definition) -> wasm_encoder::SubType {
        let value = |&value: &ValueType| self.encode_value(value);
        let field = |field: &FieldType| wasm_encoder::FieldType {
            element_type: match &field.storage {
                StorageType::I8 => wasm_encoder::StorageType::I8,
                StorageType::I16 => wasm_encoder::StorageType::I16,
                StorageType::Value(ty) => wasm_encoder::StorageType::Val(value(ty)),
            },
            mutable: field.mutable,
        };
        let inner = match &ty.composite {
            CompositeType::Function(function) => CompositeInnerType::Func(FuncType::new(
                function.parameters.iter().map(value),
                function.results.iter().map(value),
            )),
            CompositeType::Struct(fields) => CompositeInnerType::Struct(wasm_encoder::StructType {
                fields: fields.iter().map(field).collect(),
            }),
            CompositeType::Array(element) => {
                CompositeInnerType::Array(wasm_encoder::ArrayType(field(element)))
            }
        };
        wasm_encoder::SubType {
            is_final: ty.is_final,
            supertype_idxs: ty.supertype.iter().map(|&id| self.type_index(id)).collect(),
            composite_type: wasm_encoder::CompositeType {
                inner,
                shared: false,
                descriptor: None,
                describes: None,
            },
        }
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
            HeapType::Any => unshared(AbstractHeapType::Any),
            HeapType::Eq => unshared(AbstractHeapType::Eq),
            HeapType::I31 => unshared(AbstractHeapType::I31),
            HeapType::Struct => unshared(AbstractHeapType::Struct),
            HeapType::Array => unshared(AbstractHeapType::Array),
            HeapType::None => unshared(AbstractHeapType::None),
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
