//! Compiles a batch of groups as one unit, runs their events in its executable, and judges each.

use std::collections::HashMap;

use wasmweld_compiler::flatten::{self, Item, Unit};
use wasmweld_compiler::read::{Input, Types};
use wasmweld_compiler::resolve::{ScriptInstance, ScriptResolver};
use wasmweld_compiler::types::FunctionType;
use wasmweld_compiler::{Kind, Options, Result};
use wasmweld_runtime::abi::{SLOT_SIZE, Trap};
use wasmweld_runtime::script::{Request, Response};

use super::plan::{Event, Group, InstanceIndex, Operation};
use super::process;
use super::report::{Judged, Verdict, describe};
use super::syntax::{Call, Expected};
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
            Ok(instance) => events.push((event, instance)),
            Err(verdict) => note(event, verdict),
        }
    }
    let unit = flatten::flatten(&resolver.finish())?;

    let mut requests = Requests::new(&unit);
    let mut asked = Vec::new();
    for (event, instance) in events {
        match requests.add(event, &instance) {
            Ok(results) => asked.push((event, results)),
            Err(reason) => note(event, Verdict::Failed(reason)),
        }
    }

    let output = match wasmweld_compiler::compile(&unit, options, &()) {
        Ok(executable) => process::run(&executable.bytes, &requests.bytes, runner)?,
        Err(error) if matches!(error.diagnostics[0].kind, Kind::Toolchain | Kind::Io) => {
            return Err(error);
        }
        Err(error) => process::Output {
            responses: Vec::new(),
            complaints: String::new(),
            end: describe(&error),
        },
    };
    let mut complaints = output.complaints.lines();
    let mut responses = &output.responses[..];
    for (event, results) in asked {
        match Response::decode(&mut responses) {
            Some(response) if let Operation::Call(call) = &event.operation => {
                note(event, compare_call(response, call, &event.expected, &mut complaints));
            }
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

/// Gives the instance that the event makes or uses. `Err` is the verdict on one that cannot run.
fn resolve(
    event: &Event,
    resolver: &mut ScriptResolver,
    instances: &mut HashMap<InstanceIndex, ScriptInstance>,
) -> Result<ScriptInstance, Verdict> {
    let get = |index| {
        instances
            .get(index)
            .ok_or_else(|| Verdict::Failed("a module that it needs has failed".to_owned()))
    };
    let (module, imports) = match &event.operation {
        Operation::Instantiate { module, imports } => (module, imports),
        Operation::Act(_) => return get(&event.instance).cloned(),
        Operation::Call(Call { export, arguments, results }) => {
            let assertion =
                resolver.assert(get(&event.instance)?, export, arguments, results.as_deref());
            return assertion.map_err(|error| Verdict::Failed(describe(&error)));
        }
    };
    let imports = imports.iter().map(|(name, index)| Ok((name.as_str(), get(index)?)));
    let imports = imports.collect::<Result<Vec<_>, Verdict>>()?;
    let instance = match module {
        Input::Module(it) => {
            resolver.instantiate(it.name.as_deref().unwrap_or("module"), it.clone(), &imports)
        }
        Input::Component(it) => resolver.instantiate_component(it, &imports),
    };
    let instance = instance.map_err(|mut error| {
        // The advice is about flags that this command does not have.
        error.diagnostics.iter_mut().for_each(|diagnostic| diagnostic.help = None);
        let is_unlinkable = error.diagnostics[0].kind == Kind::Unlinkable;
        let is_expected = is_unlinkable && matches!(event.expected, Expected::Unlinkable);
        Verdict::unless(is_expected, || describe(&error))
    })?;
    instances.insert(event.instance, instance.clone());
    Ok(instance)
}

/// The executable's standard input.
struct Requests<'a> {
    unit: &'a Unit,
    /// For each of the unit's exports that is a function or a global, its index among the entries.
    entries: Vec<Option<u32>>,
    /// The first step that has not been asked for.
    next_step: u32,
    bytes: Vec<u8>,
}

impl<'a> Requests<'a> {
    fn new(unit: &'a Unit) -> Self {
        let mut indices = 0..;
        let is_entry = |item| matches!(item, Item::Function(_) | Item::Global(_));
        let entries = unit.exports.iter().map(|it| is_entry(it.item).then(|| indices.next())?);
        Self { unit, entries: entries.collect(), next_step: 0, bytes: Vec::new() }
    }

    /// Gives the sorts of the event's results.
    fn add(&mut self, event: &Event, instance: &ScriptInstance) -> Result<Vec<Sort>, String> {
        match &event.operation {
            Operation::Act(action) => {
                self.add_action(instance, &action.export, action.arguments.as_deref())
            }
            Operation::Call(call) => self.add_action(instance, &call.export, Some(&[])),
            Operation::Instantiate { .. } => {
                let end =
                    instance.last.map_or(0, |last| self.unit.instances[last].steps.end as u32);
                self.bytes.extend(Request::Steps { start: self.next_step, end }.encode());
                self.next_step = end;
                Ok(Vec::new())
            }
        }
    }

    /// A global has no arguments, not even an empty list.
    fn add_action(
        &mut self,
        instance: &ScriptInstance,
        name: &str,
        arguments: Option<&[Constant]>,
    ) -> Result<Vec<Sort>, String> {
        let unit = self.unit;
        let export = instance.exports.clone().find(|&index| unit.exports[index].name == name);
        let found = export.and_then(|index| Some((self.entries[index]?, unit.exports[index].item)));
        let (entry, ty) = match (found, arguments) {
            (Some((entry, Item::Function(function))), Some(_)) => {
                (entry, unit.types[unit.functions[function].ty].clone())
            }
            (Some((entry, Item::Global(global))), None) => {
                let results = vec![unit.globals[global].ty.value];
                (entry, FunctionType { parameters: Vec::new(), results })
            }
            (_, Some(_)) => return Err(format!("no function is exported as \"{name}\"")),
            (_, None) => return Err(format!("no global is exported as \"{name}\"")),
        };
        let arguments = arguments.unwrap_or_default();
        if arguments.len() != ty.parameters.len()
            || !arguments
                .iter()
                .zip(ty.parameters)
                .all(|(argument, ty)| argument.has_type(ty, &unit.types))
        {
            return Err(format!("\"{name}\" cannot be called with {}", list(arguments)));
        }
        self.bytes.extend(Request::Call { entry }.encode());
        for argument in arguments {
            self.bytes.extend_from_slice(&argument.bits.to_le_bytes());
        }
        Ok(ty.results.into_iter().map(|ty| Sort::of(ty, &unit.types)).collect())
    }
}

/// The canonical ABI does not say how traps are told apart, so any will do where one is expected.
fn compare_call(
    response: Response,
    call: &Call,
    expected: &Expected,
    complaints: &mut std::str::Lines,
) -> Verdict {
    let trap = u8::try_from(response.status).ok().and_then(Trap::from_code);
    let actual = match (trap, response.payload.first()) {
        (Some(trap), _) => format!("the trap \"{}\"", trap.reason()),
        (None, Some(0)) => complaints.next().unwrap_or_default().to_owned(),
        (None, _) => "no trap".to_owned(),
    };
    match expected {
        Expected::Trap(reason) => Verdict::unless(trap.is_some(), || {
            format!("expected the trap \"{reason}\", got {actual}")
        }),
        _ => Verdict::unless(response.payload.first() == Some(&1), || {
            format!("expected {}, got {actual}", call.results.as_deref().unwrap_or("no trap"))
        }),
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
