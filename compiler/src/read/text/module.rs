//! One text module, at any depth: its linking layer first, and then its core.

use std::ops::Range;

use super::extract::{self, Edit, Edits};
use super::forms::{self, Header};
use super::layer::Layer;
use super::rewritten::Rewritten;
use super::tree::{Item, Items};
use crate::read::core::{self, Binary};
use crate::read::rules::{CoreTypes, Session, within};
use crate::read::{Module, Result, malformed, read_plain};
use crate::source::Place;

pub struct ModuleText<'a> {
    pub id: Option<Item<'a>>,
    /// The text before the fields: the identifier, and annotations such as `@name`.
    pub heading: Range<usize>,
    /// The text of the fields, with the annotations among them.
    pub body: Range<usize>,
    pub fields: Items<'a>,
}

impl<'a> ModuleText<'a> {
    /// `fields` are what follows the keywords and `id` in `list`.
    pub fn new(list: Item<'a>, id: Option<Item<'a>>, fields: Items<'a>) -> Self {
        let keywords = list.descendants().take_while(|item| item.keyword().is_some());
        let start =
            keywords.take_while(|item| item.offset() < fields.offset()).last().unwrap_or(list);
        let heading = start.range().end..fields.offset();
        Self { id, heading, body: fields.offset()..list.range().end - 1, fields }
    }

    pub fn nested(field: Item<'a>, header: &Header<'a>) -> Self {
        let mut text = Self::new(field, header.id, header.rest.clone());
        if let (Some(first), Some(last)) = (header.exports.first(), header.exports.last()) {
            (text.heading.end, text.body.start) = (first.offset(), last.range().end);
        }
        text
    }

    pub fn read(
        &self,
        place: Place,
        parent: Option<&Layer>,
        session: &mut Session,
    ) -> Result<Module> {
        let module = if let Some(stray) = self.fields.clone().find(|field| !field.is_list()) {
            Err(stray.expected("a module field, in parentheses"))
        } else if self.fields.clone().any(forms::uses_linking) {
            let mut layer = Layer::new(place.clone(), self.id, parent);
            self.read_layer(&mut layer, session).and_then(|()| self.read_core(layer, session))
        } else {
            self.read_plain(place.clone(), session)
        };
        let name = self.id.and_then(Item::id).map(String::from);
        module
            .map(|module| Module { name: name.or(module.name), ..module })
            .map_err(|fault| within(fault, &place))
    }

    /// The text of an ordinary module, with the fields that `write` gives it.
    fn encode(&self, place: Place, write: impl FnOnce(&mut Rewritten)) -> Result<Binary> {
        let mut text = Rewritten::new(self.fields.tree());
        text.write(place.offset.unwrap_or(0), "(module ");
        text.copy(self.heading.clone());
        write(&mut text);
        // The line break ends a comment that the file may end in.
        text.write(self.body.end, "\n)");
        text.encode(place)
    }

    fn read_plain(&self, place: Place, session: &mut Session) -> Result<Module> {
        read_plain(self.encode(place, |text| text.copy(self.body.clone()))?, session.types)
    }

    fn read_layer(&self, layer: &mut Layer, session: &mut Session) -> Result<()> {
        self.check_order()?;
        let mut leading: Vec<_> =
            self.fields.clone().filter(|&field| forms::is_leading(field)).collect();
        // As in core WebAssembly, an import may then name a type that is written after it.
        if !self.fields.clone().any(forms::takes_linking_section) {
            leading.sort_by_key(|field| !matches!(field.head(), Some("type" | "rec")));
        }
        for field in leading {
            layer.leading_field(field, session).map_err(|fault| field.locate(fault))?;
        }
        Ok(())
    }

    fn read_core(&self, mut layer: Layer, session: &mut Session) -> Result<Module> {
        let mut edits = Edits::new();
        for field in self.fields.clone() {
            if forms::is_layer_export(field) {
                layer.export(field, session).map_err(|fault| field.locate(fault))?;
            } else if !forms::is_leading(field) {
                extract::edit_field(field, &mut layer, &mut edits, session)?;
                continue;
            }
            edits.push((field.range(), Edit::Cut));
        }

        let imports = layer.validator.core_imports().map(|import| import.ty);
        let types = CoreTypes::new(&layer.scope.types, imports, session)?;
        let mut binary = self.encode(layer.validator.place.clone(), |text| {
            extract::write_preamble(&layer, &types, &session.types.functions, text);
            extract::copy_edited(self.body.clone(), &edits, &types, text);
        })?;
        binary.placeholders = types.placeholders();
        layer.validator.finish(core::read(binary, session.types)?, session.types)
    }

    /// Imports take the first indices of their kind, so they are written before its definitions.
    fn check_order(&self) -> Result<()> {
        let mut defined = None;
        for field in self.fields.clone() {
            let is_import = field.head() == Some("import")
                || matches!(Header::of(field).origin, forms::Origin::Import(_));
            match defined {
                Some(kind) if is_import => {
                    return Err(field.locate(malformed(format!("import after {kind}"))));
                }
                None if !forms::is_leading(field) => defined = forms::kind_of(field),
                _ => {}
            }
        }
        Ok(())
    }
}
