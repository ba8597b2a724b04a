//! What wasmweld refuses to take on. Each limit is far above real use, and stops a small input
//! from asking for unbounded time, memory or stack.

use crate::error::{Diagnostic, Kind};

#[derive(Clone, Copy, Debug)]
pub struct Limit {
    /// As messages and the manual call it.
    pub name: &'static str,
    pub maximum: usize,
    /// What is counted.
    unit: &'static str,
}

/// Of one file. It also keeps every offset within 32 bits.
pub const INPUT_SIZE: Limit = Limit { name: "input size", maximum: 1 << 30, unit: "bytes" };

/// Of modules in modules, types in types, and instances in instances.
pub const NESTING_DEPTH: Limit = Limit { name: "nesting depth", maximum: 100, unit: "levels" };

/// Of one file. A module counts once for each module that encloses it.
pub const NESTED_MODULES: Limit =
    Limit { name: "number of nested modules", maximum: 500_000, unit: "modules" };

/// Of one module or instance type, with every type that it names written out; and of all that
/// one file's abbreviations stand for.
pub const TYPE_SIZE: Limit =
    Limit { name: "size of types", maximum: 1_000_000, unit: "imports and exports" };

pub const INSTANCES: Limit =
    Limit { name: "number of instances", maximum: 100_000, unit: "instances" };

/// The functions, globals, elements and other items of all instances together.
pub const FLATTENED_ITEMS: Limit =
    Limit { name: "size after flattening", maximum: 5_000_000, unit: "items" };

/// The function bodies, locals, data and names of all instances together.
pub const FLATTENED_BYTES: Limit =
    Limit { name: "code size after flattening", maximum: 1 << 30, unit: "bytes" };

/// The structs and arrays that the constant expressions of all instances make.
pub const CONSTANT_OBJECTS: Limit =
    Limit { name: "size of constant objects", maximum: 1 << 30, unit: "bytes" };

/// With equal files counted once. Code must be able to reach past them with 32-bit offsets.
pub const EMBEDDED_SIZE: Limit =
    Limit { name: "size of embedded files", maximum: 1 << 30, unit: "bytes" };

pub const EMBEDDED_FILES: Limit =
    Limit { name: "number of embedded files", maximum: 1_000_000, unit: "files and folders" };

pub const EMBEDDED_DEPTH: Limit =
    Limit { name: "depth of embedded folders", maximum: 200, unit: "levels" };

impl Limit {
    pub fn check(self, value: usize) -> Result<(), Diagnostic> {
        if value <= self.maximum {
            return Ok(());
        }
        let Self { name, maximum, unit } = self;
        let message = format!("the limit on {name} is exceeded: more than {maximum} {unit}");
        Err(Diagnostic::new(Kind::Limit(name), message))
    }
}
