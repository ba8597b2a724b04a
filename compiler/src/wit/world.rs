//! What passes between a component that is a library and its host.
//!
//! Values travel through the *exchange*, a memory that the library exports, in the canonical ABI's
//! layout. A function's core form takes the address of its arguments there, and gives that of its
//! results. The memory's first word says how much is in use, so putting it back frees the rest.

use indexmap::IndexMap;

use super::names::without_version;
use super::{FunctionType, Resource, TypeName};

/// The names of three of the library's exports. `BEGIN` makes a call's first allocation.
pub const EXCHANGE: &str = "raw_exchange";
pub const ALLOCATE: &str = "raw_allocate";
pub const BEGIN: &str = "raw_begin";

#[derive(Clone, Debug, Default)]
pub struct World {
    pub exports: Vec<Operation>,
    pub imports: Vec<Operation>,
    pub resources: IndexMap<Resource, TypeName>,
}

#[derive(Clone, Debug)]
pub struct Operation {
    pub interface: Option<String>,
    /// With any annotation, as in `[method]file.read`.
    pub name: String,
    pub ty: FunctionType,
}

impl World {
    /// Whether the export of this name is called only after [`BEGIN`].
    pub fn continues_a_call(&self, export: &str) -> bool {
        export != BEGIN && !export.contains("#[resource-drop]")
    }
}

impl Operation {
    /// Whether it ends a resource. Then its core form takes the handle itself, and gives nothing.
    pub fn is_drop(&self) -> bool {
        self.name.starts_with("[resource-drop]")
    }

    /// The name of its core form, if it is an export.
    pub fn export_name(&self) -> String {
        format!("raw_{}#{}", self.interface.as_deref().unwrap_or_default(), self.name)
    }

    /// Its annotation, its resource, and the rest of its name. Those that it lacks are empty.
    pub fn parts(&self) -> (&str, &str, &str) {
        let Some((annotation, rest)) =
            self.name.strip_prefix('[').and_then(|it| it.split_once(']'))
        else {
            return ("", "", &self.name);
        };
        let (resource, name) = rest.split_once('.').unwrap_or((rest, ""));
        (annotation, resource, name)
    }
}

/// The namespace, the package and the name of an interface.
pub fn path_of(interface: Option<&str>) -> impl DoubleEndedIterator<Item = &str> {
    interface.into_iter().flat_map(|it| without_version(it).split([':', '/', '#']))
}
