//! The runtime as a guest in someone else's process. A library's generated C functions are thin
//! wrappers around these, and the handle that the host holds is the instance's `base`.

use core::ffi::{c_char, c_void};
use core::ptr::{null, null_mut};

use crate::abi::{Program, STACK_SIZES, Trap, flags};
use crate::call::Status;
use crate::frames::code_of;
use crate::grants::{Grants, Strings};
use crate::instance::{Instance, Limits, Shortage};
use crate::interface::{Options, Refusal, describe};
use crate::platform::{self, Mapping, signals};
use crate::steps::{self, Transfer};
use crate::{faults, features};

const DEFAULTS: Options = Options {
    data: null_mut(),
    arguments: null(),
    environment: null(),
    directories: null(),
    streams: null(),
    memory_limit: 0,
    stack_size: 0,
    allow_net: 0,
    read_only_directories: null(),
};

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_instance_new(
    program: &'static Program,
    size: usize,
    given: *const Options,
    out: *mut *mut u8,
) -> u32 {
    // SAFETY: the header asks the host for valid options and a place for the result.
    unsafe {
        let mut options = DEFAULTS;
        if !given.is_null() {
            (&raw mut options).cast::<u8>().copy_from(given.cast(), size.min(size_of::<Options>()));
        }
        let result = prepare(program).and_then(|()| instantiate(program, &options));
        out.write(result.map_or(null_mut(), |instance| instance.base));
        Status::code_of(result.map(drop))
    }
}

/// Does what is needed once for each library. Threads that race may each do it, to no harm.
fn prepare(program: &Program) -> Result<(), Status> {
    if faults::library_at(code_of(program).start).is_some() {
        return Ok(());
    }
    if features::missing(program, platform::capabilities).next().is_some() {
        return Err(Refusal::UnsupportedCpu.into());
    }
    if program.flags & flags::SIGNALS != 0 {
        signals::install_in_library().or(Err(Refusal::NoSignalHandlers))?;
    }
    faults::register_library(program).or(Err(Trap::OutOfMemory.into()))
}

unsafe fn instantiate(
    program: &'static Program,
    options: &Options,
) -> Result<&'static Instance, Status> {
    // SAFETY: the options are valid. The instance keeps the copies of their strings, and is freed
    // here only if the host has not been given it.
    unsafe {
        let lists = [Strings::new(options.arguments), Strings::new(options.environment)];
        let ([arguments, environment], copies) = copy_strings(lists).ok_or(Trap::OutOfMemory)?;
        let grants = Grants {
            arguments,
            environment,
            inherit_environment: true,
            variables: &[],
            allow_all: false,
            allow_net: options.allow_net != 0,
            streams: options.streams.as_ref().copied().unwrap_or([0, 1, 2]),
            is_library: true,
        };
        let or = |given: u64, default| if given == 0 { default } else { given };
        let stack = or(options.stack_size, program.stack_size);
        let limits = Limits {
            memory: or(options.memory_limit, u64::MAX) as usize,
            stack: stack.clamp(*STACK_SIZES.start(), *STACK_SIZES.end()) as usize,
        };
        let instance =
            Instance::new(program, grants, limits).map_err(|shortage| match shortage {
                Shortage::AddressSpace => Status::from(Refusal::NoAddressSpace),
                Shortage::Memory | Shortage::Stack => Status::from(Trap::OutOfMemory),
            })?;
        instance.host_data.set(options.data);
        instance.host_strings.set(copies);
        let initialized = grant_directories(instance, options)
            .and_then(|()| steps::run(instance, program.steps.as_slice(), Transfer::Copy));
        initialized.map(|()| instance).inspect_err(|_| Instance::free(instance.into()))
    }
}

