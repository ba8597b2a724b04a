//! What gimli writes into: a section's bytes, and the relocations that they need.

use gimli::RunTimeEndian;
use gimli::write::{Address, EndianVec, RelocateWriter, Relocation};
use object::Endian;

use crate::target::Architecture;

#[derive(Clone)]
pub struct Section {
    pub bytes: EndianVec<RunTimeEndian>,
    pub relocations: Vec<Relocation>,
}

impl Section {
    pub fn new(architecture: Architecture) -> Self {
        let is_big = architecture.byte_order().is_big_endian();
        let endian = if is_big { RunTimeEndian::Big } else { RunTimeEndian::Little };
        Self { bytes: EndianVec::new(endian), relocations: Vec::new() }
    }
}

impl RelocateWriter for Section {
    type Writer = EndianVec<RunTimeEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: Relocation) {
        self.relocations.push(relocation);
    }
}

/// The address of a code offset. The text section is the only symbol that a [`Section`] names.
pub fn text_address(offset: u32) -> Address {
    Address::Symbol { symbol: 0, addend: offset.into() }
}
