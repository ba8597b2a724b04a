//! The type section of a module's core.

use rustc_hash::FxHashMap;
use wasm_encoder::TypeSection;

use super::Session;
use crate::read::{ExternType, FEATURES, Result, invalid};
use crate::types::{FunctionTypes, Group, TypeId, TypeIndices};

/// The module's own types, and those that its aliases bring in without naming them.
#[derive(Default)]
pub struct CoreTypes {
    /// Each with the index of its first type. `None` holds the place of a module or instance type.
    pub groups: Vec<(u32, Option<Group>)>,
    /// How many types there are.
    pub length: u32,
    /// The index of each of the module's own types. It is not the one that the module gives it only
    /// after an alias of a type that refers to another, or shares a group with it.
    pub declared: Vec<u32>,
    first: FxHashMap<TypeId, u32>,
}

impl CoreTypes {
    pub fn new(
        mut declared: &[ExternType],
        imports: impl Iterator<Item = ExternType>,
        session: &mut Session,
    ) -> Result<Self> {
        let mut this = Self::default();
        while let [next, rest @ ..] = declared {
            let Some(id) = next.defined_type() else {
                this.declared.push(this.length);
                this.groups.push((this.length, None));
                (this.length, declared) = (this.length + 1, rest);
                continue;
            };
            let group = session.types.functions.group(id);
            this.require(session.types.functions.dependencies(group).collect(), session)?;
            // The members that are declared in their order share one copy of the group.
            let position = group.position(id).expect("a type is in its group");
            let following = group.members().skip(position as usize).zip(declared);
            let count = following.take_while(|(id, ty)| ty.defined_type() == Some(*id)).count();
            this.declared.extend((this.length + position..).take(count));
            this.push(group, session)?;
            declared = &declared[count..];
        }
        this.require(imports.filter_map(ExternType::defined_type).collect(), session)?;
        Ok(this)
    }

    /// Validates the types that a module or instance type defines, which no core may ever have.
    pub fn check(declared: &[ExternType], session: &mut Session) -> Result<()> {
        let mut defined = declared.iter().filter_map(|ty| ty.defined_type());
        if defined.all(|id| session.types.functions.definition(id).supertype.is_none()) {
            return Ok(());
        }
        let types = Self::new(declared, std::iter::empty(), session)?;
        let mut module = wasm_encoder::Module::new();
        module.section(&types.section(&session.types.functions));
        let outcome =
            wasmparser::Validator::new_with_features(FEATURES).validate_all(module.as_slice());
        outcome.map(drop).map_err(|error| invalid(error.message()))
    }

    fn require(&mut self, roots: Vec<TypeId>, session: &mut Session) -> Result<()> {
        let missing = session.types.functions.closure(roots, |id| self.first.contains_key(&id));
        missing.into_iter().try_for_each(|group| self.push(group, session))
    }

    fn push(&mut self, group: Group, session: &mut Session) -> Result<()> {
        self.groups.push((self.length, Some(group)));
        for id in group.members() {
            session
                .expand(1 + session.types.functions.definition(id).composite.values().count())?;
            self.first.entry(id).or_insert(self.length);
            self.length += 1;
        }
        Ok(())
    }

    /// How many types come before one of the module's own without being one.
    pub fn inserted(&self) -> u32 {
        self.declared.last().map_or(0, |&last| last + 1 - self.declared.len() as u32)
    }

    pub fn placeholders(&self) -> Vec<u32> {
        self.groups.iter().filter(|(_, group)| group.is_none()).map(|&(index, _)| index).collect()
    }

    pub fn section(&self, types: &FunctionTypes) -> TypeSection {
        let mut section = TypeSection::new();
        for &(first, group) in &self.groups {
            match group {
                Some(group) => self.encode_group(types, group, first, &mut section),
                None => section.ty().function([], []),
            }
        }
        section
    }
}

impl TypeIndices for CoreTypes {
    fn type_index(&self, id: TypeId) -> u32 {
        self.first[&id]
    }
}
