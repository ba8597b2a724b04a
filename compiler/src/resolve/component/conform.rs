//! Matches a value with the type of an import or an export, and learns which resources that names.
//!
//! Within one file, validation has shown that it matches. Across files, this is the check.

use super::value::{ComponentId, Value};
use crate::error::{Diagnostic, Kind};
use crate::resolve::Resolver;
use crate::resolve::report::near_miss;
use crate::wit::{ItemType, Resource, Spelling};

pub enum Mismatch {
    /// The names that lead to the member at fault, the cause, and perhaps some help.
    Type(Vec<String>, String, Option<String>),
    Limit(Diagnostic),
}

impl Resolver<'_> {
    /// Recurses as deep as instance types nest, which validation limits.
    pub(super) fn conform(
        &mut self,
        id: ComponentId,
        value: &Value,
        ty: &ItemType,
    ) -> Result<(), Mismatch> {
        self.size.add_name(0).map_err(Mismatch::Limit)?;
        let scope = &mut self.components.scopes[id];
        let cause = match (value, ty) {
            (Value::Instance(exports), ItemType::Instance(members)) => {
                for (name, ty) in members.iter() {
                    let outcome = match exports.get(name) {
                        Some(value) => self.conform(id, value, ty),
                        // Only a resource has to come from the provider.
                        None if matches!(ty, ItemType::Value(_) | ItemType::OtherType) => Ok(()),
                        None => {
                            let help = near_miss(name, exports.keys().map(String::as_str));
                            Err(Mismatch::Type(
                                Vec::new(),
                                format!("expected {}, found nothing", self.expectation(id, ty)),
                                help,
                            ))
                        }
                    };
                    outcome.map_err(|mismatch| mismatch.within(name))?;
                }
                return Ok(());
            }
            (&Value::Resource(found), ItemType::Resource(wanted)) => {
                if *scope.resources.entry(*wanted).or_insert(found) == found {
                    return Ok(());
                }
                "it is another resource than the one that an earlier import has".to_owned()
            }
            (Value::Function(function), ItemType::Function(wanted)) => {
                let wanted = scope.bind_function(wanted);
                if function.ty == wanted {
                    return Ok(());
                }
                let spell = |uses_names| {
                    let spelling = Spelling { resource: &|it| self.resource_name(it), uses_names };
                    [spelling.function(&wanted), spelling.function(&function.ty)]
                };
                match [true, false].map(spell).into_iter().find(|[wanted, found]| wanted != found) {
                    Some([wanted, found]) => format!("expected {wanted}, found {found}"),
                    None => "its resources have the right names, but come from another provider"
                        .to_owned(),
                }
            }
            (Value::OtherType, ItemType::Value(_) | ItemType::OtherType)
            | (Value::Module(_), ItemType::Module)
            | (Value::Component(..), ItemType::Component) => return Ok(()),
            _ => format!("expected {}, found {}", self.expectation(id, ty), value.sort()),
        };
        Err(Mismatch::Type(Vec::new(), cause, None))
    }

    /// A type of the file's, for messages.
    pub(super) fn expectation(&self, id: ComponentId, ty: &ItemType) -> String {
        let bound = &self.components.scopes[id].resources;
        let resource =
            |it| bound.get(&it).map_or("resource".to_owned(), |&it| self.resource_name(it));
        match ty {
            ItemType::Function(ty) => {
                return Spelling { resource: &resource, uses_names: true }.function(ty);
            }
            ItemType::Instance(_) => "an interface",
            ItemType::Resource(_) => "a resource",
            ItemType::Value(_) | ItemType::OtherType => "a type",
            ItemType::Module => "a core module",
            ItemType::Component => "a component",
        }
        .to_owned()
    }

    pub(super) fn resource_name(&self, resource: Resource) -> String {
        self.components.resources[resource.0 as usize].name.clone()
    }
}

impl Mismatch {
    pub fn within(mut self, name: &str) -> Self {
        if let Self::Type(path, ..) = &mut self {
            path.insert(0, name.to_owned());
        }
        self
    }

    /// `what` is such as `import type for "a" of app.wasm`.
    pub fn report(self, what: &str) -> Diagnostic {
        match self {
            Self::Limit(limit) => limit,
            Self::Type(path, cause, help) => {
                let path: String = path.iter().map(|name| format!("in `{name}`: ")).collect();
                let message = format!("incompatible {what}: {path}{cause}");
                Diagnostic { help, ..Diagnostic::new(Kind::Unlinkable, message) }
            }
        }
    }
}
