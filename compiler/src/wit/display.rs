//! Types as WIT writes them.

use super::{Form, FunctionType, Kind, Resource, Type};

/// Past this many bytes, the rest of a type is left out.
const LONGEST: usize = 2000;

#[derive(Clone, Copy)]
pub struct Spelling<'a> {
    pub resource: &'a dyn Fn(Resource) -> String,
    /// Whether a type that has a name is shown by it alone.
    pub uses_names: bool,
}

impl Spelling<'_> {
    /// `func(a: u32) -> string`
    pub fn function(self, ty: &FunctionType) -> String {
        let parameters = ty.parameters.fields().iter();
        let parameters = list(parameters.map(|(name, ty)| format!("{name}: {}", self.ty(ty))));
        let result = ty.result().map(|ty| format!(" -> {}", self.ty(ty)));
        format!("func({parameters}){}", result.unwrap_or_default())
    }

    pub fn ty(self, ty: &Type) -> String {
        match ty.name.as_ref().filter(|_| self.uses_names) {
            Some(name) => name.name.clone(),
            None => self.definition(ty, ""),
        }
    }

    /// `label` follows the keyword of a type that WIT cannot write without a name.
    pub fn definition(self, ty: &Type, label: &str) -> String {
        let optional = |ty: &Option<Type>| ty.as_ref().map_or("_".to_owned(), |ty| self.ty(ty));
        match &ty.kind {
            Kind::Bool => "bool".to_owned(),
            Kind::Integer { bytes, is_signed } => {
                format!("{}{}", if *is_signed { 's' } else { 'u' }, 8 * bytes)
            }
            Kind::Float { bytes } => format!("f{}", 8 * bytes),
            Kind::Char => "char".to_owned(),
            Kind::String => "string".to_owned(),
            Kind::List(element) => format!("list<{}>", self.ty(element)),
            Kind::Record(fields) if fields.iter().all(|(name, _)| name.is_empty()) => {
                format!("tuple<{}>", list(fields.iter().map(|(_, ty)| self.ty(ty))))
            }
            Kind::Record(fields) => {
                let fields =
                    list(fields.iter().map(|(name, ty)| format!("{name}: {}", self.ty(ty))));
                format!("record{label} {{ {fields} }}")
            }
            Kind::Variant(Form::Option, cases) => format!("option<{}>", optional(&cases[1].1)),
            Kind::Variant(Form::Result, cases) => match (&cases[0].1, &cases[1].1) {
                (None, None) => "result".to_owned(),
                (Some(ok), None) => format!("result<{}>", self.ty(ok)),
                (ok, Some(error)) => format!("result<{}, {}>", optional(ok), self.ty(error)),
            },
            Kind::Variant(form, cases) => {
                let cases = list(cases.iter().map(|(name, ty)| match ty {
                    Some(ty) => format!("{name}({})", self.ty(ty)),
                    None => name.clone(),
                }));
                format!(
                    "{}{label} {{ {cases} }}",
                    if *form == Form::Enum { "enum" } else { "variant" }
                )
            }
            Kind::Flags(labels) => format!("flags{label} {{ {} }}", labels.join(", ")),
            Kind::Own(resource) => (self.resource)(*resource),
            Kind::Borrow(resource) => format!("borrow<{}>", (self.resource)(*resource)),
        }
    }
}

fn list(items: impl Iterator<Item = String>) -> String {
    let mut text = String::new();
    for item in items {
        text += if text.is_empty() { "" } else { ", " };
        if text.len() > LONGEST {
            return text + "...";
        }
        text += &item;
    }
    text
}
