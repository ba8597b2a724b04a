//! The text format.

mod anchors;

use std::ops::Range;
use std::sync::Arc;

use wast::core::ModuleKind;
use wast::lexer::Lexer;
use wast::parser::ParseBuffer;

use super::core::{Binary, Origin};
use super::{Module, Types};
use crate::error::{Diagnostic, Kind, Result};
use crate::source::{Place, Source};

pub fn read(source: &Arc<Source>, range: Range<usize>, types: &mut Types) -> Result<Module> {
    let place = Place::whole_file(source).with_offset(range.start);
    let mut text = String::from_utf8_lossy(&source.bytes[range.clone()]).into_owned();
    if text.starts_with("(module definition") {
        text.replace_range(8..18, "          ");
    }
    let fault = |error: wast::Error| {
        let offset = range.start + error.span().offset();
        Diagnostic::new(Kind::Malformed, error.message()).at(place.with_offset(offset))
    };
    let mut buffer = ParseBuffer::new_with_lexer(lexer(&text)).map_err(fault)?;
    buffer.track_instr_spans(true);
    let wast::Wat::Module(mut module) = wast::parser::parse(&buffer).map_err(fault)? else {
        return Err(super::core::COMPONENTS.refusal().at(place).into());
    };
    let bytes = module.encode().map_err(fault)?;
    let mut result = match &module.kind {
        ModuleKind::Binary(_) => super::read_binary(&Source::binary(&source.name, bytes), types)?,
        ModuleKind::Text(fields) => {
            let anchors = anchors::anchors(fields, &bytes).into_iter();
            let anchors =
                anchors.map(|(at, span)| (at as u32, (range.start + span.offset()) as u32));
            let origin = Origin::Text(anchors.collect());
            let range = 0..bytes.len();
            let binary = Binary { bytes: bytes.into(), range, place, origin, placeholders: vec![] };
            super::plain::read(binary, types)?
        }
    };
    result.name = module.id.map(|id| id.name().to_owned()).or(result.name);
    Ok(result)
}

/// The specification allows any character in strings and comments.
pub fn lexer(text: &str) -> Lexer<'_> {
    let mut lexer = Lexer::new(text);
    lexer.allow_confusing_unicode(true);
    lexer
}
