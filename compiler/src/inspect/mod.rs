//! Descriptions of the instance graph, for `wasmweld inspect`: who instantiates what, which state
//! is shared, and what of the host can reach each instance.

mod capabilities;
mod check;
mod components;
mod describe;
mod dot;
mod tree;
mod world;

use std::ops::Range;

use serde::Serialize;

use crate::error::Printable;
pub use check::check;
pub use describe::describe;
pub use world::world;

/// What every format shows. Its JSON is this structure, and refers to instances by position.
#[derive(Serialize)]
pub struct Description {
    /// In the order in which they are initialised.
    instances: Vec<Instance>,
    memories: Vec<State>,
    tables: Vec<State>,
    exports: Vec<String>,
    /// Each before those that it makes.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    components: Vec<components::Component>,
}

#[derive(Serialize)]
struct Instance {
    name: String,
    /// The name that its module gives itself.
    module: Option<String>,
    file: String,
    origin: &'static str,
    parent: Option<usize>,
    /// Positions in the description's lists, whether it defines or imports them.
    memories: Vec<usize>,
    tables: Vec<usize>,
    /// Where it lies in them, if it is part of a program that has shared libraries.
    layout: Option<Layout>,
    imports: Vec<Imports>,
    /// The host's functions that it imports.
    capabilities: Vec<String>,
    /// Those that it can reach only by calling into another instance.
    indirect_capabilities: Vec<Imports>,
}

/// These start at an instance's `__memory_base` and `__table_base`.
#[derive(Serialize)]
struct Layout {
    memory: Range<u64>,
    table: Range<u64>,
}

/// What comes from one other instance.
#[derive(Serialize)]
struct Imports {
    from: usize,
    names: Vec<String>,
}

/// A memory or a table.
#[derive(Serialize)]
struct State {
    name: String,
    #[serde(rename = "type")]
    ty: String,
    owner: usize,
    /// The other instances that import it.
    shared_with: Vec<usize>,
}

impl Instance {
    /// A phrase for each part of its layout that is not empty.
    fn describe_layout(&self) -> Vec<String> {
        let Some(Layout { memory, table }) = &self.layout else { return Vec::new() };
        let what = if self.origin == "loader" { "the stack" } else { "bytes" };
        let bytes = format!("{what} {:#x}..{:#x}", memory.start, memory.end);
        let phrases = [(memory, bytes), (table, format!("table slots {table:?}"))].into_iter();
        phrases.filter(|(range, _)| !range.is_empty()).map(|(_, phrase)| phrase).collect()
    }
}

impl Description {
    pub fn to_json(&self) -> String {
        let json = serde_json::to_string_pretty(self).expect("a description has no maps");
        Printable(&json).as_json() + "\n"
    }

    fn names(&self, instances: &[usize]) -> String {
        let names = instances.iter().map(|&instance| self.instances[instance].name.as_str());
        names.collect::<Vec<_>>().join(", ")
    }
}

/// WASI is what nearly every capability is, so people are shown its functions' own names.
fn short_name(capability: &str) -> &str {
    let function = capability.strip_prefix(wasmweld_runtime::abi::wasi::MODULE);
    function.and_then(|function| function.strip_prefix('.')).unwrap_or(capability)
}
