//! A component in the text format, which the `wast` crate encodes.

use std::ops::Range;
use std::sync::Arc;

use wast::lexer::TokenKind;
use wast::parser::{self, ParseBuffer};
use wast::{QuoteWat, WastDirective};

use super::{Component, Definition, decode};
use crate::error::Diagnostic;
use crate::read::text::{Item, Tree, lexer};
use crate::read::{Result, Types, malformed};
use crate::source::{Place, Source};

/// Gives `None` if the text is not a component.
pub fn read(
    source: &Arc<Source>,
    range: Range<usize>,
    types: &mut Types,
) -> Result<Option<Component>> {
    if !str::from_utf8(&source.bytes[range.clone()]).is_ok_and(starts_as_component) {
        return Ok(None);
    }
    let tree = Tree::parse(source, range)?;
    let mut items = tree.items();
    let (Some(form), None) = (items.next(), items.next()) else {
        let fault = malformed("the file is a `.wast` script, not one component");
        return Err(fault.help("run it with `wasmweld wast`").at(Place::whole_file(source)));
    };
    let bytes = encode(form.text()).map_err(|error| {
        let is_quoted = form.arguments().any(|item| item.keyword() == Some("quote"));
        let offset = form.offset() + if is_quoted { 0 } else { error.span().offset() };
        malformed(error.message()).at(Place::whole_file(source).with_offset(offset))
    })?;
    let binary = Source::binary(&source.name, bytes);
    let mut component = decode::read(&binary, types).map_err(|fault| {
        let culprit = culprit(&tree, form, &fault);
        fault.at(Place::whole_file(source).with_offset(culprit))
    })?;

    // Messages about imports should show the text.
    component.place = Place::whole_file(source).with_offset(form.offset());
    for (definition, offset) in &mut component.definitions {
        let is_import = |field: &Item, name: &str| {
            field.head() == Some("import") && field.arguments().name().is_ok_and(|it| it == name)
        };
        *offset = match definition {
            Definition::Import { name, .. } => {
                form.arguments().find(|it| is_import(it, name)).map(Item::offset)
            }
            _ => None,
        };
    }
    Ok(Some(component))
}

fn starts_as_component(text: &str) -> bool {
    use TokenKind::{BlockComment, Keyword, LParen, LineComment, Whitespace};
    let lexer = lexer(text);
    let mut tokens = lexer.iter(0).map_while(|token| token.ok());
    let mut next = || tokens.find(|it| !matches!(it.kind, Whitespace | LineComment | BlockComment));
    next().is_some_and(|it| it.kind == LParen)
        && next().is_some_and(|it| it.kind == Keyword && it.keyword(text) == "component")
}

/// `(component definition? id? (field* | binary string* | quote string*))`
fn encode(text: &str) -> std::result::Result<Vec<u8>, wast::Error> {
    let buffer = ParseBuffer::new_with_lexer(lexer(text))?;
    let script = parser::parse::<wast::Wast>(&buffer)?;
    match script.directives.into_iter().next() {
        Some(WastDirective::Module(mut it) | WastDirective::ModuleDefinition(mut it)) => {
            QuoteWat::encode(&mut it)
        }
        _ => Err(wast::Error::new(
            wast::token::Span::from_offset(0),
            "expected a component's fields".into(),
        )),
    }
}

/// The offset of the field at fault. The encoding keeps no places, but a field can refer only to
/// those before it, so the text is cut short until the fault is gone.
fn culprit(tree: &Tree, form: Item, fault: &Diagnostic) -> usize {
    let mut culprit = form;
    let mut closing = String::new();
    while culprit.head() == Some("component") || culprit.head() == Some("core") {
        closing.push(')');
        let has_fault = |field: &Item| {
            let text = tree.slice(form.offset()..field.range().end).to_owned() + &closing;
            let read = |bytes| decode::read(&Source::binary("", bytes), &mut Types::default());
            encode(&text)
                .is_ok_and(|bytes| read(bytes).is_err_and(|it| it.message == fault.message))
        };
        let fields: Vec<_> = culprit.arguments().filter(|item| item.is_list()).collect();
        let Some(&field) = fields.get(fields.partition_point(|field| !has_fault(field))) else {
            break;
        };
        culprit = field;
    }
    culprit.offset()
}
