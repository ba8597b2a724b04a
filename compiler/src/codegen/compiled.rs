//! What code generation gives the object writer.

use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_entity::{PrimaryMap, entity_impl};
use wasmweld_runtime::abi::{Handler, Trap};

use super::layout::Layout;
use super::symbol::Symbol;
use super::unwind::Unwind;
use crate::flatten::FunctionId;
use crate::interface::Interface;

pub struct Code {
    pub layout: Layout,
    pub interface: Interface,
    /// In the order of the output.
    pub functions: Vec<CompiledFunction>,
    pub isa: OwnedTargetIsa,
}

/// Offsets here count from the start of `bytes`.
#[derive(Debug)]
pub struct CompiledFunction {
    pub symbol: Symbol,
    pub bytes: Vec<u8>,
    pub alignment: u32,
    pub relocations: Vec<Relocation>,
    /// Every instruction that can trap, and every call, in order.
    pub sites: Vec<Site>,
    pub handlers: Vec<Handler>,
    /// For each call across which references are live, in order.
    pub stack_maps: Vec<StackMap>,
    /// The jump tables that follow the code. Others lie straight after their jumps.
    pub tables: Vec<u32>,
    /// The function itself, then each inlined call. Glue has none.
    pub scopes: PrimaryMap<ScopeId, Scope>,
    /// From the stack pointer up to the frame pointer.
    pub frame_size: u32,
    pub unwind: Unwind,
    /// With `-g` and for listings: the instruction that each range of code came from, in order.
    pub ranges: Vec<(std::ops::Range<u32>, Location)>,
    /// Where locals live in the frame, as at `-O0`: each one's offset from the stack pointer,
    /// which is `frame_size` below the frame pointer. Otherwise empty.
    pub local_slots: Vec<u32>,
    /// Likewise for `base`, where that is an argument.
    pub base_slot: Option<u32>,
    /// For `--emit clif`.
    pub clif: Option<String>,
    /// Where reallocation was tried: whether it was done, or else why not.
    pub reallocation: Option<Result<(), &'static str>>,
    /// Where there is a cache: whether the code came from it.
    pub is_hit: Option<bool>,
    /// For a listing that shows them: the results of reallocation's steps.
    pub steps: Option<String>,
}

/// Where a frame holds references while it waits for a call to return.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StackMap {
    pub return_address: u32,
    /// Ascending offsets from the stack pointer, which is `frame_size` below the frame pointer.
    pub slots: Vec<u32>,
}

#[derive(Clone, Copy, Debug)]
pub struct Relocation {
    pub offset: u32,
    pub kind: Reloc,
    pub target: RelocationTarget,
    pub addend: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RelocationTarget {
    Symbol(Symbol),
    /// An offset in the same function.
    Label(u32),
}

#[derive(Clone, Copy, Debug)]
pub struct Site {
    /// As in `abi::Site::code`.
    pub offset: u32,
    /// `None` for a call.
    pub trap: Option<Trap>,
    /// `None` in glue.
    pub location: Option<Location>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ScopeId(u32);
entity_impl!(ScopeId, "scope");

/// One appearance of a function's body in a native function.
#[derive(Clone, Copy, Debug)]
pub struct Scope {
    pub function: FunctionId,
    /// The call that it replaced, if it was inlined.
    pub call: Option<Location>,
}

/// A wasm instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location {
    pub scope: ScopeId,
    /// In the bytes of the core that defines the scope's function.
    pub position: u32,
}
