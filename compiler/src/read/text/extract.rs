//! Turns a text module's core into an ordinary module, by editing the user's own text: the linking
//! layer is cut out, inline aliases become indices, and types and imports are written in front.

use std::fmt::{self, Display, Formatter};
use std::ops::Range;

use super::forms;
use super::layer::Layer;
use super::rewritten::Rewritten;
use super::tree::Item;
use crate::read::rules::{CoreTypes, Session};
use crate::read::{ExternKind, ExternType, Result, escaped};
use crate::types::{FunctionTypes, TypeId, TypeIndices, Written};

/// What replaces a range of the text.
pub enum Edit {
    Cut,
    Text(String),
    /// An index of the module's type space, which may not be the core's.
    Type {
        index: u32,
        is_use: bool,
    },
}

/// In the order of the text, and not overlapping.
pub type Edits = Vec<(Range<usize>, Edit)>;

/// Finds the references in a field of the core that `wast` does not know.
pub fn edit_field(
    field: Item,
    layer: &mut Layer,
    edits: &mut Edits,
    session: &mut Session,
) -> Result<()> {
    let mut enclosing = vec![field];
    // The end of the last list or edit that is behind us.
    let mut passed = 0;
    // The offset of a table that is to move, where to, and its place among the edits.
    let mut moving = None;
    for item in field.descendants() {
        if item.offset() < passed {
            continue;
        }
        while let Some(list) = enclosing.pop_if(|list| list.range().end <= item.offset()) {
            passed = passed.max(list.range().end);
        }
        let list = enclosing.last().copied().unwrap_or(field);
        if let Some(table) = table_after_type_use(item, list) {
            moving = Some((table.offset(), item.range().end, edits.len()));
        }
        let previous = item.previous().filter(|previous| previous.offset() >= passed);
        match edit(item, list.head(), previous, layer, session)
            .map_err(|fault| item.locate(fault))?
        {
            Some((range, edit)) => {
                passed = range.end;
                match moving.take_if(|&mut (offset, ..)| offset == range.start) {
                    Some((_, to, position)) => {
                        edits.insert(position, (to..to, edit));
                        edits.push((range, Edit::Cut));
                    }
                    None => edits.push((range, edit)),
                }
            }
            None if item.is_list() => enclosing.push(item),
            None => {}
        }
    }
    Ok(())
}

/// The shipped tools also take `call_indirect typeuse (table ...)`, where the table now goes first.
fn table_after_type_use<'a>(instruction: Item, list: Item<'a>) -> Option<Item<'a>> {
    instruction
        .keyword()
        .filter(|name| ["call_indirect", "return_call_indirect"].contains(name))?;
    let is_type_use = |item: &Item| matches!(item.head(), Some("type" | "param" | "result"));
    list.after(instruction)
        .find(|item| !is_type_use(item))
        .filter(|item| item.head() == Some("table"))
}

/// `parent` is the head of the enclosing list, and `previous` the token just before the item in it.
fn edit(
    item: Item,
    parent: Option<&str>,
    previous: Option<Item>,
    layer: &mut Layer,
    session: &mut Session,
) -> Result<Option<(Range<usize>, Edit)>> {
    let instruction = previous.and_then(Item::previous).and_then(Item::keyword);
    let takes_type = previous.and_then(Item::keyword).is_some_and(takes_type)
        || (instruction == Some("array.copy") && previous.is_some_and(Item::is_index));
    if !item.is_list() {
        let index = takes_type.then(|| item.number()).flatten();
        return Ok(index.map(|index| (item.range(), Edit::Type { index, is_use: false })));
    }
    let is_alias = forms::is_inline_alias(item);
    let Some(kind) = forms::kind_of(item) else {
        let index = is_alias.then(|| layer.inline_type_alias(item)).transpose()?;
        return Ok(index.map(|index| (item.range(), Edit::Type { index, is_use: !takes_type })));
    };
    let keeps_kind = matches!(
        (parent, kind),
        (Some("export"), _)
            | (Some("elem"), ExternKind::Table)
            | (Some("data"), ExternKind::Memory)
    );
    let mut operands = item.arguments();
    let index = match (operands.next_if(Item::is_index), operands.peek()) {
        _ if !kind.is_core() => return Err(item.expected("a core item here")),
        _ if is_alias => {
            layer.validator.offset = item.offset();
            layer.reference(kind, item, 0, session)?.to_string()
        }
        (Some(index), None) if !keeps_kind => index.text().to_owned(),
        _ => return Ok(None),
    };
    // `memory.init $data (memory ...)` has its operands in an older order.
    Ok(Some(match (instruction, previous.filter(|segment| segment.is_index()), kind) {
        (Some("memory.init"), Some(segment), ExternKind::Memory)
        | (Some("table.init"), Some(segment), ExternKind::Table) => {
            let operands = format!("{index} {} ", segment.text());
            (segment.offset()..item.range().end, Edit::Text(operands))
        }
        _ if keeps_kind => (item.range(), Edit::Text(format!("({kind} {index})"))),
        _ => (item.range(), Edit::Text(format!(" {index} "))),
    }))
}

