//! Gives the decoded linking layer of one module its meaning, definition by definition.

use std::ops::Range;

use super::sections::{self, Section};
use super::syntax::{self, Alias, Entries, Entry, Import, Item, Syntax};
use super::types::Scope;
use super::{File, draft, extract, format};
use crate::read::rules::{ModuleValidator, Naming, locate, not_aliasable};
use crate::read::{
    DefinitionId, ExternKind, ExternType, Module, ModuleTypeId, Result, core, invalid, malformed,
};
use crate::source::Place;

pub struct Layer<'parent> {
    pub validator: ModuleValidator<'parent>,
    pub scope: Scope<'parent>,
}

/// The bodies that the draft's declared modules have not yet taken.
type Bodies<'a> = std::slice::Iter<'a, (usize, Range<usize>)>;

impl<'parent> Layer<'parent> {
    pub fn new(place: Place, parent: Option<&'parent Layer>, naming: Naming) -> Self {
        Self {
            validator: ModuleValidator::new(place, parent.map(|parent| &parent.validator), naming),
            scope: Scope::new(parent.map(|parent| &parent.scope), naming),
        }
    }

    /// Nested modules recurse through here, so each sort of entry has a function of its own, which
    /// keeps the frames that pile up small.
    pub fn read_entries(&mut self, syntax: &Syntax, file: &mut File) -> Result<()> {
        let mut bodies = syntax.module_code.iter();
        for (offset, entry) in &syntax.entries {
            self.validator.offset = *offset;
            match entry {
                Entry::Type(ty) => self.scope.define(ty, file),
                Entry::Import(import) => self.import(import, file),
                Entry::Alias(alias) => self.alias(alias, file),
                Entry::Module(range) => self.module(range, None, file),
                Entry::Instance(module, arguments) => self.instance(*module, arguments, file),
                Entry::DeclaredModule(ty) => self.declared_module(*ty, &mut bodies, file),
                Entry::PositionalInstances(readings) => {
                    draft::instances(readings, &mut self.validator, file)
                }
                Entry::Export(..) => unreachable!("only a type has these"),
            }
            .map_err(|fault| locate(fault, file.source, *offset))?;
        }
        let undeclared =
            |offset| locate(malformed("a module's code has no declaration"), file.source, offset);
        bodies.next().map_or(Ok(()), |&(offset, _)| Err(undeclared(offset)))
    }

    /// Reads the exports and the core.
    pub fn finish(
        mut self,
        syntax: &Syntax,
        sections: &[Section],
        file: &mut File,
    ) -> Result<Module> {
        for (offset, export) in syntax.exports.iter().filter(|(_, each)| !each.item.kind.is_core())
        {
            self.validator.offset = *offset;
            let item = self.item(export.item, *offset, file)?;
            self.validator.export(export.name.to_owned(), item);
        }
        self.name_definitions(sections);
        let core =
            extract::core(sections, &syntax.exports, &self.scope.types, &self.validator, file)?;
        self.validator.finish(core::read(core, file.session.types)?, file.session.types)
    }

    fn item(&mut self, item: Item, offset: usize, file: &mut File) -> Result<DefinitionId> {
        let item = self.validator.item(item.kind, item.index, file.session.types);
        item.map_err(|fault| locate(fault, file.source, offset))
    }

    fn import(&mut self, import: &Import, file: &mut File) -> Result<()> {
        let ty = self.scope.descriptor(&import.descriptor, file)?;
        let import = self.validator.import(import.path(), ty)?;
        self.validator.push(import);
        Ok(())
    }

    fn alias(&mut self, alias: &Alias, file: &mut File) -> Result<()> {
        let alias = match *alias {
            Alias::OuterType { depth, index } => return self.scope.alias_outer(depth, index),
            Alias::Outer { depth, kind: ExternKind::Module, index } => {
                self.validator.alias_outer(depth, index)?
            }
            Alias::Outer { kind, .. } => return Err(not_aliasable(kind)),
            Alias::Export { instance, kind, name } => {
                self.validator.alias_export(instance, name.to_owned(), kind, file.session.types)?
            }
            Alias::ExportAt { instance, kind, position } => {
                let (_, ty) = self.validator.instance(instance, file.session.types)?;
                let exports = &file.session.types[ty].exports;
                let name = exports.get_index(position as usize).map(|(name, _)| name.clone());
                let name = name.ok_or_else(|| invalid(format!("unknown export {position}")))?;
                let name = file.session.copy_name(&name)?;
                self.validator.alias_export(instance, name, kind, file.session.types)?
            }
        };
        self.validator.push(alias);
        Ok(())
    }

    fn instance(
        &mut self,
        module: u32,
        given: &Entries<(&str, Item)>,
        file: &mut File,
    ) -> Result<()> {
        let module = self.validator.module(module)?;
        let mut arguments = Vec::new();
        for &(offset, (name, item)) in given {
            arguments.push((offset, name.to_owned(), self.item(item, offset, file)?));
        }
        let instance = self.validator.instantiate(module, arguments, file.session.types)?;
        self.validator.push(instance);
        Ok(())
    }

    fn module(
        &mut self,
        range: &Range<usize>,
        declared: Option<ModuleTypeId>,
        file: &mut File,
    ) -> Result<()> {
        file.nested_module(range.clone(), self).and_then(|module| {
            let (actual, types) = (module.ty, &file.session.types);
            declared
                .map_or(Ok(()), |declared| draft::check_declaration(actual, declared, types))?;
            let module = self.validator.nest(module, declared.unwrap_or(actual), types)?;
            self.validator.push(module);
            Ok(())
        })
    }

    /// The code is read at the declaration, as it may alias only what comes before that.
    fn declared_module(&mut self, ty: u32, bodies: &mut Bodies, file: &mut File) -> Result<()> {
        match (self.scope.get(ty)?, bodies.next()) {
            (ExternType::Module(ty), Some((_, body))) => self.module(body, Some(ty), file),
            (ExternType::Module(_), None) => Err(malformed("a declared module has no code")),
            _ => Err(invalid(format!("type {ty} is not a module type"))),
        }
    }

    /// Like any custom section, a damaged one is ignored.
    fn name_definitions(&mut self, sections: &[Section]) {
        let Some(contents) = sections::custom(sections, format::NAMES_SECTION) else { return };
        let names =
            syntax::whole(&contents, |reader| Ok((syntax::item(reader)?, reader.read_string()?)));
        for (_, (item, name)) in names.unwrap_or_default() {
            self.validator.name(item.kind, item.index, name);
        }
    }
}
