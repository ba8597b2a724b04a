//! Validates the definitions of one module as they come, and keeps its index spaces.

use std::collections::HashMap;
use std::sync::Arc;

use cranelift_entity::PrimaryMap;
use indexmap::IndexMap;

use super::{Interface, Naming, Session, a, locate, unknown};
use crate::read::core::Decoded;
use crate::read::{
    Definition, DefinitionId, DefinitionKind, Export, ExternKind, ExternType, ImportPath,
    InstanceTypeId, Module, ModuleTypeId, Result, Types, invalid,
};
use crate::source::Place;

pub struct ModuleValidator<'parent> {
    pub place: Place,
    /// Of what is being read. The next definition or export takes it.
    pub offset: usize,
    parent: Option<&'parent ModuleValidator<'parent>>,
    definitions: PrimaryMap<DefinitionId, Definition>,
    /// By kind. Those of core kinds lack what the core defines, which no definition can see.
    spaces: [Vec<Slot>; ExternKind::ALL.len()],
    core_arguments: Vec<DefinitionId>,
    interface: Interface,
    /// The definitions of two-level imports, and of the instances that they amount to.
    imports: HashMap<ImportPath, DefinitionId>,
    /// With their offsets. The core has its own.
    exports: Vec<(usize, String, DefinitionId)>,
}

#[derive(Clone)]
enum Slot {
    Definition(DefinitionId),
    /// The instance that the two-level imports of this name amount to. It gets a definition only
    /// if it is used whole.
    Fields(String),
}

impl<'parent> ModuleValidator<'parent> {
    pub fn new(place: Place, parent: Option<&'parent ModuleValidator>, naming: Naming) -> Self {
        Self {
            offset: place.offset.unwrap_or(0),
            place,
            parent,
            definitions: PrimaryMap::new(),
            spaces: Default::default(),
            core_arguments: Vec::new(),
            interface: Interface::new(naming),
            imports: HashMap::new(),
            exports: Vec::new(),
        }
    }

    /// The length of an index space.
    pub fn count(&self, kind: ExternKind) -> u32 {
        self.spaces[kind as usize].len() as u32
    }

    /// Gives a definition the next index of its kind.
    pub fn push(&mut self, id: DefinitionId) -> u32 {
        let kind = self.definitions[id].ty.kind();
        if kind.is_core() {
            self.core_arguments.push(id);
        }
        self.spaces[kind as usize].push(Slot::Definition(id));
        self.count(kind) - 1
    }

    /// Names the item at an index, if there is one and it has no name yet.
    pub fn name(&mut self, kind: ExternKind, index: u32, name: &str) {
        if let Some(&Slot::Definition(id)) = self.spaces[kind as usize].get(index as usize) {
            self.definitions[id].name.get_or_insert_with(|| name.to_owned());
        }
    }

    pub fn item(
        &mut self,
        kind: ExternKind,
        index: u32,
        types: &mut Types,
    ) -> Result<DefinitionId> {
        let path = match self.slot(kind, index)? {
            Slot::Definition(id) => return Ok(*id),
            Slot::Fields(name) => ImportPath { name: name.clone(), field: None },
        };
        if let Some(&id) = self.imports.get(&path) {
            return Ok(id);
        }
        let ty = self.interface.import_type(&path.name, types)?;
        Ok(self.define_import(path, ty))
    }

    fn slot(&self, kind: ExternKind, index: u32) -> Result<&Slot> {
        self.spaces[kind as usize].get(index as usize).ok_or_else(|| unknown(kind, index))
    }

    /// The module at an index, and its type.
    pub fn module(&self, index: u32) -> Result<(DefinitionId, ModuleTypeId)> {
        if let &Slot::Definition(id) = self.slot(ExternKind::Module, index)?
            && let ExternType::Module(ty) = self.definitions[id].ty
        {
            return Ok((id, ty));
        }
        unreachable!("the index space of modules holds modules")
    }

    /// The instance at an index, and its type.
    pub fn instance(
        &mut self,
        index: u32,
        types: &mut Types,
    ) -> Result<(DefinitionId, InstanceTypeId)> {
        let id = self.item(ExternKind::Instance, index, types)?;
        match self.definitions[id].ty {
            ExternType::Instance(ty) => Ok((id, ty)),
            _ => unreachable!("the index space of instances holds instances"),
        }
    }

    pub fn type_of(&self, id: DefinitionId) -> ExternType {
        self.definitions[id].ty
    }

    fn define(&mut self, ty: ExternType, kind: DefinitionKind) -> DefinitionId {
        self.definitions.push(Definition { name: None, offset: self.offset, ty, kind })
    }

    fn define_import(&mut self, path: ImportPath, ty: ExternType) -> DefinitionId {
        let ImportPath { name, field } = path.clone();
        let id = self.define(ty, DefinitionKind::Import { name, field });
        self.imports.insert(path, id);
        id
    }

    pub fn import(&mut self, path: ImportPath, ty: ExternType) -> Result<DefinitionId> {
        let is_first = !self.interface.has_import(&path.name);
        let path = self.interface.import(path, ty)?;
        // The draft dialect is older than the view of two-level imports as an instance.
        if is_first && path.field.is_some() && self.interface.naming == Naming::ByName {
            self.spaces[ExternKind::Instance as usize].push(Slot::Fields(path.name.clone()));
        }
        Ok(self.define_import(path, ty))
    }

    /// `ty` is the module's own type, or one that is equal but for its order.
    pub fn nest(
        &mut self,
        module: Module,
        ty: ModuleTypeId,
        types: &Types,
    ) -> Result<DefinitionId> {
        module.check_nestable(types)?;
        self.interface.close_imports();
        Ok(self.define(ExternType::Module(ty), DefinitionKind::Module(Arc::new(module))))
    }

