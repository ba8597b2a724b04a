//! Which of the host's functions can reach each instance.
//!
//! No code is read, so the answer is an upper bound: an instance that can call into another is
//! taken to reach all that the other does.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashSet;

use super::Imports;
use crate::read::ExternType;
use crate::resolve::{Graph, InstanceId, Item};
use crate::types::{HeapType, ValueType};

/// For each instance, the functions that it imports itself, and those behind each other instance.
pub(super) fn find(graph: &Graph) -> impl Iterator<Item = (Vec<String>, Vec<Imports>)> {
    let mut importers = BTreeMap::<String, BTreeSet<InstanceId>>::new();
    let mut callers = SecondaryMap::<InstanceId, BTreeSet<InstanceId>>::new();
    for (id, instance) in &graph.instances {
        for (&import, &ty) in instance.imports.iter().zip(&instance.module.core.imports) {
            if let Some(name) = host_name(graph, import) {
                importers.entry(name).or_default().insert(id);
            } else if let Item::Defined { instance: provider, .. } = import {
                let passes_functions = carries_functions(graph, ty);
                if passes_functions || matches!(ty, ExternType::Function(_)) {
                    callers[provider].insert(id);
                }
                if passes_functions {
                    callers[id].insert(provider);
                }
            }
        }
    }

    let mut direct = SecondaryMap::<InstanceId, Vec<String>>::new();
    let mut indirect = SecondaryMap::<InstanceId, BTreeMap<usize, Vec<String>>>::new();
    for (name, importers) in importers {
        for &importer in &importers {
            direct[importer].push(name.clone());
        }
        let mut reached: FxHashSet<_> = importers.iter().copied().collect();
        let mut queue = VecDeque::from_iter(importers);
        while let Some(callee) = queue.pop_front() {
            for &caller in callers[callee].iter().filter(|&&caller| reached.insert(caller)) {
                indirect[caller].entry(callee.index()).or_default().push(name.clone());
                queue.push_back(caller);
            }
        }
    }
    graph.instances.keys().map(move |id| {
        let behind = std::mem::take(&mut indirect[id]).into_iter();
        let behind = behind.map(|(from, names)| Imports { from, names }).collect();
        (std::mem::take(&mut direct[id]), behind)
    })
}

fn host_name(graph: &Graph, item: Item) -> Option<String> {
    match item {
        Item::Defined { .. } => None,
        Item::Wasi(function) => Some(format!("{}.{}", function.module, function.name)),
        Item::Host(id) => {
            let function = &graph.host_functions[id];
            (function.definer == crate::resolve::Definer::Host).then(|| {
                match &function.name.field {
                    Some(field) => format!("{}.{field}", function.name.module),
                    None => function.name.module.clone(),
                }
            })
        }
    }
}

/// Whether an item can pass a function reference, which lets either side call the other.
fn carries_functions(graph: &Graph, ty: ExternType) -> bool {
    // An object may have one among its fields, or its subtypes' fields.
    let is_function = |ty: &ValueType| match ty {
        ValueType::Reference(ty) => {
            use HeapType::{Any, Array, Concrete, Eq, Function, Struct};
            matches!(ty.heap, Function | Concrete(_) | Any | Eq | Struct | Array)
        }
        _ => false,
    };
    match ty {
        ExternType::Function(id) | ExternType::Tag(id) => {
            let ty = &graph.types.functions[id];
            ty.parameters.iter().chain(&ty.results).any(is_function)
        }
        ExternType::Table(ty) => is_function(&ValueType::Reference(ty.element)),
        ExternType::Global(ty) => is_function(&ty.value),
        _ => false,
    }
}
