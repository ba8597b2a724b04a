//! Whether a memory or table can have grown by the time that an import is matched against it.
//! If not, one that is too small is an error of the build rather than of the program.

use wasmparser::Operator;

use super::Graph;
use crate::instructions::Instructions;
use crate::read::{Core, ExternKind};

#[derive(Default)]
pub(super) struct Growth {
    /// Whether any code runs before the next instance is made.
    pub has_run_code: bool,
    /// Code is read only when an import does not fit. This many instances' has been.
    instances_read: usize,
    grows_memories: bool,
    grows_tables: bool,
}

impl Growth {
    pub fn is_possible(&mut self, kind: ExternKind, graph: &Graph) -> bool {
        if !self.has_run_code {
            return false;
        }
        for instance in graph.instances.values().skip(self.instances_read) {
            let core = &instance.module.core;
            for operator in (0..core.functions.len()).flat_map(|function| operators(core, function))
            {
                self.grows_memories |= matches!(operator, Operator::MemoryGrow { .. });
                self.grows_tables |= matches!(operator, Operator::TableGrow { .. });
            }
        }
        self.instances_read = graph.instances.len();
        if kind == ExternKind::Memory { self.grows_memories } else { self.grows_tables }
    }
}

/// The instructions of one of the core's own functions.
pub(super) fn operators(core: &Core, definition: usize) -> impl Iterator<Item = Operator<'_>> {
    Instructions::all(core, definition).map(|(operator, _)| operator)
}
