//! Text that is put together for `wast` and still knows where each part came from.

use std::fmt::{Display, Write};
use std::ops::Range;

use wast::core::{Func, FuncKind, Instruction, ModuleField, ModuleKind};
use wast::parser::ParseBuffer;
use wast::token::Span;

use super::anchors::anchors;
use super::tree::{Tree, lexer};
use crate::read::core::{Binary, Origin};
use crate::read::{Result, invalid, malformed};
use crate::source::Place;

pub struct Rewritten<'a> {
    tree: &'a Tree<'a>,
    text: String,
    pieces: Vec<Piece>,
}

struct Piece {
    /// In the rewritten text.
    start: usize,
    /// In the source.
    offset: usize,
    is_copy: bool,
}

impl<'a> Rewritten<'a> {
    pub fn new(tree: &'a Tree<'a>) -> Self {
        Self { tree, text: String::new(), pieces: Vec::new() }
    }

    pub fn copy(&mut self, range: Range<usize>) {
        self.pieces.push(Piece { start: self.text.len(), offset: range.start, is_copy: true });
        self.text.push_str(self.tree.slice(range));
    }

    /// Adds text that stands for what the source has at `offset`.
    pub fn write(&mut self, offset: usize, text: impl Display) {
        self.pieces.push(Piece { start: self.text.len(), offset, is_copy: false });
        write!(self.text, "{text}").expect("writing to a string cannot fail");
    }

    fn source_offset(&self, span: Span) -> usize {
        let after = self.pieces.partition_point(|piece| piece.start <= span.offset());
        let piece = &self.pieces[after - 1];
        piece.offset + if piece.is_copy { span.offset() - piece.start } else { 0 }
    }

    /// The text must be one `(module ...)` by now.
    pub fn encode(&self, place: Place) -> Result<Binary> {
        let fault = |error: wast::Error| {
            let mut fault = malformed(error.message());
            let rest = self.text.get(error.span().offset()..).unwrap_or_default();
            if rest.split([' ', '\t', '\r', '\n', '(', ')']).next() == Some("do") {
                fault = fault.help("write the legacy `try` flat, as `try ... catch ... end`");
            }
            fault.at(place.with_offset(self.source_offset(error.span())))
        };
        let mut buffer = ParseBuffer::new_with_lexer(lexer(&self.text)).map_err(fault)?;
        buffer.track_instr_spans(true);
        let mut wat: wast::Wat = wast::parser::parse(&buffer).map_err(fault)?;
        let bytes = wat.encode().map_err(fault)?;
        let wast::Wat::Module(wast::core::Module { kind: ModuleKind::Text(fields), .. }) = &wat
        else {
            return Err(malformed("expected module fields").at(place));
        };
        if let Some(span) = fields.iter().find_map(misplaced_hint) {
            let place = place.with_offset(self.source_offset(span));
            return Err(invalid("a branch hint must be on an `if` or a `br_if`").at(place));
        }
        let offsets = (anchors(fields, &bytes).into_iter())
            .map(|(position, span)| (position as u32, self.source_offset(span) as u32));
        Ok(Binary::new(bytes.into(), place, Origin::Text(offsets.collect())))
    }
}

fn misplaced_hint(field: &ModuleField) -> Option<Span> {
    let ModuleField::Func(Func { kind: FuncKind::Inline { expression, .. }, .. }) = field else {
        return None;
    };
    let mut hinted = expression.branch_hints.iter().map(|hint| hint.instr_index);
    let is_branch = |index: usize| {
        matches!(expression.instrs.get(index), Some(Instruction::if_(_) | Instruction::br_if(_)))
    };
    expression.instr_spans.as_ref()?.get(hinted.find(|&index| !is_branch(index))?).copied()
}
