//! One function's machine code and what is known about it, apart from Cranelift's own types.

use std::ops::Range;

use cranelift_codegen::ir::{ExternalName, Function, SourceLoc, StackSlot, UserStackMap};
use cranelift_codegen::{
    CompiledCode, FinalizedMachCallSite, FinalizedMachExceptionHandler, FinalizedMachReloc,
    FinalizedRelocTarget,
};
use cranelift_entity::PrimaryMap;
use wasmweld_runtime::abi::{Handler, Trap};

use super::compiled::{Relocation, RelocationTarget, StackMap};
use super::failure::internal;
use super::reallocate::Fallback;
use super::symbol::Symbol;
use super::trap_codes::trap_of_code;
use super::unwind::Unwind;
use crate::error::Result;

/// All that the back end makes of a function's IR.
pub struct Lowering {
    pub code: MachineCode,
    pub unwind: Unwind,
    /// From the stack pointer. Empty for a function that was reallocated.
    pub slots: PrimaryMap<StackSlot, u32>,
    /// Where reallocation was tried: whether it was done.
    pub reallocation: Option<Result<(), Fallback>>,
}

/// Every list is in order of address.
#[derive(Default)]
pub struct MachineCode {
    pub bytes: Vec<u8>,
    /// The jump tables that follow the code.
    pub tables: Vec<u32>,
    pub alignment: u32,
    pub frame_size: u32,
    pub relocations: Vec<Relocation>,
    pub sites: Vec<MachineSite>,
    pub handlers: Vec<Handler>,
    pub stack_maps: Vec<StackMap>,
    pub ranges: Vec<(Range<u32>, SourceLoc)>,
}

/// As [`Site`](super::Site), with its location still packed.
pub struct MachineSite {
    pub offset: u32,
    pub trap: Option<Trap>,
    pub location: SourceLoc,
}

impl MachineCode {
    pub fn new(compiled: &CompiledCode, function: &Function) -> Result<Self> {
        let buffer = &compiled.buffer;
        let relocations = buffer.relocs().iter().map(|found| relocation(found, function));
        let mut code = Self {
            bytes: compiled.code_buffer().to_vec(),
            tables: Vec::new(),
            alignment: buffer.alignment.max(16),
            frame_size: buffer.frame_layout().map_or(0, |frame| frame.frame_to_fp_offset),
            relocations: relocations.collect::<Result<_>>()?,
            sites: Vec::new(),
            handlers: buffer.call_sites().filter_map(handler).collect(),
            stack_maps: buffer.user_stack_maps().iter().filter_map(stack_map).collect(),
            ranges: buffer
                .get_srclocs_sorted()
                .iter()
                .map(|range| (range.start..range.end, range.loc))
                .collect(),
        };
        let site = |offset, trap| MachineSite { offset, trap, location: code.location(offset) };
        let traps = buffer.traps().iter().map(|trap| site(trap.offset, trap_of_code(trap.code)));
        let mut sites: Vec<_> =
            traps.chain(buffer.call_sites().map(|call| site(call.ret_addr - 1, None))).collect();
        sites.sort_by_key(|site| site.offset);
        code.sites = sites;
        Ok(code)
    }

    pub fn location(&self, offset: u32) -> SourceLoc {
        let found = self.ranges.get(self.ranges.partition_point(|(range, _)| range.end <= offset));
        found
            .filter(|(range, _)| range.start <= offset)
            .map_or_else(SourceLoc::default, |&(_, location)| location)
    }

    pub fn site(&self, offset: u32) -> Option<&MachineSite> {
        Some(&self.sites[self.sites.binary_search_by_key(&offset, |site| site.offset).ok()?])
    }

    pub fn trap(&self, offset: u32) -> Option<Trap> {
        self.site(offset)?.trap
    }

    /// The index of the first relocation in a range.
    pub fn relocation_in(&self, range: Range<u32>) -> Option<usize> {
        let index = self.relocations.partition_point(|relocation| relocation.offset < range.start);
        (self.relocations.get(index)?.offset < range.end).then_some(index)
    }

    /// The index of a call's stack map.
    pub fn stack_map(&self, return_address: u32) -> Option<usize> {
        self.stack_maps.binary_search_by_key(&return_address, |map| map.return_address).ok()
    }

    pub fn handler(&self, return_address: u32) -> Option<Handler> {
        let found =
            self.handlers.binary_search_by_key(&return_address, |handler| handler.return_address);
        Some(self.handlers[found.ok()?])
    }
}

/// From the stack pointer.
pub fn slot_offsets(code: &CompiledCode) -> PrimaryMap<StackSlot, u32> {
    let frame = code.buffer.frame_layout().expect("a compiled function has a frame");
    frame.stackslots.values().map(|slot| slot.offset).collect()
}

fn relocation(relocation: &FinalizedMachReloc, function: &Function) -> Result<Relocation> {
    let target = match &relocation.target {
        FinalizedRelocTarget::Func(offset) => RelocationTarget::Label(*offset),
        FinalizedRelocTarget::ExternalName(ExternalName::User(name)) => {
            RelocationTarget::Symbol(Symbol::decode(&function.params.user_named_funcs()[*name]))
        }
        FinalizedRelocTarget::ExternalName(name) => {
            return Err(internal(format_args!("the runtime lacks {}", name.display(None))));
        }
    };
    Ok(Relocation {
        offset: relocation.offset,
        kind: relocation.kind,
        target,
        addend: relocation.addend,
    })
}

fn stack_map((return_address, _, map): &(u32, u32, UserStackMap)) -> Option<StackMap> {
    let mut slots: Vec<_> = map.entries().map(|(_, offset)| offset).collect();
    slots.sort_unstable();
    (!slots.is_empty()).then_some(StackMap { return_address: *return_address, slots })
}

fn handler(call: FinalizedMachCallSite) -> Option<Handler> {
    let &[FinalizedMachExceptionHandler::Default(landing_pad)] = call.exception_handlers else {
        return None;
    };
    let frame_size = call.frame_offset.expect("a call with a handler knows its frame");
    Some(Handler { return_address: call.ret_addr, landing_pad, frame_size })
}
