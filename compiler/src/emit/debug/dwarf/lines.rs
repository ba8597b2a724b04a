//! A function's rows in the native line table.

use super::functions::Function;
use super::output::Output;
use crate::emit::debug::frames::outermost;
use crate::emit::debug::{Line, text_address};

pub fn write(output: &mut Output, function: &Function) {
    let origin = function.frames.origin(outermost());
    let body = origin.and_then(|origin| origin.prologue_end()).unwrap_or(0);
    let prologue_end = function.spans.iter().skip(1).find(|span| {
        let is_past = span.location.scope != outermost() || span.location.position >= body;
        is_past && span.line.is_some_and(|line| line.number != 0)
    });
    let prologue_end = prologue_end.map(|span| span.code.start);

    // Code with no lines at all, as from a module without DWARF, lies between sequences.
    for spans in function.spans.split(|span| span.line.is_none()) {
        let (Some(first), Some(last)) = (spans.first(), spans.last()) else { continue };
        let start = first.code.start;
        output.dwarf.unit.line_program.begin_sequence(Some(text_address(start)));
        let (mut previous, mut statement) = (None, Line::default());
        for span in spans {
            let (line, ends_prologue) = (span.line, Some(span.code.start) == prologue_end);
            let is_new = std::mem::replace(&mut previous, line) != line || ends_prologue;
            let Some(line) = line.filter(|_| is_new) else { continue };
            // The instruction that began a line may have left no code, and then the next must do.
            let begins_line = (line.number, line.file) != (statement.number, statement.file);
            let is_statement = line.number != 0 && (line.is_statement || begins_line);
            if is_statement {
                statement = line;
            }
            let file = output.file(line.file);
            let program = &mut output.dwarf.unit.line_program;
            let row = program.row();
            row.address_offset = (span.code.start - start).into();
            (row.file, row.line, row.column) = (file, line.number.into(), line.column.into());
            (row.is_statement, row.prologue_end) = (is_statement, ends_prologue);
            program.generate_row();
        }
        output.dwarf.unit.line_program.end_sequence((last.code.end - start).into());
    }
}
