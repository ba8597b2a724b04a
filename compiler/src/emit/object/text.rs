//! The text section, which `cranelift-object` lays out and relocates, and its symbols.

use std::ops::Range;

use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::ir::Signature;
use cranelift_codegen::isa::CallConv;
use cranelift_module::{FuncId, FuncOrDataId, Linkage, Module, ModuleReloc, ModuleRelocTarget};
use cranelift_object::{ObjectModule, ObjectProduct};
use indexmap::IndexMap;
use object::write::{Object, SectionId, StandardSection, SymbolId};
use object::{BinaryFormat, SymbolScope};
use rustc_hash::{FxBuildHasher, FxHashMap};
use wasmweld_runtime::abi::PROGRAM_SYMBOL;

use super::data::Data;
use super::{Input, format, internal, state, windows};
use crate::codegen::{CompiledFunction, RelocationTarget, Symbol};
use crate::error::{Diagnostic, Kind, Result};
use crate::target::System;

/// Code offsets have 32 bits, and x86-64's calls reach half as far.
const MOST_CODE: u64 = 1 << 30;

pub struct Text {
    pub section: SectionId,
    /// Of each compiled function, in order.
    pub offsets: Vec<u32>,
    /// Up to a library's C functions, which run on the host's stack: a fault there is no trap.
    pub length: u64,
    /// On Windows, the code after all functions through which builtins are called.
    pub adapters: Vec<Range<u32>>,
    symbols: FxHashMap<Symbol, (u32, SymbolId)>,
    /// The data that code names. It holds code offsets, so it is written afterwards.
    data: Vec<(Symbol, SymbolId)>,
}

impl Text {
    pub fn place(input: Input) -> Result<(Object<'static>, Self)> {
        let functions = &input.code.functions;
        let padded = |function: &CompiledFunction| {
            function.bytes.len() as u64 + u64::from(function.alignment)
        };
        if functions.iter().map(padded).sum::<u64>() > MOST_CODE {
            let message = format!("the machine code is larger than {} MiB", MOST_CODE >> 20);
            return Err(Diagnostic::new(Kind::Limit("code size"), message).into());
        }
        let mut writer = Writer::new(input)?;
        functions.iter().try_for_each(|function| writer.define(function))?;
        writer.define_adapters()?;
        Ok(writer.finish())
    }

    /// The code offset of something that was compiled.
    pub fn offset(&self, symbol: Symbol) -> u32 {
        self.symbols[&symbol].0
    }

    /// The same, for something that may not have been.
    pub fn compiled_offset(&self, symbol: Symbol) -> Option<u32> {
        self.symbols.get(&symbol).map(|&(offset, _)| offset)
    }

    /// Writes the data that code names, once the program's record is written.
    pub fn write_data(&self, data: &mut Data, input: Input) {
        let unit = input.unit;
        for &(symbol, label) in &self.data {
            let address = match symbol {
                Symbol::DataSegment(segment) => {
                    data.bytes(unit.data_segments[segment].bytes()).address
                }
                Symbol::ElementSegment(segment) => {
                    state::elements(data, self, input, segment).address
                }
                Symbol::Counters => data.counters,
                _ => {
                    let record = data.object.symbol_id(PROGRAM_SYMBOL.as_bytes());
                    data.address_of(record.expect("the record has been written"), 0)
                }
            };
            data.define(label, address);
        }
    }
}

struct Writer<'a> {
    input: Input<'a>,
    module: ObjectModule,
    /// The compiled functions in order, then whatever else they name.
    declared: IndexMap<Symbol, FuncOrDataId, FxBuildHasher>,
    adapters: Vec<(FuncId, Symbol, windows::Adapter)>,
    /// The module keeps one for each function, and does nothing with it.
    signature: Signature,
}

impl<'a> Writer<'a> {
    fn new(input: Input<'a>) -> Result<Self> {
        let (module, signature) =
            (format::start(&input.options.target)?, Signature::new(CallConv::Tail));
        let mut writer =
            Self { input, module, declared: IndexMap::default(), adapters: Vec::new(), signature };
        // They are named at the end, when nothing can look them up. The input chooses the names, and
        // a function called `wasmweld_trap` must not be taken for the runtime's.
        for function in &input.code.functions {
            let id = writer.module.declare_anonymous_function(&writer.signature);
            writer.declared.insert(function.symbol, FuncOrDataId::Func(id.map_err(internal)?));
        }
        Ok(writer)
    }

