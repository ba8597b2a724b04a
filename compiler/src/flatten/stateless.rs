//! The items that depend on no state: tags, and the functions of instances, WASI and the host.

use cranelift_entity::EntityRef;
use wasmweld_runtime::abi::wasi;

use super::{Body, Flattener, Function, FunctionId, InstanceId, MemoryId, Tag, TagId};
use crate::resolve::{self, HostFunction, HostFunctionId};

impl Flattener<'_> {
    pub(super) fn define_functions(&mut self) {
        for (id, instance) in &self.graph.instances {
            self.first_functions[id] = self.unit.functions.len();
            let names = &self.names.of(instance).functions;
            for (definition, function) in instance.module.core.functions.iter().enumerate() {
                let body = Body::Wasm { instance: id, definition };
                let name = names[definition].clone();
                self.unit.functions.push(Function { ty: function.ty, name, body });
            }
        }
    }

    pub(super) fn defined_function(&self, instance: InstanceId, index: u32) -> FunctionId {
        let definition = index as usize - self.graph.instances[instance].imported.functions;
        FunctionId::new(self.first_functions[instance] + definition)
    }

    pub(super) fn define_tags(&mut self) {
        for (id, instance) in &self.graph.instances {
            self.first_tags[id] = self.unit.tags.len();
            for (&ty, name) in instance.module.core.tags.iter().zip(&self.names.of(instance).tags) {
                self.unit.tags.push(Tag { ty, name: name.clone() });
            }
        }
    }

    pub(super) fn defined_tag(&self, instance: InstanceId, index: u32) -> TagId {
        let definition = index as usize - self.graph.instances[instance].imported.tags;
        TagId::new(self.first_tags[instance] + definition)
    }

    pub(super) fn wasi_function(
        &mut self,
        function: &'static wasi::Function,
        memory: Option<MemoryId>,
    ) -> FunctionId {
        let key = (resolve::Item::Wasi(function), memory);
        *self.imported_functions.entry(key).or_insert_with(|| {
            let ty = self.unit.types.intern(resolve::wasi_function_type(function));
            let body = Body::Wasi { function, memory };
            self.unit.functions.push(Function { ty, name: function.name.into(), body })
        })
    }

    pub(super) fn host_function(&mut self, id: HostFunctionId) -> FunctionId {
        *self.imported_functions.entry((resolve::Item::Host(id), None)).or_insert_with(|| {
            let HostFunction { name, ty, definer } = &self.graph.host_functions[id];
            let body = match definer {
                resolve::Definer::Host => Body::Host(name.clone()),
                resolve::Definer::Nobody => Body::Undefined(name.clone()),
                resolve::Definer::FirstArgument => Body::Callback,
            };
            let name = name.field.as_deref().unwrap_or(&name.module).into();
            self.unit.functions.push(Function { ty: *ty, name, body })
        })
    }
}
