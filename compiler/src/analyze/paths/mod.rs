//! How the guest's own library resolves paths, which decides what the runtime must tell it.
//!
//! WASI has no working directory, and wasi-libc hands it `a/b` for `/a/b` and `./a/b` alike. Under
//! `--allow-all` its code is found by its shape, so that names and inlining play no part, and hooks
//! there give it the real working directory.

mod image;
mod shapes;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use self::image::Image;
use self::shapes::Findings;
use super::reachability::Reachable;
use crate::error::{Diagnostic, Kind};
use crate::flatten::{Body, FunctionId, GlobalId, Instance, MemoryId, Unit};
use crate::options::Options;
use crate::types::{AddressType, GlobalType, MemoryType, ValueType};

#[derive(Debug, Default)]
pub struct Paths {
    /// See `abi::flags::ABSOLUTE_PATHS`.
    pub are_absolute: bool,
    pub hooks: FxHashMap<FunctionId, Hooks>,
}

#[derive(Debug)]
pub struct Hooks {
    pub memory: MemoryId,
    /// By the position of the instruction that each comes before.
    pub at: FxHashMap<u32, Hook>,
}

#[derive(Clone, Copy, Debug)]
pub enum Hook {
    /// A path is about to be looked up. Its address is this local's value plus `bias`.
    LookUp { local: u32, bias: i32 },
    /// The top operand is the name of wasi-libc's working directory.
    Read,
    /// The same, in a program that looks no path up. The global is its stack pointer.
    ReadAlone(GlobalId),
    /// The top operand is about to become that name.
    Write,
}

pub fn analyze(
    unit: &Unit,
    reachable: &Reachable,
    options: &Options,
    warnings: &mut Vec<Diagnostic>,
) -> Paths {
    let mut paths = Paths {
        are_absolute: unit.instances.values().any(|it| is_go(unit, it)),
        ..Paths::default()
    };
    if !options.grants.allow_all {
        return paths;
    }
    let mut groups = indexmap::IndexMap::<MemoryId, Vec<FunctionId>>::new();
    for (function, _) in reachable.summaries.iter().filter(|(_, summary)| summary.is_some()) {
        let memory = match unit.functions[function].body {
            Body::Wasm { instance, .. } => unit.instances[instance].memories.first().copied(),
            Body::Wasi { memory, .. } => memory,
            _ => None,
        };
        memory.into_iter().for_each(|memory| groups.entry(memory).or_default().push(function));
    }
    for (memory, functions) in groups {
        let calls = |test: fn(&str) -> bool| {
            let mut bodies = functions.iter().map(|&function| &unit.functions[function].body);
            bodies.any(|body| matches!(body, Body::Wasi { function, .. } if test(function.name)))
        };
        let owner = unit.instances.values().find(|instance| instance.memories.contains(&memory));
        let Some(owner) = owner.filter(|owner| !is_go(unit, owner)) else { continue };
        // A thread remembers its page in one memory.
        let is_first_shared =
            || unit.memories.keys().find(|&it| unit.memories[it].ty.shared) == Some(memory);
        let can_hook = unit.threads.is_none() || is_first_shared();
        let hooks = if can_hook { find_hooks(unit, memory, &functions) } else { Vec::new() };
        let looks_up = hooks.iter().any(|(.., hook)| matches!(hook, Hook::LookUp { .. }));
        if !looks_up
            && calls(|name| name == "fd_prestat_dir_name")
            && calls(|name| name.starts_with("path_"))
        {
            warnings.push(not_found(&format!("`{}`", owner.name)));
            continue;
        }
        for (function, position, hook) in hooks {
            let new = || Hooks { memory, at: FxHashMap::default() };
            paths.hooks.entry(function).or_insert_with(new).at.insert(position, hook);
        }
    }
    // A component's calls are on the exchange, so they belong to none of its memories.
    let is_called = |(function, _): &(FunctionId, _)| reachable.summaries[*function].is_some();
    let mut bodies = unit.functions.iter().filter(is_called).map(|(_, function)| &function.body);
    let opens = |body: &Body| matches!(body, Body::Wasi { function, .. } if function.name.ends_with(".open-at"));
    if paths.hooks.is_empty() && !paths.are_absolute && bodies.any(opens) {
        warnings.push(not_found("the component"));
    }
    paths
}

fn find_hooks(
    unit: &Unit,
    memory: MemoryId,
    functions: &[FunctionId],
) -> Vec<(FunctionId, u32, Hook)> {
    let ty = &unit.memories[memory].ty;
    if ty.address != AddressType::I32 || ty.page_size_log2 != MemoryType::DEFAULT_PAGE_SIZE_LOG2 {
        return Vec::new();
    }
    let image = Image::new(unit, memory);
    let scan = |&function: &FunctionId| (function, shapes::scan(unit, function, &image));
    let findings: Vec<(FunctionId, Findings)> = functions.par_iter().map(scan).collect();

    let mut hooks = Vec::new();
    for (function, found) in &findings {
        hooks.extend(found.look_ups.iter().map(|&(position, hook)| (*function, position, hook)));
    }
    let looks_up = !hooks.is_empty();
    let mut variables = findings.iter().flat_map(|(_, found)| &found.variables);
    let Some(&variable) = variables.next() else { return hooks };
    // With two candidates, either could be the program's own.
    if variables.any(|&other| other != variable) {
        return Vec::new();
    }
    for (function, found) in &findings {
        for &(_, position, hook) in found.accesses.iter().filter(|it| it.0 == variable) {
            let hook = match hook {
                Hook::Read if !looks_up => stack_pointer(unit, *function).map(Hook::ReadAlone),
                _ => looks_up.then_some(hook),
            };
            hooks.extend(hook.map(|hook| (*function, position, hook)));
        }
    }
    hooks
}

/// `wasm-ld` puts it first.
fn stack_pointer(unit: &Unit, function: FunctionId) -> Option<GlobalId> {
    let Body::Wasm { instance, .. } = unit.functions[function].body else { return None };
    let first = unit.instances[instance].globals.first().copied();
    first.filter(|&it| unit.globals[it].ty == GlobalType { value: ValueType::I32, mutable: true })
}

/// Go's registers are globals, and it keeps the names of its functions among its data.
fn is_go(unit: &Unit, instance: &Instance) -> bool {
    const WIDE_REGISTERS: usize = 6;
    const NAME: &[u8] = b"runtime.morestack";
    let is_register = |(ty, _): &&(GlobalType, _)| ty.mutable && ty.value == ValueType::I64;
    let mut segments = instance.data_segments.iter().map(|&it| unit.data_segments[it].bytes());
    instance.core.globals.iter().filter(is_register).count() >= WIDE_REGISTERS
        && segments.any(|bytes| bytes.windows(NAME.len()).any(|window| window == NAME))
}

fn not_found(guest: &str) -> Diagnostic {
    let message = format!(
        "cannot find how {guest} resolves paths, so --allow-all cannot give it the working directory"
    );
    Diagnostic::new(Kind::Warning, message)
        .note("if it uses wasi-libc, `/a` and `./a` look alike, and a call that could change either fails")
        .help("grant directories by name with `--dir`")
}
