//! One unit of native DWARF, while it is being built.

use std::ops::Range;

use gimli::write::{
    self, AttributeValue, DwarfUnit, FileId, LineProgram, LineString, RangeList, Sections,
    UnitEntryId,
};
use gimli::{DwAt, DwAte, DwTag, Encoding, Format};
use rustc_hash::FxHashMap;

use super::functions::Function;
use crate::emit::debug::sources::{Dwarf, EntryId};
use crate::emit::debug::{Section, text_address};
use crate::emit::names::{is_mangled, printable};
use crate::read::Core;
use crate::target::Architecture;

const PRODUCER: &str = concat!("wasmweld ", env!("CARGO_PKG_VERSION"));

pub struct Output {
    pub dwarf: DwarfUnit,
    /// The directory that relative paths start from. Without one, a debugger uses its own.
    directory: Option<String>,
    files: FxHashMap<String, FileId>,
    /// The entries that are made once, by parent, tag and name.
    shared: FxHashMap<(UnitEntryId, DwTag, String), UnitEntryId>,
}

impl Output {
    /// Stands for a unit of the input, and has its version if that is 4 or 5.
    pub fn like(dwarf: &Dwarf, root: EntryId, functions: &[Function]) -> Self {
        // Code that was inlined from elsewhere may have paths that are relative to something else.
        let mut files = functions.iter().flat_map(Function::files);
        let directory = dwarf.string(root, gimli::DW_AT_comp_dir).filter(|directory| {
            let is_under = |file: &str| file.starts_with(directory) || file.starts_with('/');
            directory.starts_with('/') && files.all(|file| file.is_empty() || is_under(file))
        });
        let name = dwarf.string(root, gimli::DW_AT_name).unwrap_or_default();
        let mut output = Self::new(dwarf.unit(root).header.version().max(4), &name, directory);
        // Debuggers know the habits of each producer, and these are still the original's.
        let producer = dwarf.string(root, gimli::DW_AT_producer).map(|name| name + "; ");
        let producer = producer.unwrap_or_default() + PRODUCER;
        output.set_string(output.root(), gimli::DW_AT_producer, &producer);
        let language = dwarf.entry(root).ok().and_then(|e| e.attr_value(gimli::DW_AT_language));
        if let Some(gimli::AttributeValue::Language(language)) = language {
            output.set(output.root(), gimli::DW_AT_language, AttributeValue::Language(language));
        }
        output
    }

    /// Describes functions as the wasm has them.
    pub fn for_wasm(core: &Core, functions: &[Function]) -> Self {
        let mut output = Self::new(4, &printable(&core.source.name), None);
        output.set_string(output.root(), gimli::DW_AT_producer, PRODUCER);
        // Debuggers demangle no names in C.
        let has_mangled = functions.iter().any(|function| is_mangled(function.name()));
        let language = if has_mangled { gimli::DW_LANG_C_plus_plus } else { gimli::DW_LANG_C99 };
        output.set(output.root(), gimli::DW_AT_language, AttributeValue::Language(language));
        output
    }

    fn new(version: u16, name: &str, directory: Option<String>) -> Self {
        let encoding = Encoding { format: Format::Dwarf32, version, address_size: 8 };
        let mut dwarf = DwarfUnit::new(encoding);
        let (working, source) = (path(directory.as_deref().unwrap_or(".")), path(name));
        dwarf.unit.line_program =
            LineProgram::new(encoding, Default::default(), working, None, source, None);
        let (files, shared) = Default::default();
        let mut output = Self { dwarf, directory: directory.clone(), files, shared };
        output.set_string(output.root(), gimli::DW_AT_name, name);
        if let Some(directory) = directory {
            output.set_string(output.root(), gimli::DW_AT_comp_dir, &directory);
        }
        output
    }

    pub fn root(&self) -> UnitEntryId {
        self.dwarf.unit.root()
    }

    pub fn is_empty(&self) -> bool {
        self.dwarf.unit.count() == 1
    }

    pub fn add(&mut self, parent: UnitEntryId, tag: DwTag) -> UnitEntryId {
        self.dwarf.unit.add(parent, tag)
    }

    /// The one entry of this tag and name, which `fill` completes when it is first asked for.
    pub fn shared(
        &mut self,
        (parent, tag, name): (UnitEntryId, DwTag, &str),
        fill: impl FnOnce(&mut Self, UnitEntryId),
    ) -> UnitEntryId {
        let key = (parent, tag, name.to_owned());
        if let Some(&entry) = self.shared.get(&key) {
            return entry;
        }
        let entry = self.add(parent, tag);
        self.shared.insert(key, entry);
        fill(self, entry);
        entry
    }

