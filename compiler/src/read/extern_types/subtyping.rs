//! Whether one type may stand for another: a subtype may export more and import less.

use std::fmt::Write;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashSet;

use super::{ExternType, InstanceTypeId, Types};

/// The one item at which two types first differ.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mismatch {
    /// From the outermost type inward.
    pub path: Vec<PathStep>,
    /// What the item's user needs. Under an import, the user is the module that was found.
    pub expected: ExternType,
    /// What it would get, if anything.
    pub found: Option<ExternType>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PathStep {
    Import(String),
    Export(String),
}

type Pairs = FxHashSet<(InstanceTypeId, InstanceTypeId)>;

/// Pairs already known to be subtype and supertype, so that none is walked twice.
#[derive(Debug, Default)]
pub(super) struct Proven(Mutex<Pairs>);

impl Proven {
    fn pairs(&self) -> MutexGuard<'_, Pairs> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Clone for Proven {
    fn clone(&self) -> Self {
        Self(Mutex::new(self.pairs().clone()))
    }
}

impl Types {
    /// Recurses no deeper than the types do, which interning limits.
    pub fn check_subtype(&self, found: ExternType, expected: ExternType) -> Result<(), Mismatch> {
        use ExternType::{Function, Global, Instance, Memory, Module, Table};
        let matches = match (found, expected) {
            (Instance(a), Instance(b)) => return self.check_items(a, b, PathStep::Export),
            (Module(a), Module(b)) => {
                self.check_items(self[b].imports, self[a].imports, PathStep::Import)?;
                return self.check_items(self[a].exports, self[b].exports, PathStep::Export);
            }
            (Table(a), Table(b)) => a.is_subtype_of(b),
            (Memory(a), Memory(b)) => a.is_subtype_of(b),
            (Global(a), Global(b)) => a.is_subtype_of(b, &self.functions),
            (Function(a), Function(b)) => self.functions.is_subtype(a, b),
            _ => found == expected,
        };
        if matches { Ok(()) } else { Err(Mismatch::at_top(expected, Some(found))) }
    }

    fn check_items(
        &self,
        offered: InstanceTypeId,
        needed: InstanceTypeId,
        step: fn(String) -> PathStep,
    ) -> Result<(), Mismatch> {
        if offered == needed || self.proven.pairs().contains(&(offered, needed)) {
            return Ok(());
        }
        for (name, &expected) in &self[needed].exports {
            match self[offered].exports.get(name) {
                Some(&found) => self.check_subtype(found, expected),
                None => Err(Mismatch::at_top(expected, None)),
            }
            .map_err(|mut mismatch| {
                mismatch.path.insert(0, step(name.clone()));
                mismatch
            })?;
        }
        self.proven.pairs().insert((offered, needed));
        Ok(())
    }

    /// One line, such as `export "a", export "f": expected (func), found (memory 1)`.
    pub fn explain(&self, mismatch: &Mismatch) -> String {
        let steps: Vec<_> = (mismatch.path.iter())
            .map(|step| match step {
                PathStep::Import(name) => format!("import \"{name}\""),
                PathStep::Export(name) => format!("export \"{name}\""),
            })
            .collect();
        let mut line = steps.join(", ");
        let colon = if line.is_empty() { "" } else { ": " };
        let expected = self.display(mismatch.expected);
        let imports = mismatch.path.iter().filter(|step| matches!(step, PathStep::Import(_)));
        let _ = match (mismatch.found.map(|found| self.display(found)), imports.count() % 2 == 1) {
            (Some(found), false) => write!(line, "{colon}expected {expected}, found {found}"),
            (None, false) => write!(line, " is missing: expected {expected}"),
            (Some(found), true) => write!(line, ": needs {expected}, but would be given {found}"),
            (None, true) => write!(line, ": needs {expected}, but would be given nothing"),
        };
        line
    }
}

impl Mismatch {
    fn at_top(expected: ExternType, found: Option<ExternType>) -> Self {
        Self { path: Vec::new(), expected, found }
    }
}
