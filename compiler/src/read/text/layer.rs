//! Reads the linking layer of one text module: its imports, aliases, modules and instances.

use std::collections::HashMap;

use super::forms::{self, Header, Origin};
use super::scope::{Names, Scope};
use super::tree::{Item, Items};
use super::{ModuleText, types};
use crate::error::Diagnostic;
use crate::limits::NESTING_DEPTH;
use crate::read::rules::{ModuleValidator, Naming, Session, a, not_aliasable, unknown};
use crate::read::{DefinitionId, ExternKind, ImportPath, Result, invalid};
use crate::source::Place;

pub struct Layer<'parent> {
    pub validator: ModuleValidator<'parent>,
    pub scope: Scope<'parent>,
    parent: Option<&'parent Layer<'parent>>,
    /// By kind. What the core defines is not among them.
    pub names: [Names; ExternKind::ALL.len()],
    /// The index of each alias, for inline aliases to share.
    aliases: HashMap<Alias, u32>,
    outer_types: HashMap<(u32, String), u32>,
    /// Inline exports of imports and aliases of core kinds, which the core is to make.
    pub core_exports: Vec<CoreExport>,
}

pub struct CoreExport {
    pub offset: usize,
    pub name: String,
    pub kind: ExternKind,
    pub index: u32,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Alias {
    Export { instance: u32, name: String, kind: ExternKind },
    OuterModule { depth: u32, index: u32 },
}

impl<'parent> Layer<'parent> {
    pub fn new(place: Place, id: Option<Item>, parent: Option<&'parent Layer>) -> Self {
        Self {
            validator: ModuleValidator::new(
                place,
                parent.map(|parent| &parent.validator),
                Naming::ByName,
            ),
            scope: Scope::of_module(id, parent.map(|parent| &parent.scope)),
            parent,
            names: Default::default(),
            aliases: HashMap::new(),
            outer_types: HashMap::new(),
            core_exports: Vec::new(),
        }
    }

    /// One of the fields that [`forms::is_leading`] accepts.
    pub fn leading_field(&mut self, field: Item, session: &mut Session) -> Result<()> {
        self.validator.offset = field.offset();
        match (field.head(), forms::kind_of(field)) {
            (_, Some(kind)) => self.abbreviated(kind, field, session),
            (Some("import"), _) => self.explicit_import(field, session),
            (Some("alias"), _) => self.explicit_alias(field, session),
            _ => types::define(field, &mut self.scope, session),
        }
    }

    /// `(import name name? (KIND id? ...))`
    fn explicit_import(&mut self, field: Item, session: &mut Session) -> Result<()> {
        let mut items = field.arguments();
        let path = forms::import_path(&mut items)?;
        let (kind, item) = forms::kinded(&mut items)?;
        items.finish()?;
        let mut signature = item.arguments();
        let id = signature.id();
        let index = self.import(path, kind, id, signature, session)?;
        self.declare(kind, id, index)
    }

    /// `(KIND id? (export name)* ...)`, where the rest is an inline import and its type, an
    /// inverted alias, a module's fields, or an `instantiate`.
    fn abbreviated(&mut self, kind: ExternKind, field: Item, session: &mut Session) -> Result<()> {
        let header = Header::of(field);
        let rest = header.rest.clone();
        let index = match header.origin {
            Origin::Import(import) => forms::inline_import(import)
                .and_then(|path| self.import(path, kind, header.id, rest, session)),
            Origin::Alias(alias) => self.inverted_alias(kind, alias, rest, session),
            Origin::Definition if kind == ExternKind::Module => {
                self.nested_module(field, &header, session)
            }
            Origin::Definition => self.instance(rest, session),
        };
        index.and_then(|index| self.declare_and_export(kind, &header, index, session))
    }

    /// `(alias instance name+)` or `(alias outer index index)`, which nothing may follow.
    fn inverted_alias(
        &mut self,
        kind: ExternKind,
        alias: Item,
        rest: Items,
        session: &mut Session,
    ) -> Result<u32> {
        let mut items = alias.arguments();
        let alias = self.alias_source(kind, &mut items, 0, session)?;
        items.finish().and(rest.finish())?;
        self.define_alias(alias, session)
    }

    fn declare_and_export(
        &mut self,
        kind: ExternKind,
        header: &Header,
        index: u32,
        session: &mut Session,
    ) -> Result<()> {
        self.declare(kind, header.id, index)?;
        for (export, name) in header.export_names()? {
            self.validator.offset = export.offset();
            if kind.is_core() {
                self.core_exports.push(CoreExport { offset: export.offset(), name, kind, index });
            } else {
                let item = self.validator.item(kind, index, session.types)?;
                self.validator.export(name, item);
            }
        }
        Ok(())
    }

