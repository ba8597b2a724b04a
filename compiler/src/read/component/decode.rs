//! Validates a binary component, and notes each definition as soon as its section is valid.

use std::sync::Arc;

use wasmparser::component_types::{ComponentAnyTypeId, ComponentEntityType};
use wasmparser::types::TypesRef;
use wasmparser::{
    CanonicalFunction, CanonicalOption, ComponentAlias, ComponentExternalKind, ComponentInstance,
    ComponentOuterAliasKind, ComponentType, ExternalKind, FromReader, Instance, Parser, Payload,
    SectionLimited, Validator,
};

use super::convert::Converter;
use super::{CanonicalOptions, Component, Definition, Encoding, Reference, features};
use crate::error::{Diagnostic, Kind};
use crate::limits::NESTING_DEPTH;
use crate::read::core::{Binary, Origin};
use crate::read::{CoreItem, Result, Types, invalid, malformed, read_plain};
use crate::source::{Place, Source};
use crate::wit::{ItemType, Resource};

pub fn read(source: &Arc<Source>, types: &mut Types) -> Result<Component> {
    let file = Place::whole_file(source);
    let fault = |kind: Kind, error: wasmparser::Error| {
        let message = error.message().split_whitespace().collect::<Vec<_>>().join(" ");
        let fault = features::refusal(&source.bytes, &error)
            .unwrap_or_else(|| Diagnostic::new(kind, message));
        fault.at(file.with_offset(error.offset() as usize))
    };
    let (mut parser, mut validator) =
        (Parser::new(0), Validator::new_with_features(features::SUPPORTED));
    parser.set_features(features::SUPPORTED);
    let mut converter = Converter::default();
    let mut open = vec![empty(file.clone())];
    let mut is_in_module = false;
    for payload in parser.parse_all(&source.bytes) {
        let payload = payload.map_err(|error| fault(Kind::Malformed, error))?;
        let depth = open.len();
        let current = open
            .last_mut()
            .ok_or_else(|| malformed("bytes follow the component").at(file.clone()))?;
        // A module's own faults are better told by the reader of modules, which also validates its
        // function bodies.
        if let Payload::ModuleSection { unchecked_range, .. } = &payload {
            let range = unchecked_range.start as usize..unchecked_range.end as usize;
            let place = file.with_offset(range.start);
            if !source.bytes.get(range.clone()).is_some_and(Parser::is_core_wasm) {
                return Err(malformed("a core module is truncated, or has no header").at(place));
            }
            let binary = Binary::new(source.bytes.clone(), place, Origin::Source);
            let module = read_plain(Binary { range, ..binary }, types)?;
            current.has_tags |= !module.core.tags.is_empty();
            current.definitions.push((Definition::Module(Arc::new(module)), None));
            is_in_module = true;
        }
        validator.payload(&payload).map_err(|error| fault(Kind::Invalid, error))?;
        match payload {
            Payload::End(_) if is_in_module => is_in_module = false,
            _ if is_in_module => {}
            Payload::ComponentSection { unchecked_range, .. } => {
                let place = file.with_offset(unchecked_range.start as usize);
                NESTING_DEPTH.check(depth).map_err(|limit| limit.at(place.clone()))?;
                open.push(empty(place));
            }
            Payload::End(_) => {
                let done = open.pop().expect("a component is open");
                let Some(parent) = open.last_mut() else {
                    return Ok(Component { resource_names: converter.resource_names, ..done });
                };
                parent.has_tags |= done.has_tags;
                parent.definitions.push((Definition::Component(Arc::new(done)), None));
            }
            payload => {
                let Some(types) = validator.types(0) else { continue };
                let mut section =
                    Section { types, converter: &mut converter, is_outermost: depth == 1 };
                let added =
                    section.definitions(payload).map_err(|error| fault(Kind::Malformed, error))?;
                current.definitions.extend(added);
            }
        }
    }
    Err(invalid("the component has no end").at(file))
}

