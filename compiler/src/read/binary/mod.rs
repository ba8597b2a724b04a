//! The binary format, in the three dialects of module linking: draft, shipped and final.

mod draft;
mod extract;
pub mod format;
mod layer;
pub mod memory_operands;
mod sections;
mod syntax;
mod types;

use std::ops::Range;
use std::sync::Arc;

pub use extract::entity_type;
use layer::Layer;
use sections::Section;
use syntax::{Descriptor, Entry, Syntax};

use super::core::{Binary, Origin};
use super::rules::{Naming, Session, locate, within};
use super::{Module, Result, Types, malformed, read_plain};
use crate::error::Diagnostic;
use crate::source::{Place, Source};

pub fn read(source: &Arc<Source>, types: &mut Types) -> Result<Module> {
    let mut file = File { source, session: Session::new(types, source.bytes.len()) };
    let range = 0..source.bytes.len();
    let sections = file.sections(range.clone())?;
    let place = Place::whole_file(source);
    file.module(range, &sections, place.clone(), None).map_err(|fault| within(fault, &place))
}

struct File<'a, 'types> {
    source: &'a Arc<Source>,
    session: Session<'types>,
}

impl<'a> File<'a, '_> {
    fn sections(&self, range: Range<usize>) -> Result<Vec<Section<'a>>> {
        sections::sections(&self.source.bytes, range).map_err(|fault| fault.locate(self.source))
    }

    fn nested_module(&mut self, range: Range<usize>, parent: &Layer) -> Result<Module> {
        let sections = self.sections(range.clone());
        let name = sections.as_deref().ok().and_then(sections::module_name);
        let place = self.session.nested_place(&parent.validator, name, range.start)?;
        sections
            .and_then(|sections| self.module(range, &sections, place.clone(), Some(parent)))
            .map_err(|fault| within(fault, &place))
    }

    fn module(
        &mut self,
        range: Range<usize>,
        sections: &[Section<'a>],
        place: Place,
        parent: Option<&Layer>,
    ) -> Result<Module> {
        let mut syntax = Syntax::default();
        let decoded = syntax.decode(sections);
        if is_object_file(sections, &syntax) {
            return Err(malformed("the file is a relocatable object, not a linked module")
                .help("link it first: run clang without `-c`, or use `wasm-ld`"));
        }
        let inherited = parent.map(|parent| parent.scope.naming);
        // A nested module is read in place too, unless its file's dialect changes what it means.
        let is_plain = !syntax.evidence.linking
            && inherited
                .is_none_or(|naming| naming == Naming::ByName && is_standard(sections, &syntax));
        if is_plain {
            let binary = Binary::new(self.source.bytes.clone(), place, Origin::Source);
            return read_plain(Binary { range, ..binary }, self.session.types);
        }
        decoded.map_err(|fault| fault.locate(self.source))?;
        let naming = self.naming(&syntax, inherited)?;
        let mut layer = Layer::new(place, parent, naming);
        // Nothing tells this file from a draft one, whose module types may repeat an import.
        if inherited.is_none() && syntax.evidence.shipped.is_none() {
            layer.scope.naming = Naming::ByPosition;
        }
        layer.read_entries(&syntax, self).and_then(|()| layer.finish(&syntax, sections, self))
    }

    fn naming(&self, syntax: &Syntax, inherited: Option<Naming>) -> Result<Naming> {
        let syntax::Evidence { draft, shipped, .. } = syntax.evidence;
        let own = if draft.is_some() { Naming::ByPosition } else { Naming::ByName };
        let naming = inherited.unwrap_or(own);
        match if naming == Naming::ByName { draft } else { shipped } {
            None => Ok(naming),
            Some(offset) => {
                let message = "the file mixes the draft dialect of module linking with a later one";
                Err(locate(malformed(message), self.source, offset))
            }
        }
    }
}

/// Whether a module has the standard's order of leading sections and of memory operands.
fn is_standard(sections: &[Section], syntax: &Syntax) -> bool {
    let leading = sections.iter().filter(|each| each.is_leading()).map(|each| each.id);
    let memories = syntax.entries.iter().filter(|(_, entry)| {
        matches!(entry, Entry::Import(import)
            if matches!(import.descriptor, Descriptor::Core(wasmparser::TypeRef::Memory(_))))
    });
    leading.clone().is_sorted_by(|a, b| a < b)
        && leading.max() <= Some(format::section::IMPORT)
        && extract::shipped_operands(sections, memories.count() as u32).1.is_empty()
}

/// A linked module can have a `rules` section too, but it never imports this memory.
fn is_object_file(sections: &[Section], syntax: &Syntax) -> bool {
    sections::custom(sections, "linking").is_some()
        && syntax.entries.iter().any(|(_, entry)| {
            matches!(entry, Entry::Import(import) if import.field == Some("__linear_memory"))
        })
}

type Decoding<T> = std::result::Result<T, Fault>;

/// Bytes that cannot be decoded.
struct Fault {
    diagnostic: Box<Diagnostic>,
    offset: usize,
}

impl Fault {
    fn new(diagnostic: Diagnostic, offset: usize) -> Self {
        Self { diagnostic: Box::new(diagnostic), offset }
    }

    /// Of two readings that both fail, the one that got further was probably meant.
    fn or_later(self, other: Self) -> Self {
        if other.offset > self.offset { other } else { self }
    }

    fn locate(self, source: &Arc<Source>) -> Diagnostic {
        locate(*self.diagnostic, source, self.offset)
    }
}

impl From<wasmparser::Error> for Fault {
    fn from(error: wasmparser::Error) -> Self {
        Self::new(malformed(error.message()), error.offset() as usize)
    }
}
