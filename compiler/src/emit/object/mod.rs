//! Writes compiled code, and the description of the program that the runtime reads, as a
//! relocatable object in the target's format.

mod backtrace;
mod data;
mod dwarf;
mod format;
mod heap;
mod profile;
mod program;
mod state;
mod text;
pub mod version;
mod windows;

use object::write::{Object, Symbol as ObjectSymbol, SymbolId, SymbolSection};
use object::{SymbolFlags, SymbolKind, SymbolScope};
use wasmweld_runtime::abi::Address;

use self::data::Data;
use self::text::Text;
use super::debug::Sources;
use super::names::Names;
use crate::analyze::Plan;
use crate::codegen::Code;
use crate::error::{Diagnostic, Error, Kind, Result};
use crate::flatten::Unit;
use crate::options::{Emit, Options};
use crate::payload::Payload;
use crate::target::System;

pub fn write(
    unit: &Unit,
    plan: &Plan,
    code: &Code,
    payload: &Payload,
    options: &Options,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<u8>> {
    let sources = &if options.debug_info { Sources::read(unit) } else { Sources::default() };
    warnings.extend(sources.warnings());
    let input = Input { unit, plan, code, payload, options, names: &Names::new(unit), sources };
    let (mut object, text) = Text::place(input)?;
    let mut data = Data::new(&mut object, options.target.architecture().byte_order());
    program::write(&mut data, input, &text);
    text.write_data(&mut data, input);
    match options.target.system() {
        System::Linux => dwarf::write_unwind_tables(&mut object, input, &text)?,
        System::Windows => windows::write_unwind_tables(&mut object, input, &text)?,
        // Its debuggers and profilers follow frame pointers.
        System::MacOs => {}
    }
    if options.debug_info && !options.strip {
        dwarf::write_debug_information(&mut object, input, &text, warnings)?;
    }
    if matches!(options.emit, Emit::Object | Emit::StaticLibrary) {
        version::stamp_imports(&mut object, unit);
    }
    format::finish(&object)
}

/// What the earlier phases made.
#[derive(Clone, Copy)]
struct Input<'a> {
    unit: &'a Unit,
    plan: &'a Plan,
    code: &'a Code,
    payload: &'a Payload,
    options: &'a Options,
    names: &'a Names<'a>,
    sources: &'a Sources<'a>,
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

/// A function of the host's C library. Only a library for Linux calls one, so elsewhere it is null.
fn of_c_library(data: &mut Data, options: &Options, name: &str) -> Address {
    if !options.emit.is_library() || options.target.system() != System::Linux {
        return Address::default();
    }
    let symbol = import(data.object, name, SymbolScope::Dynamic);
    data.address_of(symbol, 0)
}

fn internal(cause: impl std::fmt::Display) -> Error {
    Diagnostic::new(Kind::Internal, format!("cannot write the object file: {cause}")).into()
}
