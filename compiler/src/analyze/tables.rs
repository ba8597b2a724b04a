//! Works out the contents of the tables that never change while code can see them.

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use super::TableFacts;
use super::reachability::Reachable;
use crate::flatten::{FunctionId, Step, TableId, Unit};
use crate::options::{Emit, Options};
use crate::types::{TypeId, ValueType};

/// A fixed table is part of the output, so a module must not get many elements just by asking.
const MOST_FIXED_ELEMENTS: u64 = 1 << 20;

/// How many elements a fixed table may have beyond twice those that segments write.
const SPARE_ELEMENTS: u64 = 1024;

#[derive(Debug)]
pub struct FixedTable {
    pub elements: Vec<Option<FunctionId>>,
    targets: FxHashMap<TypeId, Targets>,
    places: FxHashMap<FunctionId, u32>,
}

/// The elements of one type, and its subtypes, in a fixed table.
#[derive(Clone, Copy, Debug)]
pub struct Targets {
    first: u32,
    last: u32,
    count: u32,
    /// The function that they all are.
    pub only: Option<FunctionId>,
}

impl Targets {
    /// Their indices, if no other element lies between them. One comparison then checks the
    /// bounds, null and the type.
    pub fn contiguous(&self) -> Option<std::ops::RangeInclusive<u32>> {
        (self.last - self.first + 1 == self.count).then_some(self.first..=self.last)
    }
}

impl FixedTable {
    fn new(unit: &Unit, elements: Vec<Option<FunctionId>>) -> Self {
        let (mut targets, mut places) = (FxHashMap::default(), FxHashMap::default());
        for (index, &element) in (0..).zip(&elements) {
            let Some(function) = element else { continue };
            places.entry(function).or_insert(index);
            let first = Targets { first: index, last: index, count: 0, only: element };
            for ty in unit.types.ancestry(unit.functions[function].ty) {
                let targets = targets.entry(ty).or_insert(first);
                targets.last = index;
                targets.count += 1;
                targets.only = targets.only.filter(|&only| only == function);
            }
        }
        Self { elements, targets, places }
    }

    /// The first index that holds a function.
    pub fn place_of(&self, function: FunctionId) -> Option<u32> {
        self.places.get(&function).copied()
    }

    pub fn targets(&self, ty: TypeId) -> Option<&Targets> {
        self.targets.get(&ty)
    }
}

pub fn analyze(
    unit: &Unit,
    reachable: &Reachable,
    options: &Options,
) -> PrimaryMap<TableId, TableFacts> {
    let mut writes = SecondaryMap::<TableId, Vec<_>>::new();
    for step in &unit.steps {
        if let Step::WriteTable { table, offset, segment } = *step {
            writes[table].push((offset, unit.element_segments[segment].elements.as_slice()));
        }
    }
    // A script looks at tables between steps, and goes on after an instance fails half way.
    let observed = match options.emit {
        Emit::Script { .. } => observed_tables(unit),
        _ => EntitySet::new(),
    };
    let mut budget = MOST_FIXED_ELEMENTS;
    let mut fixed = |table: TableId| {
        let holds_objects = unit.is_managed(ValueType::Reference(unit.tables[table].ty.element));
        if holds_objects || reachable.changing_tables.contains(table) || observed.contains(table) {
            return None;
        }
        let length = unit.tables[table].ty.limits.minimum;
        let written: u64 = writes[table].iter().map(|(_, elements)| elements.len() as u64).sum();
        if length > budget.min(2 * written + SPARE_ELEMENTS) {
            return None;
        }
        budget -= length;
        let mut elements = vec![unit.tables[table].initial.function(); length as usize];
        for &(offset, source) in &writes[table] {
            // A segment that does not fit is left to trap at run time.
            let written = elements.get_mut(offset as usize..)?.get_mut(..source.len())?;
            written.iter_mut().zip(source).for_each(|(element, value)| *element = value.function());
        }
        Some(FixedTable::new(unit, elements))
    };
    let grows = |table| reachable.growing_tables.contains(table);
    unit.tables
        .keys()
        .map(|table| TableFacts { grows: grows(table), fixed: fixed(table) })
        .collect()
}

/// The tables that a script can see half written: those that instances share, and those that an
/// instance writes after it has put a function of its own in a shared one.
fn observed_tables(unit: &Unit) -> EntitySet<TableId> {
    let shared = shared_tables(unit);
    let mut observed = shared.clone();
    for instance in unit.instances.values() {
        let written = unit.steps[instance.steps.clone()].iter().filter_map(|step| match *step {
            Step::WriteTable { table, .. } => Some(table),
            _ => None,
        });
        observed.extend(written.skip_while(|&table| !shared.contains(table)));
    }
    observed
}

/// The tables that more than one instance names.
fn shared_tables(unit: &Unit) -> EntitySet<TableId> {
    let (mut seen, mut shared) = (EntitySet::new(), EntitySet::new());
    let tables = unit.instances.values().flat_map(|instance| &instance.tables);
    shared.extend(tables.copied().filter(|&table| !seen.insert(table)));
    shared
}
