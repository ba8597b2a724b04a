//! The [`Program`] record, which tells the runtime everything about the code.

use std::ffi::OsStr;

use object::write::{Symbol as ObjectSymbol, SymbolSection};
use object::{SymbolFlags, SymbolKind, SymbolScope};
use rustc_hash::FxHashMap;
use wasmweld_runtime::abi::threads::ThreadedProgram;
use wasmweld_runtime::abi::{
    self, Address, Builtin, DirectoryGrant, Entry, Handler, Program, Span, VariableGrant, flags,
    kind, step,
};

use super::backtrace::Backtraces;
use super::data::Data;
use super::text::Text;
use super::{Input, heap, import, of_c_library, profile, state};
use crate::codegen::{Symbol, pages_to_bytes};
use crate::flatten::{Item, Step, Threads};
use crate::options::{Directory, Emit, Options};
use crate::types::ValueType;

pub fn write(data: &mut Data, input: Input, text: &Text) {
    let Input { unit, code, options, .. } = input;
    // It comes before any data of a module's.
    let embedded = data.payload(input.payload);
    let arguments: Vec<_> = (options.arguments.iter())
        .map(|argument| data.bytes(&[argument.as_encoded_bytes(), b"\0"].concat()).address)
        .collect();
    let mut backtraces = Backtraces::new(input, text);
    let tags: Vec<_> = unit.tags.values().map(|tag| backtraces.string(&tag.name)).collect();
    let payloads = unit.tags.values().map(|tag| unit.types[tag.ty].parameters.len() as u64);
    let (image, steps) = (state::image(data, input, text), steps(data, input, text));
    let (entries, directories, variables) =
        (entries(data, input, text), directories(data, options), variables(data, options));
    let mut memories = state::memories(input);
    for checked in memories.iter_mut().filter(|memory| memory.reservation == 0) {
        checked.resize = builtin(data, Builtin::ResizeChecked);
    }
    let program = Program {
        flags: program_flags(input),
        main: main(data, input),
        grant_directories: match options.grants.has_files() && !options.emit.is_library() {
            true => builtin(data, Builtin::GrantDirectories),
            false => Address::default(),
        },
        code: Span::new(data.address_in(text.section, 0), text.length),
        cpu_features: data.bytes(options.target.features().join(",").as_bytes()),
        largest_frame: code.functions.iter().map(|f| f.frame_size.into()).max().unwrap_or(0),
        stack_size: options.stack_size.unwrap_or(abi::DEFAULT_STACK_SIZE),
        state_size: code.layout.size.into(),
        state_image: data.bytes(&image),
        memories: data.array(&memories),
        tables: data.array(&state::tables(input, text)),
        heap: heap::write(data, input, text),
        profile: profile::write(data, input, text),
        steps: data.array(&steps),
        entries: data.array(&entries),
        directories: data.array(&directories),
        variables: data.array(&variables),
        add_arguments: match arguments.is_empty() {
            true => Address::default(),
            false => builtin(data, Builtin::AddArguments),
        },
        arguments: data.array(&arguments),
        embedded,
        payload_slots: payloads.max().unwrap_or(0),
        tags: data.array(&tags),
        handlers: data.array(&handlers(input, text)),
        functions: data.array(&backtraces.functions),
        scopes: data.array(&backtraces.scopes),
        sites: data.bytes(&backtraces.sites),
        strings: data.bytes(&backtraces.strings),
    };
    let (section, value) = match &unit.threads {
        Some(threads) => {
            let extended = with_threads(data, input, text, program, &steps, threads);
            data.records(&[extended])
        }
        None => data.records(&[program]),
    };
    data.object.add_symbol(ObjectSymbol {
        name: abi::PROGRAM_SYMBOL.into(),
        value,
        size: size_of::<Program>() as u64,
        kind: SymbolKind::Data,
        scope: if options.emit.is_library() {
            SymbolScope::Compilation
        } else {
            SymbolScope::Linkage
        },
        weak: false,
        section: SymbolSection::Section(section),
        flags: SymbolFlags::None,
    });
}

fn with_threads(
    data: &mut Data,
    Input { unit, options, .. }: Input,
    text: &Text,
    program: Program,
    steps: &[abi::Step],
    threads: &Threads,
) -> ThreadedProgram {
    let shared: Vec<u8> = unit.memories.values().map(|memory| memory.ty.shared.into()).collect();
    let steps = steps.iter().enumerate().filter(|(index, _)| !threads.first_only.contains(index));
    let steps: Vec<_> = steps.map(|(_, &step)| step).collect();
    let [create, join] =
        ["pthread_create", "pthread_join"].map(|name| of_c_library(data, options, name));
    ThreadedProgram {
        program,
        shared: data.bytes(&shared),
        steps: data.array(&steps),
        start: threads.start.map_or(0, |start| text.offset(Symbol::Entry(start)).into()),
        create,
        join,
    }
}

fn program_flags(Input { plan, code, options, .. }: Input) -> u64 {
    let bits = [
        (code.layout.fixed_root, flags::FIXED_BASE),
        (code.layout.signals, flags::SIGNALS),
        (code.layout.stack_checks, flags::STACK_CHECKS),
        (options.debug_info, flags::LINES),
        (options.grants.allow_all, flags::ALLOW_ALL),
        (options.grants.allow_all || options.grants.allow_net, flags::ALLOW_NET),
        (code.layout.polls, flags::INTERRUPTIBLE),
        (plan.paths.are_absolute, flags::ABSOLUTE_PATHS),
    ];
    bits.into_iter().filter_map(|(is_set, bit)| is_set.then_some(bit)).sum()
}

