//! WASI preview 1, as an instance that can be imported and passed on like any other.

use rustc_hash::FxHashMap;
use wasmweld_runtime::abi::{Scalar, wasi};

use super::Item;
use super::value::{Namespace, NamespaceId, Store, Value};
use crate::read::Types;
use crate::types::{FunctionType, TypeId, ValueType};

pub(super) struct Wasi {
    pub namespace: NamespaceId,
    types: FxHashMap<&'static str, TypeId>,
}

impl Wasi {
    pub fn new(types: &mut Types, store: &mut Store) -> Self {
        let exports = wasi::FUNCTIONS
            .iter()
            .map(|function| (function.name.to_owned(), Value::Item(Item::Wasi(function))));
        let types = wasi::FUNCTIONS
            .iter()
            .map(|function| (function.name, types.functions.intern(function_type(function))));
        Self {
            namespace: store.namespaces.push(Namespace::Record(exports.collect())),
            types: types.collect(),
        }
    }

    pub fn type_of(&self, function: &wasi::Function) -> TypeId {
        self.types[function.name]
    }
}

/// The type at which modules import a WASI function.
pub fn function_type(function: &wasi::Function) -> FunctionType {
    let convert = |scalars: &[Scalar]| {
        let convert = |scalar: &Scalar| match scalar {
            Scalar::U32 => ValueType::I32,
            Scalar::U64 => ValueType::I64,
        };
        scalars.iter().map(convert).collect()
    };
    FunctionType { parameters: convert(function.parameters), results: convert(function.results) }
}