/// Copies both lists into one mapping, which they must not outlive.
unsafe fn copy_strings(lists: [Strings; 2]) -> Option<([Strings; 2], Mapping)> {
    let strings = || lists.iter().flat_map(Strings::iter);
    if strings().next().is_none() {
        return Some(([Strings::EMPTY; 2], Mapping::EMPTY));
    }
    let pointers = (strings().count() + lists.len()) * size_of::<*const c_char>();
    let mapping =
        Mapping::new(pointers + strings().map(|string| string.len() + 1).sum::<usize>()).ok()?;
    let (mut pointer, mut text) =
        (mapping.start().cast::<*const c_char>(), mapping.start().wrapping_add(pointers));
    // SAFETY: there is room for it all, and the zeros that end strings and lists are already there.
    let copies = lists.map(|list| unsafe {
        let copy = Strings::new(pointer);
        for string in list.iter() {
            text.copy_from(string.as_ptr(), string.len());
            pointer.write(text.cast());
            (pointer, text) = (pointer.add(1), text.add(string.len() + 1));
        }
        pointer = pointer.add(1);
        copy
    });
    Some((copies, mapping))
}

unsafe fn grant_directories(instance: &Instance, options: &Options) -> Result<(), Status> {
    // SAFETY: the options are valid, the program is linked, and none of it has run yet.
    let (wasi, lists, embedded) = unsafe {
        let lists = [options.directories, options.read_only_directories].map(|it| Strings::new(it));
        (Instance::wasi(instance.base), lists, instance.program.embedded.as_slice())
    };
    for (directories, is_read_only) in lists.iter().zip([false, true]) {
        for directory in directories.iter() {
            let separator = directory.windows(2).position(|pair| pair == b"::");
            let (host, guest) = separator
                .map_or((directory, directory), |at| (&directory[..at], &directory[at + 2..]));
            wasi.preopen(host, guest, is_read_only).or(Err(Refusal::BadDirectory))?;
        }
    }
    if wasi.exposed_read_only().is_some() {
        return Err(Refusal::BadDirectory.into());
    }
    wasi.mount(embedded).or(Err(Trap::OutOfMemory.into()))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_instance_free(base: *mut u8) {
    if !base.is_null() {
        // SAFETY: the header asks the host not to use the instance again, or be using it now.
        unsafe { Instance::free(Instance::from_base(base).into()) }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_instance_data(base: *mut u8) -> *mut c_void {
    // SAFETY: the host passes a live instance.
    unsafe { Instance::from_base(base) }.host_data.get()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_instance_exit_status(base: *mut u8) -> u32 {
    // SAFETY: the host passes a live instance.
    unsafe { Instance::from_base(base) }.exit_status.get()
}

/// Calls the entry code at the address `code`.
#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_call(base: *mut u8, slots: *mut u8, code: usize) -> u32 {
    // SAFETY: the generated wrapper has filled the slots for that entry.
    Status::code_of(unsafe { Instance::from_base(base).call_reentrantly(code, slots) })
}

#[unsafe(no_mangle)]
extern "C" fn wasmweld_status_message(status: u32) -> *const c_char {
    const COUNT: usize = 1 + Trap::ALL.len() + Refusal::ALL.len();
    /// Success, the traps and the refusals: each one's code, and then its message as a C string.
    static MESSAGES: [[u8; 64]; COUNT] = {
        let mut messages = [[0; _]; _];
        let mut index = 0;
        while index < COUNT {
            let code = match index.checked_sub(1 + Trap::ALL.len()) {
                Some(refusal) => Refusal::ALL[refusal] as u8,
                None if index == 0 => 0,
                None => Trap::ALL[index - 1] as u8,
            };
            let (text, (first, rest)) = (describe(code), messages[index].split_at_mut(1));
            assert!(text.len() < rest.len());
            first[0] = code;
            rest.split_at_mut(text.len()).0.copy_from_slice(text.as_bytes());
            index += 1;
        }
        messages
    };
    let find = |status: u32| MESSAGES.iter().find(|message| u32::from(message[0]) == status);
    let message = find(status).or_else(|| find(Trap::Host as u32)).unwrap_or(&MESSAGES[0]);
    message[1..].as_ptr().cast()
}
