//! What the host offers to a component: WASI 0.2, a library's imports, or functions that trap.
//!
//! Each is made to the type that the component asks for. WASI's are then checked against the
//! signatures in the runtime's ABI, which has the layout of each value but none of its labels.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use wasmweld_runtime::abi::preview_2::{self, OPERATIONS};

use super::adapter::primitive;
use super::conform::Mismatch;
use super::value::{Body, ComponentId, Function, ResourceType, Value};
use crate::error::{Diagnostic, Kind, Result};
use crate::resolve::{ImportName, Item, Resolver};
use crate::types::{self as core, ValueType};
use crate::wit::names::{are_compatible, without_version};
use crate::wit::world::Operation;
use crate::wit::{self, Form, FunctionType, ItemType, Resource, Spelling, Type};

/// WASI 0.2's interfaces that have types and no functions.
const WITHOUT_FUNCTIONS: [&str; 3] =
    ["wasi:cli/terminal-input", "wasi:cli/terminal-output", "wasi:sockets/network"];

#[derive(Clone, Copy, PartialEq)]
enum Provider {
    Wasi,
    /// `wasi:http`, whose objects hold nothing and whose requests are denied.
    Http,
    /// A library's host, or nobody.
    Outside,
}

/// Where in the host a member is.
#[derive(Clone, Copy)]
struct Site<'a> {
    provider: Provider,
    interface: Option<&'a str>,
    name: &'a str,
    /// For messages.
    what: &'a str,
}

