//! What the whole program does with objects.

use super::reachability::Reachable;
use crate::flatten::{FunctionId, Unit, Value};

#[derive(Debug, Default)]
pub struct Objects {
    /// How many instructions make, read or write one.
    pub accesses: u64,
    /// If there is none, every reference but null has a header.
    pub has_i31: bool,
    /// The functions to which there can be a reference.
    pub functions: Vec<FunctionId>,
}

pub fn analyze(unit: &Unit, reachable: &Reachable) -> Objects {
    if !unit.has_heap() {
        return Objects::default();
    }
    let summaries = || reachable.summaries.values().flatten();
    let mut constants = (unit.globals.values().map(|global| &global.initial))
        .chain(unit.tables.values().map(|table| &table.initial))
        .chain(unit.element_segments.values().flat_map(|segment| &segment.elements))
        .chain(unit.objects.values().flat_map(|object| &object.values));
    Objects {
        accesses: summaries().map(|summary| u64::from(summary.object_accesses)).sum(),
        has_i31: summaries().any(|summary| summary.makes_i31)
            || constants.any(|value| matches!(value, Value::I31(_))),
        functions: reachable.referenced.iter().collect(),
    }
}
