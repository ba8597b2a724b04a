//! Takes a valid module apart into a [`Core`]. Bodies, expressions and data stay where they are.

use std::collections::HashMap;

use wasmparser::{
    ConstExpr, Data, DataKind, Element, ElementItems, ElementKind, ExternalKind, Payload, RefType,
    TableInit,
};

use super::convert::{TypeSpace, memory_type};
use super::{Binary, CoreExport, CoreImport, Decoded, FEATURES, custom, span};
use crate::error::{Diagnostic, Kind};
use crate::read::{
    Core, CoreDataSegment, CoreElementSegment, CoreFunction, CoreItem, Elements, Expression,
    ExternType, SegmentMode,
};
use crate::types::FunctionTypes;

pub fn decode(binary: &Binary, types: &mut FunctionTypes) -> Result<Decoded, Diagnostic> {
    let decoded =
        Decoded { core: empty_core(binary), name: None, imports: Vec::new(), exports: Vec::new() };
    let mut decoder = Decoder { binary, types, decoded, spaces: Default::default(), bodies: 0 };
    for payload in binary.payloads(FEATURES) {
        payload
            .map_err(Fault::from)
            .and_then(|payload| decoder.payload(payload))
            .map_err(|Fault(fault)| Diagnostic::at(fault, binary.place.clone()))?;
    }
    let mut decoded = decoder.decoded;
    custom::read_known_sections(&mut decoded);
    Ok(decoded)
}

/// Validation has ruled these out, but for a limit of `wasmparser` that differs from ours.
struct Fault(Diagnostic);

impl From<wasmparser::Error> for Fault {
    fn from(error: wasmparser::Error) -> Self {
        Self(Diagnostic::new(Kind::Malformed, error.message()))
    }
}

impl From<Diagnostic> for Fault {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(diagnostic)
    }
}

struct Decoder<'a> {
    binary: &'a Binary,
    types: &'a mut FunctionTypes,
    decoded: Decoded,
    /// The type of every item, by its kind and index.
    spaces: [Vec<ExternType>; 5],
    bodies: usize,
}

impl Decoder<'_> {
    fn payload(&mut self, payload: Payload) -> Result<(), Fault> {
        let core = &mut self.decoded.core;
        let mut add = |ty: ExternType| self.spaces[ty.kind() as usize].push(ty);
        match payload {
            Payload::TypeSection(groups) => {
                for group in groups {
                    let first = core.types.len();
                    let is_placeholder =
                        self.binary.placeholders.binary_search(&(first as u32)).is_ok();
                    let group = core.types.intern_group(&group?, first, self.types)?;
                    core.types.extend(group.members().map(|id| (!is_placeholder).then_some(id)));
                }
            }
            Payload::ImportSection(imports) => {
                for import in imports.into_imports_with_offsets() {
                    let (position, import) = import?;
                    let ty = core.types.extern_type(import.ty)?;
                    add(ty);
                    core.imports.push(ty);
                    self.decoded.imports.push(CoreImport {
                        module: import.module.to_owned(),
                        field: import.name.to_owned(),
                        offset: self.binary.source_offset(position),
                    });
                }
            }
            Payload::FunctionSection(functions) => {
                for index in functions {
                    let ty = core.types.type_at(index?)?;
                    add(ExternType::Function(ty));
                    core.functions.push(CoreFunction { ty, body: 0..0, branch_hints: Vec::new() });
                }
            }
            Payload::TableSection(tables) => {
                for table in tables {
                    let table = table?;
                    let ty = core.types.table_type(table.ty)?;
                    add(ExternType::Table(ty));
                    core.tables.push(match table.init {
                        TableInit::RefNull => (ty, None),
                        TableInit::Expr(initial) => (ty, Some(expression(initial))),
                    });
                }
            }
            Payload::MemorySection(memories) => {
                for memory in memories {
                    let ty = memory_type(memory?)?;
                    add(ExternType::Memory(ty));
                    core.memories.push(ty);
                }
            }
            Payload::TagSection(tags) => {
                for tag in tags {
                    let ty = core.types.type_at(tag?.func_type_idx)?;
                    add(ExternType::Tag(ty));
                    core.tags.push(ty);
                }
            }
            Payload::GlobalSection(globals) => {
                for global in globals {
                    let global = global?;
                    let ty = core.types.global_type(global.ty)?;
                    add(ExternType::Global(ty));
                    core.globals.push((ty, expression(global.init_expr)));
                }
            }
            Payload::ExportSection(exports) => {
                for export in exports.into_iter_with_offsets() {
                    let (position, export) = export?;
                    self.export(position, export);
                }
            }
            Payload::StartSection { func, .. } => core.start = Some(func),
            Payload::ElementSection(segments) => {
                for segment in segments {
                    let segment = element_segment(core, segment?)?;
                    core.element_segments.push(segment);
                }
            }
            Payload::DataSection(segments) => {
                for segment in segments {
                    core.data_segments.push(data_segment(segment?));
                }
            }
            Payload::CodeSectionStart { unchecked_range: range, .. } => {
                core.code_start = range.start as usize;
                if !core.source.is_text {
                    let offset = self.binary.source_offset(range.start);
                    core.code_shift = offset as i64 - range.start as i64;
                }
            }
            Payload::CodeSectionEntry(body) => {
                core.functions[self.bodies].body = span(body.range());
                self.bodies += 1;
            }
            Payload::CustomSection(section) => {
                core.custom_sections.push((section.name().to_owned(), span(section.data_range())));
            }
            _ => {}
        }
        Ok(())
    }

    fn export(&mut self, position: u64, export: wasmparser::Export) {
        let item = match export.kind {
            ExternalKind::Func | ExternalKind::FuncExact => CoreItem::Function(export.index),
            ExternalKind::Table => CoreItem::Table(export.index),
            ExternalKind::Memory => CoreItem::Memory(export.index),
            ExternalKind::Global => CoreItem::Global(export.index),
            ExternalKind::Tag => CoreItem::Tag(export.index),
        };
        self.decoded.exports.push(CoreExport {
            name: export.name.to_owned(),
            item,
            ty: self.spaces[item.kind() as usize][export.index as usize],
            offset: self.binary.source_offset(position),
        });
    }
}

