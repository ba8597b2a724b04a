//! The unit as one plain multi-memory module, for `wasmweld flatten`.

mod code;
mod constants;
mod indices;
mod initialization;
mod names;
mod wasi;

use cranelift_entity::EntityRef;
use wasm_encoder::{
    DataCountSection, ExportKind, ExportSection, FunctionSection, GlobalSection, MemorySection,
    Module, StartSection, TableSection, TagSection,
};

use crate::error::{Diagnostic, Kind, Result};
use crate::flatten::{Body, Item, Unit, Value};
use crate::read::FEATURES;
use crate::types::{TypeIndices, ValueType};
use constants::Constants;
use indices::Indices;
use initialization::Start;

/// Gives the module's binary encoding, and warnings about it.
pub fn encode(unit: &Unit) -> Result<(Vec<u8>, Vec<Diagnostic>)> {
    if unit.threads.is_some() {
        let message = "a program that spawns threads cannot be flattened";
        let note = "in another engine, each thread would get a memory of its own";
        let refusal = Diagnostic::new(Kind::Unsupported("flattening threads"), message);
        return Err(refusal.note(note).help("`wasmweld bundle` makes one file of it").into());
    }
    let mut indices = Indices::default();
    let mut types = indices.number_types(unit);
    let imports = indices.number_functions(unit);
    let mut code = code::encode(unit, &mut indices)?;
    let mut constants = Constants::new(unit);
    let globals = globals(unit, &mut constants, &mut indices);
    let plan = initialization::Plan::new(unit, &constants);
    let start = plan.start(&mut indices);
    let tables = tables(unit, &constants, &mut indices)?;
    let mut exports = exports(unit, &mut indices);
    let elements = plan.elements(&mut indices, &code.referenced);
    let mut memories = MemorySection::new();
    for memory in unit.memories.values() {
        memories.memory(indices.encode_memory(memory.ty));
    }
    wasi::export_memory(unit, &indices, &mut memories, &mut exports)?;

    let mut declarations = FunctionSection::new();
    for &id in &indices.definitions {
        declarations.function(indices.type_index(unit.functions[id].ty));
    }
    let start = start.map(|start| match start {
        Start::Existing(index) => index,
        Start::Generated(body) => {
            declarations.function(indices.type_count);
            types.ty().function([], []);
            code.uses_data_indices = true;
            imports.len() + code.section.function(&body).len() - 1
        }
    });
    let mut tags = TagSection::new();
    for tag in unit.tags.values() {
        tags.tag(indices.encode_tag(tag.ty));
    }

    let mut module = Module::new();
    // An empty section can need a proposal that the module otherwise does without.
    macro_rules! sections {
        ($($section:expr),*) => {$(
            let section = &$section;
            if !section.is_empty() {
                module.section(section);
            }
        )*};
    }
    sections!(types, imports, declarations, tables, memories, tags);
    sections!(globals, exports);
    if let Some(function_index) = start {
        module.section(&StartSection { function_index });
    }
    sections!(elements);
    if code.uses_data_indices {
        module.section(&DataCountSection { count: unit.data_segments.len() as u32 });
    }
    sections!(code.hints, code.section, plan.data());
    module.section(&names::section(unit, &indices));

    let bytes = module.finish();
    let warnings = remaining_imports(unit).into_iter().chain(exceeded_limit(&bytes)).collect();
    Ok((bytes, warnings))
}

/// The text format of what [`encode`] gave.
pub fn print(module: &[u8]) -> Result<String> {
    wasmprinter::print_bytes(module).map_err(|error| {
        Diagnostic::new(Kind::Internal, format!("cannot print the module as text: {error}")).into()
    })
}

fn tables(unit: &Unit, constants: &Constants, indices: &mut Indices) -> Result<TableSection> {
    let mut section = TableSection::new();
    for table in unit.tables.values() {
        let element = ValueType::Reference(table.ty.element);
        let ty = indices.encode_table(table.ty);
        // The start function fills a table whose elements are a global's.
        if table.initial != Value::Null && !constants.names_global(table.initial) {
            section.table_with_init(ty, &constants.expression(table.initial, element, indices));
        } else if table.ty.element.nullable {
            section.table(ty);
        } else {
            let message = "a table that cannot hold null starts with another instance's object";
            return Err(Diagnostic::new(Kind::Unsupported("tables of shared objects"), message)
                .note("in a single module, a table's first value cannot name a global that it defines")
                .help("let the table's type be nullable")
                .into());
        }
    }
    Ok(section)
}

fn globals(unit: &Unit, constants: &mut Constants, indices: &mut Indices) -> GlobalSection {
    let mut section = GlobalSection::new();
    for (id, global) in &unit.globals {
        section.global(indices.encode_global(global.ty), &constants.global(id, indices));
    }
    section
}

fn exports(unit: &Unit, indices: &mut Indices) -> ExportSection {
    let mut section = ExportSection::new();
    for export in &unit.exports {
        let (kind, index) = match export.item {
            Item::Function(id) => (ExportKind::Func, indices.refer_to(id) as usize),
            Item::Table(id) => (ExportKind::Table, id.index()),
            Item::Memory(id) => (ExportKind::Memory, id.index()),
            Item::Global(id) => (ExportKind::Global, id.index()),
            Item::Tag(id) => (ExportKind::Tag, id.index()),
        };
        section.export(&export.name, kind, index as u32);
    }
    section
}

/// An import that is left may be the host's, or a module that the user forgot to link.
fn remaining_imports(unit: &Unit) -> Option<Diagnostic> {
    let modules: indexmap::IndexSet<_> = (unit.functions.values())
        .filter_map(|function| match &function.body {
            Body::Host(name) => Some(format!("\"{}\"", name.module)),
            _ => None,
        })
        .collect();
    (!modules.is_empty()).then(|| {
        let modules = Vec::from_iter(modules).join(", ");
        Diagnostic::new(Kind::Warning, format!("the output still imports from {modules}"))
            .help("if the host is not to supply that, use --link or -L")
    })
}

/// Engines bound each module, to 100 memories for one, where wasmweld bounds a graph far higher.
fn exceeded_limit(module: &[u8]) -> Option<Diagnostic> {
    let mut validator = wasmparser::Validator::new_with_features(FEATURES);
    let mut payloads = wasmparser::Parser::new(0).parse_all(module);
    let error = payloads.try_for_each(|payload| validator.payload(&payload?).map(drop)).err()?;
    let message = format!("Wasmtime and other engines will refuse the output: {}", error.message());
    Some(Diagnostic::new(Kind::Warning, message))
}
