//! The types that `wasmparser`'s validator has worked out become wasmweld's.
//!
//! This recurses as deep as types nest, which the validator limits.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use wasmparser::PrimitiveValType;
use wasmparser::component_types::{
    AliasableResourceId, ComponentAnyTypeId, ComponentDefinedType, ComponentDefinedTypeId,
    ComponentEntityType, ComponentFuncTypeId, ComponentInstanceTypeId, ComponentValType,
    ResourceId,
};
use wasmparser::types::TypesRef;

use crate::wit::{Definition, Form, FunctionType, ItemType, Kind, Resource, Type, TypeName};

/// Serves a whole file.
#[derive(Default)]
pub struct Converter {
    resources: FxHashMap<ResourceId, Resource>,
    values: FxHashMap<ComponentDefinedTypeId, Type>,
    functions: FxHashMap<ComponentFuncTypeId, FunctionType>,
    instances: FxHashMap<ComponentInstanceTypeId, Arc<IndexMap<String, ItemType>>>,
    names: FxHashMap<ComponentDefinedTypeId, TypeName>,
    pub resource_names: FxHashMap<Resource, String>,
}

impl Converter {
    /// Learns the names that an import or an export of the outermost component gives to types.
    pub fn learn_names(
        &mut self,
        types: TypesRef,
        name: &str,
        ty: ComponentEntityType,
        is_exported: bool,
    ) {
        let mut members = vec![(None, name, ty)];
        if let ComponentEntityType::Instance(id) = ty {
            members.extend(
                types[id].exports.iter().map(|(member, it)| (Some(name), &**member, it.ty)),
            );
        }
        for (interface, name, ty) in members {
            match ty {
                ComponentEntityType::Type { created: ComponentAnyTypeId::Resource(id), .. } => {
                    let resource = self.resource(id);
                    self.resource_names.entry(resource).or_insert_with(|| name.to_owned());
                }
                // One interface's `use` of another's type is that type, under its first name.
                ComponentEntityType::Type { created: ComponentAnyTypeId::Defined(id), .. }
                    if self.name_of(types, id).is_none() =>
                {
                    let name = TypeName {
                        interface: interface.map(String::from),
                        is_exported,
                        name: name.into(),
                    };
                    self.names.extend(aliases(types, id).map(|id| (id, name.clone())));
                    // What was converted before it had a name is converted again.
                    (self.values, self.functions, self.instances) = Default::default();
                }
                _ => {}
            }
        }
    }

    fn name_of(&self, types: TypesRef, id: ComponentDefinedTypeId) -> Option<TypeName> {
        aliases(types, id).find_map(|id| self.names.get(&id)).cloned()
    }

    pub fn item(&mut self, types: TypesRef, ty: ComponentEntityType) -> ItemType {
        match ty {
            ComponentEntityType::Func(id) => ItemType::Function(self.function(types, id)),
            ComponentEntityType::Instance(id) => self.instance(types, id),
            ComponentEntityType::Type { created: ComponentAnyTypeId::Resource(id), .. } => {
                ItemType::Resource(self.resource(id))
            }
            ComponentEntityType::Type { created: ComponentAnyTypeId::Defined(id), .. } => {
                ItemType::Value(self.value(types, ComponentValType::Type(id)))
            }
            ComponentEntityType::Type { .. } => ItemType::OtherType,
            ComponentEntityType::Module(_) => ItemType::Module,
            ComponentEntityType::Component(_) => ItemType::Component,
            ComponentEntityType::Value(_) => unreachable!("validation refuses values"),
        }
    }

    pub fn instance(&mut self, types: TypesRef, id: ComponentInstanceTypeId) -> ItemType {
        if !self.instances.contains_key(&id) {
            let exports =
                types[id].exports.iter().map(|(name, it)| (name.clone(), self.item(types, it.ty)));
            let exports = Arc::new(exports.collect());
            self.instances.insert(id, exports);
        }
        ItemType::Instance(self.instances[&id].clone())
    }

