//! Which calls can throw, and which can lead to a collection. The others need no handler, and keep
//! their callee-saved registers, references included.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::reachability::Reachable;
use super::summary::{Callee, Summary};
use crate::flatten::{Body, FunctionId, Unit};
use crate::types::TypeId;

#[derive(Debug, Default)]
pub struct Effects {
    throwing: Effect,
    collecting: Effect,
}

/// The calls that can have one effect.
#[derive(Debug, Default)]
struct Effect {
    functions: EntitySet<FunctionId>,
    /// Of calls through a table or a reference.
    types: FxHashSet<TypeId>,
}

/// What one call can do besides return and trap.
#[derive(Clone, Copy)]
pub struct CallEffects {
    pub may_throw: bool,
    pub may_collect: bool,
}

impl Effects {
    pub fn of_function(&self, function: FunctionId) -> CallEffects {
        self.ask(|effect| effect.functions.contains(function))
    }

    /// Of a call through a table or a reference of this type.
    pub fn of_type(&self, ty: TypeId) -> CallEffects {
        self.ask(|effect| effect.types.contains(&ty))
    }

    fn ask(&self, has: impl Fn(&Effect) -> bool) -> CallEffects {
        CallEffects { may_throw: has(&self.throwing), may_collect: has(&self.collecting) }
    }
}

pub fn analyze(unit: &Unit, reachable: &Reachable) -> Effects {
    let collects = |function: FunctionId, summary: &Summary| match unit.functions[function].body {
        Body::Wasm { .. } => summary.allocates,
        Body::Wasi { .. } | Body::Undefined(_) => false,
        // It may call back.
        _ => true,
    };
    Effects {
        throwing: spread(unit, reachable, |_, summary| summary.throws),
        collecting: spread(unit, reachable, |it, summary| unit.has_heap() && collects(it, summary)),
    }
}

/// Follows an effect from the functions that have it themselves to all their callers.
fn spread(
    unit: &Unit,
    reachable: &Reachable,
    has: impl Fn(FunctionId, &Summary) -> bool,
) -> Effect {
    let summaries = || reachable.summaries.iter().filter_map(|(f, s)| Some((f, s.as_ref()?)));
    let mut pending: Vec<_> = summaries().filter(|&(f, s)| has(f, s)).map(|(f, _)| f).collect();
    let mut effect = Effect::default();
    if pending.is_empty() {
        return effect;
    }

    let mut direct_callers = SecondaryMap::<FunctionId, Vec<FunctionId>>::new();
    let mut indirect_callers = FxHashMap::<TypeId, Vec<FunctionId>>::default();
    for (caller, summary) in summaries() {
        for call in &summary.calls {
            match call.callee {
                Callee::Direct(callee) => direct_callers[callee].push(caller),
                Callee::Indirect(_, ty) | Callee::Reference(ty, _) => {
                    indirect_callers.entry(ty).or_default().push(caller);
                }
            }
        }
    }
    while let Some(function) = pending.pop() {
        if !effect.functions.insert(function) {
            continue;
        }
        pending.append(&mut direct_callers[function]);
        if reachable.referenced.contains(function) {
            let types = unit.types.ancestry(unit.functions[function].ty);
            for ty in types.take_while(|&ty| effect.types.insert(ty)) {
                pending.extend(indirect_callers.remove(&ty).unwrap_or_default());
            }
        }
    }
    effect
}
