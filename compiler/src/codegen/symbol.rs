//! What generated code can name. The object writer gives each an address.

use std::borrow::Cow;

use cranelift_codegen::ir::UserExternalName;
use cranelift_entity::EntityRef;
use wasmweld_runtime::abi::{Builtin, PROGRAM_SYMBOL, threads};

use crate::flatten::{Body, DataSegmentId, ElementSegmentId, FunctionId, GlobalId, Item, Unit};
use crate::interface::MemberId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    /// A function of the unit, in the internal calling convention.
    Function(FunctionId),
    /// Calls a function with arguments from an array of slots. See `abi::Entry`.
    Entry(FunctionId),
    /// An entry that reads a global.
    Getter(GlobalId),
    /// An entry that writes a global of the heap, given what the host sees of the value.
    Setter(GlobalId),
    /// The C function that an imported function's glue calls.
    Import(FunctionId),
    /// An entry that calls a host function, with the arguments and the status in slots.
    HostCall(FunctionId),
    /// A C function that a library exports.
    Member(MemberId),
    Builtin(Builtin),
    /// Calls `Builtin::Throw`, and has the internal calling convention.
    Thrower,
    /// Calls `Builtin::Allocate` from a frame of its own, and traps if there is no room.
    Allocator,
    /// Code offset zero.
    CodeStart,
    /// The record that describes the program to the runtime.
    Program,
    /// Those of `--profile-generate`.
    Counters,
    DataSegment(DataSegmentId),
    ElementSegment(ElementSegmentId),
}

impl Symbol {
    /// The entry for an exported item, if it can have one.
    pub fn entry(item: Item) -> Option<Self> {
        match item {
            Item::Function(function) => Some(Self::Entry(function)),
            Item::Global(global) => Some(Self::Getter(global)),
            _ => None,
        }
    }

    /// For people to read.
    pub fn name(self, unit: &Unit) -> Cow<'_, str> {
        match self {
            Self::Function(function) => Cow::Borrowed(&unit.functions[function].name),
            Self::Entry(function) => format!("{}.entry", unit.functions[function].name).into(),
            Self::Getter(global) => format!("{global}.get").into(),
            Self::Import(function) => match unit.functions[function].body {
                Body::Wasi { function, .. }
                    if unit.threads.is_some() && function.has_form_for_threads() =>
                {
                    [function.symbol, threads::WASI_SUFFIX].concat().into()
                }
                Body::Wasi { function, .. } => function.symbol.into(),
                _ => format!("{}.host", unit.functions[function].name).into(),
            },
            Self::Builtin(builtin) => builtin.symbol().into(),
            Self::Member(member) => member.to_string().into(),
            Self::Program => PROGRAM_SYMBOL.into(),
            Self::HostCall(function) => {
                format!("{}.on_host_stack", unit.functions[function].name).into()
            }
            Self::Thrower => "throw".into(),
            Self::Allocator => "allocate".into(),
            Self::Setter(global) => format!("{global}.set").into(),
            Self::Counters => "counters".into(),
            Self::CodeStart => "code_start".into(),
            Self::DataSegment(segment) => segment.to_string().into(),
            Self::ElementSegment(segment) => segment.to_string().into(),
        }
    }

    /// How Cranelift knows it.
    pub(super) fn encode(self) -> UserExternalName {
        let (namespace, index) = match self {
            Self::Function(function) => (0, function.as_u32()),
            Self::Entry(function) => (1, function.as_u32()),
            Self::Getter(global) => (2, global.as_u32()),
            Self::Import(function) => (3, function.as_u32()),
            Self::Builtin(builtin) => (4, builtin as u32),
            Self::CodeStart => (5, 0),
            Self::DataSegment(segment) => (6, segment.as_u32()),
            Self::ElementSegment(segment) => (7, segment.as_u32()),
            Self::Thrower => (8, 0),
            Self::Member(member) => (9, member.as_u32()),
            Self::Program => (10, 0),
            Self::Allocator => (11, 0),
            Self::Setter(global) => (12, global.as_u32()),
            Self::HostCall(function) => (13, function.as_u32()),
            Self::Counters => (14, 0),
        };
        UserExternalName::new(namespace, index)
    }

    pub(super) fn decode(name: &UserExternalName) -> Self {
        let index = name.index as usize;
        match name.namespace {
            0 => Self::Function(EntityRef::new(index)),
            1 => Self::Entry(EntityRef::new(index)),
            2 => Self::Getter(EntityRef::new(index)),
            3 => Self::Import(EntityRef::new(index)),
            4 => Self::Builtin(Builtin::ALL[index]),
            5 => Self::CodeStart,
            6 => Self::DataSegment(EntityRef::new(index)),
            7 => Self::ElementSegment(EntityRef::new(index)),
            8 => Self::Thrower,
            9 => Self::Member(EntityRef::new(index)),
            10 => Self::Program,
            11 => Self::Allocator,
            12 => Self::Setter(EntityRef::new(index)),
            13 => Self::HostCall(EntityRef::new(index)),
            14 => Self::Counters,
            other => unreachable!("no symbol is encoded in namespace {other}"),
        }
    }
}
