//! The shapes that wasi-libc's path resolution has after LLVM, and perhaps Binaryen, are done.
//!
//! `__wasilibc_find_abspath` skips a path's leading slashes, fails with `ENOENT` if no directory
//! matches, skips slashes again, and gives `"."` for nothing. `__wasilibc_cwd` starts as `"/"`. Those
//! that read it, `getcwd` and the code that makes a path absolute, fail with `ENOMEM` or `ERANGE`.

use wasmparser::Operator;

use super::Hook;
use super::image::Image;
use crate::flatten::{Body, FunctionId, Instance, Unit, Value};
use crate::instructions::Instructions;

const SLASH: i32 = b'/' as i32;
const ENOENT: i32 = 44;
const ENOMEM: i32 = 48;
const ERANGE: i32 = 68;
/// What older versions say in place of `ENOENT`.
const ENOTCAPABLE: i32 = 76;

/// How many instructions can lie between the parts of one shape.
const LOOK_UP_LENGTH: usize = 320;
const READER_LENGTH: usize = 48;
const EXCHANGE_LENGTH: usize = 8;

/// Positions are those of the instructions that the hooks come before.
#[derive(Default)]
pub struct Findings {
    pub look_ups: Vec<(u32, Hook)>,
    /// The addresses that could be that of `__wasilibc_cwd`.
    pub variables: Vec<u32>,
    /// Each access to a word that points at `"/"`, after its address.
    pub accesses: Vec<(u32, u32, Hook)>,
}

/// What the shapes are made of.
#[derive(Clone, Copy, PartialEq)]
enum Event {
    SkipsSlashes {
        local: u32,
        bias: i32,
    },
    Stores(i32),
    /// Computes the address of `"."`.
    Dot,
    Reads(u32),
    Writes(u32),
    Calls,
}

pub fn scan(unit: &Unit, function: FunctionId, image: &Image) -> Findings {
    let mut findings = Findings::default();
    let Body::Wasm { instance, definition } = unit.functions[function].body else {
        return findings;
    };
    let instance = &unit.instances[instance];
    let code: Vec<_> = Instructions::all(&instance.core, definition).collect();
    let events = events(unit, instance, &code, image);
    for (number, &(index, event)) in events.iter().enumerate() {
        let within = |length| {
            let later = events[number + 1..].iter();
            later.take_while(move |(later, _)| *later <= index + length).map(|&(_, event)| event)
        };
        match event {
            Event::SkipsSlashes { local, bias } => {
                let mut rest = within(LOOK_UP_LENGTH);
                let is_look_up =
                    rest.clone().any(|it| matches!(it, Event::Stores(ENOENT | ENOTCAPABLE)))
                        && rest.any(|it| it == Event::Calls)
                        && rest.any(|it| matches!(it, Event::SkipsSlashes { .. }))
                        && rest.any(|it| it == Event::Dot);
                findings
                    .look_ups
                    .extend(is_look_up.then_some((code[index].1, Hook::LookUp { local, bias })));
            }
            // `chdir` reads the old name only to free it.
            Event::Reads(address)
                if within(EXCHANGE_LENGTH).any(|it| it == Event::Writes(address)) => {}
            Event::Reads(address) => {
                let mut rest = within(READER_LENGTH);
                if rest.clone().any(|it| it == Event::Calls)
                    && rest.any(|it| matches!(it, Event::Stores(ENOMEM | ERANGE)))
                {
                    findings.variables.push(address);
                }
                findings.accesses.push((address, code[index + 1].1, Hook::Read));
            }
            Event::Writes(address) => findings.accesses.push((address, code[index].1, Hook::Write)),
            _ => {}
        }
    }
    findings
}

