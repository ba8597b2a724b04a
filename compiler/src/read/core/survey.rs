//! A walk over every byte of a module, for what validation does not tell: whether the module can
//! be decoded at all, whether it really needs a garbage collector, and whether it takes
//! a module or instance type, or one that was not written, for a core type.

use std::mem::discriminant;

use wasmparser::{
    AbstractHeapType, BlockType, CompositeInnerType, ConstExpr, DataKind, ElementItems,
    ElementKind, FromReader, FunctionBody, HeapType, Operator, OperatorsReader, Payload, RecGroup,
    Result, SectionLimited, TableInit, TypeRef, ValType,
};

use super::{Binary, proposals};
use crate::instructions::object_type_index;
use crate::read::GcUse;

#[derive(Clone, Copy)]
pub enum Finding {
    Gc(GcUse),
    Placeholder(u32),
    Added(u32),
}

/// The first finding of each kind, with its position. An error means that the module is malformed.
pub fn survey(binary: &Binary) -> Result<Vec<(u64, Finding)>> {
    let mut survey =
        Survey { binary, hidden_from: None, position: 0, types: 0, findings: Vec::new() };
    for payload in binary.payloads(proposals::everything()) {
        survey.payload(payload?)?;
    }
    Ok(survey.findings)
}

struct Survey<'a> {
    binary: &'a Binary,
    /// The first type that the section in hand may not name.
    hidden_from: Option<u32>,
    position: u64,
    /// How many types are complete. A reference to any other is recursive, which takes GC.
    types: u32,
    findings: Vec<(u64, Finding)>,
}

