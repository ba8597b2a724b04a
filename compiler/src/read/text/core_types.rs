//! The core types inside imports and types of the linking layer. `wast` parses them, and their
//! references are resolved here.

use wast::core::{self as ast, AbstractHeapType};
use wast::parser::{self, Parse, ParseBuffer, Parser, parse};

use super::scope::{Declared, Names, Scope};
use super::tree::{Item, Items, lexer};
use crate::error::Diagnostic;
use crate::read::core::{
    CUSTOM_DESCRIPTORS, SHARED_EVERYTHING, STACK_SWITCHING, check_supertypes, memory_type,
    table_type,
};
use crate::read::{ExternKind, ExternType, Result, Types, escaped, invalid, malformed};
use crate::types::{
    CompositeType, Definition, FieldType, FunctionType, FunctionTypes, GlobalType, HeapType,
    ReferenceType, StorageType, TypeId, ValueType,
};

/// Reads the rest of a list as the type of a core kind. A tag's is given as a function's.
pub fn core_type(
    kind: ExternKind,
    items: &Items,
    scope: &Scope,
    types: &mut Types,
) -> Result<ExternType> {
    let fault = |error| located(error, items);
    let buffer = ParseBuffer::new_with_lexer(lexer(items.rest())).map_err(fault)?;
    let resolver = Resolver { items, scope, group: None };
    Ok(match kind {
        ExternKind::Table => match parse(&buffer).map_err(fault)? {
            ast::TableType { shared: true, .. } => return Err(SHARED_EVERYTHING.refusal()),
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
            ast::GlobalType { shared: true, .. } => return Err(SHARED_EVERYTHING.refusal()),
            ast::GlobalType { ty, mutable, .. } => {
                ExternType::Global(GlobalType { value: resolver.value(ty)?, mutable })
            }
        },
        _ => {
            let function = resolver.function(&parse(&buffer).map_err(fault)?)?;
            ExternType::Function(types.functions.intern(function))
        }
    })
}

/// Defines the `(type id? subtype)` fields that make up one recursion group.
pub fn define_group(fields: &[Item], scope: &mut Scope, types: &mut FunctionTypes) -> Result<()> {
    let mut names = Names::default();
    for (position, field) in (0..).zip(fields) {
        names.declare(field.arguments().id(), position)?;
    }
    let group = Forthcoming { names, length: fields.len(), types };
    let (mut members, mut identifiers) = (Vec::new(), Vec::new());
    for field in fields {
        let mut items = field.arguments();
        items.id();
        let fault = |error| located(error, &items);
        let buffer = ParseBuffer::new_with_lexer(lexer(items.rest())).map_err(fault)?;
        let Parenthesized(ty) = parse(&buffer).map_err(fault)?;
        members.push(Resolver { items: &items, scope, group: Some(&group) }.definition(&ty)?);
        identifiers.push(field_identifiers(&ty));
    }
    check_supertypes(&members, types)?;
    let members = types.intern_group(members).members().map(ExternType::Function);
    for ((field, ty), identifiers) in fields.iter().zip(members).zip(identifiers) {
        scope.define(field.arguments().id(), Declared { ty, fields: identifiers.into() })?;
    }
    Ok(())
}

fn located(error: wast::Error, items: &Items) -> Diagnostic {
    items.locate(malformed(error.message()), error.span().offset())
}

fn field_identifiers(ty: &ast::TypeDef) -> Vec<String> {
    let ast::InnerTypeKind::Struct(ast::StructType { fields }) = &ty.kind else {
        return Vec::new();
    };
    let spell = |id: wast::token::Id| format!("$\"{}\"", escaped(id.name()));
    fields.iter().map(|field| field.id.map(spell).unwrap_or_default()).collect()
}

struct Parenthesized<'a>(ast::TypeDef<'a>);

impl<'a> Parse<'a> for Parenthesized<'a> {
    fn parse(parser: Parser<'a>) -> parser::Result<Self> {
        parser.parens(Parser::parse).map(Self)
    }
}

/// The group that is being defined, whose members may name each other.
struct Forthcoming<'a> {
    /// With positions in the group.
    names: Names,
    length: usize,
    types: &'a FunctionTypes,
}