    fn define(&mut self, function: &CompiledFunction) -> Result<()> {
        let FuncOrDataId::Func(id) = self.declared[&function.symbol] else {
            unreachable!("every compiled function was declared as one")
        };
        let mut relocations = Vec::with_capacity(function.relocations.len());
        for relocation in &function.relocations {
            let name = match relocation.target {
                RelocationTarget::Label(offset) => ModuleRelocTarget::FunctionOffset(id, offset),
                RelocationTarget::Symbol(symbol) => self.declaration(symbol)?.into(),
            };
            let (offset, kind, addend) = (relocation.offset, relocation.kind, relocation.addend);
            relocations.push(ModuleReloc { offset, kind, name, addend });
        }
        let alignment = function.alignment.into();
        self.module
            .define_function_bytes(id, alignment, &function.bytes, &relocations)
            .map_err(internal)
    }

    fn declaration(&mut self, symbol: Symbol) -> Result<FuncOrDataId> {
        if let Some(&id) = self.declared.get(&symbol) {
            return Ok(id);
        }
        let Input { unit, code, options, .. } = self.input;
        let id = match symbol {
            Symbol::CodeStart => return Ok(self.declared[0]),
            Symbol::Import(id) if let Some(host) = code.interface.host_function(id) => {
                FuncOrDataId::Func(self.import(&host.symbol)?)
            }
            Symbol::Builtin(builtin)
                if options.target.system() == System::Windows
                    && let Some(adapter) = windows::adapter(builtin)? =>
            {
                let id =
                    self.module.declare_anonymous_function(&self.signature).map_err(internal)?;
                self.adapters.push((id, symbol, adapter));
                FuncOrDataId::Func(id)
            }
            Symbol::Builtin(_) | Symbol::Import(_) => {
                FuncOrDataId::Func(self.import(&symbol.name(unit))?)
            }
            Symbol::Program
            | Symbol::Counters
            | Symbol::DataSegment(_)
            | Symbol::ElementSegment(_) => {
                let name = format!(".Ldata{}", self.declared.len());
                let id = self.module.declare_data(&name, Linkage::Import, false, false);
                FuncOrDataId::Data(id.map_err(internal)?)
            }
            other => unreachable!("code names {other:?}, which was not compiled"),
        };
        self.declared.insert(symbol, id);
        Ok(id)
    }

    fn define_adapters(&mut self) -> Result<()> {
        for (id, symbol, adapter) in std::mem::take(&mut self.adapters) {
            let name = self.import(&symbol.name(self.input.unit))?.into();
            let call =
                ModuleReloc { offset: adapter.call, kind: Reloc::X86CallPCRel4, name, addend: -4 };
            self.module.define_function_bytes(id, 16, &adapter.code, &[call]).map_err(internal)?;
        }
        Ok(())
    }

    fn import(&mut self, name: &str) -> Result<FuncId> {
        self.module.declare_function(name, Linkage::Import, &self.signature).map_err(internal)
    }

    fn finish(self) -> (Object<'static>, Text) {
        let mut product = self.module.finish();
        let mut text = Text {
            section: product.object.section_id(StandardSection::Text),
            offsets: Vec::new(),
            length: 0,
            adapters: Vec::new(),
            symbols: FxHashMap::default(),
            data: Vec::new(),
        };
        for (index, (symbol, id)) in self.declared.into_iter().enumerate() {
            match id {
                FuncOrDataId::Data(id) => text.data.push((symbol, product.data_symbol(id))),
                FuncOrDataId::Func(id) if index < self.input.code.functions.len() => {
                    text.name_function(&mut product, self.input, symbol, id);
                }
                FuncOrDataId::Func(id) => {
                    // The host may be in another shared object, and the runtime never is.
                    let interface = &self.input.code.interface;
                    let is_host = matches!(symbol, Symbol::Import(id) if interface.host_function(id).is_some());
                    let import = product.object.symbol_mut(product.function_symbol(id));
                    if import.is_undefined() {
                        import.scope =
                            if is_host { SymbolScope::Dynamic } else { SymbolScope::Linkage };
                    } else {
                        text.adapters
                            .push(import.value as u32..(import.value + import.size) as u32);
                    }
                }
            }
        }
        (product.object, text)
    }
}

impl Text {
    fn name_function(
        &mut self,
        product: &mut ObjectProduct,
        input: Input,
        symbol: Symbol,
        id: FuncId,
    ) {
        let (id, object) = (product.function_symbol(id), &mut product.object);
        let (prefix, format) = (object.mangling.global_prefix(), object.format());
        let function = object.symbol_mut(id);
        let name = if let Symbol::Member(member) = symbol {
            function.scope = SymbolScope::Dynamic;
            Some(input.code.interface.members[member].symbol.clone())
        } else {
            self.length = function.value + function.size;
            (!input.options.strip).then(|| input.names.symbol(symbol))
        };
        match name {
            Some(name) => function.name = prefix.into_iter().chain(name.into_bytes()).collect(),
            // Only ELF has symbols with no name. Elsewhere it keeps its number.
            None if format == BinaryFormat::Elf => function.name.clear(),
            None => {}
        }
        self.offsets.push(function.value as u32);
        self.symbols.insert(symbol, (function.value as u32, id));
    }
}
