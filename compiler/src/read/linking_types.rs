//! Module and instance types.

use cranelift_entity::entity_impl;

use crate::types::{FunctionTypes, GlobalType, MemoryType, TableType, TypeId};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct InstanceTypeId(u32);
entity_impl!(InstanceTypeId, "instance_type");

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ModuleTypeId(u32);
entity_impl!(ModuleTypeId, "module_type");

/// Every type of one build, interned.
#[derive(Clone, Debug, Default)]
pub struct Types {
    pub functions: FunctionTypes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ExternType {
    Function(TypeId),
    Table(TableType),
    Memory(MemoryType),
    Global(GlobalType),
    Tag(TypeId),
    Instance(InstanceTypeId),
    Module(ModuleTypeId),
}
