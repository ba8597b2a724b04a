//! The core types inside imports and types of the linking layer. `wast` parses them, and their
//! references are resolved here.

use wast::core::{self as ast, AbstractHeapType};
use wast::parser::{ParseBuffer, parse};

use super::scope::Scope;
use super::tree::{Items, lexer};
use crate::read::core::{GC, THREADS, memory_type, table_type};
use crate::read::{ExternKind, ExternType, Result, Types, invalid, malformed};
use crate::types::{FunctionType, GlobalType, HeapType, ReferenceType, ValueType};

/// Reads the rest of a list as the type of a core kind. A tag's is given as a function's.
pub fn core_type(
    kind: ExternKind,
    items: &Items,
    scope: &Scope,
    types: &mut Types,
) -> Result<ExternType> {
    let fault =
        |error: wast::Error| items.locate(malformed(error.message()), error.span().offset());
    let buffer = ParseBuffer::new_with_lexer(lexer(items.rest())).map_err(fault)?;
    let resolver = Resolver { items, scope };
    Ok(match kind {
        ExternKind::Table => match parse(&buffer).map_err(fault)? {
            ast::TableType { shared: true, .. } => return Err(THREADS.refusal()),
            ast::TableType { limits, elem, .. } => {
                let element = resolver.reference(elem)?;
                ExternType::Table(table_type(limits.is64, limits.min, limits.max, element)?)
            }
        },
        ExternKind::Memory => {
            let ast::MemoryType { limits, shared, page_size_log2 } =
                parse(&buffer).map_err(fault)?;
            let ast::Limits { is64: memory64, min: initial, max: maximum } = limits;
            let ty = wasmparser::MemoryType { memory64, shared, initial, maximum, page_size_log2 };
            ExternType::Memory(memory_type(ty)?)
        }
        ExternKind::Global => match parse(&buffer).map_err(fault)? {
            ast::GlobalType { shared: true, .. } => return Err(THREADS.refusal()),
            ast::GlobalType { ty, mutable, .. } => {
                ExternType::Global(GlobalType { value: resolver.value(ty)?, mutable })
            }
        },
        _ => {
            let ast::FunctionType { params, results } = parse(&buffer).map_err(fault)?;
            ExternType::Function(types.functions.intern(FunctionType {
                parameters:
                    params.iter().map(|&(.., ty)| resolver.value(ty)).collect::<Result<_>>()?,
                results: results.iter().map(|&ty| resolver.value(ty)).collect::<Result<_>>()?,
            }))
        }
    })
}

struct Resolver<'a> {
    /// What `wast` was given.
    items: &'a Items<'a>,
    scope: &'a Scope<'a>,
}

impl Resolver<'_> {
    fn value(&self, ty: ast::ValType) -> Result<ValueType> {
        Ok(match ty {
            ast::ValType::I32 => ValueType::I32,
            ast::ValType::I64 => ValueType::I64,
            ast::ValType::F32 => ValueType::F32,
            ast::ValType::F64 => ValueType::F64,
            ast::ValType::V128 => ValueType::V128,
            ast::ValType::Ref(reference) => ValueType::Reference(self.reference(reference)?),
        })
    }

    fn reference(&self, ty: ast::RefType) -> Result<ReferenceType> {
        let heap = match ty.heap {
            ast::HeapType::Abstract { shared: true, .. } => return Err(THREADS.refusal()),
            ast::HeapType::Abstract { ty, .. } => match ty {
                AbstractHeapType::Func => HeapType::Function,
                AbstractHeapType::Extern => HeapType::Extern,
                AbstractHeapType::Exn => HeapType::Exception,
                AbstractHeapType::NoFunc => HeapType::NoFunction,
                AbstractHeapType::NoExtern => HeapType::NoExtern,
                AbstractHeapType::NoExn => HeapType::NoException,
                _ => return Err(GC.refusal()),
            },
            ast::HeapType::Concrete(index) => {
                let index = self.items.token_at(index.span().offset());
                let not_function =
                    || invalid(format!("type {} is not a function type", index.text()));
                let id = self.scope.get(index)?.function_type();
                HeapType::Concrete(id.ok_or_else(|| index.locate(not_function()))?)
            }
            ast::HeapType::Exact(_) => return Err(GC.refusal()),
        };
        Ok(ReferenceType { nullable: ty.nullable, heap })
    }
}
