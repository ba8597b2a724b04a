//! Finds the functions that can run, and summarises those alone.
//!
//! A function in a table can run only if some call through that table has its type or a supertype,
//! or if the table's elements are read as values. The walk follows the order of initialisation, so it also
//! learns which tables are complete before any code looks at them.

use cranelift_entity::{EntitySet, SecondaryMap};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::summary::{Callee, Summary, TableAccess, summarize};
use crate::error::{Diagnostic, Kind, Result};
use crate::flatten::{Body, ElementSegmentId, FunctionId, Item, Step, TableId, Unit, Value};
use crate::options::Options;
use crate::types::TypeId;

#[derive(Debug, Default)]
pub struct Reachable {
    /// `None` for a function that cannot run.
    pub summaries: SecondaryMap<FunctionId, Option<Summary>>,
    /// The functions that can be entered other than by a direct call from wasm.
    pub escaping: EntitySet<FunctionId>,
    /// Those of them that can be called through a table or a reference.
    pub referenced: EntitySet<FunctionId>,
    /// The tables that change after code may have seen them.
    pub changing_tables: EntitySet<TableId>,
    pub growing_tables: EntitySet<TableId>,
}

pub fn explore(unit: &Unit, entries: &[usize], options: &Options) -> Result<Reachable> {
    let mut walk = Walk {
        unit,
        entries,
        found: Reachable::default(),
        seen: EntitySet::new(),
        pending: Vec::new(),
        tables: SecondaryMap::new(),
        segments: EntitySet::new(),
        entered: false,
    };
    let in_objects = unit.objects.values().flat_map(|object| &object.values);
    for value in unit.globals.values().map(|global| &global.initial).chain(in_objects) {
        value.function().into_iter().for_each(|function| walk.reference(function));
    }
    for (table, definition) in &unit.tables {
        if let Value::Function(function) = definition.initial {
            walk.place(table, function);
        }
    }
    for step in &unit.steps {
        match *step {
            Step::Call(function) => {
                walk.escape(function);
                walk.drain()?;
            }
            Step::WriteTable { table, segment, .. } => walk.write_table(table, segment),
            _ => {}
        }
    }
    walk.enter();
    // A thread calls it once its own instance is initialised.
    unit.threads.iter().flat_map(|threads| threads.start).for_each(|start| walk.escape(start));
    if let Some(name) = &options.function {
        let named = unit.functions.iter().filter(|(_, function)| *function.name == **name);
        named.for_each(|(function, _)| walk.escape(function));
    }
    walk.drain()?;
    Ok(walk.found)
}

#[derive(Clone, Default)]
struct TableUses {
    is_read: bool,
    called_types: FxHashSet<TypeId>,
    /// The functions in the table that no use has reached yet, under each type that they have.
    waiting: FxHashMap<TypeId, Vec<FunctionId>>,
}

struct Walk<'a> {
    unit: &'a Unit,
    entries: &'a [usize],
    found: Reachable,
    seen: EntitySet<FunctionId>,
    pending: Vec<FunctionId>,
    tables: SecondaryMap<TableId, TableUses>,
    segments: EntitySet<ElementSegmentId>,
    entered: bool,
}

impl Walk<'_> {
    fn drain(&mut self) -> Result<()> {
        let unit = self.unit;
        while !self.pending.is_empty() {
            let wave = std::mem::take(&mut self.pending);
            let summaries = wave.par_iter().with_min_len(8).map(|&f| summarize(unit, f));
            for (function, summary) in wave.iter().zip(summaries.collect::<Vec<_>>()) {
                let summary = summary.map_err(|error| {
                    let name = &unit.functions[*function].name;
                    Diagnostic::new(Kind::Internal, format!("cannot decode `{name}`: {error}"))
                })?;
                self.follow(*function, &summary);
                self.found.summaries[*function] = Some(summary);
            }
        }
        Ok(())
    }

    fn follow(&mut self, function: FunctionId, summary: &Summary) {
        if let Body::Host(_) | Body::Callback = self.unit.functions[function].body {
            self.enter();
        }
        for call in &summary.calls {
            match call.callee {
                Callee::Direct(callee) => self.reach(callee),
                Callee::Indirect(table, ty) if self.tables[table].called_types.insert(ty) => {
                    let waiting = self.tables[table].waiting.remove(&ty).unwrap_or_default();
                    waiting.into_iter().for_each(|function| self.reference(function));
                }
                Callee::Indirect(..) | Callee::Reference(..) => {}
            }
        }
        summary.references.iter().for_each(|&function| self.reference(function));
        for &segment in &summary.element_segments {
            let definition = &self.unit.element_segments[segment];
            if definition.is_passive && self.segments.insert(segment) {
                let functions = definition.elements.iter().filter_map(|it| it.function());
                functions.for_each(|function| self.reference(function));
            }
        }
        for &(table, access) in &summary.tables {
            if access == TableAccess::Read {
                self.tables[table].is_read = true;
                let waiting = std::mem::take(&mut self.tables[table].waiting);
                waiting.into_values().flatten().for_each(|function| self.reference(function));
            } else {
                self.found.changing_tables.insert(table);
            }
            if access == TableAccess::Grow {
                self.found.growing_tables.insert(table);
            }
        }
    }

    /// From here on the outside can call the entries: initialisation is over, or has called the
    /// host, which may call back.
    fn enter(&mut self) {
        if !std::mem::replace(&mut self.entered, true) {
            for &entry in self.entries {
                if let Item::Function(function) = self.unit.exports[entry].item {
                    self.escape(function);
                }
            }
        }
    }

    fn write_table(&mut self, table: TableId, segment: ElementSegmentId) {
        if self.tables[table].is_read || !self.tables[table].called_types.is_empty() {
            self.found.changing_tables.insert(table);
        }
        for function in
            self.unit.element_segments[segment].elements.iter().filter_map(|it| it.function())
        {
            self.place(table, function);
        }
    }

    fn place(&mut self, table: TableId, function: FunctionId) {
        let unit = self.unit;
        let types = || unit.types.ancestry(unit.functions[function].ty);
        let uses = &mut self.tables[table];
        if uses.is_read || types().any(|ty| uses.called_types.contains(&ty)) {
            self.reference(function);
        } else {
            types().for_each(|ty| uses.waiting.entry(ty).or_default().push(function));
        }
    }

    fn reference(&mut self, function: FunctionId) {
        self.found.referenced.insert(function);
        self.escape(function);
    }

    fn escape(&mut self, function: FunctionId) {
        self.found.escaping.insert(function);
        self.reach(function);
    }

    fn reach(&mut self, function: FunctionId) {
        if self.seen.insert(function) {
            self.pending.push(function);
        }
    }
}
