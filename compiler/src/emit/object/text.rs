//! The text section: where each function goes, its symbol, and its relocations.

use cranelift_codegen::binemit::Reloc;
use object::write::{
    Object, Relocation, SectionId, StandardSection, Symbol as ObjectSymbol, SymbolId, SymbolSection,
};
use object::{RelocationFlags, SymbolFlags, SymbolKind, SymbolScope, elf};
use rustc_hash::FxHashMap;
use wasmweld_runtime::abi::PROGRAM_SYMBOL;

use super::data::Data;
use super::{Input, import, internal, state};
use crate::codegen::{RelocationTarget, Symbol, type_tag};
use crate::error::{Diagnostic, Kind, Result};
use crate::flatten::{FunctionId, Unit};

/// Code offsets have 32 bits, and x86-64's calls reach half as far.
const MOST_CODE: u64 = 1 << 30;

pub struct Text {
    pub section: SectionId,
    /// Of each compiled function, in order.
    pub offsets: Vec<u32>,
    /// Up to a library's C functions, which run on the host's stack: a fault there is no trap.
    pub length: u64,
    symbols: FxHashMap<Symbol, (u32, SymbolId)>,
}

impl Text {
    pub fn place(object: &mut Object, input: Input) -> Result<Self> {
        let section = object.section_id(StandardSection::Text);
        let mut text =
            Self { section, offsets: Vec::new(), length: 0, symbols: FxHashMap::default() };
        for function in &input.code.functions {
            let offset =
                object.append_section_data(section, &function.bytes, function.alignment.into());
            let size = function.bytes.len() as u64;
            if offset + size > MOST_CODE {
                let message = format!("the machine code is larger than {} MiB", MOST_CODE >> 20);
                return Err(Diagnostic::new(Kind::Limit("code size"), message).into());
            }
            let symbol = if let Symbol::Member(member) = function.symbol {
                let name = input.code.interface.members[member].symbol.clone();
                let symbol = text.label(object, name, offset, size);
                object.symbol_mut(symbol).scope = SymbolScope::Dynamic;
                symbol
            } else {
                text.length = offset + size;
                let name = (!input.options.strip).then(|| input.names.symbol(function.symbol));
                text.label(object, name.unwrap_or_default(), offset, size)
            };
            text.offsets.push(offset as u32);
            text.symbols.insert(function.symbol, (offset as u32, symbol));
        }
        Ok(text)
    }

    /// The code offset of something that was compiled.
    pub fn offset(&self, symbol: Symbol) -> u32 {
        self.symbols[&symbol].0
    }

    /// A function as a table holds it. One that has no code keeps its type, so that a call through
    /// the table, which is known to expect another, reports a mismatch.
    pub fn reference(&self, unit: &Unit, function: Option<FunctionId>) -> u64 {
        let Some(function) = function else { return 0 };
        let offset = self.symbols.get(&Symbol::Function(function)).map_or(0, |&(offset, _)| offset);
        u64::from(type_tag(unit.functions[function].ty)) << 32 | u64::from(offset)
    }

    pub fn relocate(&self, data: &mut Data, input: Input) -> Result<()> {
        let mut others = FxHashMap::default();
        for (function, &start) in input.code.functions.iter().zip(&self.offsets) {
            for relocation in &function.relocations {
                let (symbol, addend) = match relocation.target {
                    RelocationTarget::Label(offset) => {
                        (self.label(data.object, ".Lpc".into(), (start + offset).into(), 0), 0)
                    }
                    RelocationTarget::Symbol(symbol) => match self.symbols.get(&symbol) {
                        Some(&(_, symbol)) => (symbol, 0),
                        None => *others
                            .entry(symbol)
                            .or_insert_with(|| self.outside(data, input, symbol)),
                    },
                };
                let relocation = Relocation {
                    offset: (start + relocation.offset).into(),
                    symbol,
                    addend: addend + relocation.addend,
                    flags: RelocationFlags::Elf { r_type: relocation_type(relocation.kind)? },
                };
                data.object.add_relocation(self.section, relocation).map_err(internal)?;
            }
        }
        Ok(())
    }

    /// Declares or writes something that code names, and that is not a compiled function.
    fn outside(&self, data: &mut Data, input: Input, symbol: Symbol) -> (SymbolId, i64) {
        let unit = input.unit;
        let span = match symbol {
            Symbol::CodeStart => return (data.object.section_symbol(self.section), 0),
            Symbol::Program => {
                let record = data.object.symbol_id(PROGRAM_SYMBOL.as_bytes());
                return (record.expect("the record is written before relocation"), 0);
            }
            // The host may be in another shared object.
            Symbol::Import(id) if let Some(host) = input.code.interface.host_function(id) => {
                return (import(data.object, &host.symbol, SymbolScope::Dynamic), 0);
            }
            Symbol::Builtin(_) | Symbol::Import(_) => {
                return (import(data.object, &symbol.name(unit), SymbolScope::Linkage), 0);
            }
            Symbol::DataSegment(segment) => data.bytes(unit.data_segments[segment].bytes()),
            Symbol::ElementSegment(segment) => {
                state::elements(data, self, unit, &unit.element_segments[segment].elements)
            }
            other => unreachable!("code names {other:?}, which was not compiled"),
        };
        data.target(span.address)
    }

    fn label(&self, object: &mut Object, name: String, value: u64, size: u64) -> SymbolId {
        let symbol = object.add_symbol(ObjectSymbol {
            name: Vec::new(),
            value,
            size,
            kind: if size == 0 { SymbolKind::Label } else { SymbolKind::Text },
            scope: SymbolScope::Compilation,
            weak: false,
            section: SymbolSection::Section(self.section),
            flags: SymbolFlags::None,
        });
        // Named afterwards, it cannot be looked up. The input chooses these names, and a function
        // called `wasmweld_trap` must not be taken for the runtime's.
        object.symbol_mut(symbol).name = name.into();
        symbol
    }
}

fn relocation_type(kind: Reloc) -> Result<u32> {
    Ok(match kind {
        Reloc::X86CallPCRel4 | Reloc::X86CallPLTRel4 => elf::R_X86_64_PLT32,
        Reloc::X86PCRel4 => elf::R_X86_64_PC32,
        Reloc::Arm64Call => elf::R_AARCH64_CALL26,
        Reloc::Aarch64AdrPrelPgHi21 => elf::R_AARCH64_ADR_PREL_PG_HI21,
        Reloc::Aarch64AddAbsLo12Nc => elf::R_AARCH64_ADD_ABS_LO12_NC,
        Reloc::RiscvCallPlt => elf::R_RISCV_CALL_PLT,
        Reloc::RiscvPCRelHi20 => elf::R_RISCV_PCREL_HI20,
        Reloc::RiscvPCRelLo12I => elf::R_RISCV_PCREL_LO12_I,
        Reloc::S390xPCRel32Dbl => elf::R_390_PC32DBL,
        Reloc::S390xPLTRel32Dbl => elf::R_390_PLT32DBL,
        other => return Err(internal(format_args!("unexpected relocation {other}"))),
    })
}
