//! The names of functions and tags, which all instances of a module share.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::read::{CoreItem, Export, Module};
use crate::resolve::Instance;

#[derive(Default)]
pub(super) struct Names(FxHashMap<*const Module, ModuleNames>);

/// In the order of the module's definitions.
pub(super) struct ModuleNames {
    pub functions: Vec<Arc<str>>,
    pub tags: Vec<Arc<str>>,
}

impl Names {
    pub fn of(&mut self, instance: &Instance) -> &ModuleNames {
        self.0.entry(Arc::as_ptr(&instance.module)).or_insert_with(|| ModuleNames::new(instance))
    }
}

impl ModuleNames {
    fn new(Instance { module, imported, .. }: &Instance) -> Self {
        // In reverse, so that an item's first export wins.
        let exported: FxHashMap<CoreItem, &String> = (module.exports.iter().rev())
            .filter_map(|(name, export)| match export {
                Export::Core(item) => Some((*item, name)),
                Export::Definition(_) => None,
            })
            .collect();
        let names = |item: fn(u32) -> CoreItem, prefix: &str, first: usize, count: usize| {
            let name = |index: usize| {
                let item = item(index as u32);
                let candidates = [module.core.names.get(&item), exported.get(&item).copied()];
                match candidates.into_iter().flatten().find(|name| !name.is_empty()) {
                    Some(name) => Arc::from(name.as_str()),
                    None => Arc::from(format!("{prefix}{index}")),
                }
            };
            (first..first + count).map(name).collect()
        };
        let core = &module.core;
        Self {
            functions: names(CoreItem::Function, "func", imported.functions, core.functions.len()),
            tags: names(CoreItem::Tag, "tag", imported.tags, core.tags.len()),
        }
    }
}
