//! The text format. `wast` knows nothing of module linking, so the linking layer is read here from
//! its tokens, and it is given each module's core as an ordinary module.

mod anchors;
mod core_types;
mod extract;
mod forms;
mod layer;
mod module;
mod rewritten;
mod scope;
mod tree;
mod types;

use std::ops::Range;
use std::sync::Arc;

use module::ModuleText;
use scope::Scope;
use tree::Items;
pub use tree::lexer;
pub(super) use tree::{Item, Tree};

use super::component_for_module;
use super::rules::{Session, locate};
use super::{ExternType, Module, Result, Types, binary, malformed};
use crate::source::{Place, Source};

/// `file ::= (module definition? id? (field* | binary string* | quote string*)) | field*`
pub fn read(source: &Arc<Source>, range: Range<usize>, types: &mut Types) -> Result<Module> {
    read_tree(&Tree::parse(source, range)?, true, types)
}

fn read_tree(tree: &Tree, may_quote: bool, types: &mut Types) -> Result<Module> {
    check_near_misses(tree)?;
    let mut items = tree.items();
    let (text, offset) = match (items.next(), items.next()) {
        (Some(list), None) if list.head() == Some("module") => {
            let mut fields = list.arguments();
            fields.keyword("definition");
            let id = fields.id();
            if may_quote && let Some(module) = read_strings(fields.clone(), types)? {
                return Ok(Module { name: id.and_then(Item::id).map(String::from), ..module });
            }
            (ModuleText::new(list, id, fields), list.offset())
        }
        _ => {
            let (body, fields) = (tree.range(), tree.items());
            let heading = body.start..body.start;
            (ModuleText { id: None, heading, body, fields }, tree.items().offset())
        }
    };
    let place = Place::whole_file(tree.source).with_offset(offset);
    text.read(place, None, &mut Session::new(types, tree.text.len()))
}

/// A module that is written as strings, if that is what the items are.
fn read_strings(mut items: Items, types: &mut Types) -> Result<Option<Module>> {
    let is_binary = items.keyword("binary");
    if !is_binary && !items.keyword("quote") {
        return Ok(None);
    }
    let mut bytes = Vec::new();
    while items.peek().is_some() {
        bytes.extend(&*items.bytes()?);
        bytes.extend((!is_binary).then_some(b' '));
    }
    let name = &items.tree().source.name;
    if is_binary {
        return binary::read(&Source::binary(name, bytes), types).map(Some);
    }
    let text = String::from_utf8(bytes);
    let source = Source::text(
        name,
        text.map_err(|_| items.locate(malformed("malformed UTF-8 encoding"), 0))?,
    );
    read_tree(&Tree::parse(&source, 0..source.bytes.len())?, false, types).map(Some)
}

fn check_near_misses(tree: &Tree) -> Result<()> {
    let Some(first) = tree.items().next() else {
        let empty = malformed("the file is empty, but for comments and white space");
        return if tree.has_annotations {
            Ok(())
        } else {
            Err(empty.at(Place::whole_file(tree.source)))
        };
    };
    if first.head() == Some("component") {
        return Err(first.locate(component_for_module()));
    }
    if !first.is_list() {
        return Err(first.locate(malformed("not a WebAssembly module: text starts with `(module`")));
    }
    let is_command = |item: &Item| {
        item.head().is_some_and(|head| {
            head.starts_with("assert_") || ["invoke", "register"].contains(&head)
        })
    };
    let only_modules = tree.items().all(|item| item.head() == Some("module"));
    match tree.items().find(is_command).or(tree.items().nth(1).filter(|_| only_modules)) {
        Some(command) => Err(command
            .locate(malformed("the file is a `.wast` script, not one module"))
            .help("run it with `wasmweld wast`, or put one module in a file of its own")),
        None => Ok(()),
    }
}

/// `file ::= (module id? member*) | (instance id? member*)`
pub fn read_type(source: &Arc<Source>, types: &mut Types) -> Result<ExternType> {
    let expected = || {
        malformed("expected a module or instance type: `(module ...)` or `(instance ...)`")
            .note("a `.wit` file here is in the text format, not in the component model's language")
    };
    let text = source.as_text().ok_or_else(|| expected().at(Place::whole_file(source)))?;
    // That language does not even lex as the text format.
    let tree = Tree::parse(source, 0..text.len()).map_err(|fault| {
        let looks_like_text = text.trim_start().starts_with(['(', ';']);
        if looks_like_text { fault } else { locate(expected(), source, 0) }
    })?;
    let items = tree.items();
    if !matches!(items.peek().and_then(Item::head), Some("module" | "instance")) {
        return Err(items.locate(expected(), 0));
    }
    let mut session = Session::new(types, text.len());
    types::last_signature(items, &Scope::of_module(None, None), &mut session)
}
