//! Type index spaces and their names. A module has one, and so does each module or instance type.

use std::collections::HashMap;
use std::rc::Rc;

use super::tree::Item;
use crate::read::rules::{no_outer_module, unknown};
use crate::read::{ExternType, Result, invalid, malformed};

/// The identifiers of one index space.
#[derive(Default)]
pub struct Names(HashMap<String, u32>);

impl Names {
    pub fn declare(&mut self, id: Option<Item>, index: u32) -> Result<()> {
        match id.zip(id.and_then(Item::id)) {
            Some((id, name)) if self.0.insert(name.to_string(), index).is_some() => {
                Err(id.locate(malformed(format!("duplicate identifier {}", id.text()))))
            }
            _ => Ok(()),
        }
    }

    /// What a number or an identifier stands for. A number is not checked.
    pub fn resolve(&self, index: Item) -> Option<u32> {
        index.id().map_or_else(|| index.number(), |name| self.0.get(&*name).copied())
    }

    /// The name of each index that has one.
    pub fn by_index(&self) -> HashMap<u32, &str> {
        self.0.iter().map(|(name, &index)| (index, name.as_str())).collect()
    }
}

/// An entry of a type index space.
#[derive(Clone)]
pub struct Declared {
    pub ty: ExternType,
    /// A struct's identifier for each field, as text, which is empty if the field has none.
    pub fields: Rc<[String]>,
}

pub struct Scope<'parent> {
    /// The identifier of the module or type.
    id: Option<String>,
    is_module: bool,
    parent: Option<&'parent Scope<'parent>>,
    pub types: Vec<ExternType>,
    /// For each of `types`, its [`Declared::fields`].
    pub fields: Vec<Rc<[String]>>,
    pub names: Names,
}

impl<'parent> Scope<'parent> {
    pub fn of_module(id: Option<Item>, parent: Option<&'parent Scope>) -> Self {
        let id = id.and_then(Item::id).map(String::from);
        Self {
            id,
            is_module: true,
            parent,
            types: Vec::new(),
            fields: Vec::new(),
            names: Names::default(),
        }
    }

    pub fn of_type(&'parent self, id: Option<Item>) -> Self {
        Self { is_module: false, ..Self::of_module(id, Some(self)) }
    }

    pub fn define(&mut self, id: Option<Item>, declared: Declared) -> Result<u32> {
        let index = self.types.len() as u32;
        self.names.declare(id, index)?;
        self.types.push(declared.ty);
        self.fields.push(declared.fields);
        Ok(index)
    }

    /// This scope, then each that encloses it.
    fn outward(&self) -> impl Iterator<Item = &Scope<'parent>> {
        std::iter::successors(Some(self), |scope| scope.parent)
    }

    /// How many modules and types enclose this one.
    pub fn depth(&self) -> usize {
        self.outward().count() - 1
    }

    /// How many types enclose what is in this scope.
    fn type_depth(&self) -> usize {
        self.outward().take_while(|scope| !scope.is_module).count()
    }

    fn own(&self, index: Item) -> Option<Declared> {
        let index = self.names.resolve(index)? as usize;
        Some(Declared { ty: *self.types.get(index)?, fields: self.fields[index].clone() })
    }

    /// The explainer gives a type a fresh index space, and shipped tools let it use its module's.
    /// So a name is looked up from here to the module, and a number in the first space that has
    /// any types.
    pub fn get(&self, index: Item) -> Result<Declared> {
        let mut scopes = self.outward().take(self.type_depth() + 1);
        let found = match index.id() {
            Some(_) => scopes.find_map(|scope| scope.own(index)),
            None => scopes.find(|scope| !scope.types.is_empty()).and_then(|scope| scope.own(index)),
        };
        found.ok_or_else(|| {
            let fault = index.locate(unknown("type", index.text()));
            match index.id().and(self.outward().find(|scope| scope.own(index).is_some())) {
                Some(Scope { id, .. }) => {
                    let outer = id.as_ref().map_or("0".to_owned(), |id| format!("${id}"));
                    fault.help(format!(
                        "an outer module has it: `(type outer {outer} {})`",
                        index.text()
                    ))
                }
                None => fault,
            }
        })
    }

    /// For a module's scope: the depth of the enclosing module that `outer` names.
    pub fn depth_of(&self, outer: Item) -> Result<u32> {
        let mut enclosing = (0..).zip(self.outward().skip(1));
        let Some(name) = outer.id() else {
            let depth = outer.number().ok_or_else(|| outer.expected("a depth"))?;
            let found = enclosing.nth(depth as usize);
            return found.map(|_| depth).ok_or_else(|| outer.locate(no_outer_module(depth)));
        };
        let found = enclosing.find(|(_, scope)| scope.id.as_deref() == Some(&name));
        let unknown = || invalid(format!("no module named {} encloses this one", outer.text()));
        found.map(|(depth, _)| depth).ok_or_else(|| outer.locate(unknown()))
    }

    /// `outer OUTER INDEX`
    ///
    /// Inside a type, the explainer counts from the type and shipped tools from its module. A name
    /// is tried in the first way first, and a depth in the second.
    pub fn outer(&self, outer: Item, index: Item) -> Result<Declared> {
        let from_type =
            || match outer.id() {
                _ if self.is_module => None,
                Some(name) => self.outward().skip(1).chain([self]).find_map(|scope| {
                    scope.own(index).filter(|_| scope.id.as_deref() == Some(&name))
                }),
                None => self.outward().skip(1).nth(outer.number()? as usize)?.own(index),
            };
        let from_module = || {
            let mut modules = self.outward().skip(self.type_depth());
            let module = modules.next().expect("the outermost scope is a module's");
            let is_own =
                !self.is_module && outer.id().is_some_and(|id| module.id.as_deref() == Some(&id));
            let scope =
                if is_own { Some(module) } else { modules.nth(module.depth_of(outer)? as usize) };
            let found = scope.and_then(|scope| scope.own(index));
            found.ok_or_else(|| index.locate(unknown("type", index.text())))
        };
        match outer.id() {
            Some(_) => from_type().map_or_else(from_module, Ok),
            None => from_module().or_else(|fault| from_type().ok_or(fault)),
        }
    }
}
