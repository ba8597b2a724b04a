//! The calls whose callees are known, or that a profile has found a likely one for.

use cranelift_entity::{EntitySet, PrimaryMap};

use super::reachability::Reachable;
use super::summary::{CallSite, Callee, Summary};
use super::{Objects, Profile, TableFacts};
use crate::flatten::{FunctionId, TableId, Unit};

pub struct CallGraph<'a> {
    pub unit: &'a Unit,
    pub reachable: &'a Reachable,
    pub tables: &'a PrimaryMap<TableId, TableFacts>,
    pub objects: &'a Objects,
    pub profile: &'a Profile,
}

impl CallGraph<'_> {
    pub fn summary(&self, function: FunctionId) -> &Summary {
        self.reachable.summaries[function].as_ref().expect("a callee is reachable")
    }

    /// The functions that a call can reach, if it calls each directly.
    pub fn callees<'a>(
        &'a self,
        caller: FunctionId,
        call: &'a CallSite,
    ) -> Option<&'a [FunctionId]> {
        match &call.callee {
            Callee::Direct(function) => Some(std::slice::from_ref(function)),
            &Callee::Indirect(table, ty) => {
                let fixed = self.tables[table].fixed.as_ref()?;
                let only = &fixed.targets(ty)?.only;
                // This is how the shims in a component reach their imports.
                let chosen =
                    call.last_constant.and_then(|index| fixed.elements.get(index as usize));
                let fits = |it: &&Option<FunctionId>| {
                    it.is_some_and(|it| self.unit.types.is_subtype(self.unit.functions[it].ty, ty))
                };
                chosen.filter(fits).unwrap_or(only).as_ref().map(std::slice::from_ref)
            }
            Callee::Reference(..) => self.objects.targets(caller, call.position),
        }
    }

    /// Each direct call that a function makes, and its callee.
    pub fn edges(&self, caller: FunctionId) -> impl Iterator<Item = (&CallSite, FunctionId)> {
        self.summary(caller).calls.iter().flat_map(move |call| {
            let likely = || self.likely_callee(caller, call).map(std::slice::from_ref);
            let callees = self.callees(caller, call).or_else(likely).unwrap_or_default();
            callees.iter().map(move |&callee| (call, callee))
        })
    }

    /// The function that an indirect call tests for, and calls directly.
    pub fn likely_callee(&self, caller: FunctionId, call: &CallSite) -> Option<&FunctionId> {
        self.profile.likely_target(caller, call.position).map(|target| &target.function)
    }

    /// The preorder and the postorder of a depth-first walk.
    pub fn orders(&self) -> (Vec<FunctionId>, Vec<FunctionId>) {
        let (mut preorder, mut postorder) = (Vec::new(), Vec::new());
        let mut seen = EntitySet::new();
        let mut stack = Vec::new();
        for root in self.reachable.escaping.iter() {
            let mut next = Some(root);
            loop {
                if let Some(function) = next.filter(|&function| seen.insert(function)) {
                    preorder.push(function);
                    stack.push((function, self.edges(function)));
                }
                let Some((function, calls)) = stack.last_mut() else { break };
                next = calls.next().map(|(_, callee)| callee);
                if next.is_none() {
                    postorder.push(*function);
                    stack.pop();
                }
            }
        }
        (preorder, postorder)
    }
}
