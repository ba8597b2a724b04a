//! Type definitions, and the types of imports and exports, in text.

use super::core_types::{core_type, define_group};
use super::forms::{self, Header, Origin};
use super::scope::{Declared, Scope};
use super::tree::{Item, Items};
use crate::limits::NESTING_DEPTH;
use crate::read::rules::{CoreTypes, Interface, Naming, Session, a};
use crate::read::{ExternKind, ExternType, ImportPath, Result, invalid, malformed};

/// ```text
/// typedef ::= (type id? subtype) | (type id? (module ...)) | (type id? (instance ...))
///           | (type id? (alias outer index index)) | (rec (type id? subtype)*)
/// ```
pub fn define(field: Item, scope: &mut Scope, session: &mut Session) -> Result<()> {
    let mut items = field.arguments();
    if field.head() == Some("rec") {
        if let Some(stray) = items.clone().find(|item| item.head() != Some("type")) {
            return Err(stray.expected("`(type`"));
        }
        return define_group(&Vec::from_iter(items), scope, &mut session.types.functions);
    }
    let id = items.id();
    let what = "`(func`, `(struct`, `(array`, `(sub`, `(module` or `(instance`";
    let body = items.expect(what, Item::is_list)?;
    items.finish()?;
    let declared = match body.head() {
        Some("func" | "struct" | "array" | "sub") => {
            return define_group(&[field], scope, &mut session.types.functions);
        }
        Some(kind @ ("module" | "instance")) => {
            let ty = members(kind == "module", id, body.arguments(), scope, session)?;
            Declared { ty, fields: Default::default() }
        }
        Some("alias") => outer(body.arguments(), scope)?,
        _ => return Err(body.expected(what)),
    };
    scope.define(id, declared).map(drop)
}

/// `(alias outer index index (type id?))`
pub fn define_alias(field: Item, scope: &mut Scope) -> Result<()> {
    let mut items = field.arguments();
    let (module, index) = outer_indices(&mut items)?;
    let mut target = items.expect("`(type`", |item| item.head() == Some("type"))?.arguments();
    let id = target.id();
    target.finish().and(items.finish())?;
    scope.define(id, scope.outer(module, index)?).map(drop)
}

/// `outer index index`
pub fn outer_indices<'a>(items: &mut Items<'a>) -> Result<(Item<'a>, Item<'a>)> {
    if !items.keyword("outer") {
        return Err(items.expected("`outer`: instances do not export types"));
    }
    Ok((items.index()?, items.index()?))
}

/// `outer index index`, to the end of the list.
pub fn outer(mut items: Items, scope: &Scope) -> Result<Declared> {
    let (module, index) = outer_indices(&mut items)?;
    items.finish()?;
    scope.outer(module, index)
}

/// `typeuse ::= (type index) | (type outer index index)`
pub fn is_type_use(item: Item) -> bool {
    item.head() == Some("type") && item.arguments().last().is_some_and(|last| !last.is_list())
}

fn type_use(item: Item, scope: &Scope) -> Result<ExternType> {
    let mut items = item.arguments();
    let declared = match items.next_if(Item::is_index) {
        Some(index) => items.finish().and_then(|()| scope.get(index)),
        None => outer(items, scope),
    };
    Ok(declared?.ty)
}

/// What follows the kind and the identifier of an import or export: a type use, the type itself,
/// or both.
pub fn signature(
    kind: ExternKind,
    id: Option<Item>,
    mut items: Items,
    scope: &Scope,
    session: &mut Session,
) -> Result<ExternType> {
    let can_be_defined =
        !matches!(kind, ExternKind::Table | ExternKind::Memory | ExternKind::Global);
    let Some(used) = items.next_if(|item| can_be_defined && is_type_use(item)) else {
        let ty = inline(kind, id, items, scope, session)?;
        return session.type_use(kind, ty);
    };
    let defined = type_use(used, scope)?;
    let ty = session.type_use(kind, defined).map_err(|fault| used.locate(fault))?;
    if let Some(first) = items.peek() {
        let written = inline(kind, id, items, scope, session)?;
        let types = &session.types;
        let matches = match (written, defined) {
            // Only the parameters and results can be repeated.
            (ExternType::Function(a), ExternType::Function(b)) => {
                types.functions[a] == types.functions[b]
            }
            (a, b) => types.check_subtype(a, b).and(types.check_subtype(b, a)).is_ok(),
        };
        if !matches {
            return Err(first.locate(malformed("the inline type does not match the type use")));
        }
    }
    Ok(ty)
}

