//! Compiles a batch of groups as one unit, runs their events in its executable, and judges each.

use std::collections::HashMap;

use wasmweld_compiler::flatten::{self, Item, Unit};
use wasmweld_compiler::read::Types;
use wasmweld_compiler::resolve::{ScriptInstance, ScriptResolver};
use wasmweld_compiler::types::FunctionType;
use wasmweld_compiler::{Kind, Options, Result};
use wasmweld_runtime::abi::{SLOT_SIZE, Trap};
use wasmweld_runtime::script::{Request, Response};

use super::plan::{Event, Group, InstanceIndex, Operation};
use super::process;
use super::report::{Judged, Verdict, describe};
use super::syntax::{Action, Expected};
use super::values::{Constant, Sort, list};

/// Fails only if no script could run: the linker, the runtime or the runner is missing.
pub fn judge(
    batch: &[Group],
    types: &Types,
    options: &Options,
    runner: &[String],
) -> Result<Vec<Judged>> {
    let mut verdicts = Vec::new();
    let mut note = |event: &Event, verdict| verdicts.extend(event.offset.map(|at| (at, verdict)));

    let mut resolver = ScriptResolver::new(types.clone(), options);
    let mut instances = HashMap::new();
    let mut events = Vec::new();
    for event in batch.iter().flatten() {
        match resolve(event, &mut resolver, &mut instances) {
            Ok(()) => events.push(event),
            Err(verdict) => note(event, verdict),
        }
    }
    let unit = flatten::flatten(&resolver.finish())?;

    let mut requests = Requests::new(&unit, &instances);
    let mut asked = Vec::new();
    for event in events {
        match requests.add(event) {
            Ok(results) => asked.push((event, results)),
            Err(reason) => note(event, Verdict::Failed(reason)),
        }
    }

    let output = match wasmweld_compiler::compile(&unit, options, &()) {
        Ok(executable) => process::run(&executable.bytes, &requests.bytes, runner)?,
        Err(error) if matches!(error.diagnostics[0].kind, Kind::Toolchain | Kind::Io) => {
            return Err(error);
        }
        Err(error) => process::Output { responses: Vec::new(), end: describe(&error) },
    };
    let mut responses = &output.responses[..];
    for (event, results) in asked {
        match Response::decode(&mut responses) {
            Some(response) => note(event, compare(response, &results, &event.expected)),
            // The fault may be one group's alone.
            None if batch.len() > 1 => {
                let each = batch.chunks(1).map(|group| judge(group, types, options, runner));
                return Ok(each.collect::<Result<Vec<_>>>()?.concat());
            }
            None => note(event, Verdict::Failed(output.end.clone())),
        }
    }
    Ok(verdicts)
}

/// `Err` is the verdict on an event that cannot run.
fn resolve(
    event: &Event,
    resolver: &mut ScriptResolver,
    instances: &mut HashMap<InstanceIndex, ScriptInstance>,
) -> Result<(), Verdict> {
    let get = |index| {
        instances
            .get(index)
            .ok_or_else(|| Verdict::Failed("a module that it needs has failed".to_owned()))
    };
    let Operation::Instantiate { module, imports } = &event.operation else {
        return get(&event.instance).map(drop);
    };
    let imports = imports.iter().map(|(name, index)| Ok((name.as_str(), get(index)?)));
    let imports = imports.collect::<Result<Vec<_>, Verdict>>()?;
    let name = module.name.as_deref().unwrap_or("module");
    let instance = resolver.instantiate(name, module.clone(), &imports).map_err(|mut error| {
        // The advice is about flags that this command does not have.
        error.diagnostics.iter_mut().for_each(|diagnostic| diagnostic.help = None);
        let is_unlinkable = error.diagnostics[0].kind == Kind::Unlinkable;
        let is_expected = is_unlinkable && matches!(event.expected, Expected::Unlinkable);
        Verdict::unless(is_expected, || describe(&error))
    })?;
    instances.insert(event.instance, instance);
    Ok(())
}

/// The executable's standard input.
struct Requests<'a> {
    unit: &'a Unit,
    instances: &'a HashMap<InstanceIndex, ScriptInstance>,
    /// The index among the program's entries of each instance's exported functions and globals.
    entries: HashMap<(InstanceIndex, &'a str), (u32, Item)>,
    /// The first step that has not been asked for.
    next_step: u32,
    bytes: Vec<u8>,
}

