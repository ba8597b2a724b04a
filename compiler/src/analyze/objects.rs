//! What the whole program does with objects, and where its calls through references can lead.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::reachability::Reachable;
use super::summary::{Callee, StructField};
use crate::flatten::{FunctionId, Unit, Value};
use crate::options::Optimization;
use crate::types::TypeId;

/// A call with up to this many possible callees chooses among direct calls.
const MOST_TARGETS: usize = 4;

#[derive(Debug, Default)]
pub struct Objects {
    /// How many instructions make, read or write one.
    pub accesses: u64,
    /// If there is none, every reference but null has a header.
    pub has_i31: bool,
    /// The functions to which there can be a reference.
    pub functions: Vec<FunctionId>,
    /// By the caller and the position of the call.
    targets: FxHashMap<(FunctionId, u32), Vec<FunctionId>>,
}

impl Objects {
    /// Every function that a `call_ref` can reach, if they are few.
    pub fn targets(&self, caller: FunctionId, position: u32) -> Option<&[FunctionId]> {
        self.targets.get(&(caller, position)).map(Vec::as_slice)
    }
}

pub fn analyze(unit: &Unit, reachable: &Reachable, optimization: Optimization) -> Objects {
    if !unit.has_heap() {
        return Objects::default();
    }
    let summaries = || reachable.summaries.values().flatten();
    let mut constants = (unit.globals.values().map(|global| &global.initial))
        .chain(unit.tables.values().map(|table| &table.initial))
        .chain(unit.element_segments.values().flat_map(|segment| &segment.elements))
        .chain(unit.objects.values().flat_map(|object| &object.values));
    Objects {
        accesses: summaries().map(|summary| u64::from(summary.object_accesses)).sum(),
        has_i31: summaries().any(|summary| summary.makes_i31)
            || constants.any(|value| matches!(value, Value::I31(_))),
        functions: reachable.referenced.iter().collect(),
        targets: match optimization {
            Optimization::Full => targets(unit, reachable),
            _ => FxHashMap::default(),
        },
    }
}

/// A call can reach only the functions of its type. If it reads its callee from a table of methods,
/// which is a struct that only constants make and nothing writes, it can reach only what those hold.
fn targets(unit: &Unit, reachable: &Reachable) -> FxHashMap<(FunctionId, u32), Vec<FunctionId>> {
    let types = &unit.types;
    let summaries = || reachable.summaries.iter().filter_map(|(f, s)| Some((f, s.as_ref()?)));
    let made_by_code: FxHashSet<TypeId> =
        summaries().flat_map(|(_, it)| &it.new_structs).copied().collect();
    let made_by_code: FxHashSet<TypeId> =
        made_by_code.into_iter().flat_map(|ty| types.ancestry(ty)).collect();

    let mut by_type = FxHashMap::<TypeId, BTreeSet<FunctionId>>::default();
    for function in reachable.referenced.iter() {
        types
            .ancestry(unit.functions[function].ty)
            .for_each(|ty| add(by_type.entry(ty).or_default(), function));
    }
    let mut by_field = FxHashMap::<StructField, BTreeSet<FunctionId>>::default();
    for object in unit.objects.values() {
        for (index, function) in
            (0..).zip(&object.values).filter_map(|(at, it)| Some((at, it.function()?)))
        {
            let owners = types
                .ancestry(object.ty)
                .take_while(|&ty| (index as usize) < types.fields(ty).len());
            owners.for_each(|ty| add(by_field.entry((ty, index)).or_default(), function));
        }
    }

    let is_method = |&(ty, index): &StructField| {
        !made_by_code.contains(&ty) && !types.fields(ty)[index as usize].mutable
    };
    let (mut targets, none) = (FxHashMap::default(), BTreeSet::new());
    for (caller, call) in
        summaries().flat_map(|(caller, it)| it.calls.iter().map(move |call| (caller, call)))
    {
        let Callee::Reference(ty, field) = call.callee else { continue };
        let methods = field.filter(is_method).map(|field| by_field.get(&field).unwrap_or(&none));
        let mut sets = methods.into_iter().chain([by_type.get(&ty).unwrap_or(&none)]);
        if let Some(few) = sets.find(|set| set.len() <= MOST_TARGETS) {
            let fitting = few.iter().filter(|&&it| types.is_subtype(unit.functions[it].ty, ty));
            targets.insert((caller, call.position), fitting.copied().collect());
        }
    }
    targets
}

/// One too many is as good as any number.
fn add(targets: &mut BTreeSet<FunctionId>, function: FunctionId) {
    if targets.len() <= MOST_TARGETS {
        targets.insert(function);
    }
}
