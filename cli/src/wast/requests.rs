//! What an executable is asked, and the order in which it will answer.

use wasmweld_compiler::flatten::{Item, Unit};
use wasmweld_compiler::resolve::ScriptInstance;
use wasmweld_compiler::types::FunctionType;
use wasmweld_runtime::script::Request;

use super::plan::{Event, Operation};
use super::values::{Constant, Sort, list};

/// An event that gets a response, with the sorts of its results.
type Asked<'a> = (&'a Event, Vec<Sort>);

#[derive(Default)]
pub struct Thread<'a> {
    pub bytes: Vec<u8>,
    /// In the order of the responses.
    pub asked: Vec<Asked<'a>>,
    /// The same for each thread that it has started, until it waits for that one.
    started: Vec<Vec<Asked<'a>>>,
}

/// The executable's standard input.
pub struct Requests<'a> {
    unit: &'a Unit,
    /// For each of the unit's exports that is a function or a global, its index among the entries.
    entries: Vec<Option<u32>>,
    /// The first step that has not been asked for.
    next_step: u32,
    thread: Thread<'a>,
    /// Those that enclose it.
    outer: Vec<Thread<'a>>,
}

impl<'a> Requests<'a> {
    pub fn new(unit: &'a Unit) -> Self {
        let mut indices = 0..;
        let is_entry = |item| matches!(item, Item::Function(_) | Item::Global(_));
        let entries = unit.exports.iter().map(|it| is_entry(it.item).then(|| indices.next())?);
        Self {
            unit,
            entries: entries.collect(),
            next_step: 0,
            thread: Thread::default(),
            outer: Vec::new(),
        }
    }

    pub fn finish(self) -> Thread<'a> {
        self.thread
    }

    pub fn add(
        &mut self,
        event: &'a Event,
        instance: Option<&ScriptInstance>,
    ) -> Result<(), String> {
        match (instance, &event.operation) {
            (Some(instance), operation) => {
                let results = self.add_request(operation, instance)?;
                self.thread.asked.push((event, results));
            }
            (None, Operation::StartThread) => self.outer.push(std::mem::take(&mut self.thread)),
            (None, &Operation::Wait(thread)) => {
                let Thread { bytes, asked, started } = &mut self.thread;
                bytes.extend(Request::Wait { thread }.encode());
                asked.append(&mut started[thread as usize]);
            }
            (None, _) => {
                let outer = self.outer.pop().expect("a thread ends after it starts");
                let Thread { bytes, asked, .. } = std::mem::replace(&mut self.thread, outer);
                self.thread.bytes.extend(Request::Thread { length: bytes.len() as u32 }.encode());
                self.thread.bytes.extend(bytes);
                self.thread.started.push(asked);
            }
        }
        Ok(())
    }

    /// Gives the sorts of the results.
    fn add_request(
        &mut self,
        operation: &Operation,
        instance: &ScriptInstance,
    ) -> Result<Vec<Sort>, String> {
        match operation {
            Operation::Act(action) => {
                self.add_action(instance, &action.export, action.arguments.as_deref())
            }
            Operation::Call(call) => self.add_action(instance, &call.export, Some(&[])),
            _ => {
                let end =
                    instance.last.map_or(0, |last| self.unit.instances[last].steps.end as u32);
                self.thread.bytes.extend(Request::Steps { start: self.next_step, end }.encode());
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
        self.thread.bytes.extend(Request::Call { entry }.encode());
        for argument in arguments {
            self.thread.bytes.extend_from_slice(&argument.bits.to_le_bytes());
        }
        Ok(ty.results.into_iter().map(|ty| Sort::of(ty, &unit.types)).collect())
    }
}
