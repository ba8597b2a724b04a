//! Recognises the forms of the text format that belong to the linking layer.

use super::tree::{Item, Items};
use crate::read::{ExternKind, ImportPath, Result};

/// `(KIND id? (export name)* (import name name?)? ...)`, or with `(alias ...)` for the import.
pub struct Header<'a> {
    pub id: Option<Item<'a>>,
    pub exports: Vec<Item<'a>>,
    pub origin: Origin<'a>,
    pub rest: Items<'a>,
}

#[derive(Clone, Copy)]
pub enum Origin<'a> {
    Import(Item<'a>),
    Alias(Item<'a>),
    Definition,
}

impl<'a> Header<'a> {
    pub fn of(field: Item<'a>) -> Self {
        // A nested module's fields start the same way, but each ends in a list.
        let is_inline = |item: Item, head| {
            item.head() == Some(head) && item.arguments().last().is_some_and(|last| !last.is_list())
        };
        let is_export = |item: Item| is_inline(item, "export") && item.arguments().has_name();
        let mut rest = field.arguments();
        let id = rest.id();
        let exports = std::iter::from_fn(|| rest.next_if(is_export)).collect();
        let import = rest.next_if(|item| is_inline(item, "import")).map(Origin::Import);
        let alias = || rest.next_if(|item| is_inline(item, "alias")).map(Origin::Alias);
        let origin = import.or_else(alias).unwrap_or(Origin::Definition);
        Self { id, exports, origin, rest }
    }

    /// Each with the item that spells it.
    pub fn export_names(&self) -> Result<Vec<(Item<'a>, String)>> {
        let name = |&export: &Item<'a>| {
            let mut items = export.arguments();
            let name = items.name()?;
            items.finish().map(|()| (export, name))
        };
        self.exports.iter().map(name).collect()
    }
}

pub fn kind_of(item: Item) -> Option<ExternKind> {
    item.head().and_then(ExternKind::from_keyword)
}

/// The next item, which must be a list that starts with a kind.
pub fn kinded<'a>(items: &mut Items<'a>) -> Result<(ExternKind, Item<'a>)> {
    let what = "`(func`, `(table`, `(memory`, `(global`, `(tag`, `(module` or `(instance`";
    let kind = items.peek().and_then(kind_of).ok_or_else(|| items.expected(what))?;
    Ok((kind, items.expect(what, Item::is_list)?))
}

/// `name name?`
pub fn import_path(items: &mut Items) -> Result<ImportPath> {
    Ok(ImportPath {
        name: items.name()?,
        field: items.has_name().then(|| items.name()).transpose()?,
    })
}

/// `(import name name?)`
pub fn inline_import(import: Item) -> Result<ImportPath> {
    let mut items = import.arguments();
    let path = import_path(&mut items)?;
    items.finish().map(|()| path)
}

/// `(KIND index name+)` or `(KIND outer index index)`
pub fn is_inline_alias(item: Item) -> bool {
    if kind_of(item).is_none() && item.head() != Some("type") {
        return false;
    }
    let mut items = item.arguments();
    items.keyword("outer")
        || (items.next_if(|base| base.is_index() || base.head() == Some("instance")).is_some()
            && items.has_name())
}

/// Whether a field is one of those that come before a module's core.
pub fn is_leading(field: Item) -> bool {
    match field.head() {
        Some("type" | "rec" | "import" | "alias" | "module" | "instance") => true,
        _ => kind_of(field).is_some() && !matches!(Header::of(field).origin, Origin::Definition),
    }
}

/// Whether a field makes the order of types, imports and the like matter: in the binary format, it
/// takes a module, instance or alias section.
pub fn takes_linking_section(field: Item) -> bool {
    let is_explicit = match (field.head(), Header::of(field).origin) {
        (Some("alias"), _) | (Some("module" | "instance"), Origin::Definition) => true,
        (_, origin) => matches!(origin, Origin::Alias(_)),
    };
    is_explicit || field.descendants().any(is_inline_alias)
}

/// A zero-level export, or that of a module or an instance.
pub fn is_layer_export(field: Item) -> bool {
    field.head() == Some("export")
        && (!field.arguments().has_name() || field.arguments().any(is_linking))
}

fn is_linking(item: Item) -> bool {
    kind_of(item).is_some_and(|kind| !kind.is_core())
}

pub fn uses_linking(field: Item) -> bool {
    // The compact import section's text has one name too, followed by `(item ...)`.
    let is_single_level =
        |import: Item| import.arguments().nth(1).is_none_or(|second| kind_of(second).is_some());
    let is_new_form = match field.head() {
        Some("type") => field.arguments().any(is_linking),
        Some("import") => is_single_level(field) || field.arguments().any(is_linking),
        Some("export") => is_layer_export(field),
        _ => matches!(Header::of(field).origin, Origin::Import(import) if is_single_level(import)),
    };
    is_new_form || is_linking(field) || takes_linking_section(field)
}
