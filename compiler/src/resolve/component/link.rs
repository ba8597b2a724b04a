//! Plugs components into each other by the names of their imports.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::value::{ComponentId, Exports, Value};
use crate::error::{Diagnostic, Error, Kind, Result};
use crate::limits::NESTING_DEPTH;
use crate::read::Input;
use crate::read::component::Component;
use crate::resolve::files::{FileId, Files};
use crate::resolve::report::near_miss;
use crate::resolve::{Resolver, names};
use crate::source::Place;
use crate::wit::ItemType;
use crate::wit::names::{are_compatible, without_version};

pub fn link_root<'a>(
    resolver: &mut Resolver<'a>,
    files: &mut Files<'a>,
    root: &Component,
) -> Result<Exports> {
    let (inputs, instances) = Default::default();
    Linker { resolver, files, inputs, instances, stack: Vec::new() }.instantiate(FileId::ROOT, root)
}

struct Linker<'a, 'options> {
    resolver: &'a mut Resolver<'options>,
    files: &'a mut Files<'options>,
    inputs: FxHashMap<FileId, Input>,
    /// A file has one instance, however many imports it satisfies.
    instances: FxHashMap<FileId, Exports>,
    stack: Vec<FileId>,
}

impl Linker<'_, '_> {
    fn instantiate(&mut self, file: FileId, component: &Component) -> Result<Exports> {
        NESTING_DEPTH.check(self.stack.len()).map_err(|limit| limit.at(component.place.clone()))?;
        let id = self.resolver.open_component(
            component,
            names::stem(self.files.name(file)),
            None,
            None,
        )?;
        self.stack.push(file);
        let (mut arguments, mut diagnostics) = (IndexMap::new(), Vec::new());
        for (name, ty, place) in component.imports() {
            match self.satisfy(id, name, ty, &place) {
                Ok(value) => _ = arguments.insert(name.to_owned(), value),
                Err(mut error) => {
                    error.diagnostics[0].place.get_or_insert(place);
                    let is_final = error.diagnostics[0].kind != Kind::Unlinkable
                        || self.stack.last() != Some(&file);
                    diagnostics.extend(error.diagnostics);
                    if is_final {
                        break;
                    }
                    self.resolver.invent_resources(id, ty);
                }
            }
        }
        if !diagnostics.is_empty() {
            return Err(Error { diagnostics });
        }
        self.stack.pop();
        self.resolver.evaluate_component(id, component, &arguments)
    }

    fn satisfy(
        &mut self,
        id: ComponentId,
        name: &str,
        ty: &ItemType,
        place: &Place,
    ) -> Result<Value> {
        let what = format!("import type for \"{name}\" of {}", place.source.name);
        // A file that stands in for WASI, and whatever that file imports, get the real one.
        let file =
            self.find(name, place).filter(|file| !(is_wasi(name) && self.stack.contains(file)));
        let (value, provider) = match file {
            Some(file) => (self.take_from(file, name, ty)?, self.files.name(file).to_owned()),
            None => match self.resolver.offer(id, name, ty, &what)? {
                Some(offer) => offer,
                None => return Err(self.unresolved(id, name, ty, place).into()),
            },
        };
        let conformed = self.resolver.conform(id, &value, ty);
        conformed.map_err(|it| it.report(&what).note(format!("\"{name}\" is {provider}")))?;
        self.resolver.graph.components[id].imports.push((name.to_owned(), Some(provider)));
        Ok(value)
    }

    /// Tries `ns:package/interface@1.0.0`, the same with no version, `ns:package`, `ns/package` and
    /// `interface`. WASI is replaced only by one of the first three.
    fn find(&mut self, name: &str, place: &Place) -> Option<FileId> {
        let plain = without_version(name);
        let (package, interface) = plain.split_once('/').unwrap_or((plain, plain));
        let candidates = [name, plain, package, &package.replace(':', "/"), interface];
        let candidates = &candidates[..if is_wasi(name) { 3 } else { candidates.len() }];
        let links = self.resolver.options.links.iter().map(|(linked, _)| &**linked);
        let mut linked =
            links.filter(|linked| are_compatible(linked, name)).chain(candidates.iter().copied());
        (linked.find_map(|it| self.files.linked(it)))
            .or_else(|| candidates.iter().find_map(|it| self.files.find(it, &place.source)))
    }

