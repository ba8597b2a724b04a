//! A function's rows in the native line table.

use super::functions::Function;
use super::output::Output;
use crate::emit::debug::frames::outermost;
use crate::emit::debug::{FrameKind, Line, text_address};

pub fn write(output: &mut Output, function: &Function) {
    let origin = function.frames.origin(outermost());
    // Our own prologue, which fills the locals, is at the position of their declaration.
    let after_locals = function.frames.start().position + 1;
    let body = origin.and_then(|origin| origin.prologue_end()).unwrap_or(0).max(after_locals);
    let prologue_end = function.spans.iter().skip(1).find(|span| {
        let is_past = span.location.scope != outermost() || span.location.position >= body;
        is_past && span.line.is_some_and(|line| line.number != 0)
    });
    let prologue_end = prologue_end.map(|span| span.code.start);

    // Code with no lines at all, as from a module without DWARF, lies between sequences.
    let mut frames = function.frames.frames.iter().peekable();
    for spans in function.spans.split(|span| span.line.is_none()) {
        let (Some(first), Some(last)) = (spans.first(), spans.last()) else { continue };
        let mut sequence = Sequence::begin(output, first.code.start);
        for span in spans {
            // A line that only calls has no code of its own once we inline the call, and yet a
            // breakpoint may be set on it. Frames are numbered in the order that they start.
            while let Some((_, frame)) = frames.next_if(|&(id, _)| id <= span.frame) {
                if matches!(frame.kind, FrameKind::InlinedByUs(_)) && frame.call.number != 0 {
                    sequence.add(span.code.start, frame.call, false);
                }
            }
            let line = span.line.unwrap_or_default();
            sequence.add(span.code.start, line, Some(span.code.start) == prologue_end);
        }
        sequence.end(last.code.end);
    }
}

struct Sequence<'a> {
    output: &'a mut Output,
    start: u32,
    previous: Option<Line<'a>>,
    /// The last row that a breakpoint can use.
    statement: Line<'a>,
}

impl<'a> Sequence<'a> {
    fn begin(output: &'a mut Output, start: u32) -> Self {
        output.dwarf.unit.line_program.begin_sequence(Some(text_address(start)));
        Self { output, start, previous: None, statement: Line::default() }
    }

    fn add(&mut self, address: u32, line: Line<'a>, ends_prologue: bool) {
        if self.previous.replace(line) == Some(line) && !ends_prologue {
            return;
        }
        // The instruction that began a line may have left no code, and then the next must do.
        let begins_line = (line.number, line.file) != (self.statement.number, self.statement.file);
        let is_statement = line.number != 0 && (line.is_statement || begins_line);
        if is_statement {
            self.statement = line;
        }
        let file = self.output.file(line.file);
        let program = &mut self.output.dwarf.unit.line_program;
        let row = program.row();
        row.address_offset = (address - self.start).into();
        (row.file, row.line, row.column) = (file, line.number.into(), line.column.into());
        (row.is_statement, row.prologue_end) = (is_statement, ends_prologue);
        program.generate_row();
    }

    fn end(self, address: u32) {
        self.output.dwarf.unit.line_program.end_sequence((address - self.start).into());
    }
}
