//! A component's types in Rust.
//!
//! Each is defined under a number, so that none can hide another, and is named in the module that
//! wit-bindgen would put it in.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::emit::bindings::KEYWORDS;
use crate::wit::world::{World, path_of};
use crate::wit::{Form, Kind, Type, TypeName, offsets, tag_size};

/// The standard traits stop here, so a longer tuple is a struct.
const LONGEST_TUPLE: usize = 12;

/// A nameless type that is longer than this when written out gets an alias.
const LONGEST_SPELLING: usize = 200;

pub struct Types<'a> {
    world: &'a World,
    by_address: FxHashMap<usize, String>,
    /// Equal types can be defined apart. The key is the name and the definition.
    by_form: FxHashMap<String, String>,
    tuple_lengths: BTreeSet<usize>,
    root: Module,
    text: String,
}

#[derive(Default)]
struct Module {
    modules: BTreeMap<String, Module>,
    /// What each name stands for.
    types: BTreeMap<String, String>,
}

impl<'a> Types<'a> {
    pub fn new(world: &'a World) -> Self {
        let (by_address, by_form, tuple_lengths, root, text) = Default::default();
        Types { world, by_address, by_form, tuple_lengths, root, text }
    }

    /// Recurses as deep as types nest, which validation limits.
    pub fn of(&mut self, ty: &Type) -> String {
        let address = Arc::as_ptr(ty).addr();
        if !self.by_address.contains_key(&address) {
            let mut spelled = self.spell(ty);
            if spelled.len() > LONGEST_SPELLING {
                spelled = self.define(None, format!("pub type @ = {spelled};\n"));
            }
            self.by_address.insert(address, spelled);
        }
        self.by_address[&address].clone()
    }

    fn spell(&mut self, ty: &Type) -> String {
        let layout = |put: &str, get: &str| {
            format!(
                "layout!([] @, {}, {}, |value, exchange, at| {put}, |bytes| {get});\n",
                ty.size, ty.alignment
            )
        };
        let wrapper = |bits: u32| {
            let layout = layout("value.0.put(exchange, at)", "Self(Get::get(bytes, at))");
            format!(
                "#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]\npub struct @(pub u{bits});\n{layout}"
            )
        };
        match &ty.kind {
            Kind::Bool => "bool".into(),
            Kind::Integer { bytes, is_signed } => {
                format!("{}{}", if *is_signed { 'i' } else { 'u' }, 8 * bytes)
            }
            Kind::Float { bytes } => format!("f{}", 8 * bytes),
            Kind::Char => "char".into(),
            Kind::String => "String".into(),
            Kind::List(element) => format!("Vec<{}>", self.of(element)),
            Kind::Variant(Form::Option, cases) => format!("Option<{}>", self.payload(&cases[1].1)),
            Kind::Variant(Form::Result, cases) => {
                format!("Result<{}, {}>", self.payload(&cases[0].1), self.payload(&cases[1].1))
            }
            Kind::Own(resource) | Kind::Borrow(resource) => {
                let definition = format!(
                    "/// A handle, which lasts until it is dropped or given away.\n{}// {resource:?}\n",
                    wrapper(32)
                );
                self.define(self.world.resources.get(resource), definition)
            }
            Kind::Flags(labels) => {
                let constants = labels.iter().enumerate().map(|(bit, label)| {
                    format!(
                        "    pub const {}: Self = Self(1 << {bit});\n",
                        label.replace('-', "_").to_uppercase()
                    )
                });
                let definition = format!(
                    "{}impl @ {{\n{}\n    pub fn contains(self, other: Self) -> bool {{\n        self.0 & other.0 == other.0\n    }}\n}}\n\
                     impl core::ops::BitOr for @ {{\n    type Output = Self;\n    \
                     fn bitor(self, other: Self) -> Self {{\n        Self(self.0 | other.0)\n    }}\n}}\n",
                    wrapper(8 * ty.size),
                    constants.collect::<String>()
                );
                self.define(ty.name.as_ref(), definition)
            }
            Kind::Record(fields)
                if fields.len() <= LONGEST_TUPLE && fields.iter().all(|it| it.0.is_empty()) =>
            {
                self.tuple_lengths.insert(fields.len());
                format!(
                    "({})",
                    fields.iter().map(|(_, ty)| self.of(ty) + ",").collect::<Vec<_>>().join(" ")
                )
            }
            Kind::Record(fields) => {
                let (mut members, mut puts, mut gets) =
                    (String::new(), String::new(), String::new());
                for (index, (offset, (name, ty))) in offsets(fields).enumerate() {
                    let name = if name.is_empty() { format!("f{index}") } else { snake(name) };
                    _ = writeln!(members, "    pub {name}: {},", self.of(ty));
                    _ = writeln!(puts, "    value.{name}.put(exchange, at + {offset})?;");
                    _ = writeln!(gets, "    {name}: Get::get(bytes, at + {offset}),");
                }
                let layout =
                    layout(&format!("{{\n{puts}    Ok(())\n}}"), &format!("Self {{\n{gets}}}"));
                self.define(
                    ty.name.as_ref(),
                    format!(
                        "#[derive(Clone, Debug, PartialEq)]\npub struct @ {{\n{members}}}\n{layout}"
                    ),
                )
            }
            Kind::Variant(form, cases) => {
                let (tag, at) = (
                    format!("u{}", 8 * tag_size(cases.len())),
                    format!("at + {}", ty.payload_offset()),
                );
                let (mut members, mut puts, mut gets) =
                    (String::new(), String::new(), String::new());
                for (index, (label, payload)) in cases.iter().enumerate() {
                    let (name, put) = (camel(label), format!("{index}_{tag}.put(exchange, at)"));
                    if let Some(ty) = payload {
                        _ = writeln!(members, "    {name}({}),", self.of(ty));
                        _ = writeln!(
                            puts,
                            "    Self::{name}(it) => {put}.and_then(|()| it.put(exchange, {at})),"
                        );
                        _ = writeln!(gets, "    {index} => Self::{name}(Get::get(bytes, {at})),");
                    } else {
                        _ = writeln!(members, "    {name},");
                        _ = writeln!(puts, "    Self::{name} => {put},");
                        _ = writeln!(gets, "    {index} => Self::{name},");
                    }
                }
                let get = format!(
                    "match {tag}::get(bytes, at) {{\n{gets}    _ => unreachable!(\"it was checked\"),\n}}"
                );
                let layout = layout(&format!("match value {{\n{puts}}}"), &get);
                let traits = if *form == Form::Enum { ", Copy, Eq, Hash" } else { "" };
                self.define(ty.name.as_ref(), format!("#[derive(Clone, Debug, PartialEq{traits})]\npub enum @ {{\n{members}}}\n{layout}"))
            }
        }
    }

