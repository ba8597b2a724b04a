//! What the loader reads: the symbols that a library exports and imports, the relocations, and the
//! tags that lead to both. An executable reads the last two itself.

use indexmap::IndexSet;
use object::elf::*;
use object::write::elf::{Sym, Writer};
use object::{Endian, Endianness};

use super::relocations;
use super::symbols::Symbols;
use crate::error::Result;
use crate::link::image::internal;
use crate::link::image::layout::Layout;
use crate::link::image::piece::{Area, Field, Target};

pub const RELOCATIONS: Area = Area::Named(".rela.dyn");
pub const TAGS: Area = Area::Named(".dynamic");

pub const RELOCATION_SIZE: usize = size_of::<Rela64<Endianness>>();
pub const TAG_SIZE: usize = size_of::<Dyn64<Endianness>>();
const TAG_COUNT: usize = 11;

/// Which bits of a name's hash choose its second bit in the filter. Any will do.
const FILTER_SHIFT: u32 = 26;

pub struct Dynamic<'a> {
    pub imports: IndexSet<&'a str>,
    /// In the order of their buckets.
    exports: Vec<&'a str>,
    buckets: u32,
    is_library: bool,
    /// The offsets of the three tables, which are also their addresses.
    hashes: u64,
    symbols: u64,
    strings: u64,
    strings_size: u64,
}

impl<'a> Dynamic<'a> {
    /// Reserves the two areas. An executable has no `exports`.
    pub fn new(layout: &mut Layout<'a>, exports: Option<&'a [String]>) -> Result<Self> {
        let (mut imports, mut count) = (IndexSet::new(), 0);
        for area in layout.areas().filter(|area| !matches!(area, Area::Debug(_))) {
            let fixups = layout.pieces(area).iter().flat_map(|&id| &layout.graph.pieces[id].fixups);
            for pointer in fixups.filter(|fixup| fixup.field == Field::Pointer) {
                match pointer.target {
                    _ if !matches!(area, Area::Slots | Area::Data) => {
                        return Err(internal("a pointer is in read-only memory"));
                    }
                    Target::Symbol(name)
                        if exports.is_none() || !layout.graph.host_functions.contains(name) =>
                    {
                        return Err(internal(format_args!("`{name}` is not defined")));
                    }
                    Target::Symbol(name) => _ = imports.insert(name),
                    Target::Piece(..) => {}
                }
                count += 1;
            }
        }
        layout.reserve(RELOCATIONS, count * RELOCATION_SIZE, 8);
        layout.reserve(TAGS, TAG_COUNT * TAG_SIZE, 8);

        let (is_library, names) = (exports.is_some(), exports.unwrap_or_default());
        let buckets = (names.len() as u32 / 4).next_power_of_two();
        let mut by_bucket = vec![Vec::new(); buckets as usize];
        for name in names {
            by_bucket[(gnu_hash(name.as_bytes()) % buckets) as usize].push(name.as_str());
        }
        let (exports, [hashes, symbols, strings, strings_size]) = (by_bucket.concat(), [0; 4]);
        Ok(Self { imports, exports, buckets, is_library, hashes, symbols, strings, strings_size })
    }

    /// Reserves the three tables, and the first three sections for them.
    pub fn reserve<'w>(&mut self, writer: &mut Writer<'w>)
    where
        'a: 'w,
    {
        writer.reserve_gnu_hash_section_index();
        writer.reserve_dynsym_section_index();
        writer.reserve_dynstr_section_index();
        writer.require_dynstr();
        writer.reserve_null_dynamic_symbol_index();
        for name in self.imports.iter().chain(&self.exports) {
            writer.add_dynamic_string(name.as_bytes());
            writer.reserve_dynamic_symbol_index();
        }
        let count = self.exports.len() as u32;
        self.hashes = writer.reserve_gnu_hash(self.buckets, self.buckets, count) as u64;
        self.symbols = writer.reserve_dynsym() as u64;
        self.strings = writer.reserve_dynstr() as u64;
        self.strings_size = writer.dynstr_len() as u64;
    }

    pub fn write<'w>(&self, writer: &mut Writer<'w>, symbols: &Symbols)
    where
        'a: 'w,
    {
        let (first, count) = (1 + self.imports.len() as u32, self.exports.len() as u32);
        let hash = |index: u32| gnu_hash(self.exports[index as usize].as_bytes());
        writer.write_gnu_hash(first, FILTER_SHIFT, self.buckets, self.buckets, count, hash);
        writer.write_null_dynamic_symbol();
        for name in self.imports.iter().chain(&self.exports) {
            let text = writer.get_dynamic_string(name.as_bytes());
            writer.write_dynamic_symbol(&Sym { name: Some(text), ..symbols.global(name) });
        }
        writer.write_dynstr();
    }

    pub fn write_section_headers(&self, writer: &mut Writer) {
        writer.write_gnu_hash_section_header(self.hashes);
        writer.write_dynsym_section_header(self.symbols, 1);
        writer.write_dynstr_section_header(self.strings);
    }

    /// Once every area is written.
    pub fn relocations(&self, layout: &Layout) -> Vec<u8> {
        let architecture = layout.graph.architecture;
        let (relative, symbolic) = relocations::for_loader(architecture);
        let mut words = Vec::new();
        for &(pointer, value) in &layout.pointers {
            words.extend([pointer, relative.into(), value]);
        }
        for &(pointer, name) in &layout.imports {
            let symbol = 1 + self.imports.get_index_of(name).expect("`new` saw every pointer");
            words.extend([pointer, (symbol as u64) << 32 | u64::from(symbolic), 0]);
        }
        encode(&words, architecture.byte_order())
    }

    /// `relocations` is the address of that area.
    pub fn tags(&self, layout: &Layout, relocations: u64) -> Vec<u8> {
        // The runtime's signal handlers stay installed, so its code must outlive `dlclose`.
        let flags = DF_1_NOW | if self.is_library { DF_1_NODELETE } else { DF_1_PIE };
        let tags: [_; TAG_COUNT] = [
            (DT_GNU_HASH, self.hashes),
            (DT_SYMTAB, self.symbols),
            (DT_SYMENT, size_of::<Sym64<Endianness>>() as u64),
            (DT_STRTAB, self.strings),
            (DT_STRSZ, self.strings_size),
            (DT_RELA, relocations),
            (DT_RELASZ, layout.size(RELOCATIONS)),
            (DT_RELAENT, RELOCATION_SIZE as u64),
            (DT_FLAGS, DF_BIND_NOW.into()),
            (DT_FLAGS_1, flags.into()),
            (DT_NULL, 0),
        ];
        let words = tags.map(|(tag, value)| [tag as u64, value]);
        encode(words.as_flattened(), layout.graph.architecture.byte_order())
    }
}

fn encode(words: &[u64], order: Endianness) -> Vec<u8> {
    words.iter().flat_map(|&word| order.write_u64(word)).collect()
}