/// Whether a type's index follows this keyword.
fn takes_type(keyword: &str) -> bool {
    matches!(keyword, "type" | "ref" | "null" | "ref.null" | "call_ref" | "return_call_ref")
        || keyword.starts_with("struct.")
        || (keyword.starts_with("array.") && keyword != "array.len")
}

/// Copies `range` of the user's text, with the edits that lie in it.
pub fn copy_edited(range: Range<usize>, edits: &Edits, types: &CoreTypes, core: &mut Rewritten) {
    let mut next = range.start;
    for (edited, edit) in edits {
        core.copy(next..edited.start);
        next = edited.end;
        match *edit {
            Edit::Cut => core.write(edited.start, " "),
            Edit::Text(ref text) => core.write(edited.start, text),
            Edit::Type { index, is_use } => {
                let beyond = index.saturating_add(types.inserted());
                let index = types.declared.get(index as usize).copied().unwrap_or(beyond);
                let (open, close) = if is_use { ("(type ", ")") } else { (" ", " ") };
                core.write(edited.start, format_args!("{open}{index}{close}"));
            }
        }
    }
    core.copy(next..range.end);
}

/// Writes the types, the imports that stand for imports and aliases, and their exports.
pub fn write_preamble(layer: &Layer, types: &CoreTypes, all: &FunctionTypes, core: &mut Rewritten) {
    let index_of = |id: TypeId, f: &mut Formatter| types.type_index(id).fmt(f);
    let written = |ty: ExternType| fmt::from_fn(move |f| ty.write(all, &index_of, f)).to_string();
    let offset = layer.validator.place.offset.unwrap_or(0);

    let names = layer.scope.names.by_index();
    for &(first, group) in &types.groups {
        let declared = |index: u32| types.declared.binary_search(&index).ok();
        let id = |index| id(declared(index).and_then(|at| names.get(&(at as u32)).copied()));
        let Some(group) = group else {
            // In a group, `wast` does not take it for the type of a function written inline.
            core.write(offset, format_args!("(rec (type {} (func)))", id(first)));
            continue;
        };
        let index_of = |ty: TypeId, f: &mut Formatter| {
            group.position(ty).map_or_else(|| types.type_index(ty), |at| first + at).fmt(f)
        };
        let is_plain = all.is_plain_function(group.get(0));
        core.write(offset, if is_plain { "" } else { "(rec" });
        for (index, ty) in (first..).zip(group.members()) {
            let fields = declared(index).map_or(&[][..], |at| &layer.scope.fields[at]);
            let ty = fmt::from_fn(|f| all.write_definition(ty, fields, &index_of, f));
            core.write(offset, format_args!("(type {} {ty})", id(index)));
        }
        core.write(offset, if is_plain { "" } else { ")" });
    }

    let names = layer.names.each_ref().map(|names| names.by_index());
    let mut counts = [0; ExternKind::ALL.len()];
    for import in layer.validator.core_imports() {
        let kind = import.ty.kind();
        let id = id(names[kind as usize].get(&counts[kind as usize]).copied());
        counts[kind as usize] += 1;
        let rest = match import.ty {
            ExternType::Function(ty) | ExternType::Tag(ty) => {
                format!(" (type {}))", types.type_index(ty))
            }
            ty => written(ty).split_off("(".len() + kind.keyword().len()),
        };
        core.write(import.offset, format_args!("(import \"\" \"\" ({kind} {id}{rest})"));
    }

    for export in &layer.core_exports {
        let (name, kind, index) = (escaped(&export.name), export.kind, export.index);
        core.write(export.offset, format_args!("(export \"{name}\" ({kind} {index}))"));
    }
}

fn id(name: Option<&str>) -> impl Display {
    fmt::from_fn(move |f| name.map_or(Ok(()), |name| write!(f, "$\"{}\"", escaped(name))))
}
