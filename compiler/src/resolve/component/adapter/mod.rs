//! Generates the core modules that the canonical ABI stands for.
//!
//! They are written as text, and read and validated like any other module. What does not depend on
//! a type is in the `.wat` files here, whose instances adapters share (`support`).

mod call;
mod place;
mod resource;
mod support;
mod transfer;

use std::fmt::Write;

use indexmap::IndexMap;
use wasmweld_runtime::abi::{Scalar, Trap, component, wasi};

pub use self::support::Support;
use crate::error::Result;
use crate::read;
use crate::resolve::value::{Namespace, NamespaceId, Value};
use crate::resolve::{Item, Origin, Resolver};
use crate::source::Source;

/// The fields of a module, in which `(trap NAME)` traps with the `Trap` of that name.
#[derive(Default)]
pub struct Text {
    /// By the name that the text knows it by: the item, its keyword and its type.
    imports: IndexMap<String, (Item, &'static str, String)>,
    fields: String,
}

pub fn primitive(name: &str) -> &'static wasi::Function {
    component::PRIMITIVES.iter().find(|it| it.name == name).expect("the runtime has this primitive")
}

impl Text {
    pub fn import(&mut self, name: &str, item: Item, keyword: &'static str, ty: &str) -> &mut Self {
        self.imports.entry(name.to_owned()).or_insert_with(|| (item, keyword, ty.to_owned()));
        self
    }

    /// Imports one of the runtime's functions, under its own name.
    pub fn primitive(&mut self, name: &str) -> &mut Self {
        let function = primitive(name);
        let list = |scalars: &[Scalar]| -> String {
            scalars.iter().map(|it| if *it == Scalar::U64 { " i64" } else { " i32" }).collect()
        };
        let ty = format!("(param{}) (result{})", list(function.parameters), list(function.results));
        self.import(name, Item::Wasi(function), "func", &ty)
    }

    pub fn push(&mut self, fields: &str) {
        self.fields += fields;
        self.fields.push('\n');
    }
}

impl Resolver<'_> {
    /// Instantiates the module, and gives what it exports as `adapter`.
    pub(super) fn generate(&mut self, name: &str, text: Text) -> Result<Item> {
        let exports = self.generate_all(name, text)?;
        Ok(self.generated(exports, "adapter"))
    }

    pub(in crate::resolve) fn generated(&self, exports: NamespaceId, name: &str) -> Item {
        self.store.namespaces[exports]
            .get(name)
            .and_then(Value::item)
            .expect("the module exports it")
    }

    pub(in crate::resolve) fn generate_all(
        &mut self,
        name: &str,
        mut text: Text,
    ) -> Result<NamespaceId> {
        let mut pieces = text.fields.split("(trap ");
        let mut fields = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let (reason, rest) = piece.split_once(')').expect("the form is closed");
            let trap =
                Trap::ALL.iter().find(|it| format!("{it:?}") == reason).expect("it is a trap");
            write!(fields, "(call $trap (i32.const {})) (unreachable){rest}", *trap as u8)
                .expect("a string grows");
        }
        text.primitive("trap");
        let declarations = text.imports.iter().map(|(name, (_, keyword, ty))| {
            format!("(import \"\" \"{name}\" ({keyword} ${name} {ty}))\n")
        });
        let source = format!("(module\n{}{fields})", declarations.collect::<String>());
        let module = match self.components.support.modules.get(&source) {
            Some(module) => module.clone(),
            None => {
                let module =
                    read::read(&Source::text("<adapter>", source.clone()), &mut self.graph.types)?;
                self.components.support.modules.insert(source, module.clone());
                module
            }
        };
        let items = text.imports.into_iter().map(|(name, (item, ..))| (name, Value::Item(item)));
        let imports = self.store.namespaces.push(Namespace::Record(items.collect()));
        let name = self.names.claim(Some("adapter"), name);
        Ok(self.instantiate_core(module, &[("", imports)], name, Origin::Adapter)?.exports)
    }
}
