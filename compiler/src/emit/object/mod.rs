//! Writes compiled code, and the description of the program that the runtime reads, as an ELF
//! relocatable object.

mod backtrace;
mod data;
mod names;
mod program;
mod state;
mod text;

use object::write::{Object, Symbol as ObjectSymbol, SymbolId, SymbolSection};
use object::{
    BinaryFormat, Endianness, FileFlags, SectionKind, SymbolFlags, SymbolKind, SymbolScope, elf,
};

pub use self::backtrace::wasm_offset;
use self::data::Data;
pub use self::names::Names;
use self::text::Text;
use crate::codegen::Code;
use crate::error::{Diagnostic, Error, Kind, Result};
use crate::flatten::Unit;
use crate::optimize::Plan;
use crate::options::Options;
use crate::target::Architecture;

pub fn write(unit: &Unit, plan: &Plan, code: &Code, options: &Options) -> Result<Vec<u8>> {
    let input = Input { unit, plan, code, options, names: &Names::new(unit) };
    let mut object = new_object(options.target.architecture());
    let text = Text::place(&mut object, input)?;
    let mut data = Data::new(&mut object);
    program::write(&mut data, input, &text);
    text.relocate(&mut data, input)?;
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