    /// Each argument comes with its offset.
    pub fn instantiate(
        &mut self,
        (module, ty): (DefinitionId, ModuleTypeId),
        given: Vec<(usize, String, DefinitionId)>,
        types: &Types,
    ) -> Result<DefinitionId> {
        self.interface.close_imports();
        let imports = types.imports(ty);
        let mut arguments = IndexMap::new();
        for (offset, name, argument) in given {
            let fault = |message| locate(invalid(message), &self.place.source, offset);
            if arguments.contains_key(&name) {
                return Err(fault(format!("duplicate argument name \"{name}\"")));
            }
            if let Some(&expected) = imports.get(&name)
                && let Err(mismatch) = types.check_subtype(self.type_of(argument), expected)
            {
                let reason = types.explain(&mismatch);
                return Err(fault(format!("type mismatch in argument \"{name}\": {reason}")));
            }
            arguments.insert(name, argument);
        }
        let mut missing = imports.iter().filter(|(name, _)| !arguments.contains_key(*name));
        if let Some((name, &expected)) = missing.next() {
            let expected = types.display(expected);
            let fault =
                invalid(format!("no argument for the import \"{name}\": expected {expected}"))
                    .note("an instance receives only the arguments that it is given");
            return Err(missing.take(10).fold(fault, |fault, (name, _)| {
                fault.note(format!("there is none for \"{name}\" either"))
            }));
        }
        let exports = ExternType::Instance(types[ty].exports);
        Ok(self.define(exports, DefinitionKind::Instance { module, arguments }))
    }

    pub fn alias_export(
        &mut self,
        instance: u32,
        name: String,
        kind: ExternKind,
        types: &mut Types,
    ) -> Result<DefinitionId> {
        let missing = || invalid(format!("the instance has no export \"{name}\""));
        let id = match self.slot(ExternKind::Instance, instance)? {
            Slot::Fields(first) => {
                let path = ImportPath { name: first.clone(), field: Some(name.clone()) };
                *self.imports.get(&path).ok_or_else(missing)?
            }
            Slot::Definition(_) => {
                let (instance, ty) = self.instance(instance, types)?;
                let exports = &types[ty].exports;
                let Some(&ty) = exports.get(&name) else {
                    let near = exports.keys().find(|other| is_near(other, &name));
                    let help = near.map(|near| format!("did you mean \"{near}\"?"));
                    return Err(help.into_iter().fold(missing(), |fault, help| fault.help(help)));
                };
                self.define(ty, DefinitionKind::ExportAlias { instance, name: name.clone() })
            }
        };
        match self.type_of(id).kind() {
            found if found == kind => Ok(id),
            found => {
                Err(invalid(format!("the export \"{name}\" is {}, not {}", a(found), a(kind))))
            }
        }
    }

    /// Depth 0 is the parent.
    pub fn alias_outer(&mut self, depth: u32, index: u32) -> Result<DefinitionId> {
        let outer = std::iter::successors(self.parent, |outer| outer.parent).nth(depth as usize);
        let (module, ty) = outer.ok_or_else(|| super::no_outer_module(depth))?.module(index)?;
        Ok(self.define(ExternType::Module(ty), DefinitionKind::OuterAlias { depth, module }))
    }

    pub fn export(&mut self, name: String, id: DefinitionId) {
        self.exports.push((self.offset, name, id));
    }

    /// A zero-level export. Its aliases take no indices, so that the module's own memory, say, is
    /// still its default one.
    pub fn export_all(&mut self, instance: u32, session: &mut Session) -> Result<()> {
        let (instance, ty) = self.instance(instance, session.types)?;
        // Each is an export, and an entry of the module's type, as well as an alias.
        session.expand(2 * session.types[ty].exports.len())?;
        for (name, ty) in session.types[ty].exports.clone() {
            let alias = DefinitionKind::ExportAlias { instance, name: session.copy_name(&name)? };
            let alias = self.define(ty, alias);
            self.export(name, alias);
        }
        Ok(())
    }

    /// What the core is to import, in order.
    pub fn core_imports(&self) -> impl Iterator<Item = &Definition> + Clone {
        self.core_arguments.iter().map(|&id| &self.definitions[id])
    }

    pub fn finish(mut self, decoded: Decoded, types: &mut Types) -> Result<Module> {
        let of_core = (decoded.exports.into_iter())
            .map(|export| (export.offset, export.name, export.ty, Export::Core(export.item)));
        let of_layer = self.exports.into_iter().map(|(offset, name, id)| {
            (offset, name, self.definitions[id].ty, Export::Definition(id))
        });
        let mut in_order: Vec<_> = of_core.chain(of_layer).collect();
        in_order.sort_by_key(|&(offset, ..)| offset);
        let mut exports = IndexMap::new();
        for (offset, name, ty, export) in in_order {
            let added = self.interface.export(name.clone(), ty);
            added.map_err(|fault| locate(fault, &self.place.source, offset))?;
            exports.insert(name, export);
        }
        Ok(Module {
            name: decoded.name,
            place: self.place,
            ty: self.interface.into_module_type(types)?,
            definitions: self.definitions,
            core: Arc::new(decoded.core),
            core_arguments: self.core_arguments,
            exports,
        })
    }
}

/// Whether one name could be a slip for the other. Comparing long names would take long.
fn is_near(one: &str, other: &str) -> bool {
    one.len().max(other.len()) <= 64 && strsim::normalized_damerau_levenshtein(one, other) >= 0.7
}
