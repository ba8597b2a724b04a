//! Describes a library's component to its host, and exports what the typed bindings are built on.

use std::mem;

use super::entries::entries;
use super::value::Exports;
use crate::error::Result;
use crate::read::component::Component;
use crate::resolve::Resolver;
use crate::wit::world::{ALLOCATE, BEGIN, EXCHANGE, Operation};
use crate::wit::{Definition, FunctionType, ItemType, Kind, Resource, Type, TypeName};

const ROOT: usize = 0;

impl Resolver<'_> {
    pub(super) fn add_world(&mut self, root: &Component, exports: &Exports) -> Result<()> {
        for entry in entries(root, exports) {
            let ty = self.components.scopes[ROOT].bind_function(entry.declared);
            let operation = Operation {
                interface: entry.interface.map(String::from),
                name: entry.name.into(),
                ty,
            };
            let adapter = self.adapt_from_host(entry.function)?;
            self.export_generated(operation.export_name(), adapter);
            self.components.world.exports.push(operation);
        }
        for (name, ty) in root.exports() {
            match ty {
                ItemType::Instance(members) => members
                    .iter()
                    .try_for_each(|(member, ty)| self.export_resource(Some(name), member, ty))?,
                _ => self.export_resource(None, name, ty)?,
            }
        }
        let [memory, allocate] = self.exchange()?;
        for (name, item) in [(EXCHANGE, memory), (ALLOCATE, allocate), (BEGIN, allocate)] {
            self.export_generated(name.into(), item);
        }
        let mut world = mem::take(&mut self.components.world);
        // Those of WASI, or of another component, which the host can only pass along.
        for (number, resource) in (0..).zip(&self.components.resources) {
            let name =
                || TypeName { interface: None, is_exported: false, name: resource.name.clone() };
            world.resources.entry(Resource(number)).or_insert_with(name);
        }
        self.graph.library.world = Some(world);
        Ok(())
    }

    fn export_resource(
        &mut self,
        interface: Option<&str>,
        name: &str,
        ty: &ItemType,
    ) -> Result<()> {
        let ItemType::Resource(declared) = ty else { return Ok(()) };
        let resource = self.components.scopes[ROOT].resources[declared];
        let is_guests = self.components.resources[resource.0 as usize].implementer.is_some();
        if is_guests && !self.components.world.resources.contains_key(&resource) {
            let operation = self.name_resource(resource, interface, name, true);
            let adapter = self.adapt_resource_drop(None, resource)?;
            self.export_generated(operation.export_name(), adapter);
            self.components.world.exports.push(operation);
        }
        Ok(())
    }

    /// Gives the operation that drops it.
    pub(super) fn name_resource(
        &mut self,
        resource: Resource,
        interface: Option<&str>,
        name: &str,
        is_exported: bool,
    ) -> Operation {
        let interface = interface.map(String::from);
        let ty = TypeName { interface: interface.clone(), is_exported, name: name.into() };
        self.components.world.resources.insert(resource, ty);
        let record = |fields: Vec<(String, Type)>| Definition::new(Kind::Record(fields), None);
        let parameters = record(vec![("self".into(), Definition::new(Kind::Own(resource), None))]);
        let ty = FunctionType { parameters, results: record(Vec::new()) };
        Operation { interface, name: format!("[resource-drop]{name}"), ty }
    }
}
