//! The lexical blocks and inlined calls that the producer describes inside each function.

use std::ops::Range;

use cranelift_entity::{PrimaryMap, entity_impl};

use super::{Damage, Dwarf, EntryId, Result, locate};
use crate::read::Core;

/// Many entries can name one long list, so a unit may have only this many ranges for each entry.
const MOST_RANGES_PER_ENTRY: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BlockId(u32);
entity_impl!(BlockId, "block");

pub struct Blocks {
    /// The function's own entry.
    pub subprogram: EntryId,
    pub blocks: PrimaryMap<BlockId, Block>,
    /// The innermost block from each position on, in order.
    spans: Vec<(u32, Option<BlockId>)>,
}

pub struct Block {
    pub entry: EntryId,
    pub parent: Option<BlockId>,
    /// For an inlined call: its file in the entry's unit, its line and its column.
    pub call: Option<[u32; 3]>,
}

/// With each one's definition.
pub fn read(dwarf: &Dwarf, unit: u32, core: &Core) -> Result<Vec<(usize, Blocks)>> {
    let allowance = dwarf.entries(unit).len() * MOST_RANGES_PER_ENTRY;
    let mut reader = BlockReader { dwarf, core, allowance };
    let is_function =
        |&id: &EntryId| dwarf.tag(id) == gimli::DW_TAG_subprogram && dwarf.has_code(id);
    let functions = dwarf.entries(unit).filter(is_function);
    functions.filter_map(|subprogram| reader.function(subprogram).transpose()).collect()
}

struct BlockReader<'a> {
    dwarf: &'a Dwarf<'a>,
    core: &'a Core,
    /// How many more ranges may be read.
    allowance: usize,
}

impl BlockReader<'_> {
    fn function(&mut self, subprogram: EntryId) -> Result<Option<(usize, Blocks)>> {
        let Some(&(definition, _)) = self.ranges(subprogram)?.first() else { return Ok(None) };
        let (mut blocks, mut intervals) = (PrimaryMap::new(), Vec::new());
        let mut open = vec![(subprogram, None)];
        while let Some((outer, parent)) = open.pop() {
            for entry in self.dwarf.children(outer) {
                let call = match self.dwarf.tag(entry) {
                    gimli::DW_TAG_inlined_subroutine => Some(self.call(entry)?),
                    gimli::DW_TAG_lexical_block => None,
                    _ => continue,
                };
                let block = blocks.push(Block { entry, parent, call });
                intervals.extend(self.ranges(entry)?.into_iter().map(|(_, range)| (range, block)));
                open.push((entry, Some(block)));
            }
        }
        Ok(Some((definition, Blocks { subprogram, blocks, spans: innermost(intervals) })))
    }

    fn call(&self, id: EntryId) -> Result<[u32; 3]> {
        let entry = self.dwarf.entry(id)?;
        let number = |name| entry.attr(name).and_then(|value| value.udata_value()).unwrap_or(0);
        let names = [gimli::DW_AT_call_file, gimli::DW_AT_call_line, gimli::DW_AT_call_column];
        Ok(names.map(|name| number(name) as u32))
    }

    /// The positions that an entry covers, each run with the definition that it starts in.
    fn ranges(&mut self, id: EntryId) -> Result<Vec<(usize, Range<u32>)>> {
        let (unit, entry) = (self.dwarf.unit(id), self.dwarf.entry(id)?);
        let mut found = Vec::new();
        let mut add = |begin, length: u64| {
            if let Some((definition, start)) = locate(self.core, begin) {
                let length = length.try_into().unwrap_or(u32::MAX);
                found.push((definition, start..start.saturating_add(length)));
            }
        };
        let address = |name| entry.attr_value(name).map_or(Ok(None), |at| unit.attr_address(at));
        let list = entry.attr_value(gimli::DW_AT_ranges).map(|list| unit.attr_ranges(list));
        if let Some(mut list) = list.transpose()?.flatten() {
            while let Some(range) = list.next()? {
                let excess = Damage::Other("there are too many address ranges");
                self.allowance = self.allowance.checked_sub(1).ok_or(excess)?;
                add(range.begin, range.end - range.begin);
            }
        } else if let Some(begin) = address(gimli::DW_AT_low_pc)? {
            let length = address(gimli::DW_AT_high_pc)?.map(|end| end.saturating_sub(begin));
            let length = length.or_else(|| entry.attr(gimli::DW_AT_high_pc)?.udata_value());
            add(begin, length.unwrap_or(0));
        }
        Ok(found)
    }
}

/// Flattens nested intervals. One that sticks out of the interval that it starts in is cut short.
fn innermost(mut intervals: Vec<(Range<u32>, BlockId)>) -> Vec<(u32, Option<BlockId>)> {
    // A block is numbered after its parent.
    intervals.sort_unstable_by_key(|(range, block)| (range.start, *block, range.end));
    let mut intervals = intervals.into_iter().peekable();
    let (mut spans, mut open) = (Vec::new(), Vec::<(u32, BlockId)>::new());
    loop {
        let limit = open.last().map_or(u32::MAX, |&(end, _)| end);
        let position = if let Some((range, block)) = intervals.next_if(|(r, _)| r.start < limit) {
            open.push((range.end.min(limit), block));
            range.start
        } else if open.pop().is_some() {
            limit
        } else {
            return spans;
        };
        spans.push((position, open.last().map(|&(_, block)| block)));
    }
}

impl Blocks {
    pub fn at(&self, position: u32) -> Option<BlockId> {
        self.spans[..self.spans.partition_point(|&(start, _)| start <= position)].last()?.1
    }
}
