//! Makes the changes to the runtime's object that rustc has no stable option for.

use object::elf::{FileHeader64, SHF_EXCLUDE, SHT_SYMTAB, STB_WEAK, STV_HIDDEN};
use object::read::elf::{FileHeader, SectionHeader, Sym};
use object::read::macho::{MachOFile64, Nlist};
use object::{Endianness, FileKind, Pod, macho};

type Header = FileHeader64<Endianness>;

/// A copy of the object whose global symbols are weak, so that two libraries link into one program
/// even as whole archives, and hidden, so that no shared library exports them. In COFF, nothing is
/// exported unasked, and a definition cannot be made weak in place.
pub fn adjust(object: &[u8]) -> object::Result<Vec<u8>> {
    match FileKind::parse(object)? {
        FileKind::Elf64 => adjust_elf(object),
        FileKind::MachO64 => adjust_mach_o(object),
        _ => Ok(object.to_vec()),
    }
}

fn adjust_mach_o(object: &[u8]) -> object::Result<Vec<u8>> {
    let file = MachOFile64::<Endianness>::parse(object)?;
    let (endian, mut copy) = (file.endian(), object.to_vec());
    for symbol in file.macho_symbol_table().iter() {
        if symbol.is_definition() && symbol.n_type & macho::N_EXT != 0 {
            let adjusted = counterpart(symbol, object, &mut copy);
            adjusted.n_type |= macho::N_PEXT;
            adjusted.n_desc.set(endian, symbol.n_desc(endian) | macho::N_WEAK_DEF);
        }
    }
    Ok(copy)
}

/// Linkers are also made to drop the debug information that came with a prebuilt `core`, and
/// rustc's signature.
fn adjust_elf(object: &[u8]) -> object::Result<Vec<u8>> {
    let header = Header::parse(object)?;
    let endian = header.endian()?;
    let sections = header.sections(endian, object)?;
    let mut copy = object.to_vec();

    for symbol in sections.symbols(endian, object, SHT_SYMTAB)?.iter() {
        if !symbol.is_local() && !symbol.is_undefined(endian) {
            let adjusted = counterpart(symbol, object, &mut copy);
            adjusted.set_st_info(STB_WEAK, symbol.st_type());
            adjusted.st_other |= STV_HIDDEN;
        }
    }
    for section in sections.iter() {
        let name = sections.section_name(endian, section)?;
        let name = name.strip_prefix(b".rela").unwrap_or(name);
        if name.starts_with(b".debug_") || name == b".comment" {
            let flags = section.sh_flags(endian) | u64::from(SHF_EXCLUDE);
            counterpart(section, object, &mut copy).sh_flags.set(endian, flags);
        }
    }
    Ok(copy)
}

/// The record in `copy` that lies where `record` does in `original`.
fn counterpart<'a, T: Pod>(record: &T, original: &[u8], copy: &'a mut [u8]) -> &'a mut T {
    let offset = std::ptr::from_ref(record).addr() - original.as_ptr().addr();
    object::from_bytes_mut(&mut copy[offset..]).expect("the copy is as long as the original").0
}
