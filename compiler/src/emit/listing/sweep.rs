//! Tells a function's instructions from the jump tables and constants that lie among them. Both
//! come after the instruction that names them, so one pass finds them.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::decoder::{Decoder, Instruction, Reference};
use crate::codegen::{CompiledFunction, Relocation, Site};
use crate::target::Architecture;

/// Constants are aligned to at most this, and are listed in rows of it.
const WIDEST_CONSTANT: u32 = 16;

/// The most bytes from the instruction that takes a jump table's address to the table.
const TABLE_DISTANCE: u32 = 24;

pub enum Item<'a> {
    Instruction(Instruction),
    /// With its target.
    TableEntry(u32),
    Constant(&'a [u8]),
}

/// What a function's bytes hold, by offset.
pub struct Contents<'a> {
    pub items: Vec<(u32, Item<'a>)>,
    /// The offsets that something names.
    pub labels: BTreeSet<u32>,
}

pub fn sweep<'a>(function: &'a CompiledFunction, decoder: &Decoder) -> Contents<'a> {
    let labels: BTreeSet<_> = function.handlers.iter().map(|handler| handler.landing_pad).collect();
    let ranges = function.ranges.iter().map(|(range, _)| range.start);
    let length = function.bytes.len() as u32;
    let mut sweep = Sweep {
        function,
        decoder,
        code: ranges.chain(labels.iter().copied()).chain([length]).collect(),
        data: function.tables.iter().map(|&table| (table, Data::Table)).collect(),
        contents: Contents { items: Vec::new(), labels },
    };
    let mut offset = 0;
    while offset < length {
        offset = match sweep.data.get(&offset) {
            Some(Data::Table) => sweep.table(offset),
            Some(Data::Constant) => sweep.constant(offset),
            None => sweep.padding(offset).unwrap_or_else(|| sweep.instruction(offset)),
        };
    }
    sweep.contents
}

pub fn relocation_in(function: &CompiledFunction, range: Range<u32>) -> Option<&Relocation> {
    first_in(&function.relocations, range, |relocation| relocation.offset)
}

pub fn site_in(function: &CompiledFunction, range: Range<u32>) -> Option<&Site> {
    first_in(&function.sites, range, |site| site.offset)
}

fn first_in<T>(sorted: &[T], range: Range<u32>, offset: fn(&T) -> u32) -> Option<&T> {
    let first = sorted.get(sorted.partition_point(|item| offset(item) < range.start));
    first.filter(|item| offset(item) < range.end)
}

enum Data {
    Table,
    Constant,
}

/// Its methods take the offset of an item, and give that of the next.
struct Sweep<'a, 'decoder> {
    function: &'a CompiledFunction,
    decoder: &'decoder Decoder,
    /// Where instructions are known to start, and the function's end.
    code: BTreeSet<u32>,
    data: BTreeMap<u32, Data>,
    contents: Contents<'a>,
}

impl Sweep<'_, '_> {
    fn instruction(&mut self, offset: u32) -> u32 {
        let mut instruction = self.decoder.decode(&self.function.bytes, offset);
        let next = offset + instruction.length;
        let is_relocated = relocation_in(self.function, offset..next).is_some();
        let is_inside = |&(Reference::Code(target) | Reference::Data(target)): &Reference| {
            (target as usize) < self.function.bytes.len()
        };
        instruction.reference = instruction.reference.filter(|r| !is_relocated && is_inside(r));
        match instruction.reference {
            // s390x traps by jumping into the middle of the jump.
            Some(Reference::Code(target)) if offset < target && target < next => {
                instruction.reference = None;
                instruction.name_address(&format!(".+{}", target - offset));
            }
            Some(Reference::Code(target)) => {
                self.branch_to(target);
                // It takes the address of the constant that it steps over.
                if instruction.mnemonic == "bras" {
                    self.data.insert(next, Data::Constant);
                }
            }
            Some(Reference::Data(target)) => {
                let takes_address = ["lea", "adr", "larl"].contains(&&*instruction.mnemonic);
                let is_table = takes_address
                    && target.wrapping_sub(offset) <= TABLE_DISTANCE
                    && self.table_target(target, target).is_some();
                let data = if is_table { Data::Table } else { Data::Constant };
                self.data.entry(target).or_insert(data);
                self.contents.labels.insert(target);
            }
            None => {}
        }
        self.contents.items.push((offset, Item::Instruction(instruction)));
        next
    }

    fn table(&mut self, start: u32) -> u32 {
        let mut offset = start;
        while offset + 4 <= self.boundary_after(start)
            && let Some(target) = self.table_target(start, offset)
        {
            self.branch_to(target);
            self.contents.items.push((offset, Item::TableEntry(target)));
            offset += 4;
        }
        if offset == start { self.constant(start) } else { offset }
    }

    fn table_target(&self, table: u32, entry: u32) -> Option<u32> {
        let bytes = &self.function.bytes;
        let distance = self.decoder.word(&bytes[entry as usize..])?;
        table.checked_add_signed(distance).filter(|&t| t != table && (t as usize) < bytes.len())
    }

    fn constant(&mut self, start: u32) -> u32 {
        let end = self.boundary_after(start);
        for offset in (start..end).step_by(WIDEST_CONSTANT as usize) {
            let row = offset as usize..end.min(offset + WIDEST_CONSTANT) as usize;
            self.contents.items.push((offset, Item::Constant(&self.function.bytes[row])));
        }
        end
    }

    /// Skips the zeros that align a constant.
    fn padding(&self, offset: u32) -> Option<u32> {
        let (&end, _) = self.data.range(offset..offset + WIDEST_CONSTANT).next()?;
        // Elsewhere than on x86-64, zeros are also an instruction that traps.
        let traps = self.decoder.architecture != Architecture::X86_64
            && site_in(self.function, offset..offset + 2).is_some();
        let bytes = &self.function.bytes[offset as usize..end as usize];
        (!traps && bytes.iter().all(|&byte| byte == 0)).then_some(end)
    }

    fn branch_to(&mut self, target: u32) {
        self.code.insert(target);
        self.contents.labels.insert(target);
    }

    fn boundary_after(&self, offset: u32) -> u32 {
        let code = self.code.range(offset + 1..).next();
        let data = self.data.range(offset + 1..).next().map(|(start, _)| start);
        *code.into_iter().chain(data).min().expect("the function's end is a boundary")
    }
}
