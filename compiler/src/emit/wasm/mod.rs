//! The unit as one plain multi-memory module, for `wasmweld flatten`.
//!
//! The unit's ids are the module's indices, but for functions, whose imports must come first.

mod code;
mod functions;
mod initialization;
mod names;
mod wasi;

use cranelift_entity::EntityRef;
use wasm_encoder::{
    CodeSection, ConstExpr, DataCountSection, ExportKind, ExportSection, FunctionSection,
    GlobalSection, MemorySection, Module, StartSection, TableSection, TagSection, TypeSection,
};

use crate::error::{Diagnostic, Kind, Result};
use crate::flatten::{Body, Item, Unit, Value};
use crate::read::FEATURES;
use crate::types::{FunctionType, FunctionTypes, TypeId, TypeIndices, ValueType};
use functions::Functions;
use initialization::Start;

/// Gives the module's binary encoding, and warnings about it.
pub fn encode(unit: &Unit) -> Result<(Vec<u8>, Vec<Diagnostic>)> {
    let mut functions = Functions::new(unit);
    let mut code = code::encode(unit, &mut functions)?;
    let plan = initialization::Plan::new(unit);
    let start = plan.start(&mut functions);
    let tables = tables(unit, &mut functions);
    let globals = globals(unit, &mut functions);
    let mut exports = exports(unit, &mut functions);
    let elements = plan.elements(&mut functions, &code.referenced);
    let mut memories = MemorySection::new();
    for memory in unit.memories.values() {
        memories.memory(Ids.encode_memory(memory.ty));
    }
    wasi::export_memory(unit, &functions, &mut memories, &mut exports)?;

    let mut types = unit.types.clone();
    let mut declarations = FunctionSection::new();
    for &id in &functions.definitions {
        declarations.function(unit.functions[id].ty.as_u32());
    }
    let start = start.map(|start| match start {
        Start::Existing(index) => index,
        Start::Generated(body) => {
            declarations.function(types.intern(FunctionType::default()).as_u32());
            code.uses_data_indices = true;
            append(&mut code.section, &body, &functions)
        }
    });
    let mut tags = TagSection::new();
    for tag in unit.tags.values() {
        tags.tag(Ids.encode_tag(tag.ty));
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
    sections!(type_section(&types), functions.imports, declarations, tables, memories, tags);
    sections!(globals, exports);
    if let Some(function_index) = start {
        module.section(&StartSection { function_index });
    }
    sections!(elements);
    if code.uses_data_indices {
        module.section(&DataCountSection { count: unit.data_segments.len() as u32 });
    }
    sections!(code.hints, code.section, plan.data());
    module.section(&names::section(unit, &functions));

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

/// Adds a function after all of the unit's, and gives its index.
fn append(code: &mut CodeSection, body: &wasm_encoder::Function, functions: &Functions) -> u32 {
    code.function(body);
    functions.imports.len() + code.len() - 1
}

/// The type index space, in which a type's id is its index.
struct Ids;

impl TypeIndices for Ids {
    fn type_index(&self, id: TypeId) -> u32 {
        id.as_u32()
    }
}

fn type_section(types: &FunctionTypes) -> TypeSection {
    let mut section = TypeSection::new();
    for (_, ty) in types.iter() {
        section.ty().func_type(&Ids.encode_function(ty));
    }
    section
}

fn tables(unit: &Unit, functions: &mut Functions) -> TableSection {
    let mut section = TableSection::new();
    for table in unit.tables.values() {
        let element = ValueType::Reference(table.ty.element);
        match table.initial {
            Value::Null => section.table(Ids.encode_table(table.ty)),
            value => section
                .table_with_init(Ids.encode_table(table.ty), &constant(value, element, functions)),
        };
    }
    section
}

fn globals(unit: &Unit, functions: &mut Functions) -> GlobalSection {
    let mut section = GlobalSection::new();
    for global in unit.globals.values() {
        section.global(
            Ids.encode_global(global.ty),
            &constant(global.initial, global.ty.value, functions),
        );
    }
    section
}

fn exports(unit: &Unit, functions: &mut Functions) -> ExportSection {
    let mut section = ExportSection::new();
    for export in &unit.exports {
        let (kind, index) = match export.item {
            Item::Function(id) => (ExportKind::Func, functions.refer_to(id) as usize),
            Item::Table(id) => (ExportKind::Table, id.index()),
            Item::Memory(id) => (ExportKind::Memory, id.index()),
            Item::Global(id) => (ExportKind::Global, id.index()),
            Item::Tag(id) => (ExportKind::Tag, id.index()),
        };
        section.export(&export.name, kind, index as u32);
    }
    section
}

fn constant(value: Value, ty: ValueType, functions: &mut Functions) -> ConstExpr {
    match (value, ty) {
        (Value::I32(bits), _) => ConstExpr::i32_const(bits.cast_signed()),
        (Value::I64(bits), _) => ConstExpr::i64_const(bits.cast_signed()),
        (Value::F32(bits), _) => ConstExpr::f32_const(wasm_encoder::Ieee32::new(bits)),
        (Value::F64(bits), _) => ConstExpr::f64_const(wasm_encoder::Ieee64::new(bits)),
        (Value::V128(bits), _) => ConstExpr::v128_const(bits.cast_signed()),
        (Value::Function(id), _) => ConstExpr::ref_func(functions.refer_to(id)),
        (Value::Null, ValueType::Reference(ty)) => {
            ConstExpr::ref_null(Ids.encode_reference(ty).heap_type)
        }
        (Value::Null, _) => unreachable!("only references are null"),
    }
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
