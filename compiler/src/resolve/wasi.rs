//! What the runtime offers to core modules, as instances that can be imported and passed on like any
//! other.

use rustc_hash::FxHashMap;
use wasmweld_runtime::abi::{Scalar, component, preview_2, wasi};

use super::Item;
use super::value::{Namespace, NamespaceId, Store, Value};
use crate::options::Options;
use crate::read::Types;
use crate::types::{FunctionType, TypeId, ValueType};

pub(super) struct Wasi {
    pub preview_1: NamespaceId,
    pub preview_0: NamespaceId,
    /// A file stands in for preview 1, so nothing else may lead around it to the runtime.
    pub is_replaced: bool,
    types: FxHashMap<(&'static [Scalar], &'static [Scalar]), TypeId>,
}

impl Wasi {
    pub fn new(types: &mut Types, store: &mut Store, options: &Options) -> Self {
        let mut namespace = |functions: &mut dyn Iterator<Item = &'static wasi::Function>| {
            let exports = functions.map(|it| (it.name.to_owned(), Value::Item(Item::Wasi(it))));
            store.namespaces.push(Namespace::Record(exports.collect()))
        };
        let functions =
            wasi::FUNCTIONS.iter().chain(wasi::TOOLCHAIN_FUNCTIONS).chain(component::PRIMITIVES);
        let functions = functions.chain(preview_2::OPERATIONS.first().map(|it| &it.function));
        let types = (functions.chain([wasi::THREAD_SPAWN]))
            .map(|it| ((it.parameters, it.results), types.functions.intern(function_type(it))));
        Self {
            preview_1: namespace(&mut wasi::FUNCTIONS.iter()),
            preview_0: namespace(&mut wasi::preview_0()),
            is_replaced: options.links.iter().any(|(name, _)| name == wasi::MODULE),
            types: types.collect(),
        }
    }

    pub fn type_of(&self, function: &wasi::Function) -> TypeId {
        self.types[&(function.parameters, function.results)]
    }

    /// What satisfies an import from `env` that nothing else does, if the runtime has it.
    pub fn toolchain_function(&self, name: &str, ty: TypeId) -> Option<&'static wasi::Function> {
        let function = wasi::TOOLCHAIN_FUNCTIONS.iter().find(|function| function.name == name)?;
        (!self.is_replaced && self.type_of(function) == ty).then_some(function)
    }
}

/// The type at which modules import a WASI function.
pub fn function_type(function: &wasi::Function) -> FunctionType {
    let convert = |scalars: &[Scalar]| {
        let convert = |scalar: &Scalar| match scalar {
            Scalar::U32 => ValueType::I32,
            Scalar::U64 => ValueType::I64,
            Scalar::F64 => ValueType::F64,
        };
        scalars.iter().map(convert).collect()
    };
    FunctionType { parameters: convert(function.parameters), results: convert(function.results) }
}
