//! Type index spaces in binaries, and what the definitions in them mean.

use wasmparser::{RecGroup, TypeRef};

use super::File;
use super::syntax::{Alias, Descriptor, Entry, Import, Type};
use crate::read::core::TypeSpace;
use crate::read::rules::{CoreTypes, Interface, Naming, locate, no_outer_module, unknown};
use crate::read::{ExternKind, ExternType, ImportPath, Result, invalid};
use crate::types::TypeId;

/// The type space of a module or, in the final dialect, of a type.
pub struct Scope<'parent> {
    pub types: Vec<ExternType>,
    parent: Option<&'parent Scope<'parent>>,
    pub naming: Naming,
}

impl<'parent> Scope<'parent> {
    pub fn new(parent: Option<&'parent Scope>, naming: Naming) -> Self {
        Self { types: Vec::new(), parent, naming }
    }

    pub fn get(&self, index: u32) -> Result<ExternType> {
        self.types.get(index as usize).copied().ok_or_else(|| unknown("type", index))
    }

    pub fn alias_outer(&mut self, depth: u32, index: u32) -> Result<()> {
        let outer = std::iter::successors(self.parent, |outer| outer.parent).nth(depth as usize);
        self.types.push(outer.ok_or_else(|| no_outer_module(depth))?.get(index)?);
        Ok(())
    }

    pub fn define(&mut self, ty: &Type, file: &mut File) -> Result<()> {
        let (is_module, has_own_space, members) = match ty {
            Type::Linking { is_module, has_own_space, members } => {
                (*is_module, *has_own_space, members)
            }
            Type::Core(group) => return self.define_group(group, file),
        };
        let mut own = Scope::new(Some(self), self.naming);
        let mut interface = Interface::new(self.naming);
        for (offset, member) in members {
            let scope = if has_own_space { &own } else { &*self };
            match member {
                Entry::Import(import) => scope
                    .descriptor(&import.descriptor, file)
                    .and_then(|ty| interface.import(import.path(), ty).map(drop)),
                Entry::Export(name, descriptor) => scope
                    .descriptor(descriptor, file)
                    .and_then(|ty| interface.export((*name).to_owned(), ty)),
                Entry::Type(inner) => own.define(inner, file),
                &Entry::Alias(Alias::OuterType { depth, index }) => own.alias_outer(depth, index),
                _ => Err(invalid("inside a type, only outer types can be aliased")),
            }
            .map_err(|fault| locate(fault, file.source, *offset))?;
        }
        CoreTypes::check(&own.types, &mut file.session)?;
        let ty = interface.into_type(is_module, file.session.types)?;
        self.types.push(ty);
        Ok(())
    }

    fn define_group(&mut self, group: &RecGroup, file: &mut File) -> Result<()> {
        let group =
            self.intern_group(group, self.types.len(), &mut file.session.types.functions)?;
        self.types.extend(group.members().map(ExternType::Function));
        Ok(())
    }

    pub fn descriptor(&self, descriptor: &Descriptor, file: &File) -> Result<ExternType> {
        let (kind, index) = match *descriptor {
            Descriptor::Linking(kind, index) => (kind, index),
            Descriptor::Core(TypeRef::Func(index)) => (ExternKind::Function, index),
            Descriptor::Core(TypeRef::Tag(tag)) => (ExternKind::Tag, tag.func_type_idx),
            Descriptor::Core(ty) => return self.extern_type(ty),
        };
        file.session.type_use(kind, self.get(index)?)
    }
}

impl TypeSpace for Scope<'_> {
    fn type_at(&self, index: u32) -> Result<TypeId> {
        let id = self.get(index)?.defined_type();
        id.ok_or_else(|| invalid(format!("type {index} is a module or instance type")))
    }
}

impl Import<'_> {
    pub fn path(&self) -> ImportPath {
        ImportPath { name: self.name.to_owned(), field: self.field.map(str::to_owned) }
    }
}
