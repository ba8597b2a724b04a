//! The description as a tree of instances, each under the one that instantiates it.

use super::{Description, Instance, Printable, State, short_name};
use crate::limits::NESTING_DEPTH;

impl Description {
    pub fn to_tree(&self) -> String {
        if !self.components.is_empty() {
            let components = &self.components;
            let parents = components.iter().map(|component| component.parent);
            return draw(parents, |index| {
                (components[index].heading(), components[index].facts(self))
            });
        }
        let parents = self.instances.iter().map(|instance| instance.parent);
        draw(parents, |index| (heading(&self.instances[index]), self.facts(index)))
    }

    fn facts(&self, index: usize) -> Vec<String> {
        let instance = &self.instances[index];
        let mut facts = Vec::new();
        if instance.origin == "root" && !self.exports.is_empty() {
            facts.push(format!("exports: {}", self.exports.join(", ")));
        }
        let memories = instance.memories.iter().map(|&memory| ("memory", &self.memories[memory]));
        let tables = instance.tables.iter().map(|&table| ("table", &self.tables[table]));
        for (kind, state) in memories.chain(tables) {
            facts.push(format!("{kind}: {}, {}", state.name, self.sharing(state, index)));
        }
        let layout = instance.describe_layout();
        if !layout.is_empty() {
            facts.push(format!("layout: {}", layout.join(", ")));
        }
        for imports in &instance.imports {
            let provider = &self.instances[imports.from].name;
            facts.push(format!("imports from {provider}: {}", imports.names.join(", ")));
        }
        if !instance.capabilities.is_empty() {
            facts.push(format!("host: {}", list_capabilities(&instance.capabilities)));
        } else if instance.indirect_capabilities.is_empty() {
            facts.push("host: nothing".into());
        }
        for behind in &instance.indirect_capabilities {
            let names = list_capabilities(&behind.names);
            facts.push(format!("host, only through {}: {names}", self.instances[behind.from].name));
        }
        facts
    }

    fn sharing(&self, state: &State, instance: usize) -> String {
        match state.shared_with.as_slice() {
            _ if state.owner != instance => "shared".into(),
            [] => "private".into(),
            others => format!("shared with {}", self.names(others)),
        }
    }
}

/// `describe` gives the heading and the facts of each node.
fn draw(
    parents: impl DoubleEndedIterator<Item = Option<usize>> + ExactSizeIterator,
    describe: impl Fn(usize) -> (String, Vec<String>),
) -> String {
    let mut children = vec![Vec::new(); parents.len()];
    let mut stack = Vec::new();
    for (index, parent) in parents.enumerate().rev() {
        match parent {
            Some(parent) => children[parent].push(index),
            None => stack.push((index, 0, true)),
        }
    }

    let mut tree = String::new();
    // The rails to the left of the current instance, one for each ancestor but the root.
    let mut rails = Vec::<&str>::new();
    while let Some((index, depth, is_last)) = stack.pop() {
        let (heading, facts) = describe(index);
        // Past the limit the indentation stops growing, and the output stays linear.
        rails.truncate(usize::min(depth, NESTING_DEPTH.maximum).saturating_sub(1));
        tree += &rails.concat();
        if depth > 0 {
            tree += if is_last { "└── " } else { "├── " };
            rails.push(if is_last { "    " } else { "│   " });
        }
        tree += &format!("{}\n", Printable(&heading));
        let margin = rails.concat() + if children[index].is_empty() { "  " } else { "│ " };
        for fact in facts {
            tree += &format!("{margin}{}\n", Printable(&fact));
        }
        let last_first = children[index].iter().enumerate();
        stack.extend(last_first.map(|(position, &child)| (child, depth + 1, position == 0)));
    }
    tree
}

fn heading(Instance { name, module, file, origin, .. }: &Instance) -> String {
    let module = module.as_ref().map_or(String::new(), |module| format!("${module} in "));
    match *origin {
        "root" | "nested" => format!("{name} ({module}{file})"),
        _ => format!("{name} ({module}{file}, {origin})"),
    }
}

fn list_capabilities(names: &[String]) -> String {
    names.iter().map(|name| short_name(name)).collect::<Vec<_>>().join(", ")
}