    fn declare(&mut self, kind: ExternKind, id: Option<Item>, index: u32) -> Result<()> {
        if let Some(name) = id.and_then(Item::id) {
            self.validator.name(kind, index, &name);
        }
        self.names[kind as usize].declare(id, index)
    }

    fn import(
        &mut self,
        path: ImportPath,
        kind: ExternKind,
        id: Option<Item>,
        signature: Items,
        session: &mut Session,
    ) -> Result<u32> {
        let is_alias = |&item: &Item| types::is_type_use(item) && forms::is_inline_alias(item);
        if let Some(alias) = signature.peek().filter(is_alias) {
            self.inline_type_alias(alias)?;
        }
        let ty = types::signature(kind, id, signature, &self.scope, session)?;
        let import = self.validator.import(path, ty)?;
        Ok(self.validator.push(import))
    }

    fn nested_module(
        &mut self,
        field: Item,
        header: &Header,
        session: &mut Session,
    ) -> Result<u32> {
        let name = header.id.and_then(Item::id);
        let place = session.nested_place(&self.validator, name.as_deref(), field.offset())?;
        let module = ModuleText::nested(field, header).read(place, Some(self), session)?;
        let ty = module.ty;
        let module = self.validator.nest(module, ty, session.types)?;
        Ok(self.validator.push(module))
    }

    /// `(instantiate module (import name (KIND ...))*)`
    fn instance(&mut self, mut rest: Items, session: &mut Session) -> Result<u32> {
        let is_instantiate = |item: Item| item.head() == Some("instantiate");
        let mut items = rest.expect("`(instantiate`", is_instantiate)?.arguments();
        rest.finish()?;
        let module = items.expect("a module", |item| item.is_index() || item.is_list())?;
        let index = self.reference(ExternKind::Module, module, 0, session)?;
        let module = self.validator.module(index).map_err(|fault| module.locate(fault))?;
        let mut arguments = Vec::new();
        for argument in items {
            if argument.head() != Some("import") {
                return Err(argument.expected("an argument, such as `(import \"name\" (func $f))`"));
            }
            let (name, item) = self.named_item(argument.arguments(), session)?;
            arguments.push((argument.offset(), name, item));
        }
        let instance = self.validator.instantiate(module, arguments, session.types)?;
        Ok(self.validator.push(instance))
    }

    /// `name (KIND ...)`, to the end of an argument or an export.
    fn named_item(
        &mut self,
        mut items: Items,
        session: &mut Session,
    ) -> Result<(String, DefinitionId)> {
        let name = items.name()?;
        let (kind, item) = forms::kinded(&mut items)?;
        items.finish()?;
        let index = self.reference(kind, item, 0, session)?;
        let definition = self.validator.item(kind, index, session.types);
        Ok((name, definition.map_err(|fault| item.locate(fault))?))
    }

    /// `(export instance)`, `(export name (module ...))` or `(export name (instance ...))`
    pub fn export(&mut self, field: Item, session: &mut Session) -> Result<()> {
        self.validator.offset = field.offset();
        let mut items = field.arguments();
        if items.has_name() {
            let (name, item) = self.named_item(items, session)?;
            self.validator.export(name, item);
            return Ok(());
        }
        let instance = items.expect("a name or an instance", |_| true)?;
        items.finish()?;
        let instance = self.reference(ExternKind::Instance, instance, 0, session)?;
        self.validator.export_all(instance, session)
    }

    /// `(alias instance name+ (KIND id?))` or `(alias outer index index (KIND id?))`
    fn explicit_alias(&mut self, field: Item, session: &mut Session) -> Result<()> {
        let mut items = field.arguments();
        let last = items.clone().last();
        if last.and_then(Item::head) == Some("type") {
            return types::define_alias(field, &mut self.scope);
        }
        let what = "an alias that ends in its kind, such as `(alias $i \"name\" (func $f))`";
        let kind = last.and_then(forms::kind_of).ok_or_else(|| field.expected(what))?;
        let alias = self.alias_source(kind, &mut items, 0, session)?;
        let mut target = forms::kinded(&mut items)?.1.arguments();
        let id = target.id();
        target.finish().and(items.finish())?;
        let index = self.define_alias(alias, session)?;
        self.declare(kind, id, index)
    }

