//! wasmweld beside other programs: Wasmtime as an oracle, and the tools that read its outputs.

mod flattened;
mod generator;
mod interruptions;
mod link_graphs;
mod readers;
mod terminal;
