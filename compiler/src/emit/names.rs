//! How symbols, listings and backtraces refer to functions and instructions.

use std::borrow::Cow;
use std::sync::Arc;

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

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
            _ => printable(&symbol.name(self.unit)).into_owned(),
        }
    }

    pub fn function(&self, id: FunctionId) -> String {
        let function = &self.unit.functions[id];
        match function.body {
            Body::Wasm { instance, .. } => self.qualified(instance, &function.name),
            _ => printable(&function.name).into_owned(),
        }
    }

    fn qualified(&self, instance: InstanceId, name: &str) -> String {
        match self.repeated.contains(instance) {
            true => printable(&qualify(name, &self.unit.instances[instance].name)).into_owned(),
            false => printable(name).into_owned(),
        }
    }
}

/// Text from the input, with whatever could steer a terminal escaped.
pub fn printable(text: &str) -> Cow<'_, str> {
    // Names can run to tens of megabytes, and without an early exit this is vectorised.
    let is_plain = text.bytes().fold(true, |is_plain, byte| is_plain & matches!(byte, b' '..=b'~'));
    if is_plain { text.into() } else { Printable(text).to_string().into() }
}

/// Whether a demangler would try to read it, as C++ or as Rust.
pub fn is_mangled(name: &str) -> bool {
    name.starts_with("_Z") || name.starts_with("_R")
}

/// What a function with a body is called when it has no name: `func12`, by its index in its module.
pub fn index_name(unit: &Unit, function: FunctionId) -> Option<String> {
    let Body::Wasm { instance, definition } = unit.functions[function].body else { return None };
    let instance = &unit.instances[instance];
    Some(format!("func{}", instance.functions.len() - instance.core.functions.len() + definition))
}

/// Where the user's binary has the instruction at `position` in the core that defines `function`.
pub fn wasm_offset(unit: &Unit, function: FunctionId, position: u32) -> u32 {
    let Body::Wasm { instance, .. } = unit.functions[function].body else { return 0 };
    (i64::from(position) + unit.instances[instance].core.code_shift) as u32
}

/// Demanglers accept no prefix, but they do a suffix like a C compiler's `.cold`. In that, GNU's
/// allows just lower-case letters, digits and underscores.
fn qualify(name: &str, instance: &str) -> String {
    if !is_mangled(name) {
        return format!("{instance}.{name}");
    }
    let plain = |c: char| if c.is_ascii_alphanumeric() { c.to_ascii_lowercase() } else { '_' };
    format!("{name}.{}", instance.chars().map(plain).collect::<String>())
}