fn empty(place: Place) -> Component {
    Component {
        place,
        definitions: Vec::new(),
        resource_names: Default::default(),
        has_tags: false,
    }
}

/// A section that has just been validated.
struct Section<'a> {
    types: TypesRef<'a>,
    converter: &'a mut Converter,
    is_outermost: bool,
}

type Definitions = wasmparser::Result<Vec<(Definition, Option<usize>)>>;

impl Section<'_> {
    fn definitions(&mut self, payload: Payload) -> Definitions {
        let types = self.types;
        match payload {
            Payload::InstanceSection(instances) => {
                each(instances, |instance, _| Some(core_instance(instance)))
            }
            Payload::ComponentInstanceSection(instances) => each(instances, |instance, back| {
                Some(self.instance(instance, types.component_instance_count() - back))
            }),
            Payload::ComponentAliasSection(aliases) => each(aliases, |alias, _| self.alias(alias)),
            Payload::ComponentTypeSection(section) => each(section, |ty, back| {
                let ComponentType::Resource { dtor, .. } = ty else { return None };
                let resource = self.resource(types.component_type_count() - back);
                Some(Definition::Resource { resource, destructor: dtor })
            }),
            Payload::ComponentCanonicalSection(functions) => {
                each(functions, |it, _| Some(self.canonical(it)))
            }
            Payload::ComponentImportSection(imports) => each(imports, |import, _| {
                let name = import.name.name;
                let ty = self.item_type(name, types.component_item_for_import(name)?.ty, false);
                Some(Definition::Import { name: name.to_owned(), ty })
            }),
            Payload::ComponentExportSection(exports) => each(exports, |export, _| {
                let (name, item) = (export.name.name, self.reference(export.kind, export.index));
                let ty = self.item_type(name, types.component_item_for_export(name)?.ty, true);
                Some(Definition::Export { name: name.to_owned(), item, ty })
            }),
            _ => Ok(Vec::new()),
        }
    }

    fn item_type(&mut self, name: &str, ty: ComponentEntityType, is_exported: bool) -> ItemType {
        if self.is_outermost {
            self.converter.learn_names(self.types, name, ty, is_exported);
        }
        self.converter.item(self.types, ty)
    }

    fn instance(&mut self, instance: ComponentInstance, index: u32) -> Definition {
        match instance {
            ComponentInstance::Instantiate { component_index, args } => Definition::Instantiate {
                component: component_index,
                arguments: args
                    .iter()
                    .map(|it| (it.name.to_owned(), self.reference(it.kind, it.index)))
                    .collect(),
                ty: self.converter.instance(self.types, self.types.component_instance_at(index)),
            },
            ComponentInstance::FromExports(exports) => Definition::Bundle(
                exports
                    .iter()
                    .map(|it| (it.name.name.to_owned(), self.reference(it.kind, it.index)))
                    .collect(),
            ),
        }
    }

    fn alias(&mut self, alias: ComponentAlias) -> Option<Definition> {
        Some(match alias {
            ComponentAlias::InstanceExport { kind: ComponentExternalKind::Type, .. } => {
                return None;
            }
            ComponentAlias::InstanceExport { instance_index, name, .. } => {
                Definition::Alias { instance: instance_index, name: name.to_owned() }
            }
            ComponentAlias::CoreInstanceExport { kind, instance_index, name } => {
                Definition::CoreAlias {
                    core_instance: instance_index,
                    name: name.to_owned(),
                    item: core_item(kind),
                }
            }
            ComponentAlias::Outer { kind, count: depth, index } => match kind {
                ComponentOuterAliasKind::CoreModule => {
                    Definition::Outer { depth, item: Reference::Module(index) }
                }
                ComponentOuterAliasKind::Component => {
                    Definition::Outer { depth, item: Reference::Component(index) }
                }
                _ => return None,
            },
        })
    }

    fn canonical(&mut self, function: CanonicalFunction) -> Definition {
        match function {
            CanonicalFunction::Lift { core_func_index, type_index, options } => {
                let ComponentAnyTypeId::Func(id) = self.types.component_any_type_at(type_index)
                else {
                    unreachable!("what is lifted has a function's type")
                };
                let ty = self.converter.function(self.types, id);
                Definition::Lift {
                    core_function: core_func_index,
                    ty,
                    options: canonical_options(&options),
                }
            }
            CanonicalFunction::Lower { func_index, options } => {
                Definition::Lower { function: func_index, options: canonical_options(&options) }
            }
            CanonicalFunction::ResourceNew { resource } => {
                Definition::ResourceNew(self.resource(resource))
            }
            CanonicalFunction::ResourceDrop { resource } => {
                Definition::ResourceDrop(self.resource(resource))
            }
            CanonicalFunction::ResourceRep { resource } => {
                Definition::ResourceRep(self.resource(resource))
            }
            _ => unreachable!("validation refuses gated built-ins"),
        }
    }

    fn reference(&mut self, kind: ComponentExternalKind, index: u32) -> Reference {
        match kind {
            ComponentExternalKind::Func => Reference::Function(index),
            ComponentExternalKind::Instance => Reference::Instance(index),
            ComponentExternalKind::Module => Reference::Module(index),
            ComponentExternalKind::Component => Reference::Component(index),
            _ => match self.types.component_any_type_at(index) {
                ComponentAnyTypeId::Resource(id) => {
                    Reference::Resource(self.converter.resource(id))
                }
                _ => Reference::OtherType,
            },
        }
    }

    fn resource(&mut self, index: u32) -> Resource {
        match self.reference(ComponentExternalKind::Type, index) {
            Reference::Resource(resource) => resource,
            _ => unreachable!("validation has found a resource here"),
        }
    }
}

