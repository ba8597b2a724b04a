//! The data sections, and how the runtime's records get into them.

use object::write::{Object, Relocation, SectionId, StandardSection, SymbolId};
use object::{
    Endian, Endianness, RelocationEncoding, RelocationFlags, RelocationKind, SectionKind,
    SymbolScope,
};
use wasmweld_runtime::abi::{Address, Record, Sink, Span};

use crate::payload::Payload;

/// From this size on, the runtime maps a data segment from the executable and does not copy it.
/// It is also the largest page size, so a mapping needs addresses that agree modulo this.
const MAPPED_SIZE: u64 = 64 << 10;

/// Enough for any record, and for s390x, whose code can name only even addresses.
const ALIGNMENT: u64 = 8;

pub struct Data<'a> {
    pub object: &'a mut Object<'static>,
    endianness: Endianness,
    /// What each non-null [`Address`] stands for, counting from one.
    targets: Vec<(SymbolId, i64)>,
    mapped: Option<SectionId>,
    /// Null until they are allocated.
    pub counters: Address,
}

/// Records in the target's byte order.
pub struct Encoder {
    endianness: Endianness,
    pub bytes: Vec<u8>,
    addresses: Vec<(usize, Address)>,
}

impl<'a> Data<'a> {
    pub fn new(object: &'a mut Object<'static>, endianness: Endianness) -> Self {
        Self { object, endianness, targets: Vec::new(), mapped: None, counters: Address::default() }
    }

    pub fn encode<T: Record>(&self, records: &[T]) -> Encoder {
        let mut encoder =
            Encoder { endianness: self.endianness, bytes: Vec::new(), addresses: Vec::new() };
        records.iter().for_each(|record| record.write(&mut encoder));
        encoder
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> Span<u8> {
        let section = self.object.section_id(StandardSection::ReadOnlyData);
        let offset = self.object.append_section_data(section, bytes, ALIGNMENT);
        Span::new(self.address_in(section, offset), bytes.len() as u64)
    }

    pub fn is_mapped(segment: &[u8]) -> bool {
        segment.len() as u64 >= MAPPED_SIZE
    }

    /// The contents of an active data segment, on pages of their own.
    pub fn mapped_segment(&mut self, bytes: &[u8], destination: u64) -> Span<u8> {
        let name = b".wasmweld.memory".to_vec();
        let section = *self.mapped.get_or_insert_with(|| {
            self.object.add_section(Vec::new(), name, SectionKind::ReadOnlyData)
        });
        let padding = vec![0; (destination % MAPPED_SIZE) as usize];
        self.object.append_section_data(section, &padding, MAPPED_SIZE);
        let offset = self.object.append_section_data(section, bytes, 1);
        Span::new(self.address_in(section, offset), bytes.len() as u64)
    }

    /// The only data that is written to.
    pub fn allocate_counters(&mut self, count: u64) -> Address {
        let section = self.object.section_id(StandardSection::UninitializedData);
        let offset = self.object.append_section_bss(section, 8 * count.max(1), ALIGNMENT);
        self.counters = self.address_in(section, offset);
        self.counters
    }

    /// Makes room for the payload, and gives its tree.
    pub fn payload(&mut self, payload: &Payload) -> Span<u8> {
        let tree = payload.tree();
        if tree.end == 0 {
            return Span::default();
        }
        let (segment, name) = Payload::section(self.object.format());
        let section =
            self.object.add_section(segment.into(), name.into(), SectionKind::ReadOnlyData);
        // The last byte keeps the address of an empty tree within the section.
        self.object.set_section_data(section, vec![0; tree.end + 1], ALIGNMENT);
        Span::new(self.address_in(section, tree.start as u64), tree.len() as u64)
    }

    pub fn array<T: Record>(&mut self, records: &[T]) -> Span<T> {
        if records.is_empty() {
            return Span::default();
        }
        let (section, offset) = self.records(records);
        Span::new(self.address_in(section, offset), records.len() as u64)
    }

    /// Only records with pointers go where the loader has to write.
    pub fn records<T: Record>(&mut self, records: &[T]) -> (SectionId, u64) {
        let encoder = self.encode(records);
        let section = self.object.section_id(match encoder.addresses.is_empty() {
            true => StandardSection::ReadOnlyData,
            false => StandardSection::ReadOnlyDataWithRel,
        });
        let start = self.object.append_section_data(section, &encoder.bytes, ALIGNMENT);
        for (offset, address) in encoder.addresses {
            let (symbol, addend) = self.target(address);
            let flags = RelocationFlags::Generic {
                kind: RelocationKind::Absolute,
                encoding: RelocationEncoding::Generic,
                size: 64,
            };
            let relocation = Relocation { offset: start + offset as u64, symbol, addend, flags };
            self.object
                .add_relocation(section, relocation)
                .expect("every target has 64-bit pointers");
        }
        (section, start)
    }

    pub fn address_of(&mut self, symbol: SymbolId, addend: i64) -> Address {
        self.targets.push((symbol, addend));
        Address(self.targets.len() as u64)
    }

    pub fn address_in(&mut self, section: SectionId, offset: u64) -> Address {
        let symbol = super::format::start_of(self.object, section);
        self.address_of(symbol, offset as i64)
    }

    /// Makes a symbol that has no definition a local name for an address.
    pub fn define(&mut self, label: SymbolId, address: Address) {
        let (symbol, addend) = self.target(address);
        let symbol = self.object.symbol(symbol);
        let (section, value) = (symbol.section, symbol.value.wrapping_add_signed(addend));
        let label = self.object.symbol_mut(label);
        (label.section, label.value, label.scope) = (section, value, SymbolScope::Compilation);
    }

    fn target(&self, address: Address) -> (SymbolId, i64) {
        self.targets[address.0 as usize - 1]
    }
}

impl Sink for Encoder {
    fn bytes(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    fn u32(&mut self, value: u32) {
        self.bytes.extend(self.endianness.write_u32(value));
    }

    fn u64(&mut self, value: u64) {
        self.bytes.extend(self.endianness.write_u64(value));
    }

    fn address(&mut self, address: Address) {
        if address != Address::default() {
            self.addresses.push((self.bytes.len(), address));
        }
        self.u64(0);
    }
}
