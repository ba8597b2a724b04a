//! The tables from which the runtime tells why code trapped, and prints a backtrace.

use std::borrow::Cow;

use cranelift_entity::SecondaryMap;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use wasmweld_runtime::abi::{self, FunctionRecord, Position};

use super::Input;
use super::text::Text;
use crate::codegen::{CompiledFunction, Location, Site};
use crate::emit::debug::{Frame, FrameId, FrameKind, Frames, Line};
use crate::emit::names::{index_name, printable, wasm_offset};
use crate::flatten::{Body, FunctionId};

/// The scope of glue, which has no name.
const HIDDEN: u32 = 0;

/// How many functions are traced at once. A trace is many times the size of its encoding.
const BATCH: usize = 1024;

pub struct Backtraces<'a> {
    input: Input<'a>,
    pub functions: Vec<FunctionRecord>,
    pub scopes: Vec<abi::Scope>,
    pub sites: Vec<u8>,
    pub strings: Vec<u8>,
    interned: FxHashMap<Cow<'a, str>, u32>,
    /// The string that names each function, or zero until it is needed.
    names: SecondaryMap<FunctionId, u32>,
    /// The file that was last asked for, and its string.
    last_file: (&'a str, u32),
}

/// Where one function's sites are in the source. Threads find this, and then one numbers it.
#[derive(Default)]
struct Trace<'a> {
    /// With the name that the source gives each, if that is to be used.
    frames: Vec<(Frame<'a>, Option<String>)>,
    sites: Vec<(Site, Option<(FrameId, Line<'a>)>)>,
}

impl<'a> Backtraces<'a> {
    pub fn new(input: Input<'a>, text: &Text) -> Self {
        let mut tables = Self {
            input,
            functions: Vec::new(),
            scopes: vec![abi::Scope::default()],
            sites: Vec::new(),
            strings: vec![0],
            interned: FxHashMap::from_iter([("".into(), 0)]),
            names: SecondaryMap::new(),
            last_file: ("", 0),
        };
        for (batch, offsets) in input.code.functions.chunks(BATCH).zip(text.offsets.chunks(BATCH)) {
            let traces: Vec<_> = batch.par_iter().map(|function| trace(input, function)).collect();
            for ((function, trace), &code) in batch.iter().zip(traces).zip(offsets) {
                tables.functions.push(FunctionRecord { code, sites: tables.sites.len() as u32 });
                tables.add(function, trace);
            }
        }
        tables
    }

    pub fn string(&mut self, text: &'a str) -> u32 {
        self.intern(text.into())
    }

    fn intern(&mut self, text: Cow<'a, str>) -> u32 {
        *self.interned.entry(text).or_insert_with_key(|text| {
            let (offset, text) = (self.strings.len() as u32, printable(text));
            abi::write_unsigned(text.len() as u32, &mut self.strings);
            self.strings.extend(text.as_bytes());
            offset
        })
    }

    fn add(&mut self, function: &CompiledFunction, trace: Trace<'a>) {
        let Input { unit, options, .. } = self.input;
        let offset =
            |at: Location| wasm_offset(unit, function.scopes[at.scope].function, at.position);
        let first = self.scopes.len() as u32;
        for (frame, source_name) in trace.frames {
            // Inside one wasm function, a caller is at the same offset as its callee.
            let call = if let FrameKind::InlinedByUs(call) = frame.kind { offset(call) } else { 0 };
            let scope = abi::Scope {
                function: match source_name {
                    Some(name) => self.intern(name.into()),
                    None => self.function_name(frame.function),
                },
                instance: match unit.functions[frame.function].body {
                    Body::Wasm { instance, .. } => self.string(&unit.instances[instance].name),
                    _ => 0,
                },
                caller: frame.parent.map_or(0, |parent| first + parent.as_u32() + 1),
                call: self.position(call, frame.call),
            };
            self.scopes.push(scope);
        }
        let mut sites = std::mem::take(&mut self.sites);
        let encode = |(site, source): (Site, Option<(FrameId, _)>)| {
            let (scope, position) = match site.location.zip(source) {
                Some((at, (frame, line))) => {
                    (first + frame.as_u32(), self.position(offset(at), line))
                }
                None => (HIDDEN, Position::default()),
            };
            abi::Site { code: site.offset, trap: site.trap, scope, position }
        };
        abi::write_sites(trace.sites.into_iter().map(encode), options.debug_info, &mut sites);
        self.sites = sites;
    }

    fn function_name(&mut self, id: FunctionId) -> u32 {
        if self.names[id] == 0 {
            let Input { unit, options, .. } = self.input;
            let stripped = if options.strip { index_name(unit, id) } else { None };
            let name = stripped.map_or(Cow::Borrowed(&*unit.functions[id].name), Cow::Owned);
            self.names[id] = self.intern(name);
        }
        self.names[id]
    }

    fn position(&mut self, offset: u32, line: Line<'a>) -> Position {
        if !std::ptr::eq(line.file, self.last_file.0) {
            self.last_file = (line.file, self.string(line.file));
        }
        Position { offset, file: self.last_file.1, line: line.number }
    }
}

fn trace<'a>(input: Input<'a>, function: &'a CompiledFunction) -> Trace<'a> {
    // A stack overflow can fault where there is no site, so every function starts with one.
    let start = Site { offset: 0, trap: None, location: None };
    let start = function.sites.first().is_none_or(|site| site.offset > 0).then_some(start);
    let sites = start.into_iter().chain(function.sites.iter().copied());
    if function.scopes.is_empty() {
        return Trace { sites: sites.map(|site| (site, None)).collect(), ..Trace::default() };
    }

    let mut frames = Frames::new(input.unit, input.sources, function);
    let locate = |site: Site| {
        // Code with no instruction of its own, such as a probe of the stack, is the prologue's.
        let at = site.location.unwrap_or_else(|| frames.start());
        let source = (frames.at(at), frames.line(at).unwrap_or_default());
        (Site { location: Some(at), ..site }, Some(source))
    };
    let sites = sites.map(locate).collect();
    let name = |(_, frame): (_, Frame<'a>)| {
        let name = if input.options.strip { None } else { frame.source_name() };
        (frame, name)
    };
    Trace { frames: frames.frames.into_iter().map(name).collect(), sites }
}
