//! A component's imports and exports, in WIT's notation, with each interface written in place.

use crate::error::Printable;
use crate::read::component::Component;
use crate::wit::{Form, ItemType, Kind, Spelling};

pub fn world(component: &Component) -> String {
    let resource = |it| component.resource_names.get(&it).cloned().unwrap_or("resource".to_owned());
    let spelling = Spelling { resource: &resource, uses_names: true };
    let imports = component.imports().map(|(name, ty, _)| item(spelling, "import ", name, ty, 1));
    let exports = component.exports().map(|(name, ty)| item(spelling, "export ", name, ty, 1));
    format!("world root {{\n{}}}\n", imports.chain(exports).collect::<String>())
}

/// Recurses as deep as instance types nest, which validation limits.
fn item(spelling: Spelling, direction: &str, name: &str, ty: &ItemType, depth: usize) -> String {
    let (margin, label) = ("  ".repeat(depth), Printable(name));
    let text = match ty {
        ItemType::Function(ty) => format!("{direction}{label}: {};", spelling.function(ty)),
        ItemType::Instance(members) => {
            let members = members.iter().map(|(name, ty)| item(spelling, "", name, ty, depth + 1));
            format!("{direction}{label}: interface {{\n{}{margin}}}", members.collect::<String>())
        }
        ItemType::Resource(_) => format!("resource {label};"),
        ItemType::Value(ty) => match &ty.kind {
            Kind::Variant(Form::Variant | Form::Enum, _) | Kind::Flags(_) => {
                spelling.definition(ty, &format!(" {label}"))
            }
            Kind::Record(fields) if fields.iter().any(|(name, _)| !name.is_empty()) => {
                spelling.definition(ty, &format!(" {label}"))
            }
            _ => format!("type {label} = {};", spelling.definition(ty, "")),
        },
        ItemType::OtherType => format!("// {direction}{label}: a type"),
        ItemType::Module => format!("// {direction}{label}: a core module"),
        ItemType::Component => format!("// {direction}{label}: a component"),
    };
    format!("{margin}{text}\n")
}
