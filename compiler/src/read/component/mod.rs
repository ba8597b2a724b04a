//! A component: the definitions that instantiating it evaluates, in order.
//!
//! `wasmparser` is the one judge of a component's own structure. Its core modules are read as any
//! other. Definitions of types leave nothing here but the types that they give to functions.

mod convert;
mod decode;
mod features;
mod text;

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{CoreItem, Module, Result, Types};
use crate::source::{Place, Source};
use crate::wit::{FunctionType, ItemType, Resource};

/// Gives `None` if that part of the source is not a component.
pub(super) fn read(
    source: &Arc<Source>,
    range: Range<usize>,
    types: &mut Types,
) -> Result<Option<Component>> {
    if source.is_text {
        text::read(source, range, types)
    } else if matches!(source.bytes[range], [0, b'a', b's', b'm', _, _, 1, 0, ..]) {
        decode::read(source, types).map(Some)
    } else {
        Ok(None)
    }
}

#[derive(Debug)]
pub struct Component {
    pub place: Place,
    /// Each with its offset in the source, if that is known.
    pub definitions: Vec<(Definition, Option<usize>)>,
    /// What imports and exports call its resources. Only the outermost has any.
    pub resource_names: FxHashMap<Resource, String>,
    /// Whether any module in it has exceptions.
    pub has_tags: bool,
}

/// A number is an index in the space that the field's name says.
#[derive(Debug)]
pub enum Definition {
    Import {
        name: String,
        ty: ItemType,
    },
    Export {
        name: String,
        item: Reference,
        ty: ItemType,
    },
    Module(Arc<Module>),
    Component(Arc<Component>),
    Instantiate {
        component: u32,
        arguments: Vec<(String, Reference)>,
        ty: ItemType,
    },
    Bundle(Vec<(String, Reference)>),
    Alias {
        instance: u32,
        name: String,
    },
    Outer {
        depth: u32,
        item: Reference,
    },
    /// Each argument is a core instance.
    CoreInstantiate {
        module: u32,
        arguments: Vec<(String, u32)>,
    },
    CoreBundle(Vec<(String, CoreItem)>),
    CoreAlias {
        core_instance: u32,
        name: String,
        item: fn(u32) -> CoreItem,
    },
    Lift {
        core_function: u32,
        ty: FunctionType,
        options: CanonicalOptions,
    },
    Lower {
        function: u32,
        options: CanonicalOptions,
    },
    Resource {
        resource: Resource,
        destructor: Option<u32>,
    },
    ResourceNew(Resource),
    ResourceDrop(Resource),
    ResourceRep(Resource),
}

#[derive(Clone, Copy, Debug)]
pub enum Reference {
    Function(u32),
    Instance(u32),
    Module(u32),
    Component(u32),
    Resource(Resource),
    OtherType,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct CanonicalOptions {
    pub encoding: Encoding,
    pub memory: Option<u32>,
    /// These two are core functions.
    pub realloc: Option<u32>,
    pub post_return: Option<u32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Encoding {
    #[default]
    Utf8,
    Utf16,
    Latin1OrUtf16,
}

impl Component {
    pub fn imports(&self) -> impl Iterator<Item = (&str, &ItemType, Place)> {
        self.definitions.iter().filter_map(|(definition, offset)| match definition {
            Definition::Import { name, ty } => Some((&**name, ty, self.place_at(*offset))),
            _ => None,
        })
    }

    pub fn exports(&self) -> impl Iterator<Item = (&str, &ItemType)> {
        self.definitions.iter().filter_map(|(definition, _)| match definition {
            Definition::Export { name, ty, .. } => Some((&**name, ty)),
            _ => None,
        })
    }

    pub fn place_at(&self, offset: Option<usize>) -> Place {
        Place { offset: offset.or(self.place.offset), ..self.place.clone() }
    }
}
