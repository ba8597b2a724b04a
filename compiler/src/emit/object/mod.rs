//! Writes compiled code, and the description of the program that the runtime reads, as an ELF
//! relocatable object.

mod backtrace;
mod data;
mod dwarf;
mod program;
mod state;
mod text;

use object::write::{Object, Symbol as ObjectSymbol, SymbolId, SymbolSection};
use object::{
    BinaryFormat, Endianness, FileFlags, SectionKind, SymbolFlags, SymbolKind, SymbolScope, elf,
};

use self::data::Data;
use self::text::Text;
use super::debug::Sources;
use super::names::Names;
use crate::analyze::Plan;
use crate::codegen::Code;
use crate::error::{Diagnostic, Error, Kind, Result};
use crate::flatten::Unit;
use crate::options::Options;
use crate::target::Architecture;

pub fn write(
    unit: &Unit,
    plan: &Plan,
    code: &Code,
    options: &Options,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<u8>> {
    let sources = &if options.debug_info { Sources::read(unit) } else { Sources::default() };
    warnings.extend(sources.warnings());
    let input = Input { unit, plan, code, options, names: &Names::new(unit), sources };
    let mut object = new_object(options.target.architecture());
    let text = Text::place(&mut object, input)?;
    let mut data = Data::new(&mut object);
    program::write(&mut data, input, &text);
    text.relocate(&mut data, input)?;
    dwarf::write_unwind_tables(&mut object, input, &text)?;
    if options.debug_info && !options.strip {
        dwarf::write_debug_information(&mut object, input, &text, warnings)?;
    }
    object.write().map_err(internal)
}

/// What the earlier phases made.
#[derive(Clone, Copy)]
struct Input<'a> {
    unit: &'a Unit,
    plan: &'a Plan,
    code: &'a Code,
    options: &'a Options,
    names: &'a Names<'a>,
    sources: &'a Sources<'a>,
}

fn new_object(architecture: Architecture) -> Object<'static> {
    let (machine, endianness, e_flags) = match architecture {
        Architecture::X86_64 => (object::Architecture::X86_64, Endianness::Little, 0),
        Architecture::Aarch64 => (object::Architecture::Aarch64, Endianness::Little, 0),
        Architecture::Riscv64 => (
            object::Architecture::Riscv64,
            Endianness::Little,
            elf::EF_RISCV_RVC | elf::EF_RISCV_FLOAT_ABI_DOUBLE,
        ),
        Architecture::S390x => (object::Architecture::S390x, Endianness::Big, 0),
    };
    let mut object = Object::new(BinaryFormat::Elf, machine, endianness);
    object.flags = FileFlags::Elf { os_abi: elf::ELFOSABI_NONE, abi_version: 0, e_flags };
    // Its presence says that the stack need not be executable.
    object.add_section(
        Vec::new(),
        b".note.GNU-stack".to_vec(),
        SectionKind::Elf(elf::SHT_PROGBITS),
    );
    object
}

/// A function that the runtime or the host defines.
fn import(object: &mut Object, name: &str, scope: SymbolScope) -> SymbolId {
    object.symbol_id(name.as_bytes()).unwrap_or_else(|| {
        object.add_symbol(ObjectSymbol {
            name: name.into(),
            value: 0,
            size: 0,
            kind: SymbolKind::Text,
            scope,
            weak: false,
            section: SymbolSection::Undefined,
            flags: SymbolFlags::None,
        })
    })
}

fn internal(cause: impl std::fmt::Display) -> Error {
    Diagnostic::new(Kind::Internal, format!("cannot write the object file: {cause}")).into()
}
