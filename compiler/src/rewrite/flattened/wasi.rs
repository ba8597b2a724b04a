//! In other engines, every WASI call works on the one memory that the module exports as `memory`.

use indexmap::IndexMap;
use wasm_encoder::{ExportKind, ExportSection, MemorySection, MemoryType};

use super::indices::Indices;
use crate::error::{Diagnostic, Kind, Result};
use crate::flatten::{Body, FunctionId, Item, MemoryId, Unit};

const UNSUPPORTED: Kind = Kind::Unsupported("WASI on several memories");
const HELP: &str = "`wasmweld build` has no such limit: each instance's calls use its own memory";

/// What an instance with no memory can call and still reach nobody else's.
const WITHOUT_POINTERS: [&str; 7] =
    ["proc_exit", "proc_raise", "sched_yield", "fd_close", "fd_sync", "fd_datasync", "fd_renumber"];

/// Exports the memory that the unit's WASI calls use, or says why there is not just one.
pub(super) fn export_memory(
    unit: &Unit,
    indices: &Indices,
    memories: &mut MemorySection,
    exports: &mut ExportSection,
) -> Result<()> {
    let mut uses_wasi = false;
    let mut users = IndexMap::new();
    for (id, function) in unit.functions.iter().filter(|&(id, _)| indices.used.contains(id)) {
        if let Body::Wasi { function, memory } = function.body {
            uses_wasi = true;
            if memory.is_some() || !WITHOUT_POINTERS.contains(&function.name) {
                users.entry(memory).or_insert(id);
            }
        }
    }
    if users.len() > 1 {
        let message = "instances with different memories import WASI, \
            and in other engines WASI sees a single memory";
        let mut error = Diagnostic::new(UNSUPPORTED, message).help(HELP);
        error.notes.extend(users.iter().take(8).map(|(&memory, &id)| describe(unit, memory, id)));
        return Err(error.into());
    }

    let exported = unit.exports.iter().find(|export| export.name == "memory");
    match (users.first(), exported.map(|export| export.item)) {
        (Some((&memory, &id)), Some(item)) if memory.map(Item::Memory) != Some(item) => {
            let message = "the root's export \"memory\" is not the memory that WASI calls use, \
                and in other engines WASI sees that single memory";
            let note = describe(unit, memory, id);
            return Err(Diagnostic::new(UNSUPPORTED, message).note(note).help(HELP).into());
        }
        (Some((Some(memory), _)), None) => {
            exports.export("memory", ExportKind::Memory, memory.as_u32());
        }
        // Wasmtime wants the export even for `proc_exit`.
        (_, None) if uses_wasi => {
            exports.export("memory", ExportKind::Memory, memories.len());
            memories.memory(MemoryType {
                minimum: 0,
                maximum: Some(0),
                memory64: false,
                shared: false,
                page_size_log2: None,
            });
        }
        _ => {}
    }
    Ok(())
}

fn describe(unit: &Unit, memory: Option<MemoryId>, function: FunctionId) -> String {
    let caller = unit.instances.values().find(|instance| instance.functions.contains(&function));
    let caller = caller.map_or("the root", |instance| &instance.name);
    // Whoever defines a memory is complete before any instance can import it.
    let owner = memory.and_then(|memory| {
        unit.instances.values().find(|instance| instance.memories.contains(&memory))
    });
    let memory = match owner {
        Some(owner) if owner.name == caller => "its own memory".into(),
        Some(owner) => format!("the memory of {}", owner.name),
        None => "no memory".into(),
    };
    format!("{caller} calls {} with {memory}", unit.functions[function].name)
}