    fn take_from(&mut self, file: FileId, name: &str, ty: &ItemType) -> Result<Value> {
        if let Some(start) = self.stack.iter().position(|&it| it == file) {
            let chain: Vec<_> =
                self.stack[start..].iter().chain([&file]).map(|&it| self.files.name(it)).collect();
            let message = format!("files import each other in a cycle: {}", chain.join(" -> "));
            return Err(Diagnostic::new(Kind::Unlinkable, message).into());
        }
        if !self.inputs.contains_key(&file) {
            let input = self.files.read_input(file, &mut self.resolver.graph.types)?;
            self.inputs.insert(file, input);
        }
        let component: Arc<Component> = match self.inputs[&file].clone() {
            Input::Module(module) => return Ok(Value::Module(module)),
            Input::Component(component) => component,
        };
        let exports_it = component.exports().any(|(export, _)| are_compatible(export, name));
        if matches!(ty, ItemType::Component) && !exports_it {
            return Ok(Value::Component(component, None));
        }
        if !self.instances.contains_key(&file) {
            let exports = self.instantiate(file, &component)?;
            self.instances.insert(file, exports);
        }
        let exports = &self.instances[&file];
        let compatible =
            || exports.iter().find(|(export, _)| are_compatible(export, name)).map(|(_, it)| it);
        if let Some(value) = exports.get(name).or_else(compatible) {
            return Ok(value.clone());
        }
        match exports.keys().find(|export| without_version(export) == without_version(name)) {
            Some(other) => {
                let message = format!(
                    "{} exports \"{other}\", whose version is not compatible with \"{name}\"",
                    self.files.name(file)
                );
                Err(Diagnostic::new(Kind::Unlinkable, message).into())
            }
            None => Ok(Value::Instance(exports.clone())),
        }
    }

    fn unresolved(&self, id: ComponentId, name: &str, ty: &ItemType, place: &Place) -> Diagnostic {
        let expected = self.resolver.expectation(id, ty);
        let message =
            format!("unresolved import \"{name}\" of {}: expected {expected}", place.source.name);
        let links = self.resolver.options.links.iter().map(|(name, _)| name.as_str());
        let help = near_miss(without_version(name), links).unwrap_or_else(|| {
            format!("name a component with `--link {}=FILE`, or its directory with `-L DIR`, or pass `--allow-undefined` to trap when it is called", without_version(name))
        });
        Diagnostic::new(Kind::Unlinkable, message).help(help)
    }
}

fn is_wasi(name: &str) -> bool {
    name.starts_with("wasi:")
}

impl Resolver<'_> {
    /// A script's components import the instances that it has registered.
    pub(in crate::resolve) fn instantiate_in_script<'a>(
        &mut self,
        component: &Component,
        registered: impl Iterator<Item = (&'a str, Exports)>,
    ) -> Result<Exports> {
        let id = self.open_component(component, "component", None, None)?;
        let mut arguments: IndexMap<_, _> =
            registered.map(|(name, it)| (name.to_owned(), Value::Instance(it))).collect();
        for (name, ty, place) in component.imports() {
            let what = format!("import type for \"{name}\"");
            if !arguments.contains_key(name) {
                let unresolved = || {
                    Diagnostic::new(Kind::Unlinkable, format!("unresolved import \"{name}\""))
                        .at(place)
                };
                arguments.insert(
                    name.to_owned(),
                    self.offer(id, name, ty, &what)?.ok_or_else(unresolved)?.0,
                );
            }
            self.conform(id, &arguments[name], ty).map_err(|mismatch| mismatch.report(&what))?;
        }
        self.evaluate_component(id, component, &arguments)
    }
}
