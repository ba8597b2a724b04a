//! The tables from which the runtime tells why code trapped, and prints a backtrace.

use rustc_hash::FxHashMap;
use wasmweld_runtime::abi::{self, FunctionRecord, Position};

use super::Input;
use super::text::Text;
use crate::codegen::{CompiledFunction, Location};
use crate::error::Printable;
use crate::flatten::{Body, FunctionId, Unit};

/// The scope of glue, which has no name.
const HIDDEN: u32 = 0;

pub struct Backtraces<'a> {
    input: Input<'a>,
    pub functions: Vec<FunctionRecord>,
    pub scopes: Vec<abi::Scope>,
    pub sites: Vec<u8>,
    pub strings: Vec<u8>,
    interned: FxHashMap<String, u32>,
}

impl<'a> Backtraces<'a> {
    pub fn new(input: Input<'a>, text: &Text) -> Self {
        let mut tables = Self {
            input,
            functions: Vec::new(),
            scopes: vec![abi::Scope::default()],
            sites: Vec::new(),
            strings: vec![0],
            interned: FxHashMap::from_iter([(String::new(), 0)]),
        };
        for (function, &code) in input.code.functions.iter().zip(&text.offsets) {
            tables.functions.push(FunctionRecord { code, sites: tables.sites.len() as u32 });
            tables.add(function);
        }
        tables
    }

    pub fn string(&mut self, text: &str) -> u32 {
        if let Some(&offset) = self.interned.get(text) {
            return offset;
        }
        let (offset, printable) = (self.strings.len() as u32, Printable(text).to_string());
        abi::write_unsigned(printable.len() as u32, &mut self.strings);
        self.strings.extend(printable.bytes());
        self.interned.insert(text.to_owned(), offset);
        offset
    }

    fn add(&mut self, function: &CompiledFunction) {
        let first = self.scopes.len() as u32;
        for scope in function.scopes.values() {
            let (function_name, instance) = self.names(scope.function);
            self.scopes.push(abi::Scope {
                function: function_name,
                instance,
                caller: scope.call.map_or(0, |call| first + call.scope.as_u32() + 1),
                call: scope
                    .call
                    .map(|call| position(self.input, function, call))
                    .unwrap_or_default(),
            });
        }
        // Code with no instruction of its own, such as a probe of the stack, is the function's.
        let outermost = if function.scopes.is_empty() { HIDDEN } else { first };
        let sites = function.sites.iter().map(|site| abi::Site {
            code: site.offset,
            trap: site.trap,
            scope: site.location.map_or(outermost, |location| first + location.scope.as_u32()),
            position: site
                .location
                .map(|at| position(self.input, function, at))
                .unwrap_or_default(),
        });
        // A stack overflow can fault where there is no site, so every function starts with one.
        let start = abi::Site { scope: outermost, ..abi::Site::default() };
        let start = function.sites.first().is_none_or(|site| site.offset > 0).then_some(start);
        abi::write_sites(start.into_iter().chain(sites), false, &mut self.sites);
    }

    /// A function's name and its instance's.
    fn names(&mut self, id: FunctionId) -> (u32, u32) {
        let Input { unit, options, .. } = self.input;
        let function = &unit.functions[id];
        let Body::Wasm { instance, .. } = function.body else {
            return (self.string(&function.name), 0);
        };
        let name = if options.strip { "?" } else { &function.name };
        (self.string(name), self.string(&unit.instances[instance].name))
    }
}

fn position(input: Input, function: &CompiledFunction, location: Location) -> Position {
    let offset =
        wasm_offset(input.unit, function.scopes[location.scope].function, location.position);
    Position { offset, ..Position::default() }
}

/// Where the user's binary has the instruction at `position` in the core that defines `function`.
pub fn wasm_offset(unit: &Unit, function: FunctionId, position: u32) -> u32 {
    let Body::Wasm { instance, .. } = unit.functions[function].body else { return 0 };
    (i64::from(position) + unit.instances[instance].core.code_shift) as u32
}
