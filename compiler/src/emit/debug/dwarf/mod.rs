//! Writes native DWARF. Each instance gets one unit for each of its module's, and more for the
//! functions that none of those describes. No unit refers to another, so they are made in parallel
//! and only one for each thread is in memory as a tree.

mod entries;
mod functions;
mod lines;
mod locations;
mod output;
mod pointers;
mod storage;
mod variables;

use std::collections::BTreeMap;

use cranelift_entity::EntitySet;
use gimli::write::Sections;
use rayon::prelude::*;

use self::entries::Translator;
use self::functions::Function;
use self::output::Output;
use self::storage::Storage;
use super::sources::{EntryId, Module};
use super::{Damage, Result, Section, Sources};
use crate::codegen::{Code, Symbol};
use crate::error::Diagnostic;
use crate::flatten::{Body, InstanceId, Unit};
use crate::target::Architecture;

/// A debugger loads a whole unit at a time.
const FUNCTIONS_PER_UNIT: usize = 500;

#[derive(Clone, Copy)]
pub struct Program<'a> {
    pub unit: &'a Unit,
    pub code: &'a Code,
    /// Of each compiled function, in the text section.
    pub offsets: &'a [u32],
    pub sources: &'a Sources<'a>,
    pub architecture: Architecture,
}

/// Gives each unit's share of the sections, which are to be joined in this order.
pub fn write(
    program: Program,
    warnings: &mut Vec<Diagnostic>,
) -> gimli::write::Result<Vec<Sections<Section>>> {
    let parts = parts(program);
    let write = |part: &Part| match part.write(program, true) {
        Ok(sections) => Ok((sections, None)),
        // Lines and frames have been checked already, so they can still be given.
        Err(damage) => match part.write(program, false) {
            Ok(sections) => Ok((sections, Some(damage))),
            Err(Damage::Unwritable(error)) => Err(error),
            Err(damage) => unreachable!("nothing was read, yet {damage:?}"),
        },
    };
    let results: Vec<_> = parts.par_iter().map(write).collect();
    let (mut units, mut warned) = (Vec::new(), EntitySet::new());
    for (part, result) in parts.iter().zip(results) {
        let (sections, damage) = result?;
        units.extend(sections);
        let id = program.sources.instances[part.instance];
        let Module { core, damage: earlier, .. } = &program.sources.modules[id];
        let damage = damage.filter(|_| earlier.is_none() && warned.insert(id));
        warnings.extend(damage.map(|damage| damage.warning(core)));
    }
    Ok(units)
}

/// What one unit of the output describes.
struct Part {
    instance: InstanceId,
    origin: PartOrigin,
    /// Indices into the compiled functions.
    functions: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum PartOrigin {
    /// This unit of the module's DWARF.
    Producer(u32),
    /// The wasm itself; the first such part of an instance also has its globals.
    Wasm(usize),
}

fn parts(Program { unit, code, sources, .. }: Program) -> Vec<Part> {
    let mut parts = BTreeMap::<_, Vec<_>>::new();
    for (instance, &module) in &sources.instances {
        // Even with no code, a unit may have variables.
        let origins =
            (0..sources.modules[module].dwarf.units.len() as u32).map(PartOrigin::Producer);
        parts.extend(origins.map(|origin| ((instance, origin), Vec::new())));
    }
    let mut undescribed = BTreeMap::new();
    for (index, function) in code.functions.iter().enumerate() {
        let Symbol::Function(id) = function.symbol else { continue };
        let Body::Wasm { instance, .. } = unit.functions[id].body else { continue };
        let origin = match sources.origin(unit, id).and_then(|origin| origin.blocks()) {
            Some(blocks) => PartOrigin::Producer(blocks.subprogram.unit),
            None => {
                let earlier = undescribed.entry(instance).and_modify(|n| *n += 1).or_insert(0);
                PartOrigin::Wasm(*earlier / FUNCTIONS_PER_UNIT)
            }
        };
        parts.entry((instance, origin)).or_default().push(index);
    }
    let part = |((instance, origin), functions)| Part { instance, origin, functions };
    parts.into_iter().map(part).collect()
}

impl Part {
    /// `None` if there is nothing to say. Unless it `translates`, the input's variables and types
    /// are left out.
    fn write(&self, program: Program, translates: bool) -> Result<Option<Sections<Section>>> {
        let module = &program.sources.modules[program.sources.instances[self.instance]];
        let storage = Storage::new(program, self.instance);
        let functions: Vec<_> = self.functions.iter().map(|&f| Function::new(program, f)).collect();
        let (mut output, mut translator) = match self.origin {
            PartOrigin::Producer(unit) => (
                Output::like(&module.dwarf, EntryId::root(unit), &functions),
                translates.then(|| Translator::new(module, storage)),
            ),
            PartOrigin::Wasm(_) => (Output::for_wasm(module.core, &functions), None),
        };
        let locals = match self.origin {
            PartOrigin::Wasm(_) => Some(variables::LocalNames::read(module.core, &functions)),
            PartOrigin::Producer(_) => None,
        };
        for function in &functions {
            lines::write(&mut output, function);
            let subprogram = functions::write(&mut output, function, storage, translator.as_mut())?;
            if let Some(names) = &locals {
                variables::write_signature(&mut output, subprogram, function, storage, names);
            }
        }
        match (self.origin, &mut translator) {
            (PartOrigin::Producer(unit), Some(translator)) => {
                translator.finish(&mut output, unit)?
            }
            (PartOrigin::Wasm(0), _) => variables::write_globals(&mut output, storage),
            _ => {}
        }
        if output.is_empty() {
            return Ok(None);
        }
        variables::write_memory(&mut output, storage);
        Ok(Some(output.finish(&functions, program.architecture)?))
    }
}
