//! The entries of a native function: itself, its blocks, and the calls that were inlined into it.

use std::ops::Range;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use gimli::write::{AttributeValue, UnitEntryId};

use super::entries::Translator;
use super::locations::Activation;
use super::output::Output;
use super::storage::Storage;
use super::{Program, Result};
use crate::codegen::{CompiledFunction, Location};
use crate::emit::debug::frames::outermost;
use crate::emit::debug::{Frame, FrameId, FrameKind, Frames, Line};
use crate::emit::names::is_mangled;
use crate::flatten::{self, FunctionId, Unit};
use crate::target::Architecture;

/// A native function, with the source of each part of its code.
pub struct Function<'a> {
    unit: &'a Unit,
    pub id: FunctionId,
    pub compiled: &'a CompiledFunction,
    pub frames: Frames<'a>,
    /// They cover all the code, in order.
    pub spans: Vec<Span<'a>>,
}

pub struct Span<'a> {
    /// In the text section.
    pub code: Range<u32>,
    pub location: Location,
    pub line: Option<Line<'a>>,
    pub frame: FrameId,
}

impl<'a> Function<'a> {
    pub fn new(Program { unit, code, offsets, sources, .. }: Program<'a>, index: usize) -> Self {
        let (compiled, offset) = (&code.functions[index], offsets[index]);
        let mut frames = Frames::new(unit, sources, compiled).with_lexical_blocks();
        // Code that belongs to no instruction, such as a spill, goes with what precedes it.
        let located = compiled.ranges.iter().map(|(range, location)| (range.start, *location));
        let starts = [(0, frames.start())].into_iter().chain(located.clone());
        let ends = located.map(|(start, _)| start).chain([compiled.bytes.len() as u32]);
        let span = |((start, location), end)| Span {
            code: offset + start..offset + end,
            location,
            line: frames.line(location),
            frame: frames.at(location),
        };
        let spans = starts.zip(ends).filter(|((start, _), end)| start < end).map(span).collect();
        Self { unit, id: compiled.scopes[outermost()].function, compiled, frames, spans }
    }

    pub fn wasm(&self) -> &'a flatten::Function {
        &self.unit.functions[self.id]
    }

    pub fn name(&self) -> &'a str {
        &self.wasm().name
    }

    pub fn range(&self) -> Range<u32> {
        let start = self.spans[0].code.start;
        start..start + self.compiled.bytes.len() as u32
    }

    /// Those of its lines and calls, with repeats.
    pub fn files(&self) -> impl Iterator<Item = &'a str> {
        let calls = self.frames.frames.values().map(|frame| frame.call);
        self.spans.iter().filter_map(|span| span.line).chain(calls).map(|line| line.file)
    }

    /// The code of each frame, with that of the frames in it.
    fn ranges(&self) -> SecondaryMap<FrameId, Vec<Range<u32>>> {
        let mut ranges = SecondaryMap::<_, Vec<Range<u32>>>::new();
        let mut runs = self.spans.chunk_by(|a, b| a.frame == b.frame).peekable();
        let mut start = self.range().start;
        while let Some(run) = runs.next() {
            let mut end = run[run.len() - 1].code.end;
            // gdb hides an inlined frame at the first byte of any of its ranges, which is where
            // out-of-line traps are. Such a range takes the byte before it, unless it is the
            // frame's first, where a breakpoint goes.
            let is_resumed = runs.peek().is_some_and(|next| !ranges[next[0].frame].is_empty());
            if is_resumed && end - start > 1 && self.has_site(end) && !self.has_site(end - 1) {
                end -= 1;
            }
            let parent = |&frame: &FrameId| self.frames.frames[frame].parent;
            for frame in std::iter::successors(Some(run[0].frame), parent) {
                append(&mut ranges[frame], start..end);
            }
            start = end;
        }
        ranges
    }

    fn has_site(&self, address: u32) -> bool {
        let offset = address - self.range().start;
        self.compiled.sites.binary_search_by_key(&offset, |site| site.offset).is_ok()
    }
}

/// Adds a range to a sorted list, or lengthens the last if they touch.
pub fn append(ranges: &mut Vec<Range<u32>>, range: Range<u32>) {
    match ranges.last_mut() {
        Some(last) if last.end == range.start => last.end = range.end,
        _ => ranges.push(range),
    }
}

