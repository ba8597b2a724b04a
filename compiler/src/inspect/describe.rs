//! Gathers a [`Description`] from the graph.

use cranelift_entity::EntityRef;
use indexmap::{IndexMap, IndexSet};

use super::{Description, Imports, Instance, Layout, State, capabilities, components};
use crate::read::{CoreItem, DefinitionKind, Export, ExternKind, Module};
use crate::resolve::{self, Graph, InstanceId, Item, Origin};

pub fn describe(graph: &Graph) -> Description {
    let (mut memories, mut tables) = (IndexMap::new(), IndexMap::new());
    let instances = (graph.instances.iter().zip(capabilities::find(graph)))
        .map(|((id, instance), (capabilities, indirect_capabilities))| Instance {
            name: instance.name.clone(),
            module: instance.module.name.clone(),
            file: instance.module.place.source.name.clone(),
            origin: match instance.origin {
                Origin::Root => "root",
                Origin::Nested => "nested",
                Origin::Linked => "linked",
                Origin::SharedLibrary => "shared library",
                Origin::Loader => "loader",
                Origin::Adapter => "adapter",
                Origin::Supplied => "supplied",
            },
            parent: instance.parent.map(InstanceId::index),
            memories: state(graph, id, ExternKind::Memory, &mut memories),
            tables: state(graph, id, ExternKind::Table, &mut tables),
            layout: instance.placement.as_ref().map(|placement| Layout {
                memory: placement.memory.clone(),
                table: placement.table.clone(),
            }),
            imports: imports(instance),
            capabilities,
            indirect_capabilities,
        })
        .collect();
    Description {
        components: components::describe(graph),
        instances,
        memories: memories.into_values().collect(),
        tables: tables.into_values().collect(),
        exports: graph.exports.iter().map(|export| export.name.clone()).collect(),
    }
}

/// Enters an instance's memories or tables in `all`, and gives their positions there.
fn state(
    graph: &Graph,
    id: InstanceId,
    kind: ExternKind,
    all: &mut IndexMap<(InstanceId, CoreItem), State>,
) -> Vec<usize> {
    let instance = &graph.instances[id];
    let core = &instance.module.core;
    let (item, first, count): (fn(u32) -> CoreItem, _, _) = match kind {
        ExternKind::Memory => (CoreItem::Memory, instance.imported.memories, core.memories.len()),
        _ => (CoreItem::Table, instance.imported.tables, core.tables.len()),
    };
    let imported = instance.imports.iter().filter_map(|&import| match import {
        Item::Defined { instance, item } if item.kind() == kind => Some((instance, item)),
        _ => None,
    });
    let defined = (first..first + count).map(|index| (id, item(index as u32)));
    let items: IndexSet<_> = imported.chain(defined).collect();
    let enter = |(owner, item)| {
        let entry = all.entry((owner, item));
        let position = entry.index();
        let state = entry.or_insert_with(|| {
            let definer = &graph.instances[owner];
            State {
                name: format!("{}.{}", definer.name, item_name(&definer.module, item)),
                ty: graph.types.display(definer.defined_type(item)).to_string(),
                owner: owner.index(),
                shared_with: Vec::new(),
            }
        });
        if owner != id {
            state.shared_with.push(id.index());
        }
        position
    };
    items.into_iter().map(enter).collect()
}

fn item_name(module: &Module, item: CoreItem) -> String {
    let exported = || {
        let mut exports = module.exports.iter();
        exports.find(|(_, export)| matches!(export, Export::Core(each) if *each == item))
    };
    let name = module.core.names.get(&item).or_else(|| Some(exported()?.0));
    name.cloned().unwrap_or_else(|| format!("{}{}", item.kind(), item.index()))
}

/// What an instance takes from each other one, under the names by which it asks.
fn imports(instance: &resolve::Instance) -> Vec<Imports> {
    let module = &instance.module;
    let mut providers = IndexMap::<_, IndexSet<_>>::new();
    for (&import, &definition) in instance.imports.iter().zip(&module.core_arguments) {
        if let Item::Defined { instance: provider, .. } = import
            && let DefinitionKind::Import { field: Some(name), .. }
            | DefinitionKind::Import { name, .. }
            | DefinitionKind::ExportAlias { name, .. } = &module.definitions[definition].kind
        {
            providers.entry(provider.index()).or_default().insert(name.clone());
        }
    }
    let entry = |(from, names)| Imports { from, names: Vec::from_iter(names) };
    providers.into_iter().map(entry).collect()
}