/// `convert` is also told how many entries there are from this one to the end.
fn each<'a, T: FromReader<'a>>(
    section: SectionLimited<'a, T>,
    mut convert: impl FnMut(T, u32) -> Option<Definition>,
) -> Definitions {
    let mut definitions = Vec::new();
    for (back, entry) in (1..=section.count()).rev().zip(section.into_iter_with_offsets()) {
        let (offset, entry) = entry?;
        definitions.extend(convert(entry, back).map(|it| (it, Some(offset as usize))));
    }
    Ok(definitions)
}

fn core_instance(instance: Instance) -> Definition {
    match instance {
        Instance::Instantiate { module_index, args } => Definition::CoreInstantiate {
            module: module_index,
            arguments: args.iter().map(|it| (it.name.to_owned(), it.index)).collect(),
        },
        Instance::FromExports(exports) => Definition::CoreBundle(
            exports.iter().map(|it| (it.name.to_owned(), core_item(it.kind)(it.index))).collect(),
        ),
    }
}

fn core_item(kind: ExternalKind) -> fn(u32) -> CoreItem {
    match kind {
        ExternalKind::Func | ExternalKind::FuncExact => CoreItem::Function,
        ExternalKind::Table => CoreItem::Table,
        ExternalKind::Memory => CoreItem::Memory,
        ExternalKind::Global => CoreItem::Global,
        ExternalKind::Tag => CoreItem::Tag,
    }
}

fn canonical_options(given: &[CanonicalOption]) -> CanonicalOptions {
    let mut options = CanonicalOptions::default();
    for &option in given {
        match option {
            CanonicalOption::UTF16 => options.encoding = Encoding::Utf16,
            CanonicalOption::CompactUTF16 => options.encoding = Encoding::Latin1OrUtf16,
            CanonicalOption::Memory(index) => options.memory = Some(index),
            CanonicalOption::Realloc(index) => options.realloc = Some(index),
            CanonicalOption::PostReturn(index) => options.post_return = Some(index),
            _ => {}
        }
    }
    options
}
