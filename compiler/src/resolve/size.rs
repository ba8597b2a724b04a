//! Counts what the graph will flatten to while it is being made, because a few lines of nested
//! modules can ask for more instances than any machine holds.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::error::Diagnostic;
use crate::instructions::Instructions;
use crate::limits::{FLATTENED_BYTES, FLATTENED_ITEMS, INSTANCES};
use crate::read::{Elements, Module};

#[derive(Default)]
pub(super) struct FlattenedSize {
    instances: usize,
    items: usize,
    bytes: usize,
    /// The items and the bytes of one instance of each module. Its scope keeps the module alive.
    modules: FxHashMap<*const Module, (usize, usize)>,
}

impl FlattenedSize {
    pub fn add_instance(&mut self, module: &Arc<Module>) -> Result<(), Diagnostic> {
        let known = self.modules.entry(Arc::as_ptr(module));
        let (items, bytes) = *known.or_insert_with(|| (items(module), bytes(module)));
        self.instances += 1;
        self.bytes += bytes;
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

    pub fn add_component(&mut self, definitions: usize) -> Result<(), Diagnostic> {
        self.instances += 1;
        INSTANCES.check(self.instances).and_then(|()| self.add_items(definitions))
    }

    fn add_items(&mut self, count: usize) -> Result<(), Diagnostic> {
        self.items += count;
        FLATTENED_ITEMS.check(self.items)
    }
}

fn items(module: &Module) -> usize {
    let core = &module.core;
    let elements = core.element_segments.iter().map(|segment| match &segment.elements {
        Elements::Functions(functions) => functions.len(),
        Elements::Expressions(expressions) => expressions.len(),
    });
    module.definitions.len()
        + module.exports.len()
        + core.imports.len()
        + core.functions.len()
        + core.tables.len()
        + core.memories.len()
        + core.globals.len()
        + core.tags.len()
        + core.element_segments.len()
        + core.data_segments.len()
        + elements.sum::<usize>()
}

/// Names count, since each instance has its own symbols. So does each local, since a few bytes
/// declare thousands.
fn bytes(module: &Module) -> usize {
    let core = &module.core;
    let locals = (0..core.functions.len()).flat_map(|definition| {
        Instructions::new(core, definition).expect("the function is valid").0
    });
    core.functions.iter().map(|function| function.body.len()).sum::<usize>()
        + locals.map(|(count, _)| count as usize).sum::<usize>()
        + core.data_segments.iter().map(|segment| segment.bytes.len()).sum::<usize>()
        + core.globals.iter().map(|(_, initial)| initial.0.len()).sum::<usize>()
        + core.names.values().chain(module.exports.keys()).map(String::len).sum::<usize>()
}
