//! The type section of a module's core.

use rustc_hash::FxHashMap;

use super::Session;
use crate::read::{ExternType, Result};
use crate::types::{TypeId, TypeIndices};

/// The module's own types, and those that its aliases bring in without naming them.
#[derive(Default)]
pub struct CoreTypes {
    /// `None` holds the place of a module or instance type.
    pub entries: Vec<Option<TypeId>>,
    /// The entry of each of the module's own types. It is not the type's index only after an alias
    /// of a type that refers to another, which has to come first.
    pub declared: Vec<u32>,
    first: FxHashMap<TypeId, u32>,
}

impl CoreTypes {
    pub fn new(
        declared: &[ExternType],
        imports: impl Iterator<Item = ExternType>,
        session: &mut Session,
    ) -> Result<Self> {
        let mut this = Self::default();
        for id in declared.iter().map(|ty| ty.function_type()) {
            if let Some(id) = id {
                this.require(session.types.functions[id].references().collect(), session)?;
            }
            this.declared.push(this.entries.len() as u32);
            this.push(id, session)?;
        }
        this.require(imports.filter_map(ExternType::function_type).collect(), session)?;
        Ok(this)
    }

    fn require(&mut self, roots: Vec<TypeId>, session: &mut Session) -> Result<()> {
        let missing = session.types.functions.closure(roots, |id| self.first.contains_key(&id));
        missing.into_iter().try_for_each(|id| self.push(Some(id), session))
    }

    fn push(&mut self, entry: Option<TypeId>, session: &mut Session) -> Result<()> {
        if let Some(id) = entry {
            let ty = &session.types.functions[id];
            session.expand(1 + ty.parameters.len() + ty.results.len())?;
            self.first.entry(id).or_insert(self.entries.len() as u32);
        }
        self.entries.push(entry);
        Ok(())
    }

    /// How many entries come before one of the module's own types without being one.
    pub fn inserted(&self) -> u32 {
        self.declared.last().map_or(0, |&last| last + 1 - self.declared.len() as u32)
    }

    pub fn placeholders(&self) -> Vec<u32> {
        (0..).zip(&self.entries).filter(|(_, id)| id.is_none()).map(|(index, _)| index).collect()
    }
}

impl TypeIndices for CoreTypes {
    fn type_index(&self, id: TypeId) -> u32 {
        self.first[&id]
    }
}
