//! What a component's definitions evaluate to.

use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::read::Module;
use crate::read::component::{Component, Encoding, Reference};
use crate::resolve::value::NamespaceId;
use crate::resolve::{Item, Spaces};
use crate::wit::{Definition, FunctionType, Kind, Resource, Type};

/// A position in `Graph::components`.
pub type ComponentId = usize;

pub(in crate::resolve) type Exports = Rc<IndexMap<String, Value>>;

#[derive(Clone)]
pub(in crate::resolve) enum Value {
    Function(Rc<Function>),
    Instance(Exports),
    Resource(Resource),
    OtherType,
    Module(Arc<Module>),
    /// With the instance that its outer aliases see.
    Component(Arc<Component>, Option<ComponentId>),
}

pub(in crate::resolve) struct Function {
    /// For backtraces and `inspect`.
    pub name: String,
    pub ty: FunctionType,
    pub body: Body,
}

pub enum Body {
    Lifted {
        core: Item,
        side: Side,
        post_return: Option<Item>,
    },
    /// A core function from the address of the arguments in the exchange to that of the results.
    Host(Item),
}

/// One party to a call, and how its values are laid out.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Side {
    /// `None` for the host.
    pub component: Option<ComponentId>,
    pub memory: Option<Item>,
    pub realloc: Option<Item>,
    pub encoding: Encoding,
}

pub struct ResourceType {
    pub name: String,
    /// `None` for the host.
    pub implementer: Option<ComponentId>,
    /// A core function that takes the representation.
    pub destructor: Option<Item>,
}

/// The index spaces of one instance of a component.
#[derive(Default)]
pub struct Scope {
    pub outer: Option<ComponentId>,
    functions: Vec<Value>,
    instances: Vec<Value>,
    modules: Vec<Value>,
    components: Vec<Value>,
    pub core: Spaces<Vec<Item>>,
    pub core_instances: Vec<NamespaceId>,
    /// What each resource of the file stands for here.
    pub resources: FxHashMap<Resource, Resource>,
    /// By the address of a type of the file's: that type, and the same with those in place.
    bound_types: FxHashMap<usize, (Type, Type)>,
}

impl Value {
    pub fn sort(&self) -> &'static str {
        match self {
            Self::Function(_) => "a function",
            Self::Instance(_) => "an interface",
            Self::Resource(_) => "a resource",
            Self::OtherType => "a type",
            Self::Module(_) => "a core module",
            Self::Component(..) => "a component",
        }
    }
}

impl Scope {
    pub(in crate::resolve) fn push(&mut self, value: Value) {
        match value {
            Value::Function(_) => self.functions.push(value),
            Value::Instance(_) => self.instances.push(value),
            Value::Module(_) => self.modules.push(value),
            Value::Component(..) => self.components.push(value),
            Value::Resource(_) | Value::OtherType => {}
        }
    }

    pub(in crate::resolve) fn get(&self, reference: Reference) -> Value {
        match reference {
            Reference::Function(index) => self.functions[index as usize].clone(),
            Reference::Instance(index) => self.instances[index as usize].clone(),
            Reference::Module(index) => self.modules[index as usize].clone(),
            Reference::Component(index) => self.components[index as usize].clone(),
            Reference::Resource(resource) => Value::Resource(self.resources[&resource]),
            Reference::OtherType => Value::OtherType,
        }
    }

    pub fn bind_function(&mut self, ty: &FunctionType) -> FunctionType {
        FunctionType { parameters: self.bind(&ty.parameters), results: self.bind(&ty.results) }
    }

    /// Recurses as deep as types nest, which validation limits.
    pub fn bind(&mut self, ty: &Type) -> Type {
        let key = Arc::as_ptr(ty).addr();
        if !ty.has_resources {
            return ty.clone();
        }
        if let Some((_, bound)) = self.bound_types.get(&key) {
            return bound.clone();
        }
        let mut kind = ty.kind.clone();
        match &mut kind {
            Kind::Own(resource) | Kind::Borrow(resource) => *resource = self.resources[resource],
            Kind::List(element) => *element = self.bind(element),
            Kind::Record(fields) => fields.iter_mut().for_each(|(_, ty)| *ty = self.bind(ty)),
            Kind::Variant(_, cases) => {
                cases.iter_mut().flat_map(|(_, ty)| ty).for_each(|ty| *ty = self.bind(ty))
            }
            _ => {}
        }
        let bound = Definition::new(kind, ty.name.clone());
        self.bound_types.insert(key, (ty.clone(), bound.clone()));
        bound
    }
}
