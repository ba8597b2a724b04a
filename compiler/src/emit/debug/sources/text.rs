//! The lines of a module that was written as text.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::lines::{Row, Rows};
use super::{Dwarf, FunctionSource, Module};
use crate::read::{Core, CoreFunction};

/// Where each line of each text file starts, by the file's address: one may hold many modules.
pub struct Texts(FxHashMap<usize, Vec<u32>>);

impl Texts {
    pub fn index(cores: &[&Core]) -> Self {
        let mut texts = FxHashMap::default();
        for core in cores.iter().filter(|core| core.source.is_text) {
            texts.entry(Arc::as_ptr(&core.source).addr()).or_insert_with(|| {
                let breaks = (1..).zip(&*core.source.bytes).filter(|&(_, &byte)| byte == b'\n');
                [0].into_iter().chain(breaks.map(|(next, _)| next)).collect()
            });
        }
        Self(texts)
    }

    pub fn module<'a>(&self, core: &'a Core) -> Module<'a> {
        let starts = &self.0[&Arc::as_ptr(&core.source).addr()];
        let row = |&(position, offset): &(u32, u32)| {
            let line = starts.partition_point(|&start| start <= offset);
            let column = offset - starts[line - 1] + 1;
            Row { position, file: 0, line: line as u32, column, is_statement: true }
        };
        let source = |function: &CoreFunction| {
            let from = |position| core.text_offsets.partition_point(|&(at, _)| at < position);
            // The last `end` has no text, so it stays on the line of the instruction before it.
            let (start, last) = (function.body.start as u32, function.body.end as u32 - 1);
            let rows = core.text_offsets[from(start)..from(last)].iter().map(row).collect();
            FunctionSource { rows: Rows { rows, ..Rows::default() }, blocks: None }
        };
        let functions = core.functions.iter().map(source).collect();
        Module { core, dwarf: Dwarf::default(), damage: None, functions }
    }
}
