//! What functions are called in the symbol table and in listings.

use std::sync::Arc;

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use super::Input;
use crate::codegen::Symbol;
use crate::error::Printable;
use crate::flatten::{Body, FunctionId, InstanceId, Unit};

pub struct Names<'a> {
    unit: &'a Unit,
    /// The instances of modules that have several.
    repeated: EntitySet<InstanceId>,
}

impl<'a> Names<'a> {
    pub fn new(unit: &'a Unit) -> Self {
        let (mut first_instances, mut repeated) = (FxHashMap::default(), EntitySet::new());
        for (id, instance) in &unit.instances {
            let first = *first_instances.entry(Arc::as_ptr(&instance.core)).or_insert(id);
            if first != id {
                repeated.extend([first, id]);
            }
        }
        Self { unit, repeated }
    }

    pub fn symbol(&self, symbol: Symbol) -> String {
        match symbol {
            Symbol::Function(function) => self.function(function),
            _ => Printable(&symbol.name(self.unit)).to_string(),
        }
    }

    pub fn function(&self, id: FunctionId) -> String {
        let function = &self.unit.functions[id];
        match function.body {
            Body::Wasm { instance, .. } => self.qualified(instance, &function.name),
            _ => Printable(&function.name).to_string(),
        }
    }

    /// The name of something that `instance` has, told apart from the same in other instances.
    pub fn qualified(&self, instance: InstanceId, name: &str) -> String {
        match self.repeated.contains(instance) {
            true => Printable(&qualify(name, &self.unit.instances[instance].name)).to_string(),
            false => Printable(name).to_string(),
        }
    }
}

pub fn symbol_name(input: Input, symbol: Symbol) -> String {
    if input.options.strip { String::new() } else { input.names.symbol(symbol) }
}

/// A demangler reads only a name that starts as C++'s or Rust's do. It accepts a suffix like a C
/// compiler's `.cold`, in which GNU's allows just lower-case letters, digits and underscores.
fn qualify(name: &str, instance: &str) -> String {
    if !name.starts_with("_Z") && !name.starts_with("_R") {
        return format!("{instance}.{name}");
    }
    let plain = |c: char| if c.is_ascii_alphanumeric() { c.to_ascii_lowercase() } else { '_' };
    format!("{name}.{}", instance.chars().map(plain).collect::<String>())
}
