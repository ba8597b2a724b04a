//! What the draft dialect does differently: arguments go by position, and a nested module's type
//! is declared ahead of its code.

use indexmap::IndexMap;

use super::File;
use super::format::HEADER;
use super::syntax::{Entries, PositionalInstance};
use crate::read::core::{self, Binary, Origin};
use crate::read::rules::{ModuleValidator, Naming, locate};
use crate::read::{DefinitionId, ExternType, ImportPath, ModuleTypeId, Result, Types, invalid};

/// Arguments, each with its offset and name.
type Arguments = Vec<(usize, String, DefinitionId)>;

/// Defines the instances of one section. Of its readings, the one that gives each module as many
/// arguments as it has imports is meant.
pub fn instances(
    readings: &[Entries<PositionalInstance>],
    validator: &mut ModuleValidator,
    file: &mut File,
) -> Result<()> {
    let fits = |(_, instance): &(usize, PositionalInstance)| {
        let positions =
            validator.module(instance.module).map(|(_, ty)| file.session.types.positions(ty));
        positions.is_ok_and(|positions| positions.len() == instance.arguments.len())
    };
    let reading = readings.iter().find(|reading| reading.iter().all(fits)).unwrap_or(&readings[0]);
    for (offset, instance) in reading {
        validator.offset = *offset;
        instantiate(instance, validator, file)
            .map_err(|fault| locate(fault, file.source, *offset))?;
    }
    Ok(())
}

fn instantiate(
    instance: &PositionalInstance,
    validator: &mut ModuleValidator,
    file: &mut File,
) -> Result<()> {
    let module = validator.module(instance.module)?;
    let positions = file.session.types.positions(module.1).to_vec();
    let (wanted, given) = (positions.len(), instance.arguments.len());
    if wanted != given {
        return Err(invalid(format!("the module has {wanted} imports, but is given {given}")));
    }
    let mut arguments = Arguments::new();
    let mut groups = IndexMap::<String, Arguments>::new();
    for (ImportPath { name, field }, &(offset, item)) in positions.iter().zip(&instance.arguments) {
        let argument = validator.item(item.kind, item.index, file.session.types)?;
        let name = file.session.copy_name(name)?;
        match field {
            None => arguments.push((offset, name, argument)),
            Some(field) => {
                let field = file.session.copy_name(field)?;
                groups.entry(name).or_default().push((offset, field, argument));
            }
        }
    }
    for (name, fields) in groups {
        arguments.push((fields[0].0, name, gather(fields, validator, file)?));
    }
    let instance = validator.instantiate(module, arguments, file.session.types)?;
    validator.push(instance);
    Ok(())
}

/// Two-level imports take an instance, but the draft passes their items one by one. The instance
/// is made by a module that exports what it imports.
fn gather(
    fields: Arguments,
    validator: &mut ModuleValidator,
    file: &mut File,
) -> Result<DefinitionId> {
    let place = file.session.nested_place(validator, Some("arguments"), validator.offset)?;
    let types = &mut *file.session.types;
    let mut adapter = ModuleValidator::new(place.clone(), None, Naming::ByName);
    for (_, name, argument) in &fields {
        let path = ImportPath { name: name.clone(), field: None };
        let import = adapter.import(path, validator.type_of(*argument))?;
        adapter.export(name.clone(), import);
    }
    let core = Binary::new(HEADER[..].into(), place, Origin::Pieces(Vec::new()));
    let mut adapter = adapter.finish(core::read(core, types)?, types)?;
    adapter.name = Some("arguments".to_owned());
    let ty = adapter.ty;
    let module = validator.nest(adapter, ty, types)?;
    validator.instantiate((module, ty), fields, types)
}

/// A module must have exactly the type that was declared for it.
pub fn check_declaration(
    actual: ModuleTypeId,
    declared: ModuleTypeId,
    types: &Types,
) -> Result<()> {
    let (found, expected) = (ExternType::Module(actual), ExternType::Module(declared));
    let fault = invalid("the nested module does not have its declared type");
    if let Err(mismatch) = types.check_subtype(found, expected) {
        return Err(fault.note(types.explain(&mismatch)));
    }
    if let Err(mismatch) = types.check_subtype(expected, found) {
        return Err(fault.note(format!("in the declared type, {}", types.explain(&mismatch))));
    }
    if types.positions(actual) != types.positions(declared) {
        return Err(fault.note("its imports are in another order"));
    }
    Ok(())
}