struct Resolver<'a> {
    /// What `wast` was given.
    items: &'a Items<'a>,
    scope: &'a Scope<'a>,
    group: Option<&'a Forthcoming<'a>>,
}

impl Resolver<'_> {
    fn definition(&self, ty: &ast::TypeDef) -> Result<Definition> {
        let composite = match &ty.kind {
            _ if ty.shared => return Err(SHARED_EVERYTHING.refusal()),
            _ if ty.descriptor.or(ty.describes).is_some() => {
                return Err(CUSTOM_DESCRIPTORS.refusal());
            }
            ast::InnerTypeKind::Func(function) => CompositeType::Function(self.function(function)?),
            ast::InnerTypeKind::Struct(it) => {
                let fields = it.fields.iter().map(|field| self.field(field.ty, field.mutable));
                CompositeType::Struct(fields.collect::<Result<_>>()?)
            }
            ast::InnerTypeKind::Array(it) => CompositeType::Array(self.field(it.ty, it.mutable)?),
            ast::InnerTypeKind::Cont(_) => return Err(STACK_SWITCHING.refusal()),
        };
        let supertype = match ty.parents[..] {
            [] => None,
            [index] => Some(self.defined(index)?),
            _ => return Err(invalid("a type has one supertype at most")),
        };
        Ok(Definition { is_final: ty.final_type.unwrap_or(true), supertype, composite })
    }

    fn function(&self, ty: &ast::FunctionType) -> Result<FunctionType> {
        Ok(FunctionType {
            parameters: ty.params.iter().map(|&(.., ty)| self.value(ty)).collect::<Result<_>>()?,
            results: ty.results.iter().map(|&ty| self.value(ty)).collect::<Result<_>>()?,
        })
    }

    fn field(&self, ty: ast::StorageType, mutable: bool) -> Result<FieldType> {
        let storage = match ty {
            ast::StorageType::I8 => StorageType::I8,
            ast::StorageType::I16 => StorageType::I16,
            ast::StorageType::Val(ty) => StorageType::Value(self.value(ty)?),
        };
        Ok(FieldType { storage, mutable })
    }

    /// A member's name hides that of any other type. A number is a member's only if it is no other
    /// type's, since a module or instance type may count in its module's space.
    fn defined(&self, index: wast::token::Index) -> Result<TypeId> {
        let index = self.items.token_at(index.span().offset());
        let outside = self.scope.get(index);
        let member = self.group.and_then(|group| {
            let position = match index.number() {
                None => group.names.resolve(index)? as usize,
                Some(_) if outside.is_ok() => return None,
                Some(number) => (number as usize).checked_sub(self.scope.types.len())?,
            };
            (position < group.length).then(|| group.types.forthcoming(position))
        });
        let is_not_core = || invalid(format!("type {} is a module or instance type", index.text()));
        match member {
            Some(id) => Ok(id),
            None => outside?.ty.defined_type().ok_or_else(|| index.locate(is_not_core())),
        }
    }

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
            ast::HeapType::Abstract { shared: true, .. } => return Err(SHARED_EVERYTHING.refusal()),
            ast::HeapType::Abstract { ty, .. } => match ty {
                AbstractHeapType::Func => HeapType::Function,
                AbstractHeapType::Extern => HeapType::Extern,
                AbstractHeapType::Exn => HeapType::Exception,
                AbstractHeapType::NoFunc => HeapType::NoFunction,
                AbstractHeapType::NoExtern => HeapType::NoExtern,
                AbstractHeapType::NoExn => HeapType::NoException,
                AbstractHeapType::Any => HeapType::Any,
                AbstractHeapType::Eq => HeapType::Eq,
                AbstractHeapType::I31 => HeapType::I31,
                AbstractHeapType::Struct => HeapType::Struct,
                AbstractHeapType::Array => HeapType::Array,
                AbstractHeapType::None => HeapType::None,
                AbstractHeapType::Cont | AbstractHeapType::NoCont => {
                    return Err(STACK_SWITCHING.refusal());
                }
            },
            ast::HeapType::Concrete(index) => HeapType::Concrete(self.defined(index)?),
            ast::HeapType::Exact(_) => return Err(CUSTOM_DESCRIPTORS.refusal()),
        };
        Ok(ReferenceType { nullable: ty.nullable, heap })
    }
}
