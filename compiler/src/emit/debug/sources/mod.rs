//! What each module says about the source of its functions. A module is read once, however many
//! instances it has.

mod blocks;
mod entries;
mod lines;
mod text;

use std::sync::Arc;

use cranelift_entity::{PrimaryMap, entity_impl};
use indexmap::IndexMap;
use rayon::prelude::*;

pub use self::blocks::{BlockId, Blocks};
pub use self::entries::{Dwarf, EntryId, Reader, text as attribute_text};
use self::lines::Rows;
use super::{Damage, Result};
use crate::error::Diagnostic;
use crate::flatten::{Body, FunctionId, InstanceId, Unit};
use crate::read::Core;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ModuleId(u32);
entity_impl!(ModuleId, "module");

/// The default knows nothing, which suits a build without `-g`.
#[derive(Default)]
pub struct Sources<'a> {
    pub(super) modules: PrimaryMap<ModuleId, Module<'a>>,
    pub(super) instances: PrimaryMap<InstanceId, ModuleId>,
}

pub(super) struct Module<'a> {
    pub core: &'a Core,
    pub dwarf: Dwarf<'a>,
    /// The first that reading met.
    pub damage: Option<Damage>,
    /// One for each of the core's definitions.
    functions: Vec<FunctionSource>,
}

#[derive(Default)]
struct FunctionSource {
    rows: Rows,
    blocks: Option<Blocks>,
}

/// What is known about one function.
#[derive(Clone, Copy)]
pub struct Origin<'a> {
    pub(super) module: &'a Module<'a>,
    function: &'a FunctionSource,
}

/// A place in a source file. Lines and columns count from one, and are zero where unknown.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Line<'a> {
    pub file: &'a str,
    pub number: u32,
    pub column: u32,
    /// The producer recommends it for a breakpoint.
    pub is_statement: bool,
}

impl<'a> Sources<'a> {
    pub fn read(unit: &'a Unit) -> Self {
        let mut cores = IndexMap::new();
        let instances = unit.instances.values().map(|instance| {
            let (index, _) = cores.insert_full(Arc::as_ptr(&instance.core), &*instance.core);
            ModuleId(index as u32)
        });
        let instances = instances.collect();
        let cores: Vec<_> = cores.into_values().collect();
        let texts = text::Texts::index(&cores);
        let read = |&core: &&'a Core| match core.source.is_text {
            true => texts.module(core),
            false => Module::from_dwarf(core),
        };
        Self { modules: cores.par_iter().map(read).collect::<Vec<_>>().into(), instances }
    }

    pub fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        let modules = self.modules.values();
        modules.filter_map(|module| Some(module.damage.as_ref()?.warning(module.core)))
    }

    pub(super) fn origin(&'a self, unit: &Unit, function: FunctionId) -> Option<Origin<'a>> {
        let Body::Wasm { instance, definition } = unit.functions[function].body else {
            return None;
        };
        let module = &self.modules[*self.instances.get(instance)?];
        Some(Origin { module, function: &module.functions[definition] })
    }
}

impl<'a> Module<'a> {
    fn from_dwarf(core: &'a Core) -> Self {
        let (dwarf, mut damage) = Dwarf::read(core);
        let read = |unit| (lines::read(&dwarf, unit, core), blocks::read(&dwarf, unit, core));
        let units: Vec<_> = (0..dwarf.units.len() as u32).into_par_iter().map(read).collect();

        // Where a linker has merged identical functions, the first description is kept.
        let mut functions: Vec<FunctionSource> = Vec::new();
        functions.resize_with(core.functions.len(), Default::default);
        for (lines, blocks) in units {
            for (definition, rows) in salvage(lines, &mut damage) {
                if functions[definition].rows.is_empty() {
                    functions[definition].rows = rows;
                }
            }
            for (definition, blocks) in salvage(blocks, &mut damage) {
                functions[definition].blocks.get_or_insert(blocks);
            }
        }
        Self { core, dwarf, damage, functions }
    }

    /// A file by its number in one unit of the DWARF. A text module has just the one.
    pub fn file(&self, unit: u32, index: u32) -> &str {
        match self.dwarf.units.get(unit as usize) {
            Some(unit) => unit.files.get(index as usize).map_or("", String::as_str),
            None => &self.core.source.name,
        }
    }
}

impl<'a> Origin<'a> {
    /// `None` unless the function has a line table.
    pub fn line(self, position: u32) -> Option<Line<'a>> {
        self.function.rows.line(position, self.module)
    }

    /// The position from which the function's own variables can be read, if the producer says.
    pub(super) fn prologue_end(self) -> Option<u32> {
        self.function.rows.prologue_end
    }

    pub(super) fn blocks(self) -> Option<&'a Blocks> {
        self.function.blocks.as_ref()
    }
}

/// The definition that has a DWARF address, or whose size field has it, and the address's position.
fn locate(core: &Core, address: u64) -> Option<(usize, u32)> {
    // Zero is the code section's count, and marks code that an old linker discarded.
    let position = usize::try_from(address).ok().filter(|&address| address != 0)?;
    let position = position.checked_add(core.code_start)?;
    let definition = core.functions.partition_point(|function| function.body.end <= position);
    (definition < core.functions.len()).then_some((definition, position as u32))
}

/// Gives an empty result for a damaged one, and remembers the first damage.
fn salvage<T: Default>(result: Result<T>, first: &mut Option<Damage>) -> T {
    result.unwrap_or_else(|damage| {
        first.get_or_insert(damage);
        T::default()
    })
}