fn main(data: &mut Data, Input { unit, options, .. }: Input) -> Address {
    let main = match options.emit {
        Emit::Script { .. } => Builtin::MainScript,
        Emit::Executable if options.invoke.is_some() => Builtin::MainInvoke,
        Emit::Executable => Builtin::MainCommand,
        _ => return Address::default(),
    };
    builtin(data, if unit.threads.is_some() { main.among_threads() } else { main })
}

pub(super) fn builtin(data: &mut Data, builtin: Builtin) -> Address {
    let symbol = import(data.object, builtin.symbol(), SymbolScope::Linkage);
    data.address_of(symbol, 0)
}

fn steps(data: &mut Data, input: Input, text: &Text) -> Vec<abi::Step> {
    let Input { unit, plan, code, .. } = input;
    // The instances of one module share its segments, unless the runtime takes the very pages.
    let mut written = FxHashMap::default();
    let convert = |&unit_step: &Step| {
        let (kind, target, offset, source) = match unit_step {
            Step::WriteMemory { memory, offset, segment } => {
                let bytes = unit.data_segments[segment].bytes();
                let source = match code.layout.fixed_base && Data::is_mapped(bytes) {
                    true => data.mapped_segment(bytes, offset),
                    false => {
                        *written.entry(bytes.as_ptr_range()).or_insert_with(|| data.bytes(bytes))
                    }
                };
                (step::WRITE_MEMORY, memory.as_u32(), offset, source)
            }
            Step::WriteTable { table, .. } if plan.tables[table].fixed.is_some() => {
                (step::NOTHING, 0, 0, Span::default())
            }
            Step::WriteTable { table, offset, segment } => {
                let source = state::elements(data, text, input, segment);
                (step::WRITE_TABLE, table.as_u32(), offset, source)
            }
            Step::Call(function) => {
                (step::CALL, text.offset(Symbol::Entry(function)), 0, Span::default())
            }
            Step::RequireMemory { memory, pages } => {
                let bytes = pages_to_bytes(&unit.memories[memory].ty, pages);
                (step::REQUIRE_MEMORY, memory.as_u32(), bytes, Span::default())
            }
            Step::RequireTable { table, elements } => {
                (step::REQUIRE_TABLE, table.as_u32(), elements, Span::default())
            }
        };
        abi::Step { kind, target, offset, source }
    };
    unit.steps.iter().map(convert).collect()
}

fn entries(data: &mut Data, Input { unit, plan, .. }: Input, text: &Text) -> Vec<Entry> {
    let entry = |&index: &usize| {
        let export = &unit.exports[index];
        let (parameters, results) = match export.item {
            Item::Function(function) => {
                let ty = &unit.types[unit.functions[function].ty];
                (kinds(&ty.parameters), kinds(&ty.results))
            }
            Item::Global(global) => (Vec::new(), kinds(&[unit.globals[global].ty.value])),
            _ => return None,
        };
        Some(Entry {
            name: data.array(export.name.as_bytes()),
            parameters: data.array(&parameters),
            results: data.array(&results),
            code: text.offset(Symbol::entry(export.item)?).into(),
        })
    };
    plan.entries.iter().filter_map(entry).collect()
}

fn kinds(types: &[ValueType]) -> Vec<u8> {
    let kind = |ty: &ValueType| match ty {
        ValueType::I32 => kind::I32,
        ValueType::I64 => kind::I64,
        ValueType::F32 => kind::F32,
        ValueType::F64 => kind::F64,
        ValueType::V128 => kind::V128,
        ValueType::Reference(_) => kind::REFERENCE,
    };
    types.iter().map(kind).collect()
}

fn directories(data: &mut Data, options: &Options) -> Vec<DirectoryGrant> {
    let grant = |(Directory { host, guest }, is_read_only)| DirectoryGrant {
        host: data.bytes(host.as_os_str().as_encoded_bytes()),
        guest: data.bytes(guest.as_encoded_bytes()),
        is_read_only: u64::from(is_read_only),
    };
    options.grants.all_directories().into_iter().map(grant).collect()
}

fn variables(data: &mut Data, options: &Options) -> Vec<VariableGrant> {
    let grant = |(name, value): (&OsStr, Option<&OsStr>)| {
        let parts: Vec<_> = [name].into_iter().chain(value).map(OsStr::as_encoded_bytes).collect();
        VariableGrant { text: data.bytes(&parts.join(&b'=')) }
    };
    options.grants.all_variables().into_iter().map(grant).collect()
}

fn handlers(input: Input, text: &Text) -> Vec<Handler> {
    let functions = input.code.functions.iter().zip(&text.offsets);
    let handlers = functions.flat_map(|(function, &start)| {
        function.handlers.iter().map(move |handler| Handler {
            return_address: start + handler.return_address,
            landing_pad: start + handler.landing_pad,
            frame_size: handler.frame_size,
        })
    });
    handlers.collect()
}
