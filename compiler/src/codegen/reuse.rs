//! Keeps each function's machine code in the cache, under a digest of its IR.
//!
//! The IR is what a function means: it holds the inlined callees, and every fact about the program
//! that translation relied on. The back end sees nothing else, so equal IR gives equal code. Symbols
//! are numbered within the function and locations count from its start, so an edit that only moves
//! a function or renumbers its callees does not change its IR.

use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::ir::{Function, SourceLoc, UserExternalNameRef};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use wasmweld_runtime::abi::{Handler, Trap};

use super::compiled::{Relocation, RelocationTarget, StackMap};
use super::machine::{Lowering, MachineCode, MachineSite};
use super::reallocate::Fallback;
use super::symbol::Symbol;
use super::unwind::Unwind;
use crate::cache::{Cache, Key};
use crate::error::Result;
use crate::options::Optimization;

/// A function that has any other kind is not kept.
const RELOCATIONS: [Reloc; 13] = [
    Reloc::Abs4,
    Reloc::Abs8,
    Reloc::X86PCRel4,
    Reloc::X86CallPCRel4,
    Reloc::X86CallPLTRel4,
    Reloc::Arm64Call,
    Reloc::Aarch64AdrPrelPgHi21,
    Reloc::Aarch64AddAbsLo12Nc,
    Reloc::RiscvCallPlt,
    Reloc::RiscvPCRelHi20,
    Reloc::RiscvPCRelLo12I,
    Reloc::S390xPCRel32Dbl,
    Reloc::S390xPLTRel32Dbl,
];

pub struct Functions {
    pub cache: Cache,
    /// Stands for the compiler, and all of the back end's settings.
    pub settings: Key,
}

impl Functions {
    pub fn key(&self, function: &Function, optimization: Optimization) -> Key {
        // Locations in the IR are relative to the first.
        let first_location = function.params.base_srcloc().bits();
        self.settings.with(&(optimization as u8, first_location, &function.stencil))
    }

    pub fn find(&self, key: Key, function: &Function) -> Option<Lowering> {
        postcard::from_bytes::<Record>(&self.cache.get(key)?).ok()?.restore(function)
    }

    pub fn keep(&self, key: Key, function: &Function, lowering: &Lowering) -> Option<()> {
        self.cache.put(key, &[&postcard::to_stdvec(&Record::new(lowering, function)?).ok()?]);
        Some(())
    }
}

/// A [`Lowering`] that names nothing outside its function. Tuples have their structure's fields.
#[derive(Serialize, Deserialize)]
struct Record {
    bytes: Vec<u8>,
    tables: Vec<u32>,
    alignment: u32,
    frame_size: u32,
    relocations: Vec<(u32, usize, Target, i64)>,
    sites: Vec<(u32, Option<u8>, u32)>,
    handlers: Vec<[u32; 3]>,
    stack_maps: Vec<(u32, Vec<u32>)>,
    ranges: Vec<[u32; 3]>,
    unwind: Vec<u8>,
    slots: Vec<u32>,
    reallocation: Option<Result<(), Fallback>>,
}

#[derive(Serialize, Deserialize)]
enum Target {
    /// One of those that the IR declares.
    Name(u32),
    Label(u32),
}

impl Record {
    fn new(
        Lowering { code, unwind, slots, reallocation }: &Lowering,
        ir: &Function,
    ) -> Option<Self> {
        let MachineCode {
            bytes,
            tables,
            alignment,
            frame_size,
            relocations,
            sites,
            handlers,
            stack_maps,
            ranges,
        } = code;
        let names = ir.params.user_named_funcs().iter();
        let names: FxHashMap<_, _> = names.map(|(at, name)| (Symbol::decode(name), at)).collect();
        let relocation = |&Relocation { offset, kind, target, addend }: &_| {
            let target = match target {
                RelocationTarget::Symbol(symbol) => Target::Name(names.get(&symbol)?.as_u32()),
                RelocationTarget::Label(offset) => Target::Label(offset),
            };
            Some((offset, RELOCATIONS.iter().position(|&known| known == kind)?, target, addend))
        };
        let site =
            |it: &MachineSite| (it.offset, it.trap.map(|trap| trap as u8), it.location.bits());
        let handler = |it: &Handler| [it.return_address, it.landing_pad, it.frame_size];
        Some(Self {
            bytes: bytes.clone(),
            tables: tables.clone(),
            alignment: *alignment,
            frame_size: *frame_size,
            relocations: relocations.iter().map(relocation).collect::<Option<_>>()?,
            sites: sites.iter().map(site).collect(),
            handlers: handlers.iter().map(handler).collect(),
            stack_maps: stack_maps.iter().map(|it| (it.return_address, it.slots.clone())).collect(),
            ranges: ranges.iter().map(|(range, at)| [range.start, range.end, at.bits()]).collect(),
            unwind: unwind.encode(bytes.len())?,
            slots: slots.values().copied().collect(),
            reallocation: *reallocation,
        })
    }

    fn restore(self, ir: &Function) -> Option<Lowering> {
        let relocation = |(offset, kind, target, addend): (_, usize, _, _)| {
            let target = match target {
                Target::Name(index) => {
                    let name =
                        ir.params.user_named_funcs().get(UserExternalNameRef::from_u32(index));
                    RelocationTarget::Symbol(Symbol::decode(name?))
                }
                Target::Label(offset) => RelocationTarget::Label(offset),
            };
            Some(Relocation { offset, kind: *RELOCATIONS.get(kind)?, target, addend })
        };
        let site = |(offset, trap, location): (_, Option<u8>, _)| MachineSite {
            offset,
            trap: trap.and_then(Trap::from_code),
            location: SourceLoc::new(location),
        };
        let handler = |[return_address, landing_pad, frame_size]: [u32; 3]| Handler {
            return_address,
            landing_pad,
            frame_size,
        };
        let stack_map = |(return_address, slots)| StackMap { return_address, slots };
        let range = |[start, end, location]: [u32; 3]| (start..end, SourceLoc::new(location));
        let code = MachineCode {
            bytes: self.bytes,
            tables: self.tables,
            alignment: self.alignment,
            frame_size: self.frame_size,
            relocations: self.relocations.into_iter().map(relocation).collect::<Option<_>>()?,
            sites: self.sites.into_iter().map(site).collect(),
            handlers: self.handlers.into_iter().map(handler).collect(),
            stack_maps: self.stack_maps.into_iter().map(stack_map).collect(),
            ranges: self.ranges.into_iter().map(range).collect(),
        };
        let (unwind, slots) = (Unwind::decode(&self.unwind)?, self.slots.into());
        Some(Lowering { code, unwind, slots, reallocation: self.reallocation })
    }
}