/// Each with the index of its instruction.
fn events(
    unit: &Unit,
    instance: &Instance,
    code: &[(Operator, u32)],
    image: &Image,
) -> Vec<(usize, Event)> {
    let mut events = Vec::new();
    // The top operands, with the values of those that are constants.
    let mut stack: Vec<Option<u32>> = Vec::new();
    // Position-independent code keeps its base, and addresses made from it, in locals.
    let mut locals = rustc_hash::FxHashMap::default();
    for (index, (operator, _)) in code.iter().enumerate() {
        let mut pop = || stack.pop().flatten();
        let variable = |address: Option<u32>, offset: u64| {
            address.map(|it| it.wrapping_add(offset as u32)).filter(|&it| image.points_at_slash(it))
        };
        let mut note = |event: Option<Event>| events.extend(event.map(|event| (index, event)));
        let pushed = match *operator {
            Operator::I32Const { value } => Some(value.cast_unsigned()),
            Operator::GlobalGet { global_index } => {
                match unit.globals[instance.globals[global_index as usize]].initial {
                    Value::I32(value) => Some(value),
                    _ => None,
                }
            }
            Operator::LocalGet { local_index } => locals.get(&local_index).copied().flatten(),
            Operator::LocalTee { local_index } | Operator::LocalSet { local_index } => {
                let value = pop();
                locals.insert(local_index, value);
                if matches!(operator, Operator::LocalSet { .. }) {
                    continue;
                }
                value
            }
            Operator::I32Add => pop().zip(pop()).map(|(x, y)| x.wrapping_add(y)),
            Operator::I32Load { memarg } => {
                note(variable(pop(), memarg.offset).map(Event::Reads));
                None
            }
            Operator::I32Store { memarg } => {
                let (value, address) = (pop(), pop());
                let stores = value.map(|value| Event::Stores(value.cast_signed()));
                note(variable(address, memarg.offset).map(Event::Writes).or(stores));
                continue;
            }
            _ => {
                note(match operator {
                    Operator::Loop { .. } => skips_slashes(&code[index + 1..]),
                    Operator::Call { .. } => Some(Event::Calls),
                    _ => None,
                });
                stack.clear();
                continue;
            }
        };
        note(pushed.filter(|&address| image.has_string(address, b'.')).map(|_| Event::Dot));
        stack.push(pushed);
    }
    events
}

/// Recognises the body of `while (*path == '/') path++`, by running it on one unknown.
fn skips_slashes(body: &[(Operator, u32)]) -> Option<Event> {
    #[derive(Clone, Copy, PartialEq)]
    enum Term {
        Constant(i32),
        /// A local's value on entry, plus a constant.
        Pointer(u32, i32),
        Byte(u32, i32),
        IsSlash(u32, i32),
    }
    use Term::*;
    let (mut stack, mut locals) = (Vec::new(), Vec::<(u32, Term)>::new());
    for (index, (operator, _)) in body.iter().enumerate() {
        let value_of =
            |local| locals.iter().rfind(|it| it.0 == local).map_or(Pointer(local, 0), |it| it.1);
        let term = match *operator {
            Operator::I32Const { value } => Constant(value),
            Operator::LocalGet { local_index } => value_of(local_index),
            Operator::LocalSet { local_index } | Operator::LocalTee { local_index } => {
                locals.push((local_index, *stack.last()?));
                stack.pop_if(|_| matches!(operator, Operator::LocalSet { .. }));
                continue;
            }
            Operator::I32Load8U { memarg } => match stack.pop()? {
                Pointer(local, bias) => Byte(local, bias.wrapping_add(memarg.offset as i32)),
                _ => return None,
            },
            Operator::BrIf { relative_depth: 0 } => {
                let IsSlash(local, bias) = stack.pop()? else { return None };
                let advances = value_of(local) == Pointer(local, 1);
                let ends = matches!(body.get(index + 1)?.0, Operator::End);
                return (advances && ends).then_some(Event::SkipsSlashes { local, bias });
            }
            _ => match (operator, stack.pop()?, stack.pop()?) {
                (Operator::I32Add, Constant(step), Pointer(local, bias)) => {
                    Pointer(local, bias.wrapping_add(step))
                }
                (Operator::I32Eq, Constant(SLASH), Byte(local, bias)) => IsSlash(local, bias),
                _ => return None,
            },
        };
        stack.push(term);
    }
    None
}
