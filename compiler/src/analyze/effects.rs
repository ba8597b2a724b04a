//! Which calls can throw. The others need no handler, and keep their callee-saved registers.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::reachability::Reachable;
use super::summary::Callee;
use crate::flatten::{FunctionId, Unit};
use crate::types::TypeId;

#[derive(Debug, Default)]
pub struct Effects {
    functions: EntitySet<FunctionId>,
    types: FxHashSet<TypeId>,
}

impl Effects {
    pub fn function_may_throw(&self, function: FunctionId) -> bool {
        self.functions.contains(function)
    }

    /// Whether a call through a table or a reference of this type may.
    pub fn type_may_throw(&self, ty: TypeId) -> bool {
        self.types.contains(&ty)
    }
}

pub fn analyze(unit: &Unit, reachable: &Reachable) -> Effects {
    let summaries = || reachable.summaries.iter().filter_map(|(f, s)| Some((f, s.as_ref()?)));
    let mut pending: Vec<_> = summaries().filter(|(_, s)| s.throws).map(|(f, _)| f).collect();
    let mut effects = Effects::default();
    if pending.is_empty() {
        return effects;
    }

    let mut direct_callers = SecondaryMap::<FunctionId, Vec<FunctionId>>::new();
    let mut indirect_callers = FxHashMap::<TypeId, Vec<FunctionId>>::default();
    for (caller, summary) in summaries() {
        for call in &summary.calls {
            match call.callee {
                Callee::Direct(callee) => direct_callers[callee].push(caller),
                Callee::Indirect(_, ty) | Callee::Reference(ty) => {
                    indirect_callers.entry(ty).or_default().push(caller);
                }
            }
        }
    }
    while let Some(function) = pending.pop() {
        if effects.functions.insert(function) {
            pending.append(&mut direct_callers[function]);
            let ty = unit.functions[function].ty;
            if reachable.referenced.contains(function) && effects.types.insert(ty) {
                pending.extend(indirect_callers.remove(&ty).unwrap_or_default());
            }
        }
    }
    effects
}
