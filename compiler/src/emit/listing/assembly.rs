//! One function's machine code as text. It has labels and no addresses, so a change to one
//! instruction changes one line.

use cranelift_codegen::binemit::Reloc;
use rustc_hash::FxHashMap;

use super::decoder::{Decoder, Instruction, Reference, byte_list};
use super::sweep::{Item, relocation_in, site_in, sweep};
use crate::codegen::{CompiledFunction, Location, RelocationTarget};
use crate::emit::names::{Names, wasm_offset};
use crate::flatten::Unit;

const COMMENT_COLUMN: usize = 52;

pub fn write(function: &CompiledFunction, decoder: &Decoder, unit: &Unit, names: &Names) -> String {
    let contents = sweep(function, decoder);
    let labels = contents.labels.into_iter().zip(0..).collect();
    let mut writer = Writer { function, unit, names, labels, location: None, table: 0 };
    let mut text = String::new();
    for (offset, item) in contents.items {
        if writer.labels.contains_key(&offset) {
            text += &format!("{}:\n", writer.label(offset));
            writer.table = offset;
        }
        text += writer.line(offset, item).trim_end();
        text.push('\n');
    }
    text
}

struct Writer<'a> {
    function: &'a CompiledFunction,
    unit: &'a Unit,
    names: &'a Names<'a>,
    /// The number of each offset that has a label.
    labels: FxHashMap<u32, u32>,
    /// The last that was shown.
    location: Option<Location>,
    /// The offset of the last label, from which a jump table's entries count.
    table: u32,
}

impl Writer<'_> {
    fn line(&mut self, offset: u32, item: Item) -> String {
        let mut instruction = match item {
            Item::Instruction(instruction) => instruction,
            Item::Constant(bytes) => return format!("    .byte {}", byte_list(bytes)),
            Item::TableEntry(target) => {
                return format!("    .long {} - {}", self.label(target), self.label(self.table));
            }
        };
        if let Some(name) = self.address_name(offset, &instruction) {
            instruction.name_address(&name);
        }
        let line = format!("    {} {}", instruction.mnemonic, instruction.operands);
        let site = site_in(self.function, offset..offset + instruction.length);
        let trap = site.and_then(|site| site.trap).map(|trap| format!("trap: {}", trap.reason()));
        let comments: Vec<_> = self.new_location(offset).into_iter().chain(trap).collect();
        match comments.is_empty() {
            true => line,
            false => format!("{line:COMMENT_COLUMN$} ; {}", comments.join(", ")),
        }
    }

    fn address_name(&self, offset: u32, instruction: &Instruction) -> Option<String> {
        let Some(relocation) = relocation_in(self.function, offset..offset + instruction.length)
        else {
            let (Reference::Code(target) | Reference::Data(target)) = instruction.reference?;
            return Some(self.label(target));
        };
        let RelocationTarget::Symbol(symbol) = relocation.target else { return None };
        let part = if relocation.kind == Reloc::Aarch64AddAbsLo12Nc { ":lo12:" } else { "" };
        Some(format!("{part}{}", self.names.symbol(symbol)))
    }

    fn label(&self, offset: u32) -> String {
        format!(".L{}", self.labels[&offset])
    }

    /// The wasm instruction that the code at `offset` came from, unless that was the last shown.
    fn new_location(&mut self, offset: u32) -> Option<String> {
        let ranges = &self.function.ranges;
        let (range, location) = ranges.get(ranges.partition_point(|(r, _)| r.end <= offset))?;
        if range.start > offset || self.location.replace(*location) == Some(*location) {
            return None;
        }
        let scope = self.function.scopes[location.scope];
        let offset = wasm_offset(self.unit, scope.function, location.position);
        Some(match scope.call {
            Some(_) => format!("@{offset:#x} in {}", self.names.function(scope.function)),
            None => format!("@{offset:#x}"),
        })
    }
}