impl Resolver<'_> {
    /// The host's value for an import, and what to call the provider.
    pub(super) fn offer(
        &mut self,
        id: ComponentId,
        name: &str,
        ty: &ItemType,
        what: &str,
    ) -> Result<Option<(Value, String)>> {
        let plain = without_version(name);
        let is_known = OPERATIONS.iter().any(|it| it.function.module == plain)
            || WITHOUT_FUNCTIONS.contains(&plain);
        let is_current = are_compatible(name, &format!("{plain}@0.2.0"));
        let (provider, description) = if is_known && is_current {
            (Provider::Wasi, "WASI 0.2")
        } else if is_current && ["wasi:http/types", "wasi:http/outgoing-handler"].contains(&plain) {
            if plain.ends_with("handler") {
                let message = format!(
                    "{} imports wasi:http, which is not supported: its requests will fail as denied",
                    self.graph.components[id].file
                );
                self.graph.warnings.push(Diagnostic::new(Kind::Warning, message));
            }
            (Provider::Http, "nothing: requests are denied")
        } else if name.starts_with("wasi:")
            && name.contains("@0.3.")
            && !self.options.allow_undefined
        {
            let message =
                format!("the component imports \"{name}\", and WASI 0.3 is not supported");
            return Err(Diagnostic::new(Kind::Unsupported("WASI 0.3"), message)
                .help("build it for WASI 0.2")
                .into());
        } else if self.options.allow_undefined {
            (Provider::Outside, "nothing: a call traps")
        } else if self.options.emit.is_library()
            || !needs_provider(ty, &self.components.scopes[id].resources)
        {
            (Provider::Outside, "the host")
        } else {
            return Ok(None);
        };
        let value = self.host_value(id, Site { provider, interface: None, name, what }, ty)?;
        Ok(value.map(|value| (value, description.to_owned())))
    }

    /// After an import has failed, lets the later ones be checked.
    pub(super) fn invent_resources(&mut self, id: ComponentId, ty: &ItemType) {
        match ty {
            ItemType::Instance(members) => {
                members.values().for_each(|ty| self.invent_resources(id, ty))
            }
            ItemType::Resource(wanted)
                if !self.components.scopes[id].resources.contains_key(wanted) =>
            {
                let new = self.new_resource(ResourceType {
                    name: "resource".into(),
                    implementer: None,
                    destructor: None,
                });
                self.components.scopes[id].resources.insert(*wanted, new);
            }
            _ => {}
        }
    }

    fn host_value(&mut self, id: ComponentId, site: Site, ty: &ItemType) -> Result<Option<Value>> {
        self.size.add_name(site.name.len())?;
        Ok(Some(match ty {
            ItemType::Instance(members) => {
                let interface =
                    site.interface.map_or(site.name.to_owned(), |it| format!("{it}#{}", site.name));
                let mut exports = IndexMap::new();
                for (name, ty) in members.iter() {
                    let value = self.host_value(
                        id,
                        Site { interface: Some(&interface), name, ..site },
                        ty,
                    )?;
                    exports.extend(value.map(|value| (name.clone(), value)));
                }
                Value::Instance(Rc::new(exports))
            }
            ItemType::Resource(wanted) => {
                let known = self.components.scopes[id].resources.get(wanted).copied();
                let resource = known.unwrap_or_else(|| self.host_resource(site));
                self.components.scopes[id].resources.insert(*wanted, resource);
                Value::Resource(resource)
            }
            ItemType::Function(ty) => {
                let ty = self.components.scopes[id].bind_function(ty);
                let Some(core) = self.host_function_for(site, &ty)? else { return Ok(None) };
                let name = site.interface.map_or(site.name.to_owned(), |it| {
                    format!("{}#{}", without_version(it), site.name)
                });
                Value::Function(Rc::new(Function { name, ty, body: Body::Host(core) }))
            }
            ItemType::Value(_) | ItemType::OtherType => Value::OtherType,
            ItemType::Module | ItemType::Component => return Ok(None),
        }))
    }

    /// Every component sees the same ones.
    fn host_resource(&mut self, site: Site) -> Resource {
        let key = match site.provider {
            Provider::Outside => format!("{}#{}", site.interface.unwrap_or_default(), site.name),
            _ => site.name.to_owned(),
        };
        if let Some(&known) = self.components.host_resources.get(&key) {
            return known;
        }
        let destructor = match site.provider {
            Provider::Wasi => Some(Item::Wasi(primitive("drop_object"))),
            Provider::Outside
                if !self.options.allow_undefined && self.options.emit.is_library() =>
            {
                Some(self.outside_function(
                    Site { name: &format!("[resource-drop]{}", site.name), ..site },
                    &[],
                ))
            }
            _ => None,
        };
        let resource = self.new_resource(ResourceType {
            name: site.name.to_owned(),
            implementer: None,
            destructor,
        });
        self.components.host_resources.insert(key, resource);
        if let Some(Item::Host(_)) = destructor {
            let drop = self.name_resource(resource, site.interface, site.name, false);
            self.components.world.imports.push(drop);
        }
        resource
    }

    fn host_function_for(&mut self, site: Site, ty: &FunctionType) -> Result<Option<Item>> {
        let interface = without_version(site.interface.unwrap_or_default());
        let is_it = |it: &&preview_2::Operation| {
            (it.function.module, it.function.name) == (interface, site.name)
        };
        match (site.provider, OPERATIONS.iter().find(is_it)) {
            (Provider::Http, _) => self.adapt_inert(site.name, ty).map(Some),
            (Provider::Wasi, Some(operation)) => {
                let results = ty.result().map(|ty| format!("->{}", self.shape(ty)));
                if self.shape(&ty.parameters) + &results.unwrap_or_default()
                    == expand(operation.signature)
                {
                    return Ok(Some(Item::Wasi(&operation.function)));
                }
                let found = Spelling { resource: &|it| self.resource_name(it), uses_names: true }
                    .function(ty);
                let cause = format!("WASI 0.2 has another type than {found}");
                Err(Mismatch::Type(vec![site.name.to_owned()], cause, None)
                    .report(site.what)
                    .into())
            }
            (Provider::Wasi, None) if !self.options.allow_undefined => Ok(None),
            _ => {
                let (interface, name) = (site.interface.map(String::from), site.name.to_owned());
                let imports = &mut self.components.world.imports;
                match imports.iter().find(|it| it.interface == interface && it.name == name) {
                    _ if self.options.allow_undefined => {}
                    None => imports.push(Operation { interface, name, ty: ty.clone() }),
                    Some(other) if other.ty == *ty => {}
                    Some(_) => {
                        let cause = "another component imports it from the host with another type";
                        return Err(Mismatch::Type(vec![name], cause.into(), None)
                            .report(site.what)
                            .into());
                    }
                }
                Ok(Some(self.outside_function(site, &[ValueType::I32])))
            }
        }
    }

    fn outside_function(&mut self, site: Site, results: &[ValueType]) -> Item {
        let ty = core::FunctionType { parameters: vec![ValueType::I32], results: results.to_vec() };
        let ty = self.graph.types.functions.intern(ty);
        let name = match site.interface {
            Some(interface) => {
                ImportName { module: interface.to_owned(), field: Some(site.name.to_owned()) }
            }
            None => ImportName { module: site.name.to_owned(), field: None },
        };
        self.intern_host_function(name, ty, !self.options.allow_undefined)
            .item()
            .expect("it is a function")
    }

    /// A type as the runtime's signatures write it.
    fn shape(&self, ty: &Type) -> String {
        let list = |parts: Vec<String>| parts.join(",");
        match &ty.kind {
            wit::Kind::List(element) => format!("list<{}>", self.shape(element)),
            wit::Kind::Record(fields) => {
                format!("({})", list(fields.iter().map(|(_, ty)| self.shape(ty)).collect()))
            }
            wit::Kind::Variant(Form::Enum, cases) => format!("enum{}", cases.len()),
            wit::Kind::Variant(_, cases) => {
                let case = |(_, ty): &(String, Option<Type>)| {
                    ty.as_ref().map_or("_".to_owned(), |ty| self.shape(ty))
                };
                format!("<{}>", cases.iter().map(case).collect::<Vec<_>>().join("|"))
            }
            wit::Kind::Flags(labels) => format!("flags{}", labels.len()),
            wit::Kind::Borrow(resource) => format!("&{}", self.wasi_name(*resource)),
            wit::Kind::Own(resource) => self.wasi_name(*resource),
            _ => Spelling { resource: &|_| String::new(), uses_names: false }.ty(ty),
        }
    }

    /// A component's own resource is not WASI's, whatever it is called.
    fn wasi_name(&self, resource: Resource) -> String {
        let name = self.resource_name(resource);
        if self.components.host_resources.get(&name) == Some(&resource) {
            name
        } else {
            "?".to_owned()
        }
    }
}

/// An interface of nothing but types needs none.
fn needs_provider(ty: &ItemType, bound: &FxHashMap<Resource, Resource>) -> bool {
    match ty {
        ItemType::Instance(members) => members.values().any(|ty| needs_provider(ty, bound)),
        ItemType::Resource(resource) => !bound.contains_key(resource),
        ItemType::Value(_) | ItemType::OtherType => false,
        _ => true,
    }
}

fn expand(signature: &str) -> String {
    let expand = |text: String, (word, meaning): &(&str, &str)| text.replace(word, meaning);
    preview_2::ABBREVIATIONS.iter().fold(signature.to_owned(), expand).replace(' ', "")
}