fn inline(
    kind: ExternKind,
    id: Option<Item>,
    items: Items,
    scope: &Scope,
    session: &mut Session,
) -> Result<ExternType> {
    if kind.is_core() {
        core_type(kind, &items, scope, session.types)
    } else {
        members(kind == ExternKind::Module, id, items, scope, session)
    }
}

/// `(KIND id? ...)`, as the last item of a list.
pub fn last_signature(
    mut items: Items,
    scope: &Scope,
    session: &mut Session,
) -> Result<ExternType> {
    let (kind, item) = forms::kinded(&mut items)?;
    items.finish()?;
    let mut items = item.arguments();
    let id = items.id();
    signature(kind, id, items, scope, session).map_err(|fault| item.locate(fault))
}

/// The body of a module or instance type.
fn members(
    is_module: bool,
    id: Option<Item>,
    items: Items,
    parent: &Scope,
    session: &mut Session,
) -> Result<ExternType> {
    let scope = parent.of_type(id);
    NESTING_DEPTH.check(scope.depth())?;
    let mut members = Members { is_module, scope, interface: Interface::new(Naming::ByName) };
    for item in items {
        members.add(item, session).map_err(|fault| item.locate(fault))?;
    }
    CoreTypes::check(&members.scope.types, session)?;
    members.interface.into_type(is_module, session.types)
}

struct Members<'parent> {
    is_module: bool,
    scope: Scope<'parent>,
    interface: Interface,
}

impl Members<'_> {
    /// ```text
    /// member ::= typedef | (alias outer index index (type id?))
    ///          | (import name name? (KIND id? ...)) | (export name (KIND id? ...))
    ///          | (export index) | (export typeuse)
    ///          | (KIND id? (export name)* (import name name?)? ...)
    /// ```
    fn add(&mut self, member: Item, session: &mut Session) -> Result<()> {
        let mut items = member.arguments();
        match (member.head(), forms::kind_of(member)) {
            (Some("type" | "rec"), _) => define(member, &mut self.scope, session),
            (Some("alias"), _) => define_alias(member, &mut self.scope),
            (Some("import"), _) => {
                let path = forms::import_path(&mut items)?;
                let ty = last_signature(items, &self.scope, session)?;
                self.import(path, ty)
            }
            (Some("export"), _) if items.has_name() => {
                let name = items.name()?;
                self.interface.export(name, last_signature(items, &self.scope, session)?)
            }
            (Some("export"), _) => self.export_all(items, session),
            (_, Some(kind)) => self.abbreviated(kind, Header::of(member), session),
            _ => Err(member.expected("an import, an export or a type")),
        }
    }

    fn import(&mut self, path: ImportPath, ty: ExternType) -> Result<()> {
        if !self.is_module {
            return Err(malformed("an instance type has no imports"));
        }
        self.interface.import(path, ty).map(drop)
    }

    fn abbreviated(
        &mut self,
        kind: ExternKind,
        header: Header,
        session: &mut Session,
    ) -> Result<()> {
        let path = match header.origin {
            Origin::Import(import) => Some(forms::inline_import(import)?),
            Origin::Definition if !header.exports.is_empty() => None,
            _ => return Err(malformed(format!("in a type, {} is imported or exported", a(kind)))),
        };
        let names = header.export_names()?;
        let ty = signature(kind, header.id, header.rest, &self.scope, session)?;
        path.map_or(Ok(()), |path| self.import(path, ty))?;
        names.into_iter().try_for_each(|(_, name)| self.interface.export(name, ty))
    }

    /// A zero-level export: all the exports of an instance type.
    fn export_all(&mut self, mut items: Items, session: &mut Session) -> Result<()> {
        let used = items.expect("a name or a type", |item| item.is_index() || is_type_use(item))?;
        items.finish()?;
        let ty =
            if used.is_index() { self.scope.get(used)?.ty } else { type_use(used, &self.scope)? };
        let ExternType::Instance(ty) = ty else {
            return Err(invalid("a zero-level export takes an instance type"));
        };
        for (name, ty) in session.types[ty].exports.clone() {
            self.interface.export(session.copy_name(&name)?, ty)?;
        }
        Ok(())
    }
}
