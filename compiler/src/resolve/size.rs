//! Counts what the graph will flatten to while it is being made, because a few lines of nested
//! modules can ask for more instances than any machine holds.

use crate::error::Diagnostic;
use crate::limits::{FLATTENED_BYTES, FLATTENED_ITEMS, INSTANCES};
use crate::read::{Elements, Module};

#[derive(Default)]
pub(super) struct FlattenedSize {
    instances: usize,
    items: usize,
    bytes: usize,
}

impl FlattenedSize {
    pub fn add_instance(&mut self, module: &Module) -> Result<(), Diagnostic> {
        let core = &module.core;
        let elements = core.element_segments.iter().map(|segment| match &segment.elements {
            Elements::Functions(functions) => functions.len(),
            Elements::Expressions(expressions) => expressions.len(),
        });
        let items = module.definitions.len()
            + module.exports.len()
            + core.imports.len()
            + core.functions.len()
            + core.tables.len()
            + core.memories.len()
            + core.globals.len()
            + core.tags.len()
            + core.element_segments.len()
            + core.data_segments.len()
            + elements.sum::<usize>();
        self.instances += 1;
        self.bytes += core.functions.iter().map(|function| function.body.len()).sum::<usize>()
            + core.data_segments.iter().map(|segment| segment.bytes.len()).sum::<usize>()
            + core.globals.iter().map(|(_, initial)| initial.0.len()).sum::<usize>();
        INSTANCES
            .check(self.instances)
            .and_then(|()| FLATTENED_BYTES.check(self.bytes))
            .and_then(|()| self.add_items(items))
            .map_err(|limit| limit.at(module.place.clone()))
    }

    /// Counts a copy of a name as the number of items that take as much memory.
    pub fn add_name(&mut self, length: usize) -> Result<(), Diagnostic> {
        self.add_items(8 + length / 16)
    }

    fn add_items(&mut self, count: usize) -> Result<(), Diagnostic> {
        self.items += count;
        FLATTENED_ITEMS.check(self.items)
    }
}
