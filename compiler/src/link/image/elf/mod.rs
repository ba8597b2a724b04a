//! Writes a Linux shared library, or a static position-independent executable, which applies its
//! own relocations.

mod dynamic;
mod input;
mod relocations;
mod segments;
mod symbols;
mod unwind;

use object::elf::*;
use object::write::StringId;
use object::write::elf::{FileHeader, SectionHeader, Writer};

use self::dynamic::Dynamic;
pub use self::input::read;
use self::segments::{Section, Segments};
use self::symbols::Symbols;
use super::graph::Graph;
use super::layout::Layout;
use super::piece::Area;
use super::{Request, internal};
use crate::error::Result;
use crate::target::Architecture;

/// Tells a disassembler which of RISC-V's extensions to expect.
const EXTENSIONS: Area = Area::Debug(".riscv.attributes");

pub fn write<'a>(mut graph: Graph<'a>, request: &Request<'a>) -> Result<Vec<u8>> {
    let exports = request.exports.unwrap_or_default();
    let is_library = request.exports.is_some();
    let entry = (!is_library).then_some(request.entry);
    graph.select(exports.iter().map(String::as_str).chain(entry))?;
    unwind::terminate(&mut graph);
    let mut layout = Layout::new(graph, 0);
    unwind::reserve_index(&mut layout);
    let mut dynamic = Dynamic::new(&mut layout, request.exports)?;
    let segments = Segments::new(&layout, is_library);

    // The writer wants everything reserved first, and then written in the same order.
    let mut file = Vec::new();
    let mut writer = Writer::new(request.architecture.byte_order(), true, &mut file);
    writer.reserve_file_header();
    writer.reserve_program_headers(segments.header_count());
    dynamic.reserve(&mut writer);
    let (sections, program_headers) = segments.place(&mut layout, &mut writer);
    let areas_end = writer.reserved_len();
    let names: Vec<_> =
        sections.iter().map(|it| writer.add_section_name(name_of(it.area).as_bytes())).collect();
    let numbers = sections.iter().map(|it| (it.area, writer.reserve_section_index())).collect();
    let mut symbols = Symbols::new(&layout, numbers, exports, &dynamic.imports);
    if !request.strip {
        symbols.reserve(&mut writer);
    }
    writer.reserve_shstrtab_section_index();
    writer.reserve_shstrtab();
    writer.reserve_section_headers();

    let entry = entry.map_or(Ok(0), |name| layout.address_of(name))?;
    writer.write_file_header(&file_header(request.architecture, entry)).map_err(internal)?;
    writer.write_align_program_headers();
    program_headers.iter().for_each(|header| writer.write_program_header(header));
    dynamic.write(&mut writer, &symbols);
    writer.pad_until(areas_end);
    if !request.strip {
        symbols.write(&mut writer);
    }
    writer.write_shstrtab();
    writer.write_null_section_header();
    dynamic.write_section_headers(&mut writer);
    for (section, name) in sections.iter().zip(names) {
        write_section_header(&mut writer, section, name, &layout);
    }
    if !request.strip {
        symbols.write_section_headers(&mut writer);
    }
    writer.write_shstrtab_section_header();

    fill(&mut file, &sections, &mut layout, &dynamic)?;
    Ok(file)
}

/// Writes the areas, and then the tables that describe them.
fn fill<'a>(
    file: &mut [u8],
    sections: &[Section<'a>],
    layout: &mut Layout<'a>,
    dynamic: &Dynamic,
) -> Result<()> {
    for section in sections.iter().filter(|section| section.is_stored()) {
        layout.write(section.area, &mut file[section.offset as usize..])?;
    }
    let of_relocations = sections.iter().find(|section| section.area == dynamic::RELOCATIONS);
    for section in sections {
        let table = match section.area {
            dynamic::RELOCATIONS => dynamic.relocations(layout),
            dynamic::TAGS => dynamic.tags(layout, of_relocations.map_or(0, |it| it.address)),
            unwind::INDEX => unwind::index(layout, section.address)?,
            _ => continue,
        };
        file[section.offset as usize..][..layout.size(section.area) as usize]
            .copy_from_slice(&table);
    }
    Ok(())
}

fn file_header(architecture: Architecture, e_entry: u64) -> FileHeader {
    let (e_machine, e_flags) = match architecture {
        Architecture::X86_64 => (EM_X86_64, 0),
        Architecture::Aarch64 => (EM_AARCH64, 0),
        Architecture::Riscv64 => (EM_RISCV, EF_RISCV_RVC | EF_RISCV_FLOAT_ABI_DOUBLE),
        Architecture::S390x => (EM_S390, 0),
    };
    FileHeader {
        os_abi: ELFOSABI_NONE,
        abi_version: 0,
        e_type: ET_DYN,
        e_machine,
        e_entry,
        e_flags,
    }
}

fn name_of(area: Area<'_>) -> &str {
    match area {
        Area::Code => ".text",
        Area::Constants => ".rodata",
        Area::Functions => ".eh_frame",
        Area::Slots => ".data.rel.ro",
        Area::Data => ".data",
        Area::Zeros => ".bss",
        Area::Named(name) | Area::Debug(name) => name,
    }
}

fn write_section_header(writer: &mut Writer, section: &Section, name: StringId, layout: &Layout) {
    let (sh_type, sh_link, entry_size) = match section.area {
        dynamic::RELOCATIONS => (SHT_RELA, writer.dynsym_index().0, dynamic::RELOCATION_SIZE),
        dynamic::TAGS => (SHT_DYNAMIC, writer.dynstr_index().0, dynamic::TAG_SIZE),
        EXTENSIONS => (SHT_RISCV_ATTRIBUTES, 0, 0),
        _ if !section.is_stored() => (SHT_NOBITS, 0, 0),
        _ => (SHT_PROGBITS, 0, 0),
    };
    let flags = [(PF_R, SHF_ALLOC), (PF_W, SHF_WRITE), (PF_X, SHF_EXECINSTR)];
    let flags = flags.iter().filter(|(permission, _)| section.permissions & permission != 0);
    writer.write_section_header(&SectionHeader {
        name: Some(name),
        sh_type,
        sh_flags: flags.map(|&(_, flag)| u64::from(flag)).sum(),
        sh_addr: section.address,
        sh_offset: section.offset,
        sh_size: layout.size(section.area),
        sh_link,
        sh_info: 0,
        sh_addralign: layout.alignment(section.area),
        sh_entsize: entry_size as u64,
    });
}
