//! Gives the decoded linking layer of one module its meaning, definition by definition.

use std::ops::Range;

use super::sections::{self, Section};
use super::syntax::{self, Alias, Entry, Syntax};
use super::types::Scope;
use super::{File, draft, extract, format};
use crate::read::linking::{Builder, Naming, locate, not_aliasable};
use crate::read::{DefinitionId, ExternKind, ExternType, Module, Result, core, invalid, malformed};
use crate::source::Place;

pub struct Layer<'parent> {
    pub builder: Builder<'parent>,
    pub scope: Scope<'parent>,
}

/// The bodies that the draft's declared modules have not yet taken.
type Bodies<'a> = std::slice::Iter<'a, (usize, Range<usize>)>;

impl<'parent> Layer<'parent> {
    pub fn new(place: Place, parent: Option<&'parent Layer>, naming: Naming) -> Self {
        Self {
            builder: Builder::new(place, parent.map(|parent| &parent.builder), naming),
            scope: Scope::new(parent.map(|parent| &parent.scope), naming),
        }
    }

    pub fn read(
        mut self,
        syntax: &Syntax,
        sections: &[Section],
        file: &mut File,
    ) -> Result<Module> {
        let source = file.source;
        let mut bodies = syntax.module_code.iter();
        for (offset, entry) in &syntax.entries {
            self.builder.offset = *offset;
            self.entry(entry, &mut bodies, file).map_err(|fault| locate(fault, source, *offset))?;
        }
        if let Some((offset, _)) = bodies.next() {
            return Err(locate(malformed("a module's code has no declaration"), source, *offset));
        }
        for (offset, export) in syntax.exports.iter().filter(|(_, each)| !each.item.kind.is_core())
        {
            self.builder.offset = *offset;
            let item = self.builder.item(export.item.kind, export.item.index, file.session.types);
            let item = item.map_err(|fault| locate(fault, source, *offset))?;
            self.builder.export(export.name.to_owned(), item);
        }
        self.name_definitions(sections);
        let core =
            extract::core(sections, &syntax.exports, &self.scope.types, &self.builder, file)?;
        self.builder.finish(core::read(core, file.session.types)?, file.session.types)
    }

    fn entry(&mut self, entry: &Entry, bodies: &mut Bodies, file: &mut File) -> Result<()> {
        let definition = match entry {
            Entry::Type(ty) => return self.scope.define(ty, file),
            Entry::Import(import) => {
                let ty = self.scope.descriptor(&import.descriptor, file)?;
                self.builder.import(import.path(), ty)?
            }
            Entry::Module(range) => {
                let module = file.nested_module(range.clone(), self)?;
                let ty = module.ty;
                self.builder.nest(module, ty)
            }
            Entry::Instance(module, given) => {
                let module = self.builder.module(*module)?;
                let mut arguments = Vec::new();
                for &(offset, (name, item)) in given {
                    let item = self.builder.item(item.kind, item.index, file.session.types);
                    let item = item.map_err(|fault| locate(fault, file.source, offset))?;
                    arguments.push((offset, name.to_owned(), item));
                }
                self.builder.instantiate(module, arguments, file.session.types)?
            }
            &Entry::Alias(Alias::OuterType { depth, index }) => {
                return self.scope.alias_outer(depth, index);
            }
            &Entry::Alias(Alias::Outer { depth, kind: ExternKind::Module, index }) => {
                self.builder.alias_outer(depth, index)?
            }
            &Entry::Alias(Alias::Outer { kind, .. }) => return Err(not_aliasable(kind)),
            &Entry::Alias(Alias::Export { instance, kind, name }) => {
                self.builder.alias_export(instance, name.to_owned(), kind, file.session.types)?
            }
            &Entry::Alias(Alias::ExportAt { instance, kind, position }) => {
                let (_, ty) = self.builder.instance(instance, file.session.types)?;
                let exports = &file.session.types[ty].exports;
                let name = exports.get_index(position as usize).map(|(name, _)| name.clone());
                let name = name.ok_or_else(|| invalid(format!("unknown export {position}")))?;
                let name = file.session.copy_name(&name)?;
                self.builder.alias_export(instance, name, kind, file.session.types)?
            }
            &Entry::DeclaredModule(ty) => self.declared_module(ty, bodies, file)?,
            Entry::PositionalInstances(readings) => {
                return draft::instances(readings, &mut self.builder, file);
            }
            Entry::Export(..) => unreachable!("only a type has these"),
        };
        self.builder.push(definition);
        Ok(())
    }

    /// The code is read at the declaration, as it may alias only what comes before that.
    fn declared_module(
        &mut self,
        ty: u32,
        bodies: &mut Bodies,
        file: &mut File,
    ) -> Result<DefinitionId> {
        let ExternType::Module(declared) = self.scope.get(ty)? else {
            return Err(invalid(format!("type {ty} is not a module type")));
        };
        let (_, body) = bodies.next().ok_or_else(|| malformed("a declared module has no code"))?;
        let module = file.nested_module(body.clone(), self)?;
        draft::check_declaration(module.ty, declared, file.session.types)?;
        Ok(self.builder.nest(module, declared))
    }

    /// Like any custom section, a damaged one is ignored.
    fn name_definitions(&mut self, sections: &[Section]) {
        let Some(contents) = sections::custom(sections, format::NAMES_SECTION) else { return };
        let names =
            syntax::whole(&contents, |reader| Ok((syntax::item(reader)?, reader.read_string()?)));
        for (_, (item, name)) in names.unwrap_or_default() {
            self.builder.name(item.kind, item.index, name);
        }
    }
}