fn element_segment(core: &Core, segment: Element) -> Result<CoreElementSegment, Fault> {
    let mode = match segment.kind {
        ElementKind::Passive => SegmentMode::Passive,
        ElementKind::Declared => SegmentMode::Declared,
        ElementKind::Active { table_index, offset_expr } => {
            SegmentMode::Active { index: table_index.unwrap_or(0), offset: expression(offset_expr) }
        }
    };
    let (ty, elements) = match segment.items {
        ElementItems::Functions(indices) => {
            (RefType::FUNC, Elements::Functions(indices.into_iter().collect::<Result<_, _>>()?))
        }
        ElementItems::Expressions(ty, items) => {
            let items = items.into_iter().map(|item| item.map(expression));
            (ty, Elements::Expressions(items.collect::<Result<_, _>>()?))
        }
    };
    Ok(CoreElementSegment { ty: core.types.reference_type(ty)?, mode, elements })
}

fn data_segment(segment: Data) -> CoreDataSegment {
    let mode = match segment.kind {
        DataKind::Passive => SegmentMode::Passive,
        DataKind::Active { memory_index, offset_expr } => {
            SegmentMode::Active { index: memory_index, offset: expression(offset_expr) }
        }
    };
    let end = segment.range.end as usize;
    CoreDataSegment { mode, bytes: end - segment.data.len()..end }
}

fn expression(expression: ConstExpr) -> Expression {
    Expression(span(expression.get_binary_reader().range()))
}

fn empty_core(binary: &Binary) -> Core {
    Core {
        source: binary.place.source.clone(),
        bytes: binary.bytes.clone(),
        range: binary.range.clone(),
        types: Vec::new(),
        imports: Vec::new(),
        functions: Vec::new(),
        tables: Vec::new(),
        memories: Vec::new(),
        globals: Vec::new(),
        tags: Vec::new(),
        element_segments: Vec::new(),
        data_segments: Vec::new(),
        start: None,
        gc: Default::default(),
        names: HashMap::new(),
        custom_sections: Vec::new(),
        code_start: 0,
        code_shift: 0,
        text_offsets: Vec::new(),
    }
}
