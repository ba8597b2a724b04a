//! Matches imports with what was found under their names.
//!
//! Instances are matched export by export rather than by their types. An item that is exported
//! again keeps the type of its definition, a memory may have grown, and the host may make up for a
//! missing function.

use indexmap::IndexMap;
use wasmweld_runtime::abi::wasi;

use super::report::Site;
use super::value::{Import, Namespace, Value};
use super::{HostFunction, ImportName, Item, Resolver, Step};
use crate::error::Diagnostic;
use crate::read::{ExternType, InstanceTypeId, ModuleTypeId};
use crate::types::{MemoryType, TableType, TypeId};

/// What was found under a name.
pub(super) struct Provider {
    pub value: Value,
    /// For messages.
    pub description: String,
}

impl Resolver<'_> {
    /// Gives a value of the right type for each import.
    pub(super) fn bind(
        &mut self,
        imports: &[Import],
        providers: &IndexMap<String, Provider>,
    ) -> Result<Vec<Value>, Diagnostic> {
        let bind = |import: &Import| {
            let provider = providers.get(import.name);
            let mut site = Site { import, provider, path: Vec::new(), within: None };
            let found = provider.map(|provider| provider.value);
            match import.field {
                Some(field) => self.bind_export(&mut site, found, field, import.ty),
                None => self.bind_value(&mut site, found, import.ty),
            }
        };
        imports.iter().map(bind).collect()
    }

    /// Core wasm lets a module import one name at several types, of which its own type lists one.
    /// An `instantiate` is checked against that one, so it must do for them all.
    pub(super) fn type_covers(&mut self, ty: ModuleTypeId, imports: &[Import]) -> bool {
        let types = &self.graph.types;
        let uncovered = imports.iter().filter_map(|import| {
            let ExternType::Instance(instance) = types.imports(ty)[import.name] else {
                return None;
            };
            let listed = types[instance].exports[import.field?];
            types
                .check_subtype(listed, import.ty)
                .is_err()
                .then(|| self.imported_twice(import, listed))
        });
        let errors: Vec<_> = uncovered.collect();
        let is_covered = errors.is_empty();
        self.errors.extend(errors);
        is_covered
    }

    fn bind_export(
        &mut self,
        site: &mut Site,
        instance: Option<Value>,
        name: &str,
        expected: ExternType,
    ) -> Result<Value, Diagnostic> {
        let (within, found) = match instance {
            Some(Value::Instance(id)) => (Some(id), self.store.namespaces[id].get(name)),
            Some(_) => return Ok(Value::Failed),
            None => (None, None),
        };
        site.within = within;
        site.path.push(name.to_owned());
        let value = self.bind_value(site, found, expected);
        site.path.pop();
        value
    }

    /// Recurses as deep as instance types nest, which `read` limits.
    fn bind_value(
        &mut self,
        site: &mut Site,
        found: Option<Value>,
        expected: ExternType,
    ) -> Result<Value, Diagnostic> {
        let host_fills_gaps = self.options.allow_undefined || self.options.emit.is_library();
        Ok(match (found, expected) {
            (Some(Value::Failed), _) => Value::Failed,
            (Some(Value::Instance(_)), ExternType::Instance(ty)) => {
                self.bind_instance(site, found, ty)?
            }
            (Some(found), _) => self.check(site, found, expected),
            (None, ExternType::Instance(ty)) if host_fills_gaps => {
                self.bind_instance(site, None, ty)?
            }
            (None, ExternType::Function(ty)) if let Some(function) = self.offered(site, ty) => {
                function
            }
            (None, ExternType::Function(ty)) if let Some(spawn) = self.offered_spawn(site, ty) => {
                spawn
            }
            (None, ExternType::Function(ty)) if host_fills_gaps => self.host_function(site, ty)?,
            (None, ExternType::Memory(ty)) if ty.shared && !self.is_script() => {
                let supplied = self.supply_memory(site, ty);
                let memory = supplied.map_err(|mut error| error.diagnostics.swap_remove(0))?;
                self.check(site, memory, expected)
            }
            (None, _) => {
                self.errors.push(self.unresolved(site, expected));
                Value::Failed
            }
        })
    }

    /// The runtime's own function for an import from `env`. A library's host defines its own.
    fn offered(&self, site: &Site, ty: TypeId) -> Option<Value> {
        let [field] = &*site.path else { return None };
        let applies = site.import.name == wasi::TOOLCHAIN_MODULE && !self.options.emit.is_library();
        let function = self.wasi.toolchain_function(field, ty).filter(|_| applies)?;
        Some(Value::Item(Item::Wasi(function)))
    }

    /// Gives an instance with exactly the exports that the type lists.
    fn bind_instance(
        &mut self,
        site: &mut Site,
        found: Option<Value>,
        expected: InstanceTypeId,
    ) -> Result<Value, Diagnostic> {
        let mut exports = IndexMap::new();
        for (name, ty) in self.graph.types[expected].exports.clone() {
            self.size.add_name(name.len()).map_err(|limit| limit.at(site.import.place()))?;
            let value = self.bind_export(site, found, &name, ty)?;
            exports.insert(name, value);
        }
        Ok(Value::Instance(self.store.namespaces.push(Namespace::Record(exports))))
    }

    fn check(&mut self, site: &Site, found: Value, expected: ExternType) -> Value {
        let ty = match found {
            Value::Item(item) => self.item_type(item),
            Value::NestedModule { scope, definition } => {
                self.store.scopes[scope].module.definitions[definition].ty
            }
            Value::FileModule(id) => ExternType::Module(self.store.file_modules[id].ty),
            Value::Instance(_) | Value::Failed => {
                self.errors.push(self.found_instance(site, expected));
                return Value::Failed;
            }
        };
        let Err(mismatch) = self.graph.types.check_subtype(ty, expected) else { return found };
        if let Value::Item(item) = found
            && let Some((grown, size)) = grown_to_fit(ty, expected)
            && self.graph.types.check_subtype(grown, expected).is_ok()
            && self.growth.is_possible(ty.kind(), &self.graph)
        {
            self.graph.steps.push(Step::RequireSize(item, size));
            return found;
        }
        self.errors.push(self.mismatched(site, &mismatch));
        Value::Failed
    }

    pub(super) fn item_type(&self, item: Item) -> ExternType {
        match item {
            Item::Defined { instance, item } => self.graph.instances[instance].defined_type(item),
            Item::Wasi(function) => ExternType::Function(self.wasi.type_of(function)),
            Item::Host(function) => ExternType::Function(self.graph.host_functions[function].ty),
        }
    }

    fn host_function(&mut self, site: &Site, ty: TypeId) -> Result<Value, Diagnostic> {
        let field = (!site.path.is_empty()).then(|| site.path.join("."));
        let length = site.import.name.len() + field.as_ref().map_or(0, String::len);
        self.size.add_name(2 * length).map_err(|limit| limit.at(site.import.place()))?;
        let name = ImportName { module: site.import.name.to_owned(), field };
        Ok(self.intern_host_function(name, ty, !self.options.allow_undefined))
    }

    pub(super) fn intern_host_function(
        &mut self,
        name: ImportName,
        ty: TypeId,
        is_defined: bool,
    ) -> Value {
        let definer = if is_defined { super::Definer::Host } else { super::Definer::Nobody };
        let function = (self.host_functions.entry(HostFunction { name, ty, definer }))
            .or_insert_with_key(|function| self.graph.host_functions.push(function.clone()));
        Value::Item(Item::Host(*function))
    }
}

/// The type of a memory or table once it has grown to the size that an import wants, and that size.
fn grown_to_fit(mut found: ExternType, expected: ExternType) -> Option<(ExternType, u64)> {
    let (limits, size) = match (&mut found, expected) {
        (ExternType::Memory(MemoryType { limits, .. }), ExternType::Memory(expected)) => {
            (limits, expected.limits.minimum)
        }
        (ExternType::Table(TableType { limits, .. }), ExternType::Table(expected)) => {
            (limits, expected.limits.minimum)
        }
        _ => return None,
    };
    limits.minimum = size;
    limits.maximum.is_none_or(|maximum| size <= maximum).then_some((found, size))
}