impl<'a> Requests<'a> {
    fn new(unit: &'a Unit, instances: &'a HashMap<InstanceIndex, ScriptInstance>) -> Self {
        let mut owners = vec![0; unit.exports.len()];
        for (&index, instance) in instances {
            owners[instance.exports.clone()].fill(index);
        }
        let entries = (unit.exports.iter().zip(owners))
            .filter(|(export, _)| matches!(export.item, Item::Function(_) | Item::Global(_)))
            .zip(0..)
            .map(|((export, owner), entry)| ((owner, export.name.as_str()), (entry, export.item)));
        Self { unit, instances, entries: entries.collect(), next_step: 0, bytes: Vec::new() }
    }

    /// Gives the sorts of the event's results.
    fn add(&mut self, event: &'a Event) -> Result<Vec<Sort>, String> {
        if let Operation::Act(action) = &event.operation {
            return self.add_action(event.instance, action);
        }
        let end = self.unit.instances[self.instances[&event.instance].id()].steps.end as u32;
        self.bytes.extend(Request::Steps { start: self.next_step, end }.encode());
        self.next_step = end;
        Ok(Vec::new())
    }

    fn add_action(
        &mut self,
        instance: InstanceIndex,
        action: &'a Action,
    ) -> Result<Vec<Sort>, String> {
        let (unit, name) = (self.unit, action.export.as_str());
        let (entry, ty) = match (self.entries.get(&(instance, name)), &action.arguments) {
            (Some(&(entry, Item::Function(function))), Some(_)) => {
                (entry, unit.types[unit.functions[function].ty].clone())
            }
            (Some(&(entry, Item::Global(global))), None) => {
                let results = vec![unit.globals[global].ty.value];
                (entry, FunctionType { parameters: Vec::new(), results })
            }
            (_, Some(_)) => return Err(format!("no function is exported as \"{name}\"")),
            (_, None) => return Err(format!("no global is exported as \"{name}\"")),
        };
        let arguments = action.arguments.as_deref().unwrap_or_default();
        if arguments.len() != ty.parameters.len()
            || !arguments.iter().zip(ty.parameters).all(|(argument, ty)| argument.has_type(ty))
        {
            return Err(format!("\"{name}\" cannot be called with {}", list(arguments)));
        }
        self.bytes.extend(Request::Call { entry }.encode());
        for argument in arguments {
            self.bytes.extend_from_slice(&argument.bits.to_le_bytes());
        }
        Ok(ty.results.into_iter().map(Sort::of).collect())
    }
}

fn compare(response: Response, sorts: &[Sort], expected: &Expected) -> Verdict {
    let trap = u8::try_from(response.status).ok().and_then(Trap::from_code);
    let slots = response.payload.as_chunks::<SLOT_SIZE>().0;
    if trap.is_none() && (response.status != 0 || slots.len() != sorts.len()) {
        return Verdict::Failed("the program's answer makes no sense".to_owned());
    }
    let results: Vec<Constant> = (sorts.iter().zip(slots))
        .map(|(&sort, &slot)| Constant { sort, bits: u128::from_le_bytes(slot) })
        .collect();

    let holds = match (expected, trap) {
        (Expected::Success, None) => true,
        (Expected::Results(patterns), None) => {
            patterns.len() == results.len()
                && patterns.iter().zip(&results).all(|(pattern, &result)| pattern.matches(result))
        }
        // Some scripts add the index of the element, which a trap here does not carry.
        (Expected::Trap(reason), Some(trap)) => {
            trap.reason().contains(reason.trim_end_matches(|c: char| c.is_ascii_digit()).trim_end())
        }
        (Expected::Exception, Some(Trap::UncaughtException)) => true,
        (Expected::Unlinkable, Some(Trap::IncompatibleImport)) => true,
        _ => false,
    };
    Verdict::unless(holds, || {
        let expected = match expected {
            Expected::Success => "no trap".to_owned(),
            Expected::Results(patterns) => list(patterns),
            Expected::Trap(reason) => format!("the trap \"{reason}\""),
            Expected::Exception => "an exception".to_owned(),
            Expected::Unlinkable => "a failure to link".to_owned(),
        };
        match trap {
            Some(trap) => format!("expected {expected}, got the trap \"{}\"", trap.reason()),
            None => format!("expected {expected}, got {}", list(&results)),
        }
    })
}
