//! Ordinary modules in the binary format. Every module's core ends up here, whatever it was
//! written in, so that `wasmparser` is the one judge of core WebAssembly.

mod convert;
mod custom;
mod decode;
pub(super) mod parts;
pub(super) mod plain;
mod proposals;
mod survey;
mod validate;

use std::ops::Range;
use std::sync::Arc;

pub use convert::{TypeSpace, check_supertypes, memory_type, table_type};
pub use proposals::{CUSTOM_DESCRIPTORS, FEATURES, SHARED_EVERYTHING, STACK_SWITCHING};

use super::{Core, CoreItem, ExternType, Types};
use crate::error::{Diagnostic, Kind};
use crate::source::Place;

/// Validates a module, and takes it apart.
pub fn read(binary: Binary, types: &mut Types) -> Result<Decoded, Diagnostic> {
    let gc = validate::validate(&binary)?;
    let mut decoded = decode::decode(&binary, &mut types.functions)?;
    decoded.core.gc = gc;
    if let Origin::Text(offsets) = binary.origin {
        decoded.core.text_offsets = offsets;
    }
    Ok(decoded)
}

/// An ordinary module, and how it relates to what the user wrote.
pub struct Binary {
    pub bytes: Arc<[u8]>,
    pub range: Range<usize>,
    pub place: Place,
    pub origin: Origin,
    /// The indices of the types that only hold the place of a module or instance type; sorted.
    pub placeholders: Vec<u32>,
    /// Where the types start that were added for aliases, which nothing else may name.
    pub first_added_type: Option<u32>,
}

/// Pairs are a position in [`Binary::bytes`] and an offset in the source; they are sorted.
pub enum Origin {
    /// The bytes are the source's own.
    Source,
    /// Each pair starts a run of bytes that was copied from the source.
    Pieces(Vec<(u32, u32)>),
    /// Each pair starts the encoding of one instruction or field.
    Text(Vec<(u32, u32)>),
}

pub struct Decoded {
    pub core: Core,
    pub name: Option<String>,
    /// In the order of [`Core::imports`].
    pub imports: Vec<CoreImport>,
    pub exports: Vec<CoreExport>,
}

pub struct CoreImport {
    pub module: String,
    pub field: String,
    /// Into the source.
    pub offset: usize,
}

pub struct CoreExport {
    pub name: String,
    pub item: CoreItem,
    pub ty: ExternType,
    /// Into the source.
    pub offset: usize,
}

impl Binary {
    pub fn new(bytes: Arc<[u8]>, place: Place, origin: Origin) -> Self {
        let range = 0..bytes.len();
        Self { bytes, range, place, origin, placeholders: Vec::new(), first_added_type: None }
    }

    fn payloads(
        &self,
        features: wasmparser::WasmFeatures,
    ) -> impl Iterator<Item = wasmparser::Result<wasmparser::Payload<'_>>> {
        let mut parser = wasmparser::Parser::new(self.range.start as u64);
        parser.set_features(features);
        parser.parse_all(&self.bytes[self.range.clone()])
    }

    fn source_offset(&self, position: u64) -> usize {
        let position = position as usize;
        let offset = match &self.origin {
            Origin::Source => Some(position),
            Origin::Pieces(pieces) => {
                anchor_before(pieces, position).map(|(start, offset)| offset + (position - start))
            }
            Origin::Text(anchors) => anchor_before(anchors, position).map(|(_, offset)| offset),
        };
        offset.or(self.place.offset).unwrap_or(0).min(self.place.source.bytes.len())
    }

    fn fault(&self, kind: Kind, message: &str, position: u64) -> Diagnostic {
        // Some of wasmparser's messages dump values over several lines.
        let message = message.split_whitespace().collect::<Vec<_>>().join(" ");
        Diagnostic::new(kind, message).at(self.place.with_offset(self.source_offset(position)))
    }
}

/// The last of the sorted pairs whose first number is at most `position`.
fn anchor_before(anchors: &[(u32, u32)], position: usize) -> Option<(usize, usize)> {
    let after = anchors.partition_point(|&(start, _)| start as usize <= position);
    anchors[..after].last().map(|&(start, offset)| (start as usize, offset as usize))
}

fn span(range: Range<u64>) -> Range<usize> {
    range.start as usize..range.end as usize
}
