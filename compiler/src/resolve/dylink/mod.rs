//! Does a dynamic loader's work at build time, for the shared libraries that `wasm-ld` makes.
//!
//! A main module and its libraries (`search`) get their addresses (`layout`), and each import is
//! bound by its symbol (`symbols`). The result is a [`Program`], which is instantiated like one
//! module. Two generated modules (`generate`) hold what a loader would have made at run time, so
//! later phases see only ordinary instances.

mod conventions;
mod generate;
mod instantiate;
mod layout;
mod object;
mod order;
mod search;
mod section;
mod symbols;

use std::sync::Arc;

use indexmap::IndexMap;

pub(super) use search::Loader;

use super::value::Import;
use super::wasi::Wasi;
use super::{Enlargement, ImportName, Origin, Placement};
use crate::error::{Diagnostic, Result};
use crate::read::{
    CoreItem, DefinitionId, ExternType, InstanceTypeId, Module, ModuleType, ModuleTypeId, Types,
};
use crate::types::{FunctionType, TypeId};
use generate::{Globals, Startup};
use layout::Layout;
use object::Object;
use symbols::{Bound, Policy};

/// A main module with its shared libraries. Its exports are the main module's, and its imports are
/// those that none of its parts satisfies.
pub(super) struct Program {
    pub ty: ModuleTypeId,
    /// In the order of instantiation, which [`Part::position`] gives.
    members: Vec<Member>,
    /// The members' imports that are the program's.
    outside: Vec<(Part, DefinitionId)>,
    /// What to call once every member's segments are written.
    constructors: Vec<(Part, CoreItem)>,
    /// What to export as `_start`, if not the main module's own.
    entry: Option<(Part, CoreItem)>,
}

struct Member {
    name: String,
    module: Arc<Module>,
    origin: Origin,
    /// One for each import.
    bindings: Vec<Binding>,
    enlargements: Vec<Enlargement>,
    placement: Placement,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    /// Defines the global offset table and the bases, and whatever of the memory, the table and
    /// the stack pointer the main module does not.
    Globals,
    /// The main module, then the libraries in the order in which symbols are looked up.
    Object(usize),
    /// Keeps the libraries' memory from the main module's allocator, and fills new table slots.
    Startup,
}

const MAIN: Part = Part::Object(0);

impl Part {
    /// The libraries come last, since their segments need the memory that `Startup` reserves.
    fn position(self) -> usize {
        match self {
            Self::Globals => 0,
            MAIN => 1,
            Self::Startup => 2,
            Self::Object(library) => 2 + library,
        }
    }
}

/// What satisfies a member's import.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Binding {
    Defined(Part, CoreItem),
    /// An index into [`Program::outside`].
    Outside(usize),
    /// A function that traps when called.
    Missing(ImportName, TypeId),
}

impl Program {
    /// `objects` starts with the main module.
    fn link(objects: &[Object], policy: Policy, wasi: &Wasi, types: &mut Types) -> Result<Self> {
        let main = &objects[0];
        let nullary = types.functions.intern(FunctionType::default());
        let layout = Layout::new(objects, types)?;
        let mut globals = Globals::default();
        let Bound { imports, outside, new_slots } =
            symbols::bind(objects, &layout, policy, wasi, types, &mut globals)?;

        let table_end = layout.table_end + new_slots.len() as u64;
        let enlargements = layout.enlargements(main, table_end);
        let mut startup = Startup::new(main, &layout, new_slots, types);
        let entry = startup.add_entry(main, &layout, nullary, types);
        let mut members: Vec<Member> = (objects.iter().zip(imports).zip(&layout.placements))
            .map(|((object, bindings), placement)| Member {
                name: object.name.clone(),
                module: object.module.clone(),
                origin: Origin::SharedLibrary,
                bindings,
                enlargements: Vec::new(),
                placement: placement.clone(),
            })
            .collect();
        members[0].enlargements = enlargements;
        members.insert(Part::Globals.position(), globals.finish(main, &layout, table_end, types)?);
        members.insert(Part::Startup.position(), startup.finish(types)?);

        let mut program = Self {
            ty: main.module.ty,
            members,
            outside,
            constructors: order::constructors(objects, ExternType::Function(nullary)),
            entry,
        };
        let imports = program.import_type(types)?;
        program.ty = types.intern_module(ModuleType { imports, ..types[program.ty] })?;
        Ok(program)
    }

    pub fn imports(&self) -> impl Iterator<Item = Import<'_>> {
        let import =
            |&(part, id): &(Part, _)| Import::of(&self.members[part.position()].module, id);
        self.outside.iter().filter_map(import)
    }

    fn import_type(&self, types: &mut Types) -> Result<InstanceTypeId, Diagnostic> {
        let mut instances = IndexMap::<&str, IndexMap<String, ExternType>>::new();
        for Import { name, field, ty, .. } in self.imports() {
            instances.entry(name).or_default().insert(field.unwrap_or_default().to_owned(), ty);
        }
        let imports = instances.into_iter().map(|(name, exports)| {
            Ok((name.to_owned(), ExternType::Instance(types.intern_instance(exports)?)))
        });
        let imports = imports.collect::<Result<_, Diagnostic>>()?;
        types.intern_instance(imports)
    }
}
