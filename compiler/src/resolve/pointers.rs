//! Function pointers for a library's host: calling an entry of an exported table, and adding to one.
//!
//! Both are generated as a module that imports the table, so every check and every analysis applies
//! to them as to any other code. A reference has no room for a closure, so each callback takes one of
//! a fixed number of functions, which finds the host's pointers in globals of its own.

use std::fmt::Write;

use indexmap::IndexSet;

use super::component::Text;
use super::instantiate::Instantiated;
use super::{Definer, Export, HostFunction, ImportName, Item, Resolver};
use crate::error::Result;
use crate::read::{ExternType, GcUse};
use crate::types::{AddressType, FunctionType, HeapType, TableType, TypeId, ValueType};

/// Of one type, in one table.
pub const MOST_CALLBACKS: usize = 16;

impl Resolver<'_> {
    pub(super) fn add_table_accessors(&mut self, root: Instantiated) -> Result<()> {
        let core = &self.graph.instances[root.instance].module.core;
        let types: IndexSet<TypeId> = match core.gc {
            GcUse::Nothing => core.types.iter().flatten().copied().collect(),
            _ => core.functions.iter().map(|function| function.ty).collect(),
        };
        let mut names = IndexSet::new();
        let signatures: Vec<_> = (types.into_iter())
            .filter_map(|ty| Signature::of(ty, &self.graph.types.functions[ty]))
            .filter(|signature| names.insert(signature.name.clone()))
            .collect();
        for index in 0..self.graph.exports.len() {
            let Export { name, item, .. } = &self.graph.exports[index];
            if let ExternType::Table(ty @ TableType { address: AddressType::I32, element, .. }) =
                self.item_type(*item)
                && element.nullable
                && element.heap == HeapType::Function
            {
                self.access_table(
                    &name.clone(),
                    *item,
                    ty.limits.maximum != Some(ty.limits.minimum),
                    &signatures,
                )?;
            }
        }
        Ok(())
    }

    fn access_table(
        &mut self,
        name: &str,
        table: Item,
        grows: bool,
        signatures: &[Signature],
    ) -> Result<()> {
        let mut text = Text::default();
        text.import("table", table, "table", "0 funcref");
        for signature in signatures {
            let Signature { name, text: ty, .. } = signature;
            let arguments = signature.arguments(1);
            text.push(&format!(
                "(func $call_{name} (export \"call_{name}\") (param i32) {ty} (call_indirect $table {ty} {arguments} (local.get 0)))"
            ));
            if grows {
                self.add_callbacks(&mut text, signature);
            }
        }
        let exports = self.generate_all(name, text)?;
        for signature in signatures {
            for verb in ["call", "add"].into_iter().take(1 + usize::from(grows)) {
                if verb == "add" {
                    self.graph.library.callbacks.push((self.graph.exports.len(), signature.ty));
                }
                let member = format!("{verb}_{}", signature.name);
                self.export_generated(format!("{name}_{member}"), self.generated(exports, &member));
            }
        }
        Ok(())
    }

    fn add_callbacks(&mut self, text: &mut Text, signature: &Signature) {
        let Signature { name, text: ty, .. } = signature;
        let mut dispatch = self.graph.types.functions[signature.ty].clone();
        dispatch.parameters.splice(..0, [ValueType::I64; 2]);
        let dispatch = self.graph.host_functions.push(HostFunction {
            name: ImportName { module: "callback".into(), field: None },
            ty: self.graph.types.functions.intern(dispatch),
            definer: Definer::FirstArgument,
        });
        text.import(
            &format!("dispatch_{name}"),
            Item::Host(dispatch),
            "func",
            &format!("(param i64 i64) {ty}"),
        );
        let mut choices = String::new();
        for slot in (0..MOST_CALLBACKS).map(|index| format!("{name}_{index}")) {
            text.push(&format!(
                "(global $function_{slot} (mut i64) (i64.const 0)) (global $data_{slot} (mut i64) (i64.const 0))
                 (func $callback_{slot} {ty}
                   (call $dispatch_{name} (global.get $function_{slot}) (global.get $data_{slot}) {}))
                 (elem declare func $callback_{slot})",
                signature.arguments(0)
            ));
            _ = write!(
                choices,
                "(if (i64.eqz (global.get $function_{slot})) (then
                   (br_if $refused (i32.lt_s (local.tee $index (table.grow $table (ref.func $callback_{slot}) (i32.const 1))) (i32.const 0)))
                   (global.set $function_{slot} (local.get 0)) (global.set $data_{slot} (local.get 1))
                   (return (local.get $index))))"
            );
        }
        text.push(&format!(
            "(func $add_{name} (export \"add_{name}\") (param i64 i64) (result i32) (local $index i32)
               (if (i64.eqz (local.get 0)) (then (trap NullFunctionReference)))
               (block $refused {choices}) (trap OutOfMemory))"
        ));
    }
}

/// A type that has no references.
struct Signature {
    ty: TypeId,
    /// A letter for each parameter and, after an underscore, for each result.
    name: String,
    /// `(param i32) (result)`
    text: String,
    parameter_count: usize,
}

impl Signature {
    fn of(ty: TypeId, FunctionType { parameters, results }: &FunctionType) -> Option<Signature> {
        let spell = |types: &[ValueType]| -> Option<(String, String)> {
            let spelled = types.iter().map(|ty| match ty {
                ValueType::I32 => Some(("i", " i32")),
                ValueType::I64 => Some(("l", " i64")),
                ValueType::F32 => Some(("f", " f32")),
                ValueType::F64 => Some(("d", " f64")),
                ValueType::V128 => Some(("x", " v128")),
                ValueType::Reference(_) => None,
            });
            if types.is_empty() { Some(("v".into(), String::new())) } else { spelled.collect() }
        };
        let (parameter_count, parameters, results) =
            (parameters.len(), spell(parameters)?, spell(results)?);
        // Two more must fit within wasm's limit.
        (parameter_count <= 998).then(|| Signature {
            ty,
            name: format!("{}_{}", parameters.0, results.0),
            text: format!("(param{}) (result{})", parameters.1, results.1),
            parameter_count,
        })
    }

    fn arguments(&self, first: usize) -> String {
        (first..first + self.parameter_count).map(|index| format!("(local.get {index})")).collect()
    }
}