    pub fn base_type(&mut self, name: &str, encoding: DwAte, size: u8) -> UnitEntryId {
        self.shared((self.root(), gimli::DW_TAG_base_type, name), |output, entry| {
            output.set_base_type(entry, name, encoding, size);
        })
    }

    pub fn set_base_type(&mut self, entry: UnitEntryId, name: &str, encoding: DwAte, size: u8) {
        self.set_string(entry, gimli::DW_AT_name, name);
        self.set(entry, gimli::DW_AT_encoding, AttributeValue::Encoding(encoding));
        self.set_number(entry, gimli::DW_AT_byte_size, size);
    }

    pub fn add_array(
        &mut self,
        parent: UnitEntryId,
        element: UnitEntryId,
        count: Option<AttributeValue>,
    ) -> UnitEntryId {
        let array = self.add(parent, gimli::DW_TAG_array_type);
        self.set_element(array, element, count);
        array
    }

    pub fn set_element(
        &mut self,
        array: UnitEntryId,
        element: UnitEntryId,
        count: Option<AttributeValue>,
    ) {
        self.set_type(array, element);
        let subrange = self.add(array, gimli::DW_TAG_subrange_type);
        count.into_iter().for_each(|count| self.set(subrange, gimli::DW_AT_count, count));
    }

    pub fn set(&mut self, entry: UnitEntryId, name: DwAt, value: AttributeValue) {
        self.dwarf.unit.get_mut(entry).set(name, value);
    }

    pub fn set_number(&mut self, entry: UnitEntryId, name: DwAt, number: impl Into<u64>) {
        self.set(entry, name, AttributeValue::Udata(number.into()));
    }

    pub fn set_type(&mut self, entry: UnitEntryId, ty: UnitEntryId) {
        self.set(entry, gimli::DW_AT_type, AttributeValue::UnitRef(ty));
    }

    /// Says that a number is in wasm's byte order, whatever the machine's is.
    pub fn set_little_endian(&mut self, ty: UnitEntryId) {
        self.set(ty, gimli::DW_AT_endianity, AttributeValue::Endianity(gimli::DW_END_little));
    }

    pub fn set_string(&mut self, entry: UnitEntryId, name: DwAt, text: &str) {
        let string = self.dwarf.strings.add(printable(text).as_bytes());
        self.set(entry, name, AttributeValue::StringRef(string));
    }

    pub fn set_file(&mut self, entry: UnitEntryId, name: DwAt, file: &str) {
        if !file.is_empty() {
            let file = self.file(file);
            self.set(entry, name, AttributeValue::FileIndex(Some(file)));
        }
    }

    /// Ranges are offsets in the text section.
    pub fn set_ranges(&mut self, entry: UnitEntryId, ranges: &[Range<u32>]) {
        if let [range] = ranges {
            self.set(
                entry,
                gimli::DW_AT_low_pc,
                AttributeValue::Address(text_address(range.start)),
            );
            self.set_number(entry, gimli::DW_AT_high_pc, range.end - range.start);
        } else {
            self.set_range_list(entry, ranges.iter().cloned());
        }
    }

    pub fn file(&mut self, file: &str) -> FileId {
        if let Some(&id) = self.files.get(file) {
            return id;
        }
        let inside = |directory: &String| file.strip_prefix(directory)?.strip_prefix('/');
        let name = self.directory.as_ref().and_then(inside).unwrap_or(file);
        let program = &mut self.dwarf.unit.line_program;
        let id = program.add_file(path(name), program.default_directory(), None);
        self.files.insert(file.to_owned(), id);
        id
    }

    pub fn finish(
        mut self,
        functions: &[Function],
        architecture: Architecture,
    ) -> write::Result<Sections<Section>> {
        if !functions.is_empty() {
            // The base of every list of ranges or locations, which then need no relocations.
            self.set(self.root(), gimli::DW_AT_low_pc, AttributeValue::Address(text_address(0)));
            self.set_range_list(self.root(), functions.iter().map(Function::range));
        }
        let mut sections = Sections::new(Section::new(architecture));
        self.dwarf.write(&mut sections)?;
        Ok(sections)
    }

    fn set_range_list(&mut self, entry: UnitEntryId, ranges: impl Iterator<Item = Range<u32>>) {
        let pair = |Range::<u32> { start, end }| write::Range::OffsetPair {
            begin: start.into(),
            end: end.into(),
        };
        let list = self.dwarf.unit.ranges.add(RangeList(ranges.map(pair).collect()));
        self.set(entry, gimli::DW_AT_ranges, AttributeValue::RangeListRef(list));
    }
}

/// An empty name would end a line program's list of files.
fn path(name: &str) -> LineString {
    LineString::String(printable(if name.is_empty() { "?" } else { name }).as_bytes().to_vec())
}
