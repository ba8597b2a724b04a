//! Pairs the encoding of each field and instruction with the text that it came from.

use wasmparser::{FromReader, Parser, Payload, SectionLimited};
use wast::core::{Func, FuncKind, ModuleField};
use wast::token::Span;

/// For `bytes`, which `wast` made of the resolved `fields`: positions in them, in order, with
/// their spans. It stops where `bytes` cannot be decoded, which validation then reports.
pub fn anchors(fields: &[ModuleField], bytes: &[u8]) -> Vec<(u64, Span)> {
    let mut anchors = Anchors { fields, pairs: Vec::new() };
    let mut functions = fields.iter().filter_map(|field| match field {
        ModuleField::Func(function) => Some(function),
        _ => None,
    });
    macro_rules! section {
        ($section:expr, $($field:ident)|+) => {
            anchors.section($section, |field| match field {
                $(ModuleField::$field(field) => Some(field.span),)+
                _ => None,
            })
        };
    }
    let mut parser = Parser::new(0);
    parser.set_features(wasmparser::WasmFeatures::all());
    for payload in parser.parse_all(bytes).map_while(Result::ok) {
        match payload {
            Payload::TypeSection(section) => section!(section, Type | Rec),
            Payload::ImportSection(section) => section!(section, Import),
            Payload::FunctionSection(section) => section!(section, Func),
            Payload::TableSection(section) => section!(section, Table),
            Payload::MemorySection(section) => section!(section, Memory),
            Payload::TagSection(section) => section!(section, Tag),
            Payload::GlobalSection(section) => section!(section, Global),
            Payload::ExportSection(section) => section!(section, Export),
            Payload::ElementSection(section) => section!(section, Elem),
            Payload::DataSection(section) => section!(section, Data),
            Payload::StartSection { range, .. } => {
                let start = fields.iter().find_map(|field| match field {
                    ModuleField::Start(index) => Some((range.start, index.span())),
                    _ => None,
                });
                anchors.pairs.extend(start);
            }
            Payload::CodeSectionEntry(body) => {
                functions.next().and_then(|function| anchors.body(function, &body));
            }
            _ => {}
        }
    }
    anchors.pairs
}

struct Anchors<'a, 'text> {
    fields: &'a [ModuleField<'text>],
    pairs: Vec<(u64, Span)>,
}

impl Anchors<'_, '_> {
    fn section<'a, T: FromReader<'a>>(
        &mut self,
        section: SectionLimited<'a, T>,
        span: impl Fn(&ModuleField) -> Option<Span>,
    ) {
        let mut spans = self.fields.iter().filter_map(span).peekable();
        // A fault in the count belongs to the first entry.
        self.pairs.extend(spans.peek().map(|&first| (section.range().start, first)));
        let positions = section.into_iter_with_offsets().map_while(|entry| Some(entry.ok()?.0));
        self.pairs.extend(positions.zip(spans));
    }

    fn body(&mut self, function: &Func, body: &wasmparser::FunctionBody) -> Option<()> {
        self.pairs.push((body.range().start, function.span));
        let FuncKind::Inline { expression, .. } = &function.kind else { return None };
        let mut operators = body.get_operators_reader().ok()?;
        // The last `end` has no text of its own.
        for &span in expression.instr_spans.as_ref()?.iter().chain([&function.span]) {
            self.pairs.push((operators.original_position(), span));
            operators.read().ok()?;
        }
        Some(())
    }
}
