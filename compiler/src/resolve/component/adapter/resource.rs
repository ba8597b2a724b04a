//! The built-ins `resource.new`, `resource.rep` and `resource.drop`. The runtime keeps the tables.

use super::Text;
use super::transfer::handle_call;
use crate::error::Result;
use crate::resolve::component::value::{ComponentId, ResourceType};
use crate::resolve::{Item, Resolver};
use crate::wit::Resource;

impl Resolver<'_> {
    pub(in crate::resolve::component) fn adapt_resource_new(
        &mut self,
        id: ComponentId,
        resource: Resource,
    ) -> Result<Item> {
        let mut text = Text::default();
        let check = self.may_leave(&mut text, Some(id))?;
        let add = handle_call(&mut text, "add_handle", Some(id), resource);
        text.push(&format!("(func $resource.new (export \"adapter\") (param i32) (result i32) {check} (local.get 0) {add})"));
        self.generate("resource", text)
    }

    pub(in crate::resolve::component) fn adapt_resource_rep(
        &mut self,
        id: ComponentId,
        resource: Resource,
    ) -> Result<Item> {
        let mut text = Text::default();
        let read = handle_call(&mut text, "read_handle", Some(id), resource);
        text.push(&format!("(func $resource.rep (export \"adapter\") (param i32) (result i32) (local.get 0) {read})"));
        self.generate("resource", text)
    }

    /// `party` is `None` for a library's host.
    pub(in crate::resolve::component) fn adapt_resource_drop(
        &mut self,
        party: Option<ComponentId>,
        resource: Resource,
    ) -> Result<Item> {
        let ResourceType { implementer, destructor, .. } =
            self.components.resources[resource.0 as usize];
        let mut text = Text::default();
        let destroy = destructor.map(|destructor| {
            text.import("destructor", destructor, "func", "(param i32)");
            "(call $destructor (i32.wrap_i64 (local.get $owned)))"
        });
        let destroy = self.crossing(&mut text, party, implementer, destroy.unwrap_or_default())?;
        let check = self.may_leave(&mut text, party)?;
        let remove = handle_call(&mut text, "drop_handle", party, resource);
        text.push(&format!(
            "(func $resource.drop (export \"adapter\") (param i32) (local $owned i64)
               {check} (local.get 0) {remove} (local.set $owned)
               (if (i64.ge_s (local.get $owned) (i64.const 0)) (then {destroy})))"
        ));
        self.generate("resource", text)
    }
}