    fn payload(&mut self, ty: &Option<Type>) -> String {
        ty.as_ref().map_or("()".into(), |ty| self.of(ty))
    }

    /// `@` stands for the type in its definition. Gives its path.
    fn define(&mut self, name: Option<&TypeName>, definition: String) -> String {
        let (number, form) = (self.by_form.len(), format!("{name:?}{definition}"));
        if let Some(known) = self.by_form.get(&form) {
            return known.clone();
        }
        let own = name.map_or("Unnamed".into(), |it| camel(&it.name));
        let path = format!("type_{number}::{own}");
        // Only the definition sees its own name. The types that it uses are given by path, or
        // are the standard ones, which no component's type may hide.
        let hides = ["Vec", "String", "Option", "Result", "Status", "Exchange", "Get", "Put", "Ok"]
            .contains(&&*own);
        let (inner, path) =
            if hides { (format!("{own}_"), format!("{path}_")) } else { (own.clone(), path) };
        _ = write!(
            self.text,
            "\npub mod type_{number} {{\nuse super::*;\n{}}}\n",
            definition.replace('@', &inner)
        );
        if let Some(TypeName { interface, is_exported, .. }) = name {
            let modules = (*is_exported && interface.is_some())
                .then_some("exports")
                .into_iter()
                .chain(path_of(interface.as_deref()));
            let module = modules.fold(&mut self.root, |module, name| {
                module.modules.entry(snake(name)).or_default()
            });
            let names =
                [own.clone()].into_iter().chain((2..).map(|number| format!("{own}{number}")));
            let free = names.into_iter().find(|it| !module.types.contains_key(it));
            module.types.insert(free.expect("the numbers never end"), path.clone());
        }
        self.by_form.insert(form, path.clone());
        path
    }

    pub fn finish(mut self) -> String {
        for &length in &self.tuple_lengths {
            let list = |item: &dyn Fn(usize) -> String| (0..length).map(item).collect::<String>();
            let offset = |index| {
                (0..index).fold("0_u32".to_owned(), |end, it| {
                    format!("({end}.next_multiple_of(T{it}::ALIGNMENT) + T{it}::SIZE)")
                })
            };
            let at =
                |index| format!("at + {}.next_multiple_of(T{index}::ALIGNMENT)", offset(index));
            let types = list(&|index| format!("T{index},"));
            _ = writeln!(
                self.text,
                "\nlayout!([{}] ({types}), {}.next_multiple_of(Self::ALIGNMENT), {},\n    |value, exchange, at| {{ {}Ok(()) }},\n    |bytes| ({}));",
                types.trim_end_matches(','),
                offset(length),
                (0..length)
                    .fold("1".to_owned(), |most, it| format!("larger({most}, T{it}::ALIGNMENT)")),
                list(&|index| format!("value.{index}.put(exchange, {})?; ", at(index))),
                list(&|index| format!("T{index}::get(bytes, {}), ", at(index))),
            );
        }
        self.root.write("named", "super::", &mut self.text);
        self.text
    }
}

impl Module {
    fn write(&self, name: &str, up: &str, text: &mut String) {
        _ = writeln!(text, "pub mod {name} {{");
        self.types
            .iter()
            .for_each(|(name, path)| _ = writeln!(text, "pub use {up}{path} as {name};"));
        self.modules
            .iter()
            .for_each(|(name, module)| module.write(name, &format!("{up}super::"), text));
        _ = writeln!(text, "}}");
    }
}

pub fn is_scalar(ty: &Type) -> bool {
    !matches!(
        ty.kind,
        Kind::String
            | Kind::List(_)
            | Kind::Record(_)
            | Kind::Variant(Form::Variant | Form::Option | Form::Result, _)
    )
}

pub fn snake(label: &str) -> String {
    let name = label.to_lowercase().replace(|it: char| !it.is_ascii_alphanumeric(), "_");
    if KEYWORDS.split(' ').any(|word| word == name) || name == "context" {
        name + "_"
    } else {
        name
    }
}

fn camel(label: &str) -> String {
    let words = label.split(|it: char| !it.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let name: String =
        words.map(|word| word[..1].to_uppercase() + &word[1..].to_lowercase()).collect();
    if name == "Self" { name + "_" } else { name }
}
