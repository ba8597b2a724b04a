//! Writes a Windows executable or DLL.

mod input;
mod tables;

use object::pe::*;
use object::write::pe::{NtHeaders, SectionRange, Writer};

use self::input::FUNCTION_ENTRY;
pub use self::input::read;
use self::tables::{append_symbols, define_host_functions, export_table, imports, section_name};
use super::graph::Graph;
use super::layout::Layout;
use super::piece::Area;
use super::{Request, internal};
use crate::error::Result;

/// The usual ones. The runtime subtracts the first from where it finds itself.
const EXECUTABLE_BASE: u64 = 0x1_4000_0000;
const LIBRARY_BASE: u64 = 0x1_8000_0000;

/// The runtime's entry point for a DLL.
const ATTACH_SYMBOL: &str = "wasmweld_attach";

const READ_ONLY: u32 = IMAGE_SCN_CNT_INITIALIZED_DATA | IMAGE_SCN_MEM_READ;
const WRITABLE: u32 = READ_ONLY | IMAGE_SCN_MEM_WRITE;
const SECTIONS: [(&str, Area, u32); 5] = [
    (".text", Area::Code, IMAGE_SCN_CNT_CODE | IMAGE_SCN_MEM_EXECUTE | IMAGE_SCN_MEM_READ),
    (".rdata", Area::Constants, READ_ONLY),
    (".pdata", Area::Functions, READ_ONLY),
    (".data", Area::Data, WRITABLE),
    (
        ".bss",
        Area::Zeros,
        IMAGE_SCN_CNT_UNINITIALIZED_DATA | IMAGE_SCN_MEM_READ | IMAGE_SCN_MEM_WRITE,
    ),
];

pub fn write(mut graph: Graph, request: &Request) -> Result<Vec<u8>> {
    let (entry, base) = match request.exports {
        Some(_) => (ATTACH_SYMBOL, LIBRARY_BASE),
        None => (request.entry, EXECUTABLE_BASE),
    };
    if request.exports.is_some() {
        define_host_functions(&mut graph);
    }
    let exports = request.exports.unwrap_or_default();
    graph.select(exports.iter().map(String::as_str).chain([entry]))?;
    let mut layout = Layout::new(graph, base).within_limits()?;

    let mut file = Vec::new();
    let mut writer = Writer::new(true, 0x1000, 0x200, &mut file);
    let mut sections: Vec<_> =
        SECTIONS.into_iter().filter(|section| layout.size(section.1) > 0).collect();
    let debug = layout.debug_sections().into_iter();
    sections
        .extend(debug.map(|name| (name, Area::Debug(name), READ_ONLY | IMAGE_SCN_MEM_DISCARDABLE)));
    writer.reserve_dos_header_and_stub();
    writer.reserve_nt_headers(IMAGE_NUMBEROF_DIRECTORY_ENTRIES);
    // The imports, the relocations, and any exports.
    writer
        .reserve_section_headers(sections.len() as u16 + 2 + u16::from(request.exports.is_some()));

    let mut strings = vec![0; 4];
    let mut placed = Vec::new();
    for (name, area, characteristics) in sections {
        let size = layout.size(area) as u32;
        let stored = if area == Area::Zeros { 0 } else { size };
        let range =
            writer.reserve_section(section_name(name, &mut strings), characteristics, size, stored);
        layout.place(area, range.virtual_address.into());
        if area == Area::Functions {
            writer.set_data_directory(IMAGE_DIRECTORY_ENTRY_EXCEPTION, range.virtual_address, size);
        }
        placed.push((area, range));
    }
    layout.place(Area::Slots, writer.virtual_len().into());

    let mut contents: Vec<(SectionRange, Vec<u8>)> = Vec::new();
    for &(area, range) in placed.iter().filter(|(area, _)| *area != Area::Zeros) {
        let mut bytes = vec![0; layout.size(area) as usize];
        layout.write(area, &mut bytes)?;
        if area == Area::Functions {
            let (entries, _) = bytes.as_chunks_mut::<FUNCTION_ENTRY>();
            entries.sort_by_key(|entry| entry.first_chunk().copied().map(u32::from_le_bytes));
        }
        contents.push((range, bytes));
    }
    contents.push(imports(&mut layout, &mut writer)?);
    if let Some(exports) = request.exports {
        let table = export_table(&layout, request.name, exports, writer.virtual_len())?;
        contents.push((writer.reserve_edata_section(table.len() as u32), table));
    }
    layout.pointers.sort_unstable();
    layout
        .pointers
        .iter()
        .for_each(|&(pointer, _)| writer.add_reloc(pointer as u32, IMAGE_REL_BASED_DIR64));
    writer.reserve_reloc_section();

    writer.write_dos_header_and_stub().map_err(internal)?;
    writer.write_nt_headers(headers(layout.address_of(entry)?, base));
    writer.write_section_headers();
    for (range, bytes) in contents {
        writer.write_section(range.file_offset, &bytes);
    }
    writer.write_reloc_section();
    let file_header = writer.nt_headers_offset() as usize + 4;
    if !request.strip {
        append_symbols(&mut file, file_header, &layout, placed[0].1.virtual_address, strings);
    }
    Ok(file)
}

fn headers(entry: u64, base: u64) -> NtHeaders {
    let kind = if base == LIBRARY_BASE { IMAGE_FILE_DLL } else { 0 };
    NtHeaders {
        machine: IMAGE_FILE_MACHINE_AMD64,
        time_date_stamp: 0,
        characteristics: IMAGE_FILE_EXECUTABLE_IMAGE | IMAGE_FILE_LARGE_ADDRESS_AWARE | kind,
        major_linker_version: 14,
        minor_linker_version: 0,
        address_of_entry_point: entry as u32,
        image_base: base,
        major_operating_system_version: 6,
        minor_operating_system_version: 0,
        major_image_version: 0,
        minor_image_version: 0,
        major_subsystem_version: 6,
        minor_subsystem_version: 0,
        subsystem: IMAGE_SUBSYSTEM_WINDOWS_CUI,
        dll_characteristics: IMAGE_DLLCHARACTERISTICS_HIGH_ENTROPY_VA
            | IMAGE_DLLCHARACTERISTICS_DYNAMIC_BASE
            | IMAGE_DLLCHARACTERISTICS_NX_COMPAT,
        size_of_stack_reserve: 1 << 20,
        size_of_stack_commit: 4 << 10,
        size_of_heap_reserve: 1 << 20,
        size_of_heap_commit: 4 << 10,
    }
}