impl Survey<'_> {
    fn payload(&mut self, payload: Payload) -> Result<()> {
        let is_generated = matches!(payload, Payload::TypeSection(_) | Payload::ImportSection(_));
        self.hidden_from = self.binary.first_added_type.filter(|_| !is_generated);
        match payload {
            Payload::TypeSection(groups) => self.each(groups, |this, group| this.group(&group)),
            Payload::ImportSection(imports) => {
                imports.into_imports_with_offsets().try_for_each(|import| {
                    import.map(|(position, import)| self.import(position, import.ty))
                })
            }
            Payload::FunctionSection(types) => self.each(types, Self::type_index),
            Payload::TableSection(tables) => self.entries(tables, |this, table| {
                this.heap_type(table.ty.element_type.heap_type());
                match table.init {
                    TableInit::RefNull => Ok(()),
                    TableInit::Expr(initial) => this.expression(initial),
                }
            }),
            Payload::TagSection(tags) => {
                self.each(tags, |this, tag| this.type_index(tag.func_type_idx))
            }
            Payload::GlobalSection(globals) => self.entries(globals, |this, global| {
                this.value_type(global.ty.content_type);
                this.expression(global.init_expr)
            }),
            Payload::ExportSection(exports) => self.each(exports, |_, _| ()),
            Payload::ElementSection(segments) => self.entries(segments, |this, segment| {
                if let ElementKind::Active { offset_expr, .. } = segment.kind {
                    this.expression(offset_expr)?;
                }
                match segment.items {
                    ElementItems::Functions(functions) => this.each(functions, |_, _| ()),
                    ElementItems::Expressions(ty, elements) => {
                        this.heap_type(ty.heap_type());
                        this.entries(elements, Self::expression)
                    }
                }
            }),
            Payload::DataSection(segments) => {
                self.entries(segments, |this, segment| match segment.kind {
                    DataKind::Active { offset_expr, .. } => this.expression(offset_expr),
                    DataKind::Passive => Ok(()),
                })
            }
            Payload::CodeSectionEntry(body) => self.body(&body),
            _ => Ok(()),
        }
    }

    fn entries<'a, T: FromReader<'a>>(
        &mut self,
        section: SectionLimited<'a, T>,
        visit: impl Fn(&mut Self, T) -> Result<()>,
    ) -> Result<()> {
        for entry in section.into_iter_with_offsets() {
            let (position, entry) = entry?;
            self.position = position;
            visit(self, entry)?;
        }
        Ok(())
    }

    /// As [`Self::entries`], for entries that are decoded in full when they are read.
    fn each<'a, T: FromReader<'a>>(
        &mut self,
        section: SectionLimited<'a, T>,
        visit: impl Fn(&mut Self, T),
    ) -> Result<()> {
        self.entries(section, |this, entry| {
            visit(this, entry);
            Ok(())
        })
    }

    fn group(&mut self, group: &RecGroup) {
        for ty in group.types() {
            let stands_alone = group.types().len() == 1 && ty.supertype_idxs.is_empty();
            match &ty.composite_type.inner {
                CompositeInnerType::Func(function) if stands_alone && ty.is_final => {
                    let values = function.params().iter().chain(function.results());
                    values.for_each(|&value| self.value_type(value));
                }
                CompositeInnerType::Cont(_) => {}
                _ => self.find(Finding::Gc(GcUse::Objects)),
            }
        }
        self.types += group.types().len() as u32;
    }

    fn import(&mut self, position: u64, ty: TypeRef) {
        self.position = position;
        match ty {
            TypeRef::Func(index) | TypeRef::FuncExact(index) => self.type_index(index),
            TypeRef::Tag(tag) => self.type_index(tag.func_type_idx),
            TypeRef::Table(table) => self.heap_type(table.element_type.heap_type()),
            TypeRef::Global(global) => self.value_type(global.content_type),
            TypeRef::Memory(_) => {}
        }
    }

    fn body(&mut self, body: &FunctionBody) -> Result<()> {
        self.position = body.range().start;
        for local in body.get_locals_reader()? {
            self.value_type(local?.1);
        }
        self.operators(body.get_operators_reader()?)
    }

    fn expression(&mut self, expression: ConstExpr) -> Result<()> {
        self.operators(expression.get_operators_reader())
    }

    fn operators(&mut self, mut reader: OperatorsReader) -> Result<()> {
        while !reader.eof() {
            self.position = reader.original_position();
            match reader.read()? {
                Operator::Block { blockty }
                | Operator::Loop { blockty }
                | Operator::If { blockty }
                | Operator::Try { blockty } => self.block_type(blockty),
                Operator::TryTable { try_table } => self.block_type(try_table.ty),
                Operator::CallIndirect { type_index, .. }
                | Operator::ReturnCallIndirect { type_index, .. }
                | Operator::CallRef { type_index }
                | Operator::ReturnCallRef { type_index } => self.type_index(type_index),
                Operator::TypedSelect { ty } => self.value_type(ty),
                Operator::RefNull { hty } => self.heap_type(hty),
                operator if is_gc(&operator) => self.gc_operator(operator),
                _ => {}
            }
        }
        reader.finish()
    }

    fn gc_operator(&mut self, operator: Operator) {
        use Operator::*;
        self.find(Finding::Gc(GcUse::Objects));
        match operator {
            AnyConvertExtern | ExternConvertAny => self.find(Finding::Gc(GcUse::Conversions)),
            RefTestNonNull { hty }
            | RefTestNullable { hty }
            | RefCastNonNull { hty }
            | RefCastNullable { hty } => self.heap_type(hty),
            BrOnCast { from_ref_type, to_ref_type, .. }
            | BrOnCastFail { from_ref_type, to_ref_type, .. } => {
                self.heap_type(from_ref_type.heap_type());
                self.heap_type(to_ref_type.heap_type());
            }
            ArrayCopy { array_type_index_dst, array_type_index_src } => {
                self.type_index(array_type_index_dst);
                self.type_index(array_type_index_src);
            }
            _ => object_type_index(&operator).into_iter().for_each(|index| self.type_index(index)),
        }
    }

    fn block_type(&mut self, ty: BlockType) {
        match ty {
            BlockType::Empty => {}
            BlockType::Type(value) => self.value_type(value),
            BlockType::FuncType(index) => self.type_index(index),
        }
    }

    fn value_type(&mut self, ty: ValType) {
        if let ValType::Ref(reference) = ty {
            self.heap_type(reference.heap_type());
        }
    }

    fn heap_type(&mut self, ty: HeapType) {
        use AbstractHeapType::{Exn, Extern, Func, NoExn, NoExtern, NoFunc};
        match ty {
            HeapType::Abstract { ty: Func | Extern | Exn | NoFunc | NoExtern | NoExn, .. } => {}
            HeapType::Abstract { .. } => self.find(Finding::Gc(GcUse::Objects)),
            HeapType::Concrete(index) | HeapType::Exact(index) => {
                index.as_module_index().into_iter().for_each(|index| self.type_index(index));
            }
        }
    }

    fn type_index(&mut self, index: u32) {
        if index >= self.types {
            self.find(Finding::Gc(GcUse::Objects));
        } else if self.binary.placeholders.binary_search(&index).is_ok() {
            self.find(Finding::Placeholder(index));
        } else if self.hidden_from.is_some_and(|first| index >= first) {
            self.find(Finding::Added(index));
        }
    }

    fn find(&mut self, finding: Finding) {
        let is_alike = |known: Finding| match (known, finding) {
            (Finding::Gc(known), Finding::Gc(found)) => known == found,
            _ => discriminant(&known) == discriminant(&finding),
        };
        if !self.findings.iter().any(|&(_, known)| is_alike(known)) {
            self.findings.push((self.position, finding));
        }
    }
}

fn is_gc(operator: &Operator) -> bool {
    macro_rules! by_proposal {
        ($(@$proposal:ident $name:ident $({ $($field:tt)* })? => $visit:ident $arity:tt)*) => {
            match operator {
                $(Operator::$name { .. } => by_proposal!($proposal),)*
                _ => false,
            }
        };
        (gc) => { true };
        ($other:ident) => { false };
    }
    wasmparser::for_each_operator!(by_proposal)
}
