//! What the outside sees of an instance: its exports under flat names, and a reactor's constructor.

use rustc_hash::FxHashSet;

use super::instantiate::Instantiated;
use super::value::Value;
use super::{Export, InstanceId, Item, Origin, Resolver, Step};
use crate::error::{Diagnostic, Kind};
use crate::read::{ExternType, InstanceTypeId};
use crate::types::FunctionType;

/// The export that WASI has a host call, once, before any other.
const CONSTRUCTOR: &str = "_initialize";

impl Resolver<'_> {
    pub(super) fn export_root(&mut self, root: Instantiated) -> Result<(), Diagnostic> {
        self.export_all(root)?;
        self.leave_constructors_to_their_callers(root);

        let mut names = FxHashSet::default();
        if let Some(export) = self.graph.exports.iter().find(|export| !names.insert(&export.name)) {
            let message = format!("two exports have the flat name \"{}\"", export.name);
            let place = self.graph.instances[root.instance].module.place.clone();
            let note = "the exports of an exported instance are named `INSTANCE.EXPORT`";
            self.errors.push(Diagnostic::new(Kind::Unlinkable, message).at(place).note(note));
        }
        Ok(())
    }

    /// Adds an instance's exports to the graph's.
    pub(super) fn export_all(&mut self, of: Instantiated) -> Result<(), Diagnostic> {
        let module = self.graph.instances[of.instance].module.clone();
        let ty = self.graph.types[module.ty].exports;
        self.export_instance(of.instance, "", Value::Instance(of.exports), ty)
            .map_err(|limit| limit.at(module.place.clone()))
    }

    /// Follows the type, which may hide some of the instance's exports. Recurses as deep as
    /// instance types nest, which `read` limits.
    fn export_instance(
        &mut self,
        exporter: InstanceId,
        prefix: &str,
        instance: Value,
        ty: InstanceTypeId,
    ) -> Result<(), Diagnostic> {
        for (name, ty) in self.graph.types[ty].exports.clone() {
            if !prefix.is_empty() {
                self.size.add_name(prefix.len() + name.len())?;
            }
            match (self.store.export(instance, &name), ty) {
                (Value::Item(item), _) => {
                    self.graph.exports.push(Export {
                        name: format!("{prefix}{name}"),
                        item,
                        exporter,
                    });
                }
                (value, ExternType::Instance(ty)) => {
                    self.export_instance(exporter, &format!("{prefix}{name}."), value, ty)?;
                }
                // A module has no form at run time.
                _ => {}
            }
        }
        Ok(())
    }

    pub(super) fn export_generated(&mut self, name: String, item: Item) {
        let Item::Defined { instance: exporter, .. } = item else {
            unreachable!("a module was generated for it")
        };
        self.graph.exports.push(Export { name, item, exporter });
    }

    /// Has the instance's constructor called, if it is a reactor.
    pub(super) fn construct_reactor(&mut self, made: Instantiated) {
        if let Some(constructor) = self.constructor(made) {
            self.graph.steps.push(Step::Construct(constructor));
            self.growth.has_run_code = true;
        }
    }

    fn constructor(&self, of: Instantiated) -> Option<Item> {
        let is_root = self.graph.instances[of.instance].origin == Origin::Root;
        if is_root && self.options.invoke.as_deref() == Some(CONSTRUCTOR) {
            return None;
        }
        let item = self.store.namespaces[of.exports].get(CONSTRUCTOR)?.item()?;
        let (Item::Defined { .. }, ExternType::Function(ty)) = (item, self.item_type(item)) else {
            return None;
        };
        (self.graph.types.functions[ty] == FunctionType::default()).then_some(item)
    }

    /// A constructor may trap when it runs a second time. So one that some module imports is left
    /// for that module to call, and the root's, which a step calls, is no longer exported.
    fn leave_constructors_to_their_callers(&mut self, root: Instantiated) {
        let of_root = self.constructor(root);
        let graph = &mut self.graph;
        let imports = graph.instances.values().flat_map(|instance| &instance.imports);
        let mut called: FxHashSet<Item> = imports.copied().collect();
        if let Some(constructor) = of_root {
            called.remove(&constructor);
            graph.exports.retain(|export| export.name != CONSTRUCTOR);
        }
        graph.steps.retain(|step| match *step {
            Step::Construct(constructor) => called.insert(constructor),
            _ => true,
        });
    }
}
