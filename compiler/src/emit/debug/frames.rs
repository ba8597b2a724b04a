//! The frames that a source-level backtrace shows inside one native function. Two compilers have
//! inlined calls into it: a call that we inlined may lie in one that the producer did, and the
//! callee brings the producer's along.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::sources::{BlockId, EntryId, Line, Origin, Sources};
use crate::codegen::{CompiledFunction, Location, ScopeId};
use crate::flatten::{Body, FunctionId, Unit};

/// The native function's own scope.
pub fn outermost() -> ScopeId {
    ScopeId::from_u32(0)
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FrameId(u32);
entity_impl!(FrameId, "frame");

/// Holds the frames that have been asked for, each after its parent.
pub struct Frames<'a> {
    unit: &'a Unit,
    sources: &'a Sources<'a>,
    function: &'a CompiledFunction,
    /// The function's own lexical blocks count as frames.
    has_lexical_blocks: bool,
    pub frames: PrimaryMap<FrameId, Frame<'a>>,
    known: FxHashMap<(ScopeId, Option<BlockId>), FrameId>,
}

pub struct Frame<'a> {
    pub parent: Option<FrameId>,
    /// The wasm function that it is, or lies in.
    pub function: FunctionId,
    pub kind: FrameKind,
    /// Where it is called, if it was inlined.
    pub call: Line<'a>,
    pub(super) scope: ScopeId,
    /// The producer's description of it.
    pub(super) entry: Option<(Origin<'a>, EntryId)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FrameKind {
    Native,
    InlinedByUs(Location),
    InlinedByProducer,
    LexicalBlock,
}

impl<'a> Frames<'a> {
    /// The function must have a scope, which glue does not.
    pub fn new(unit: &'a Unit, sources: &'a Sources<'a>, function: &'a CompiledFunction) -> Self {
        let (frames, known) = Default::default();
        Self { unit, sources, function, has_lexical_blocks: false, frames, known }
    }

    pub(super) fn with_lexical_blocks(self) -> Self {
        Self { has_lexical_blocks: true, ..self }
    }

    /// Stands for the prologue, which no instruction has.
    pub fn start(&self) -> Location {
        let position = match self.unit.functions[self.function.scopes[outermost()].function].body {
            Body::Wasm { instance, definition } => {
                self.unit.instances[instance].core.functions[definition].body.start as u32
            }
            _ => 0,
        };
        Location { scope: outermost(), position }
    }

    /// The innermost frame at an instruction.
    pub fn at(&mut self, Location { scope, position }: Location) -> FrameId {
        let blocks = self.origin(scope).and_then(Origin::blocks);
        self.frame(scope, blocks.and_then(|blocks| blocks.at(position)))
    }

    pub fn line(&self, location: Location) -> Option<Line<'a>> {
        self.origin(location.scope)?.line(location.position)
    }

    pub(super) fn origin(&self, scope: ScopeId) -> Option<Origin<'a>> {
        self.sources.origin(self.unit, self.function.scopes[scope].function)
    }

    /// Recurs once for each enclosing block and call, and both have a limit.
    fn frame(&mut self, scope: ScopeId, block: Option<BlockId>) -> FrameId {
        if let Some(&frame) = self.known.get(&(scope, block)) {
            return frame;
        }
        let function = self.function.scopes[scope].function;
        let described = self.origin(scope).and_then(|origin| Some((origin, origin.blocks()?)));
        let id = if let (Some(block), Some((origin, blocks))) = (block, described) {
            let block = &blocks.blocks[block];
            let parent = self.frame(scope, block.parent);
            let entry = Some((origin, block.entry));
            let frame =
                |kind, call| Frame { parent: Some(parent), function, kind, call, scope, entry };
            match block.call {
                Some([file, number, column]) => {
                    let file = origin.module.file(block.entry.unit, file);
                    let call = Line { file, number, column, is_statement: true };
                    self.frames.push(frame(FrameKind::InlinedByProducer, call))
                }
                None if self.has_lexical_blocks && scope == outermost() => {
                    self.frames.push(frame(FrameKind::LexicalBlock, Line::default()))
                }
                None => parent,
            }
        } else {
            let call = self.function.scopes[scope].call;
            let parent = call.map(|call| self.at(call));
            self.frames.push(Frame {
                parent,
                function,
                kind: call.map_or(FrameKind::Native, FrameKind::InlinedByUs),
                call: call.and_then(|call| self.line(call)).unwrap_or_default(),
                scope,
                entry: described.map(|(origin, blocks)| (origin, blocks.subprogram)),
            })
        };
        self.known.insert((scope, block), id);
        id
    }
}

impl Frame<'_> {
    /// What the source calls the function, where that says more than the name section does.
    pub fn source_name(&self) -> Option<String> {
        let (origin, entry) = self.entry?;
        let dwarf = &origin.module.dwarf;
        let description = dwarf.describe(entry);
        // The name section has the linkage name, which is usually demangled with its parameters.
        if self.kind != FrameKind::InlinedByProducer && description.linkage_name.is_some() {
            return None;
        }
        let enclosing = dwarf.enclosing(description.declaration).into_iter();
        let path = enclosing.filter_map(|outer| dwarf.string(outer, gimli::DW_AT_name));
        Some(path.chain([description.name?]).collect::<Vec<_>>().join("::"))
    }
}