    pub fn resource(&mut self, id: AliasableResourceId) -> Resource {
        let next = Resource(self.resources.len() as u32);
        *self.resources.entry(id.resource()).or_insert(next)
    }

    pub fn function(&mut self, types: TypesRef, id: ComponentFuncTypeId) -> FunctionType {
        if !self.functions.contains_key(&id) {
            let parameters = types[id]
                .params
                .iter()
                .map(|(name, ty)| (name.to_string(), self.value(types, *ty)));
            let parameters = Definition::new(Kind::Record(parameters.collect()), None);
            let results = types[id].result.iter().map(|&ty| (String::new(), self.value(types, ty)));
            let results = Definition::new(Kind::Record(results.collect()), None);
            self.functions.insert(id, FunctionType { parameters, results });
        }
        self.functions[&id].clone()
    }

    fn value(&mut self, types: TypesRef, ty: ComponentValType) -> Type {
        let id = match ty {
            ComponentValType::Primitive(ty) => return Definition::new(primitive(ty), None),
            ComponentValType::Type(id) => id,
        };
        if !self.values.contains_key(&id) {
            let ty = Definition::new(self.kind(types, &types[id]), self.name_of(types, id));
            self.values.insert(id, ty);
        }
        self.values[&id].clone()
    }

    fn kind(&mut self, types: TypesRef, ty: &ComponentDefinedType) -> Kind {
        use ComponentDefinedType as Defined;
        let mut variant = |form, cases: Vec<(&str, Option<ComponentValType>)>| {
            let case = |(name, ty): (&str, Option<_>)| {
                (name.to_owned(), ty.map(|ty| self.value(types, ty)))
            };
            Kind::Variant(form, cases.into_iter().map(case).collect())
        };
        match ty {
            Defined::Variant(it) => variant(
                Form::Variant,
                it.cases.iter().map(|(name, case)| (name.as_str(), case.ty)).collect(),
            ),
            Defined::Enum(names) => {
                variant(Form::Enum, names.iter().map(|name| (name.as_str(), None)).collect())
            }
            Defined::Option { ty, .. } => {
                variant(Form::Option, vec![("none", None), ("some", Some(*ty))])
            }
            Defined::Result { ok, err, .. } => {
                variant(Form::Result, vec![("ok", *ok), ("err", *err)])
            }
            Defined::Primitive(ty) => primitive(*ty),
            Defined::Record(it) => Kind::Record(
                it.fields
                    .iter()
                    .map(|(name, ty)| (name.to_string(), self.value(types, *ty)))
                    .collect(),
            ),
            Defined::Tuple(it) => Kind::Record(
                it.types.iter().map(|&ty| (String::new(), self.value(types, ty))).collect(),
            ),
            Defined::List { element, .. } => Kind::List(self.value(types, *element)),
            Defined::Flags(names) => Kind::Flags(names.iter().map(ToString::to_string).collect()),
            Defined::Own(id) => Kind::Own(self.resource(*id)),
            Defined::Borrow(id) => Kind::Borrow(self.resource(*id)),
            _ => unreachable!("validation refuses gated types"),
        }
    }
}

/// A type, and those that it is another name for.
fn aliases(
    types: TypesRef,
    id: ComponentDefinedTypeId,
) -> impl Iterator<Item = ComponentDefinedTypeId> {
    std::iter::successors(Some(id), move |&id| types.peel_alias(id))
}

fn primitive(ty: PrimitiveValType) -> Kind {
    use PrimitiveValType::*;
    let is_signed = matches!(ty, S8 | S16 | S32 | S64);
    match ty {
        Bool => Kind::Bool,
        S8 | U8 => Kind::Integer { bytes: 1, is_signed },
        S16 | U16 => Kind::Integer { bytes: 2, is_signed },
        S32 | U32 => Kind::Integer { bytes: 4, is_signed },
        S64 | U64 => Kind::Integer { bytes: 8, is_signed },
        F32 => Kind::Float { bytes: 4 },
        F64 => Kind::Float { bytes: 8 },
        Char => Kind::Char,
        String => Kind::String,
        ErrorContext => unreachable!("validation refuses gated types"),
    }
}
