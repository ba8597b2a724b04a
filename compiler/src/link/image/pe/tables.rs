//! The tables in which a Windows image names what it imports, exports and holds.

use object::pe::{self, *};
use object::write::pe::{SectionRange, Writer};

use crate::error::Result;
use crate::link::image::graph::Graph;
use crate::link::image::layout::Layout;
use crate::link::image::piece::{Area, Field, Fixup, Piece, Target};
use crate::link::image::{internal, pad, put_words, terminated, too_large};

/// The table that the runtime fills in when a DLL is loaded.
const HOST_FUNCTIONS_SYMBOL: &str = "wasmweld_host_functions";

/// The runtime looks every other library's functions up itself.
const SYSTEM_LIBRARY: &str = "kernel32.dll";

/// Each jumps through a word that holds the address of its name, until the runtime looks that up.
pub fn define_host_functions(graph: &mut Graph) {
    let names = std::mem::take(&mut graph.host_functions);
    let table = graph.pieces.push(Piece::new(Area::Data, vec![0; 8 * (names.len() + 1)], 8));
    graph.globals.insert(HOST_FUNCTIONS_SYMBOL, (table, 0));
    for (name, offset) in names.into_iter().zip((0..).step_by(8)) {
        let text = graph.pieces.push(Piece::new(Area::Constants, terminated(name), 1));
        graph.pieces[table].fixups.push(Fixup::new(
            offset,
            Field::Pointer,
            Target::Piece(text, 0),
            0,
        ));
        let stub = graph.jump_through(Target::Piece(table, offset));
        graph.globals.insert(name, (stub, 0));
    }
}

/// The slots, a copy of them that the loader reads, the one library's descriptor, and the names.
pub fn imports(layout: &mut Layout, writer: &mut Writer) -> Result<(SectionRange, Vec<u8>)> {
    const DESCRIPTOR: u32 = size_of::<pe::ImageImportDescriptor>() as u32;
    let (start, list_size) = (writer.virtual_len(), layout.size(Area::Slots) as u32 + 8);
    let mut list = vec![0; list_size as usize];
    layout.write(Area::Slots, &mut list)?;
    if (layout.imports.len() + 1) * 8 != list.len() {
        return Err(internal("an import is used as data"));
    }
    let descriptors = start + 2 * list_size;
    let names_start = descriptors + 2 * DESCRIPTOR;
    let mut names = terminated(SYSTEM_LIBRARY);
    for (slot, &(_, name)) in list.chunks_mut(8).zip(&layout.imports) {
        // The system's are in capitals. Anything else would only fail when the program is loaded.
        if !name.starts_with(|first: char| first.is_ascii_uppercase()) {
            return Err(internal(format_args!("`{name}` is not defined")));
        }
        pad(&mut names, 2);
        slot[..4].copy_from_slice(&(names_start + names.len() as u32).to_le_bytes());
        names.extend([vec![0; 2], terminated(name)].concat());
    }
    let mut bytes = list.repeat(2);
    put_words(&mut bytes, &[start + list_size, 0, 0, names_start, start, 0, 0, 0, 0, 0]);
    bytes.extend(names);
    let range = writer.reserve_idata_section(bytes.len() as u32);
    writer.set_data_directory(IMAGE_DIRECTORY_ENTRY_IMPORT, descriptors, 2 * DESCRIPTOR);
    writer.set_data_directory(IMAGE_DIRECTORY_ENTRY_IAT, start, list_size);
    Ok((range, bytes))
}

/// The directory, then lists of the addresses, of the names and of their ordinals, then the text.
pub fn export_table(
    layout: &Layout,
    library: &str,
    exports: &[String],
    start: u32,
) -> Result<Vec<u8>> {
    let count = u32::from(u16::try_from(exports.len()).map_err(|_| too_large())?);
    let addresses = start + size_of::<pe::ImageExportDirectory>() as u32;
    let (names, ordinals, text_start) =
        (addresses + 4 * count, addresses + 8 * count, addresses + 10 * count);
    let (mut bytes, mut text) = (Vec::new(), terminated(library));
    put_words(&mut bytes, &[0, 0, 0, text_start, 1, count, count, addresses, names, ordinals]);
    for name in exports {
        put_words(&mut bytes, &[layout.address_of(name)? as u32]);
    }
    for name in exports {
        put_words(&mut bytes, &[text_start + text.len() as u32]);
        text.extend(terminated(name));
    }
    bytes.extend((0..count as u16).flat_map(u16::to_le_bytes));
    Ok([bytes, text].concat())
}

/// A long name, as DWARF's are, is kept with those of the symbols.
pub fn section_name(name: &str, strings: &mut Vec<u8>) -> [u8; 8] {
    let mut short = name.to_owned();
    if name.len() > 8 {
        short = format!("/{}", strings.len());
        strings.extend(terminated(name));
    }
    std::array::from_fn(|index| short.as_bytes().get(index).copied().unwrap_or(0))
}

/// Names the functions, which are in the first section, in a COFF symbol table.
pub fn append_symbols(
    file: &mut Vec<u8>,
    file_header: usize,
    layout: &Layout,
    text_start: u32,
    mut strings: Vec<u8>,
) {
    let start = file.len();
    for (name, address) in layout.functions() {
        put_words(file, &[0, strings.len() as u32, address as u32 - text_start]);
        file.extend(
            [1, IMAGE_SYM_DTYPE_FUNCTION << IMAGE_SYM_DTYPE_SHIFT].map(u16::to_le_bytes).concat(),
        );
        file.extend([IMAGE_SYM_CLASS_STATIC, 0]);
        strings.extend(terminated(name));
    }
    let place =
        [start, (file.len() - start) / IMAGE_SIZEOF_SYMBOL].map(|it| (it as u32).to_le_bytes());
    let at = file_header + std::mem::offset_of!(pe::ImageFileHeader, pointer_to_symbol_table);
    file[at..][..8].copy_from_slice(place.as_flattened());
    put_words(file, &[strings.len() as u32]);
    file.extend(&strings[4..]);
}
