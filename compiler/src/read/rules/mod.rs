//! The rules of the linking layer, which are the same for text and for every binary dialect.
//!
//! A fault leaves here without a place. Whoever knows what was being read adds one.

mod core_types;
mod interface;
mod validator;

use std::sync::Arc;

pub use core_types::CoreTypes;
pub use interface::{Interface, Naming};
pub use validator::ModuleValidator;

use super::{ExternKind, ExternType, Result, Types, invalid};
use crate::error::Diagnostic;
use crate::limits::{NESTED_MODULES, NESTING_DEPTH, TYPE_SIZE};
use crate::source::{Place, Source};

/// How many characters of a module's name a path of nested modules shows.
const LABEL_LENGTH: usize = 60;

/// The state of reading one file.
pub struct Session<'a> {
    pub types: &'a mut Types,
    input_size: usize,
    expanded: usize,
    nested_modules: usize,
}

impl<'a> Session<'a> {
    pub fn new(types: &'a mut Types, input_size: usize) -> Self {
        Self { types, input_size, expanded: 0, nested_modules: 0 }
    }

    /// Accounts for items that the file asks for without writing them out.
    pub fn expand(&mut self, items: usize) -> Result<()> {
        self.expanded += items;
        TYPE_SIZE.check(self.expanded.saturating_sub(self.input_size))
    }

    /// Copies a name that the file refers to without repeating it.
    pub fn copy_name(&mut self, name: &str) -> Result<String> {
        self.expand(1 + name.len() / 32)?;
        Ok(name.to_owned())
    }

    /// The place of the module that `parent` defines next.
    pub fn nested_place(
        &mut self,
        parent: &ModuleValidator,
        name: Option<&str>,
        offset: usize,
    ) -> Result<Place> {
        let mut place = parent.place.with_offset(offset);
        place.modules.push(match name {
            Some(name) => "$".chars().chain(name.chars().take(LABEL_LENGTH)).collect(),
            None => format!("#{}", parent.count(ExternKind::Module)),
        });
        self.nested_modules += place.modules.len();
        NESTING_DEPTH.check(place.modules.len())?;
        NESTED_MODULES.check(self.nested_modules)?;
        Ok(place)
    }

    /// The type of an item of this kind that is declared with the type definition `defined`.
    pub fn type_use(&self, kind: ExternKind, defined: ExternType) -> Result<ExternType> {
        let is_object = matches!(defined, ExternType::Function(id) if self.types.functions.function(id).is_none());
        match (kind, defined) {
            (ExternKind::Tag, ExternType::Function(id)) if !is_object => {
                if !self.types.functions[id].results.is_empty() {
                    return Err(invalid("non-empty tag result type"));
                }
                Ok(ExternType::Tag(id))
            }
            _ if defined.kind() == kind && !is_object => Ok(defined),
            _ => {
                let found = self.types.display(defined);
                Err(invalid(format!("expected the type of {}, found {found}", a(kind))))
            }
        }
    }
}

/// Gives a fault a place, unless it has a more exact one already.
pub fn locate(fault: Diagnostic, source: &Arc<Source>, offset: usize) -> Diagnostic {
    match fault.place {
        Some(_) => fault,
        None => fault.at(Place::whole_file(source).with_offset(offset)),
    }
}

/// Says which nested module a fault is in, unless an inner one has claimed it.
pub fn within(mut fault: Diagnostic, module: &Place) -> Diagnostic {
    let place = fault.place.get_or_insert_with(|| module.clone());
    if place.modules.is_empty() {
        place.modules.clone_from(&module.modules);
    }
    fault
}

/// An index that is out of bounds, or a name that is not defined.
pub fn unknown(space: impl std::fmt::Display, index: impl std::fmt::Display) -> Diagnostic {
    invalid(format!("unknown {space} {index}"))
        .note("a definition of the linking layer sees only those that come before it")
}

/// A kind with its article.
pub fn a(kind: ExternKind) -> String {
    match kind {
        ExternKind::Instance => "an instance".to_owned(),
        ExternKind::Function => "a function".to_owned(),
        _ => format!("a {kind}"),
    }
}

pub fn no_outer_module(depth: u32) -> Diagnostic {
    invalid(format!("there is no outer module at depth {depth}"))
        .note("depth 0 is the module that directly encloses this one")
}

pub fn not_aliasable(kind: ExternKind) -> Diagnostic {
    invalid(format!("an outer alias cannot refer to {}", a(kind)))
        .note("only types and modules, which have no state, are shared with nested modules")
        .help("import it, and pass it as an argument")
}
