//! The instances of components: their interfaces, and what of the host each can reach.

use std::collections::BTreeSet;

use cranelift_entity::EntityRef;
use serde::Serialize;

use super::{Description, Imports};
use crate::resolve::Graph;

#[derive(Serialize)]
pub(super) struct Component {
    name: String,
    file: String,
    pub parent: Option<usize>,
    imports: Vec<Import>,
    exports: Vec<String>,
    /// Its core instances.
    instances: Vec<usize>,
    /// The host's interfaces that it can call.
    capabilities: BTreeSet<String>,
    /// Those that it can reach only by calling another component.
    indirect_capabilities: Vec<Imports>,
}

#[derive(Serialize)]
struct Import {
    name: String,
    /// `None` if its parent supplies it.
    provider: Option<String>,
}

pub(super) fn describe(graph: &Graph) -> Vec<Component> {
    let all = &graph.components;
    let mut reach: Vec<BTreeSet<&String>> = all.iter().map(|it| it.host.iter().collect()).collect();
    let mut callers = vec![Vec::new(); all.len()];
    for (caller, component) in all.iter().enumerate() {
        component.calls.iter().for_each(|&callee| callers[callee].push(caller));
    }
    let mut pending: Vec<_> = (0..all.len()).collect();
    while let Some(callee) = pending.pop() {
        for &caller in &callers[callee] {
            let new: Vec<_> = reach[callee].difference(&reach[caller]).copied().collect();
            pending.extend((!new.is_empty()).then_some(caller));
            reach[caller].extend(new);
        }
    }
    let describe = |it: &crate::resolve::ComponentInstance| {
        let behind = it.calls.iter().map(|&from| {
            let names = reach[from].iter().filter(|&&name| !it.host.contains(name));
            Imports { from, names: names.map(|&name| name.clone()).collect() }
        });
        Component {
            name: it.name.clone(),
            file: it.file.clone(),
            parent: it.parent,
            imports: it
                .imports
                .iter()
                .cloned()
                .map(|(name, provider)| Import { name, provider })
                .collect(),
            exports: it.exports.clone(),
            instances: it.modules.iter().map(|id| id.index()).collect(),
            capabilities: it.host.clone(),
            indirect_capabilities: behind.filter(|it| !it.names.is_empty()).collect(),
        }
    };
    all.iter().map(describe).collect()
}

impl Component {
    pub fn heading(&self) -> String {
        format!("{} (component in {})", self.name, self.file)
    }

    pub fn facts(&self, description: &Description) -> Vec<String> {
        let mut providers = indexmap::IndexMap::<_, Vec<&str>>::new();
        for Import { name, provider } in &self.imports {
            providers.entry(provider.as_deref().unwrap_or("its parent")).or_default().push(name);
        }
        let mut lists = vec![("exports".to_owned(), self.exports.join(", "))];
        lists.extend(
            providers
                .iter()
                .map(|(from, names)| (format!("imports from {from}"), names.join(", "))),
        );
        lists.push(("core instances".to_owned(), description.names(&self.instances)));
        let reaches_nothing = self.capabilities.is_empty() && self.indirect_capabilities.is_empty();
        let own = Vec::from_iter(self.capabilities.iter().map(String::as_str)).join(", ");
        lists.push(("host".to_owned(), if reaches_nothing { "nothing".to_owned() } else { own }));
        for Imports { from, names } in &self.indirect_capabilities {
            lists.push((
                format!("host, only through {}", description.components[*from].name),
                names.join(", "),
            ));
        }
        lists
            .into_iter()
            .filter(|(_, list)| !list.is_empty())
            .map(|(label, list)| format!("{label}: {list}"))
            .collect()
    }
}
