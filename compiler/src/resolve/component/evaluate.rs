//! Evaluates a component's definitions in order, and so makes its instance and all nested ones.

use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexMap;

use super::ComponentInstance;
use super::value::{Body, ComponentId, Exports, Function, ResourceType, Scope, Side, Value};
use crate::error::{Diagnostic, Kind, Result};
use crate::limits::NESTING_DEPTH;
use crate::read::component::{CanonicalOptions, Component, Definition, Reference};
use crate::read::{CoreItem, Module};
use crate::resolve::bind::Provider;
use crate::resolve::instantiate::{Instantiated, Request};
use crate::resolve::value::{self as core, Contents, Namespace, NamespaceId};
use crate::resolve::{Item, Origin, Resolver};
use crate::wit::{ItemType, Resource};

impl Resolver<'_> {
    /// Starts an instance. `outer` is the one that the component is defined in.
    pub(super) fn open_component(
        &mut self,
        component: &Component,
        name: &str,
        parent: Option<ComponentId>,
        outer: Option<ComponentId>,
    ) -> Result<ComponentId> {
        let components = &self.graph.components;
        let depth = std::iter::successors(parent, |&it| components[it].parent).count();
        let fits =
            NESTING_DEPTH.check(depth).and(self.size.add_component(component.definitions.len()));
        fits.map_err(|limit| limit.at(component.place.clone()))?;
        let name = self.names.claim(parent.map(|it| &*components[it].name), name);
        let file = component.place.source.name.clone();
        self.graph.components.push(ComponentInstance { name, file, parent, ..Default::default() });
        let mut scope = Scope::default();
        scope.outer = outer;
        self.components.scopes.push(scope);
        self.components.has_tags |= component.has_tags;
        Ok(self.graph.components.len() - 1)
    }

    /// Recurses as deep as instances nest, which `open_component` limits.
    pub(super) fn evaluate_component(
        &mut self,
        id: ComponentId,
        component: &Component,
        arguments: &IndexMap<String, Value>,
    ) -> Result<Exports> {
        let mut exports = IndexMap::new();
        for (definition, offset) in &component.definitions {
            self.define(id, definition, arguments, &mut exports).map_err(|mut error| {
                error.diagnostics[0].place.get_or_insert_with(|| component.place_at(*offset));
                error
            })?;
        }
        for (resource, name) in &component.resource_names {
            if let Some(bound) = self.components.scopes[id].resources.get(resource) {
                let known = &mut self.components.resources[bound.0 as usize].name;
                if known == UNNAMED {
                    name.clone_into(known)
                }
            }
        }
        self.graph.components[id].exports = exports.keys().cloned().collect();
        Ok(Rc::new(exports))
    }

    fn define(
        &mut self,
        id: ComponentId,
        definition: &Definition,
        arguments: &IndexMap<String, Value>,
        exports: &mut IndexMap<String, Value>,
    ) -> Result<()> {
        let scope = &self.components.scopes[id];
        let record = |items: &[(String, Reference)]| -> IndexMap<_, _> {
            items.iter().map(|(name, item)| (name.clone(), scope.get(*item))).collect()
        };
        let value = match definition {
            Definition::Import { name, ty } => {
                let value = arguments.get(name).ok_or_else(|| lacks("argument", name))?.clone();
                if self.graph.components[id].parent.is_some() {
                    self.graph.components[id].imports.push((name.clone(), None));
                }
                self.conforming(id, value, ty, &format!("import type for \"{name}\""))?
            }
            Definition::Export { name, item, ty } => {
                let value = self.conforming(
                    id,
                    scope.get(*item),
                    ty,
                    &format!("export type for \"{name}\""),
                )?;
                exports.insert(name.clone(), value.clone());
                value
            }
            Definition::Module(module) => Value::Module(module.clone()),
            Definition::Component(component) => Value::Component(component.clone(), Some(id)),
            Definition::Instantiate { component, arguments, ty } => {
                let Value::Component(component, outer) =
                    scope.get(Reference::Component(*component))
                else {
                    unreachable!("the space holds components")
                };
                let arguments = record(arguments);
                let child = self.open_component(&component, "component", Some(id), outer)?;
                let made = self.evaluate_component(child, &component, &arguments)?;
                self.conforming(id, Value::Instance(made), ty, "type for an instance")?
            }
            Definition::Bundle(items) => Value::Instance(Rc::new(record(items))),
            Definition::Alias { instance, name } => match scope.get(Reference::Instance(*instance))
            {
                Value::Instance(exports) => {
                    exports.get(name).ok_or_else(|| lacks("export", name))?.clone()
                }
                _ => unreachable!("the space holds instances"),
            },
            Definition::Outer { depth, item } => {
                let outer = |it: ComponentId, _| {
                    self.components.scopes[it].outer.expect("the depth is valid")
                };
                self.components.scopes[(0..*depth).fold(id, outer)].get(*item)
            }
            Definition::Lift { core_function, ty, options } => {
                let function = |index: u32| scope.core.functions[index as usize];
                let (core, post_return) =
                    (function(*core_function), options.post_return.map(function));
                let body = Body::Lifted { core, side: self.side(id, options), post_return };
                let ty = self.components.scopes[id].bind_function(ty);
                Value::Function(Rc::new(Function {
                    name: self.graph.components[id].name.clone(),
                    ty,
                    body,
                }))
            }
            Definition::Resource { resource, destructor } => {
                let destructor = destructor.map(|index| scope.core.functions[index as usize]);
                let new = self.new_resource(ResourceType {
                    name: UNNAMED.to_owned(),
                    implementer: Some(id),
                    destructor,
                });
                self.components.scopes[id].resources.insert(*resource, new);
                return Ok(());
            }
            _ => return self.define_core(id, definition),
        };
        self.components.scopes[id].push(value);
        Ok(())
    }

    fn define_core(&mut self, id: ComponentId, definition: &Definition) -> Result<()> {
        let scope = &self.components.scopes[id];
        let function = match definition {
            Definition::CoreInstantiate { module, arguments } => {
                let Value::Module(module) = scope.get(Reference::Module(*module)) else {
                    unreachable!("the space holds modules")
                };
                let arguments = arguments
                    .iter()
                    .map(|(name, index)| (&**name, scope.core_instances[*index as usize]));
                let (arguments, name) =
                    (arguments.collect::<Vec<_>>(), module.name.as_deref().unwrap_or("module"));
                let name = self.names.claim(Some(&self.graph.components[id].name), name);
                self.components.has_tags |= !module.core.tags.is_empty();
                let made =
                    self.instantiate_core(module.clone(), &arguments, name, Origin::Nested)?;
                self.graph.components[id].modules.push(made.instance);
                self.components.scopes[id].core_instances.push(made.exports);
                return Ok(());
            }
            Definition::CoreBundle(items) => {
                let item = |(name, item): &(String, CoreItem)| {
                    let (space, index) = scope.core.locate(*item);
                    (name.clone(), core::Value::Item(space[index]))
                };
                let namespace =
                    self.store.namespaces.push(Namespace::Record(items.iter().map(item).collect()));
                self.components.scopes[id].core_instances.push(namespace);
                return Ok(());
            }
            Definition::CoreAlias { core_instance, name, item } => {
                let exports = &self.store.namespaces[scope.core_instances[*core_instance as usize]];
                let found = exports
                    .get(name)
                    .and_then(core::Value::item)
                    .ok_or_else(|| lacks("export", name))?;
                let spaces = &mut self.components.scopes[id].core;
                match item(0) {
                    CoreItem::Function(_) => spaces.functions.push(found),
                    CoreItem::Table(_) => spaces.tables.push(found),
                    CoreItem::Memory(_) => spaces.memories.push(found),
                    CoreItem::Global(_) => spaces.globals.push(found),
                    CoreItem::Tag(_) => spaces.tags.push(found),
                }
                return Ok(());
            }
            Definition::Lower { function, options } => {
                let Value::Function(function) = scope.get(Reference::Function(*function)) else {
                    unreachable!("the space holds functions")
                };
                self.adapt_call(self.side(id, options), &function)?
            }
            Definition::ResourceNew(resource) => {
                self.adapt_resource_new(id, scope.resources[resource])?
            }
            Definition::ResourceRep(resource) => {
                self.adapt_resource_rep(id, scope.resources[resource])?
            }
            Definition::ResourceDrop(resource) => {
                self.adapt_resource_drop(Some(id), scope.resources[resource])?
            }
            _ => unreachable!("`define` takes the rest"),
        };
        self.components.scopes[id].core.functions.push(function);
        Ok(())
    }

    /// A module that came from another file may not have its declared type, so its imports are
    /// checked as those of any module are.
    pub(in crate::resolve) fn instantiate_core(
        &mut self,
        module: Arc<Module>,
        arguments: &[(&str, NamespaceId)],
        name: String,
        origin: Origin,
    ) -> Result<Instantiated> {
        let provider = |&(name, exports): &(&str, NamespaceId)| {
            let description = "an instance in the component".to_owned();
            (name.to_owned(), Provider { value: core::Value::Instance(exports), description })
        };
        let contents = Contents::Module(module);
        let arguments =
            self.bind(&contents.imports(), &arguments.iter().map(provider).collect())?;
        self.take_errors()?;
        Ok(self.instantiate(Request { contents, outer: None, arguments, name, origin })?)
    }

    fn conforming(
        &mut self,
        id: ComponentId,
        value: Value,
        ty: &ItemType,
        what: &str,
    ) -> Result<Value> {
        self.conform(id, &value, ty).map_err(|mismatch| mismatch.report(what))?;
        Ok(value)
    }

    fn side(&self, id: ComponentId, options: &CanonicalOptions) -> Side {
        let core = &self.components.scopes[id].core;
        let item = |space: &[Item], index: Option<u32>| index.map(|index| space[index as usize]);
        let (memory, realloc) =
            (item(&core.memories, options.memory), item(&core.functions, options.realloc));
        Side { component: Some(id), memory, realloc, encoding: options.encoding }
    }

    pub(super) fn new_resource(&mut self, ty: ResourceType) -> Resource {
        self.components.resources.push(ty);
        Resource(self.components.resources.len() as u32 - 1)
    }
}

const UNNAMED: &str = "resource";

/// Only what came from another file can differ from its declared type.
fn lacks(what: &str, name: &str) -> Diagnostic {
    let message = format!(
        "a linked file does not have the type that it is imported at: there is no {what} \"{name}\""
    );
    Diagnostic::new(Kind::Unlinkable, message)
}
