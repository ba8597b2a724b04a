//! The third phase: the instance graph becomes one [`Unit`].
//!
//! Each instance's definitions get ids in the unit's index spaces, and its imports take the ids of
//! the items that satisfy them. No function body is read.

mod constant;
mod instance;
mod names;
mod stateless;
mod unit;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

pub use unit::*;

use crate::error::Result;
use crate::limits::FLATTENED_ITEMS;
use crate::read::CoreItem;
use crate::resolve::{self, Graph, Origin};

pub fn flatten(graph: &Graph) -> Result<Unit> {
    let root = graph.instances.values().find(|instance| instance.origin == Origin::Root);
    let name = root.and_then(|root| root.module.name.clone());
    let mut flattener = Flattener {
        graph,
        unit: Unit {
            name,
            types: graph.types.functions.clone(),
            library: graph.library.clone(),
            ..Unit::default()
        },
        first_functions: SecondaryMap::new(),
        first_tags: SecondaryMap::new(),
        imported_functions: FxHashMap::default(),
        names: Default::default(),
        shared_constructors: Vec::new(),
    };
    // These come first, because shared libraries import them from each other in cycles.
    flattener.define_functions();
    flattener.define_tags();
    let mut constants = 0;
    for &step in &graph.steps {
        let known = flattener.unit.objects.len();
        flattener.add_step(step);
        let added = &flattener.unit.objects.values().as_slice()[known..];
        constants += added.iter().map(|object| 1 + object.values.len()).sum::<usize>();
        FLATTENED_ITEMS.check(constants)?;
    }
    for export in &graph.exports {
        let item = flattener.item(export.item, flattener.wasi_memory(export.exporter));
        flattener.unit.exports.push(Export { name: export.name.clone(), item });
    }
    let Flattener { mut unit, shared_constructors: first_only, .. } = flattener;
    if let Some(Item::Function(start)) = graph.thread_start.map(|index| unit.exports[index].item) {
        unit.threads = Some(Threads { start: Some(start), first_only });
    }
    Ok(unit)
}

struct Flattener<'a> {
    graph: &'a Graph,
    unit: Unit,
    /// Where each instance's own functions and tags start in the unit's.
    first_functions: SecondaryMap<InstanceId, usize>,
    first_tags: SecondaryMap<InstanceId, usize>,
    /// The host's and WASI's functions, the latter once for each memory.
    imported_functions: FxHashMap<(resolve::Item, Option<MemoryId>), FunctionId>,
    names: names::Names,
    /// See [`Threads::first_only`].
    shared_constructors: Vec<usize>,
}

impl Flattener<'_> {
    fn add_step(&mut self, step: resolve::Step) {
        let step = match step {
            resolve::Step::Initialize(instance) => return self.add_instance(instance),
            resolve::Step::Construct(function) => self.construction(function),
            resolve::Step::RequireSize(item, size) => match self.defined_item(item) {
                Item::Memory(memory) => Step::RequireMemory { memory, pages: size },
                Item::Table(table) => Step::RequireTable { table, elements: size },
                _ => unreachable!("only memories and tables have a size"),
            },
        };
        self.unit.steps.push(step);
    }

    fn construction(&mut self, constructor: resolve::Item) -> Step {
        let (resolve::Item::Defined { instance, .. }, Item::Function(function)) =
            (constructor, self.defined_item(constructor))
        else {
            unreachable!("a constructor is a function that an instance defines")
        };
        if self.wasi_memory(instance).is_some_and(|memory| self.unit.memories[memory].ty.shared) {
            self.shared_constructors.push(self.unit.steps.len());
        }
        Step::Call(function)
    }

    /// A WASI function is bound to `memory`.
    fn item(&mut self, item: resolve::Item, memory: Option<MemoryId>) -> Item {
        match item {
            resolve::Item::Defined { .. } => self.defined_item(item),
            resolve::Item::Wasi(function) => Item::Function(self.wasi_function(function, memory)),
            resolve::Item::Host(function) => Item::Function(self.host_function(function)),
        }
    }

    fn defined_item(&self, item: resolve::Item) -> Item {
        let resolve::Item::Defined { instance, item } = item else {
            unreachable!("the host supplies only functions, and no step names one")
        };
        let spaces = || &self.unit.instances[instance];
        match item {
            CoreItem::Function(index) => Item::Function(self.defined_function(instance, index)),
            CoreItem::Table(index) => Item::Table(spaces().tables[index as usize]),
            CoreItem::Memory(index) => Item::Memory(spaces().memories[index as usize]),
            CoreItem::Global(index) => Item::Global(spaces().globals[index as usize]),
            CoreItem::Tag(index) => Item::Tag(self.defined_tag(instance, index)),
        }
    }
}
