//! A component's functions in Rust, over the raw functions that the library has.

mod types;

use std::fmt::Write;

use rustc_hash::FxHashMap;

use self::types::{Types, is_scalar, snake};
use super::identifiers;
use crate::emit::header::Quoted;
use crate::flatten::Unit;
use crate::interface::Interface;
use crate::wit::world::{ALLOCATE, BEGIN, EXCHANGE, Operation, World, path_of};
use crate::wit::{Kind, Type, offsets};

const SHARED: &str = include_str!("shared.rs.in");

pub struct Typed<'a> {
    world: &'a World,
    symbols: FxHashMap<&'a str, Vec<&'a str>>,
    types: Types<'a>,
}

/// `interface_function`, or for a resource `interface_resource_new`, `_method` and `_drop`.
pub fn method_name(operation: &Operation) -> String {
    let own = match operation.parts() {
        ("constructor", resource, _) => [resource, "new"],
        ("resource-drop", resource, _) => [resource, "drop"],
        (_, resource, name) => [resource, name],
    };
    let words = path_of(operation.interface.as_deref()).next_back().into_iter().chain(own);
    words
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("_")
        .replace('-', "_")
        .to_lowercase()
}

/// WIT has no name that ends with an underscore, so the variables here clash with no parameter.
impl<'a> Typed<'a> {
    pub fn new(unit: &'a Unit, interface: &'a Interface, world: &'a World) -> Self {
        Typed { world, symbols: interface.symbols_of_exports(unit), types: Types::new(world) }
    }

    pub fn exports(&mut self) -> String {
        let mut text = "impl<H> Context<H> {\n".to_owned();
        let exports = &self.world.exports;
        for (operation, method) in exports.iter().zip(identifiers(exports.iter().map(method_name)))
        {
            let (parameters, symbol) =
                (&operation.ty.parameters, self.symbols[&*operation.export_name()][0]);
            let (declared, result) = self.signature(operation, Self::borrowed);
            let (raw, body) = if operation.is_drop() {
                ("", "let code_ = unsafe { raw_(self.handle(), self_.0) };\n        self.outcome(code_)".into())
            } else {
                let puts = offsets(parameters.fields()).map(|(offset, (name, _))| {
                    format!("            {}.put(exchange_, at_ + {offset})?;\n", snake(name))
                });
                let body = format!(
                    "Exchange(self.handle()).scoped(|exchange_| {{\n            \
                     let (at_, mut results_) = (exchange_.allocate(1, {})?, 0);\n{}            \
                     let code_ = unsafe {{ raw_(self.handle(), at_, &mut results_) }};\n            \
                     self.outcome(code_).map(|()| Get::get(exchange_.bytes(), results_))\n        }})",
                    parameters.size,
                    puts.collect::<String>()
                );
                (", results: &mut u32", body)
            };
            _ = write!(
                text,
                "    /// Calls the export `{}`.\n    pub fn {method}(&mut self{declared}) -> Result<{result}, Status> {{\n        \
                 unsafe extern \"C\" {{\n            #[link_name = \"{symbol}\"]\n            \
                 fn raw_(handle: raw::Handle, argument: u32{raw}) -> u32;\n        }}\n        {body}\n    }}\n\n",
                Quoted(&operation.name)
            );
        }
        text + "}\n\n"
    }

    /// The parameters and the result of the trait's function, and the code that calls it from the
    /// raw one, whose parameters are `p0` and `r0`.
    pub fn import(&mut self, operation: &Operation, method: &str) -> (String, String, String) {
        let (declared, result) = self.signature(operation, |it, ty| it.types.of(ty));
        let parameters = operation.ty.parameters.fields();
        let body = if operation.is_drop() {
            format!(
                "<H as Imports>::{method}(context, {}(p0 as u32))",
                self.types.of(&parameters[0].1)
            )
        } else {
            let gets = offsets(parameters)
                .map(|(offset, _)| format!(", Get::get(exchange.bytes(), p0 as u32 + {offset})"));
            format!(
                "let exchange = &mut Exchange(handle);\n                    \
                 let result = <H as Imports>::{method}(context{})?;\n                    \
                 let at = exchange.allocate(1, {})?;\n                    \
                 *r0 = at as i32;\n                    result.put(exchange, at)",
                gets.collect::<String>(),
                operation.ty.results.size
            )
        };
        (declared, result, body)
    }

    /// Those that the functions so far have used, and all that they stand on.
    pub fn types(self) -> String {
        let (exchange, allocate) = (&self.symbols[EXCHANGE], self.symbols[ALLOCATE][0]);
        let shared = SHARED.replace("@DATA@", exchange[0]).replace("@SIZE@", exchange[1]);
        shared.replace("@ALLOCATE@", allocate).replace("@BEGIN@", self.symbols[BEGIN][0])
            + &self.types.finish()
    }

    fn signature(
        &mut self,
        operation: &Operation,
        spell: fn(&mut Self, &Type) -> String,
    ) -> (String, String) {
        let parameters = operation.ty.parameters.fields().iter();
        let parameters = parameters
            .map(|(name, ty)| format!(", {}: {}", snake(name), spell(self, ty)))
            .collect();
        (parameters, operation.ty.result().map_or("()".into(), |ty| self.types.of(ty)))
    }

    fn borrowed(&mut self, ty: &Type) -> String {
        match &ty.kind {
            Kind::String => "&str".into(),
            Kind::List(element) => format!("&[{}]", self.types.of(element)),
            _ => format!("{}{}", if is_scalar(ty) { "" } else { "&" }, self.types.of(ty)),
        }
    }
}