    /// `instance name+` or `outer index index`. All but the last name become aliases at once.
    fn alias_source(
        &mut self,
        kind: ExternKind,
        items: &mut Items,
        depth: usize,
        session: &mut Session,
    ) -> Result<Alias> {
        if items.peek().and_then(Item::keyword) == Some("outer") {
            return self.outer_module(kind, items);
        }
        let base = items.expect("an instance", |item| item.is_index() || item.is_list())?;
        let mut instance = self.reference(ExternKind::Instance, base, depth + 1, session)?;
        let mut name = items.name()?;
        while items.has_name() {
            let step = Alias::Export { instance, name, kind: ExternKind::Instance };
            (instance, name) = (self.shared_alias(step, session)?, items.name()?);
        }
        Ok(Alias::Export { instance, name, kind })
    }

    fn outer_module(&self, kind: ExternKind, items: &mut Items) -> Result<Alias> {
        let (outer, module) = types::outer_indices(items)?;
        if kind != ExternKind::Module {
            return Err(not_aliasable(kind));
        }
        let depth = self.scope.depth_of(outer)?;
        let layer = std::iter::successors(self.parent, |layer| layer.parent).nth(depth as usize);
        let index = layer.and_then(|layer| layer.names[kind as usize].resolve(module));
        let index = index.ok_or_else(|| module.locate(unknown(kind, module.text())))?;
        Ok(Alias::OuterModule { depth, index })
    }

    fn define_alias(&mut self, alias: Alias, session: &mut Session) -> Result<u32> {
        let definition = match alias.clone() {
            Alias::Export { instance, name, kind } => {
                self.validator.alias_export(instance, name, kind, session.types)?
            }
            Alias::OuterModule { depth, index } => self.validator.alias_outer(depth, index)?,
        };
        let index = self.validator.push(definition);
        self.aliases.insert(alias, index);
        Ok(index)
    }

    /// An inline alias adds a definition only if there is none like it.
    fn shared_alias(&mut self, alias: Alias, session: &mut Session) -> Result<u32> {
        match self.aliases.get(&alias) {
            Some(&index) => Ok(index),
            None => self.define_alias(alias, session),
        }
    }

    /// `index`, `(KIND reference)` or an inline alias, `depth` others deep.
    pub fn reference(
        &mut self,
        kind: ExternKind,
        item: Item,
        depth: usize,
        session: &mut Session,
    ) -> Result<u32> {
        if item.is_index() {
            return self.names[kind as usize].resolve(item).ok_or_else(|| self.unknown(kind, item));
        }
        if forms::kind_of(item) != Some(kind) {
            return Err(item.expected(&a(kind)));
        }
        NESTING_DEPTH.check(self.scope.depth() + depth)?;
        let mut items = item.arguments();
        let index = if forms::is_inline_alias(item) {
            let alias = self.alias_source(kind, &mut items, depth, session);
            alias.and_then(|alias| self.shared_alias(alias, session))
        } else {
            let inner = items.expect("an index or an identifier", |_| true)?;
            self.reference(kind, inner, depth + 1, session)
        };
        let index = index.map_err(|fault| item.locate(fault))?;
        items.finish().map(|()| index)
    }

    fn unknown(&self, kind: ExternKind, id: Item) -> Diagnostic {
        let mut enclosing = std::iter::successors(self.parent, |layer| layer.parent).enumerate();
        let outer = enclosing.find(|(_, layer)| layer.names[kind as usize].resolve(id).is_some());
        id.locate(match (kind, outer) {
            (ExternKind::Module, Some((depth, _))) => unknown(kind, id.text())
                .help(format!("an outer module has it: `(module outer {depth} {})`", id.text())),
            _ if kind.is_core() => invalid(format!("unknown {kind} {}", id.text())).note(
                "an argument is an earlier import or alias: a module's own definitions do not yet \
                 exist when its instances are made",
            ),
            _ => unknown(kind, id.text()),
        })
    }

    /// `(type outer index index)`, outside any type.
    pub fn inline_type_alias(&mut self, item: Item) -> Result<u32> {
        let ty = types::outer(item.arguments(), &self.scope)?;
        let (outer, index) = types::outer_indices(&mut item.arguments())?;
        let key = (self.scope.depth_of(outer)?, index.text().to_owned());
        if let Some(&index) = self.outer_types.get(&key) {
            return Ok(index);
        }
        let index = self.scope.define(None, ty)?;
        self.outer_types.insert(key, index);
        Ok(index)
    }
}
