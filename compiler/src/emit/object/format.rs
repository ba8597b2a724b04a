//! Starts and finishes an object, with what its format needs beyond `cranelift-object`'s defaults.

use cranelift_codegen::isa;
use cranelift_codegen::settings::{self, Flags};
use cranelift_object::{ObjectBuilder, ObjectModule};
use object::write::{Object, SectionId, Symbol, SymbolId, SymbolSection, WritableBuffer};
use object::{BinaryFormat, LittleEndian, SymbolFlags, SymbolKind, SymbolScope, macho};
use target_lexicon::Triple;

use super::internal;
use crate::error::Result;
use crate::target::{OLDEST_MACOS, Target};

pub fn start(target: &Target) -> Result<ObjectModule> {
    // This back end compiles nothing. Its triple chooses the format.
    let triple = target.platform().triple().replace("darwin", &format!("macosx{OLDEST_MACOS}.0.0"));
    let triple: Triple = triple.parse().map_err(internal)?;
    let isa = isa::lookup(triple).map_err(internal)?;
    let isa = isa.finish(Flags::new(settings::builder())).map_err(internal)?;
    let builder = ObjectBuilder::new(isa, "wasmweld", cranelift_module::default_libcall_names());
    Ok(ObjectModule::new(builder.map_err(internal)?))
}

pub fn finish(object: &Object) -> Result<Vec<u8>> {
    let mut bytes = write(object)?;
    if object.format() == BinaryFormat::MachO {
        // The runtime knows functions by their offsets, so no linker may move or drop one.
        let header = object::from_bytes_mut::<macho::MachHeader64<LittleEndian>>(&mut bytes);
        let flags = &mut header.expect("the header has been written").0.flags;
        flags.set(LittleEndian, flags.get(LittleEndian) & !macho::MH_SUBSECTIONS_VIA_SYMBOLS);
    }
    Ok(bytes)
}

/// A symbol for the start of a section. Apple's linker wants a real one.
pub fn start_of(object: &mut Object, section: SectionId) -> SymbolId {
    if object.format() != BinaryFormat::MachO {
        return object.section_symbol(section);
    }
    let of = object.section(section);
    let name = format!(".L{}{}", of.segment().unwrap_or_default(), of.name().unwrap_or_default());
    object.symbol_id(name.as_bytes()).unwrap_or_else(|| {
        object.add_symbol(Symbol {
            name: name.into(),
            value: 0,
            size: 0,
            kind: SymbolKind::Data,
            scope: SymbolScope::Compilation,
            weak: false,
            section: SymbolSection::Section(section),
            flags: SymbolFlags::None,
        })
    })
}

fn write(object: &Object) -> Result<Vec<u8>> {
    let mut buffer = Sparse::default();
    object.emit(&mut buffer).map_err(internal)?;
    Ok(buffer.bytes)
}

/// Leaves long runs of zeros unwritten, so that the room for embedded files takes no memory.
#[derive(Default)]
struct Sparse {
    bytes: Vec<u8>,
    position: usize,
}

impl WritableBuffer for Sparse {
    fn len(&self) -> usize {
        self.position
    }

    /// The writer calls this once, before anything else, with the size of the file.
    fn reserve(&mut self, size: usize) -> Result<(), ()> {
        self.bytes = vec![0; size];
        Ok(())
    }

    fn resize(&mut self, length: usize) {
        self.position = length;
    }

    fn write_bytes(&mut self, bytes: &[u8]) {
        static ZEROS: [u8; 4096] = [0; _];
        for chunk in bytes.chunks(ZEROS.len()) {
            if chunk != ZEROS {
                self.bytes[self.position..][..chunk.len()].copy_from_slice(chunk);
            }
            self.position += chunk.len();
        }
    }
}