/// Gives the function's own entry. With a translator, that has all that the producer says of it.
pub fn write<'a>(
    output: &mut Output,
    function: &Function<'a>,
    storage: Storage,
    mut translator: Option<&mut Translator<'a>>,
) -> Result<UnitEntryId> {
    let ranges = function.ranges();
    let activation = match translator {
        Some(_) => Activation::new(function, storage)?,
        None => Activation::default(),
    };
    let mut entries = PrimaryMap::<FrameId, UnitEntryId>::new();
    for (id, frame) in &function.frames.frames {
        let parent = frame.parent.map(|parent| entries[parent]);
        // What we inlined may come from another module, and its variables are gone anyway.
        let own = frame.entry.filter(|_| frame.scope == outermost());
        let entry = match (&mut translator, own) {
            (Some(translator), Some((_, own))) => {
                translator.code(output, parent, own, &activation)?
            }
            _ => sketch(output, parent, frame, function.unit),
        };
        output.set_ranges(entry, &ranges[id]);
        if matches!(frame.kind, FrameKind::InlinedByUs(_) | FrameKind::InlinedByProducer) {
            output.set_file(entry, gimli::DW_AT_call_file, frame.call.file);
            output.set_number(entry, gimli::DW_AT_call_line, frame.call.number);
            output.set_number(entry, gimli::DW_AT_call_column, frame.call.column);
        }
        entries.push(entry);
    }

    let subprogram = *entries.values().next().expect("a function has code");
    if let Some(base) = storage.frame_base(function.compiled) {
        output.set(subprogram, gimli::DW_AT_frame_base, AttributeValue::Exprloc(base));
    }
    // Only on x86-64 does a result come back where C's would.
    if storage.architecture != Architecture::X86_64 {
        let convention = AttributeValue::CallingConvention(gimli::DW_CC_nocall);
        output.set(subprogram, gimli::DW_AT_calling_convention, convention);
    }
    Ok(subprogram)
}

/// An entry for a frame that has a name and no more.
fn sketch(
    output: &mut Output,
    parent: Option<UnitEntryId>,
    frame: &Frame,
    unit: &Unit,
) -> UnitEntryId {
    if let (Some(parent), FrameKind::LexicalBlock) = (parent, frame.kind) {
        return output.add(parent, gimli::DW_TAG_lexical_block);
    }
    let (scope, name, linkage_name) = names(output, frame, unit);
    let set_names = |output: &mut Output, entry| {
        output.set_string(entry, gimli::DW_AT_name, &name);
        if let Some(name) = &linkage_name {
            output.set_string(entry, gimli::DW_AT_linkage_name, name);
        }
    };
    let Some(parent) = parent else {
        let entry = output.add(scope, gimli::DW_TAG_subprogram);
        set_names(output, entry);
        return entry;
    };
    let key = (scope, gimli::DW_TAG_subprogram, &**linkage_name.as_ref().unwrap_or(&name));
    let origin = output.shared(key, |output, entry| {
        set_names(output, entry);
        output.set(entry, gimli::DW_AT_inline, AttributeValue::Inline(gimli::DW_INL_inlined));
    });
    let entry = output.add(parent, gimli::DW_TAG_inlined_subroutine);
    output.set(entry, gimli::DW_AT_abstract_origin, AttributeValue::UnitRef(origin));
    entry
}

/// The namespace or type that a frame's function is in, its name, and its linkage name.
fn names(output: &mut Output, frame: &Frame, unit: &Unit) -> (UnitEntryId, String, Option<String>) {
    let wasm_name = || unit.functions[frame.function].name.to_string();
    let Some((origin, entry)) = frame.entry else {
        return (output.root(), wasm_name(), Some(wasm_name()).filter(|name| is_mangled(name)));
    };
    let dwarf = &origin.module.dwarf;
    let description = dwarf.describe(entry);
    let mut scope = output.root();
    for outer in dwarf.enclosing(description.declaration) {
        let name = dwarf.string(outer, gimli::DW_AT_name);
        scope = match (dwarf.tag(outer), name) {
            (gimli::DW_TAG_namespace, name) => namespace(output, scope, name.as_deref()),
            (_, None) => scope,
            (_, Some(name)) => {
                output.shared((scope, gimli::DW_TAG_structure_type, &name), |output, entry| {
                    output.set_string(entry, gimli::DW_AT_name, &name);
                    output.set(entry, gimli::DW_AT_declaration, AttributeValue::FlagPresent);
                })
            }
        };
    }
    (scope, description.name.unwrap_or_else(wasm_name), description.linkage_name)
}

pub fn namespace(output: &mut Output, parent: UnitEntryId, name: Option<&str>) -> UnitEntryId {
    output.shared((parent, gimli::DW_TAG_namespace, name.unwrap_or_default()), |output, entry| {
        name.into_iter().for_each(|name| output.set_string(entry, gimli::DW_AT_name, name));
    })
}
