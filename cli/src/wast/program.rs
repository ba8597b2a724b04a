//! Compiles a batch of groups as one unit, runs their events in its executable, and judges each.

use std::collections::HashMap;

use wasmweld_compiler::flatten;
use wasmweld_compiler::read::{Input, Types};
use wasmweld_compiler::resolve::{ScriptInstance, ScriptResolver};
use wasmweld_compiler::{Kind, Options, Result};
use wasmweld_runtime::abi::{SLOT_SIZE, Trap};
use wasmweld_runtime::script::Response;

use super::plan::{Event, Group, InstanceIndex, Operation};
use super::process;
use super::report::{Judged, Verdict, describe};
use super::requests::{Requests, Thread};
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
    let mut unit = flatten::flatten(&resolver.finish())?;
    if events.iter().any(|(event, _)| matches!(event.operation, Operation::StartThread)) {
        unit.threads = Some(flatten::Threads::default());
    }
    if unit.threads.is_some() && unit.has_heap() {
        events
            .iter()
            .for_each(|(event, _)| note(event, Verdict::Skipped("shared-everything threads")));
        return Ok(verdicts);
    }

    let mut requests = Requests::new(&unit);
    for (event, instance) in events {
        if let Err(reason) = requests.add(event, instance.as_ref()) {
            note(event, Verdict::Failed(reason));
        }
    }
    let Thread { bytes: requests, asked, .. } = requests.finish();

    let output = match wasmweld_compiler::compile(&unit, options, &()) {
        Ok(executable) => process::run(&executable.bytes, &requests, runner)?,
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
) -> Result<Option<ScriptInstance>, Verdict> {
    let get = |index| {
        instances
            .get(index)
            .ok_or_else(|| Verdict::Failed("a module that it needs has failed".to_owned()))
    };
    let (module, imports) = match &event.operation {
        Operation::Instantiate { module, imports } => (module, imports),
        Operation::Act(_) => return get(&event.instance).cloned().map(Some),
        Operation::StartThread | Operation::EndThread | Operation::Wait(_) => return Ok(None),
        Operation::Call(Call { export, arguments, results }) => {
            let assertion =
                resolver.assert(get(&event.instance)?, export, arguments, results.as_deref());
            return assertion.map(Some).map_err(|error| Verdict::Failed(describe(&error)));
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
    Ok(Some(instance))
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
